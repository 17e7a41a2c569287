"""Fourier sampling over U(1)ⁿ, which is a plain measurement of every site."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil, log2
from typing import ClassVar

import numpy as np

from qsymm.algebra.charges.charge import Charge, ChargeGroup, charges_of, with_spreads
from qsymm.algebra.charges.lattice import Conserved, conserved_by
from qsymm.algebra.charges.readable import readable
from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.base import Element
from qsymm.recovery.charges.noisy import least_shots, noisy_charges, with_shares
from qsymm.recovery.charges.overlaps import rotation_scores, sifted
from qsymm.recovery.charges.shots import Shots
from qsymm.recovery.finding import Finding, Reading, Score, uncertified
from qsymm.recovery.noisy.extrapolation import Calibration
from qsymm.recovery.noisy.intervals import mean_interval
from qsymm.recovery.noisy.judge import CALIBRATION, MORE_SHOTS
from qsymm.recovery.noisy.overlaps import Overlap, weakest
from qsymm.recovery.plans.base import NOISY_SHOTS, Calibrated, Tally
from qsymm.recovery.stopping import SPARE_SHOTS, Goal
from qsymm.support.arrays import Floats, Integers

_NOTHING_FOUND = "no charge stands clear of the noise; that does not show that there is none"
_UNRESOLVED = "an unresolved charge may be only nearly conserved; {} would settle it"
_NOT_SOUGHT = (
    "a charge may be missing: under noise, only parities are sought among the finite ones, and "
    "none is believed if each site would have to be misread very often"
)
_LEAST_CALIBRATED = 0.05  # a lower score would be lost in shot noise once it is amplified


@dataclass(frozen=True)
class ChargePlan(Calibrated):
    """Reads `times` circuits for each of `axes` in turn.

    A sample is what each site reads. With `moves` it is that before a unitary, and then after.
    """

    kind = "charges"
    group: ClassVar[AbelianGroup] = AbelianGroup([1])  # type: ignore[misc]

    sites: int
    dimension: int = 2
    axes: str = "Z"
    times: int = 1
    moves: bool = False

    @property
    def candidates(self) -> int:
        """The lattices among which δ is shared. Each step raises the rank or halves the volume."""
        halvings = self.sites * log2((self.dimension - 1) * self.sites**0.5)
        return len(self.axes) * (1 + self.sites + ceil(halvings))

    def planned_shots(self, goal: Goal) -> int:
        return 2 * (goal.streak(self.candidates) + self.sites + SPARE_SHOTS)

    def noisy_shots(self, goal: Goal, asked: int | None) -> int:
        return asked or max(NOISY_SHOTS, 4 * least_shots(self.sites))

    def tally(self, goal: Goal) -> ChargeTally:
        return ChargeTally(self, goal)

    def by_axis(self, samples: Sequence[Integers]) -> list[list[Integers]]:
        """For each axis, the points of a state or the moves of a unitary, circuit by circuit."""
        kind = np.int8 if self.dimension < 128 else np.int64
        rows: list[Integers] = [each.astype(kind) for each in samples]
        if self.moves:
            rows = [each[:, self.sites :] - each[:, : self.sites] for each in rows]
        return [rows[k : k + self.times] for k in range(0, len(rows), self.times)]

    def score(self, samples: Sequence[Integers], reading: Reading) -> Finding:
        if (fewest := min(map(len, samples))) < (least := least_shots(self.sites)):
            return uncertified(
                self.group,
                f"{fewest:,} shots are too few to tell a charge from chance; "
                f"{self.sites:,} sites take at least {least:,}",
            )
        charges, doubtful, notes = list[Charge](), list[Charge](), list[str]()
        for axis, strata in zip(self.axes, self.by_axis(samples), strict=True):
            shots = Shots(strata, self.moves, self.dimension, axis)
            found, others, remarks = noisy_charges(shots, reading.shared(len(self.axes)))
            charges += found
            doubtful += others
            notes += remarks
        elements = list(map(_element_of, charges + doubtful))
        scores = zip(elements, self.raw_scores(elements, samples).tolist(), strict=True)
        pool = [
            Score(element, score, *mean_interval(score, fewest, reading.delta / len(elements)))
            for element, score in scores
        ]
        finding = _approximate(ChargeGroup(charges), CALIBRATION).noting(*notes)
        return replace(finding, pool=tuple(sorted(pool, key=lambda each: -each.score)))

    def wants_calibration(self, found: Finding) -> bool:
        settled = {_element_of(c) for c in _charges_in(found) if c.verdict == "holds"}
        return any(s.element not in settled and s.low > _LEAST_CALIBRATED for s in found.pool)

    def raw_scores(self, elements: Sequence[Element], samples: Sequence[Integers]) -> Floats:
        strata = dict(zip(self.axes, self.by_axis(samples), strict=True))
        charges = map(_charge_of, elements)
        return np.array(
            [min(rotation_scores(c, rows).min() for rows in strata[c.axis]) for c in charges]
        )

    def calibrated(
        self, found: Finding, runs: Sequence[Calibration], reading: Reading, *, seen: bool
    ) -> Finding:
        def weigh(charge: Charge) -> Overlap:
            def means(samples: Integers) -> Floats:
                return rotation_scores(charge, self.by_axis([samples])[0][0])

            first = self.axes.index(charge.axis) * self.times
            bounds = zip(*(run.noiseless(means) for run in runs[first:][: self.times]), strict=True)
            return weakest(*(np.concatenate(each)[:, None] for each in bounds))[0]

        believed = [_charge_of(_element_of(charge)) for charge in _charges_in(found)]
        tried = dict.fromkeys([*believed, *(_charge_of(score.element) for score in found.pool)])
        kept, left_out = list[Charge](), list[Charge]()
        for axis, strata in zip(self.axes, self.by_axis([run.base for run in runs]), strict=True):
            own = [charge for charge in tried if charge.axis == axis]
            shots = Shots(strata, self.moves, self.dimension, axis)
            good, bad = sifted(own, set(believed), weigh, reading.tolerance)
            kept += with_shares(good, shots, reading)
            left_out += with_shares(bad, shots, reading)
        outdated = (_UNRESOLVED.format(CALIBRATION), _NOTHING_FOUND)
        notes = (note for note in found.notes if note not in outdated)
        return _approximate(ChargeGroup(kept, left_out), MORE_SHOTS).noting(*notes)


def _approximate(group: ChargeGroup, remedy: str) -> Finding:
    if not group.charges and not group.left_out:
        return uncertified(ChargePlan.group, _NOTHING_FOUND)
    unresolved = any(c.verdict == "unresolved" for c in (*group.charges, *group.left_out))
    notes = (_UNRESOLVED.format(remedy),) * unresolved + (_NOT_SOUGHT,)
    return Finding(status="approximate", subgroup=group, complete=False, notes=notes)


def _charges_in(found: Finding) -> tuple[Charge, ...]:
    return found.subgroup.charges if isinstance(found.subgroup, ChargeGroup) else ()


def _element_of(charge: Charge) -> Element:
    """In a pool, a charge is its axis, its modulus or 0, and then its weights."""
    return ("XYZ".index(charge.axis), charge.modulus or 0, *charge.weights)


def _charge_of(element: Element) -> Charge:
    return Charge("XYZ"[element[0]], element[2:], element[1] or None)


class LatticeTracker:
    """Grows the lattice of moves as shots arrive, and counts those since it last changed."""

    def __init__(self, sites: int) -> None:
        self.conserved = Conserved(np.eye(sites, dtype=np.int64), (0,) * sites)
        self.streak = 0
        self._moves = np.zeros((0, sites), dtype=np.int8)

    def add(self, shots: Integers, *, counted: bool = True) -> None:
        """`shots[i, k]` is the move that circuit k made in shot i."""
        _, circuits, sites = shots.shape
        while len(broken := self.conserved.broken_by(shots.reshape(-1, sites))):
            stop = broken[0] // circuits + len(self.conserved.moduli) + SPARE_SHOTS
            fresh = shots.reshape(-1, sites)[broken[broken < stop * circuits]]
            self._moves = np.vstack([self._moves, fresh])
            self.conserved = conserved_by(self._moves)
            shots, self.streak = shots[stop:], 0
        self.streak += len(shots) * counted


class ChargeTally(Tally):
    def __init__(self, plan: ChargePlan, goal: Goal) -> None:
        self.plan, self.goal = plan, goal
        self._trackers = [LatticeTracker(plan.sites) for _ in plan.axes]
        self._seen: list[list[Integers]] = [[] for _ in plan.axes]

    def add(self, samples: Sequence[Integers]) -> None:
        parts = zip(self._trackers, self._seen, self.plan.by_axis(samples), strict=True)
        for tracker, seen, strata in parts:
            is_first = not seen
            seen += [rows for rows in strata if len(rows)]
            if seen and not self.plan.moves:
                strata = [strata[0][is_first:] - seen[0][0]]
            common = min(map(len, strata))
            for rows in strata:
                tracker.add(rows[common:, None], counted=False)
            tracker.add(np.stack([rows[:common] for rows in strata], axis=1))

    def wanted(self) -> list[int]:
        plan, wanted = self.plan, []
        for tracker, seen in zip(self._trackers, self._seen, strict=True):
            missing = max(0, self.goal.streak(plan.candidates) - tracker.streak)
            # Growing batches waste few shots when no charge is about to be left.
            batch = max(plan.sites + SPARE_SHOTS + 1, 8 * sum(map(len, seen)) // plan.times)
            wanted += [min(missing, batch) if tracker.conserved.moduli else 0] * plan.times
        return wanted

    def finding(self) -> Finding:
        plan, goal = self.plan, self.goal
        epsilon = max(
            (
                goal.resolution(plan.candidates, t.streak)
                for t in self._trackers
                if t.conserved.moduli
            ),
            default=goal.epsilon,
        )
        if epsilon >= 1:
            return uncertified(
                plan.group,
                "the shots are too few to tell a charge from chance; "
                f"take about {plan.planned_shots(goal):,}",
            )
        charges = []
        for axis, tracker, seen in zip(plan.axes, self._trackers, self._seen, strict=True):
            point = None if plan.moves else seen[0][0]
            found = charges_of(readable(tracker.conserved), axis, point)
            charges += with_spreads(found, seen[0][:1])
        return Finding(status="certified", subgroup=ChargeGroup(charges), epsilon=epsilon)
