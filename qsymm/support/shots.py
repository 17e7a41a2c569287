"""Plain counts to and from an array of shots."""

from collections.abc import Mapping

import numpy as np

from qsymm.errors import InputError, LimitError
from qsymm.support.arrays import Bits

MAX_BITS = 2**30
"""Rows × width of a table of outcomes or of shots, held at a byte a bit."""


def counts_to_bits(counts: Mapping[str, int], rng: np.random.Generator) -> Bits:
    """One row a shot, in random order, with clbit j in column j. `counts` are normalised."""
    if not counts:
        raise InputError("the counts are empty")
    width, total = len(next(iter(counts))), sum(counts.values())
    if total * max(width, 8) > MAX_BITS:  # shuffling takes eight bytes a shot
        raise LimitError(
            f"{total:,} shots of {width:,} bits are past the limit of {MAX_BITS:,} bits "
            "(a shot counts as at least 8); decode fewer shots"
        )
    digits = np.frombuffer("".join(counts).encode("ascii", "replace"), np.uint8) - np.uint8(48)
    if set(map(len, counts)) != {width} or (digits > 1).any() or min(counts.values()) < 0:
        raise InputError("these counts need normalise_counts: they are not plain bit strings")
    rows = np.repeat(np.arange(len(counts)), list(counts.values()))
    rng.shuffle(rows)
    return np.ascontiguousarray(digits.reshape(len(counts), width)[:, ::-1])[rows]


def bits_to_counts(bits: Bits) -> dict[str, int]:
    """How often each row occurs, keyed by bit strings with column 0 rightmost.

    >>> bits_to_counts(np.array([[1, 0, 0], [0, 1, 1], [1, 0, 0]], dtype=np.uint8))
    {'001': 2, '110': 1}
    """
    shots, width = bits.shape
    if not bits.size:
        return {"": shots} if shots else {}
    packed = np.ascontiguousarray(np.packbits(bits[:, ::-1], axis=1))
    distinct, amounts = np.unique(packed.view(f"V{packed.shape[1]}"), return_counts=True)
    rows = np.unpackbits(distinct.view(np.uint8).reshape(len(distinct), -1), axis=1, count=width)
    text = (rows + np.uint8(48)).tobytes().decode("ascii")
    keys = (text[start : start + width] for start in range(0, len(text), width))
    return dict(zip(keys, amounts.tolist(), strict=True))
