"""Builds the further round that a plan asks for, within the shots that are left."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from qsymm.algebra.groups.abelian import Subgroup
from qsymm.builders.permutations import permutation_tasks
from qsymm.builders.tasks import AmplifiedTask, Style, Task
from qsymm.errors import InputError
from qsymm.recovery.finding import Finding
from qsymm.recovery.permutations.plans import PermutationPlan
from qsymm.recovery.plans.abelian import AbelianPlan
from qsymm.recovery.plans.addenda import stabiliser_plan
from qsymm.recovery.plans.base import CALIBRATION_COST, Calibrated
from qsymm.recovery.plans.calibration import SHARES, CalibrationPlan, Earlier
from qsymm.recovery.plans.phases import SharpenPlan
from qsymm.recovery.plans.signs import SignsPlan, worth_measuring
from qsymm.rewriting.folding import ECHO, PREPARED, SCALE, fully_measured
from qsymm.rewriting.standard import to_standard_gates
from qsymm.rounds import Round, Source, eigenvalue_round, second_round

if TYPE_CHECKING:
    from qsymm.claims.plan import ClaimsPlan

NO_SOURCE = "the eigenvalues need a further round, but the state's circuit is not at hand"

_ECHO_GATES = 24  # on two qubits, one way: enough to show a low error rate
_MOST_ECHOES = 8
_GROWTH = 4  # of the shots from one calibration round to the next, which halves its errors


@dataclass
class FurtherRounds:
    """What may follow the round that is `done`, which took `shots` in all."""

    done: Round
    style: Style
    shots: int
    calibrate: bool
    spare_shots: int | None = None
    """What is left of `max_shots`, if that was given."""
    notes: list[str] = field(default_factory=list)
    """On rounds that cannot be built."""

    def calibration(
        self, plan: Calibrated, found: Finding, after: CalibrationPlan | None = None
    ) -> Round | None:
        tasks = dict(enumerate(self.done.tasks))
        if after is not None:
            bases = self.done.tasks[:: len(SHARES)]
            pairs = zip(after.indices, bases, strict=True)
            tasks = {k: task.original for k, task in pairs if isinstance(task, AmplifiedTask)}
        try:
            return self._calibration(plan, tasks, plan.in_question(found), after)
        except InputError as error:
            self.notes.append(f"a calibration round needs the first round's circuits: {error}")
            return None

    def one_copy(self, plan: AbelianPlan, found: Finding, *, settles: bool) -> Round | None:
        settles = settles and self._may_calibrate(found)
        others = worth_measuring(plan.cocycle, found) if settles else []
        if found.subgroup.order == 1 and not others:
            return None
        if (source := self._source(NO_SOURCE if found.subgroup.order > 1 else "")) is None:
            return None
        if found.scores is None:
            assert isinstance(found.subgroup, Subgroup)
            return second_round(SharpenPlan(plan, found.subgroup), source, self.style)
        if settles:
            wider = SignsPlan.after(plan, found, others)
            tasks = dict(enumerate(second_round(wider, source, self.style).tasks))
            if calibration := self._calibration(wider, tasks, found, None):
                return calibration
        return (
            second_round(SignsPlan.after(plan, found), source, self.style) if found.scores else None
        )

    def eigenvalues(self, found: Finding) -> Round | None:
        if found.status == "inconclusive" or found.subgroup.order == 1:
            return None
        if (source := self._source(NO_SOURCE)) is None:
            return None
        return eigenvalue_round(found, source, self.style)

    def code_stabilisers(self, found: Finding) -> Round | None:
        if found.status == "inconclusive" or (plan := stabiliser_plan(found)) is None:
            return None
        source = self._source(NO_SOURCE.replace("eigenvalues", "code's stabilisers"))
        if source is None:
            return None
        return replace(second_round(plan.inner, source, self.style), plan=plan)

    def claims(self, plan: ClaimsPlan, found: Finding) -> Round | None:
        from qsymm.builders.claims import claim_tasks

        if (source := self._source("")) is None:
            return None
        return self._calibration(
            plan, dict(enumerate(claim_tasks(plan, source.state))), found, None
        )

    def pairings(self, plan: PermutationPlan) -> Round | None:
        source = self._source("a further round is needed, but the state's circuit is not at hand")
        if source is None:
            return None
        return Round(plan, permutation_tasks(plan, [source.state, *source.others]), source)

    def _source(self, note: str) -> Source | None:
        if self.done.source is None and note:
            self.notes.append(note)
        return self.done.source

    def _may_calibrate(self, found: Finding) -> bool:
        return self.calibrate and found.threshold is None and bool(found.pool)

    def _calibration(
        self,
        plan: Calibrated,
        tasks: Mapping[int, Task],
        found: Finding,
        after: CalibrationPlan | None,
    ) -> Round | None:
        if found.complete or not self._may_calibrate(found) or not plan.wants_calibration(found):
            return None
        efforts = plan.efforts(found, list(tasks), again=after is not None)
        chosen = {k: effort for k, effort in zip(tasks, efforts, strict=True) if effort}
        if not chosen or not (total := self._calibration_shots(plan, found, after)):
            return None
        scales = tuple(plan.scale(found, k) for k in chosen)
        sets = [calibration_tasks(tasks[k], scale) for k, scale in zip(chosen, scales, strict=True)]
        calibration = CalibrationPlan(
            first=plan,
            earlier=Earlier.of(found),
            readouts=tuple(tasks[k].readout for k in chosen),
            scales=scales,
            echoes=tuple(int(each[-1].mark[ECHO]) for each in sets),
            shots=max(1, int(total / CALIBRATION_COST / sum(chosen.values()))),
            circuits=tuple(chosen),
            efforts=tuple(chosen.values()),
            repeats=0 if after is None else after.repeats + 1,
        )
        return Round(calibration, [task for each in sets for task in each], self.done.source)

    def _calibration_shots(
        self, plan: Calibrated, found: Finding, after: CalibrationPlan | None
    ) -> int:
        """One round by default. With `max_shots`, ever longer ones while anything is unsettled."""
        wanted = self.shots * (CALIBRATION_COST if after is None else _GROWTH)
        if self.spare_shots is None:
            return 0 if after else wanted
        spare = self.spare_shots
        if plan.has_sequel:  # which must not be left with nothing
            spare -= spare // _GROWTH
        if after is None:
            return min(wanted, spare)
        if spare <= self.shots or not found.unsettled:  # no more shots would tell no more
            return 0
        return wanted if spare >= 2 * wanted else spare


def calibration_tasks(task: Task, scale: float) -> list[AmplifiedTask]:
    """The circuits that stand for one, in the order of `SHARES`."""
    gates = to_standard_gates(task.circuit).num_nonlocal_gates()
    echoes = max(1, min(_MOST_ECHOES, _ECHO_GATES // max(1, gates)))
    marks: list[Mapping[str, float]] = [
        {SCALE: 1},
        {SCALE: scale},
        {PREPARED: 0},
        {PREPARED: 1},
        {ECHO: echoes},
    ]
    widths = [task.readout.num_clbits] * 4 + [fully_measured(task.circuit).num_clbits]
    return [
        AmplifiedTask(f"{task.name}-{name}", task, mark, width)
        for name, mark, width in zip(SHARES, marks, widths, strict=True)
    ]
