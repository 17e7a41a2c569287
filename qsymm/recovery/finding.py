"""What one round of samples shows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from qsymm.algebra.groups.base import BaseSubgroup, Element, Group, as_lists

Status: TypeAlias = Literal["certified", "approximate", "inconclusive", "exact"]


@dataclass(frozen=True)
class Score:
    """The mean character value of an element on shots that played no part in choosing it."""

    element: Element
    score: float
    low: float
    high: float
    accepted: bool = False

    def to_json(self) -> dict[str, Any]:
        return {
            "generator": as_lists(self.element),
            "score": self.score,
            "interval": [self.low, self.high],
            "accepted": self.accepted,
        }

    @staticmethod
    def from_json(data: dict[str, Any]) -> Score:
        low, high = map(float, data["interval"])
        element = tuple(map(int, data["generator"]))
        return Score(element, float(data["score"]), low, high, bool(data["accepted"]))


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A subgroup with the evidence for it. `phases` and `scores` follow its generators."""

    status: Status
    subgroup: BaseSubgroup
    phases: tuple[Fraction, ...] | None = None
    epsilon: float | None = None
    scores: tuple[Score, ...] | None = None
    candidates: tuple[Score, ...] = ()
    """Under noise, everything that was scored, best first."""
    threshold: float | None = None
    noise_floor: float | None = None
    """The score that chance alone stays below."""
    complete: bool = True
    notes: tuple[str, ...] = ()

    def noting(self, *notes: str) -> Self:
        """With these notes too, each once."""
        return replace(self, notes=tuple(dict.fromkeys([*self.notes, *notes])))


@dataclass(frozen=True)
class Reading:
    """How noisy samples are to be read. Its intervals all hold, except with chance `delta`."""

    delta: float
    rng: np.random.Generator
    threshold: float | None = None

    def shared(self, count: int) -> Reading:
        """For one of so many readings that must all be right."""
        return replace(self, delta=self.delta / max(1, count))


def uncertified(group: Group, reason: str) -> Finding:
    """The finding of samples that decide nothing."""
    return Finding(
        status="inconclusive", subgroup=group.subgroup([]), complete=False, notes=(reason,)
    )
