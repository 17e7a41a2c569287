"""The interface between a round of circuits and the subgroup that their samples show."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from qsymm.algebra.groups.base import Element, Group
from qsymm.recovery.finding import Finding, Reading
from qsymm.recovery.noisy.extrapolation import Calibration
from qsymm.recovery.stopping import Goal
from qsymm.recovery.stored import Stored
from qsymm.support.arrays import Floats, Integers

NOISY_SHOTS = 10_000
_MOST_RESCORED = 8


class Tally(ABC):
    """Faultless samples, taken in as they arrive. Lists have one entry for each circuit."""

    @abstractmethod
    def add(self, samples: Sequence[Integers]) -> None: ...

    @abstractmethod
    def wanted(self) -> list[int]:
        """The shots to take next; all zero once the goal is met."""

    @abstractmethod
    def finding(self) -> Finding: ...


class ConvertedTally(Tally):
    """Another plan's tally, whose finding is put in this plan's terms."""

    def __init__(self, inner: Tally, convert: Callable[[Finding], Finding]) -> None:
        self._inner, self._convert = inner, convert

    def add(self, samples: Sequence[Integers]) -> None:
        self._inner.add(samples)

    def wanted(self) -> list[int]:
        return self._inner.wanted()

    def finding(self) -> Finding:
        return self._convert(self._inner.finding())


class Plan(Stored, ABC):
    """How to read one round. It is plain data, and knows nothing of the object under study."""

    group: Group
    sequel: ClassVar[str] = "A round on one copy follows, to measure the eigenvalues."
    """What a dry run says of further rounds, where there are any."""

    @abstractmethod
    def planned_shots(self, goal: Goal) -> int:
        """The shots of each circuit for a job that cannot be extended."""

    def noisy_shots(self, goal: Goal, asked: int | None) -> int:
        """The shots of each circuit under noise, if the user asked for so many."""
        return asked or NOISY_SHOTS

    def share(self, index: int) -> float:
        """The part of those shots that one circuit takes."""
        return 1.0

    def shown(self, samples: Sequence[Integers]) -> Integers:
        """The samples whose distribution a result shows."""
        return samples[0]

    @abstractmethod
    def tally(self, goal: Goal) -> Tally | None:
        """A reader of faultless samples, or None if this round can only be scored."""

    @abstractmethod
    def score(self, samples: Sequence[Integers], reading: Reading) -> Finding:
        """Read noisy samples, which come in random order."""

    def require_scorable(self) -> None:
        """Refuse, before any shot is paid for, a round that `score` could not read."""

    @property
    def has_character(self) -> bool:
        """Whether the phases of a finding multiply as the elements do."""
        return False


class Calibrated(Plan):
    """A plan whose candidates can be judged anew, from its circuits run with more noise."""

    def wants_calibration(self, found: Finding) -> bool:
        return bool(found.pool) and not found.complete

    def scales(self, found: Finding, circuits: int) -> tuple[float, ...]:
        """The factor on each circuit's noise."""
        return (scale_for(found.pool[0].score),) * circuits

    @abstractmethod
    def raw_scores(self, elements: Sequence[Element], samples: Sequence[Integers]) -> Floats: ...

    def rescored(self, found: Finding, samples: Sequence[Integers]) -> tuple[Floats, Floats]:
        """What the best candidates should score at least, and what they do on these samples."""
        best = [score for score in found.pool[:_MOST_RESCORED] if score.low > 0]
        scores = self.raw_scores([s.element for s in best], samples) if best else np.zeros(0)
        return np.array([score.low for score in best]), scores

    @abstractmethod
    def calibrated(
        self, found: Finding, runs: Sequence[Calibration], reading: Reading, *, seen: bool
    ) -> Finding:
        """`seen` says whether the noise is low enough for a true symmetry to be in the pool."""

    def uncalibrated(
        self, found: Finding, samples: Sequence[Integers], reading: Reading
    ) -> Finding:
        """The finding if only the base circuits can be used."""
        return found


def scale_for(score: float) -> float:
    """Fold every gate, unless a score this low would then be lost in shot noise."""
    return 3.0 if score > 0.35 else 2.0 if score > 0.15 else 1.5
