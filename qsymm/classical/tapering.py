"""Using a Hamiltonian's Pauli symmetries to remove qubits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, PauliList, SparsePauliOp

from qsymm.algebra.groups.abelian import Subgroup
from qsymm.builders.measurements.diagonalise import diagonalise
from qsymm.errors import InputError
from qsymm.formats.hamiltonians.objects import pauli_sum
from qsymm.formats.hamiltonians.pauli_sums import HamiltonianFile, hermitian_terms
from qsymm.representations.weyl import WeylRepresentation
from qsymm.results.result import Result


class _Number(SparsePauliOp):  # type: ignore[misc]
    """An operator on no qubits, to which Qiskit would give the matrix [[0]]."""

    def to_matrix(self, sparse: bool = False, force_serial: bool = False) -> Any:
        from scipy.sparse import csr_matrix

        matrix = np.array([[self.coeffs.sum()]])
        return csr_matrix(matrix) if sparse else matrix


class Tapering:
    """A largest commuting subgroup of a result's Pauli symmetries, and the Clifford C that
    turns its generator `paulis[k]` into Z on `qubits[k]`: C P C† = Z.
    """

    def __init__(self, result: Result) -> None:
        self.num_qubits = result.to_pauli_list().num_qubits
        assert isinstance(result.subgroup, Subgroup)
        self.subgroup = _largest_commuting(result.subgroup, self.num_qubits)
        self.circuit, self.qubits = QuantumCircuit(self.num_qubits), list[int]()
        if self.subgroup.order > 1:
            x, z = np.hsplit(self.subgroup.basis, 2)
            basis = diagonalise(x, z, fewest_qubits=True)
            self.circuit, self.qubits = basis.circuit, basis.qubits
        self.clifford = Clifford(self.circuit)
        single = np.eye(self.num_qubits, dtype=bool)[self.qubits]
        self.paulis = PauliList.from_symplectic(single, np.zeros_like(single))
        if self.qubits:
            self.paulis = self.paulis.evolve(self.clifford, frame="h")

    def sector(
        self, operator: SparsePauliOp | HamiltonianFile, signs: Sequence[int]
    ) -> SparsePauliOp:
        """The operator on the remaining qubits, where `paulis[k]` has the eigenvalue signs[k]."""
        if isinstance(operator, HamiltonianFile):
            operator = operator.operator
        operator = pauli_sum(operator)[0]
        if operator.num_qubits != self.num_qubits:
            raise InputError(
                f"the operator must be on {self.num_qubits} qubits, not {operator.num_qubits}"
            )
        if len(signs) != len(self.qubits) or not set(signs) <= {1, -1}:
            raise InputError(f"signs must be {len(self.qubits)} of 1 or -1, not {list(signs)}")
        constant = operator.coeffs[~(operator.paulis.x | operator.paulis.z).any(axis=1)].sum()
        operator = hermitian_terms(operator, allow_complex=True)
        if constant:
            operator += SparsePauliOp("I" * self.num_qubits, constant)
        turned = SparsePauliOp(operator.paulis.evolve(self.clifford, frame="s"), operator.coeffs)
        x, z = turned.paulis.x, turned.paulis.z
        for index in np.flatnonzero(x[:, self.qubits].any(axis=1))[:1]:
            raise InputError(
                f"the term {operator.paulis[int(index)]} does not commute with the symmetries, so "
                "the operator has no sectors"
            )
        factors = np.where(z[:, self.qubits], signs, 1).prod(axis=1)
        rest = PauliList.from_symplectic(np.delete(z, self.qubits, 1), np.delete(x, self.qubits, 1))
        if not rest.num_qubits:
            return _Number(rest[:1], [turned.coeffs @ factors])
        return SparsePauliOp(rest, turned.coeffs * factors).simplify(atol=0, rtol=0)

    def sectors(
        self, operator: SparsePauliOp | HamiltonianFile
    ) -> Iterator[tuple[tuple[int, ...], SparsePauliOp]]:
        """Every choice of signs with its sector. Together they have the whole spectrum."""
        for signs in product((1, -1), repeat=len(self.qubits)):
            yield signs, self.sector(operator, signs)


def _largest_commuting(subgroup: Subgroup, qubits: int) -> Subgroup:
    """Keeping what commutes with one member halves the group, and never loses a largest one."""
    cocycle = WeylRepresentation(qubits).cocycle
    while len(clashing := np.flatnonzero(cocycle.commutation(subgroup.basis).any(axis=1))):
        x, z = np.hsplit(subgroup.basis[clashing[-1:]], 2)
        subgroup = subgroup.annihilated_by(np.hstack([z, x]))
    return subgroup
