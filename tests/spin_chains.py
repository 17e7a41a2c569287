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


def turned(terms, frames):
    """The terms after site j is turned by the rotation matrix `frames[j]`."""
    parts = []
    for letters, sites, size in terms.to_sparse_list():
        columns = [frames[q][:, "XYZ".index(p)] for p, q in zip(letters, sites, strict=True)]
        for axes in product(range(3), repeat=len(sites)):
            factor = np.prod([column[a] for column, a in zip(columns, axes, strict=True)])
            parts.append(("".join("XYZ"[a] for a in axes), sites, size * factor))
    return SparsePauliOp.from_sparse_list(parts, terms.num_qubits).simplify(0, 0)


def turned_chain(rng):
    """A random chain, turned by 0.01° to 90° and scaled by 10⁻⁹ to 10⁹, and its algebra."""
    from scipy.spatial.transform import Rotation

    sites, z, y = rng.choice([3, 4, 5, 6, 8, 12, 30]), rng.uniform(1.1, 2), rng.uniform(0.3, 0.9)
    couplings, field, algebra = [
        ((1, 1, 0), 0, "u(1)"),
        ((1, 1, z), 0, "u(1)"),
        ((1, 1, 1), 0, "su(2)"),
        ((1, 1, 1), y, "u(1)"),
        ((1, y, z), 0, "0"),
        ((1, 0, 0), y, "0"),
        ((0, 0, 1), y, f"u(1)^{sites}"),
    ][rng.integers(7)]
    bonds = rng.uniform(0.2, 2, sites - rng.integers(2)) ** rng.integers(2)
    terms = [("Z", [k], field) for k in range(sites)]
    for k, bond in enumerate(bonds):
        pair = [k, (k + 1) % sites]
        terms += [(p + p, pair, bond * c) for p, c in zip("XYZ", couplings, strict=True)]
    axes = rng.normal(size=(rng.choice([1, sites]), 3))
    angle = np.radians(10 ** rng.uniform(-2, np.log10(90)))
    frames = Rotation.from_rotvec(angle * axes / np.linalg.norm(axes, axis=1, keepdims=True))
    chain = SparsePauliOp.from_sparse_list(terms, sites) * 10 ** rng.uniform(-9, 9)
    return turned(chain, np.broadcast_to(frames.as_matrix(), (sites, 3, 3))), algebra
