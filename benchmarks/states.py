"""Seeded states for the benchmarks."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_clifford

import qsymm
from qsymm.algebra.modular.integers import register_width


def deep_state(qubits: int, stabilisers: int, layers: int) -> QuantumCircuit:
    """Random rotations and CX layers on some qubits, then a random Clifford on all."""
    rng, circuit = np.random.default_rng(1), QuantumCircuit(qubits)
    busy = qubits - stabilisers
    for _ in range(layers):
        for qubit in range(busy):
            circuit.u(*rng.uniform(0, np.pi, 3), qubit)
        for pair in rng.permutation(busy)[: busy // 2 * 2].reshape(-1, 2).tolist():
            circuit.cx(*pair)
    return circuit.compose(random_clifford(qubits, 1).to_circuit())


def graph_state(qubits: int) -> QuantumCircuit:
    """A ring with a random matching added, so that degrees are three."""
    circuit = QuantumCircuit(qubits)
    circuit.h(range(qubits))
    circuit.cz(range(qubits), [*range(1, qubits), 0])
    for pair in np.random.default_rng(1).permutation(qubits).reshape(-1, 2).tolist():
        circuit.cz(*pair)
    return circuit


def qudit_ghz(sites: int, dimension: int) -> QuantumCircuit:
    """Σ_x ω^x ∣x … x⟩."""
    width = register_width(dimension)
    circuit = QuantumCircuit(sites * width)
    circuit.compose(qsymm.uniform_superposition(dimension), range(width), inplace=True)
    circuit.compose(qsymm.weyl_operator(dimension, 0, 1), range(width), inplace=True)
    for qubit in range((sites - 1) * width):
        circuit.cx(qubit, qubit + width)
    return circuit


def is_qudit_ghz_answer(result: qsymm.Result, sites: int, dimension: int) -> bool:
    """X^a Z^b fixes that state up to ω^−a exactly when a is constant and b sums to zero."""
    return result.subgroup.order == dimension**sites and all(
        len(set(g[:sites])) == 1
        and sum(g[sites:]) % dimension == 0
        and phase * dimension == -g[0] % dimension
        for g, phase in zip(result.generators, result.phases or (), strict=True)
    )


def doped_state(
    qubits: int, t_gates: int, depth: int = 8, reach: int | None = None
) -> QuantumCircuit:
    """Layers of H, S and CX, with a T gate every `depth`. `reach` bounds a gate's length."""
    rng, circuit = np.random.default_rng(1), QuantumCircuit(qubits)
    for layer in range((t_gates + 1) * depth):
        circuit.h(range(qubits))
        for qubit in np.flatnonzero(rng.integers(2, size=qubits)).tolist():
            circuit.s(qubit)
        order = np.argsort(np.arange(qubits) + (reach or qubits**2) * rng.random(qubits))
        pairs = order[layer % 2 :]
        circuit.cx(pairs[:-1:2].tolist(), pairs[1::2].tolist())
        if layer % depth == depth - 1 and layer < t_gates * depth:
            circuit.h(qubit := int(rng.integers(qubits)))
            circuit.t(qubit)
    return circuit


def shuffled_copies(block: QuantumCircuit, count: int) -> QuantumCircuit:
    circuit = QuantumCircuit(count * block.num_qubits)
    for qubits in np.random.default_rng(1).permutation(circuit.num_qubits).reshape(count, -1):
        circuit.compose(block, qubits.tolist(), inplace=True)
    return circuit


def w_state(qubits: int) -> QuantumCircuit:
    circuit = QuantumCircuit(qubits)
    circuit.x(0)
    for qubit in range(1, qubits):
        circuit.cry(2 * np.arccos((qubits - qubit + 1) ** -0.5), qubit - 1, qubit)
        circuit.cx(qubit, qubit - 1)
    return circuit


def ghz_state(qubits: int) -> QuantumCircuit:
    circuit = QuantumCircuit(qubits)
    circuit.h(0)
    circuit.cx(range(qubits - 1), range(1, qubits))
    return circuit
