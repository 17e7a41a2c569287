"""Sparse linear equations, solved by substituting one unknown at a time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

Sparse: TypeAlias = dict[int, Any]
"""The non-zero entries of a vector, by their index."""


class Substitution:
    """Each unknown as a combination of those that are still free.

    `solutions[f]` is the solution in which the free unknown f is 1 and the others are 0. With a
    `tolerance` the entries are floats, and a sum that small beside its terms has cancelled.
    """

    def __init__(self, unknowns: int, tolerance: float = 0) -> None:
        self.tolerance, self.neglected = tolerance, 0.0
        self.solutions: dict[int, Sparse] = {k: {k: 1} for k in range(unknowns)}
        self._formulas: list[Sparse] = [{k: 1} for k in range(unknowns)]

    def stands(self, total: Any, size: Any) -> bool:
        """Whether a sum has not cancelled. `neglected` is the largest share that was let go."""
        if abs(total) > self.tolerance * size:
            return True
        if total:
            self.neglected = max(self.neglected, abs(total) / size)
        return False

    def rewritten(self, equation: Mapping[int, Any]) -> Sparse:
        """An equation in the free unknowns alone. It is empty if it already holds."""
        sums: Sparse = {}
        sizes: Sparse = {}
        for unknown, factor in equation.items():
            for free, weight in self._formulas[unknown].items():
                sums[free] = sums.get(free, 0) + factor * weight
                sizes[free] = sizes.get(free, 0) + abs(factor * weight)
        return {k: total for k, total in sums.items() if self.stands(total, sizes[k])}

    def eliminate(self, equation: Sparse, pivots: list[int]) -> None:
        """Solve a rewritten equation for the least used of `pivots`; over Z those must be ±1."""
        pivot = min(reversed(pivots), key=lambda free: len(self.solutions[free]))
        lead = equation[pivot]
        gone = self.solutions.pop(pivot)
        for unknown in gone:
            del self._formulas[unknown][pivot]
        for free, entry in equation.items():
            if free == pivot:
                continue
            factor = -entry / lead if self.tolerance else -entry * lead
            solution = self.solutions[free]
            for unknown, weight in gone.items():
                total = solution.get(unknown, 0) + factor * weight
                if self.stands(total, abs(factor * weight)):
                    solution[unknown] = self._formulas[unknown][free] = total
                else:
                    solution.pop(unknown, None)
                    self._formulas[unknown].pop(free, None)
