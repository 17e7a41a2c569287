"""Fourier sampling over an abelian group: Bose, by differences, or through a linearising code."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup, generator_rows
from qsymm.algebra.groups.base import Element
from qsymm.algebra.groups.cocycle import Cocycle
from qsymm.algebra.modular.kernels import span_basis
from qsymm.recovery.finding import Finding, Reading, uncertified
from qsymm.recovery.noisy.extrapolation import Calibration
from qsymm.recovery.noisy.fourier_trial import BARE, BELL, CUT, recover_noisy, usual_values
from qsymm.recovery.noisy.judge import Trial, judge
from qsymm.recovery.noisy.overlaps import Overlap, weakest
from qsymm.recovery.noisy.presumption import DEFAULT_FLOOR
from qsymm.recovery.noisy.scoring import Sampled
from qsymm.recovery.plans.base import Calibrated, Tally
from qsymm.recovery.stopping import SPARE_SHOTS, Goal, KernelTracker, planned_shots
from qsymm.recovery.stored import MODULI
from qsymm.support.arrays import Floats, Integers

TOO_FEW_TO_CERTIFY = "the shots are too few to certify anything; take more"


@dataclass(frozen=True)
class AbelianPlan(Calibrated):
    """Reads `states` circuits, each giving `rows` samples a shot, for their common symmetries.

    The certificate is about the first state. With `commutators` the samples are those of a
    linearised projective representation, and the phases need a further round.
    """

    kind = "abelian"

    group: AbelianGroup = field(metadata=MODULI)
    up_to_phase: bool = False
    states: int = 1
    rows: int = 1
    zero_sum: bool = False
    commutators: tuple[tuple[int, int, int], ...] = ()
    gauge: tuple[Fraction, ...] = ()
    floor: float = DEFAULT_FLOOR
    evidence: str = ""
    """What noisy samples carry besides scores; see `fourier_trial`."""
    copies: int = 1
    """A score is a product of this many overlaps."""

    @cached_property
    def cocycle(self) -> Cocycle:
        return Cocycle(self.group, self.commutators)

    @property
    def has_character(self) -> bool:
        return self.up_to_phase and not self.commutators and not self.gauge

    def planned_shots(self, goal: Goal) -> int:
        return planned_shots(self.group, goal)

    def tally(self, goal: Goal) -> AbelianTally:
        return AbelianTally(self, goal)

    def score(self, samples: Sequence[Integers], reading: Reading) -> Finding:
        sampled = self._sampled(samples)
        finding = recover_noisy(
            sampled,
            self.cocycle,
            reading,
            floor=self.floor,
            evidence=self.evidence,
            copies=self.copies,
        )
        return self.with_phases(finding, sampled.strata[0]) if finding.scores else finding

    def _sampled(self, samples: Sequence[Integers]) -> Sampled:
        # The samples inside one shot are correlated, so only the first is scored.
        strata = [self.group.wrap(rows[:, : self.group.rank]) for rows in samples]
        return Sampled(self.group, strata, self.up_to_phase and not self.zero_sum)

    @property
    def needs_no_calibration(self) -> bool:
        """Whether the samples carry their own correction, or have no circuit to repeat."""
        return self.evidence in (BELL, CUT, BARE)

    def wants_calibration(self, found: Finding) -> bool:
        return not self.needs_no_calibration and super().wants_calibration(found)

    def raw_scores(self, elements: Sequence[Element], samples: Sequence[Integers]) -> Floats:
        return self._sampled(samples).strengths(self.group.rows(elements))

    def overlaps(self, elements: Sequence[Element], runs: Sequence[Calibration]) -> list[Overlap]:
        """The lowest over the states, and over the multiples of each element."""
        rows = self.group.rows(elements)

        def means(samples: Integers) -> Floats:
            sampled = self._sampled([samples])
            return np.asarray(sampled.value(sampled.means(rows))[0])

        bounds = map(np.vstack, zip(*(run.noiseless(means) for run in runs), strict=True))
        return [overlap.root(self.copies) for overlap in weakest(*bounds)]

    def calibrated(
        self, found: Finding, runs: Sequence[Calibration], reading: Reading, *, seen: bool
    ) -> Finding:
        trial = Trial(
            group=self.group,
            pool=found.pool,
            weigh=lambda elements: self.overlaps(elements, runs),
            seen=seen,
            cocycle=self.cocycle if self.commutators else None,
            copies=self.copies,
        )
        finding = judge(trial, reading)
        base = self._sampled([runs[0].base]).strata[0]
        return self.with_phases(finding, base) if finding.scores else finding

    def with_phases(self, finding: Finding, samples: Integers) -> Finding:
        """Add the eigenvalues, where the samples carry them."""
        if not self.up_to_phase or (self.commutators and finding.subgroup.order > 1):
            return finding
        rows = generator_rows(finding.subgroup)
        turns = usual_values(self.group.pairing(samples, rows), self.group.exponent)
        return replace(finding, phases=tuple(map(self.regauged, rows, turns)))

    def regauged(self, element: Element | Integers, turns: Fraction) -> Fraction:
        """An eigenvalue of the rescaled operators, as one of the user's own."""
        return (turns + sum(int(x) * g for x, g in zip(element, self.gauge, strict=False))) % 1


class AbelianTally(Tally):
    def __init__(self, plan: AbelianPlan, goal: Goal) -> None:
        self.plan, self.goal = plan, goal
        self.tracker = KernelTracker(plan.group)
        self._taken = [0] * plan.states
        self._references: dict[int, Integers] = {}

    def add(self, samples: Sequence[Integers]) -> None:
        plan, group = self.plan, self.plan.group
        for state in reversed(range(plan.states)):
            if not len(samples[state]):
                continue
            self._taken[state] += len(samples[state])
            shots = group.wrap(samples[state].reshape(-1, plan.rows, group.rank))
            if plan.up_to_phase and not plan.zero_sum:
                if state not in self._references:
                    self._references[state], shots = shots[0], shots[1:]
                shots = group.wrap(shots - self._references[state])
            self.tracker.add(shots, counted=state == 0)

    def wanted(self) -> list[int]:
        plan, tracker = self.plan, self.tracker
        streak = self.goal.streak(tracker.candidates)
        if not self._taken[0]:
            first = plan.group.rank // (2 * plan.rows) if plan.commutators else plan.group.rank
            return [first + (1 if plan.commutators else SPARE_SHOTS)] * plan.states
        if tracker.kernel.order == 1:
            return [0] * plan.states
        missing = max(0, streak - tracker.streak)
        if plan.commutators:
            # Each sample lowers the rank of the commutation form by at most two.
            form = plan.cocycle.commutation(tracker.kernel.basis)
            rank = len(span_basis(form, plan.group.exponent)[1]) if form.any() else 0
            return [min(missing, rank and max(1, rank // (2 * plan.rows), self._taken[0] // 16))]
        # Growing batches waste few shots when the kernel is about to become trivial.
        batch = 8 * self._taken[0]
        others = [max(0, min(streak - taken, batch)) for taken in self._taken[1:]]
        return [min(missing, batch), *others]

    def finding(self) -> Finding:
        plan, tracker = self.plan, self.tracker
        kernel = tracker.kernel
        epsilon = self.goal.resolution(tracker.candidates, tracker.streak)
        if kernel.order == 1:  # every other element has been seen to fail, so any ε holds
            epsilon = min(epsilon, self.goal.epsilon)
        if plan.commutators and not plan.cocycle.commutes_on(kernel):
            return uncertified(
                plan.group, "the candidates do not commute yet; take more shots, or lower epsilon"
            )
        if epsilon >= 1:
            finding = uncertified(plan.group, TOO_FEW_TO_CERTIFY)
            # The kernel still holds every symmetry, which is all that the next round needs.
            return replace(finding, subgroup=kernel) if plan.commutators else finding
        finding = Finding(status="certified", subgroup=kernel, epsilon=epsilon)
        return plan.with_phases(finding, self._references.get(0, kernel.basis)[:1])
