"""Which elements to keep for now, unresolved, when there is nothing but raw scores to go by."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import gcd

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.recovery.finding import Score

DEFAULT_FLOOR = 0.25
_CLEAR_GAP = 0.25
_GAP_BELOW_PERFECT = 0.02  # generators that no shot breaks show that there is no noise to blame
_WORST_BIT = 0.6  # the score of a bit that is wrong in one shot of five


def could_be_noise(group: AbelianGroup, score: Score) -> bool:
    """Whether a working device could take a symmetry that is read from so few bits this low."""
    orders = (n // gcd(x, n) for x, n in zip(score.element, group.moduli, strict=True) if x)
    return bool(score.score >= _WORST_BIT ** min(64, sum((n - 1).bit_length() for n in orders)))


def presumed_level(generators: Sequence[Score], floor: float) -> float:
    """The middle of the first clear gap in falling scores above the floor, or else the floor."""
    for upper, lower in pairwise(generators):
        gap = upper.score - lower.score if upper.low > lower.high else 0.0
        if gap >= (_GAP_BELOW_PERFECT if upper.score > 1 - 1e-12 else _CLEAR_GAP):
            return max(floor, lower.score + gap / 2) if lower.score >= floor else floor
    return floor


def reaches(score: Score, level: float) -> bool:
    return score.score >= level and score.low > level / 2
