"""Hidden cut: the finest way to split a state into unentangled parts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from qsymm.builders.states import as_state
from qsymm.builders.tasks import Style
from qsymm.problems.base import Problem
from qsymm.problems.registry import register_problem
from qsymm.problems.table import ProblemTable
from qsymm.representations.permutation import SwapRepresentation
from qsymm.results.result import Result
from qsymm.rounds import Round, symmetry_round

_FLOOR = 0.6  # a maximally entangled qubit already has purity 1/2


@register_problem
class HiddenCut(Problem):
    """Swapping a set of qubits between two copies is a symmetry exactly when that set is pure."""

    kind = "cut"

    def __init__(self, state: Any, *, qubits: Sequence[int] | None = None) -> None:
        self.state = as_state(state, qubits=qubits)
        self.notes = self.state.notes
        self.qubits = list(range(self.state.width)) if qubits is None else sorted(map(int, qubits))

    @classmethod
    def from_table(cls, table: ProblemTable) -> Problem:
        return cls(table.file("state"), qubits=table.indices("qubits"))

    def first_round(self, style: Style) -> Round:
        swaps = SwapRepresentation(self.state.width)
        return symmetry_round([self.state], swaps, style, floor=_FLOOR)

    def context(self) -> dict[str, Any]:
        return {"qubits": self.qubits}

    @staticmethod
    def interpret(result: Result, context: Mapping[str, Any]) -> Result:
        if result.status == "inconclusive":
            return result
        qubits = context["qubits"]
        columns = list(zip(*result.generators, strict=True)) or [()] * len(qubits)
        parts: dict[tuple[int, ...], list[int]] = {}
        for qubit, column in zip(qubits, columns, strict=True):
            parts.setdefault(column, []).append(qubit)
        notes = result.notes
        if rest := parts.get((0,) * len(result.generators)):
            notes += (
                f"the part with qubit {rest[0]} did not show as pure, and a mixed part may hold "
                "cuts that swaps cannot see",
            )
        return replace(result, parts=tuple(map(tuple, parts.values())), notes=notes, claim="purity")
