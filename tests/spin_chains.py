"""Hamiltonians whose charges are textbook facts, and charges found by brute force."""

from itertools import product

import numpy as np
from qiskit.quantum_info import SparsePauliOp


def ring(sites, couplings, fields=None):
    terms = [(2 * p, [k, (k + 1) % sites], c) for k in range(sites) for p, c in couplings.items()]
    terms += [(p, [k], c) for k in range(sites) for p, c in (fields or {}).items()]
    return SparsePauliOp.from_sparse_list(terms, sites)


def xxz(sites):
    return ring(sites, {"X": 1, "Y": 1, "Z": 0.6})


def heisenberg(sites):
    return ring(sites, {"X": 1, "Y": 1, "Z": 1})


def ising(sites):
    return ring(sites, {"X": 1}, {"Z": 0.7})


def hubbard(modes):
    """Spin up on the even qubits, and down on the odd ones."""
    terms = [(p + "Z" + p, [k, k + 1, k + 2], -0.5) for k in range(modes - 2) for p in "XY"]
    terms += [("ZZ", [k, k + 1], 1) for k in range(0, modes, 2)]
    return SparsePauliOp.from_sparse_list(terms + [("Z", [k], -1) for k in range(modes)], modes)


def ladder_terms(sites, steps, size=1.0):
    """size · (a product of raising and lowering operators) + h.c., as sparse terms."""
    terms = []
    for letters in product("XY", repeat=len(sites)):
        factor = np.prod([1 if p == "X" else -1j * s for p, s in zip(letters, steps, strict=True)])
        if value := (size * factor).real:
            terms.append(("".join(letters), list(sites), value / 2 ** (len(sites) - 1)))
    return terms


def dipole(sites):
    """Two particles hop apart or together, at two ranges."""
    shapes = [(k, k + 1, k + r - 1, k + r) for r in (3, 4) for k in range(sites - r)]
    terms = [term for shape in shapes for term in ladder_terms(shape, (1, -1, -1, 1))]
    return SparsePauliOp.from_sparse_list(terms, sites)


def digits(indices, sites, dimension=2):
    return np.asarray(indices)[:, None] // dimension ** np.arange(sites) % dimension


def matrix_moves(matrix, sites, dimension=2):
    after, before = np.nonzero(np.abs(matrix) > 1e-9)
    return digits(after, sites, dimension) - digits(before, sites, dimension)


def assert_all_charges(charges, moves):
    """The charges keep every move, and are as many as SymPy's Smith form says there are."""
    from sympy import ZZ, Matrix
    from sympy.matrices.normalforms import invariant_factors

    def factors(rows):
        return [abs(int(f)) for f in invariant_factors(Matrix(rows), domain=ZZ) if f]

    moves = np.unique(moves, axis=0)
    for weights, modulus in charges:
        values = moves.astype(object) @ np.array(weights, dtype=object)
        assert not (values % modulus if modulus else values).any()
    expected = factors(moves.tolist())
    moduli = [modulus or 0 for _, modulus in charges]
    assert moduli == [0] * (moves.shape[1] - len(expected)) + [f for f in expected if f > 1]
    if charges:  # every list of values is reached, so the charges are independent
        onto = np.hstack([np.array([w for w, _ in charges], dtype=object), np.diag(moduli)])
        assert factors(onto.tolist()) == [1] * len(charges)


def pairs(result, axis="Z"):
    return [(c.weights, c.modulus) for c in result.charges if c.axis == axis]


def random_moves_hamiltonian(rng, sites):
    terms = [("ZZ", [0, sites - 1], rng.normal())]
    for _ in range(rng.integers(1, sites + 1)):
        on = rng.choice(sites, rng.integers(2, sites + 1), replace=False)
        size = rng.uniform(0.3, 1) * rng.choice([1, 1j, 1 + 1j])
        terms += ladder_terms(on, rng.choice([1, -1], len(on)), size)
    return SparsePauliOp.from_sparse_list(terms, sites)


TEXTBOOK = {
    xxz: lambda n: [((1,) * n, None)],
    heisenberg: lambda n: [((1,) * n, None)],
    ising: lambda n: [((1,) * n, 2)],
    hubbard: lambda n: [((1, 0) * (n // 2), None), ((0, 1) * (n // 2), None)],
    dipole: lambda n: [((1,) * n, None), (tuple(range(n)), None)],
}
