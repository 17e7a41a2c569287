"""Overlaps of cuts. Across a true cut, swaps are independent under any local noise.

With P the measured purities, √(P(A)·P(B) / P(A ∪ B)) is the purity that A has without noise if
A ∪ B is meant to be pure, and is about as large or larger for any other B.
"""

from __future__ import annotations

import numpy as np

from qsymm.recovery.noisy.evidence.swap_sign import parities
from qsymm.recovery.noisy.intervals import UNBOUNDED, Intervals, Overlap
from qsymm.support.arrays import Floats, Integers

_MOST_PARTNERS = 256


class CutPurities:
    """A set is tested against the rest, and against `partners`: sets that score well, best first.

    The rest gives an estimate, but that is lost with the purity of the whole state. A partner
    gives only an upper bound.
    """

    def __init__(self, samples: Integers, errors: float, partners: Integers) -> None:
        self._bits, self._clear = samples.astype(np.float32), errors / np.sqrt(len(samples))
        singles = np.eye(samples.shape[1], dtype=np.uint8)
        sets = np.vstack([partners[:_MOST_PARTNERS], singles]).astype(np.uint8)
        self._partners, self._partner_signs = sets, parities(self._bits, sets)
        self._hulls = sets[sets.argmax(axis=0)]  # for each qubit, the best set that holds it
        self.purity = float(self._purities(np.ones_like(singles[:1]))[0])

    def __call__(self, sets: Integers) -> Intervals:
        signs = parities(self._bits, sets)
        own = signs.mean(axis=0).astype(float)[:, None]
        hulls = (sets.astype(np.float32) @ self._hulls > 0).astype(np.uint8)
        partners = np.tile(self._partner_signs.mean(axis=0), (len(sets), 1))
        others = np.column_stack([self._purities(1 - sets), self._purities(hulls ^ sets), partners])
        joined = signs.T @ self._partner_signs / len(signs)
        unions = np.column_stack([np.full(len(sets), self.purity), self._purities(hulls), joined])
        values, lows, highs = self._ratios(own, others, unions)
        highs[:, 2:][sets.astype(np.float32) @ self._partners.T > 0] = UNBOUNDED  # not disjoint
        evidence = []
        for value, low, high in zip(values.tolist(), lows.tolist(), highs.tolist(), strict=True):
            rest = Overlap(value[0], low[0], high[0]) if high[0] < UNBOUNDED else None
            best = int(np.argmin(high))
            evidence.append([rest, Overlap(value[best], 0, high[best]) if high[best] < 1 else None])
        return evidence

    def _purities(self, sets: Integers) -> Floats:
        return np.asarray(parities(self._bits, sets).mean(axis=0), dtype=np.float64)

    def _ratios(self, own: Floats, other: Floats, union: Floats) -> tuple[Floats, Floats, Floats]:
        """By the delta method. A purity that is lost in shot noise gives no bound on its side."""
        a, b, c = (np.maximum(x, self._clear) for x in (own, other, union))
        variance = a**-2 + b**-2 + c**-2 + 2 * (c / (a * b) - b / (a * c) - a / (b * c)) - 1
        spread = self._clear * np.sqrt(np.maximum(variance, 0) + self._clear**2) / 2
        values = np.sqrt(a * b / c)
        lows = np.where(np.minimum(own, other) > self._clear, values * np.exp(-spread), 0)
        lows = np.maximum(0, 1 - (1 - np.minimum(lows, 1)) / a)  # noise hides some entanglement too
        return values, lows, np.where(union > self._clear, values * np.exp(spread), UNBOUNDED)
