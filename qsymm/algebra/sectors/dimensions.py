"""The dimension of each sector, from traces alone and with no basis."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, reduce
from math import lcm, prod
from typing import Any, TypeAlias

import numpy as np

from qsymm.algebra.charges.charge import Charge
from qsymm.algebra.sectors.monomials import Monomial, tour

Values: TypeAlias = tuple[int, ...]
"""One for each charge, or for each generator."""


class Charges:
    """Charges along Z, as one vector that each site with the bit 1 adds to."""

    def __init__(self, charges: Sequence[Charge], sites: int) -> None:
        self.weights = [tuple(charge.weights[j] for charge in charges) for j in range(sites)]
        self.zero: Values = (0,) * len(charges)
        self._moduli = [charge.modulus for charge in charges]

    def add(self, left: Values, right: Values, sign: int = 1) -> Values:
        return tuple(
            (a + sign * b) % modulus if modulus else a + sign * b
            for a, b, modulus in zip(left, right, self._moduli, strict=True)
        )


def dimensions(
    charges: Charges, generators: Sequence[Monomial]
) -> dict[tuple[Values, Values], int]:
    """By the values of the charges and the k of each generator, whose eigenvalue is
    exp(2πi (k + twist/4) / order). Empty sectors are left out.

    A dimension is the mean of χ̄(g) Tr g over the group. To keep it exact at any size, the roots of
    unity are powers of an integer B, modulo the cyclotomic polynomial at B.
    """
    orders, sites = [g.order for g in generators], len(charges.weights)
    turn, largest = 4 * lcm(*orders), prod(orders) << sites
    base = 2
    while (modulus := _cyclotomic(turn, base)) <= largest:
        base *= base
    roots = [pow(base, k, modulus) for k in range(turn)]

    sums: dict[tuple[Values, Values], Any] = {}
    element, steps = Monomial.identity(sites), [0] * len(orders)
    for index in [None, *tour(orders)]:
        if index is not None:
            element = generators[index] @ element
            steps[index] += 1
        twists = sum(
            k * g.twist * turn // (4 * g.order) for k, g in zip(steps, generators, strict=True)
        )
        powers = tuple(k % order for k, order in zip(steps, orders, strict=True))
        for values, trace in _traces(element, charges, roots[:: turn // 4], modulus).items():
            sums[values, powers] = trace * roots[-twists % turn] % modulus
    for axis, order in enumerate(orders):
        own, lines = np.array(roots[:: turn // order], dtype=object), defaultdict[Any, Any](int)
        for (values, powers), trace in sums.items():
            line = values, powers[:axis], powers[axis + 1 :]
            lines[line] += trace * own[-powers[axis] * np.arange(order) % order]
        sums = {
            (values, (*before, k, *after)): total
            for (values, before, after), line in lines.items()
            for k, total in enumerate(line % modulus)
            if total
        }
    return {key: total // prod(orders) for key, total in sorted(sums.items())}


def _traces(
    element: Monomial, charges: Charges, powers_of_i: list[int], modulus: int
) -> dict[Values, int]:
    """The trace within each value of the charges. A fixed string has two choices on each cycle."""
    images, phases = element.images.tolist(), element.phases.tolist()
    seen, choices = set[int](), []
    for start in range(len(images) // 2):
        if start in seen:
            continue
        points = [2 * start]
        while (point := images[points[-1]]) // 2 != start:
            points.append(point)
        if point % 2:
            return {}
        seen.update(point // 2 for point in points)
        choices.append([points, [point ^ 1 for point in points]])
    traces, common = {charges.zero: 1}, 1
    for pair in choices:
        factors: dict[Values, int] = defaultdict(int)
        for points in pair:
            gains = (charges.weights[point // 2] for point in points if point % 2)
            gain = reduce(charges.add, gains, charges.zero)
            factors[gain] += powers_of_i[sum(phases[point] for point in points) % 4]
        if list(factors) == [charges.zero]:
            common = common * factors[charges.zero] % modulus
            continue
        longer: dict[Values, int] = defaultdict(int)
        for gain, factor in factors.items():
            for values, trace in traces.items():
                longer[charges.add(values, gain) if any(gain) else values] += (
                    trace * factor % modulus
                )
        traces = longer
    return {values: trace * common for values, trace in traces.items() if common}


@cache
def _cyclotomic(index: int, at: int) -> int:
    divisors = (k for k in range(1, index) if index % k == 0)
    return int((at**index - 1) // prod(_cyclotomic(k, at) for k in divisors))
