"""The interface that every finite group shares."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from copy import copy
from typing import Any, Self, TypeAlias

from qsymm.errors import InputError

Element: TypeAlias = tuple[Any, ...]
"""A tuple of ints; in a direct product, a tuple of the factors' elements."""

Word: TypeAlias = tuple[tuple[int, int], ...]
"""(index of a generator, power) pairs, multiplied left to right."""


def as_lists(element: Element) -> list[Any]:
    """An element as JSON holds it."""
    return [as_lists(part) if isinstance(part, tuple) else part for part in element]


def monomial(powers: Iterable[tuple[str, int]]) -> str:
    """A product of named letters, such as r^3 s."""
    return " ".join(name + f"^{k}" * (k != 1) for name, k in powers if k) or "1"


class Group(ABC):
    """A finite group with a fixed list of generators."""

    @property
    @abstractmethod
    def order(self) -> int: ...

    @property
    @abstractmethod
    def exponent(self) -> int: ...

    @property
    @abstractmethod
    def identity(self) -> Element: ...

    @property
    @abstractmethod
    def generators(self) -> tuple[Element, ...]: ...

    @property
    @abstractmethod
    def is_abelian(self) -> bool: ...

    @abstractmethod
    def element(self, value: Any) -> Element:
        """`value` as an element in its standard form; an InputError if it is none."""

    @abstractmethod
    def elements(self) -> Iterator[Element]:
        """Every element, lazily."""

    @abstractmethod
    def multiply(self, left: Element, right: Element) -> Element: ...

    @abstractmethod
    def inverse(self, element: Element) -> Element: ...

    @abstractmethod
    def element_order(self, element: Element) -> int: ...

    @abstractmethod
    def word(self, element: Element) -> Word:
        """`element` as a product of the generators."""

    @abstractmethod
    def subgroup(self, generators: Iterable[Any]) -> BaseSubgroup: ...

    @abstractmethod
    def to_json(self) -> dict[str, Any]:
        """Plain data with a `kind` key, from which the same group can be built again."""

    def element_name(self, element: Element) -> str:
        """`element` as people write it."""
        return f"({', '.join(map(str, element))})"

    def power(self, element: Element, exponent: int) -> Element:
        if exponent < 0:
            element, exponent = self.inverse(element), -exponent
        result = self.identity
        for bit in f"{exponent:b}":
            result = self.multiply(result, result)
            if bit == "1":
                result = self.multiply(result, element)
        return result

    def __contains__(self, value: object) -> bool:
        try:
            self.element(value)
        except InputError:
            return False
        return True

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Group) and self.to_json() == other.to_json())

    def __hash__(self) -> int:
        return hash(self.order)


class BaseSubgroup(ABC):
    """A subgroup. Two compare as sets of elements, whatever their generators."""

    @property
    @abstractmethod
    def group(self) -> Group:
        """The group that this lies in."""

    @property
    @abstractmethod
    def order(self) -> int: ...

    @property
    @abstractmethod
    def generators(self) -> tuple[Element, ...]: ...

    @property
    @abstractmethod
    def invariants(self) -> tuple[int, ...] | None:
        """Invariant factors, each dividing the next; None when the subgroup is not abelian."""

    @abstractmethod
    def elements(self) -> Iterator[Element]:
        """Every element, lazily."""

    @abstractmethod
    def __contains__(self, value: object) -> bool: ...

    def generated_by(self, generators: Iterable[Element]) -> Self:
        """The same subgroup, listing these generators, which must span it, as its own."""
        twin = copy(self)
        vars(twin)["generators"] = tuple(generators)
        return twin

    def __le__(self, other: BaseSubgroup) -> bool:
        return self.group == other.group and all(g in other for g in self.generators)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BaseSubgroup) and self.order == other.order and self <= other

    def __hash__(self) -> int:
        return hash(self.order)
