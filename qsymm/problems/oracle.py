"""The classical hidden subgroup problem, from an oracle circuit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qiskit import QuantumCircuit

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.base import Group
from qsymm.algebra.groups.finite import require_group
from qsymm.builders.states import CircuitState, State
from qsymm.builders.tasks import Style
from qsymm.errors import InputError
from qsymm.gates.group_fourier import group_superposition
from qsymm.problems.base import Problem
from qsymm.problems.registry import register_problem
from qsymm.problems.table import ProblemTable
from qsymm.representations.regular import RegularRepresentation
from qsymm.results.result import Result
from qsymm.rewriting.cleaning import unitary_part
from qsymm.rounds import Round, symmetry_round


@register_problem
class HiddenSubgroup(Problem):
    """The h with f(gh) = f(g) for all g.

    `oracle` is ∣g⟩∣0⟩ → ∣g⟩∣f(g)⟩, with g on its lowest qubits as `fourier_layout(group)` holds it:
    for an AbelianGroup, one binary register a factor.
    """

    kind = "hidden-subgroup"

    def __init__(self, group: Group, oracle: QuantumCircuit) -> None:
        self.group, self.state = group, coset_state(group, oracle)

    @classmethod
    def from_table(cls, table: ProblemTable) -> Problem:
        return cls(table.group(), table.file("oracle"))

    def first_round(self, style: Style) -> Round:
        return symmetry_round([self.state], RegularRepresentation(self.group), style)

    @staticmethod
    def interpret(result: Result, context: Mapping[str, Any]) -> Result:
        result = replace(result, claim="a share of inputs with f(gh) = f(g) of")
        group = result.subgroup.group
        if isinstance(group, AbelianGroup) and group.rank == 1 and result.status != "inconclusive":
            return replace(result, period=group.order // result.subgroup.order)
        return result


def coset_state(group: Group, oracle: QuantumCircuit) -> State:
    """The oracle's input register after one query on the uniform superposition."""
    require_group(group)
    query = unitary_part(oracle, what="oracle")
    uniform = group_superposition(group)
    if query.num_qubits < uniform.num_qubits:
        raise InputError(
            f"an element of {group} takes {uniform.num_qubits} qubits, but the oracle has only "
            f"{query.num_qubits}"
        )
    return CircuitState(
        query.compose(uniform, range(uniform.num_qubits), front=True), uniform.num_qubits
    )
