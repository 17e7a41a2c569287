"""Hidden translation, of a register or of a ring of sites."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.modular.integers import register_width, whole_number
from qsymm.builders.states import CircuitState, State, VectorState, array_size, as_state
from qsymm.errors import InputError
from qsymm.problems.base import Problem
from qsymm.problems.registry import register_problem
from qsymm.problems.state import StateSymmetry
from qsymm.problems.table import ProblemTable
from qsymm.representations.base import Representation
from qsymm.results.result import Result


@register_problem
class HiddenTranslation(StateSymmetry):
    """∣x⟩ → ∣x + 1 mod `modulus`⟩, by default mod 2^n; with `sites`, qubit i → i + 1 on a ring."""

    kind = "translation"

    def __init__(
        self,
        state: Any,
        modulus: int | None = None,
        *,
        sites: bool = False,
        up_to_phase: bool = False,
        qubits: Sequence[int] | None = None,
    ) -> None:
        if modulus is not None:
            modulus = whole_number(modulus, "modulus", least=2)
            if sites:
                raise InputError(
                    "a ring of sites has its own size; give a modulus or sites, not both"
                )
        elif not sites and qubits is None:
            modulus = array_size(state)
        kept = as_state(state, levels=[modulus] if modulus else None, qubits=qubits)
        notes = kept.notes
        if sites:
            representation = Representation.permuting_qubits(AbelianGroup([kept.width]))
        else:
            modulus = modulus or 1 << kept.width
            kept = _on_register(kept, modulus)
            representation = Representation.shift(AbelianGroup([modulus]))
        super().__init__(kept, representation, up_to_phase)
        self.notes = notes

    @classmethod
    def from_table(cls, table: ProblemTable) -> Problem:
        return cls(
            table.file("state"),
            table.take("modulus", int, default=None),
            sites=table.flag("sites"),
            up_to_phase=table.flag("up_to_phase"),
            qubits=table.indices("qubits"),
        )

    @staticmethod
    def interpret(result: Result, context: Mapping[str, Any]) -> Result:
        result = StateSymmetry.interpret(result, context)
        if result.status == "inconclusive":
            return result
        return replace(result, period=result.subgroup.group.order // result.subgroup.order)


def _on_register(state: State, modulus: int) -> State:
    """Qubits above the register are set aside, if they are all 0."""
    width = register_width(modulus)
    if state.width < width:
        raise InputError(
            f"the modulus {modulus} needs {width} qubits, and the state has {state.width}"
        )
    if state.width == width:
        return state
    beyond = state.amplitudes.reshape(-1, 1 << state.width)[:, modulus:]
    if (weight := np.vdot(beyond, beyond).real) > 1e-12:
        raise InputError(
            f"the state has weight {weight:.3g} outside the {modulus} levels of Z_{modulus}"
        )
    if isinstance(state, VectorState):
        return VectorState(state.amplitudes, width)
    return CircuitState(state.circuit, width)
