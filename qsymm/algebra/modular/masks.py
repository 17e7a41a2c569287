"""Vectors modulo 2, held as the bits of Python integers."""

from collections.abc import Iterable, Iterator

import numpy as np

from qsymm.support.arrays import Integers


def set_bits(mask: int) -> Iterator[int]:
    """Their places, lowest first."""
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def independent_masks(masks: Iterable[int]) -> list[int]:
    """The indices of the masks that lie outside the span of those before them.

    >>> independent_masks([0b011, 0, 0b110, 0b101, 0b001])
    [0, 2, 4]
    """
    pivots: dict[int, int] = {}
    chosen = []
    for index, mask in enumerate(masks):
        while mask.bit_length() in pivots:
            mask ^= pivots[mask.bit_length()]
        if mask:
            pivots[mask.bit_length()] = mask
            chosen.append(index)
    return chosen


def independent_bit_rows(rows: Integers) -> list[int]:
    return independent_masks(int.from_bytes(row.tobytes()) for row in np.packbits(rows, axis=1))
