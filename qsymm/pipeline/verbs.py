"""The way through: compile a problem, run its rounds, and recover the result."""

from __future__ import annotations

import os
import secrets
import time
from concurrent.futures import Executor
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from qsymm.algebra.modular.integers import whole_number
from qsymm.builders.controlled import Layout
from qsymm.builders.tasks import Form, StateTask, Style
from qsymm.errors import InputError, TooLargeError
from qsymm.experiment import Experiment, Meaning, check_threshold
from qsymm.formats.counts.files import read_counts
from qsymm.formats.counts.order import DEFAULT_ORDER
from qsymm.formats.text.files import FilePath, place
from qsymm.further_rounds import calibration_tasks
from qsymm.pipeline.driver import Driver, Settings
from qsymm.problems.base import Problem
from qsymm.recovery.finding import DEFAULT_TOLERANCE
from qsymm.recovery.plans.calibration import SHARES
from qsymm.recovery.stopping import Goal
from qsymm.results.result import Result
from qsymm.runners.base import Runner
from qsymm.runners.choice import resolve_backend
from qsymm.runners.simulators.own_noise import own_noise_runner
from qsymm.runners.suppression import Suppression
from qsymm.storage import run_folder
from qsymm.support.progress import Monitor

_STREAKS_COVERED = 64  # the shots, in streaks, that phase estimation's half of δ pays for


def compile(
    problem: Problem,
    *,
    form: Form = "compact",
    layout: Layout = "direct",
    epsilon: float = 0.01,
    delta: float = 0.001,
    tolerance: float = DEFAULT_TOLERANCE,
    calibrate: bool = True,
    max_shots: int | None = None,
) -> Experiment:
    """The first round of a problem. Its circuits are built when they are first asked for."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"problem must be one of qsymm's, such as StabilizerGroup(circuit), "
            f"not {type(problem).__name__}"
        )
    goal = Goal(epsilon, delta, tolerance)
    style = Style(form, layout, goal.delta / (2 * _STREAKS_COVERED * goal.streak(2)))
    first, context = problem.first_round(style), problem.context()
    if problem.notes:
        context = {**context, "notes": list(problem.notes)}
    # A circuit's own noise channels are no gates, so folding would not amplify them.
    own_noise = any(isinstance(task, StateTask) and task.state.has_noise for task in first.tasks)
    meaning = Meaning(problem.kind, context, problem.interpret)
    experiment = Experiment(first, meaning, goal, style, calibrate=calibrate and not own_noise)
    return experiment.judged(max_shots=max_shots)


def learn(
    problem: Problem,
    backend: Any = "auto",
    *,
    form: Form = "compact",
    layout: Layout = "direct",
    epsilon: float = 0.01,
    delta: float = 0.001,
    shots: int | None = None,
    seed: int | None = None,
    threshold: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    calibrate: bool = True,
    max_shots: int | None = None,
    twirling: bool = True,
    decoupling: bool = True,
    noise_model: Any = None,
    executor: Executor | None = None,
    run_dir: FilePath | None = None,
    wait: bool = True,
    monitor: Monitor | None = None,
) -> Result:
    """Solve a problem on a named backend, a BackendV2 or a SamplerV2.

    A faultless simulator samples until `epsilon` is certified, unless `shots` fixes the shots of
    each circuit. A device always gets a run folder, and with `wait=False` raises RunPending.
    """
    experiment = compile(
        problem,
        form=form,
        layout=layout,
        epsilon=epsilon,
        delta=delta,
        tolerance=tolerance,
        calibrate=calibrate,
        max_shots=max_shots,
    )
    runner = resolve_backend(backend, noise_model=noise_model, executor=executor, wait=wait)
    own = None if noise_model else own_noise_runner(backend, experiment.round.tasks)
    runner = own or runner
    check_threshold(threshold, exact=not runner.noisy)
    if not wait and not runner.remote:
        raise InputError(f"only a job on a device can be left to run, and {runner.name} is local")
    folder = None if run_dir is None else Path(run_dir)
    if folder is None and runner.remote:
        folder = Path(time.strftime("qsymm-run-%Y%m%d-%H%M%S"))
    if folder is not None:
        run_folder.require_unused(folder)
    remade = isinstance(backend, str) and noise_model is None and own is None
    settings = Settings(
        backend=backend if remade else runner.name if runner.remote else None,
        name=runner.name,
        seed=secrets.randbits(32) if seed is None else whole_number(seed, "seed", least=0),
        shots=None if shots is None else whole_number(shots, "shots", least=1),
        threshold=threshold,
        noisy=runner.noisy,
        twirling=twirling,
        decoupling=decoupling,
    )
    try:
        return Driver(runner, settings, monitor or Monitor()).run(experiment, folder)
    except TooLargeError as error:
        raise TooLargeError(f"{error}; {problem.advice}") from error


def dry_run(
    experiment: Experiment,
    backend: Any = "auto",
    *,
    twirling: bool = True,
    decoupling: bool = True,
    shots: int | None = None,
) -> dict[str, Any]:
    """What each circuit would cost, fitted to the backend if that is a device. Nothing is run."""
    from qsymm.runners.estimate import estimate

    runner, suppression = resolve_backend(backend), Suppression(twirling, decoupling)
    if runner.remote:
        runner.prepare(experiment.round.tasks, Monitor())
    asked = None if shots is None else whole_number(shots, "shots", least=1)
    each = experiment.shots_in_one_go(noisy=runner.noisy, asked=asked)
    costs = [
        estimate(circuit, each, runner.device, suppression=suppression)
        for circuit in experiment.circuits
    ]
    plan, most = experiment.round.plan, experiment.max_shots
    calibrates = runner.noisy and experiment.calibrate and plan.may_calibrate
    if most is None and runner.noisy:
        most = plan.most_shots(each, len(costs), calibrate=experiment.calibrate)
    return {
        "status": "dry-run",
        "backend": runner.name,
        "instance": runner.instance,
        "qubits": max(cost.qubits for cost in costs),
        "two_qubit_gates": max(cost.two_qubit_gates for cost in costs),
        "depth": max(cost.depth for cost in costs),
        "shots": each * len(costs),
        "most_shots": most,
        "seconds": _total_seconds(costs),
        "calibration": _calibration_cost(experiment, runner, each, suppression)
        if calibrates
        else None,
        "further_round": experiment.round.source is not None,
        "further_note": experiment.round.source and experiment.round.plan.sequel,
        "circuits": [
            {"name": n, **asdict(c)} for n, c in zip(experiment.names, costs, strict=True)
        ],
    }


def _calibration_cost(
    experiment: Experiment, runner: Runner, shots: int, suppression: Suppression
) -> dict[str, Any]:
    """At most: with every gate folded, and on two copies where it may need only one."""
    from qsymm.runners.estimate import estimate

    costs = [
        estimate(
            amplified.draft if runner.device else amplified.circuit,
            max(1, int(shots * share)),
            runner.device,
            suppression=suppression,
        )
        for task in experiment.round.tasks
        for amplified, share in zip(calibration_tasks(task, 3), SHARES.values(), strict=True)
    ]
    return {
        "circuits": len(costs),
        "two_qubit_gates": max(cost.two_qubit_gates for cost in costs),
        "shots": sum(cost.shots for cost in costs),
        "seconds": _total_seconds(costs),
    }


def _total_seconds(costs: list[Any]) -> float | None:
    times = [cost.seconds for cost in costs]
    return None if None in times else float(sum(times))


def resume(folder: FilePath, *, wait: bool = True, monitor: Monitor | None = None) -> Result:
    """Carry a run on from its folder. Finished work is read back, and never run again."""
    experiment = run_folder.load_experiment(folder)
    settings = Settings.of(Path(folder))
    runner = None if settings.backend is None else resolve_backend(settings.backend, wait=wait)
    return Driver(runner, settings, monitor or Monitor()).run(experiment, Path(folder))


def decode(
    folder: FilePath,
    counts: Any,
    *,
    exact: bool = False,
    threshold: float | None = None,
    tolerance: float | None = None,
    calibrate: bool | None = None,
    max_shots: int | None = None,
    shots: int | None = None,
    bit_order: str = DEFAULT_ORDER,
    seed: int = 0,
) -> Result:
    """`Experiment.recover` for a run folder and counts, or a file of them.

    A further round is written to the folder `next` inside it, and `details["next"]` says so.
    `tolerance` and `calibrate` are by default those that the run was saved with.
    """
    experiment = run_folder.load_experiment(folder).judged(
        tolerance=tolerance, calibrate=calibrate, max_shots=max_shots
    )
    if isinstance(counts, str | os.PathLike):
        counts = read_counts(counts)
    bit_order = run_folder.bit_order_of(folder, bit_order)
    result = experiment.recover(
        counts, exact=exact, threshold=threshold, shots=shots, bit_order=bit_order, seed=seed
    )
    if result.next is None:
        return result
    try:
        target = run_folder.save_next(result.next, Path(folder))
    except InputError as error:  # what is already known is still worth having
        return replace(result, notes=(*result.notes, f"the next round was not saved: {error}"))
    how = result.next.round.plan.how_to_run
    note = f"a further round is in {place(target)}; {how}, and decode it in the same way"
    return replace(
        result, notes=(*result.notes, note), details={**result.details, "next": str(target)}
    )
