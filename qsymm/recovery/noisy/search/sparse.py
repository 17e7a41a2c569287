"""Looking for well-scoring elements of a group that is too large to score whole.

Both searches bet that a few random shots are all faultless, and repeat the bet. The work is
bounded, so a weak symmetry of high weight can be missed.
"""

from dataclasses import replace
from functools import reduce
from itertools import combinations
from math import ceil, comb, log
from operator import xor

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.recovery.noisy.scoring import Sampled
from qsymm.recovery.stopping import SPARE_SHOTS
from qsymm.support.arrays import Integers

_MOST_ITEMS = 2_500_000
_BATCH = 1 << 16  # keys sorted at once
_MOST_TRIPLES = 50_000
_COLLISION_WORK = 10_000_000
_KERNEL_WORK = 4_000_000
_SCREENING_SHOTS = 256
_MOST_KEPT = 20_000


def search_candidates(sampled: Sampled, floor: float, rng: np.random.Generator) -> Integers:
    """Distinct non-zero elements that may score above `floor`."""
    group = sampled.group
    pooled = np.vstack(sampled.strata)
    screen = replace(sampled, strata=[pooled[rng.permutation(len(pooled))[:_SCREENING_SHOTS]]])
    dense = np.vstack(_kernels(sampled, pooled, rng))
    sizes = (2, 3) if group.exponent == 2 and comb(group.rank, 3) <= _MOST_TRIPLES else (2,)
    found = np.vstack([dense, *(_collisions(sampled, screen, k, floor, rng) for k in sizes)])
    found = np.array(list(dict.fromkeys(map(tuple, found.tolist()))), dtype=found.dtype)
    found = found.reshape(-1, group.rank)
    found = found[(found != 0).any(axis=1)]
    strengths = screen.strengths(found)
    best = np.argsort(-strengths, kind="stable")[:_MOST_KEPT]
    return np.asarray(found[best[(strengths[best] > floor / 2) | (np.arange(len(best)) < 4)]])


def _bet(sampled: Sampled, pooled: Integers, shots: int, rng: np.random.Generator) -> Integers:
    rows = pooled[rng.choice(len(pooled), min(shots + 1, len(pooled)), replace=False)]
    return sampled.group.wrap(rows[1:] - rows[0]) if sampled.up_to_phase else rows[:shots]


def _kernels(sampled: Sampled, pooled: Integers, rng: np.random.Generator) -> list[Integers]:
    """Information sets: the kernel of all shots, then of barely enough of them."""
    group = sampled.group
    enough = group.rank + SPARE_SHOTS
    bases = [group.annihilator(_bet(sampled, pooled, len(pooled), rng)).basis]
    for _ in range(min(300, _KERNEL_WORK // (group.rank * enough) + 1)):
        kernel = group.annihilator(
            _bet(sampled, pooled, int(rng.integers(enough // 2, enough)), rng)
        )
        bases.append(kernel.basis)
        if 1 < len(kernel.orders) <= 5:
            bases.append(kernel.combine(rng.integers(1 << 30, size=(32, len(kernel.orders)))))
    return bases


def _collisions(
    sampled: Sampled, screen: Sampled, size: int, floor: float, rng: np.random.Generator
) -> Integers:
    """Differences of two items that agree on a few shots, each a sum of up to `size` atoms."""
    group, pooled = sampled.group, np.vstack(sampled.strata)
    atoms, exponent = _atoms(group), group.exponent
    items = _items(len(atoms), size if len(atoms) ** 2 // 2 <= _MOST_ITEMS else 1)
    shots = ceil(log(4 * len(items)) / log(exponent))
    if exponent**shots >> 62:
        return atoms[:0]
    checks = group.pairing(screen.strata[0], atoms).T
    if exponent == 2:
        octets = np.packbits(checks, axis=1)
        checks = np.ascontiguousarray(np.pad(octets, ((0, 0), (0, -octets.shape[1] % 8)))).view(
            np.uint64
        )
    hits = [np.zeros((0, 2 * items.shape[1]), dtype=np.intp)]
    work = _COLLISION_WORK // (1 if exponent == 2 else 4 * shots)
    together = max(1, _BATCH // len(items))
    for _ in range(0, min(2000, work // len(items) + 20), together):
        rows = pooled[rng.integers(len(pooled), size=(together, shots + 1))]
        bets = group.wrap(rows[:, 1:] - rows[:, :1]) if sampled.up_to_phase else rows[:, 1:]
        values = group.pairing(bets.reshape(-1, group.rank), atoms).reshape(together, shots, -1)
        keys = _keys(values, items, exponent)
        order = np.argsort(keys)
        bet, place = np.nonzero(np.diff(np.take_along_axis(keys, order, axis=1)) == 0)
        pairs = np.hstack([items[order[bet, place]], items[order[bet, place + 1]]])
        hits.append(pairs[_screened(screen, checks, pairs) > floor * 0.8])
        if sum(map(len, hits)) > 10 * _MOST_KEPT:
            break
    pairs = np.vstack(hits)
    pairs = np.unique(np.sort(pairs, axis=1) if exponent == 2 else pairs, axis=0)
    pairs = pairs[np.argsort(-_screened(screen, checks, pairs), kind="stable")[:_MOST_KEPT]]
    left, right = (sum(atoms[column] for column in half.T) for half in np.hsplit(pairs, 2))
    return group.wrap(np.asarray(left - right))


def _items(atoms: int, size: int) -> Integers:
    """Each choice of up to `size` atoms, filled up with atom 0, which is zero."""
    if size == 2:
        return np.vstack([[0, 0], np.transpose(np.triu_indices(atoms, k=1))])
    return np.unique(np.maximum(0, list(combinations(range(1 - size, atoms), size))), axis=0)


def _atoms(group: AbelianGroup) -> Integers:
    """Zero, and the small multiples of each generator."""
    steps = [
        (k, multiple)
        for k, n in enumerate(group.moduli)
        for multiple in sorted({m % n for m in (1, 2, 3, -1, -2, -3, n // 2)} - {0})
    ]
    atoms = group.wrap(np.zeros((1 + len(steps), group.rank), dtype=np.int64))
    for row, (k, multiple) in enumerate(steps, start=1):
        atoms[row, k] = multiple
    return atoms


def _keys(values: Integers, items: Integers, exponent: int) -> Integers:
    """For each bet, each item's values on its shots as one number."""
    weights = exponent ** np.arange(values.shape[1])
    if exponent == 2:
        packed = (weights @ values).astype(np.int32)
        return np.asarray(reduce(xor, (packed[:, column] for column in items.T)))
    sums = sum(values.astype(np.int64)[..., column] for column in items.T)
    return np.asarray(weights @ (sums % exponent))


def _screened(screen: Sampled, checks: Integers, pairs: Integers) -> Integers:
    """The scores of the first item of each pair less the second, on the screening shots."""
    exponent, atoms = screen.group.exponent, checks[pairs.T]
    if exponent == 2:
        odd = np.bitwise_count(reduce(xor, atoms)).sum(axis=1)
        return screen.value(1 - 2.0 * odd / screen.shots)
    left, right = (half.sum(axis=0, dtype=np.int64) for half in np.split(atoms, 2))
    angles = ((left - right) / exponent).astype(np.float32) * np.float32(2 * np.pi)
    return screen.value(np.cos(angles).mean(axis=1) + 1j * np.sin(angles).mean(axis=1))
