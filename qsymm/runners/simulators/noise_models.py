"""What a user's Aer noise model asks of a circuit and of a simulator."""

from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping

from qsymm.rewriting.standard import CLIFFORD_GATES, to_standard_gates

_TABLEAU_ERRORS = {*CLIFFORD_GATES, "id", "pauli", "reset"}


def in_noisy_gates(circuit: QuantumCircuit, noise_model: Any) -> QuantumCircuit:
    """The model's own gates, to which alone its errors attach."""
    standard = to_standard_gates(circuit)
    known = get_standard_gate_name_mapping().keys() & set(noise_model.basis_gates)
    basis = sorted(known | {"measure", "reset", "if_else"})
    return transpile(standard, basis_gates=basis, optimization_level=0)


def has_clifford_errors(noise_model: Any) -> bool:
    """Whether Aer's stabilizer method takes all of the model's errors."""
    errors = {
        step["name"]
        for error in noise_model.to_dict()["errors"]
        for branch in error.get("instructions", ())
        for step in branch
    }
    return errors <= _TABLEAU_ERRORS


def names_qubits(noise_model: Any) -> bool:
    """Whether errors differ from qubit to qubit, so that qubits may not be renumbered."""
    return noise_model is not None and bool(noise_model.noise_qubits)
