"""Circuits, and how to read their counts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from qiskit import QuantumCircuit

from qsymm.builders.tasks import Style, Task
from qsymm.errors import InputError
from qsymm.formats.counts.normalise import noted_counts
from qsymm.formats.counts.order import DEFAULT_ORDER, order_hint
from qsymm.further_rounds import further_round
from qsymm.recovery.finding import Finding, Reading
from qsymm.recovery.plans.calibration import CalibrationPlan
from qsymm.recovery.plans.phases import SharpenPlan
from qsymm.recovery.plans.signs import SignsPlan
from qsymm.recovery.stopping import Goal
from qsymm.results.result import Result
from qsymm.rounds import Round
from qsymm.support.arrays import Bits, Integers
from qsymm.support.shots import counts_to_bits

Interpreter: TypeAlias = Callable[[Result, Mapping[str, Any]], Result]

_COMMONEST = 32
_DISTRIBUTION_SHOTS = 20_000


@dataclass(frozen=True)
class Meaning:
    """Turns a subgroup into a problem's own terms. `context` is plain data."""

    kind: str
    context: Mapping[str, Any]
    interpret: Interpreter


@dataclass(frozen=True)
class Cost:
    shots: int = 0
    copies: int = 0
    leakage: int = 0

    def plus(self, task: Task, bits: Bits, samples: Integers) -> Cost:
        return Cost(
            self.shots + len(bits),
            self.copies + len(bits) * task.copies,
            self.leakage + len(bits) - len(samples),
        )


@dataclass(frozen=True, repr=False)
class Experiment:
    """One round of a problem. `spent` is the cost of the rounds before it."""

    round: Round
    meaning: Meaning
    goal: Goal = field(default_factory=Goal)
    style: Style = field(default_factory=Style)
    spent: Cost = field(default_factory=Cost)
    calibrate: bool = True
    """Whether noisy samples may ask for a calibration round."""

    @property
    def circuits(self) -> list[QuantumCircuit]:
        """Each has a name, and a single classical register."""
        return [task.circuit for task in self.round.tasks]

    @property
    def names(self) -> list[str]:
        return [task.name for task in self.round.tasks]

    @property
    def shots(self) -> int:
        """The faultless shots of each circuit that reach the goal in one go."""
        return self.round.plan.planned_shots(self.sampling_goal)

    def shots_in_one_go(self, *, noisy: bool, asked: int | None) -> int:
        return self.round.plan.noisy_shots(self.goal, asked) if noisy else asked or self.shots

    def shots_by_circuit(self, shots: int) -> list[int]:
        """A calibration round's circuits each take only a part of its `shots`."""
        return [max(1, int(shots * self.round.plan.share(k))) for k in range(len(self.names))]

    def judged(
        self, *, tolerance: float | None = None, calibrate: bool | None = None
    ) -> Experiment:
        """The same round, to be read under noise with these choices. None leaves one as it is."""
        goal = self.goal if tolerance is None else replace(self.goal, tolerance=tolerance)
        return replace(
            self, goal=goal, calibrate=self.calibrate if calibrate is None else calibrate
        )

    @property
    def slip(self) -> float:
        return max(task.readout.slip for task in self.round.tasks)

    @property
    def sampling_goal(self) -> Goal:
        """The goal, less the half of δ that pays for phase estimation where that is used."""
        return replace(self.goal, delta=self.goal.delta / 2) if self.slip else self.goal

    def recover(
        self,
        counts: Any,
        *,
        exact: bool = False,
        threshold: float | None = None,
        shots: int | None = None,
        bit_order: str = DEFAULT_ORDER,
        seed: int = 0,
    ) -> Result:
        """The result that these counts show. `result.next` is a further round, if one would help.

        `counts` is {bitstring: count}, or for several circuits a list of those or a mapping from
        their names. They are taken to be noisy unless `exact` vouches for every shot.
        Probabilities need `shots`. The seed shuffles the shots.
        """
        widths = {task.name: task.readout.num_clbits for task in self.round.tasks}
        try:
            tables, notes = noted_counts(counts, widths, shots=shots, bit_order=bit_order)
        except InputError as error:
            if not isinstance(plan := self.round.plan, CalibrationPlan):
                raise
            finding = plan.unusable(f"its counts are missing or unreadable ({error})")
            return replace(self.conclude(finding, self.spent, np.zeros((0, 0), int)), seed=seed)
        rng = np.random.default_rng(seed)
        bits = [counts_to_bits(tables[name], rng) for name in widths]
        result = self.read(bits, exact=exact, threshold=threshold, rng=rng)
        return replace(result, seed=seed).noting(*notes, *self._order_hint(bits, result, notes))

    def _order_hint(self, bits: Sequence[Bits], result: Result, notes: Sequence[str]) -> list[str]:
        leaked = reverse = result.leakage - self.spent.leakage
        if leaked:
            pairs = zip(self.round.tasks, bits, strict=True)
            reverse = sum(len(b) - len(task.readout.samples(b[:, ::-1])) for task, b in pairs)
        plan, lost = self.round.plan, False
        if isinstance(plan, SharpenPlan):
            lost = result.subgroup.order < plan.subgroup.order
        elif isinstance(plan, SignsPlan):
            lost = len(result.generators) < sum(score.accepted for score in plan.candidates)
        is_assumed = any("bit order was assumed" in note for note in notes)
        return order_hint(leaked, reverse, lost_eigenvalues=lost and is_assumed)

    def read(
        self,
        bits: Sequence[Bits],
        *,
        exact: bool,
        threshold: float | None,
        rng: np.random.Generator,
    ) -> Result:
        """`recover` for shots that are already arrays, in random order."""
        check_threshold(threshold, exact)
        samples, cost = [], self.spent
        for task, shots in zip(self.round.tasks, bits, strict=True):
            samples.append(task.readout.samples(shots))
            cost = cost.plus(task, shots, samples[-1])
        leaked = cost.leakage > self.spent.leakage
        tally = self.round.plan.tally(self.sampling_goal) if exact and not leaked else None
        if tally is None:
            reading = Reading(self.goal.delta, rng, threshold, self.goal.tolerance)
            finding = self.round.plan.score(samples, reading)
        else:
            tally.add(samples)
            finding = tally.finding()
        if exact and leaked:
            note = "leakage shows that the shots are not faultless, so they were read as noisy"
            finding = replace(finding, notes=(*finding.notes, note))
        is_faultless = exact and not leaked
        judging = self.judged(calibrate=False) if is_faultless and finding.pool else self
        return judging.conclude(finding, cost, self.round.plan.shown(samples))

    def conclude(self, finding: Finding, cost: Cost, samples: Integers) -> Result:
        """The result of this round, given its finding and its first circuit's samples."""
        plan = self.round.plan
        each = (cost.shots - self.spent.shots) // len(self.names)
        further, notes = further_round(
            self.round, finding, self.style, calibrate=self.calibrate, shots=each
        )
        upcoming = None if further is None else replace(self, round=further, spent=cost)
        finding = finding.noting(*notes)
        if finding.status == "inconclusive":
            finding = replace(finding, subgroup=plan.group.subgroup([]))
        judged = finding.scores is not None or finding.status == "approximate"
        result = Result(
            **{each.name: getattr(finding, each.name) for each in fields(Finding)},
            problem=self.meaning.kind,
            delta=max(self.goal.delta, self.sampling_goal.delta + self.slip * cost.shots),
            shots=cost.shots,
            copies=cost.copies,
            leakage=cost.leakage,
            distribution=_commonest(samples[:_DISTRIBUTION_SHOTS]),
            has_character=plan.has_character,
            tolerance=self.goal.tolerance if judged else None,
            next=upcoming,
        )
        result = self.meaning.interpret(result, self.meaning.context)
        return result.noting(*self.meaning.context.get("notes", ()))

    def __repr__(self) -> str:
        return f"<Experiment {self.meaning.kind}: {len(self.names)} circuits of {self.shots} shots>"


def check_threshold(threshold: float | None, exact: bool) -> None:
    if threshold is None:
        return
    if exact:
        raise InputError("a threshold applies to noisy samples only, and these are read as exact")
    if not isinstance(threshold, Real) or not 0 < threshold <= 1:
        raise InputError(f"threshold must be above 0 and at most 1, not {threshold!r}")


def _commonest(samples: Integers) -> tuple[tuple[Any, float], ...]:
    keys = (
        map(tuple, samples.tolist())
        if samples.dtype == object
        else (row.tobytes() for row in samples)
    )
    first: dict[Any, int] = {}
    counts = Counter(first.setdefault(key, index) for index, key in enumerate(keys))
    return tuple(
        (tuple(samples[index].tolist()), count / len(samples))
        for index, count in counts.most_common(_COMMONEST)
    )
