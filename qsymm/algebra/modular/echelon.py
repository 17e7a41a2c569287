"""Fast row reduction modulo a small prime power."""

import numpy as np

from qsymm.support.arrays import Integers

LARGEST_MODULUS = 1 << 16  # keeps every sum of products exact in a float64
_PANEL = 32


def row_reduce(matrix: Integers, prime: int, modulus: int) -> tuple[Integers, list[int], Integers]:
    """Eliminate with every unit pivot, modulo a power of `prime`.

    Returns the pivot rows, their rising pivot columns, and the non-zero rows left over, all of
    whose entries `prime` divides. Over a field that is the reduced echelon form and nothing else.
    """
    if modulus == 2:
        rows, columns = _reduce_bits(matrix)
        return rows, columns, rows[:0]
    return _reduce_in_panels(matrix, prime, modulus)


def _reduce_bits(matrix: Integers) -> tuple[Integers, list[int]]:
    """Packed rows, eight columns at a time, cleared by one table of the pivots' 256 sums."""
    height, width = matrix.shape
    octets = np.zeros((height, -(-width // 64) * 8), dtype=np.uint8)
    octets[:, : -(-width // 8)] = np.packbits(matrix, axis=1, bitorder="little")
    words = octets.view(np.uint64)
    unused = np.full(height, 0xFF, dtype=np.uint8)
    pivot_rows: list[int] = []
    columns: list[int] = []
    for octet in range(-(-width // 8)):
        if len(columns) == height:
            break
        column = octets[:, octet].copy()
        rows, bits = _independent_octets(column & unused)
        if not rows:
            continue
        start = octet // 8
        sums = np.zeros((1 << len(rows), words.shape[1] - start), dtype=np.uint64)
        for k, row in enumerate(rows):
            np.bitwise_xor(sums[: 1 << k], words[row, start:], out=sums[1 << k : 2 << k])
        mask = sum(1 << bit for bit in bits)
        sum_with = np.zeros(256, dtype=np.intp)
        sum_with[sums.view(np.uint8)[:, octet % 8] & mask] = np.arange(len(sums))
        touched = np.flatnonzero(column & mask)
        part = touched if 2 * len(touched) < height else slice(None)
        words[part, start:] ^= sums[sum_with[column[part] & mask]]
        words[rows, start:] = sums[sum_with[[1 << bit for bit in bits]]]
        unused[rows] = 0
        pivot_rows += rows
        columns += [8 * octet + bit for bit in bits]
    return np.unpackbits(octets[pivot_rows], axis=1, count=width, bitorder="little"), columns


def _independent_octets(values: Integers) -> tuple[list[int], list[int]]:
    """Rows whose bytes are a basis of all the bytes, and the pivot bit of each."""
    rows, bits = [], []
    for bit in range(8):
        has_bit = (values >> bit) & 1
        row = int(has_bit.argmax())
        if has_bit[row]:
            values = values ^ (has_bit * values[row])
            rows.append(row)
            bits.append(bit)
    return rows, bits


def _reduce_in_panels(
    matrix: Integers, prime: int, modulus: int
) -> tuple[Integers, list[int], Integers]:
    """Find pivots in a small block, then clear their columns with one matrix product."""
    height, width = matrix.shape
    small = (min(height, width) + _PANEL) * modulus**2 < 1 << 22
    work: Integers = matrix.astype(np.float32 if small else np.float64)  # reduced when read
    unused = np.ones(height, dtype=bool)
    row_of: dict[int, int] = {}
    for start in range(0, width, _PANEL):
        stop = min(start + _PANEL, width)
        first = start if prime == modulus else 0  # over a field, pivot rows are zero further left
        while not all(column in row_of for column in range(start, stop)):
            rows = np.flatnonzero(unused)
            rows = rows[_wrap(work[rows, start:stop], prime).any(axis=1)][: _PANEL + 8]
            if not len(rows):
                break
            block = _wrap(work[rows, start:stop], modulus).astype(np.int64)
            chosen, offsets, inverse = _invert_block(block, prime, modulus)
            rows, columns = rows[chosen], [start + offset for offset in offsets]
            pivots = _wrap(inverse.astype(work.dtype) @ _wrap(work[rows, first:], modulus), modulus)
            work[:, first:] -= _wrap(work[:, columns], modulus) @ pivots
            work[rows, first:] = pivots
            unused[rows] = False
            row_of.update(zip(columns, rows.tolist(), strict=True))
    columns = sorted(row_of)
    result = _wrap(work, modulus).astype(np.int64)
    rest = result[unused]
    return result[[row_of[column] for column in columns]], columns, rest[rest.any(axis=1)]


def _invert_block(
    block: Integers, prime: int, modulus: int
) -> tuple[list[int], list[int], Integers]:
    """Rows and columns of a largest invertible submatrix, and its inverse."""
    height, width = block.shape
    work = np.hstack([block, np.eye(height, dtype=np.int64)])
    unused = list(range(height))
    rows, columns = [], []
    for column in range(width):
        factors = work[:, column] % modulus
        values = factors.tolist()
        for row in unused:
            if values[row] % prime:
                pivot = work[row] * pow(values[row], -1, modulus) % modulus
                work -= factors[:, None] * pivot
                work[row] = pivot
                unused.remove(row)
                rows.append(row)
                columns.append(column)
                break
    return rows, columns, work[rows, width:][:, rows] % modulus


def _wrap(values: Integers, modulus: int) -> Integers:
    """Whole floats mod `modulus`; several times faster than `%`."""
    return np.asarray(values - modulus * np.floor((values + 0.5) * (1 / modulus)))
