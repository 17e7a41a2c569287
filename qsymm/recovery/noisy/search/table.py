"""Scoring a whole small group with one FFT of the histogram."""

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.recovery.noisy.scoring import Sampled
from qsymm.support.arrays import Floats, Integers

LARGEST_TABLE = 1 << 22
RUNNERS_UP = 256


def table_candidates(sampled: Sampled) -> Integers:
    """Generators of the whole group, each the best outside the span of those before it.

    The best-scoring other elements follow them.
    """
    group = sampled.group
    strengths = _strength_table(sampled)
    strengths[0] = -np.inf
    count = min(RUNNERS_UP, group.order - 1)
    runners_up = np.argpartition(-strengths, count - 1)[:count]
    chosen, members = [], np.zeros(1, dtype=np.int64)
    while len(members) < group.order:
        chosen.append(int(strengths.argmax()))
        members = _extended(group, members, chosen[-1])
        strengths[members] = -np.inf
    indices = np.array([*chosen, *runners_up], dtype=np.int64)
    return group.wrap(indices[:, None] // _strides(group) % np.array(group.moduli, dtype=np.int64))


def _strides(group: AbelianGroup) -> Integers:
    return np.cumprod([1, *group.moduli], dtype=np.int64)[:-1]


def _strength_table(sampled: Sampled) -> Floats:
    group = sampled.group
    table = np.ones(group.order)
    for rows in sampled.strata:
        histogram = np.bincount(rows @ _strides(group), minlength=group.order) / len(rows)
        table = np.minimum(table, sampled.value(_transform(histogram, group)))
    weakest = table.copy()
    for multiple in sampled.multiples[1:]:
        index = np.zeros(1, dtype=np.int64)
        for modulus, stride in zip(group.moduli, _strides(group), strict=True):
            index = np.add.outer(np.arange(modulus) * multiple % modulus * stride, index).ravel()
        weakest = np.minimum(weakest, table[index])
    return weakest


def _transform(values: Integers, group: AbelianGroup) -> Integers:
    for modulus in group.moduli:  # each pass moves the fastest digit to the slowest place
        columns = values.reshape(-1, modulus).T
        if modulus == 2:
            values = np.concatenate([columns[0] + columns[1], columns[0] - columns[1]])
        else:
            values = np.fft.ifft(columns, axis=0, norm="forward").ravel()
    return values


def _extended(group: AbelianGroup, members: Integers, generator: int) -> Integers:
    """The indices of the span of a subgroup and one more element."""
    if group.exponent == 2:
        return np.concatenate([members, members ^ generator])
    digits = (generator // _strides(group) % group.moduli).tolist()
    places = list(zip(digits, group.moduli, _strides(group), strict=True))
    steps = np.arange(group.element_order(tuple(digits)) + 1)
    cycle = sum(steps * digit % modulus * stride for digit, modulus, stride in places)
    steps = steps[: 1 + np.isin(cycle, members)[1:].argmax()]
    total = np.zeros((len(steps), len(members)), dtype=np.int64)
    for digit, modulus, stride in places:
        total += np.add.outer(steps * digit, members // stride) % modulus * stride
    return total.ravel()
