"""From scored candidates and their overlaps to a group whose members hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from operator import mul

from qsymm.algebra.groups.abelian import AbelianGroup, Subgroup
from qsymm.algebra.groups.base import Element, Group
from qsymm.algebra.groups.cocycle import Cocycle
from qsymm.recovery.finding import Finding, Reading, Score
from qsymm.recovery.noisy.overlaps import (
    Overlap,
    Weigh,
    from_raw_score,
    no_evidence,
    with_overlap,
)
from qsymm.recovery.noisy.presumption import reaches
from qsymm.recovery.noisy.spans import (
    commuting_rows,
    independent,
    narrowest,
    outside,
    telling_members,
)

TOO_FEW_SHOTS = "too few shots are left to choose on one half and score on the other"
NOTHING_FOUND = (
    "no candidate stands clear of the noise; that does not show that the group is trivial"
)
MORE_SHOTS = "more shots, or a quieter device,"
CALIBRATION = "a calibration round"

_MOST_SHOWN = 16
_PER_WEIGHT = 0.01  # of score, so that a heavy element does not win by shot noise


@dataclass(frozen=True, kw_only=True)
class Trial:
    """The candidates, best first, and all that is known of them."""

    group: Group
    pool: Sequence[Score]
    weigh: Weigh = no_evidence
    presumed: Callable[[Score], bool] = lambda _: True
    """Whether to keep an element of which there is little evidence, or none."""
    seen: bool = False
    """Whether a true symmetry would be in the pool."""
    cocycle: Cocycle | None = None
    rivalled: Callable[[Sequence[Score]], Sequence[bool]] = lambda scores: [False] * len(scores)
    copies: int = 1
    """A raw score is a product of this many overlaps."""
    remedy: str = MORE_SHOTS


def judge(trial: Trial, reading: Reading) -> Finding:
    return _Judge(trial, reading).finding()


class _Judge:
    def __init__(self, trial: Trial, reading: Reading) -> None:
        self._trial, self._threshold, self._tolerance = trial, reading.threshold, reading.tolerance
        self._least = 1 - reading.tolerance
        self._overlaps: dict[Element, Overlap | None] = {}
        self._weigh([score.element for score in trial.pool])
        for score in trial.pool:
            raw = from_raw_score(score, reading.tolerance, trial.copies)
            known = self._overlaps[score.element]
            if raw and (known is None or known.low < self._least <= known.high):
                self._overlaps[score.element] = raw
        self._pool = [
            with_overlap(replace(s, accepted=False), self._overlaps[s.element], reading.tolerance)
            for s in trial.pool
        ]
        self._rivalled: dict[Element, bool] = {}
        self._spoilers: set[Element] = set()

    def finding(self) -> Finding:
        trial, group = self._trial, self._trial.group
        chosen = sorted(self._generators(), key=lambda score: -round(score.score, 9))
        accepted = [replace(score, accepted=True) for score in chosen]
        elements = [score.element for score in accepted]
        subgroup = group.subgroup(elements).generated_by(elements)
        others = outside(subgroup, self._pool)
        cocycle = trial.cocycle
        maximal = subgroup.order == (
            cocycle.centraliser(cocycle.group.rows(elements)).order
            if cocycle and accepted
            else group.order
        )
        undecided = [] if maximal else [s for s in others if s.low > 0 and s.verdict != "broken"]
        notes = self._doubts(accepted, undecided, seen=trial.seen or maximal)
        shown = independent(group, [*accepted, *others])[len(accepted) :][:_MOST_SHOWN]
        if cocycle and isinstance(subgroup, Subgroup):
            shown = [narrowest(subgroup, score, others) for score in shown]
        shown = self._without_false_holds(shown)
        if not accepted and not trial.seen and not any(s.low > 0 for s in others):
            notes = [NOTHING_FOUND]
        return Finding(
            status="approximate" if accepted or trial.seen else "inconclusive",
            subgroup=subgroup,
            scores=tuple(accepted),
            candidates=tuple(sorted([*accepted, *shown], key=lambda s: -round(s.score, 9))),
            threshold=self._threshold,
            complete=not notes,
            notes=tuple(notes),
            pool=tuple(self._pool),
        )

    def _without_false_holds(self, scores: list[Score]) -> list[Score]:
        """A rival contradicts an estimate that says an element holds."""
        holding = [score for score in scores if score.verdict == "holds"]
        rivalled = {s for s, has in zip(holding, self._trial.rivalled(holding), strict=True) if has}
        return [with_overlap(s, None, self._tolerance) if s in rivalled else s for s in scores]

    def _weigh(self, elements: Sequence[Element]) -> None:
        if new := list(dict.fromkeys(g for g in elements if g not in self._overlaps)):
            self._overlaps.update(zip(new, self._trial.weigh(new), strict=True))

    def _keeps(self, score: Score) -> bool:
        if self._threshold is not None:
            return reaches(score, self._threshold)
        overlap = self._overlaps[score.element]
        if score.low <= 0 or score.verdict == "broken":
            return False
        if overlap is None or self._trial.weigh is no_evidence:
            return self._trial.presumed(score)
        if score.verdict != "holds" and overlap.is_vague and not self._trial.presumed(score):
            return False
        return overlap.stays(self._tolerance)

    def _precedence(self, score: Score) -> tuple[float, ...]:
        """What looks exact comes first, and there the light before the heavy."""
        overlap, group = self._overlaps[score.element], self._trial.group
        weight = sum(map(bool, score.element)) if isinstance(group, AbelianGroup) else 0
        if self._threshold is not None or overlap is None or self._trial.weigh is no_evidence:
            return 1, _PER_WEIGHT * weight - score.score
        if overlap.likely_high < 1 - self._tolerance / 5:
            return 2, -overlap.value
        if score.verdict != "holds":
            return 1, _PER_WEIGHT * weight - score.score
        return 0, -group.element_order(score.element), weight, -score.score

    def _generators(self) -> list[Score]:
        trial = self._trial
        kept = sorted(filter(self._keeps, self._pool), key=self._precedence)
        while True:
            chosen = independent(trial.group, kept)
            new = [score for score in chosen if score.element not in self._rivalled]
            self._rivalled.update(zip((s.element for s in new), trial.rivalled(new), strict=True))
            dropped = {s.element for s in chosen if self._rivalled[s.element]}
            if not dropped and trial.cocycle and chosen:
                rows = trial.cocycle.group.rows([score.element for score in chosen])
                clashing = set(range(len(chosen))) - set(commuting_rows(trial.cocycle, rows))
                dropped = {chosen[k].element for k in clashing}
            if not dropped and self._threshold is None:
                dropped = self._first_spoiler(chosen)
                self._spoilers |= dropped
            if not dropped:
                return chosen
            kept = [score for score in kept if score.element not in dropped]

    def _first_spoiler(self, chosen: Sequence[Score]) -> set[Element]:
        """The first generator that brings in a member which does not hold."""
        if self._trial.weigh is no_evidence:
            return set()
        elements = [score.element for score in chosen]
        members = telling_members(self._trial.group, elements)
        self._weigh([member for each in members for member in each])
        # Where members cannot be weighed, losses that are beyond doubt are taken to add up.
        highs = (min(1.0, o.high) if (o := self._overlaps[g]) else 1.0 for g in elements)
        for element, own, high in zip(elements, members, accumulate(highs, mul), strict=True):
            if high < self._least or any(map(self._fails, own)):
                return {element}
        return set()

    def _fails(self, member: Element) -> bool:
        overlap = self._overlaps[member]
        return overlap is not None and overlap.value < self._least and overlap.high < 1

    def _doubts(self, accepted: list[Score], undecided: list[Score], *, seen: bool) -> list[str]:
        """The reasons why the answer is not complete."""
        trial, least = self._trial, f"{self._least:.3g}"
        unresolved = sum(score.verdict == "unresolved" for score in accepted)
        broken = sum(score.verdict == "broken" for score in accepted)
        rivalled = any(self._rivalled.get(score.element) for score in undecided)
        spoiled = any(score.element in self._spoilers for score in undecided)
        # Raw scores vouch for the generators, but for their products only if the losses are small.
        vouched = sum(1 - max(0.0, s.score) ** (1 / trial.copies) for s in accepted)
        unweighed = trial.weigh is no_evidence and not unresolved and vouched > self._tolerance
        reasons = {
            f"{unresolved} of the generators may be only near-symmetries, and are marked "
            f"unresolved; {trial.remedy} would settle it": unresolved,
            f"{broken} of the generators pass the threshold, but have an overlap below {least}": (
                broken
            ),
            f"the generators hold, but their products may not; {trial.remedy} would settle it": (
                unweighed
            ),
            "candidates were left out because operators that do not commute with them also score, "
            "which shows either a near-symmetry or biased readout": rivalled,
            f"near-symmetries were left out because their products with the generators have an "
            f"overlap below {least}": spoiled,
            f"some candidates that were left out are unresolved, so a symmetry may be missing; "
            f"{trial.remedy} would settle it": undecided and not rivalled and not spoiled,
            "a symmetry that noise has weakened more than these could have gone unseen": (
                not seen and not undecided
            ),
        }
        return [reason for reason, applies in reasons.items() if applies]
