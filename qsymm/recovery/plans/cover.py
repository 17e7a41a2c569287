"""The whole hidden subgroup of any finite group, from abelian subgroups that cover it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from qsymm.algebra.groups.base import BaseSubgroup, Element, Group
from qsymm.algebra.groups.cover import Chart
from qsymm.recovery.finding import Finding, Reading, Score, uncertified
from qsymm.recovery.noisy.judge import (
    DEFAULT_FLOOR,
    NOTHING_FOUND,
    cut_scores,
    uneven_scores,
    usual_values,
)
from qsymm.recovery.noisy.score_table import LARGEST_TABLE
from qsymm.recovery.noisy.scoring import Sampled
from qsymm.recovery.plans.abelian import TOO_FEW_TO_CERTIFY, AbelianPlan
from qsymm.recovery.plans.base import Plan, Tally
from qsymm.recovery.stopping import Goal
from qsymm.recovery.stored import stored_as
from qsymm.support.arrays import Integers

_MOST_EXTRA_STREAKS = 16
_CHARTS = stored_as(
    "charts",
    lambda charts: [chart.to_json() for chart in charts],
    lambda data, plan: tuple(Chart.from_json(plan["group"], chart) for chart in data),
)


@dataclass(frozen=True)
class CoverPlan(Plan):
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

    def by_chart(self, samples: Sequence[Integers]) -> list[Sequence[Integers]]:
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
        for chart, finding in zip(self.charts, findings, strict=True):
            for score in finding.candidates:
                element = chart.embed(score.element)
                best.setdefault(element, replace(score, element=element, accepted=False))
        ranked = sorted(best.values(), key=lambda score: -score.score)
        cut = cut_scores(ranked, DEFAULT_FLOOR, reading.threshold)
        accepted = self._closed(ranked[: cut.count], parts, min(cut.threshold, DEFAULT_FLOOR) / 2)
        generators = [score.element for score in accepted]
        subgroup = self.group.subgroup(generators).generated_by(generators)
        complete = (
            cut.complete
            and all(score.element in subgroup for score in ranked[: cut.count])
            and all(chart.group.order <= LARGEST_TABLE for chart in self.charts)
        )
        note = "more symmetries may lie below the cut" if accepted else NOTHING_FOUND
        return Finding(
            status="approximate" if accepted else "inconclusive",
            subgroup=subgroup,
            phases=self.phases(generators, [part[0] for part in parts]) if accepted else None,
            scores=tuple(accepted),
            candidates=tuple(replace(s, accepted=s.element in subgroup) for s in ranked),
            threshold=cut.threshold,
            noise_floor=max(finding.noise_floor or 0 for finding in findings),
            complete=complete,
            notes=(*([] if complete else [note]), *uneven_scores(accepted)),
        )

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
                (
                    Sampled(c.group, part, self.up_to_phase).strengths(c.preimage(larger).basis)
                    >= least
                ).all()
                for c, part in zip(self.charts, parts, strict=True)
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
        cycle = self.group.subgroup([element])
        chart, rows, inside = next(
            (chart, rows, inside)
            for chart, rows in zip(self.charts, samples, strict=True)
            if len(rows) and (inside := chart.preimage(cycle)).order == cycle.order
        )
        coordinates = next(x for x in inside.elements() if chart.embed(x) == element)
        group = chart.group
        values = group.pairing(group.wrap(rows), group.rows([coordinates]))
        return usual_values(values, group.exponent)[0]


class _CoverTally(Tally):
    """Certifies the join only if it is the union of the charts' kernels, each of them certified."""

    def __init__(self, plan: CoverPlan, goal: Goal) -> None:
        self._plan = plan
        self._tallies = [inner.tally(plan.shared(goal)) for inner in plan.inner]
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
