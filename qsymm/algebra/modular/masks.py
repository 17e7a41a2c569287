"""Vectors modulo 2, held as the bits of Python integers."""

from collections.abc import Iterable, Iterator

import numpy as np

from qsymm.support.arrays import Integers


def set_bits(mask: int) -> Iterator[int]:
    """Their places, lowest first."""
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


class MaskSpan:
    """Elimination over GF(2), a vector at a time. For whole matrices, `row_reduce` is faster.

    Each vector may carry a tag, which is added along with it. With the tag 1 << k on vector k, a
    row's tag tells which vectors sum to it.

    >>> span = MaskSpan([0b011, 0b110])
    >>> 0b101 in span, span.add(0b101), span.add(0b001), len(span)
    (True, False, True, 3)
    """

    def __init__(self, masks: Iterable[int] = ()) -> None:
        self._rows: dict[int, tuple[int, int]] = {}  # by bit length
        for mask in masks:
            self.add(mask)

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, mask: int) -> bool:
        return not self.reduce(mask)[0]

    @property
    def basis(self) -> list[int]:
        """Rows with distinct leading bits, in the order of the vectors that first needed them."""
        return [mask for mask, _ in self._rows.values()]

    def reduce(self, mask: int, tag: int = 0) -> tuple[int, int]:
        """The vector and its tag, less rows of the span until its leading bit is none of theirs."""
        while (row := self._rows.get(mask.bit_length())) is not None:
            mask, tag = mask ^ row[0], tag ^ row[1]
        return mask, tag

    def add(self, mask: int, tag: int = 0) -> bool:
        """Whether the vector lay outside the span."""
        mask, tag = self.reduce(mask, tag)
        if mask:
            self._rows[mask.bit_length()] = mask, tag
        return bool(mask)

    def reduced_rows(self) -> list[tuple[int, int]]:
        """The reduced echelon form, which is unique, with its tags. The lowest lead is first."""
        rows: dict[int, tuple[int, int]] = {}
        leads = 0
        for length in sorted(self._rows):
            mask, tag = self._rows[length]
            for place in set_bits(mask & leads):
                mask, tag = mask ^ rows[place][0], tag ^ rows[place][1]
            rows[length - 1], leads = (mask, tag), leads | 1 << length - 1
        return list(rows.values())


def mask_relations(masks: Iterable[int]) -> list[int]:
    """A basis of the sets of these vectors that sum to zero. Bit k of a set stands for vector k.

    >>> mask_relations([0b011, 0b110, 0b101, 0])
    [7, 8]
    """
    span, relations = MaskSpan(), []
    for index, mask in enumerate(masks):
        rest, tag = span.reduce(mask, 1 << index)
        if not span.add(rest, tag):
            relations.append(tag)
    return relations


def independent_masks(masks: Iterable[int]) -> list[int]:
    """The indices of the masks that lie outside the span of those before them.

    >>> independent_masks([0b011, 0, 0b110, 0b101, 0b001])
    [0, 2, 4]
    """
    span = MaskSpan()
    return [index for index, mask in enumerate(masks) if span.add(mask)]


def independent_bit_rows(rows: Integers) -> list[int]:
    return independent_masks(int.from_bytes(row.tobytes()) for row in np.packbits(rows, axis=1))
