"""Smith normal form over Z_E, for any E. It needs no factorisation of E."""

from dataclasses import dataclass
from math import gcd
from typing import Any

import numpy as np

from qsymm.algebra.modular.integers import whole_number
from qsymm.algebra.modular.residues import integer_matrix, normalising_unit, reduced, residue_type
from qsymm.support.arrays import Integers


@dataclass(frozen=True)
class SmithForm:
    """left · matrix · right ≡ diag(diagonal), with `left` and `right` invertible mod E.

    Each non-zero diagonal entry divides E and the next one. Zeros come last.
    """

    diagonal: tuple[int, ...]
    left: Integers
    right: Integers
    modulus: int


def smith_normal_form(matrix: Any, modulus: int) -> SmithForm:
    """Bring an integer matrix to Smith normal form modulo any number.

    Args:
        matrix: The rows of the matrix.
        modulus: The modulus, which need not be prime and is not factorised.

    Returns:
        An object with `diagonal`, `left` and `right`. The two matrices are invertible, and left ·
            matrix · right is congruent to the diagonal matrix. Each diagonal entry divides the
            next, and zeros come last.

    Raises:
        InputError: If the entries are not integers, or the modulus is below 1.

    Examples:
        >>> smith_normal_form([[2, 0], [0, 3]], 12).diagonal
        (1, 6)
    """
    modulus = whole_number(modulus, "modulus", least=1)
    rows = reduced(integer_matrix(matrix, None, "matrix"), modulus)
    divisors, left, right = diagonalize(rows, modulus, np.eye(len(rows), dtype=np.int64))
    zeros = (0,) * (min(rows.shape) - len(divisors))
    return SmithForm(divisors + zeros, left, right, modulus)


def diagonalize(
    matrix: Integers, modulus: int, passenger: Integers
) -> tuple[tuple[int, ...], Integers, Integers]:
    """The non-zero Smith entries, left · passenger, and right.

    A narrow passenger spares the square left transform of a tall matrix.
    """
    dtype = residue_type(modulus)
    work, carried = matrix.astype(dtype), passenger.astype(dtype)
    right = np.eye(matrix.shape[1], dtype=np.int64).astype(dtype)
    by_row, by_column = (work, carried), (work.T, right.T)
    divisors: list[int] = []
    for k in range(min(work.shape)):
        place = _smallest_entry(work[k:, k:], modulus)
        if place is None:
            break
        for arrays, offset in zip((by_row, by_column), place, strict=True):
            for array in arrays:
                array[[k, k + offset]] = array[[k + offset, k]]
        while True:
            _clear_below(by_row, k, modulus)
            _clear_below(by_column, k, modulus)
            if work[k + 1 :, k].any():
                continue
            pivot = int(work[k, k])
            if pivot == 1:
                break
            strays = np.nonzero(work[k + 1 :, k + 1 :] % pivot)[0]
            if not len(strays):
                break
            for array in by_row:  # brings an entry that the pivot does not divide into its row
                array[k] = (array[k] + array[k + 1 + strays[0]]) % modulus
        divisors.append(pivot)
    return tuple(divisors), carried, right


def _smallest_entry(block: Integers, modulus: int) -> tuple[int, int] | None:
    """Where the entry with the least gcd with the modulus is; None in a zero block."""
    for part in (block[:, :1], block):
        sizes = np.gcd(part, np.array(modulus, dtype=block.dtype))
        row, column = np.unravel_index(np.argmin(sizes), sizes.shape)
        if sizes[row, column] == 1:
            break
    return None if sizes[row, column] == modulus else (int(row), int(column))


def _clear_below(arrays: tuple[Integers, Integers], k: int, modulus: int) -> None:
    """Zero column k of arrays[0] under the pivot, by row operations on both arrays."""
    work = arrays[0]
    while True:
        unit = normalising_unit(int(work[k, k]), modulus)
        for array in arrays:
            array[k] = array[k] * unit % modulus
        pivot = int(work[k, k])
        strays = np.flatnonzero(work[k + 1 :, k] % pivot)
        if not len(strays):
            break
        row = k + 1 + int(strays[0])
        common = gcd(pivot, int(work[row, k]))
        a, b = pivot // common, int(work[row, k]) // common
        y = pow(b, -1, a)
        x = (1 - y * b) // a
        for array in arrays:
            top, bottom = array[k].copy(), array[row].copy()
            array[k], array[row] = (
                (x * top + y * bottom) % modulus,
                (a * bottom - b * top) % modulus,
            )
    rows = k + 1 + np.flatnonzero(work[k + 1 :, k])
    factors = work[rows, k] // pivot
    for array in arrays:
        array[rows] = (array[rows] - np.outer(factors, array[k])) % modulus
