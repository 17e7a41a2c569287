"""Coordinates on an abelian group of permutations, found from its orbits alone."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import lcm, prod

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.base import Element, Group, Word
from qsymm.algebra.groups.spans import Span
from qsymm.algebra.groups.words import evaluate


class CommutingPermutations:
    """The subgroup of the permutation group `parent` that commuting `generators` generate.

    An abelian group acts regularly on each orbit. So the image of one point of an orbit fixes an
    element's characters there, and the characters of all orbits fix the element.
    """

    def __init__(self, parent: Group, generators: Sequence[Element]) -> None:
        self._parent, self._generators = parent, generators
        self.orders = [parent.element_order(generator) for generator in generators]
        self._exponent = lcm(*self.orders)
        self._orbits: dict[int, dict[int, list[int]]] = {}
        seen: set[int] = set()
        for point in range(len(parent.identity)):
            if point not in seen and any(generator[point] != point for generator in generators):
                self._orbits[point] = self._characters_on_orbit(point)
                seen.update(self._orbits[point])
        self._ambient = AbelianGroup([self._exponent] * len(self._characters(parent.identity)))
        self._rows = [self._characters(generator) for generator in generators]
        self._span = Span(self._ambient, self._rows, self._exponent)

    def _characters_on_orbit(self, start: int) -> dict[int, list[int]]:
        movers = [generator for generator in self._generators if generator[start] != start]
        free = AbelianGroup([self._exponent] * len(movers))
        paths, points, loops = {start: free.identity}, [start], set()
        for point in points:
            for mover, step in zip(movers, free.generators, strict=True):
                path = free.multiply(paths[point], step)
                if mover[point] in paths:
                    loops.add(free.multiply(path, free.inverse(paths[mover[point]])))
                else:
                    paths[mover[point]] = path
                    points.append(mover[point])
        values = free.pairing(free.rows(paths.values()), free.annihilator(sorted(loops)).basis)
        return dict(zip(points, values.tolist(), strict=True))

    def _characters(self, element: Element) -> Element:
        return tuple(x for start, orbit in self._orbits.items() for x in orbit[element[start]])

    def word(self, element: Element) -> Word:
        """A member as a product of the generators."""
        return self._word_for(self._characters(element))

    def _word_for(self, characters: Element) -> Word:
        return self._reduced(self._span.solve(characters) or [])

    def _reduced(self, powers: list[int]) -> Word:
        return tuple((k, x % self.orders[k]) for k, x in enumerate(powers) if x % self.orders[k])

    def holds(self, element: Element) -> bool:
        """Whether a permutation is a member."""
        if any(element[start] not in orbit for start, orbit in self._orbits.items()):
            return False
        return evaluate(self._parent, self._generators, self.word(element)) == element

    def dependencies(self) -> Iterator[Word]:
        """The relations that remain once the generators commute and have their orders."""
        return filter(None, map(self._reduced, self._span.relations()))

    @cached_property
    def basis(self) -> tuple[Element, ...]:
        """Independent generators: the given ones, if they are."""
        image = self._ambient.subgroup(self._rows)
        given = tuple(g for g in dict.fromkeys(self._generators) if g != self._parent.identity)
        if prod(map(self._parent.element_order, given)) == image.order:
            return given
        words = map(self._word_for, image.generators)
        return tuple(evaluate(self._parent, self._generators, word) for word in words)

    @cached_property
    def group(self) -> AbelianGroup:
        return AbelianGroup(map(self._parent.element_order, self.basis))

    @cached_property
    def _basis_span(self) -> Span:
        return Span(self._ambient, [self._characters(x) for x in self.basis], self._exponent)

    def coordinates(self, element: Element) -> Element:
        """A member as an element of `group`."""
        return self.group.element(self._basis_span.solve(self._characters(element)))

    def embed(self, coordinates: Element) -> Element:
        return evaluate(self._parent, self.basis, self.group.word(coordinates))
