"""Fourier sampling over an abelian group: Bose, by differences, or through a linearising code."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.base import Element
from qsymm.algebra.groups.cocycle import Cocycle
from qsymm.algebra.modular.kernels import span_basis
from qsymm.recovery.finding import Finding, Reading, uncertified
from qsymm.recovery.noisy.judge import DEFAULT_FLOOR, recover_noisy, usual_values
from qsymm.recovery.noisy.scoring import Sampled
from qsymm.recovery.plans.base import Plan, Tally
from qsymm.recovery.stopping import SPARE_SHOTS, Goal, KernelTracker, planned_shots
from qsymm.recovery.stored import MODULI
from qsymm.support.arrays import Integers

TOO_FEW_TO_CERTIFY = "the shots are too few to certify anything; take more"


@dataclass(frozen=True)
class AbelianPlan(Plan):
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
        # The samples inside one shot are correlated, so only the first is scored.
        strata = [self.group.wrap(rows[:, : self.group.rank]) for rows in samples]
        sampled = Sampled(self.group, strata, self.up_to_phase and not self.zero_sum)
        finding = recover_noisy(sampled, self.cocycle, self.floor, reading)
        return self.with_phases(finding, strata[0]) if finding.scores else finding

    def with_phases(self, finding: Finding, samples: Integers) -> Finding:
        """Add the eigenvalues, where the samples carry them."""
        if not self.up_to_phase or (self.commutators and finding.subgroup.order > 1):
            return finding
        generators = finding.subgroup.generators
        values = self.group.pairing(samples, self.group.rows(generators))
        turns = usual_values(values, self.group.exponent)
        return replace(finding, phases=tuple(map(self.regauged, generators, turns)))

    def regauged(self, element: Element, turns: Fraction) -> Fraction:
        """An eigenvalue of the rescaled operators, as one of the user's own."""
        return (turns + sum(x * g for x, g in zip(element, self.gauge, strict=False))) % 1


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
