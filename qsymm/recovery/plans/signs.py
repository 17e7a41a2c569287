"""The eigenvalues of generators that were found under noise, on one copy in shallow circuits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import sqrt
from typing import TypeVar

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup, Subgroup
from qsymm.algebra.groups.base import Element
from qsymm.recovery.finding import Finding, Reading, Score
from qsymm.recovery.noisy.extrapolation import Calibration
from qsymm.recovery.noisy.intervals import chance_radius, mean_interval
from qsymm.recovery.noisy.judge import NOTHING_FOUND, Trial, judge
from qsymm.recovery.noisy.overlaps import Overlap
from qsymm.recovery.noisy.spans import independent_rows, outside
from qsymm.recovery.plans.abelian import AbelianPlan
from qsymm.recovery.plans.base import Calibrated, scale_for
from qsymm.recovery.plans.phases import SecondRound
from qsymm.recovery.stopping import Goal
from qsymm.support.arrays import Floats, Integers

_Each = TypeVar("_Each")

_SIGN_SHOTS = 2000
_MOST_DOUBTFUL = 6


@dataclass(frozen=True)
class SignsPlan(SecondRound, Calibrated):
    """With a calibration round around it, it also settles what Bell samples left unresolved."""

    kind = "signs"

    first: AbelianPlan
    batches: tuple[tuple[int, ...], ...]
    """For each circuit, the indices of what it measures: the generators, then `doubtful`."""
    candidates: tuple[Score, ...]
    threshold: float | None
    noise_floor: float | None
    complete: bool
    notes: tuple[str, ...]
    purity: float | None = None
    doubtful: tuple[Score, ...] = ()

    @staticmethod
    def after(first: AbelianPlan, found: Finding, doubtful: Sequence[Score] = ()) -> SignsPlan:
        """Qubit operators share a circuit if they commute qubit by qubit."""
        group = first.group
        measured = [*(score for score in found.candidates if score.accepted), *doubtful]
        rows = group.rows([score.element for score in measured])
        later, earlier = (rows[:, [c[side] for c in first.commutators]] for side in (0, 1))
        batches: list[list[int]] = []
        for k in range(len(rows)):
            clashes = (later[k] * earlier != earlier[k] * later).any(axis=1)
            fits = (b for b in batches if group.exponent == 2 and not clashes[b].any())
            if not measured[k].accepted:
                fits = (b for b in fits if len(independent_rows(group, rows[[*b, k]])) > len(b))
            if (batch := next(fits, None)) is None:
                batches.append([k])
            else:
                batch.append(k)
        return SignsPlan(
            first,
            tuple(map(tuple, batches)),
            found.candidates,
            found.threshold,
            found.noise_floor,
            found.complete,
            found.notes,
            found.purity,
            tuple(doubtful),
        )

    @cached_property
    def _measured(self) -> list[Score]:
        return [*(score for score in self.candidates if score.accepted), *self.doubtful]

    @cached_property
    def blocks(self) -> Sequence[Subgroup]:
        group = self.group
        members = [[self._measured[k].element for k in batch] for batch in self.batches]
        return [Subgroup(group, group.rows(m), tuple(map(group.element_order, m))) for m in members]

    def planned_shots(self, goal: Goal) -> int:
        return _SIGN_SHOTS

    def noisy_shots(self, goal: Goal, asked: int | None) -> int:
        total = super().noisy_shots(goal, asked)
        return min(total, max(total // len(self.batches), _SIGN_SHOTS))

    def tally(self, goal: Goal) -> None:
        return None

    def score(self, samples: Sequence[Integers], reading: Reading) -> Finding:
        found = Finding(
            status="approximate",
            subgroup=self.group.subgroup([]),
            scores=tuple(score for score in self.candidates if score.accepted),
            candidates=self.candidates,
            threshold=self.threshold,
            noise_floor=self.noise_floor,
            purity=self.purity,
            complete=self.complete,
            notes=self.notes,
        )
        return self.uncalibrated(found, samples, reading)

    def uncalibrated(
        self, found: Finding, samples: Sequence[Integers], reading: Reading
    ) -> Finding:
        if not found.scores:
            return found
        phases = self._phases(samples, reading.delta)
        kept = [score for score in found.scores if score.element in phases]
        generators = [score.element for score in kept]
        notes = found.notes
        if lost := len(found.scores) - len(kept):
            notes += (f"{lost} of the generators showed no clear eigenvalue, and were left out",)
        return replace(
            found,
            status="approximate" if kept else "inconclusive",
            subgroup=self.group.subgroup(generators).generated_by(generators),
            phases=tuple(phases[g] for g in generators),
            scores=tuple(kept),
            candidates=tuple(replace(s, accepted=s in kept) for s in found.candidates),
            complete=found.complete and not lost,
            notes=notes if kept else (*notes, NOTHING_FOUND),
        )

    def _phases(self, samples: Sequence[Integers], delta: float) -> dict[Element, Fraction]:
        """The eigenvalues that are clear."""
        phases = {}
        for batch, block, rows in zip(self.batches, self.blocks, samples, strict=True):
            gauge = self.first.cocycle.gauge(block)
            for k, column, order, turns in zip(batch, rows.T, block.orders, gauge, strict=True):
                values, counts = np.unique(column, return_counts=True)
                runner_up, top = np.sort([0, 0, *counts])[-2:]
                radius = chance_radius(len(column), delta / (len(self._measured) * order))
                if top - runner_up > len(column) * radius:
                    element = self._measured[k].element
                    value = Fraction(int(values[counts.argmax()]), order)
                    phases[element] = self.first.regauged(element, value + turns)
        return phases

    def scales(self, found: Finding, circuits: int) -> tuple[float, ...]:
        best = (
            max(
                (self._measured[k].score for k in b if self._measured[k].verdict != "holds"),
                default=1,
            )
            for b in self.batches
        )
        return tuple(scale_for(sqrt(max(0.0, score))) for score in best)

    def raw_scores(self, elements: Sequence[Element], samples: Sequence[Integers]) -> Floats:
        scores = self._by_element([_sign_means(rows).tolist() for rows in samples])
        return np.array([scores[element] for element in elements])

    def rescored(self, found: Finding, samples: Sequence[Integers]) -> tuple[Floats, Floats]:
        return super().rescored(replace(found, pool=tuple(self._measured)), samples)

    def _by_element(self, columns: Sequence[Sequence[_Each]]) -> dict[Element, _Each]:
        return {
            self._measured[k].element: value
            for batch, values in zip(self.batches, columns, strict=True)
            for k, value in zip(batch, values, strict=True)
        }

    def calibrated(
        self, found: Finding, runs: Sequence[Calibration], reading: Reading, *, seen: bool
    ) -> Finding:
        base = [run.base for run in runs]
        bounds = ([each.tolist() for each in run.noiseless(_sign_means)] for run in runs)
        overlaps = self._by_element([list(map(Overlap, *each)) for each in bounds])
        raw = self._by_element([[(x, len(rows)) for x in _sign_means(rows)] for rows in base])
        pool = {score.element: score for score in (*self.candidates, *self.doubtful)}
        for element, score in pool.items():
            if score.verdict != "unresolved" and score.overlap_interval:
                overlaps[element] = Overlap(score.overlap or 0.0, *score.overlap_interval)
            if score.low <= 0 and element in raw:  # one copy shows what two could not
                mean, shots = raw[element]
                low, high = mean_interval(float(mean), shots, reading.delta / len(raw))
                pool[element] = Score(element, float(mean) ** 2, max(0.0, low) ** 2, high**2)
        trial = Trial(
            group=self.group,
            pool=sorted(pool.values(), key=lambda score: -score.score),
            weigh=lambda elements: [overlaps.get(element) for element in elements],
            presumed=lambda score: score.element in raw,
            seen=self._nothing_else(found),
            cocycle=self.first.cocycle,
            copies=2,
        )
        return self.uncalibrated(judge(trial, reading), base, reading)

    def _nothing_else(self, found: Finding) -> bool:
        """Whether the Bell samples showed all that could hold, and this round measured all that."""
        measured = {score.element for score in self._measured}
        undecided = [s for s in outside(found.subgroup, found.pool) if s.verdict != "broken"]
        clear = (found.purity or 0) > 2 * max(found.depth, found.noise_floor or 0)
        return clear and all(score.element in measured for score in undecided if score.low > 0)


def _sign_means(bits: Integers) -> Floats:
    return np.asarray(np.abs(1 - 2 * bits.mean(axis=0)))


def doubtful_paulis(plan: AbelianPlan, found: Finding) -> list[Score]:
    """Operators outside the answer that one copy could yet show to hold, the likeliest first."""
    group: AbelianGroup = plan.group
    span = group.subgroup(found.subgroup.generators)
    left = span.divide(plan.cocycle.centraliser(span.basis).basis)[1]
    rest = group.subgroup(left)
    others = outside(span, found.pool)
    rows = group.rows([score.element for score in others])
    commuting = np.count_nonzero(plan.cocycle.commutators_between(rows, span.basis), axis=1) == 0
    best: dict[Element, Score] = {}
    for score, remainder, fits in zip(
        others, span.divide(rows)[1].tolist(), commuting, strict=True
    ):
        if fits:
            best.setdefault(tuple(remainder), score)
    last = rest.order <= 4  # all but one are known, so three candidates are left
    if last:
        for element in filter(any, rest.elements()):
            best.setdefault(span.reduce(element), Score(element, 0.0, 0.0, 1.0))
    undecided = [s for s in best.values() if s.verdict == "unresolved" and (last or s.low > 0)]
    return undecided[:_MOST_DOUBTFUL]
