"""The answer to a problem, with what was certified and what it cost."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from qsymm.algebra.groups.abelian import Subgroup
from qsymm.errors import InputError
from qsymm.results.answer import Answer
from qsymm.results.summary import as_html, as_text

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import PauliList, SparsePauliOp, StabilizerState

    from qsymm.experiment import Experiment


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Answer):
    """An answer that prints itself, and converts to the types of other tools."""

    next: Experiment | None = field(default=None, compare=False)
    """A further round that would add to this result."""

    def to_pauli_list(self) -> PauliList:
        """The generators, signed if signs were measured."""
        from qiskit.quantum_info import PauliList

        if self.paulis is None or not isinstance(self.subgroup, Subgroup):
            raise InputError("this result is not a group of qubit Pauli operators")
        return PauliList(list(self.paulis) or ["I" * (self.subgroup.group.rank // 2)])[
            : len(self.paulis)
        ]

    def to_sparse_pauli_op(self) -> SparsePauliOp:
        """The generators as the terms of one operator, with their signs as coefficients."""
        from qiskit.quantum_info import SparsePauliOp

        return SparsePauliOp(self.to_pauli_list())

    def to_stim(self) -> list[Any]:
        """The generators as `stim.PauliString`s, which have qubit 0 on the left."""
        import stim

        paulis = self.to_pauli_list()
        return [
            stim.PauliString.from_numpy(xs=p.x, zs=p.z, sign=(-1j) ** int(p.phase)) for p in paulis
        ]

    def to_stabilizer_state(self) -> StabilizerState:
        """The state that a full set of signed stabilisers fixes."""
        from qiskit.quantum_info import StabilizerState

        paulis = self.to_pauli_list()
        if len(paulis) < paulis.num_qubits or not all(p[0] in "+-" for p in self.paulis or ()):
            raise InputError(
                f"a stabiliser state needs {paulis.num_qubits} signed generators, and this result "
                f"has {sum(p[0] in '+-' for p in self.paulis or ())}; use to_pauli_list"
            )
        return StabilizerState.from_stabilizer_list(paulis.to_labels())

    def to_compressing_circuit(self) -> QuantumCircuit:
        """A Clifford that moves the state onto its lowest `nullity` qubits, with ∣0⟩ above."""
        from qsymm.builders.compression import compressing_circuit

        if self.nullity is None or not all(p[0] in "+-" for p in self.paulis or ()):
            raise InputError(
                "compressing a state needs its signed stabilisers on qubits; learn a "
                "StabilizerGroup, and run its further round if result.next is set"
            )
        return compressing_circuit(self.to_pauli_list())

    @property
    def _is_signed(self) -> bool:
        return self.phases is not None and all(p[0] in "+-" for p in self.paulis or ())

    def __contains__(self, value: Any) -> bool:
        """As `in subgroup`, but a Pauli, or a label with a sign, must have the measured sign."""
        import stim

        if isinstance(value, stim.PauliString):
            sign, _, letters = re.split("(?=[_XYZ])()", str(value), maxsplit=1)
            value = sign + letters[::-1].replace("_", "I")
        elif hasattr(value, "to_label"):
            value = re.sub("^(?![-+])", "+", value.to_label())
        if value not in self.subgroup:
            return False
        if not isinstance(value, str) or value[0] in "IXYZ" or not self._is_signed:
            return True
        letters = value.lstrip("+-i")
        if "i" in value or not self.paulis:
            return value == "+" + letters
        simulator = stim.TableauSimulator()
        simulator.set_state_from_stabilizers(
            self.to_stim(), allow_redundant=True, allow_underconstrained=True
        )
        operator = stim.PauliString(value[0] + letters[::-1])
        return bool(simulator.peek_observable_expectation(operator) == 1)

    def __str__(self) -> str:
        return as_text(self)

    def __repr__(self) -> str:
        return f"<Result {self.status}: {self.subgroup!r}>"

    def _repr_html_(self) -> str:
        return as_html(self)
