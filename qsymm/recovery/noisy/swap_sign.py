"""Overlaps from Bell samples, corrected by the sign that each shot gives the swap of the copies.

With s that sign and χ the sign of P ⊗ P, E[s] = Tr ρ² and E[sχ] = Tr PρPρ. Their ratio is ⟨P⟩² for
a pure state, and Pauli noise leaves it at 1 for a symmetry.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import sqrt

import numpy as np
from numpy.typing import NDArray

from qsymm.algebra.groups.base import Element
from qsymm.recovery.noisy.overlaps import Overlap
from qsymm.support.arrays import Floats, Integers

_BLOCK = 256  # elements held at once
_VAGUE = 0.1  # an interval wider than this is helped by the swap on the operator's own qubits


def parities(bits: NDArray[np.float32], masks: Integers) -> Floats:
    """±1 for each shot and mask. Single precision is exact for these sums, and quick."""
    sums = (bits @ masks.T.astype(np.float32)).astype(np.int32)
    return np.asarray(1 - 2 * (sums & 1), dtype=np.float32)


class SwapSign:
    """For a state that is meant to be `mixed`, the ratio can only refute."""

    def __init__(self, samples: Integers, errors: float, tolerance: float, *, mixed: bool) -> None:
        self._bits = samples.astype(np.float32)
        self._singlets = np.multiply(*np.hsplit(self._bits, 2))
        self._swap = 1 - 2 * (self._singlets.sum(axis=1, keepdims=True) % 2)
        self._slack = errors**2 / len(samples)
        self._least, self._mixed = 1 - tolerance, mixed
        self.purity = float(self._swap.mean())

    def __call__(self, elements: Sequence[Element]) -> list[Overlap | None]:
        blocks = (elements[k : k + _BLOCK] for k in range(0, len(elements), _BLOCK))
        return [each for block in blocks for each in self._weigh(np.array(block, dtype=np.uint8))]

    def _weigh(self, rows: Integers) -> list[Overlap | None]:
        x, z = np.hsplit(rows, 2)
        signs = parities(self._bits, rows) * (1 - 2 * ((x & z).sum(axis=1) % 2).astype(np.float32))
        raw = signs.mean(axis=0).tolist()
        twisted = (signs * self._swap).mean(axis=0).tolist()
        overlaps = [self._ratio(t, self.purity, r) for t, r in zip(twisted, raw, strict=True)]
        vague = [k for k, each in enumerate(overlaps) if each is None or each.width > _VAGUE]
        if self._mixed:
            overlaps = [each if self._refutes(each) else None for each in overlaps]
        swaps = parities(self._singlets, (x | z)[vague])
        means = (signs[:, vague] * swaps).mean(axis=0).tolist(), swaps.mean(axis=0).tolist()
        for k, local_twisted, local_purity in zip(vague, *means, strict=True):
            local = self._ratio(local_twisted, local_purity, raw[k])
            if self._refutes(local) and not self._refutes(overlaps[k]):
                overlaps[k] = local
        return overlaps

    def _refutes(self, overlap: Overlap | None) -> bool:
        return overlap is not None and overlap.high < self._least

    def _ratio(self, twisted: float, purity: float, raw: float) -> Overlap | None:
        """Fieller's interval: the ratios r at which the mean of sχ − r·s could be zero."""
        slack = self._slack
        if purity <= 0 or (square := purity**2 - slack) <= 0:
            return None
        raw = min(raw, 1 - slack)  # a few faults may have gone unseen
        middle = (twisted * purity - slack * raw) / square
        half = sqrt(max(0.0, middle**2 - (twisted**2 - slack) / square))
        value = twisted / purity
        return Overlap(value, min(value, middle - half), max(value, middle + half)).root(2)
