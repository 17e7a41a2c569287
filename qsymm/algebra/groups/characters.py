"""A one-dimensional character of a subgroup, held as a subgroup of G × Z_E."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.base import BaseSubgroup
from qsymm.algebra.groups.finite_subgroups import FiniteSubgroup
from qsymm.algebra.groups.products import DirectProduct
from qsymm.errors import InputError


class Character:
    """A homomorphism φ from a subgroup to the phases, such as a state's eigenvalues.

    Args:
        subgroup: The group on which it is defined.
        turns: Its value on each generator of `subgroup`, as a fraction of a full turn.
    """

    def __init__(self, subgroup: BaseSubgroup, turns: Sequence[Fraction]) -> None:
        self.subgroup = subgroup
        self._exponent = subgroup.group.exponent
        self._steps = [int(turn * self._exponent) for turn in turns]

    @cached_property
    def graph(self) -> FiniteSubgroup:
        """The pairs (g, k) with φ(g) = k / E, which are the Bose symmetries of ω^−k R(g)."""
        product = DirectProduct(self.subgroup.group, AbelianGroup([self._exponent]))
        pairs = zip(self.subgroup.generators, self._steps, strict=True)
        return product.subgroup([(g, (k,)) for g, k in pairs])

    @cached_property
    def kernel(self) -> BaseSubgroup:
        """The members with the phase 1. There can be some even if every generator has a phase."""
        group, product = self.subgroup.group, self.graph.group
        level = FiniteSubgroup(product, [(g, (0,)) for g in self.subgroup.generators])
        return group.subgroup([g for g, _ in self.graph.intersection(level).generators])

    def __call__(self, element: Any) -> Fraction:
        group = self.subgroup.group
        element = group.element(element)
        if element not in self.subgroup:
            raise InputError(f"{element} is not a symmetry, so it has no eigenvalue")
        turns, step = AbelianGroup([self._exponent]), (group.identity, (-1 % self._exponent,))
        return Fraction(self.graph.solve((element, (0,)), turns, [step])[0], self._exponent)
