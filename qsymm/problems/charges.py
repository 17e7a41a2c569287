"""Conserved charges: symmetries under rotations of each site, from one copy and no ancilla."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import log
from typing import Any, Literal, Self

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, SparsePauliOp

from qsymm.algebra.modular.integers import whole_number
from qsymm.builders.charges import (
    MoveTask,
    matrix_evolutions,
    reading_task,
    term_evolutions,
    turned,
)
from qsymm.builders.choi import ChoiState
from qsymm.builders.states import on_sites
from qsymm.builders.tasks import Style, Task
from qsymm.errors import InputError
from qsymm.formats.circuits.remarks import remarks_of
from qsymm.formats.hamiltonians.files import read_hamiltonian
from qsymm.formats.hamiltonians.pauli_sums import ORDER_ASSUMED, HamiltonianFile, summed_terms
from qsymm.formats.states.files import read_unitary
from qsymm.gates.registers import common_dimension
from qsymm.problems.base import Problem
from qsymm.problems.registry import register_problem
from qsymm.problems.table import ProblemTable
from qsymm.recovery.charges.plan import ChargePlan
from qsymm.representations.operators import as_unitary, unitary_on_sites
from qsymm.results.charges import ChargeResult, with_charges
from qsymm.results.result import Result
from qsymm.rounds import Round

Method = Literal["mixed", "choi"]


@register_problem
class ConservedCharges(Problem):
    """The integer weights w for which Σ w_j x_j is constant, or constant modulo some m.

    x_j is the level of site j along each of `axes`: "z", "xyz" or any of those letters. A site has
    `dimension` levels: 2, unless the input says otherwise. `qubits` keeps only some sites.
    """

    kind = "charges"
    advice = "--classical solves known terms at any size, and --export writes the circuits"

    def __init__(
        self,
        state: Any,
        axes: str = "z",
        *,
        dimension: int | None = None,
        qubits: Sequence[int] | None = None,
    ) -> None:
        kept, levels = on_sites(state, dimension, qubits)
        self._begin("state", axes, levels)
        self._tasks: list[Task] = [reading_task(kept, levels, axis) for axis in self.axes]
        self.notes = kept.notes
        if qubits is not None:
            self.notes += ("the kept sites are numbered from 0 in rising order",)

    @classmethod
    def of_unitary(
        cls,
        circuit: Any,
        axes: str = "z",
        *,
        dimension: int | None = None,
        method: Method = "mixed",
    ) -> Self:
        """The charges that a circuit or a matrix never changes.

        The "mixed" method measures before and after it. "choi" measures only at the end, on twice
        the qubits.
        """
        self = cls.__new__(cls)
        unitary, levels = unitary_on_sites(circuit, dimension)
        self._begin("unitary", axes, levels, method)
        self.notes = remarks_of(unitary).notes
        ChoiState(lambda: unitary, levels).require_levels(levels * 2, "unitary's output")
        self._query([lambda: unitary], levels)
        return self

    @classmethod
    def of_hamiltonian(
        cls, terms: Any, axes: str = "z", *, dimension: int | None = None, method: Method = "mixed"
    ) -> Self:
        """The charges that commute with Pauli terms, or with a Hermitian matrix on any sites."""
        self = cls.__new__(cls)
        if dimension is None:
            dimension = common_dimension(terms.input_dims()) if isinstance(terms, Operator) else 2
        dimension = whole_number(dimension, "dimension", least=2)
        if isinstance(terms, np.ndarray | Operator):
            levels = _matrix_levels(matrix := np.asarray(terms), dimension)
            self._begin("hamiltonian", axes, levels, method)
            self._query([partial(_circuit, u, levels) for u in matrix_evolutions(matrix)], levels)
            self.notes = ("an exact evolution hides a weak term that only joins distant energies",)
            return self
        if dimension != 2:
            raise InputError(f"Pauli terms act on qubits; give a matrix for dimension {dimension}")
        operator, self.notes = terms_and_notes(terms)
        self._begin("hamiltonian", axes, levels := (2,) * operator.num_qubits, method)
        self._tasks = [
            MoveTask(
                _name(axis, k, len(ladder)),
                partial(getattr, each, "unitary"),
                levels,
                ancillas=self._ancillas,
                rotations=each,
            )
            for axis, ladder in zip(self.axes, term_evolutions(operator, self.axes), strict=True)
            for k, each in enumerate(ladder)
        ]
        return self

    @classmethod
    def from_table(cls, table: ProblemTable) -> Problem:
        axes, dimension = table.take("axes", str, default="z"), table.take("dim", int, default=None)
        if "hamiltonian" not in table and "unitary" not in table:
            return cls(
                table.file("state"), axes, dimension=dimension, qubits=table.indices("qubits")
            )
        method = table.take("method", str, default="mixed")
        if "unitary" in table:
            unitary = read_unitary(table.path(table.take("unitary", str)))
            return cls.of_unitary(unitary, axes, dimension=dimension, method=method)
        order = table.take("qubit_order", str, default=None)
        terms = read_hamiltonian(table.path(table.take("hamiltonian", str)), qubit_order=order)
        return cls.of_hamiltonian(terms, axes, dimension=dimension, method=method)

    def first_round(self, style: Style) -> Round:
        times = len(self._tasks) // len(self.axes)
        plan = ChargePlan(self.sites, self.dimension, self.axes, times, self.of != "state")
        return Round(plan, self._tasks)

    def context(self) -> dict[str, Any]:
        return {"of": self.of, "axes": self.axes, "dimension": self.dimension}

    @staticmethod
    def interpret(result: Result, context: Mapping[str, Any]) -> ChargeResult:
        return with_charges(result, context)

    def _begin(self, of: str, axes: str, levels: Sequence[int], method: str = "mixed") -> None:
        if method not in ("mixed", "choi"):
            raise InputError(f"method must be mixed or choi, not {method!r}")
        self.of, self.axes, self._ancillas = of, checked_axes(axes), method == "choi"
        self.dimension, self.sites = common_dimension(levels), len(levels)

    def _query(
        self, unitaries: Sequence[Callable[[], QuantumCircuit]], levels: tuple[int, ...]
    ) -> None:
        def build(index: int, axis: str) -> QuantumCircuit:
            return turned(unitaries[index](), levels, axis)

        count = len(unitaries)
        self._tasks = [
            MoveTask(
                _name(axis, k, count), partial(build, k, axis), levels, ancillas=self._ancillas
            )
            for axis in self.axes
            for k in range(count)
        ]


def _matrix_levels(matrix: Any, dimension: int) -> tuple[int, ...]:
    square = matrix.ndim == 2 and len(set(matrix.shape)) == 1 and matrix.dtype.kind in "iufc"
    sites = round(log(len(matrix) or 1, dimension)) if square else 0
    if not sites or dimension**sites != len(matrix):
        raise InputError(
            f"a Hamiltonian matrix must be square, with a power of {dimension} rows of "
            f"numbers, not of shape {matrix.shape}"
        )
    if not np.abs(matrix - matrix.conj().T).max() <= 1e-10 * np.abs(matrix).max():
        raise InputError("the Hamiltonian matrix is not Hermitian, or is not finite")
    return (dimension,) * sites


def _circuit(evolution: Callable[[], Any], levels: Sequence[int]) -> QuantumCircuit:
    return as_unitary(evolution(), levels, "evolution")


def checked_axes(axes: Any) -> str:
    """The letters as capitals, in order."""
    if not isinstance(axes, str) or not axes or set(axes.upper()) - set("XYZ"):
        raise InputError(f"axes must be letters out of x, y and z, such as 'xyz', not {axes!r}")
    return "".join(sorted(set(axes.upper())))


def terms_and_notes(
    hamiltonian: Any, *, allow_complex: bool = False
) -> tuple[SparsePauliOp, tuple[str, ...]]:
    """The summed terms, and all that was assumed or dropped in reading and summing them."""
    if not isinstance(hamiltonian, HamiltonianFile):
        return summed_terms(hamiltonian, allow_complex=allow_complex)
    terms, notes = summed_terms(hamiltonian.operator, allow_complex=allow_complex)
    return terms, (*hamiltonian.notes, *[ORDER_ASSUMED] * hamiltonian.order_assumed, *notes)


def _name(axis: str, index: int, count: int) -> str:
    return axis.lower() + f"-time{index}" * (count > 1)
