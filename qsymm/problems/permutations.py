"""The permutations of the qubits that keep a state, a unitary or a Hamiltonian."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

from qsymm.builders.choi import ChoiState
from qsymm.builders.permutations import even_handed_evolutions, permutation_tasks
from qsymm.builders.states import State, as_state
from qsymm.builders.tasks import Style
from qsymm.formats.circuits.remarks import remarks_of
from qsymm.formats.hamiltonians.files import read_hamiltonian
from qsymm.formats.hamiltonians.pauli_sums import summed_terms
from qsymm.formats.states.files import read_unitary
from qsymm.problems.base import Problem
from qsymm.problems.charges import terms_and_notes
from qsymm.problems.registry import register_problem
from qsymm.problems.table import ProblemTable
from qsymm.recovery.permutations.plans import Progress, SurveyPlan
from qsymm.representations.operators import as_unitary
from qsymm.results.permutations import order_label, with_permutations
from qsymm.results.result import Result
from qsymm.rounds import Round, Source

_OVERLAPS = {
    "pure": "|<g>|",
    "mixed": "sqrt(Tr(ρgρg†)/Tr ρ²)",
    "unitary": "|Tr(U†gUg†)|/d",
    "hamiltonian": "|Tr(U†gUg†)|/d, for each evolution U that was run,",
}


@register_problem
class PermutationSymmetry(Problem):
    """Every permutation g of the qubits with gρg† = ρ, with no group named.

    For a pure state that allows a phase. A generator lists the images of the qubits. `qubits` keeps
    only some qubits of the state.
    """

    kind = "permutations"
    advice = "--classical solves known terms at any size, and --export writes the circuits"

    def __init__(self, state: Any, *, qubits: Sequence[int] | None = None) -> None:
        kept = as_state(state, qubits=qubits)
        self._begin("pure" if kept.num_qubits == kept.width else "mixed", [kept], kept.notes)
        if qubits is not None:
            self.notes += ("the sites are the kept qubits, numbered from 0 in rising order",)

    @classmethod
    def of_unitary(cls, circuit: Any) -> Self:
        """The permutations that commute with a circuit or a matrix, from its Choi state."""
        unitary = as_unitary(circuit, None, "unitary", allow_readout=True)
        state = ChoiState(lambda: unitary, (2,) * unitary.num_qubits)
        return cls.__new__(cls)._begin("unitary", [state], remarks_of(unitary).notes)

    @classmethod
    def of_hamiltonian(cls, terms: Any) -> Self:
        """The permutations that commute with Pauli terms or a matrix, from its evolutions."""
        operator, notes = terms_and_notes(terms)
        operator, more = summed_terms(operator)
        notes = (*getattr(terms, "notes", ()), *notes, *more)
        return cls.__new__(cls)._begin("hamiltonian", even_handed_evolutions(operator), notes)

    @classmethod
    def from_table(cls, table: ProblemTable) -> Problem:
        if "unitary" in table:
            return cls.of_unitary(read_unitary(table.path(table.take("unitary", str))))
        if "hamiltonian" in table:
            order = table.take("qubit_order", str, default=None)
            path = table.path(table.take("hamiltonian", str))
            return cls.of_hamiltonian(read_hamiltonian(path, qubit_order=order))
        return cls(table.file("state"), qubits=table.indices("qubits"))

    def _begin(self, of: str, states: Sequence[State], notes: tuple[str, ...]) -> Self:
        self._of, self._states, self.notes = of, states, notes
        return self

    def first_round(self, style: Style) -> Round:
        first, *others = self._states
        choi, pure = isinstance(first, ChoiState), self._of != "mixed"
        plan = SurveyPlan.after(Progress(first.width // (1 + choi), choi, len(self._states), pure))
        source = Source(first, None, tuple(others))
        return Round(plan, permutation_tasks(plan, self._states), source)

    def context(self) -> dict[str, Any]:
        return {"of": self._of}

    @staticmethod
    def interpret(result: Result, context: Mapping[str, Any]) -> Result:
        claim = f"overlap {_OVERLAPS[context['of']]}"
        return with_permutations(replace(result, claim=claim), _verdict(result, claim))


def _verdict(result: Result, claim: str) -> list[str]:
    order = result.details["candidate_order"]
    allowed = f"The measured correlators allow a group of order {order_label(order)}."
    if result.status == "inconclusive":
        return [allowed] * (order > 1)
    if result.status == "approximate":
        least = f"{1 - (result.tolerance or 0):.3g}"
        return [
            f"Nothing is certified. An element holds if its {claim} is at least {least}, and "
            f"products of the generators were tested too. {allowed}"
        ]
    missing = f"Except with chance {result.delta:.3g}, no permutation is missing"
    if result.subgroup.order == 1:
        return [f"{missing}: every other one was seen to fail."]
    least = f"{round(1 - float(f'{result.epsilon:.3g}'), 15):.15g}"
    return [f"{missing}, and every element has {claim} at least {least}."]
