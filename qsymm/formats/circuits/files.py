"""Circuit files: OpenQASM 2 and 3, QPY and Stim, told apart by their content."""

from pathlib import Path

from qiskit.circuit import QuantumCircuit

from qsymm.errors import InputError
from qsymm.formats.circuits.qasm.qasm2 import read_qasm2
from qsymm.formats.circuits.qasm.source import Program, is_qasm
from qsymm.formats.circuits.qpy_reader import SIGNATURE, read_qpy
from qsymm.formats.text.files import FilePath, decode_text, place, read_bytes


def read_circuit(path: FilePath, *, allow_final_measurements: bool = True) -> QuantumCircuit:
    """The unitary part of the circuit in a file, on all of its qubits in the order declared.

    Barriers, delays, leading resets and final measurements are dropped. With
    `allow_final_measurements=False`, for a unitary, any measurement or reset is refused.
    """
    circuit = _read(Path(path), allow_final_measurements)
    if not circuit.num_qubits:
        raise InputError(f"{place(path)} has no qubits; declare some, as in: qreg q[2];")
    circuit.name = "circuit"  # names from files stay out of drawings and exported programs
    return circuit


def _read(path: Path, allowed: bool) -> QuantumCircuit:
    data = read_bytes(path)
    if data.startswith(SIGNATURE):
        return read_qpy(data, place(path), allow_final_measurements=allowed)
    text = decode_text(data, path)
    # Stim and the OpenQASM 3 parser are slow to import, so each waits for a file that needs it.
    if not is_qasm(text):
        from qsymm.formats.circuits.stim_reader import read_stim

        return read_stim(text, path, allow_final_measurements=allowed)
    program = Program(text, path)
    if program.version == 2:
        return read_qasm2(program.statements, place(path), allow_final_measurements=allowed)
    from qsymm.formats.circuits.qasm.qasm3 import read_qasm3

    return read_qasm3(program.statements, allow_final_measurements=allowed)
