"""The interface between a round of circuits and the subgroup that their samples show."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, ClassVar, TypeAlias

import numpy as np

from qsymm.algebra.groups.base import Element, Group
from qsymm.recovery.finding import Finding, Reading, Score
from qsymm.recovery.noisy.evidence.extrapolation import ECHO_MARGIN, Calibration
from qsymm.recovery.noisy.intervals import Intervals, Overlap, weakest
from qsymm.recovery.noisy.judge import judge
from qsymm.recovery.noisy.spans import Span
from qsymm.recovery.stopping import Goal
from qsymm.recovery.stored import Stored
from qsymm.support.arrays import Floats, Integers

if TYPE_CHECKING:  # a plan only asks for rounds, which a later layer builds
    from qsymm.further_rounds import FurtherRounds
    from qsymm.rounds import Round

Rounds: TypeAlias = "FurtherRounds"
Further: TypeAlias = "Round | None"
ByCircuit: TypeAlias = Mapping[int, Integers]
Runs: TypeAlias = Mapping[int, Calibration]
"""Keyed by a circuit's index, since a calibration round may repeat only some."""

NOISY_SHOTS = 10_000
CALIBRATION_COST = 2
"""The shots of a calibration round, over those of the round that it repeats."""
LIGHT_EFFORT = 0.25
"""The share of shots for a circuit that is needed only for its eigenvalues."""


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

    how_to_run: ClassVar[str] = "run it"
    is_optional: ClassVar[bool] = False
    """Whether the answer stands without this round."""

    @abstractmethod
    def planned_shots(self, goal: Goal) -> int:
        """The shots of each circuit for a job that cannot be extended."""

    def noisy_shots(self, goal: Goal, asked: int | None) -> int:
        """The shots of each circuit under noise, if the user asked for so many."""
        return asked or NOISY_SHOTS

    def most_shots(self, shots: int, circuits: int, *, calibrate: bool) -> int:
        """Of this round and all that may follow under noise, if each circuit gets `shots`."""
        return shots * circuits

    @property
    def may_calibrate(self) -> bool:
        """Whether noisy samples of this round can lead to a calibration round, by default."""
        return self.most_shots(1, 1, calibrate=True) > self.most_shots(1, 1, calibrate=False)

    def further(self, found: Finding, rounds: Rounds) -> Further:
        """The round that should follow this one, if any."""
        return None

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

    def without_counts(self, reason: str) -> Finding | None:
        """What is known if this round's counts cannot be read. None if nothing is."""
        return None

    def lost_eigenvalues(self, found: Finding) -> bool:
        """Whether operators that an earlier round found were not sharp in this one."""
        return False

    def trusting(self) -> Plan:
        """For a backend that is known to run each circuit as it is written."""
        return self

    def announcement(self, shots: Sequence[int]) -> str | None:
        """What to say before the circuits are run for these shots."""
        return f"this takes {len(shots):,} runs, {shots[0]:,} shots each" if shots[1:] else None

    @property
    def has_character(self) -> bool:
        """Whether the phases of a finding multiply as the elements do."""
        return False


class Calibrated(Plan):
    """A plan whose candidates can be judged anew, from its circuits run with more noise."""

    copies: int = 1
    """A score is a product of this many overlaps."""
    keeps_vague: ClassVar[bool] = False
    """Whether rivals vouch for candidates, so that a low but vague estimate drops none."""
    floor: float = 0.0
    """What a candidate must be known to exceed, to count as seen."""

    def most_shots(self, shots: int, circuits: int, *, calibrate: bool) -> int:
        return shots * circuits * (1 + CALIBRATION_COST * calibrate)

    @property
    def has_sequel(self) -> bool:
        """Whether another round follows calibration."""
        return self.most_shots(1, 1, calibrate=False) > 1

    def further(self, found: Finding, rounds: Rounds) -> Further:
        return rounds.calibration(self, found) or self.after_calibration(found, rounds)

    def after_calibration(self, found: Finding, rounds: Rounds) -> Further:
        """The round that follows once the group is as settled as it will be."""
        return None

    def in_question(self, found: Finding) -> Finding:
        """The part of a finding that a calibration round would judge anew."""
        return found

    def standing(self, earlier: Finding) -> Finding:
        """The whole finding, from that part as it was stored."""
        return earlier

    def wants_calibration(self, found: Finding) -> bool:
        """Whether it could settle a candidate, or show that none is missing."""
        could_complete = self.would_have_seen(found, ECHO_MARGIN)
        return could_complete or any(score.low > 0 for score in found.unsettled)

    def reads(self, circuit: int, element: Element) -> bool:
        """Whether a circuit bears on a candidate."""
        return True

    def efforts(self, found: Finding, circuits: Sequence[int], *, again: bool) -> list[float]:
        """How a calibration round's shots are shared among the circuits."""
        if not again:
            return [1.0] * len(circuits)
        return [float(any(self.reads(k, s.element) for s in found.unsettled)) for k in circuits]

    def scale(self, found: Finding, circuit: int) -> float:
        """The factor on a circuit's noise."""
        return scale_for(found.pool[0].score)

    @abstractmethod
    def means(self, circuit: int, elements: Sequence[Element], samples: Integers) -> Floats:
        """A column for each element, of the scores of those powers of it that must all hold."""

    def expected(self, found: Finding, score: Score) -> float:
        """The least that the lowest of a candidate's `means` should be, when it is run again."""
        return score.low

    def evidence(self, elements: Sequence[Element], runs: Runs) -> Intervals:
        """The intervals of each element: by default its lowest overlap over circuits and powers."""
        return [[each and each.root(self.copies)] for each in self.noiseless(elements, runs)]

    def noiseless(self, elements: Sequence[Element], runs: Runs) -> list[Overlap | None]:
        """The lowest of each element's means without noise, or None if no circuit reads it."""
        found: dict[Element, list[Overlap]] = {}
        for k, run in runs.items():
            if own := [g for g in elements if self.reads(k, g)]:
                bounds = run.noiseless(partial(self.means, k, own), self.chance_means(own))
                for element, overlap in zip(own, weakest(*bounds), strict=True):
                    found.setdefault(element, []).append(overlap)
        tables = (np.transpose(found[g])[..., None] if g in found else None for g in elements)
        return [None if table is None else weakest(*table)[0] for table in tables]

    def chance_means(self, elements: Sequence[Element]) -> Floats | float:
        """The `means` of random bits, towards which noise drives a score."""
        return 0.0

    def searched_again(self, found: Finding, runs: Runs, reading: Reading) -> Finding:
        """With any candidates that only the calibrated evidence leads a search to."""
        return found

    def would_have_seen(self, found: Finding, least_score: float) -> bool:
        """Whether the pool leaves out no true symmetry, if none can score lower than this."""
        return least_score >= found.depth

    def span(self, pool: Sequence[Score]) -> Span:
        """How the candidates combine."""
        return Span(self.group, pool)

    def decided(
        self, found: Finding, samples: ByCircuit, reading: Reading, seen_all: bool
    ) -> Finding:
        """The judge's finding on the pool of `found`, with what these samples add to it."""
        return judge(self.span(found.pool), reading, seen_all).beside(found)

    def uncalibrated(self, found: Finding, samples: ByCircuit, reading: Reading) -> Finding:
        """The finding if only the base circuits can be used."""
        return self.standing(found)


def scale_for(score: float) -> float:
    """Fold every gate, unless a score this low would then be lost in shot noise."""
    return 3.0 if score > 0.35 else 2.0 if score > 0.15 else 1.5
