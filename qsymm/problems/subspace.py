"""The operators that keep a subspace, as the Bose symmetries of its projector under R̄ ⊗ R."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit

from qsymm.builders.choi import projector_circuit
from qsymm.builders.states import CircuitState, State, VectorState, kept_qubits, native, pure_states
from qsymm.builders.tasks import Style
from qsymm.errors import InputError
from qsymm.formats.circuits.dynamic.instructions import PauliChannel
from qsymm.formats.circuits.meaning import state_preparation
from qsymm.formats.circuits.remarks import remarks_of
from qsymm.problems.base import Problem, with_paulis
from qsymm.problems.registry import register_problem
from qsymm.problems.table import REQUIRED, ProblemTable
from qsymm.representations.base import Representation
from qsymm.representations.derived import Adjoint
from qsymm.representations.weyl import WeylRepresentation, is_pauli
from qsymm.results.result import Result
from qsymm.rounds import Round, require_representation, symmetry_round
from qsymm.support.memory import require_memory, vector_bytes

_INDEPENDENCE = 1e-8


@register_problem
class SubspaceSymmetry(Problem):
    """The g with R(g)V = V, for V spanned by `basis_states`, which need not be orthogonal.

    With `logical`, the first argument is an encoder instead: V is its image when the other qubits
    start at 0. `rep` is by default the Pauli group.
    """

    kind = "subspace"

    def __init__(
        self,
        basis_states: Sequence[Any] | QuantumCircuit,
        rep: Representation | None = None,
        *,
        logical: Sequence[int] | None = None,
    ) -> None:
        levels = None if rep is None else require_representation(rep).levels
        if logical is None:
            basis = pure_states(basis_states, levels, "basis state")
            self.state = _projector(basis)
            self.notes = tuple(note for state in basis for note in state.notes)
        else:
            encoder = _encoder(basis_states)
            self.notes = remarks_of(encoder).notes
            kept = (
                kept_qubits(logical, encoder.num_qubits, "logical qubits")
                if np.size(logical)
                else []
            )
            self.state = CircuitState(projector_circuit(encoder, kept))
        self.representation = rep or WeylRepresentation(self.state.width // 2)
        self.representation.require_width(self.state.width // 2, "encoder")
        self.state.require_levels(self.representation.levels * 2, "subspace")

    @classmethod
    def from_table(cls, table: ProblemTable) -> Problem:
        rep = table.optional_representation()
        if "encoder" in table:
            return cls(table.file("encoder"), rep, logical=table.indices("logical", REQUIRED))
        return cls(table.files("basis"), rep)

    @classmethod
    def from_encoder(
        cls, encoder: QuantumCircuit, logical: Sequence[int], rep: Representation | None = None
    ) -> SubspaceSymmetry:
        return cls(encoder, rep, logical=logical)

    def first_round(self, style: Style) -> Round:
        return symmetry_round([self.state], Adjoint(self.representation), style)

    def context(self) -> dict[str, Any]:
        return {"pauli": is_pauli(self.representation)}

    @staticmethod
    def interpret(result: Result, context: Mapping[str, Any]) -> Result:
        return with_paulis(replace(result, claim="overlap Tr(ΠRΠR†)/Tr(Π)"), context)


def _encoder(value: Any) -> QuantumCircuit:
    deferred = state_preparation(native(value), "encoder")
    if deferred.is_dynamic or PauliChannel.NAME in deferred.circuit.count_ops():
        raise InputError(
            "an encoder must be unitary, and this has noise, a mid-circuit measurement, a reset or "
            "a condition; learn the stabilisers of the state that it prepares instead"
        )
    if remarks_of(deferred.circuit).ancillas:
        raise InputError("the encoder uses further qubits; give it as it was before transpiling")
    return deferred.circuit


def _projector(basis: Sequence[State]) -> State:
    width = basis[0].width
    require_memory(
        2 * vector_bytes(2 * width), f"the projector on {width} qubits", "give an encoder"
    )
    frame, triangle = np.linalg.qr(np.stack([state.amplitudes for state in basis], axis=1))
    lengths = np.abs(triangle.diagonal()).tolist() + [0] * (len(basis) - len(triangle))
    for index, length in enumerate(lengths):
        if length < _INDEPENDENCE:
            raise InputError(f"basis state {index} is a combination of those before it; remove it")
    return VectorState((frame @ frame.conj().T).ravel())
