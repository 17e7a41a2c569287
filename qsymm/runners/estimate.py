"""What a circuit would cost to run, worked out without running it."""

from dataclasses import dataclass

from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2

from qsymm.rewriting.standard import to_standard_gates
from qsymm.rewriting.survey import active_qubits, two_qubit_gates
from qsymm.runners.fitting.calibration import seconds_per_shot
from qsymm.runners.fitting.layout import fit_to_device


@dataclass(frozen=True)
class CircuitCost:
    """`seconds` is time on the device, without queueing or loading; None if it is not known."""

    qubits: int
    two_qubit_gates: int
    depth: int
    shots: int
    seconds: float | None


def estimate(circuit: QuantumCircuit, shots: int, backend: BackendV2 | None = None) -> CircuitCost:
    """The cost of the circuit as fitted to `backend`, or in standard gates when there is none.

    On a backend, `qubits` includes those that routing passes through.
    """
    if backend is None:
        runnable, qubits, seconds = to_standard_gates(circuit), circuit.num_qubits, None
    else:
        runnable = fit_to_device(circuit, backend.target).circuit
        qubits = len(active_qubits(runnable))
        per_shot = seconds_per_shot(runnable, backend.target)
        seconds = None if per_shot is None else shots * per_shot
    return CircuitCost(qubits, two_qubit_gates(runnable), runnable.depth(), shots, seconds)
