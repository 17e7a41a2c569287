"""Kernels and spans in Z_E^n, each as independent generators with their orders."""

from math import prod

import numpy as np

from qsymm.algebra.modular import echelon
from qsymm.algebra.modular.integers import factorize
from qsymm.algebra.modular.residues import normalising_unit, product, reduced
from qsymm.algebra.modular.smith import diagonalize
from qsymm.support.arrays import Integers

Basis = tuple[Integers, tuple[int, ...]]
"""Independent generators, one a row, and their orders, each dividing the next."""


def is_small_field(modulus: int) -> bool:
    """Whether bases modulo this are kept in reduced echelon form."""
    return modulus <= echelon.LARGEST_MODULUS and factorize(modulus) == ((modulus, 1),)


def kernel_basis(matrix: Integers, modulus: int) -> Basis:
    """All x with matrix · x ≡ 0, for a reduced matrix."""
    if is_small_field(modulus):
        # Eliminating from the right leaves the kernel in reduced echelon form.
        rows, orders = _prime_power_kernel(matrix[:, ::-1], modulus, modulus)
        return np.ascontiguousarray(rows[::-1, ::-1]), orders
    if 1 < modulus <= echelon.LARGEST_MODULUS:
        parts = {
            p**k: _prime_power_kernel(reduced(matrix, p**k), p, p**k) for p, k in factorize(modulus)
        }
        return _tidied(_merged(parts, matrix.shape[1], modulus), modulus)
    divisors, _, right = diagonalize(matrix, modulus, matrix[:, :0])
    orders = divisors + (modulus,) * (matrix.shape[1] - len(divisors))
    kept = [k for k, order in enumerate(orders) if order > 1]
    for k in kept:
        right[:, k] = right[:, k] * (modulus // orders[k]) % modulus
    return _tidied((right.T[kept], tuple(orders[k] for k in kept)), modulus)


def span_basis(matrix: Integers, modulus: int) -> Basis:
    """All combinations of the rows of a reduced matrix."""
    if is_small_field(modulus):
        rows, _, _ = echelon.row_reduce(matrix, modulus, modulus)
        return rows, (modulus,) * len(rows)
    divisors, rows, _ = diagonalize(matrix, modulus, matrix)
    orders = tuple(modulus // divisor for divisor in divisors)
    ranks = sorted(range(len(orders)), key=orders.__getitem__)
    return _tidied((rows[ranks], tuple(orders[k] for k in ranks)), modulus)


def _prime_power_kernel(matrix: Integers, prime: int, modulus: int) -> Basis:
    pivots, columns, rest = echelon.row_reduce(matrix, prime, modulus)
    free = np.setdiff1d(np.arange(matrix.shape[1]), columns)
    pivots = pivots.take(free, axis=1)
    if modulus > 2:
        pivots = (-np.arange(modulus) % modulus).take(pivots)
    rows = np.zeros((matrix.shape[1], len(free)), dtype=pivots.dtype).T
    rows[np.arange(len(free)), free] = 1
    rows[:, columns] = pivots.T
    if not len(rest):
        return rows, (modulus,) * len(free)
    # What is left has no unit entry, and constrains the free columns alone.
    divisors, _, right = diagonalize(rest[:, free], modulus, rest[:, :0])
    orders = divisors + (modulus,) * (len(free) - len(divisors))
    mixing = right.T * (modulus // np.array(orders))[:, None] % modulus
    return product(mixing, rows, modulus), orders


def _merged(parts: dict[int, Basis], width: int, modulus: int) -> Basis:
    """One basis from a basis modulo each prime power, largest orders side by side."""
    rank = max(len(orders) for _, orders in parts.values())
    total = np.zeros((rank, width), dtype=np.int64)
    padded = []
    for power, (rows, orders) in parts.items():
        total[rank - len(orders) :] += rows.astype(np.int64) * (modulus // power)
        padded.append((1,) * (rank - len(orders)) + orders)
    return total % modulus, tuple(map(prod, zip(*padded, strict=True)))


def _tidied(basis: Basis, modulus: int) -> Basis:
    """Scale each generator so that its first non-zero entry divides the modulus."""
    rows, orders = basis
    rows = np.ascontiguousarray(rows)
    for row in rows:
        row[:] = row * normalising_unit(int(row[np.flatnonzero(row)[0]]), modulus) % modulus
    return rows, orders
