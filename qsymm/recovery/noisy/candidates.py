"""Choosing the elements worth scoring: generators, best first, and the rivals of each."""

from __future__ import annotations

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup, Subgroup
from qsymm.algebra.groups.cocycle import Cocycle
from qsymm.recovery.noisy.score_table import LARGEST_TABLE, table_candidates
from qsymm.recovery.noisy.scoring import Sampled
from qsymm.recovery.noisy.sparse_search import search_candidates
from qsymm.support.arrays import Floats, Integers

_SHOWN_BELOW_FLOOR = 4
_MOST_SEARCHES = 6
_MOST_SHOTS = 8192  # more would slow the search and barely change its choice
_MOST_POLISHED = 64


class Candidates:
    """`ranked` holds elements, each the best that is known outside the span of those before."""

    def __init__(
        self, sampled: Sampled, cocycle: Cocycle, floor: float, rng: np.random.Generator
    ) -> None:
        self._group, self._cocycle = sampled.group, cocycle
        self._sampled = sampled.head(_MOST_SHOTS)
        self._floor = floor
        self._pool = self._group.rows([])
        self._strengths: Floats = np.zeros(0)
        self.exhaustive = self._group.order <= LARGEST_TABLE
        if self.exhaustive:
            self._sampled = sampled
            self._add(table_candidates(sampled))
        else:
            self._add(search_candidates(self._sampled, floor, rng))
            self._search_modulo_found(rng)

    def rivals(self, elements: Integers) -> Integers:
        """For each element the best known one that does not commute with it; zero if none is."""
        group = self._group
        rivals = np.zeros_like(elements)
        units = group.wrap(np.eye(group.rank, dtype=np.uint8))
        pool = self._pool[: 4 * group.rank + 256]
        in_pool = self._cocycle.commutators_between(elements, pool) != 0
        one_step = self._cocycle.commutators_between(elements, units) != 0
        for k, element in enumerate(elements):
            steps = units[one_step[k]][:_MOST_POLISHED]
            near = group.wrap(
                np.vstack([element + steps, element - steps, steps, pool[in_pool[k]][:1]])
            )
            if len(near):
                used = np.flatnonzero((near != 0).any(axis=0))
                narrow = self._sampled.on_factors(used)
                rivals[k] = near[narrow.strengths(near[:, used]).argmax()]
        return rivals

    def _add(self, elements: Integers) -> None:
        self._pool = np.vstack([self._pool, elements])
        self._strengths = np.append(self._strengths, self._sampled.strengths(elements))
        weights = (self._pool != 0).sum(axis=1)
        order = np.lexsort((weights, -self._strengths.round(9)))
        self._pool, self._strengths = self._pool[order], self._strengths[order]
        chosen = independent_rows(self._group, self._pool)
        strong = int((self._strengths[chosen] >= self._floor * 0.8).sum())
        self.ranked = self._pool[chosen[: strong + _SHOWN_BELOW_FLOOR]]
        self._found = self._pool[chosen[: int((self._strengths[chosen] >= self._floor).sum())]]

    def _search_modulo_found(self, rng: np.random.Generator) -> None:
        """What is left commutes with what is found, and matters only up to it: a smaller group."""
        group = self._group
        for _ in range(_MOST_SEARCHES):
            found = self._found
            if not len(found):
                return
            span = group.subgroup(found)
            commuting = found[commuting_rows(self._cocycle, found)]
            rest = group.subgroup(span.divide(self._cocycle.centraliser(commuting).basis)[1])
            if rest.order == 1:
                self.exhaustive = True
                return
            smaller = self._sampled.along(rest.basis, rest.orders)
            if rest.order <= LARGEST_TABLE:
                coordinates = table_candidates(smaller)[: len(rest.orders) + 8]
            else:
                coordinates = search_candidates(smaller, self._floor, rng)
            new = rest.combine(coordinates)
            self._add(
                np.vstack([new, *(self._polished(row, span) for row in new[:_MOST_POLISHED])])
            )
            if group.subgroup(self._found) <= span:
                return

    def _polished(self, element: Integers, span: Subgroup) -> Integers:
        """A better member of the same coset: noise hurts an element the less, the lighter it is."""
        group, best = self._group, element[None]
        steps = np.vstack([self._found, group.wrap(-self._found.astype(np.int64))])
        sampled = self._sampled.head(2048)
        strength = sampled.strengths(best)[0]
        for _ in span.orders:
            neighbours = group.wrap(best + steps[: len(self._found) * min(2, group.exponent - 1)])
            strengths = sampled.strengths(neighbours)
            if strengths.max() <= max(strength + 0.01, self._floor / 3):
                break
            best, strength = neighbours[[strengths.argmax()]], strengths.max()
        return best


def independent_rows(group: AbelianGroup, rows: Integers) -> list[int]:
    """The indices of the rows that lie outside the span of those before them."""
    if group.exponent == 2:
        return _independent_bit_rows(rows)
    chosen: list[int] = []
    left = np.flatnonzero((rows != 0).any(axis=1))
    while len(left):
        chosen.append(int(left[0]))
        dual = group.annihilator(rows[chosen]).basis
        left = left[(group.pairing(rows[left], dual) != 0).any(axis=1)]
    return chosen


def _independent_bit_rows(rows: Integers) -> list[int]:
    pivots: dict[int, int] = {}
    chosen = []
    for index, row in enumerate(np.packbits(rows, axis=1)):
        value = int.from_bytes(row.tobytes())
        while value.bit_length() in pivots:
            value ^= pivots[value.bit_length()]
        if value:
            pivots[value.bit_length()] = value
            chosen.append(index)
    return chosen


def commuting_rows(cocycle: Cocycle, rows: Integers) -> list[int]:
    """The indices of the rows that commute with all those kept before them."""
    clashes = cocycle.commutation(rows) != 0
    kept: list[int] = []
    for index in range(len(rows)):
        if not clashes[index, kept].any():
            kept.append(index)
    return kept
