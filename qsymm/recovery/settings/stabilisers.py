"""From pooled means to a signed stabiliser group.

A stabiliser forces every operator that does not commute with it to have mean zero. With no round
of amplified noise, such a rival is what tells a near-symmetry from a noisy true one.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from math import exp, sqrt

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.recovery.charges.shots import MOST_FLIPS
from qsymm.recovery.finding import Finding, Reading, Score, verdict_of
from qsymm.recovery.noisy.intervals import mean_interval
from qsymm.recovery.settings.pooling import Pool, Scan, Word

_LEAST_SCORE = 0.2
_COMPARABLE = 0.25  # a rival with this share of a candidate's score disqualifies it
_LIKELY_COMPARABLE = 0.35  # or with this share as its best estimate
_NOISIER = 3
_MOST_JUDGED, _MOST_LISTED = 4000, 64


@dataclass(frozen=True)
class _Candidate:
    x: int
    z: int
    negative: bool
    score: Score

    def commutes(self, other: _Candidate) -> bool:
        return not ((self.x & other.z) ^ (self.z & other.x)).bit_count() & 1

    def outside(self, basis: list[int]) -> int:
        """What is left of this operator beyond the span of earlier such remainders."""
        rest = self.x << len(self.score.element) | self.z
        for row in basis:
            rest = min(rest, rest ^ row)
        return rest

    def length(self) -> tuple[int, int, int]:
        """Its weight, how far it stretches, and its letters Y."""
        support = self.x | self.z
        stretch = support.bit_length() - (support & -support).bit_length()
        return support.bit_count(), stretch, (self.x & self.z).bit_count()

    def is_part_of(self, other: _Candidate) -> bool:
        support = self.x | self.z
        return (other.x & support, other.z & support) == (self.x, self.z)


def pooled_stabilisers(pool: Pool, reading: Reading) -> Finding:
    """All intervals hold except with chance δ, which is shared among every Pauli operator."""
    known = {word: _candidate(pool, word, reading) for word in pool.heavy_words(reading.rng)}
    scans: list[Scan] = []
    was_full = False
    while pool.can_scan(len(scans) + 1):
        scans.append(scan := pool.scan(len(scans) + 1, reading.delta))
        known |= {word: _candidate(pool, word, reading) for word in scan.words[:_MOST_JUDGED]}
        chosen, judged = _chosen(list(known.values()), reading)
        is_full = len(chosen) == pool.qubits
        # A full group is final once it holds, or once heavier rivals have had their chance.
        if is_full and (was_full or all(c.score.verdict == "holds" for c in chosen)):
            break
        was_full = is_full
    complete = len(chosen) == pool.qubits
    elements = [c.score.element for c in chosen]
    notes = [] if complete else _limits(scans, pool)
    if any(not c.score.accepted and c.score.verdict == "broken" for c in judged):
        notes.append(
            "operators were left out because others that do not commute with them also score"
        )
    if any(c.score.verdict != "holds" for c in chosen):
        notes.append(
            "no measured rival exposes the unresolved generators, but without a calibration round "
            "their shortfall may be noise or a weak breaking"
        )
    if not chosen:
        notes.insert(
            0, "no stabiliser stands clear of the noise; that does not show that there is none"
        )
    return Finding(
        status="approximate" if chosen else "inconclusive",
        subgroup=AbelianGroup([2] * (2 * pool.qubits)).subgroup(elements).generated_by(elements),
        # A phase is that of X^a Z^b, and Y = iXZ.
        phases=tuple(Fraction(2 * c.negative - (c.x & c.z).bit_count(), 4) % 1 for c in chosen),
        scores=tuple(c.score for c in chosen),
        candidates=tuple(
            c.score for k, c in enumerate(judged) if k < _MOST_LISTED or c.score.accepted
        ),
        threshold=reading.threshold,
        complete=complete,
        notes=tuple(notes),
        details={
            "searched_weight": len(scans),
            "unmeasured": [
                {
                    "weight": s.weight,
                    "count": s.unmeasured,
                    "examples": list(map(_name, s.examples)),
                }
                for s in scans
                if s.unmeasured
            ],
        },
    )


def _candidate(pool: Pool, word: Word, reading: Reading) -> _Candidate:
    mean, shots = pool.mean(word)
    delta = max(1e-300, reading.delta * exp(-pool.log_share(len(word))))
    x = sum(1 << k // 3 for k in word if k % 3 < 2)
    z = sum(1 << k // 3 for k in word if k % 3 > 0)
    element = tuple(mask >> q & 1 for mask in (x, z) for q in range(pool.qubits))
    score = Score(element, abs(mean), *mean_interval(abs(mean), shots, delta))
    return _Candidate(x, z, mean < 0, score)


def _chosen(
    candidates: list[_Candidate], reading: Reading
) -> tuple[list[_Candidate], list[_Candidate]]:
    """Independent generators, and all the candidates with their verdicts, surest first."""
    ranked = sorted(candidates, key=lambda c: -c.score.low)[:_MOST_JUDGED]
    chosen, members, others, basis = list[_Candidate](), [], [], list[int]()
    for each in ranked:
        rest = each.outside(basis)
        score, believed = _judged(each, ranked if rest else [], chosen, reading)
        each = replace(each, score=score)
        if rest and believed and all(map(each.commutes, chosen)):
            basis.append(rest)
            chosen.append(each)
        elif rest:
            others.append(each)
        elif believed:
            members.append(each)
    others = [each for each in others if each.outside(basis)]
    # The same group again, by its lightest and plainest members.
    lightest = sorted([*chosen, *members], key=_Candidate.length)
    chosen, basis = [], []
    for each in lightest:
        if rest := each.outside(basis):
            basis.append(rest)
            chosen.append(replace(each, score=replace(each.score, accepted=True)))
    chosen.sort(key=lambda c: ((c.x | c.z).bit_length(), c.x | c.z, c.z))
    return chosen, sorted([*chosen, *others], key=lambda c: -c.score.score)


def _judged(
    each: _Candidate, ranked: list[_Candidate], chosen: list[_Candidate], reading: Reading
) -> tuple[Score, bool]:
    score = each.score
    rival = next((other.score for other in ranked if not each.commutes(other)), None)
    # ⟨P⟩² + ⟨Q⟩² ≤ 1 if they anticommute, and noise only lowers the two means.
    highest = sqrt(1 - max(0.0, rival.low) ** 2) if rival else 1.0
    verdict = verdict_of(min(score.low, highest), highest, reading.tolerance)
    floor = max(_LEAST_SCORE, (1 - 2 * MOST_FLIPS) ** (each.x | each.z).bit_count())
    floor = floor if reading.threshold is None else reading.threshold
    rivalled = rival is not None and (
        rival.low >= _COMPARABLE * score.score or rival.score >= _LIKELY_COMPARABLE * score.score
    )
    # Noise cannot flip part of an operator far more often than it flips the whole.
    uneven = any(
        each.is_part_of(other) and 1 - score.high > _NOISIER * (1 - other.score.low)
        for other in chosen
    )
    believed = verdict == "holds" or not (verdict == "broken" or rivalled or uneven)
    return replace(
        score, verdict=verdict
    ), believed and score.score >= floor and score.low > floor / 2


def _limits(scans: list[Scan], pool: Pool) -> list[str]:
    """What the data could not have shown."""
    notes = []
    if thin := [scan for scan in scans if scan.unmeasured]:
        counts = ", ".join(f"{scan.unmeasured:,} of weight {scan.weight}" for scan in thin[:4])
        examples = ", ".join(map(_name, thin[0].examples[:3]))
        notes.append(
            "the shots that measure some operators are too few to tell them from chance: "
            + counts
            + " and heavier ones" * (len(thin) > 4)
            + f", such as {examples}" * bool(examples)
        )
    if len(scans) < pool.qubits:
        notes.append(
            f"operators on more than {len(scans)} qubits were sought only among the parities of "
            "settings with many shots"
        )
    return notes


def _name(word: Word) -> str:
    return " ".join(f"{'XYZ'[k % 3]}{k // 3}" for k in word)
