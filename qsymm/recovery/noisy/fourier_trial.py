"""From noisy Fourier samples over an abelian group to the trial of its candidates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from qsymm.algebra.groups.cocycle import Cocycle
from qsymm.recovery.finding import Finding, Reading, Score, uncertified
from qsymm.recovery.noisy.candidates import MOST_POOLED, Candidates
from qsymm.recovery.noisy.independence import Independence
from qsymm.recovery.noisy.intervals import chance_radius
from qsymm.recovery.noisy.judge import CALIBRATION, TOO_FEW_SHOTS, Trial, judge
from qsymm.recovery.noisy.overlaps import from_raw_score, standard_errors
from qsymm.recovery.noisy.presumption import could_be_noise, presumed_level, reaches
from qsymm.recovery.noisy.scoring import Sampled
from qsymm.recovery.noisy.spans import independent
from qsymm.recovery.noisy.swap_sign import SwapSign
from qsymm.support.arrays import Integers

BELL, MIXED_BELL, CUT, BARE = "bell", "mixed-bell", "cut", "bare"
"""What the samples carry besides scores. Bare ones have no circuit to calibrate with."""

_COMPARABLE = 0.25  # a rival with this share of a candidate's score disqualifies it
_SHARE_OF_PURITY = 0.6  # a symmetry scores about the purity or more


def recover_noisy(
    sampled: Sampled,
    cocycle: Cocycle,
    reading: Reading,
    *,
    floor: float,
    evidence: str,
    copies: int,
) -> Finding:
    """Raw intervals all hold except with chance δ, so pure noise gives a symmetry no more often."""
    group, tolerance = sampled.group, reading.tolerance
    if sampled.shots < 4:
        return uncertified(group, TOO_FEW_SHOTS)
    choosing, scoring = sampled.halves()
    errors = standard_errors(reading.delta, min(group.order, MOST_POOLED))
    free = _FreeEvidence(evidence, sampled.strata[0], errors, tolerance)
    search = Candidates(choosing, cocycle, reading.threshold or floor, reading.rng, free.refuted)
    share = reading.delta / max(1, len(search.pool))
    pool = sorted(scoring.scores(search.pool, choosing, share), key=lambda s: -round(s.score, 9))

    comparable = max(_COMPARABLE, (1 - tolerance) ** -2 - 1)  # squared overlaps sum to at most 1

    def rivalled(scores: Sequence[Score]) -> list[bool]:
        """A true symmetry forces every operator that does not commute with it to score zero."""
        if cocycle.order == 1 or not scores:
            return [False] * len(scores)
        rivals = search.rivals(group.rows([score.element for score in scores]))
        return [
            any(rival.element) and rival.low > 0 and rival.score >= comparable * score.score
            for score, rival in zip(scores, scoring.scores(rivals, choosing, share), strict=True)
        ]

    plausible = [score for score in pool if could_be_noise(group, score)]
    level = {BELL: 0.0, CUT: floor}.get(evidence)
    if level is None:
        level = presumed_level(independent(group, plausible), floor)
    presumed = {s.element for s in plausible if reaches(s, level)}
    holding = {s.element for s in pool if from_raw_score(s, tolerance, copies)}
    trial = Trial(
        group=group,
        pool=pool,
        presumed=lambda score: score.element in presumed or score.element in holding,
        cocycle=cocycle if cocycle.order > 1 else None,
        rivalled=rivalled,
        copies=copies,
        remedy="the circuits, run with a calibration round," if evidence == BARE else CALIBRATION,
    )
    noise_floor, purity = chance_radius(scoring.shots, share), None
    if weigh := free.weigher(search.pool):
        purity = weigh.purity
        trial = replace(trial, weigh=weigh)
        if evidence != MIXED_BELL:
            seen = _SHARE_OF_PURITY * purity > max(search.depth, noise_floor)
            trial = replace(trial, seen=seen, remedy=Trial.remedy)
    finding = judge(trial, reading)
    if evidence != BARE and any(reaches(score, floor) for score in pool):
        finding = replace(finding, status="approximate")  # there is a signal, if no symmetry
    return replace(finding, noise_floor=noise_floor, purity=purity, depth=search.depth)


class _FreeEvidence:
    """The overlaps that cost no further shot."""

    def __init__(self, kind: str, samples: Integers, errors: float, tolerance: float) -> None:
        self._kind, self._samples, self._errors, self._least = kind, samples, errors, 1 - tolerance
        self._swap_sign = None
        if kind in (BELL, MIXED_BELL):
            self._swap_sign = SwapSign(samples, errors, tolerance, mixed=kind == MIXED_BELL)

    def weigher(self, pool: Integers) -> SwapSign | Independence | None:
        if self._kind == CUT:
            return Independence(self._samples, self._errors, pool)
        return self._swap_sign

    def refuted(self, elements: Integers, pool: Integers) -> list[bool]:
        if (weigh := self.weigher(pool)) is None:
            return [False] * len(elements)
        overlaps = weigh(list(map(tuple, elements.tolist())))
        return [each is not None and each.likely_high < self._least for each in overlaps]


def usual_values(values: Integers, modulus: int) -> list[Fraction]:
    """The most frequent entry of each column, as a fraction of a turn.

    Noise that is biased moves the direction of a mean long before it moves the mode.
    """
    modes = []
    for column in values.T:
        distinct, counts = np.unique(column, return_counts=True)
        modes.append(Fraction(int(distinct[counts.argmax()]), modulus))
    return modes
