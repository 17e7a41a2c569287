"""Overlaps of cuts. Across a true cut, swaps are independent under any local noise.

With P the measured purities, √(P(A)·P(B) / P(A ∪ B)) is the purity that A has without noise if
A ∪ B is meant to be pure, and is about as large or larger for any other B.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qsymm.algebra.groups.base import Element
from qsymm.recovery.noisy.overlaps import UNBOUNDED, Overlap
from qsymm.recovery.noisy.swap_sign import parities
from qsymm.support.arrays import Floats, Integers

_BLOCK = 256
_MOST_PARTNERS = 256
_TELLING = 0.25  # the widest interval that is counted as a test
_SURELY_PURE = 0.6  # a maximally entangled qubit has purity 1/2


class Independence:
    """A set is tested against the rest, and against `partners`: sets that score well, best first.

    The rest is the right test, but it is lost with the purity of the whole state.
    """

    def __init__(self, samples: Integers, errors: float, partners: Integers) -> None:
        self._bits, self._errors = samples.astype(np.float32), errors
        shots, width = samples.shape
        self._clear = errors / np.sqrt(shots)
        singles = np.eye(width, dtype=np.uint8)
        sets = np.vstack([partners[:_MOST_PARTNERS], singles]).astype(np.uint8)
        self._partners, self._partner_signs = sets, parities(self._bits, sets)
        self._hulls = sets[sets.argmax(axis=0)]  # for each qubit, the best set that holds it
        self.purity = float(self._purities(np.ones((1, width), dtype=np.uint8))[0])

    def __call__(self, elements: Sequence[Element]) -> list[Overlap | None]:
        blocks = (elements[k : k + _BLOCK] for k in range(0, len(elements), _BLOCK))
        return [each for block in blocks for each in self._weigh(np.array(block, dtype=np.uint8))]

    def _purities(self, sets: Integers) -> Floats:
        return np.asarray(parities(self._bits, sets).mean(axis=0), dtype=np.float64)

    def _weigh(self, sets: Integers) -> list[Overlap | None]:
        signs = parities(self._bits, sets)
        own = signs.mean(axis=0).astype(float)[:, None]
        hulls = (sets.astype(np.float32) @ self._hulls > 0).astype(np.uint8)
        others = np.column_stack(
            [
                self._purities(1 - sets),
                self._purities(hulls ^ sets),
                np.tile(self._partner_signs.mean(axis=0), (len(sets), 1)),
            ]
        )
        unions = np.column_stack(
            [
                np.full(len(sets), self.purity),
                self._purities(hulls),
                signs.T @ self._partner_signs / len(signs),
            ]
        )
        values, lows, highs = self._ratios(own, others, unions)
        highs[:, 2:][sets.astype(np.float32) @ self._partners.T > 0] = UNBOUNDED  # not disjoint
        return list(map(self._combined, own[:, 0], values, lows, highs))

    def _ratios(self, own: Floats, other: Floats, union: Floats) -> tuple[Floats, Floats, Floats]:
        a, b, c = (np.maximum(x, self._clear) for x in (own, other, union))
        variance = a**-2 + b**-2 + c**-2 + 2 * (c / (a * b) - b / (a * c) - a / (b * c)) - 1
        spread = np.minimum(4, self._clear * np.sqrt(np.maximum(variance, 0) + self._clear**2)) / 2
        values = np.sqrt(a * b / c)
        lows = np.where(np.minimum(own, other) > self._clear, values * np.exp(-spread), 0)
        return values, lows, np.where(union > 1.5 * self._clear, values * np.exp(spread), UNBOUNDED)

    @staticmethod
    def _combined(own: float, values: Floats, lows: Floats, highs: Floats) -> Overlap | None:
        tests = list(map(Overlap, values.tolist(), lows.tolist(), highs.tolist()))
        rest, lowest = tests[0], tests[int(highs.argmin())]
        if lowest.high < 1 and lowest.high < rest.value:
            dependent = lowest if rest.width > _TELLING or lowest.high < rest.low else rest
            if rest.width <= _TELLING or own >= _SURELY_PURE or lowest.high < _SURELY_PURE**0.5:
                return dependent
        if rest.width <= _TELLING or rest.high < 1:
            return rest
        if own < _SURELY_PURE:
            return lowest._replace(low=0.0) if lowest.high < 1 - _TELLING / 2 else None
        return lowest if lowest.width <= _TELLING else None
