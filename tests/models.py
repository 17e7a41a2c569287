"""Lattice models and codes whose symmetry groups are known."""

from itertools import product

import numpy as np
from qiskit.quantum_info import Pauli, SparsePauliOp

from tests.spin_chains import heisenberg, ring


def staggered_xxz(sites):
    field = [("Z", [j], 0.3 * (-1) ** j) for j in range(sites)]
    return ring(sites, {"X": 1, "Y": 1, "Z": 0.6}) + SparsePauliOp.from_sparse_list(field, sites)


def chiral_ring(sites):
    bond = (("XY", 1), ("YX", -1), ("ZZ", 0.5))
    terms = [(pair, [j, (j + 1) % sites], c) for j in range(sites) for pair, c in bond]
    return SparsePauliOp.from_sparse_list(terms, sites)


def compass_ring(sites):
    terms = [(2 * "XY"[j % 2], [j, (j + 1) % sites], 1) for j in range(sites)]
    return SparsePauliOp.from_sparse_list(terms, sites)


def ising_ring(sites, field=0.7):
    return ring(sites, {"Z": 1}, {"X": field})


# Each with the order of its group, its site moves and its pure permutations, on 8 sites.
RINGS = {
    ising_ring: (32, 16, 16),
    heisenberg: (384, 16, 16),
    staggered_xxz: (64, 16, 8),
    chiral_ring: (128, 16, 8),
    compass_ring: (4096, 16, 8),
}


def kitaev_honeycomb(side):
    def site(x, y, half):
        return 2 * (x % side * side + y % side) + half

    terms = [
        (2 * letter, [site(x, y, 0), site(x + a, y + b, 1)], 1)
        for x, y in product(range(side), repeat=2)
        for letter, a, b in (("X", 1, 0), ("Y", 0, 1), ("Z", 0, 0))
    ]
    return SparsePauliOp.from_sparse_list(terms, 2 * side**2)


def hubbard_ring(sites, encoding="jordan-wigner"):
    """Qubit i holds the parity of the modes in row i of a matrix, which is the encoding."""
    modes = 2 * sites
    rows = np.eye(modes, dtype=int)
    if encoding == "bravyi-kitaev":
        rows = np.array([[i & (i + 1) <= j <= i for j in range(modes)] for i in range(modes)], int)
    inverse = np.rint(np.linalg.inv(rows)).astype(int) % 2
    none = np.zeros(modes, dtype=bool)

    def lowering(mode):
        flip = SparsePauliOp(Pauli((none, rows[:, mode] == 1)))
        string = SparsePauliOp(Pauli((inverse[:mode].sum(axis=0) % 2 == 1, none)))
        filled = SparsePauliOp(
            [Pauli((none, none)), Pauli((inverse[mode] == 1, none))], [0.5, -0.5]
        )
        return flip @ string @ filled

    c = [lowering(mode) for mode in range(modes)]
    hops = sum(c[j].adjoint() @ c[(j + 2) % modes] for j in range(modes))
    numbers = [each.adjoint() @ each for each in c]
    repulsion = sum(numbers[j] @ numbers[j + 1] for j in range(0, modes, 2))
    return (3.4 * repulsion - hops - hops.adjoint()).simplify()


def hamming_checks(bits):
    return np.arange(1, 2**bits) >> np.arange(bits)[:, None] & 1


def bicycle_checks(rows, columns):
    """The bivariate bicycle code of x³ + y + y² and y³ + x + x²; [[144, 12, 12]] at 12 × 6."""

    def shift(a, b):
        parts = (np.roll(np.eye(size, dtype=int), k, 1) for size, k in ((rows, a), (columns, b)))
        return np.kron(*parts)

    left, right = shift(3, 0) + shift(0, 1) + shift(0, 2), shift(0, 3) + shift(1, 0) + shift(2, 0)
    return np.hstack([left, right]), np.hstack([right.T, left.T])
