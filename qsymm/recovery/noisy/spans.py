"""What a list of candidates generates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup, Subgroup
from qsymm.algebra.groups.base import BaseSubgroup, Element, Group
from qsymm.algebra.groups.cocycle import Cocycle
from qsymm.algebra.modular.masks import independent_bit_rows
from qsymm.recovery.finding import Score
from qsymm.support.arrays import Integers

_MOST_LISTED = 128
_MOST_PAIRED = 256
_PARTNERS = 4


def independent(group: Group, scores: Sequence[Score]) -> list[Score]:
    """The candidates that lie outside the span of those before them."""
    if isinstance(group, AbelianGroup):
        return [scores[k] for k in independent_rows(group, group.rows([s.element for s in scores]))]
    chosen: list[Score] = []
    span = group.subgroup([])
    for score in scores:
        if score.element not in span:
            chosen.append(score)
            span = group.subgroup([each.element for each in chosen])
    return chosen


def outside(subgroup: BaseSubgroup, scores: Sequence[Score]) -> list[Score]:
    if not isinstance(subgroup, Subgroup):
        return [score for score in scores if score.element not in subgroup]
    remainders = subgroup.divide(subgroup.group.rows([score.element for score in scores]))[1]
    return [score for score, row in zip(scores, remainders, strict=True) if row.any()]


def narrowest(subgroup: Subgroup, score: Score, others: Sequence[Score]) -> Score:
    """Of the Weyl operators in its coset that score about as well, the one on the nearest sites."""
    alike = [score, *(s for s in others if s.score > score.low > 0 and s.verdict == score.verdict)]
    rows = subgroup.group.rows([s.element for s in alike])
    cosets = subgroup.divide(rows)[1]
    same = np.flatnonzero((cosets == cosets[0]).all(axis=1))
    extents = [np.ptp(np.flatnonzero(rows[k]) % max(1, rows.shape[1] // 2)) for k in same]
    return alike[int(same[np.argmin(extents)])]


def telling_members(group: Group, generators: Sequence[Element]) -> list[list[Element]]:
    """For each generator, the members that it adds: all of them while the span is small.

    After that, its products with all before it, and with a few that act where it does.
    """
    members: list[list[Element]] = []
    known, running = {group.identity}, group.identity
    supports = group.rows(generators) != 0 if isinstance(group, AbelianGroup) else None
    small = True
    for k, generator in enumerate(generators):
        running = group.multiply(running, generator)
        small = small and (span := group.subgroup(generators[: k + 1])).order <= _MOST_LISTED
        if small:
            members.append([g for g in span.elements() if g not in known])
            known.update(members[-1])
        elif len(generators) > _MOST_PAIRED:
            members.append([])
        else:
            near = range(k) if supports is None else np.flatnonzero(supports[:k] @ supports[k])
            products = [group.multiply(generator, generators[j]) for j in near[:_PARTNERS]]
            members.append([g for g in (running, *products) if g != group.identity])
    return members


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


def commuting_rows(cocycle: Cocycle, rows: Integers) -> list[int]:
    """The indices of the rows that commute with all those kept before them."""
    clashes = cocycle.commutation(rows) != 0
    kept: list[int] = []
    for index in range(len(rows)):
        if not clashes[index, kept].any():
            kept.append(index)
    return kept
