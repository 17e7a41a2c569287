"""The whole hidden subgroup of any finite group, from abelian subgroups that cover it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np

from qsymm.algebra.groups.base import BaseSubgroup, Element, Group
from qsymm.algebra.groups.cover import Chart
from qsymm.recovery.finding import Finding, Reading, Score, uncertified
from qsymm.recovery.noisy.extrapolation import Calibration
from qsymm.recovery.noisy.fourier_trial import usual_values
from qsymm.recovery.noisy.judge import CALIBRATION, Trial, judge
from qsymm.recovery.noisy.overlaps import Overlap, from_raw_score
from qsymm.recovery.noisy.presumption import DEFAULT_FLOOR, presumed_level, reaches
from qsymm.recovery.noisy.spans import independent
from qsymm.recovery.plans.abelian import TOO_FEW_TO_CERTIFY, AbelianPlan
from qsymm.recovery.plans.base import Calibrated, Tally
from qsymm.recovery.stopping import Goal
from qsymm.recovery.stored import stored_as
from qsymm.support.arrays import Floats, Integers

_Each = TypeVar("_Each")

_MOST_EXTRA_STREAKS = 16
_CHARTS = stored_as(
    "charts",
    lambda charts: [chart.to_json() for chart in charts],
    lambda data, plan: tuple(Chart.from_json(plan["group"], chart) for chart in data),
)


@dataclass(frozen=True)
class CoverPlan(Calibrated):
    """Reads `states` circuits for each chart, chart by chart, and joins what the charts show."""

    kind = "cover"

    group: Group
    charts: tuple[Chart, ...] = field(metadata=_CHARTS)
    up_to_phase: bool = False
    states: int = 1

    @cached_property
    def inner(self) -> list[AbelianPlan]:
        return [AbelianPlan(chart.group, self.up_to_phase, self.states) for chart in self.charts]

    @property
    def has_character(self) -> bool:
        return self.up_to_phase

    def shared(self, goal: Goal) -> Goal:
        return Goal(goal.epsilon, goal.delta / len(self.charts))

    def by_chart(self, samples: Sequence[_Each]) -> list[Sequence[_Each]]:
        return [samples[k : k + self.states] for k in range(0, len(samples), self.states)]

    def planned_shots(self, goal: Goal) -> int:
        return max(plan.planned_shots(self.shared(goal)) for plan in self.inner)

    def tally(self, goal: Goal) -> Tally:
        return _CoverTally(self, goal)

    def score(self, samples: Sequence[Integers], reading: Reading) -> Finding:
        parts = self.by_chart(samples)
        findings = [
            plan.score(part, reading.shared(len(self.charts)))
            for plan, part in zip(self.inner, parts, strict=True)
        ]
        if empty := [finding for finding in findings if finding.noise_floor is None]:
            return uncertified(self.group, empty[0].notes[0])
        best: dict[Element, Score] = {}
        for index, finding in enumerate(findings):
            for score in finding.pool:
                element = self.charts[index].embed(score.element)
                best.setdefault(element, replace(score, element=element))
                self._places.setdefault(element, (index, score.element))
        pool = sorted(best.values(), key=lambda score: -score.score)
        level = reading.threshold or presumed_level(independent(self.group, pool), DEFAULT_FLOOR)
        holding = [score for score in pool if from_raw_score(score, reading.tolerance)]
        passing = [score for score in pool if reaches(score, level) or score in holding]
        closed = self._closed(passing, parts, min(level, DEFAULT_FLOOR) / 2)
        span = self.group.subgroup([score.element for score in closed])
        depth = max(finding.depth for finding in findings)
        trial = Trial(
            group=self.group,
            pool=pool,
            presumed=lambda score: score.element in span,
            remedy=CALIBRATION,
        )
        if reading.threshold is not None:
            trial = replace(trial, pool=[s for s in pool if s.element in span or s not in passing])
        finding = self._with_phases(judge(trial, reading), [part[0] for part in parts])
        return replace(finding, noise_floor=max(f.noise_floor or 0 for f in findings), depth=depth)

    def raw_scores(self, elements: Sequence[Element], samples: Sequence[Integers]) -> Floats:
        parts = self.by_chart(samples)
        places = map(self._place, elements)
        return np.concatenate([self.inner[k].raw_scores([x], parts[k]) for k, x in places])

    def calibrated(
        self, found: Finding, runs: Sequence[Calibration], reading: Reading, *, seen: bool
    ) -> Finding:
        parts = self.by_chart(runs)

        def weigh(elements: Sequence[Element]) -> list[Overlap]:
            places = list(map(self._place, elements))
            overlaps: dict[tuple[int, Element], Overlap] = {}
            for k in {index for index, _ in places}:
                own = [x for index, x in places if index == k]
                weighed = self.inner[k].overlaps(own, parts[k])
                overlaps.update(zip([(k, x) for x in own], weighed, strict=True))
            return [overlaps[place] for place in places]

        finding = judge(Trial(group=self.group, pool=found.pool, weigh=weigh, seen=seen), reading)
        return self._with_phases(finding, [part[0].base for part in parts])

    def _with_phases(self, finding: Finding, samples: Sequence[Integers]) -> Finding:
        generators = finding.subgroup.generators
        return replace(finding, phases=self.phases(generators, samples)) if generators else finding

    @cached_property
    def _places(self) -> dict[Element, tuple[int, Element]]:
        return {}

    def _place(self, element: Element) -> tuple[int, Element]:
        """A chart that holds an element, and its coordinates there."""
        if element not in self._places:
            self._places[element] = next(self._all_places(element))
        return self._places[element]

    def _all_places(self, element: Element) -> Iterator[tuple[int, Element]]:
        for index, chart in enumerate(self.charts):
            if (coordinates := chart.coordinates(element)) is not None:
                yield index, coordinates

    def _closed(
        self, ranked: Sequence[Score], parts: Sequence[Sequence[Integers]], least: float
    ) -> list[Score]:
        """Best first, the candidates whose products with those before also score."""
        accepted: list[Score] = []
        subgroup = self.group.subgroup([])
        for score in ranked:
            if score.element in subgroup:
                continue
            larger = self.group.subgroup([*(s.element for s in accepted), score.element])
            if all(
                (plan.raw_scores(chart.preimage(larger).generators, part) >= least).all()
                for chart, plan, part in zip(self.charts, self.inner, parts, strict=True)
            ):
                accepted.append(replace(score, accepted=True))
                subgroup = larger
        return accepted

    def phases(
        self, generators: Sequence[Element], samples: Sequence[Integers]
    ) -> tuple[Fraction, ...] | None:
        """Each generator's eigenvalue, from the samples of a chart that holds it."""
        if not self.up_to_phase:
            return None
        return tuple(self._phase(generator, samples) for generator in generators)

    def _phase(self, element: Element, samples: Sequence[Integers]) -> Fraction:
        index, coordinates = next(p for p in self._all_places(element) if len(samples[p[0]]))
        group = self.charts[index].group
        values = group.pairing(group.wrap(samples[index]), group.rows([coordinates]))
        return usual_values(values, group.exponent)[0]


@dataclass(frozen=True)
class ProjectiveCoverPlan(CoverPlan):
    """Each chart has a gauge of its own, and perhaps a code, so the phases need a further round."""

    kind = "projective-cover"

    plans: tuple[AbelianPlan, ...] = ()

    @cached_property
    def inner(self) -> list[AbelianPlan]:
        return list(self.plans)

    @property
    def has_character(self) -> bool:
        return False

    def phases(
        self, generators: Sequence[Element], samples: Sequence[Integers]
    ) -> tuple[Fraction, ...] | None:
        return None if generators else ()


class _CoverTally(Tally):
    """Certifies the join only if it is the union of the charts' kernels, each of them certified."""

    def __init__(self, plan: CoverPlan, goal: Goal) -> None:
        self._plan = plan
        # A code is sampled until it is certified, and not only until its kernel commutes.
        self._tallies = [
            replace(inner, commutators=()).tally(plan.shared(goal)) for inner in plan.inner
        ]
        self._references: list[Integers] = [np.zeros((0, 0), dtype=np.int64)] * len(plan.charts)
        self._extra_streaks = 0

    def add(self, samples: Sequence[Integers]) -> None:
        for k, part in enumerate(self._plan.by_chart(samples)):
            self._tallies[k].add(part)
            if len(part[0]):
                self._references[k] = part[0][:1]

    def wanted(self) -> list[int]:
        wanted = [shots for tally in self._tallies for shots in tally.wanted()]
        if any(wanted) or self._extra_streaks == _MOST_EXTRA_STREAKS or self._join() is not None:
            return wanted
        self._extra_streaks += 1  # a near-symmetry is in one kernel, and needs more shots to leave
        return [
            tally.goal.streak(tally.tracker.candidates) * (tally.tracker.kernel.order > 1)
            for tally in self._tallies
            for _ in range(self._plan.states)
        ]

    def finding(self) -> Finding:
        plan = self._plan
        findings = [tally.finding() for tally in self._tallies]
        if any(finding.epsilon is None for finding in findings):
            return uncertified(plan.group, TOO_FEW_TO_CERTIFY)
        if (subgroup := self._join()) is None:
            return uncertified(
                plan.group,
                "the elements that pass at this resolution form no group, so some are only "
                "near-symmetries; lower epsilon",
            )
        return Finding(
            status="certified",
            subgroup=subgroup,
            phases=plan.phases(subgroup.generators, self._references),
            epsilon=max(finding.epsilon or 0 for finding in findings),
        )

    def _join(self) -> BaseSubgroup | None:
        kernels = [
            (c, t.tracker.kernel) for c, t in zip(self._plan.charts, self._tallies, strict=True)
        ]
        joined = self._plan.group.subgroup(
            [chart.embed(x) for chart, kernel in kernels for x in kernel.generators]
        )
        closed = all(chart.preimage(joined).order == kernel.order for chart, kernel in kernels)
        return joined if closed else None
