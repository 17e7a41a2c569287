"""Estimates of the overlap that an element would have without noise."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import NamedTuple, TypeAlias

import numpy as np

from qsymm.algebra.groups.base import Element
from qsymm.recovery.finding import Score, verdict_of
from qsymm.support.arrays import Floats

UNBOUNDED = 10.0
"""Stands for an upper end that the samples do not give."""

_NARROW = 0.2
_LEAST_VAGUE_ESTIMATE = 0.5


class Overlap(NamedTuple):
    """Not clipped to 1, since how far an interval reaches past 1 says how little it shows."""

    value: float
    low: float
    high: float

    @property
    def likely_high(self) -> float:
        """About two standard errors above the estimate."""
        return (self.value + self.high) / 2

    @property
    def width(self) -> float:
        return self.high - self.low

    @property
    def is_vague(self) -> bool:
        return self.width > _NARROW

    def stays(self, tolerance: float) -> bool:
        """Whether its element may stay in an answer: it holds, or more likely does than not."""
        if self.high < 1 - tolerance:
            return False
        return (
            self.low >= 1 - tolerance
            or self.value >= 1 - 0.75 * tolerance
            or (self.likely_high >= 1 and self.value >= _LEAST_VAGUE_ESTIMATE)
        )

    def root(self, copies: int) -> Overlap:
        """The overlap of one copy, from that of so many."""
        return Overlap(*(max(0.0, x) ** (1 / copies) for x in self))


Weigh: TypeAlias = Callable[[Sequence[Element]], Sequence[Overlap | None]]
"""Gives each element's overlap, or None where there is no evidence."""


def no_evidence(elements: Sequence[Element]) -> list[None]:
    return [None] * len(elements)


def standard_errors(delta: float, count: int) -> float:
    """The half-width at which so many normal estimates are all covered, except with chance δ."""
    return -NormalDist().inv_cdf(max(1e-300, delta / (2 * max(1, count))))


def weakest(values: Floats, lows: Floats, highs: Floats) -> list[Overlap]:
    """For each column, the lowest of its rows. The estimate is that of the most telling row."""
    rows = (values + highs).argmin(axis=0)
    chosen = values[rows, np.arange(values.shape[1])]
    high = highs.min(axis=0)
    columns = np.minimum(chosen, high).tolist(), lows.min(axis=0).tolist(), high.tolist()
    return list(map(Overlap, *columns))


def from_raw_score(score: Score, tolerance: float, copies: int = 1) -> Overlap | None:
    """Noise lowers a score, so one that is already within the tolerance needs no correction."""
    overlap = Overlap(score.score, score.low, 1.0).root(copies)
    return overlap if overlap.low >= 1 - tolerance else None


def with_overlap(score: Score, overlap: Overlap | None, tolerance: float) -> Score:
    if overlap is None:
        return replace(score, overlap=None, overlap_interval=None, verdict="unresolved")
    value, low, high = (min(1.0, max(0.0, x)) for x in overlap)
    verdict = verdict_of(low, high, tolerance)
    return replace(score, overlap=value, overlap_interval=(low, high), verdict=verdict)
