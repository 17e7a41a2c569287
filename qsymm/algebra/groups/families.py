"""Dihedral, dicyclic and Heisenberg groups, in closed form for any order."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from math import gcd, lcm
from typing import Any

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.base import Element, Word, monomial
from qsymm.algebra.groups.finite import FiniteGroup, PowerAction
from qsymm.algebra.groups.words import Relation, inverse_word, require_listable, simplified
from qsymm.algebra.modular.integers import factorize, whole_number
from qsymm.errors import InputError


class RotationGroup(FiniteGroup):
    """⟨r, s⟩ with r of order `rotations`, s r s⁻¹ = r⁻¹ and s² = r^square. (k, f) is r^k s^f."""

    def __init__(self, n: int, rotations: int, square: int) -> None:
        self.n, self.rotations, self.square = n, rotations, square

    @property
    def order(self) -> int:
        return 2 * self.rotations

    @property
    def exponent(self) -> int:
        return lcm(self.rotations, self.element_order((0, 1)))

    @property
    def identity(self) -> Element:
        return (0, 0)

    @property
    def generators(self) -> tuple[Element, ...]:
        return ((1 % self.rotations, 0), (0, 1))

    def element(self, value: Any) -> Element:
        k, f = _integers(value, 2, f"an element of {self} is r^k s^f, written as a pair (k, f)")
        return ((k + f // 2 * self.square) % self.rotations, f % 2)

    def elements(self) -> Iterator[Element]:
        return ((k, f) for k in range(self.rotations) for f in range(2))

    def multiply(self, left: Element, right: Element) -> Element:
        turn = right[1] * self.square - right[0] if left[1] else right[0]
        return ((left[0] + turn) % self.rotations, left[1] ^ right[1])

    def inverse(self, element: Element) -> Element:
        k, f = element
        return ((k + self.square if f else -k) % self.rotations, f)

    def element_order(self, element: Element) -> int:
        if element[1]:
            return 4 if self.square else 2
        return self.rotations // gcd(element[0], self.rotations)

    def word(self, element: Element) -> Word:
        return simplified(enumerate(element))

    def element_name(self, element: Element) -> str:
        if self.square == 2:
            half, k = divmod(element[0], 2)
            return f"{'-' * half}{'1ijk'[k + 2 * element[1]]}"
        return monomial(zip("rs", element, strict=True))

    def relations(self) -> list[Relation]:
        square = f"r^{self.square}" if self.square else "1"
        return [
            (f"r^{self.rotations} = 1", ((0, self.rotations),)),
            (f"s^2 = {square}", simplified([(1, 2), (0, -self.square)])),
            ("s r s^-1 = r^-1", ((1, 1), (0, 1), (1, -1), (0, 1))),
        ]

    def block_centre(self) -> list[Element]:
        if self.is_abelian:
            return list(self.generators)
        return [] if self.rotations % 2 else [(self.rotations // 2, 0)]

    def block_power_actions(self) -> list[PowerAction]:
        if self.order <= 8:
            return super().block_power_actions()
        if self.square == 0 or self.square % 2:
            return []
        # A quarter turn fixes the rotations and inverts everything else.
        return [((self.square // 2, 0), frozenset({(self.rotations, 1), (4, 3)}))]

    def block_cover(self) -> list[tuple[Element, ...]]:
        if self.is_abelian:
            return [tuple(g for g in self.generators if g != self.identity)]
        count = self.rotations // gcd(self.rotations, 2)
        require_listable(count + 1, f"abelian subgroups of {self}")
        centre = [] if self.square else self.block_centre()  # else s² generates it
        return [((1, 0),), *(((k, 1), *centre) for k in range(count))]

    def block_classes(self) -> Iterator[Element]:
        for k in range(self.rotations // 2 + 1):
            yield (k, 0)
            if k < gcd(self.rotations, 2):
                yield (k, 1)

    @cached_property
    def normal_abelian(self) -> AbelianGroup:
        return AbelianGroup([self.rotations])

    def coset(self, element: Element) -> Hashable:
        return element[1:]

    def to_normal(self, element: Element) -> Element:
        return element[:1]

    def from_normal(self, coordinates: Element) -> Element:
        return (*coordinates, 0)


class DihedralGroup(RotationGroup):
    """The 2n symmetries of a ring of n sites.

    The element (k, f) is r^k s^f, and the generators are the rotation r and the reflection s.

    Args:
        n: The number of sites.

    Examples:
        >>> DihedralGroup(4).multiply((0, 1), (1, 0))
        (3, 1)
    """

    def __init__(self, n: int) -> None:
        n = whole_number(n, "n, the number of sites of a dihedral group,", least=1)
        super().__init__(n, n, 0)

    def permutation(self, element: Any) -> tuple[int, ...]:
        """Where `element` takes each site of the ring: r is i ↦ i + 1 and s is i ↦ −i."""
        k, f = self.element(element)
        return tuple((k - site if f else k + site) % self.n for site in range(self.n))

    def to_json(self) -> dict[str, Any]:
        return {"kind": "dihedral", "n": self.n}

    def __str__(self) -> str:
        return f"D{self.n}"

    def __repr__(self) -> str:
        return f"DihedralGroup({self.n})"


class DicyclicGroup(RotationGroup):
    """The group of order 4n with r^2n = 1, s² = r^n and s r s⁻¹ = r⁻¹.

    The element (k, f) is r^k s^f, and the generators are r and s.

    Args:
        n: A quarter of the order.
    """

    def __init__(self, n: int) -> None:
        n = whole_number(n, "n, a quarter of the order of a dicyclic group,", least=2)
        super().__init__(n, 2 * n, n)

    def to_json(self) -> dict[str, Any]:
        return {"kind": "dicyclic", "n": self.n}

    def __str__(self) -> str:
        return "Q8" if self.n == 2 else f"Dic{self.n}"

    def __repr__(self) -> str:
        return f"DicyclicGroup({self.n})"


class QuaternionGroup(DicyclicGroup):
    """Q8, which is DicyclicGroup(2): i = (1, 0), j = (0, 1), k = (1, 1) and −1 = (2, 0)."""

    def __init__(self) -> None:
        super().__init__(2)

    def __repr__(self) -> str:
        return "QuaternionGroup()"


class HeisenbergGroup(FiniteGroup):
    """The matrices [[1, a, c], [0, 1, b], [0, 0, 1]] modulo a prime, written (a, b, c).

    The generators are x = (1, 0, 0) and y = (0, 1, 0), and z = x y x⁻¹ y⁻¹ is (0, 0, 1).

    Args:
        p: The prime.

    Raises:
        InputError: If `p` is not a prime.
    """

    def __init__(self, p: int) -> None:
        self.p = whole_number(p, "p, the modulus of a Heisenberg group,", least=2)
        if factorize(self.p) != ((self.p, 1),):
            raise InputError(f"p, the modulus of a Heisenberg group, must be a prime, not {p}")

    @property
    def order(self) -> int:
        return self.p**3

    @property
    def exponent(self) -> int:
        return 4 if self.p == 2 else self.p

    @property
    def identity(self) -> Element:
        return (0, 0, 0)

    @property
    def generators(self) -> tuple[Element, ...]:
        return ((1, 0, 0), (0, 1, 0))

    def element(self, value: Any) -> Element:
        entries = _integers(value, 3, f"an element of {self} is a triple (a, b, c)")
        return tuple(entry % self.p for entry in entries)

    def elements(self) -> Iterator[Element]:
        return itertools.product(range(self.p), repeat=3)

    def multiply(self, left: Element, right: Element) -> Element:
        (a, b, c), (u, v, w) = left, right
        return ((a + u) % self.p, (b + v) % self.p, (c + w + a * v) % self.p)

    def inverse(self, element: Element) -> Element:
        a, b, c = element
        return (-a % self.p, -b % self.p, (a * b - c) % self.p)

    def element_order(self, element: Element) -> int:
        if not any(element):
            return 1
        return self.exponent if element[0] and element[1] else self.p

    def word(self, element: Element) -> Word:
        a, b, c = element
        if not b:
            return simplified([(0, a + c), (1, 1), (0, -c), (1, -1)])
        before = c * pow(b, -1, self.p) % self.p
        return simplified([(0, before), (1, b), (0, (a - before) % self.p)])

    def element_name(self, element: Element) -> str:
        a, b, c = element
        return monomial([("y", b), ("x", a), ("z", c)])

    def relations(self) -> list[Relation]:
        z = self.word((0, 0, 1))
        found: list[Relation] = [
            (f"{x} = 1", ((k, self.p),)) for k, x in enumerate((f"x^{self.p}", f"y^{self.p}"))
        ]
        for k, x in enumerate("xy"):
            word = simplified([(k, 1), *z, (k, -1), *inverse_word(z)])
            found.append((f"{x} z = z {x} (z = x y x^-1 y^-1)", word))
        return found

    def block_centre(self) -> list[Element]:
        return [(0, 0, 1)]

    def block_power_actions(self) -> list[PowerAction]:
        return []

    def block_cover(self) -> list[tuple[Element, ...]]:
        require_listable(self.p + 1, f"abelian subgroups of {self}")
        lines = [(0, 1, 0), *((1, b, 0) for b in range(self.p))]
        return [(x, (0, 0, 1)) if self.element_order(x) == self.p else (x,) for x in lines]

    def block_classes(self) -> Iterator[Element]:
        yield from ((0, 0, c) for c in range(self.p))
        yield from ((a, b, 0) for a in range(self.p) for b in range(self.p) if a or b)

    @cached_property
    def normal_abelian(self) -> AbelianGroup:
        return AbelianGroup([self.p, self.p])

    def coset(self, element: Element) -> Hashable:
        return element[:1]

    def to_normal(self, element: Element) -> Element:
        return element[1:]

    def from_normal(self, coordinates: Element) -> Element:
        return (0, *coordinates)

    def to_json(self) -> dict[str, Any]:
        return {"kind": "heisenberg", "p": self.p}

    def __str__(self) -> str:
        return f"Heis({self.p})"

    def __repr__(self) -> str:
        return f"HeisenbergGroup({self.p})"


def _integers(value: Any, length: int, rule: str) -> Sequence[int]:
    try:
        return [operator.index(entry) for entry, _ in zip(value, range(length), strict=True)]
    except (TypeError, ValueError):
        raise InputError(f"{rule} of integers, not {value!r}") from None
