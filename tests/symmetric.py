"""States and terms with planted permutation symmetries, and those symmetries by brute force."""

from itertools import permutations

import numpy as np
import rustworkx
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from tests.reference import qubit_permutation


def ring_graph_state(qubits):
    circuit = QuantumCircuit(qubits)
    circuit.h(range(qubits))
    circuit.cz(range(qubits), np.roll(range(qubits), 1).tolist())
    return circuit


def petersen_qaoa():
    circuit = QuantumCircuit(10)
    circuit.h(range(10))
    for edge in rustworkx.generators.generalized_petersen_graph(5, 2).edge_list():
        circuit.rzz(0.7, *edge)
    circuit.rx(0.5, range(10))
    return circuit


def torus(side, seed=0):
    """The Heisenberg model, with its sites shuffled."""
    grid = np.random.default_rng(seed).permutation(side**2).reshape(side, side)
    bonds = np.hstack([[grid.ravel(), np.roll(grid, 1, axis).ravel()] for axis in (0, 1)]).T
    terms = [(2 * letter, bond, 1) for bond in bonds.tolist() for letter in "XYZ"]
    return SparsePauliOp.from_sparse_list(terms, side**2)


def planted_terms(rng, qubits, breaking=0.0):
    """Random terms, summed over the orbits of one or two random permutations."""
    moves = [rng.permutation(qubits) for _ in range(rng.choice([1, 1, 2]))]
    terms = []
    for _ in range(4):
        weight = rng.integers(1, 4)
        letters, size = "".join(rng.choice(list("XYZ"), weight)), rng.choice([-1, 0.5, 1])
        orbit = [tuple(rng.permutation(qubits)[:weight])]
        for sites in orbit:
            orbit += {tuple(move[list(sites)]) for move in moves} - set(orbit)
        terms += [(letters, sites, size) for sites in orbit]
    terms.append(("".join(rng.choice(list("XYZ"), 2)), rng.permutation(qubits)[:2], breaking))
    return SparsePauliOp.from_sparse_list(terms, qubits).simplify()


def overlaps(matrix):
    """√(Tr A†gAg† / Tr A†A), in modulus, for every permutation g of the qubits."""
    qubits, found = len(matrix).bit_length() - 1, {}
    for images in permutations(range(qubits)):
        move = qubit_permutation(images)
        found[images] = (
            abs(np.vdot(matrix, move @ matrix @ move.T) / np.vdot(matrix, matrix)) ** 0.5
        )
    return found


def commuting(matrix, operators):
    """The keys of the operators that commute with the matrix."""
    return {key for key, each in operators.items() if np.allclose(each @ matrix, matrix @ each)}
