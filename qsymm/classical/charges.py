"""The conserved charges of known terms, and the sums of operators that commute with them."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Real
from typing import Any

from qiskit.quantum_info import Pauli, SparsePauliOp

from qsymm.algebra.charges.charge import Charge, ChargeGroup, charges_of
from qsymm.algebra.charges.commutant import commuting_combinations, onsite_algebra, onsite_operators
from qsymm.algebra.charges.lattice import conserved_by_sparse
from qsymm.algebra.charges.moves import CANCELLED, Term, as_terms, moves_of
from qsymm.algebra.charges.readable import readable
from qsymm.algebra.charges.substitution import Sparse
from qsymm.errors import InputError
from qsymm.formats.hamiltonians.pauli_sums import HamiltonianFile, hermitian_terms
from qsymm.problems.charges import ConservedCharges, checked_axes, terms_and_notes
from qsymm.results.charges import ChargeResult, with_charges
from qsymm.results.result import Result
from qsymm.results.summary import MOST_ROWS

_WEAK = 1e-6  # beside the largest coefficient; files are often cut off or rounded about here
_MOST_TERMS = 8


def classical_charges(
    hamiltonian: Any,
    axes: str = "z",
    *,
    operators: Iterable[Any] | None = None,
    cutoff: float = 0.0,
) -> ChargeResult:
    """The charges of known terms, by linear algebra. Nothing is sampled.

    With all three `axes`, `algebra` and `rotations` also hold the spin rotations about any other
    axes, which may differ from site to site. `combinations` is a basis of the real coefficients
    with which the given `operators` add up to one that commutes. Matrix elements up to `cutoff`
    are ignored in the charges along the axes.
    """
    axes = checked_axes(axes)
    if not isinstance(cutoff, Real) or not cutoff >= 0:
        raise InputError(f"cutoff must be a number from 0 up, not {cutoff!r}")
    operator, notes = terms_and_notes(hamiltonian, allow_complex=True)
    qubits, scale = operator.num_qubits, float(abs(operator.coeffs).max())
    charges: list[Charge] = []
    for axis in axes:
        moves = [each for each in moves_of(_terms(operator, axis)) if each[0] > cutoff]
        found = conserved_by_sparse((move for _, move in moves), qubits)
        charges += charges_of(readable(found), axis)
        if weak := [size for size, _ in moves if size < _WEAK * scale]:
            strong = conserved_by_sparse((m for size, m in moves if size > max(weak)), qubits)
            if strong.moduli != found.moduli:
                notes += (
                    f"more charges along {axis} are broken only by matrix elements of at most "
                    f"{max(weak):.2g}; --cutoff {2 * max(weak):.1g} ignores those",
                )
    if cutoff:
        notes += (f"matrix elements up to {cutoff:g} were ignored in the charges along the axes",)
    details: dict[str, Any] = {}
    lines: list[str] = []
    if axes == "XYZ":
        spins, neglected = commuting_combinations(_terms(operator), onsite_operators(qubits))
        notes += _rounding("the algebra and its rotations", spins, neglected)
        details["rotations"] = [[["XYZ"[k % 3], [k // 3], a] for k, a in s.items()] for s in spins]
        if not cutoff:
            details["algebra"] = onsite_algebra(spins)
        tilted = [s for s in spins if len({k % 3 for k in s}) > 1]
        lines += _sums(tilted, [f"{letter}{q}" for q in range(qubits) for letter in "XYZ"])
    if operators is not None:
        given = _operators(operators, qubits)
        sums, neglected = commuting_combinations(_terms(operator), given)
        notes += _rounding("the sums of the given operators", sums, neglected)
        details["combinations"] = [[s.get(k, 0.0) for k in range(len(given))] for s in sums]
        lines.append(
            "Of the given operators, these commute:"
            if sums
            else "No sum of the given operators commutes."
        )
        lines += _sums(sums, [f"O{k}" for k in range(len(given))])
    result = Result(
        status="exact",
        subgroup=ChargeGroup(charges),
        problem=ConservedCharges.kind,
        epsilon=0.0,
        delta=0.0,
        backend="classical",
        notes=notes,
        details=details,
    )
    return with_charges(result, {"of": "hamiltonian", "axes": axes, "dimension": 2}, more=lines)


def _rounding(what: str, found: list[Sparse], neglected: float) -> tuple[str, ...]:
    note = f"for {what}, relative differences of up to {neglected:.0e} were taken for rounding"
    return (note,) if found and neglected > CANCELLED else ()


def _terms(operator: SparsePauliOp, axis: str = "Z") -> list[Term]:
    return as_terms(operator.paulis.x, operator.paulis.z, operator.coeffs, axis)


def _operators(operators: Any, qubits: int) -> list[list[Term]]:
    """Each term of one SparsePauliOp counts as an operator."""
    if isinstance(operators, str) or not isinstance(operators, Iterable | SparsePauliOp):
        raise InputError(
            f"operators must be a list of SparsePauliOp, not {type(operators).__name__}"
        )
    given = []
    for index, each in enumerate(operators):
        each = each.operator if isinstance(each, HamiltonianFile) else each
        if isinstance(each, Pauli) or (isinstance(each, str) and each and not each.strip("IXYZ")):
            each = SparsePauliOp(each)
        if not isinstance(each, SparsePauliOp):
            raise InputError(
                f"operator {index} must be a SparsePauliOp or a label, not {each!r:.60}"
            )
        if each.num_qubits != qubits:
            raise InputError(
                f"operator {index} has {each.num_qubits} qubits, but the Hamiltonian has {qubits}"
            )
        given.append(_terms(hermitian_terms(each, allow_complex=True)))
    return given


def _sums(sums: list[Sparse], names: list[str]) -> list[str]:
    lines = []
    for entries in sums[:MOST_ROWS]:
        terms = [
            f"{'-' if a < 0 else '+'} {f'{abs(a):.4g} ' * (abs(a) != 1)}{names[k]}"
            for k, a in entries.items()
        ]
        terms[_MOST_TERMS:] = ["+ …"] * (len(terms) > _MOST_TERMS)
        lines.append("  " + " ".join(terms).removeprefix("+ "))
    hidden = len(sums) - len(lines)
    return lines + [f"  … and {hidden:,} more; --json lists all"] * bool(hidden)
