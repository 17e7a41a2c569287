"""Parities that hold under noise, and not merely because each of their bits is biased."""

from __future__ import annotations

from collections.abc import Iterator
from math import prod

import numpy as np

from qsymm.algebra.modular.masks import independent_masks, set_bits
from qsymm.recovery.charges.shots import Shots
from qsymm.recovery.noisy.intervals import chance_radius
from qsymm.support.arrays import Floats, Integers

MOST_SITES = 20
"""Up to here every parity is scored."""

_LEAST_EXCESS = 0.1  # over the score of independent bits
_BIASED_NOISE = 0.06


def parity_charges(
    choosing: Shots, judging: Shots, known: Integers, delta: float
) -> tuple[Integers, Integers]:
    """Rows of 0 and 1, independent of each other and of the `known` weights mod 2.

    Second come all that beat independent bits, whether or not misreading would explain their score.
    """
    sites = choosing.rows.shape[1]
    radius = chance_radius(min(map(len, judging.strata)), delta / (4 << min(sites, MOST_SITES)))
    implied = list(map(_mask, known % 2))
    whole = sites <= MOST_SITES
    if whole:
        masks, alone = (
            list(best_parities(parity_spectrum(choosing.rows), implied)),
            parity_spectrum(judging.rows),
        )
    else:
        tried = [*implied, *_usual_masks(choosing)]
        masks = [tried[k] for k in independent_masks(tried) if k >= len(implied)]
        alone = _site_signs(judging.rows)
    biases = _site_signs(judging.rows)
    rows, steady = [], []
    for mask in masks:
        sign = 1 if judging.moves else np.sign(_signs(choosing.rows, mask).mean())
        score = min(sign * float(_signs(each, mask).mean()) for each in judging.strata)
        chance = prod(abs(biases[site]) for site in set_bits(mask))
        if score - radius < chance + _LEAST_EXCESS:
            continue
        steady.append([mask >> site & 1 for site in range(sites)])
        if score < (1 - 2 * judging.believable_flips(mask.bit_count())) ** mask.bit_count():
            continue
        # A true parity T gives S and S·T one mean, which noise scales by at most T's own score.
        if whole:
            times = alone[np.arange(len(alone)) ^ mask]
        else:
            times = _site_signs(judging.rows ^ (_signs(judging.rows, mask) < 0)[:, None])
        lost = score * np.abs(alone) - sign * np.sign(alone) * times
        if lost.max() <= _BIASED_NOISE + radius:
            rows.append(steady[-1])
    first, second = (np.array(each, dtype=np.int64).reshape(-1, sites) for each in (rows, steady))
    return first, second


def _mask(bits: Integers) -> int:
    return sum(1 << site for site in np.flatnonzero(bits).tolist())


def _signs(rows: Integers, mask: int) -> Floats:
    return np.asarray(1.0 - 2 * (rows[:, list(set_bits(mask))].sum(axis=1) % 2))


def _site_signs(rows: Integers) -> Floats:
    return np.asarray(1 - 2 * (rows & 1).mean(axis=0))


def parity_spectrum(rows: Integers, counts: Integers | None = None) -> Floats:
    """The mean sign of every parity, by a Walsh transform of the histogram."""
    sites = rows.shape[1]
    table = np.bincount((rows % 2) @ (1 << np.arange(sites)), counts, minlength=1 << sites)
    for _ in range(sites):
        table = np.concatenate([table[::2] + table[1::2], table[::2] - table[1::2]])
    return np.asarray(table / table[0])


def best_parities(spectrum: Floats, implied: list[int]) -> Iterator[int]:
    """The best parity outside the span of those before it, whether or not they are believed."""
    left, everything = np.abs(spectrum), np.arange(len(spectrum))
    left[0] = -1
    for mask in implied:
        left[left[everything ^ mask] < 0] = -1
    while left[mask := int(left.argmax())] > _LEAST_EXCESS:
        yield mask
        left[left[everything ^ mask] < 0] = -1


def _usual_masks(shots: Shots) -> list[int]:
    """Each half, every other site, and all of them, with and without the steady ones."""
    index = np.arange(shots.rows.shape[1])
    low, even = index < len(index) // 2, index % 2 == 0
    sets = (low, ~low, even, ~even, index >= 0)
    masks = {
        _mask(each & kept) for each in sets for kept in (True, shots.unusual > shots.most_flips)
    }
    return sorted(sorted(masks), key=lambda mask: -abs(_signs(shots.rows, mask).mean()))
