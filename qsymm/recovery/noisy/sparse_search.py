"""Looking for well-scoring elements of a group that is too large to score whole.

Both searches bet that a few random shots are all faultless, and repeat the bet. The work is
bounded, so a weak symmetry of high weight can be missed.
"""

from dataclasses import replace
from math import ceil, log

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.recovery.noisy.scoring import Sampled
from qsymm.recovery.stopping import SPARE_SHOTS
from qsymm.support.arrays import Integers

_MOST_ITEMS = 2_500_000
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
    found = np.vstack([dense, _collisions(sampled, pooled, screen, floor, rng)])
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
    sampled: Sampled, pooled: Integers, screen: Sampled, floor: float, rng: np.random.Generator
) -> Integers:
    """Weight up to four: two items of weight up to two that agree on a few shots."""
    group = sampled.group
    atoms = _atoms(group)
    if len(atoms) ** 2 // 2 <= _MOST_ITEMS:
        first, second = np.triu_indices(len(atoms), k=1)
        first, second = np.append(first, 0), np.append(second, 0)
    else:
        first, second = np.arange(len(atoms)), np.zeros(len(atoms), dtype=np.intp)
    exponent = group.exponent
    shots = ceil(log(4 * len(first)) / log(exponent))
    if exponent**shots >> 62:
        return atoms[:0]
    checks = group.pairing(screen.strata[0], atoms).T
    if exponent == 2:
        checks = np.packbits(checks, axis=1)
    hits = [np.zeros((0, 4), dtype=np.intp)]
    work = _COLLISION_WORK // (1 if exponent == 2 else 4 * shots)
    for _ in range(min(2000, work // len(first) + 20)):
        keys = _keys(
            group.pairing(_bet(sampled, pooled, shots, rng), atoms), first, second, exponent
        )
        order = np.argsort(keys)
        equal = np.flatnonzero(np.diff(keys[order]) == 0)
        left, right = order[equal], order[equal + 1]
        quads = np.stack([first[left], second[left], first[right], second[right]], axis=1)
        hits.append(quads[_screened(screen, checks, quads) > floor * 0.8])
        if sum(map(len, hits)) > 20 * _MOST_KEPT:
            break
    quads = np.vstack(hits)
    quads = np.unique(np.sort(quads, axis=1) if exponent == 2 else quads, axis=0)
    quads = quads[np.argsort(-_screened(screen, checks, quads), kind="stable")[:_MOST_KEPT]]
    a, b, c, d = quads.T
    return group.wrap(atoms[a] + atoms[b] - atoms[c] - atoms[d])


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


def _keys(values: Integers, first: Integers, second: Integers, exponent: int) -> Integers:
    """Each item's values on the chosen shots, as one number."""
    weights = exponent ** np.arange(len(values))
    if exponent == 2:
        packed = weights @ values
        return np.asarray(packed[first] ^ packed[second])
    values = values.astype(np.int64)
    return np.asarray(weights @ ((values[:, first] + values[:, second]) % exponent))


def _screened(screen: Sampled, checks: Integers, quads: Integers) -> Integers:
    """The scores of a + b − c − d on the screening shots."""
    a, b, c, d = quads.T
    exponent = screen.group.exponent
    if exponent == 2:
        odd = np.bitwise_count(checks[a] ^ checks[b] ^ checks[c] ^ checks[d]).sum(axis=1)
        return screen.value(1 - 2.0 * odd / screen.shots)
    turns = ((checks[a] + checks[b] - checks[c] - checks[d]) / exponent).astype(np.float32)
    angles = turns * np.float32(2 * np.pi)
    return screen.value(np.cos(angles).mean(axis=1) + 1j * np.sin(angles).mean(axis=1))
