"""Direct products, which stay in their factors."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from math import lcm, prod
from typing import Any

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.base import Element, Group, Word
from qsymm.algebra.groups.finite import FiniteGroup, merge, parts_of, require_group, split
from qsymm.algebra.groups.semidirect import SemidirectProduct
from qsymm.algebra.groups.words import Relation, commutation, order_relation
from qsymm.errors import InputError


class DirectProduct(FiniteGroup):
    """The group G_0 × G_1 × …. An element is a tuple with one element of each factor.

    The generators are those of the factors, in order.

    Args:
        *factors: Any of our groups.

    Examples:
        >>> DirectProduct(AbelianGroup([4]), AbelianGroup([2, 2])).generators[1]
        ((0,), (1, 0))
    """

    def __init__(self, *factors: Group) -> None:
        if not factors:
            raise InputError("a DirectProduct needs at least one factor")
        for index, factor in enumerate(factors):
            require_group(factor, f"factor {index} of a DirectProduct")
        self.factors = factors
        self._starts = list(itertools.accumulate((len(f.generators) for f in factors), initial=0))

    @cached_property
    def order(self) -> int:
        return prod(factor.order for factor in self.factors)

    @cached_property
    def exponent(self) -> int:
        return lcm(*(factor.exponent for factor in self.factors))

    @cached_property
    def identity(self) -> Element:
        return tuple(factor.identity for factor in self.factors)

    @cached_property
    def generators(self) -> tuple[Element, ...]:
        return tuple(
            (*self.identity[:index], generator, *self.identity[index + 1 :])
            for index, factor in enumerate(self.factors)
            for generator in factor.generators
        )

    def element(self, value: Any) -> Element:
        try:
            pairs = list(zip(self.factors, value, strict=True))
        except (TypeError, ValueError):
            raise InputError(
                f"an element of {self} is a tuple with one element for each of its "
                f"{len(self.factors)} factors, not {value!r}"
            ) from None
        return tuple(factor.element(entry) for factor, entry in pairs)

    def elements(self) -> Iterator[Element]:
        return _lazy_product(self.factors)

    def multiply(self, left: Element, right: Element) -> Element:
        return tuple(f.multiply(x, y) for f, x, y in zip(self.factors, left, right, strict=True))

    def inverse(self, element: Element) -> Element:
        return tuple(f.inverse(x) for f, x in zip(self.factors, element, strict=True))

    def power(self, element: Element, exponent: int) -> Element:
        return tuple(f.power(x, exponent) for f, x in zip(self.factors, element, strict=True))

    def element_order(self, element: Element) -> int:
        return lcm(*(f.element_order(x) for f, x in zip(self.factors, element, strict=True)))

    def word(self, element: Element) -> Word:
        return tuple(
            (start + index, power)
            for factor, x, start in zip(self.factors, element, self._starts, strict=False)
            for index, power in factor.word(x)
        )

    def element_name(self, element: Element) -> str:
        names = (f.element_name(x) for f, x in zip(self.factors, element, strict=True))
        return f"({', '.join(names)})"

    def relations(self) -> Iterator[Relation]:
        ranges = list(itertools.starmap(range, itertools.pairwise(self._starts)))
        for position, (factor, indices) in enumerate(zip(self.factors, ranges, strict=True)):
            if isinstance(factor, AbelianGroup):
                yield from map(order_relation, indices, factor.moduli)
                yield from itertools.starmap(commutation, itertools.combinations(indices, 2))
            elif isinstance(factor, FiniteGroup):
                for name, word in factor.relations():
                    moved = tuple((indices[index], power) for index, power in word)
                    yield f"{name} in factor {position}", moved
        for first, second in itertools.combinations(ranges, 2):
            yield from itertools.starmap(commutation, itertools.product(first, second))

    @cached_property
    def parts(self) -> tuple[Group, ...]:
        return tuple(part for factor in self.factors for part in parts_of(factor))

    def split(self, element: Element) -> tuple[Element, ...]:
        return tuple(y for f, x in zip(self.factors, element, strict=True) for y in split(f, x))

    def merge(self, components: Sequence[Element]) -> Element:
        rest = iter(components)
        return tuple(merge(f, [next(rest) for _ in parts_of(f)]) for f in self.factors)

    def to_json(self) -> dict[str, Any]:
        return {"kind": "product", "factors": [factor.to_json() for factor in self.factors]}

    def __str__(self) -> str:
        return " × ".join(
            f"({f})" if isinstance(f, DirectProduct | SemidirectProduct) else str(f)
            for f in self.factors
        )

    def __repr__(self) -> str:
        return f"DirectProduct({', '.join(map(repr, self.factors))})"


def _lazy_product(factors: Sequence[Group]) -> Iterator[Element]:
    """Unlike itertools.product, this does not read a huge factor before it starts."""
    if not factors:
        yield ()
        return
    for first in factors[0].elements():
        for rest in _lazy_product(factors[1:]):
            yield (first, *rest)
