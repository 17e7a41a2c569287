"""Other tools' objects as circuits. A tool is imported only when one of its objects is given."""

from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.quantum_info import Clifford, StabilizerState


def tool_of(value: Any) -> str:
    """The package that defines the class of `value`."""
    return type(value).__module__.partition(".")[0]


def as_circuit(value: Any) -> QuantumCircuit | None:
    """The circuit that an object of Qiskit, Stim or Cirq stands for; None for anything else."""
    if isinstance(value, StabilizerState):
        value = value.clifford
    if isinstance(value, Clifford):
        return value.to_circuit()
    if tool_of(value) == "stim":
        return _from_stim(value)
    if tool_of(value) == "cirq" and hasattr(value, "all_operations"):
        from qsymm.formats.circuits.cirq_reader import from_cirq

        return from_cirq(value)
    return value if isinstance(value, QuantumCircuit) else None


def _from_stim(value: Any) -> QuantumCircuit | None:
    import stim

    from qsymm.formats.circuits.stim_reader import read_stim

    if isinstance(value, stim.TableauSimulator):
        value = value.current_inverse_tableau().inverse()
    if isinstance(value, stim.Tableau):
        value = value.to_circuit() + stim.Circuit(f"I {len(value) - 1}" if len(value) else "")
    if not isinstance(value, stim.Circuit):
        return None
    return read_stim(str(value), "the Stim circuit").circuit
