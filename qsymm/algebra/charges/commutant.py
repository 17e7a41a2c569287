"""The real combinations of given operators that commute with a sum of Pauli terms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qsymm.algebra.charges.charge import algebra_name
from qsymm.algebra.charges.moves import Term
from qsymm.algebra.charges.substitution import Sparse, Substitution
from qsymm.algebra.modular.masks import set_bits

_TOLERANCE = 1e-9
_PIVOT_SHARE = 0.5  # of the largest entry, which keeps rounding from growing


def commuting_combinations(
    terms: list[Term], operators: Sequence[list[Term]]
) -> tuple[list[Sparse], float]:
    """A basis of the a with [H, Σ a_k O_k] = 0, each with 1 as its first largest entry, and the
    largest sum, relative to its terms, that was taken for zero."""
    on_qubit: dict[int, list[Term]] = {}
    for term in terms:
        for qubit in set_bits(term.x | term.z):
            on_qubit.setdefault(qubit, []).append(term)
    scales = [max((abs(t.coefficient) for t in each), default=0) or 1.0 for each in operators]
    parts: dict[tuple[int, int], list[tuple[int, complex]]] = {}
    for index, operator in enumerate(operators):
        for x, z, factor in operator:
            met = {id(t): t for qubit in set_bits(x | z) for t in on_qubit.get(qubit, ())}
            for term in met.values():
                if ((x & term.z) ^ (z & term.x)).bit_count() & 1:
                    entry = factor / scales[index] * term.coefficient * _sign(x, z, term)
                    parts.setdefault((x ^ term.x, z ^ term.z), []).append((index, entry))
    system = Substitution(len(operators), _TOLERANCE)
    for equation in sorted(
        _equations(list(parts.values()), system), key=lambda e: (len(e), min(e))
    ):
        if row := system.rewritten(equation):
            least = _PIVOT_SHARE * max(map(abs, row.values()))
            system.eliminate(row, [k for k, entry in row.items() if abs(entry) >= least])
    solutions = [
        _normalised({k: entry / scales[k] for k, entry in solution.items()})
        for solution in system.solutions.values()
    ]
    return sorted(solutions, key=min), system.neglected


def onsite_operators(qubits: int) -> list[list[Term]]:
    """X, Y and Z on qubit 0, then on qubit 1, and so on."""
    letters = ((1, 0), (1, 1), (0, 1))
    return [[Term(x << q, z << q, 1.0)] for q in range(qubits) for x, z in letters]


def onsite_algebra(solutions: list[Sparse]) -> str:
    """The name of the algebra that these combinations of `onsite_operators` span.

    Its copies of su(2) and its centre lie on different qubits, so each solution is in one of them.
    """
    directions: dict[int, list[list[float]]] = {}
    for solution in solutions:
        for qubit in {k // 3 for k in solution}:
            directions.setdefault(qubit, []).append(
                [solution.get(3 * qubit + a, 0) for a in (0, 1, 2)]
            )
    spinning = 0
    for solution in solutions:
        seen = np.array(directions[max(solution, key=lambda k: abs(solution[k])) // 3], dtype=float)
        spinning += len(seen) > 2 and int(np.linalg.matrix_rank(seen, rtol=1e-6)) == 3
    return algebra_name(len(solutions) - spinning, spinning // 3)


def _sign(x: int, z: int, term: Term) -> int:
    """The s with P·Q = s·i·R, for Hermitian Paulis P and Q that anticommute."""
    ys = (x & z).bit_count() + (term.x & term.z).bit_count()
    power = ys + 2 * (z & term.x).bit_count() - ((x ^ term.x) & (z ^ term.z)).bit_count()
    return 1 if power % 4 == 1 else -1


def _equations(parts: list[list[tuple[int, complex]]], system: Substitution) -> list[Sparse]:
    """The real and the imaginary part of the coefficient of each Pauli in the commutator."""
    equations: list[Sparse] = []
    for entries in parts:
        sums: dict[int, complex] = {}
        sizes: dict[int, float] = {}
        for index, entry in entries:
            sums[index] = sums.get(index, 0) + entry
            sizes[index] = sizes.get(index, 0) + abs(entry)
        real = {k: s.real for k, s in sums.items() if system.stands(s.real, sizes[k])}
        imaginary = {k: s.imag for k, s in sums.items() if system.stands(s.imag, sizes[k])}
        equations += filter(None, (real, imaginary))
    return equations


def _normalised(solution: Sparse) -> Sparse:
    entries = sorted(solution.items())
    largest = max(abs(entry) for _, entry in entries)
    lead = next(entry for _, entry in entries if abs(entry) > largest * (1 - _TOLERANCE))
    return {k: float(f"{entry / lead:.13g}") for k, entry in entries}
