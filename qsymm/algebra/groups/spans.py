"""Linear equations over an abelian group, in generators that need not be independent."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import floordiv

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup, Subgroup
from qsymm.algebra.groups.base import Element
from qsymm.algebra.groups.words import evaluate
from qsymm.algebra.modular.kernels import kernel_basis
from qsymm.algebra.modular.residues import product, reduced
from qsymm.algebra.modular.smith import diagonalize
from qsymm.support.arrays import Integers


class Span:
    """The sums Σ x_i · elements[i], with x modulo a multiple of the group's exponent."""

    def __init__(self, group: AbelianGroup, elements: Sequence[Element], modulus: int) -> None:
        self._modulus = modulus
        self._scale = np.array([modulus // n for n in group.moduli], dtype=object)
        self._matrix = self._scaled(elements)

    def _scaled(self, elements: Sequence[Element]) -> Integers:
        rows = np.array(elements, dtype=object).reshape(len(elements), len(self._scale))
        return reduced(rows * self._scale, self._modulus)

    @cached_property
    def _smith(self) -> tuple[Integers, Integers, Integers]:
        identity = np.eye(len(self._matrix), dtype=np.int64)
        divisors, left, right = diagonalize(self._matrix, self._modulus, identity)
        return np.array(divisors, dtype=left.dtype), left[: len(divisors)], right

    def solve(self, target: Element) -> list[int] | None:
        """Coefficients that give `target`, or None if it lies outside the span."""
        if not any(target):
            return [0] * len(self._matrix)
        divisors, left, right = self._smith
        rotated = product(self._scaled([target]), right, self._modulus)[0]
        head, tail = rotated[: len(divisors)], rotated[len(divisors) :]
        if tail.any() or (head % divisors).any():
            return None
        return list(product((head // divisors)[None], left, self._modulus)[0].tolist())

    def relations(self) -> list[list[int]]:
        """Generators of the coefficients that give zero."""
        if not self._matrix.any():
            return list(np.eye(len(self._matrix), dtype=np.int64).tolist())
        return list(kernel_basis(self._matrix.T, self._modulus)[0].tolist())


def quotient_basis(subgroup: Subgroup) -> list[tuple[Element, int]]:
    """Elements whose cosets are independent generators of the quotient, with the orders there."""
    group, dual = subgroup.group, subgroup.annihilator()
    quotient = AbelianGroup(dual.orders)
    steps = [group.exponent // order for order in dual.orders]
    values = group.pairing(group.rows(group.generators), dual.basis).tolist()
    images = [tuple(map(floordiv, row, steps)) for row in values]
    span = Span(quotient, images, group.exponent)
    lifts = (group.element(span.solve(unit)) for unit in quotient.generators)
    return list(zip(lifts, dual.orders, strict=True))


def transversal(subgroup: Subgroup) -> Iterator[Element]:
    """One element of each coset, the identity first."""
    basis = quotient_basis(subgroup)
    lifts = [lift for lift, _ in basis]
    for powers in AbelianGroup(order for _, order in basis).elements():
        yield evaluate(subgroup.group, lifts, tuple(enumerate(powers)))
