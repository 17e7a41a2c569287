"""Swap tests of sites that take several qubits each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qsymm.recovery.readout import DigitReadout
from qsymm.support.arrays import Bits, Integers


@dataclass(frozen=True)
class SiteSwapReadout(DigitReadout):
    """A site's swap is the product of the swaps of its qubits, which begin at `starts`."""

    kind = "site-swaps"
    starts: tuple[int, ...] = ()

    def samples(self, bits: Bits) -> Integers:
        return np.asarray(np.bitwise_xor.reduceat(super().samples(bits), self.starts, axis=1))
