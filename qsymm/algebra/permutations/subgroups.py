"""Subgroups of a permutation group that are held by a stabiliser chain, and may have any order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from qsymm.algebra.groups.base import BaseSubgroup, Element
from qsymm.algebra.groups.finite import FiniteSubgroup
from qsymm.algebra.groups.parts import PartedGroup
from qsymm.algebra.permutations.chain import Chain, classes, orbit_labels
from qsymm.algebra.permutations.commuting import CommutingPermutations
from qsymm.algebra.permutations.translations import Translations, translations


class ChainSubgroup(FiniteSubgroup):
    """Only intersections and cores list its elements. A known `order` saves proving it."""

    def __init__(
        self,
        group: PartedGroup,
        generators: Iterable[Element],
        chain: Chain | None = None,
        order: int | None = None,
    ) -> None:
        self._known_order = order
        self._group, self.degree = group, len(group.identity)
        given = tuple(g for g in dict.fromkeys(generators) if g != group.identity)
        vars(self).update(generators=given, _spanning=list(given))
        if chain is not None:
            self.chain = chain

    def __getattr__(self, name: str) -> Any:
        """The table of cosets that the other methods of a FiniteSubgroup work on."""
        if name not in ("_lifts", "_movers", "_kernel"):
            raise AttributeError(f"a subgroup has no {name!r}")
        vars(self).update(vars(FiniteSubgroup(self._group, self.generators)) | vars(self))
        return vars(self)[name]

    @cached_property
    def chain(self) -> Chain:
        return Chain.of(self.degree, self.generators, self._known_order)

    @property
    def order(self) -> int:
        return self._known_order or self.chain.order

    @cached_property
    def is_abelian(self) -> bool:
        pairs = combinations(map(np.array, self.generators), 2)
        return all((left[right] == right[left]).all() for left, right in pairs)

    @cached_property
    def invariants(self) -> tuple[int, ...] | None:
        if not self.is_abelian:
            return None
        return CommutingPermutations(self._group, self.generators).group.whole().invariants

    @cached_property
    def orbits(self) -> tuple[tuple[int, ...], ...]:
        """The sets of two or more points that are moved into each other."""
        labels = orbit_labels(self.degree, self.generators)
        return tuple(tuple(points.tolist()) for points in classes(labels))

    @cached_property
    def translations(self) -> Translations | None:
        """The members that would be the translations, if the points were a periodic lattice."""
        return translations(self.chain, list(map(np.array, self.generators)))

    def elements(self) -> Iterator[Element]:
        return (tuple(element.tolist()) for element in self.chain.elements())

    def random_element(self, seed: int | np.random.Generator | None = None) -> Element:
        """Each member is as likely as any other."""
        return tuple(self.chain.random(np.random.default_rng(seed)).tolist())

    def _holds(self, element: Element) -> bool:
        return element in self.chain

    def __le__(self, other: BaseSubgroup) -> bool:
        return BaseSubgroup.__le__(self, other)

    def __ge__(self, other: BaseSubgroup) -> bool:
        return BaseSubgroup.__le__(other, self)

    def join(self, other: FiniteSubgroup) -> ChainSubgroup:
        return ChainSubgroup(self._group, [*self.generators, *self._sibling(other).generators])


def spanned(group: PartedGroup, members: Iterable[Element]) -> ChainSubgroup:
    """The subgroup that the members generate, with those left out that add nothing."""
    found = ChainSubgroup(group, [])
    for member in members:
        if member not in found.chain:
            found = ChainSubgroup(group, [*found.generators, member])
    return found
