"""From sampled irreps to the normal subgroup on which they are all trivial."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from math import prod
from typing import Any, overload

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup, Subgroup
from qsymm.algebra.groups.base import BaseSubgroup, Element, Group
from qsymm.algebra.groups.finite import FiniteGroup, FiniteSubgroup, merge, parts_of, require_group
from qsymm.algebra.groups.words import LARGEST_ENUMERATION, conjugate, evaluate
from qsymm.algebra.irreps.labelled import Irreps
from qsymm.errors import LimitError
from qsymm.support.arrays import Floats


@overload
def irrep_kernel(group: FiniteGroup, labels: Any) -> FiniteSubgroup: ...
@overload
def irrep_kernel(group: AbelianGroup, labels: Any) -> Subgroup: ...
@overload
def irrep_kernel(group: Group, labels: Any) -> BaseSubgroup: ...
def irrep_kernel(group: Group, labels: Any) -> BaseSubgroup:
    """The elements that every irrep in `labels`, one a row, sends to the identity.

    A Kronecker product is the identity only if each factor is a scalar. On the elements for which
    they all are, the samples are one-dimensional characters, and linear algebra does the rest.
    """
    irreps = Irreps(group)
    rows = irreps.rows(labels)
    if isinstance(group, AbelianGroup):
        return group.annihilator(rows)
    assert isinstance(group, FiniteGroup)
    generators: list[Element] = []
    orders: list[int] = []
    samples, commutators = [rows[:, :0]], []
    for position, (part, (own, at)) in enumerate(zip(group.parts, irreps.parts, strict=True)):
        if isinstance(own, AbelianGroup):
            scalars = list(own.generators)
            samples.append(rows[:, at])
        else:
            indices, shots = np.unique(rows[:, at.start], return_inverse=True)
            scalars = [part.element(x) for x in own.scalars(indices.tolist())]
            for x in scalars:
                powers = [int(own.turns(k, x) * part.element_order(x)) for k in indices.tolist()]
                dtype = np.int64 if part.order < 1 << 62 else object
                samples.append(np.array(powers, dtype=dtype)[shots, None])
            commutators += [
                group.from_part(position, part.multiply(conjugate(part, x, y), part.inverse(x)))
                for x, y in itertools.combinations(scalars, 2)
            ]
        generators += [group.from_part(position, x) for x in scalars]
        orders += map(part.element_order, scalars)
    free = AbelianGroup(orders)
    words = map(free.word, free.annihilator(np.hstack(samples)).generators)
    members = [evaluate(group, generators, word) for word in words]
    return FiniteSubgroup(group, [*commutators, *members]).normal_closure()


def character_scores(group: Group, labels: Any, elements: Iterable[Any]) -> Floats:
    """Re χ_λ(g) / d_λ, with a row for each shot and a column for each element.

    It is 1 exactly when g is in the kernel of λ. Its mean over the shots estimates the average of
    Re Tr(R(h) ρ) over the conjugates h of g.
    """
    return Irreps(group).normalised_characters(labels, elements).real


def class_representatives(group: Group) -> list[Element]:
    """One element of each conjugacy class, the identity first."""
    require_group(group)
    choices: list[list[Element]] = []
    for part in parts_of(group):
        if isinstance(part, FiniteGroup):
            choices.append(list(itertools.islice(part.block_classes(), LARGEST_ENUMERATION + 1)))
        else:
            _require_few_classes(group, part.order)
            choices.append(list(part.elements()))
    _require_few_classes(group, prod(map(len, choices)))
    return [merge(group, choice) for choice in itertools.product(*choices)]


def _require_few_classes(group: Group, count: int) -> None:
    if count > LARGEST_ENUMERATION:
        raise LimitError(
            f"{group} has more than {LARGEST_ENUMERATION:,} conjugacy classes, too many to list; "
            "score chosen elements with character_scores, or use irrep_kernel on exact samples"
        )
