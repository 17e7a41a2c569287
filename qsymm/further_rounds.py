"""Which round follows a finding: calibration, eigenvalues, both, one that it plans, or none."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from qsymm.algebra.groups.abelian import Subgroup
from qsymm.builders.permutations import permutation_tasks
from qsymm.builders.tasks import AmplifiedTask, Style, Task
from qsymm.errors import InputError
from qsymm.recovery.finding import Finding
from qsymm.recovery.noisy.fourier_trial import BELL
from qsymm.recovery.plans.abelian import AbelianPlan
from qsymm.recovery.plans.addenda import NormaliserPlan, stabiliser_plan
from qsymm.recovery.plans.base import Calibrated
from qsymm.recovery.plans.calibration import SHARES, CalibrationPlan, Earlier
from qsymm.recovery.plans.cover import ProjectiveCoverPlan
from qsymm.recovery.plans.phases import SharpenPlan
from qsymm.recovery.plans.signs import SignsPlan, doubtful_paulis
from qsymm.rewriting.folding import ECHO, PREPARED, SCALE, fully_measured
from qsymm.rewriting.standard import to_standard_gates
from qsymm.rounds import Round, Source, eigenvalue_round, second_round

NO_SOURCE = "the eigenvalues need a further round, but the state's circuit is not at hand"

_ECHO_GATES = 24  # on two qubits, one way: enough to show a low error rate
_MOST_ECHOES = 8


def further_round(
    done: Round, finding: Finding, style: Style, *, calibrate: bool, shots: int
) -> tuple[Round | None, Sequence[str]]:
    """The round, and notes on one that cannot be built. `shots` is what each circuit got."""
    plan, notes = done.plan, list[str]()
    if (upcoming := finding.upcoming) is not None:
        if done.source is None:
            return None, ["a further round is needed, but the state's circuit is not at hand"]
        tasks = permutation_tasks(upcoming, [done.source.state, *done.source.others])
        return Round(upcoming, tasks, done.source), notes
    calibrate = calibrate and finding.threshold is None and bool(finding.pool)
    if isinstance(plan, CalibrationPlan):
        plan, calibrate = plan.first, False
    if calibrate and isinstance(plan, Calibrated) and plan.wants_calibration(finding):
        try:
            return _calibration_round(done, finding, shots), notes
        except InputError as error:
            notes.append(f"a calibration round needs the first round's circuits: {error}")
    if isinstance(plan, ProjectiveCoverPlan | NormaliserPlan):
        addendum, more = _addendum(plan, finding, done.source, style)
        return addendum, [*notes, *more]
    if not isinstance(plan, AbelianPlan) or not plan.commutators:
        return None, notes
    subgroup, source = finding.subgroup, done.source
    assert isinstance(subgroup, Subgroup)
    settles = calibrate and plan.evidence == BELL and not finding.complete and source is not None
    doubtful = doubtful_paulis(plan, finding) if settles else []
    if subgroup.order == 1 and not doubtful:
        return None, notes
    if source is None:
        return None, [*notes, NO_SOURCE]
    if finding.scores is None:
        return second_round(SharpenPlan(plan, subgroup), source, style), notes
    signs = second_round(SignsPlan.after(plan, finding, doubtful), source, style)
    if doubtful or (settles and any(s.verdict == "unresolved" for s in finding.scores)):
        return _calibration_round(signs, finding, shots // len(signs.tasks)), notes
    return signs, notes


def _addendum(
    plan: ProjectiveCoverPlan | NormaliserPlan, found: Finding, source: Source | None, style: Style
) -> tuple[Round | None, list[str]]:
    if found.status == "inconclusive" or found.subgroup.order == 1:
        return None, []
    if isinstance(plan, ProjectiveCoverPlan):
        return (eigenvalue_round(found, source, style), []) if source else (None, [NO_SOURCE])
    if (further := stabiliser_plan(found)) is None:
        return None, []
    if source is None:
        return None, [NO_SOURCE.replace("eigenvalues", "code's stabilisers")]
    return replace(second_round(further.inner, source, style), plan=further), []


def may_calibrate(first: Round) -> bool:
    """Whether noisy samples of this round can lead to a calibration round."""
    plan = first.plan
    if isinstance(plan, AbelianPlan) and plan.needs_no_calibration:
        return plan.evidence == BELL
    return isinstance(plan, Calibrated)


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


def _calibration_round(done: Round, finding: Finding, shots: int) -> Round:
    assert isinstance(done.plan, Calibrated)
    scales = done.plan.scales(finding, len(done.tasks))
    sets = list(map(calibration_tasks, done.tasks, scales))
    plan = CalibrationPlan(
        first=done.plan,
        earlier=Earlier.of(finding),
        readouts=tuple(task.readout for task in done.tasks),
        scales=scales,
        echoes=tuple(int(each[-1].mark[ECHO]) for each in sets),
        shots=max(1, shots),
    )
    return replace(done, plan=plan, tasks=[task for each in sets for task in each])
