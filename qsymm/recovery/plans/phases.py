"""The second round for a projective representation: one copy, on operators that commute."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from operator import add
from typing import Any

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup, Subgroup
from qsymm.algebra.groups.base import Element
from qsymm.algebra.modular.residues import residue_type
from qsymm.recovery.finding import Finding, Reading, Score
from qsymm.recovery.noisy.intervals import chance_radius
from qsymm.recovery.noisy.judge import NOTHING_FOUND
from qsymm.recovery.plans.abelian import AbelianPlan, AbelianTally
from qsymm.recovery.plans.base import Plan, Tally
from qsymm.recovery.stopping import Goal
from qsymm.recovery.stored import stored_as
from qsymm.support.arrays import Integers

_SIGN_SHOTS = 2000


def _block_to_json(subgroup: Subgroup) -> dict[str, Any]:
    """Sparse rows: [position, value, position, value, …]."""
    rows = [np.stack([at := np.flatnonzero(row), row[at]], axis=1) for row in subgroup.basis]
    return {"rows": [row.ravel().tolist() for row in rows], "orders": list(subgroup.orders)}


def _block_from_json(data: dict[str, Any], plan: Mapping[str, Any]) -> Subgroup:
    group = plan["first"].group
    basis = np.zeros((len(data["rows"]), group.rank), dtype=residue_type(group.exponent))
    for row, entries in zip(basis, data["rows"], strict=True):
        row[entries[::2]] = entries[1::2]
    return Subgroup(group, group.wrap(basis), tuple(map(int, data["orders"])))


class SecondRound(Plan):
    """Each circuit samples one of `blocks`: a subgroup on which R commutes, made linear."""

    first: AbelianPlan

    @property
    def group(self) -> AbelianGroup:  # type: ignore[override]
        return self.first.group

    @property
    @abstractmethod
    def blocks(self) -> Sequence[Subgroup]: ...


@dataclass(frozen=True)
class SharpenPlan(SecondRound):
    """Learns the symmetries, and their eigenvalues, inside a subgroup known to hold them all."""

    kind = "sharpen"

    first: AbelianPlan
    subgroup: Subgroup = field(metadata=stored_as("subgroup", _block_to_json, _block_from_json))

    @property
    def blocks(self) -> Sequence[Subgroup]:
        return [self.subgroup]

    @cached_property
    def inner(self) -> AbelianPlan:
        return AbelianPlan(AbelianGroup(self.subgroup.orders), up_to_phase=True)

    def planned_shots(self, goal: Goal) -> int:
        return self.inner.planned_shots(goal)

    def tally(self, goal: Goal) -> Tally:
        return _SharpenTally(self, self.inner.tally(goal))

    def score(self, samples: Sequence[Integers], reading: Reading) -> Finding:
        finding = self.inner.score(samples, reading)
        return self.lifted(finding)

    def lifted(self, finding: Finding) -> Finding:
        """A finding in the subgroup's coordinates, as one in the whole group."""
        rows = self._members(finding.subgroup.generators)
        generators = list(map(tuple, rows.tolist()))
        phases = finding.phases
        if phases is not None:
            cocycle = self.first.cocycle
            offsets = cocycle.eigenvalues(self.subgroup, cocycle.gauge(self.subgroup), rows)
            phases = tuple(map(self.first.regauged, generators, map(add, phases, offsets)))
        return replace(
            finding,
            subgroup=self.group.subgroup(rows).generated_by(generators),
            phases=phases,
            scores=finding.scores and self._lifted_scores(finding.scores),
            candidates=self._lifted_scores(finding.candidates),
        )

    def _members(self, coordinates: Sequence[Element]) -> Integers:
        rows = np.array(coordinates, dtype=residue_type(self.group.exponent))
        return self.subgroup.combine(rows.reshape(-1, len(self.subgroup.orders)))

    def _lifted_scores(self, scores: Sequence[Score]) -> tuple[Score, ...]:
        rows = self._members([score.element for score in scores]).tolist()
        return tuple(replace(s, element=tuple(g)) for s, g in zip(scores, rows, strict=True))


class _SharpenTally(Tally):
    def __init__(self, plan: SharpenPlan, inner: AbelianTally) -> None:
        self._plan, self._inner = plan, inner

    def add(self, samples: Sequence[Integers]) -> None:
        self._inner.add(samples)

    def wanted(self) -> list[int]:
        return self._inner.wanted()

    def finding(self) -> Finding:
        return self._plan.lifted(self._inner.finding())


@dataclass(frozen=True)
class SignsPlan(SecondRound):
    """Measures the eigenvalues of generators that were found under noise, in shallow circuits."""

    kind = "signs"

    first: AbelianPlan
    batches: tuple[tuple[int, ...], ...]
    """For each circuit, the indices of the generators that it measures."""
    candidates: tuple[Score, ...]
    threshold: float | None
    noise_floor: float | None
    complete: bool
    notes: tuple[str, ...]

    @cached_property
    def found(self) -> Finding:
        scores = tuple(score for score in self.candidates if score.accepted)
        generators = [score.element for score in scores]
        return Finding(
            status="approximate",
            subgroup=self.group.subgroup(generators).generated_by(generators),
            scores=scores,
            candidates=self.candidates,
            threshold=self.threshold,
            noise_floor=self.noise_floor,
            complete=self.complete,
            notes=self.notes,
        )

    @staticmethod
    def after(first: AbelianPlan, found: Finding) -> SignsPlan:
        """Qubit generators share a circuit if they commute qubit by qubit."""
        rows = first.group.rows(found.subgroup.generators)
        later, earlier = (rows[:, [c[side] for c in first.commutators]] for side in (0, 1))
        batches: list[list[int]] = []
        for k in range(len(rows)):
            clashes = (later[k] * earlier != earlier[k] * later).any(axis=1)
            fits = (b for b in batches if first.group.exponent == 2 and not clashes[b].any())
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
        )

    @cached_property
    def blocks(self) -> Sequence[Subgroup]:
        group, generators = self.group, self.found.subgroup.generators
        members = [[generators[k] for k in batch] for batch in self.batches]
        return [Subgroup(group, group.rows(m), tuple(map(group.element_order, m))) for m in members]

    def planned_shots(self, goal: Goal) -> int:
        return _SIGN_SHOTS

    def noisy_shots(self, goal: Goal, asked: int | None) -> int:
        total = super().noisy_shots(goal, asked)
        return min(total, max(total // len(self.batches), _SIGN_SHOTS))

    def tally(self, goal: Goal) -> None:
        return None

    def score(self, samples: Sequence[Integers], reading: Reading) -> Finding:
        scores = self.found.scores or ()
        phases: dict[int, Fraction] = {}
        for batch, block, rows in zip(self.batches, self.blocks, samples, strict=True):
            gauge = self.first.cocycle.gauge(block)
            for k, column, order, turns in zip(batch, rows.T, block.orders, gauge, strict=True):
                values, counts = np.unique(column, return_counts=True)
                runner_up, top = np.sort([0, 0, *counts])[-2:]
                if top - runner_up > len(column) * chance_radius(
                    len(column), reading.delta / (len(scores) * order)
                ):
                    value = Fraction(int(values[counts.argmax()]), order)
                    phases[k] = self.first.regauged(scores[k].element, value + turns)
        kept = [scores[k] for k in sorted(phases)]
        generators = [score.element for score in kept]
        notes = self.found.notes
        if lost := len(scores) - len(kept):
            notes += (f"{lost} of the generators showed no clear eigenvalue, and were left out",)
        return replace(
            self.found,
            status="approximate" if kept else "inconclusive",
            subgroup=self.group.subgroup(generators).generated_by(generators),
            phases=tuple(phases[k] for k in sorted(phases)),
            scores=tuple(kept),
            candidates=tuple(replace(s, accepted=s in kept) for s in self.found.candidates),
            complete=self.found.complete and not lost,
            notes=notes if kept else (*notes, NOTHING_FOUND),
        )


def second_plan(plan: Plan, finding: Finding) -> SecondRound | None:
    """The round that measures the eigenvalues which a linearising code hides."""
    subgroup = finding.subgroup
    if not isinstance(plan, AbelianPlan) or not plan.commutators or subgroup.order == 1:
        return None
    assert isinstance(subgroup, Subgroup)
    return SharpenPlan(plan, subgroup) if finding.scores is None else SignsPlan.after(plan, finding)
