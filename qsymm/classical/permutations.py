"""Every permutation of the qubits that keeps known terms."""

from __future__ import annotations

from typing import Any

import numpy as np
from qiskit.quantum_info import SparsePauliOp

from qsymm.algebra.groups.base import BaseSubgroup
from qsymm.algebra.modular.integers import whole_number
from qsymm.algebra.permutations.automorphisms import BUDGET, Terms, automorphisms
from qsymm.classical.coefficients import ROUNDING, Classes, classes_of
from qsymm.problems.charges import terms_and_notes
from qsymm.results.permutations import order_label, with_permutations
from qsymm.results.result import Result
from qsymm.results.summary import SOLVED_CLASSICALLY
from qsymm.support.arrays import Integers

_COARSE = 1e-5  # as in a file of single precision, or of six digits


def classical_permutations(
    hamiltonian: Any, *, rounding: float = ROUNDING, budget: int = BUDGET
) -> Result:
    """The permutations of the qubits that keep known terms. Nothing is sampled.

    Coefficients that differ by at most `rounding` of their size count as equal. If the search needs
    more than `budget` passes over the terms, it is inconclusive, and gives what it has found.

    >>> classical_permutations(SparsePauliOp(["ZZI", "IZZ", "IXI"])).generators
    ((2, 1, 0),)
    """
    budget = whole_number(budget, "budget", least=1)
    terms, notes = terms_and_notes(hamiltonian, allow_complex=True)
    classes, table = classes_of(terms.coeffs, rounding), letter_table(terms)
    group, ended = automorphisms(Terms.of_table(table, classes.values), budget)
    coarse = classes_of(terms.coeffs, max(rounding, _COARSE)).values
    if ended and len(np.unique(coarse)) < len(np.unique(classes.values)):
        near = automorphisms(Terms.of_table(table, coarse), budget)[0]
        if near.order > group.order:
            notes += (
                f"a group of order {order_label(near.order)} is broken only by differences below "
                f"{_COARSE:g} of a coefficient; --rounding {_COARSE:g} ignores those",
            )
    return classical_result("permutations", group, classes, notes, None if ended else budget)


def letter_table(terms: SparsePauliOp) -> Integers:
    """A row for each term, with 0 to 3 for I, X, Z and Y."""
    x, z = (bits.view(np.uint8) for bits in (terms.paulis.x, terms.paulis.z))
    return np.asarray(x + z + z)


def classical_result(
    problem: str,
    subgroup: BaseSubgroup,
    classes: Classes,
    notes: tuple[str, ...],
    spent: int | None,
    *,
    sites: bool = True,
) -> Result:
    """`spent` is the budget, if the search did not end within it."""
    verdict = SOLVED_CLASSICALLY
    if spent is not None:
        verdict = (
            f"The classical search spent its budget of {spent:,} steps. It had found a group of "
            f"order {order_label(subgroup.order)}, and there may be more; raise the budget."
        )
    result = Result(
        status="exact" if spent is None else "inconclusive",
        subgroup=subgroup,
        problem=problem,
        epsilon=0.0,
        delta=0.0,
        backend="classical",
        complete=spent is None and classes.is_clear,
        notes=(*notes, *classes.notes),
    )
    return with_permutations(result, [verdict], sites=sites)
