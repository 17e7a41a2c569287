"""U(1) charges under noise, as directions of low variance with integer weights."""

from __future__ import annotations

from math import exp, log, sqrt

import numpy as np
from scipy.linalg import qr

from qsymm.algebra.charges.lattice import Conserved, exact_product, saturated
from qsymm.algebra.charges.readable import readable
from qsymm.recovery.charges.shots import Shots
from qsymm.support.arrays import Floats, Integers

DEFAULT_THRESHOLD = 0.25
"""The least share of the variance of independent sites that a charge must lack."""

_GAP, _MOST_CUTS = 1.3, 6
_SCALES = np.geomspace(0.7, 48, 700)  # the largest weight that is tried
_WORST_ROUNDING = 0.2  # root-mean-square; real numbers at random give 0.29
_UNEVEN_NOISE = 0.04  # the covariance that unequal flip rates can leave between Q and a site
_NOISIER = 4
_PLAIN_ERROR = 0.2


def continuous_charges(
    choosing: Shots, judging: Shots, threshold: float, delta: float
) -> tuple[Integers, Integers]:
    """Weights, one a row, that were chosen on one half of the shots and passed on the other.

    Second come those that vary little, whether or not misreading alone would explain it.
    """
    sites = choosing.rows.shape[1]
    values, vectors = np.linalg.eigh(choosing.correlation)
    values = np.maximum(values, 1 / len(choosing.rows))
    by_chance = (1 - sqrt(sites / len(choosing.rows))) ** 2  # the edge of Marchenko and Pastur
    gaps = values[1:] / values[:-1] * (values[:-1] < min(1 - threshold, by_chance))
    cuts = [k + 1 for k in np.argsort(-gaps)[:_MOST_CUTS] if gaps[k] >= _GAP]
    sigmas = sqrt(2 * log(4 * _MOST_CUTS * sites**2 / delta))
    best = steady = np.zeros((0, sites), dtype=np.int64)
    for cut in cuts:
        error = sqrt(values[cut - 1] * values[cut] / len(choosing.rows))
        error /= values[cut] - values[cut - 1]
        if cut <= len(best):
            continue
        if len(rows := _rounded(vectors[:, :cut], choosing.deviations, error)):
            rows = _tidied(rows)
            passed = rows[_passing(rows, judging, threshold, sigmas).all(axis=1)]
            best = max(best, _evenly_noisy(passed, judging, sigmas), key=len)
        if cut == cuts[0]:
            # A weak breaking lowers the weights of its own sites, so plainer ones are tried too.
            plain = _rounded(vectors[:, :cut], choosing.deviations, _PLAIN_ERROR)
            tried = [_tidied(each) for each in (plain, rows) if len(each)]
            steady = np.vstack(
                [steady, *(r[_passing(r, judging, threshold, sigmas)[:, 0]] for r in tried)]
            )
    return best, steady


def _tidied(rows: Integers) -> Integers:
    rows = saturated(rows)
    return readable(Conserved(rows, (0,) * len(rows))).weights


def _rounded(space: Floats, deviations: Floats, error: float) -> Integers:
    """Integer vectors that lie close to a space of directions, whose entries have that error."""
    rank = space.shape[1]
    norms = np.linalg.norm(space, axis=1)
    space = space * (norms > min(error * (sqrt(rank) + 3.5), norms.max() / 4))[:, None]
    pivots = qr(space.T, mode="r", pivoting=True)[1][:rank]
    weights = space / deviations[:, None]
    echelon = weights @ np.linalg.pinv(weights[pivots])
    rows = [row for column in echelon.T if (row := _integers(column, error)) is not None]
    return np.array(rows, dtype=np.int64).reshape(-1, len(space))


def _integers(row: Floats, error: float) -> Integers | None:
    """The multiple of a row that is briefest to state as integers and what is left over."""
    row = row / max(np.abs(row).max(), 1e-12)
    used = np.abs(row) > 0.02
    if (count := int(used.sum())) < 2:
        return None
    trials = np.rint(np.outer(_SCALES, row[used]))
    scales = (trials**2).sum(axis=1) / (trials @ row[used])
    misses = np.sqrt(((trials - np.outer(scales, row[used])) ** 2).mean(axis=1))
    lengths = (count - 1) * np.log(np.maximum(misses / scales, error)) + count * np.log(scales)
    best = int(lengths.argmin())
    return np.rint(_SCALES[best] * row * used) if misses[best] < _WORST_ROUNDING else None


def _passing(rows: Integers, shots: Shots, threshold: float, sigmas: float) -> Integers:
    """Whether each row varies little, and as a charge does when each site is misread on its own."""
    count, weights = len(shots.rows), rows.astype(float)
    pulls = weights @ shots.covariance
    independent = weights**2 @ shots.deviations**2
    most = shots.believable_flips(int(rows.any(axis=0).sum()))
    ends = np.cumsum([len(each) for each in shots.strata])[:-1]
    passed = []
    for k, values in enumerate(exact_product(rows, shots.rows.T)):
        row, squares = weights[k], (values - values.mean()) ** 2
        variance, error = squares.mean(), sigmas * squares.std() / sqrt(count)
        flips = variance / (row @ row)
        worst = max(each.mean() for each in np.split(squares, ends))
        # Noise on site j adds to the covariance of Q with that site, and with no other.
        slack = (
            _UNEVEN_NOISE * np.abs(row).max() + sigmas * sqrt(variance / count) * shots.deviations
        )
        own = np.clip(pulls[k] * np.sign(row), 0, 2 * shots.most_flips * np.abs(row))
        # Single flips change the parity of Q, which the making of pairs does not.
        odd = min(share := float((values % 2).mean()), 1 - share)
        expected = (1 - exp(-2 * flips * np.count_nonzero(rows[k] % 2))) / 2
        explained = (
            worst <= most * (1 - most) * (row @ row)
            and bool((np.abs(pulls[k] - own * np.sign(row)) <= slack).all())
            and odd + sigmas * sqrt((odd + 1 / count) / count) >= expected / 2
            and not (shots.moves and abs(values.mean()) > variance + 0.1)
        )
        passed.append((variance + error <= (1 - threshold) * independent[k], explained))
    return np.array(passed, dtype=bool)


def _evenly_noisy(rows: Integers, shots: Shots, sigmas: float) -> Integers:
    """Drop a charge that varies far more than the noise which others show on its sites."""
    squares = rows.astype(float) ** 2
    variances = ((rows @ shots.covariance) * rows).sum(axis=1)
    ceilings = _NOISIER * variances + sigmas**2 / len(shots.rows)
    with np.errstate(divide="ignore"):
        bounds = ceilings[:, None] / squares
    kept = [
        k
        for k, sites in enumerate(squares > 0)
        if variances[k] <= squares[k, sites] @ bounds[:, sites].min(axis=0)
    ]
    return rows[kept]
