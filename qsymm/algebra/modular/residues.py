"""Arrays of residues, exact for a modulus of any size."""

from collections.abc import Sequence
from math import gcd
from typing import Any

import numpy as np

from qsymm.algebra.modular.packed import packed_product
from qsymm.errors import InputError
from qsymm.support.arrays import Bits, Integers

_PACKED = 512  # rows and columns, from which packed bits beat BLAS
_WORTH_CHECKING = 2048  # entries; division is far slower than seeing that none is needed
_TOO_LARGE_AS_FLOATS = 1 << 22  # entries
_LARGEST_MACHINE_MODULUS = 1 << 31  # a sum of two products still fits in int64


def residue_type(modulus: int) -> Any:
    """The dtype in which residues can be multiplied without overflow."""
    return np.int64 if modulus <= _LARGEST_MACHINE_MODULUS else object


def integer_matrix(rows: Any, width: int | None, name: str) -> Integers:
    """`rows` as a two-dimensional integer array, unreduced."""
    if not isinstance(rows, np.ndarray):
        try:
            lists = [list(row) for row in rows]
            rows = np.array(lists)
            if rows.dtype.kind != "i":  # NumPy turns some lists of large integers into floats
                rows = np.array(lists, dtype=object)
        except (TypeError, ValueError):
            raise InputError(f"{name} must be a list of rows of integers") from None
    if rows.shape[:1] == (0,) and rows.ndim == 1:
        return np.zeros((0, width or 0), dtype=np.int64)
    if rows.ndim != 2 or width not in (None, rows.shape[1]):
        length = "equally many" if width is None else width
        raise InputError(f"{name} must be rows of {length} integers, not of shape {rows.shape}")
    if rows.dtype == object:
        for value in rows.flat:
            if not isinstance(value, int | np.integer | np.bool_):
                raise InputError(f"{name} must hold integers, not {value!r}")
        return np.asarray(np.frompyfunc(int, 1, 1)(rows))
    if rows.dtype.kind not in "iub" and rows.size:
        raise InputError(f"{name} must hold integers, not {rows.dtype}")
    return np.asarray(rows)


def reduced(values: Integers, modulus: int) -> Integers:
    """`values` mod `modulus`: bytes for modulus 2, else of `residue_type`."""
    if modulus == 2:
        return np.asarray(values & 1).astype(np.uint8, copy=False)
    dtype = residue_type(modulus)
    if dtype is object or values.dtype in (object, np.uint64):
        return np.asarray(values.astype(object) % modulus).astype(dtype)
    values = values.astype(np.int64)
    if values.size > _WORTH_CHECKING and values.view(np.uint64).max() < modulus:
        return values
    return np.asarray(values % modulus)


def product(left: Integers, right: Integers, modulus: int) -> Integers:
    """The matrix product of reduced arrays, through BLAS whenever floats hold it exactly."""
    if modulus == 2 and left.ndim == right.ndim == 2 and _is_better_packed(left, right):
        return packed_product(left.astype(np.uint8, copy=False), right.astype(np.uint8, copy=False))
    largest = left.shape[-1] * (modulus - 1) ** 2
    for bound, real, whole in ((1 << 24, np.float32, np.int32), (1 << 53, np.float64, np.int64)):
        if largest < bound:
            return reduced((left.astype(real) @ right.astype(real)).astype(whole), modulus)
    return reduced(left.astype(object) @ right.astype(object), modulus)


def _is_better_packed(left: Integers, right: Integers) -> bool:
    width = right.shape[1]
    is_large = max(left.shape) * width >= _TOO_LARGE_AS_FLOATS
    return bool(width >= _PACKED and (is_large or min(left.shape) >= _PACKED))


def normalising_unit(value: int, modulus: int) -> int:
    """A unit u with u·value ≡ gcd(value, modulus)."""
    common = gcd(value, modulus)
    step = modulus // common
    unit = pow(value // common, -1, step)
    while gcd(unit, modulus) != 1:
        unit += step
    return unit


def register_values(bits: Bits, columns: Sequence[int]) -> Integers:
    """The number that each shot holds in these columns, lowest bit first."""
    dtype = residue_type(1 << len(columns))
    weights = np.array([1 << place for place in range(len(columns))], dtype=dtype)
    return np.asarray(bits[:, list(columns)].astype(np.int64) @ weights)
