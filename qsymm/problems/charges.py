"""Conserved charges: symmetries under rotations of each site, from one copy and no ancilla."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import log
from typing import Any, Literal, Self

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qsymm.algebra.modular.integers import register_width, whole_number
from qsymm.builders.charges import (
    MoveTask,
    matrix_evolutions,
    reading_task,
    term_evolutions,
    turned,
)
from qsymm.builders.choi import ChoiState
from qsymm.builders.states import array_size, as_state
from qsymm.builders.tasks import Style, Task
from qsymm.errors import InputError
from qsymm.formats.circuits.remarks import remarks_of
from qsymm.formats.hamiltonians.files import read_hamiltonian
from qsymm.formats.hamiltonians.pauli_sums import HamiltonianFile, hermitian_terms
from qsymm.formats.states.files import read_unitary
from qsymm.problems.base import Problem
from qsymm.problems.registry import register_problem
from qsymm.problems.table import ProblemTable
from qsymm.recovery.charges.plan import ChargePlan
from qsymm.representations.operators import as_unitary
from qsymm.results.charges import ChargeResult, with_charges
from qsymm.results.result import Result
from qsymm.rounds import Round

Method = Literal["mixed", "choi"]


@register_problem
class ConservedCharges(Problem):
    """The integer weights w for which Σ w_j x_j is constant, or constant modulo some m.

    x_j is the level of site j, of `dimension` levels, along each of `axes`: "z", "xyz" or any of
    those letters. `qubits` keeps only some qubits of a state.
    """

    kind = "charges"
    advice = "--classical solves known terms at any size, and --export writes the circuits"

    def __init__(
        self,
        state: Any,
        axes: str = "z",
        *,
        dimension: int = 2,
        qubits: Sequence[int] | None = None,
    ) -> None:
        self._begin("state", axes, dimension)
        kept = as_state(state, levels=self._array_levels(array_size(state)), qubits=qubits)
        levels = self._levels(kept.width)
        kept.require_levels(levels)
        self._tasks: list[Task] = [reading_task(kept, levels, axis) for axis in self.axes]
        self.notes = kept.notes
        if qubits is not None:
            self.notes += ("the sites are the kept qubits, numbered from 0 in rising order",)

    @classmethod
    def of_unitary(
        cls, circuit: Any, axes: str = "z", *, dimension: int = 2, method: Method = "mixed"
    ) -> Self:
        """The charges that a circuit or a matrix never changes.

        The "mixed" method measures before and after it. "choi" measures only at the end, on twice
        the qubits.
        """
        self = cls.__new__(cls)
        self._begin("unitary", axes, dimension, method)
        size = len(circuit.data) if isinstance(circuit, Operator) else array_size(circuit)
        unitary = as_unitary(circuit, self._array_levels(size), "unitary", allow_readout=True)
        self.notes = remarks_of(unitary).notes
        levels = self._levels(unitary.num_qubits)
        ChoiState(lambda: unitary, levels).require_levels(levels * 2, "unitary's output")
        self._query([lambda: unitary], levels)
        return self

    @classmethod
    def of_hamiltonian(
        cls, terms: Any, axes: str = "z", *, dimension: int = 2, method: Method = "mixed"
    ) -> Self:
        """The charges that commute with Pauli terms, or with a Hermitian matrix on any sites."""
        self = cls.__new__(cls)
        self._begin("hamiltonian", axes, dimension, method)
        if isinstance(terms, np.ndarray | Operator):
            self._query_matrix(np.asarray(terms))
            return self
        if self.dimension != 2:
            raise InputError(f"Pauli terms act on qubits; give a matrix for dimension {dimension}")
        operator, self.notes = terms_and_notes(terms)
        operator = hermitian_terms(operator)
        levels = self._levels(operator.num_qubits)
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
        axes, dimension = table.take("axes", str, default="z"), table.take("dim", int, default=2)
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

    def _begin(self, of: str, axes: str, dimension: int, method: str = "mixed") -> None:
        if method not in ("mixed", "choi"):
            raise InputError(f"method must be mixed or choi, not {method!r}")
        self.of, self.axes, self._ancillas = of, checked_axes(axes), method == "choi"
        self.dimension = whole_number(dimension, "dimension", least=2)

    def _levels(self, qubits: int) -> tuple[int, ...]:
        self.sites = site_count(qubits, self.dimension, f"the {self.of} has {qubits} qubits")
        return (self.dimension,) * self.sites

    def _array_levels(self, size: int | None) -> tuple[int, ...] | None:
        """The sites of an array whose size is a power of the dimension."""
        sites = round(log(size or 1, self.dimension))
        return (self.dimension,) * sites if sites and self.dimension**sites == size else None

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

    def _query_matrix(self, matrix: Any) -> None:
        square = matrix.ndim == 2 and len(set(matrix.shape)) == 1 and matrix.dtype.kind in "iufc"
        if not square or (levels := self._array_levels(len(matrix))) is None:
            raise InputError(
                f"a Hamiltonian matrix must be square, with a power of {self.dimension} rows of "
                f"numbers, not of shape {matrix.shape}"
            )
        if not np.abs(matrix - matrix.conj().T).max() <= 1e-10 * np.abs(matrix).max():
            raise InputError("the Hamiltonian matrix is not Hermitian, or is not finite")

        def circuit(evolution: Callable[[], Any]) -> QuantumCircuit:
            return as_unitary(evolution(), levels, "evolution")

        self.sites = len(levels)
        self._query([partial(circuit, each) for each in matrix_evolutions(matrix)], levels)
        self.notes += ("an exact evolution hides a weak term that only joins distant energies",)


def checked_axes(axes: Any) -> str:
    """The letters as capitals, in order."""
    if not isinstance(axes, str) or not axes or set(axes.upper()) - set("XYZ"):
        raise InputError(f"axes must be letters out of x, y and z, such as 'xyz', not {axes!r}")
    return "".join(sorted(set(axes.upper())))


def site_count(qubits: int, dimension: int, subject: str) -> int:
    sites, over = divmod(qubits, size := register_width(dimension))
    if over:
        raise InputError(f"{subject}, but each site of dimension {dimension} takes {size}")
    return sites


def terms_and_notes(hamiltonian: Any) -> tuple[Any, tuple[str, ...]]:
    """The operator, and where its file has qubit 0 if that matters."""
    if not isinstance(hamiltonian, HamiltonianFile):
        return hamiltonian, ()
    note = "qubit 0 was assumed rightmost in the file's labels; --qubit-order big reverses it"
    return hamiltonian.operator, (note,) * (hamiltonian.order_assumed and not hamiltonian.indexed)


def _name(axis: str, index: int, count: int) -> str:
    return axis.lower() + f"-time{index}" * (count > 1)
