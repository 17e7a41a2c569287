"""What uncalibrated shots show of a candidate g, on the supposition that it is exact.

Its shortfall must then be noise on its own sites. For a parity h on other sites, independent flips
give s(hg) = s(h)·s(g). With r = s(hg)/s(g), and h signed so that r > s(h), the overlap of g is at
most (1 + s(h))/(1 + r). Noise that hits all sites at once takes that bound down to (1 + s(g))/2
for an exact g, so it is believed only below there.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qsymm.recovery.finding import Score
from qsymm.recovery.noisy.intervals import Overlap, mean_error
from qsymm.support.arrays import Bits, Floats

MOST_FLIPS = 0.2
"""A device is not taken to misread bits more often than this, on average over a candidate's."""


class Flips(NamedTuple):
    beats_splits: bool
    """Whether it scores more than any two parts of it would, if they were independent."""
    contradicted: bool
    """Whether the bound is likely to be believed."""
    bound: Overlap | None
    """The bound, if it is believed beyond doubt."""


def against_partners(
    values: Any,
    partners: Any,
    is_part: Bits,
    is_apart: Bits,
    errors: float,
    tolerance: float,
    counts: Floats | None = None,
) -> list[Flips]:
    """Columns hold each shot's value of a candidate or a partner, and 0 where it was not measured.

    `is_part[g, h]` says that h is g on only some of its sites, and `is_apart[g, h]` that both are
    parities and share no site. Row i came `counts[i]` times.
    """
    if counts is None:
        weights = np.ones(len(values), np.float32)
        own_shots, partner_shots, joint_shots = (
            np.full(values.shape[1], len(values)),
            len(values),
            len(values),
        )
    else:
        weights, measured = counts.astype(np.float32), np.abs(partners)
        own_shots, partner_shots = weights @ np.abs(values), weights @ measured
        joint_shots = (np.abs(values).T * weights) @ measured
    own = (weights @ values / np.maximum(own_shots, 1))[:, None]
    other = weights @ partners / np.maximum(partner_shots, 1)
    joint = (values.T * weights).conj() @ partners / np.maximum(joint_shots, 1)
    score, error = np.abs(own), mean_error(own, own_shots[:, None])
    chance = np.where(is_part, np.abs(other * joint), 0).max(axis=1, initial=0)
    beats = (score - errors * error)[:, 0] > chance
    clear = np.maximum(score, errors * error)
    ratio = (np.sign(own) * joint).real / clear
    sign = np.where(ratio > other.real, 1, -1)
    divisor = np.maximum(1 + sign * ratio, 1e-6)
    bounds = (1 + sign * other.real) / divisor
    ratio_error = np.hypot(mean_error(own * other, joint_shots), ratio * error) / clear
    believed = np.minimum(1 - tolerance, (1 + score) / 2)
    spreads = errors * np.hypot(mean_error(other, partner_shots), believed * ratio_error) / divisor
    # Among so many partners, only one that is beyond doubt dependent on g says anything.
    is_telling = is_apart & (score > errors * error) & (bounds + spreads < 1)
    highs = np.where(is_telling, bounds + spreads, np.inf)
    flips = []
    for g, h in enumerate((bounds + highs).argmin(axis=1).tolist()):
        bound, limit = Overlap(float(bounds[g, h]), 0.0, float(highs[g, h])), float(believed[g, 0])
        flips.append(
            Flips(bool(beats[g]), bound.likely_high < limit, bound if bound.high < limit else None)
        )
    return flips


def could_be_noise(score: Score, bits: int) -> bool:
    """Whether a working device could take a symmetry that is read from so many bits this low."""
    return bool(score.low > 0 and score.score >= (1 - 2 * MOST_FLIPS) ** bits)


def with_flip_rate(score: Score, bits: float) -> Score:
    """An unresolved candidate, with the rate at which flips of its bits would explain its score."""
    if score.verdict != "unresolved" or score.low <= 0:
        return score
    return replace(score, flip_rate=(1 - min(1.0, score.score) ** (1 / bits)) / 2)
