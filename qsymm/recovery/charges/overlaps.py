"""The overlaps that noisy charges would have without noise, and which of them to keep.

A charge Q generates the rotations e^{iθQ}, and its overlap is the lowest |E e^{iθQ}| among them.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from qsymm.algebra.charges.charge import Charge
from qsymm.algebra.charges.lattice import exact_product
from qsymm.algebra.modular.kernels import span_basis
from qsymm.recovery.finding import verdict_of
from qsymm.recovery.noisy.overlaps import Overlap
from qsymm.support.arrays import Floats, Integers

_TURN = 24  # steps of a U(1) rotation: some step exposes any change of Q by less
_MOST_COMBINED = 6
_LEAST_UNBELIEVED = 0.75


def rotation_scores(charge: Charge, rows: Integers) -> Floats:
    """|E e^{iθQ}| over the rows, for each step of θ up to half a turn."""
    steps = charge.modulus or _TURN
    values = exact_product(np.array([charge.weights]), rows.T)[0] % steps
    histogram = np.bincount(values.astype(np.int64), minlength=steps)
    return np.asarray(np.abs(np.fft.rfft(histogram))[1:] / len(rows))


def sifted(
    charges: Sequence[Charge],
    believed: Collection[Charge],
    weigh: Callable[[Charge], Overlap],
    tolerance: float,
) -> tuple[list[Charge], list[Charge]]:
    """Independent charges of one axis whose joint rotations may hold, and the ones left out.

    Where calibration shows little, only a charge that the first round `believed` is kept.
    """
    kept, joint = list[Charge](), 1.0

    def try_each(candidates: Sequence[Charge]) -> list[Charge]:
        nonlocal joint
        left, weighed = [], [(charge, weigh(charge)) for charge in candidates]
        # What looks exact comes first, and among those the order stays.
        for charge, overlap in sorted(weighed, key=lambda pair: -min(1, pair[1].likely_high)):
            if not _is_new(charge, kept):
                continue
            stays = overlap.stays(tolerance)
            if overlap.is_vague and overlap.low < 1 - tolerance:
                stays = stays and (overlap.low >= _LEAST_UNBELIEVED or charge in believed)
                stays |= overlap.low == 0 and charge in believed  # no evidence at all
            value, low, high = (min(1.0, max(0.0, x)) for x in overlap)
            verdict = verdict_of(low, high, tolerance)
            charge = replace(charge, overlap=value, overlap_interval=(low, high), verdict=verdict)
            # Losses that are beyond doubt are taken to add up.
            if stays and joint * high >= 1 - tolerance:
                kept.append(charge)
                joint *= high
            else:
                left.append(charge)
        return left

    numbers = try_each([charge for charge in charges if not charge.modulus])
    try_each(_sums(numbers))
    finite = try_each([charge for charge in charges if charge.modulus])
    try_each(_parities(numbers))
    left = list[Charge]()
    # Of those on the same sites, the plainest says it all.
    for charge in sorted(numbers, key=lambda c: max(map(abs, c.weights))) + finite:
        if _is_new(charge, kept + left) and _support(charge) not in map(_support, left):
            left.append(charge)
    return kept, left


def _support(charge: Charge) -> tuple[bool, ...]:
    return tuple(map(bool, charge.weights))


def _sums(broken: Sequence[Charge]) -> list[Charge]:
    """A term that moves particles between two species breaks each number, and keeps their total."""
    return [
        Charge(a.axis, tuple((np.array(a.weights) + sign * np.array(b.weights)).tolist()))
        for a, b in combinations(broken[:_MOST_COMBINED], 2)
        for sign in (1, -1)
    ]


def _parities(broken: Sequence[Charge]) -> list[Charge]:
    """A term that makes pairs breaks a number, and keeps its parity."""
    return [Charge(c.axis, tuple(w % 2 for w in c.weights), 2) for c in broken]


def _is_new(charge: Charge, known: Sequence[Charge]) -> bool:
    modulus = charge.modulus
    rows = [c.weights for c in known if not c.modulus or (modulus and c.modulus % modulus == 0)]
    both = np.array([*rows, charge.weights], dtype=np.int64)
    if modulus is None:
        return bool(np.linalg.matrix_rank(both) > len(rows))
    before, after = (span_basis(each % modulus, modulus)[1] for each in (both[:-1], both))
    return list(before) != list(after)
