"""How candidates combine into a group. The judge knows them only by their places in a pool."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.base import BaseSubgroup, Element, Group
from qsymm.algebra.groups.cocycle import Cocycle
from qsymm.algebra.modular.masks import independent_bit_rows
from qsymm.recovery.finding import Score
from qsymm.support.arrays import Bits, Integers


class Span:
    """For a pool in any finite group."""

    def __init__(self, group: Group, pool: Sequence[Score]) -> None:
        self.group, self.pool = group, pool
        self.clashes = np.zeros((len(pool), len(pool)), dtype=bool)
        """Which pairs cannot both be symmetries."""

    def elements(self, chosen: Sequence[int]) -> list[Element]:
        return [self.pool[k].element for k in chosen]

    def subgroup(self, chosen: Sequence[int]) -> BaseSubgroup:
        return self.group.subgroup(self.elements(chosen)).generated_by(self.elements(chosen))

    def inside(self, chosen: Sequence[int]) -> Bits:
        """Which candidates the chosen ones generate."""
        subgroup = self.subgroup(chosen)
        return np.array([score.element in subgroup for score in self.pool], dtype=bool)

    def clashing(self, chosen: Sequence[int]) -> Bits:
        return np.asarray(self.clashes[list(chosen)].any(axis=0))

    def independent(self, order: Sequence[int]) -> list[int]:
        """The candidates that those before them do not generate."""
        chosen, inside = list[int](), self.inside([])
        for k in order:
            if not inside[k]:
                chosen.append(k)
                inside = self.inside(chosen)
        return chosen

    def is_maximal(self, chosen: Sequence[int]) -> bool:
        """Whether no further element could be a symmetry beside these."""
        return self.subgroup(chosen).order == self.group.order

    def size(self, index: int) -> tuple[int, ...]:
        """Among equally good generators, the least of these comes first."""
        return (-self.group.element_order(self.pool[index].element),)


class AbelianSpan(Span):
    """For a pool in an abelian group, whose operators may commute only up to a `cocycle`."""

    group: AbelianGroup

    def __init__(self, cocycle: Cocycle, pool: Sequence[Score]) -> None:
        super().__init__(cocycle.group, pool)
        self._cocycle, self._rows = cocycle, self.group.rows([score.element for score in pool])
        self._weights = site_weights(cocycle, self._rows)
        if cocycle.order > 1:
            self.clashes = cocycle.commutation(self._rows) != 0

    def inside(self, chosen: Sequence[int]) -> Bits:
        remainders = self.group.subgroup(self._rows[list(chosen)]).divide(self._rows)[1]
        return np.asarray(~(remainders != 0).any(axis=1))

    def independent(self, order: Sequence[int]) -> list[int]:
        return [order[k] for k in independent_rows(self.group, self._rows[list(order)])]

    def is_maximal(self, chosen: Sequence[int]) -> bool:
        rows = self._rows[list(chosen)]
        return self.group.subgroup(rows).order == self._cocycle.centraliser(rows).order

    def size(self, index: int) -> tuple[int, ...]:
        used = np.flatnonzero(self._rows[index])
        sites = used % (len(self._cocycle.commutators) or self.group.rank)
        order = super().size(index) if self.group.exponent > 2 else ()
        return *order, int(self._weights[index]), len(used), int(np.ptp(sites))


def site_weights(cocycle: Cocycle, rows: Integers) -> Integers:
    """The number of factors that each row uses. Those of X and Z on one site count once."""
    used = rows != 0
    later, earlier = (used[:, [each[side] for each in cocycle.commutators]] for side in (0, 1))
    return np.asarray(np.maximum(1, used.sum(axis=1) - (later & earlier).sum(axis=1)))


def independent_rows(group: AbelianGroup, rows: Integers) -> list[int]:
    """The indices of the rows that lie outside the span of those before them."""
    if group.exponent == 2:
        return independent_bit_rows(rows)
    chosen: list[int] = []
    left = np.flatnonzero((rows != 0).any(axis=1))
    while len(left):
        chosen.append(int(left[0]))
        dual = group.annihilator(rows[chosen]).basis
        left = left[(group.pairing(rows[left], dual) != 0).any(axis=1)]
    return chosen


def compatible(clashes: Bits, order: Sequence[int]) -> list[int]:
    """The candidates that clash with none of those kept before them."""
    kept, barred = [], np.zeros(len(clashes), dtype=bool)
    for k in order:
        if not barred[k]:
            kept.append(k)
            barred |= clashes[k]
    return kept
