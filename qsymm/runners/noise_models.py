"""What a user's Aer noise model asks of a circuit and of a simulator."""

from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import get_standard_gate_name_mapping

from qsymm.gates.standard import CLIFFORD_GATES, to_standard_gates

_TABLEAU_ERRORS = {*CLIFFORD_GATES, "id", "pauli", "reset"}
_TABLEAU_STEPS = {*_TABLEAU_ERRORS, "cy", "ecr", "rz", "sx", "sxdg", "measure", "if_else"}


def in_noisy_gates(circuit: QuantumCircuit, noise_model: Any) -> QuantumCircuit:
    """The model's own gates, to which alone its errors attach."""
    standard = to_standard_gates(circuit)
    known = get_standard_gate_name_mapping().keys() & set(noise_model.basis_gates)
    basis = sorted(known | {"measure", "reset", "if_else"})
    return transpile(standard, basis_gates=basis, optimization_level=0)


def fits_a_tableau(clifford: QuantumCircuit, noise_model: Any) -> bool:
    """Whether Aer's stabilizer method takes the model's errors, and this circuit in its gates."""
    errors = {
        step["name"]
        for error in noise_model.to_dict()["errors"]
        for branch in error.get("instructions", ())
        for step in branch
    }
    return (
        errors <= _TABLEAU_ERRORS
        and in_noisy_gates(clifford, noise_model).count_ops().keys() <= _TABLEAU_STEPS
    )


def names_qubits(noise_model: Any) -> bool:
    """Whether errors differ from qubit to qubit, so that qubits may not be renumbered."""
    return noise_model is not None and bool(noise_model.noise_qubits)
