"""From noisy samples over an abelian group to a subgroup: score, then cut at a gap."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from qsymm.algebra.groups.cocycle import Cocycle
from qsymm.recovery.finding import Finding, Reading, Score, uncertified
from qsymm.recovery.noisy.candidates import Candidates, commuting_rows
from qsymm.recovery.noisy.intervals import chance_radius
from qsymm.recovery.noisy.scoring import Sampled
from qsymm.support.arrays import Integers

DEFAULT_FLOOR = 0.25
_CLEAR_GAP = 0.25
_GAP_BELOW_PERFECT = 0.02  # generators that no shot breaks show that there is no noise to blame
_COMPARABLE = 0.25  # a rival with this share of a candidate's score disqualifies it
_UNEVEN = 3

TOO_FEW_SHOTS = "too few shots are left to choose on one half and score on the other"
NOTHING_FOUND = (
    "no candidate stands clear of the noise; that does not show that the group is trivial"
)


@dataclass(frozen=True)
class Cut:
    """How many of the ranked scores are symmetries, and whether those are all."""

    count: int
    threshold: float
    complete: bool


def cut_scores(
    scores: Sequence[Score], floor: float, threshold: float | None, *, widest: bool = False
) -> Cut:
    """Cut falling scores at the user's threshold, or else at a clear gap above the floor.

    The gap is the first clear one. With `widest`, for candidates that have already passed another
    test, it is the widest.
    """
    level = floor if threshold is None else threshold
    passing = next(
        (k for k, s in enumerate(scores) if s.score < level or s.low <= level / 2), len(scores)
    )
    below = [*scores[1:], Score((), 0.0, 0.0, 0.0)]
    gaps = [
        a.score - b.score if a.low > b.high else 0.0
        for a, b in zip(scores[:passing], below, strict=False)
    ]
    count = passing
    if threshold is None and passing:
        clear = [k for k, gap in enumerate(gaps) if gap >= _CLEAR_GAP]
        perfect = sum(s.score > 1 - 1e-12 for s in scores[:passing])
        if perfect and gaps[perfect - 1] >= _GAP_BELOW_PERFECT:
            count = perfect
        elif clear:
            count = 1 + (max(clear, key=gaps.__getitem__) if widest else clear[0])
    if count < passing:
        return Cut(count, (scores[count - 1].score + scores[count].score) / 2, False)
    settled = all(s.high < min(level, floor) for s in scores[count:])
    return Cut(count, level, bool(count and gaps[-1] >= _CLEAR_GAP and settled))


def recover_noisy(
    sampled: Sampled,
    cocycle: Cocycle,
    floor: float,
    reading: Reading,
) -> Finding:
    """The intervals all hold except with chance δ, so pure noise gives a symmetry no more often."""
    group, threshold = sampled.group, reading.threshold
    if sampled.shots < 4:
        return uncertified(group, TOO_FEW_SHOTS)
    choosing, scoring = sampled.halves()
    search = Candidates(choosing, cocycle, floor if threshold is None else threshold, reading.rng)
    share = reading.delta / max(1, len(search.ranked))
    ranked = sorted(
        scoring.scores(search.ranked, choosing, share), key=lambda s: -round(s.score, 9)
    )
    contenders = ranked
    if cocycle.order > 1:
        rivals = search.rivals(group.rows([s.element for s in ranked]))
        contenders = _unrivalled(ranked, scoring.scores(rivals, choosing, share), cocycle)
    cut = cut_scores(contenders, floor, threshold, widest=cocycle.order > 1)
    accepted = [replace(score, accepted=True) for score in contenders[: cut.count]]
    chosen = {score.element: score for score in accepted}
    subgroup = group.subgroup(chosen).generated_by(chosen)
    maximal = cocycle.order > 1 and cocycle.centraliser(subgroup.basis).order == subgroup.order
    doubts = [] if maximal else _doubts(ranked, contenders, cut, search.exhaustive)
    notes = [*doubts, *uneven_scores(accepted)] if accepted else [NOTHING_FOUND]
    return Finding(
        status="approximate" if accepted else "inconclusive",
        subgroup=subgroup,
        scores=tuple(accepted),
        candidates=tuple(chosen.get(score.element, score) for score in ranked),
        threshold=cut.threshold,
        noise_floor=chance_radius(scoring.shots, share),
        complete=bool(accepted) and not doubts,
        notes=tuple(notes),
    )


def uneven_scores(accepted: Sequence[Score]) -> list[str]:
    """A warning if some fail far more often than others, which noise may or may not explain."""
    weak = [s for s in accepted if 1 - s.high > _UNEVEN * (1 - accepted[0].low)]
    note = (
        f"the last {len(weak)} of the generators fail far more often than the first, and may be "
        "only near-symmetries; a higher threshold leaves them out"
    )
    return [note] if weak else []


def _doubts(ranked: list[Score], contenders: list[Score], cut: Cut, exhaustive: bool) -> list[str]:
    """The reasons why the answer may be incomplete."""
    rivalled = any(s.score >= cut.threshold for s in ranked if s not in contenders)
    reasons = {
        "the group is too large to score whole, so weak symmetries may be missed": not exhaustive,
        "more symmetries may lie below the cut": not cut.complete,
        "candidates were left out because operators that do not commute with them also score, "
        "which shows either a near-symmetry or biased readout": rivalled,
    }
    return [reason for reason, applies in reasons.items() if applies]


def _unrivalled(ranked: list[Score], rivals: list[Score], cocycle: Cocycle) -> list[Score]:
    """A true symmetry forces every operator that does not commute with it to score zero."""
    kept = [
        score
        for score, rival in zip(ranked, rivals, strict=True)
        if not (any(rival.element) and rival.low > 0 and rival.score >= _COMPARABLE * score.score)
    ]
    return [kept[k] for k in commuting_rows(cocycle, cocycle.group.rows([s.element for s in kept]))]


def usual_values(values: Integers, modulus: int) -> list[Fraction]:
    """The most frequent entry of each column, as a fraction of a turn.

    Noise that is biased moves the direction of a mean long before it moves the mode.
    """
    modes = []
    for column in values.T:
        distinct, counts = np.unique(column, return_counts=True)
        modes.append(Fraction(int(distinct[counts.argmax()]), modulus))
    return modes
