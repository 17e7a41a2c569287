"""A period r that need not divide the register's size N, as in Shor's algorithm.

The samples y gather near multiples of N/r. The mean of cos(2π·r·y/N) is the share of inputs that a
shift by r leaves unchanged, which is 1 but for the r inputs that wrap around.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import gcd, isqrt, lcm

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.base import Element
from qsymm.recovery.charges.shots import MOST_FLIPS
from qsymm.recovery.finding import Finding, Reading, Score, uncertified, verdict_of
from qsymm.recovery.noisy.extrapolation import Calibration
from qsymm.recovery.noisy.intervals import chance_radius, mean_interval
from qsymm.recovery.noisy.judge import CALIBRATION, MORE_SHOTS
from qsymm.recovery.noisy.overlaps import Overlap, weakest, with_overlap
from qsymm.recovery.plans.base import Calibrated
from qsymm.recovery.stopping import Goal
from qsymm.support.arrays import Floats, Integers
from qsymm.support.printable import printable

_FFT_BITS, _STUCK_SHARE, _ALIKE = 20, 0.06, 0.6
_UNEVEN = 1.5  # how much more noise one shift may feel than another that reads as many bits
_SPREAD = [k * 0.618034 % 1 for k in range(8)]  # in step with no period
_FRACTIONS, _TRIAL_SHOTS, _SHIFTS, _SMALL_FACTOR = 24, 400, 4, 1000
_LEAST_SCORE, _LEAST_SHOTS, _FAULTLESS_SHOTS = 0.15, 40, 2000
_MULTIPLES = 16  # of a near-period, among which the period is sought
_NOTHING_FOUND = "no period stands clear of the noise; that does not show that there is none"
_UNRESOLVED = "an unresolved period may be only a near-period; {} would settle it"


@dataclass(frozen=True)
class PeriodPlan(Calibrated):
    """Reads one circuit of Fourier samples over a register of `bits`."""

    kind = "period"
    bits: int

    @cached_property
    def group(self) -> AbelianGroup:  # type: ignore[override]
        return AbelianGroup([1 << self.bits])

    def planned_shots(self, goal: Goal) -> int:
        return _FAULTLESS_SHOTS

    def tally(self, goal: Goal) -> None:
        """Even a faultless shot may miss every peak, so these samples are only ever scored."""

    def score(self, samples: Sequence[Integers], reading: Reading) -> Finding:
        values = samples[0][:, 0].tolist()
        if len(values) < _LEAST_SHOTS:
            return uncertified(
                self.group,
                f"{len(values)} shots are too few to tell a period from chance; "
                f"take at least {_LEAST_SHOTS}",
            )
        choosing, judging = values[::2], Counter(values[1::2])
        ones = np.array([sum(y >> k & 1 for y in values) for k in range(self.bits)]) / len(values)
        if stuck := _stuck(ones, chance_radius(len(values), reading.delta / self.bits) / 2):
            return uncertified(
                self.group,
                f"bit(s) {printable(stuck, limit=60)} of the register nearly always read the same, "
                "as no periodic function makes them; they may be stuck, or the bit order reversed; "
                "--bits can leave out the lowest ones",
            )
        best = self._best_shifts(choosing, reading.threshold)
        shifts = sorted({d for shift in best for d in _divisors(shift, best)})
        scores = {s: self._scored(s, judging, reading.shared(len(shifts))) for s in shifts}
        passing = [s for s in shifts if self._passes(scores[s], judging, reading.threshold)]
        period = self._least(passing, scores, judging, reading.delta) if passing else None
        doubt = self._doubt(period, passing, scores, judging, reading.threshold)
        if period is not None and not doubt:
            scores[period] = replace(scores[period], accepted=True)
        ranked = tuple(sorted(scores.values(), key=lambda s: (not s.accepted, -s.score))[:32])
        (lead,) = ranked[0].element if ranked else (1,)
        pool = tuple(
            s for s in ranked if lead % s.element[0] == 0 and (s.accepted or s.low > _LEAST_SCORE)
        )
        if period is None or doubt:
            found = replace(uncertified(self.group, doubt), candidates=ranked)
            return replace(found, pool=pool * (period is None), threshold=reading.threshold)
        notes = [
            f"a shift by {s} scores {scores[s].score:.2f}, so it is a near-period, or one that "
            "noise has worn down"
            for s in shifts
            if s < period and period % s == 0 and scores[s].low > _LEAST_SCORE
        ][:2]
        found = self._answer(ranked, CALIBRATION).noting(*notes)
        return replace(found, pool=pool, threshold=reading.threshold)

    def wants_calibration(self, found: Finding) -> bool:
        return any(score.verdict != "holds" for score in found.pool)

    def raw_scores(self, elements: Sequence[Element], samples: Sequence[Integers]) -> Floats:
        counts = Counter(samples[0][:, 0].tolist())
        return np.array([self._mean(shift, counts) for (shift,) in elements])

    def calibrated(
        self, found: Finding, runs: Sequence[Calibration], reading: Reading, *, seen: bool
    ) -> Finding:
        """The least that stays, of the divisors and multiples of the first round's best shift."""
        (run,), lead = runs, found.candidates[0]
        (best,), counts = lead.element, Counter(run.base[:, 0].tolist())
        shifts = {shift for (shift,) in (s.element for s in found.pool) if best % shift == 0}
        shifts.update(range(best, self.group.order // 2 + 1, best)[:_MULTIPLES])
        overlaps, scores = dict[int, Overlap](), dict[int, Score]()
        for shift in sorted(shifts):
            believed = lead.accepted and shift >= best
            reach = shift if believed else max(best, self.group.order // 4)
            if self.group.order % best == 0 and self.group.order % shift:
                reach = self.group.order // 2  # it has no doubles to expose a slow drift
            overlaps[shift] = last = self._overlap(shift, reach, best, run)
            raw = self._scored(shift, counts, reading)
            scores[shift] = with_overlap(raw, last, reading.tolerance)
            if last.stays(reading.tolerance) and (believed or last.low >= _ALIKE):
                break
        else:
            return replace(uncertified(self.group, _NOTHING_FOUND), candidates=(*scores.values(),))
        # A vague multiple does not displace a divisor that may be as good.
        period = next(
            s
            for s, overlap in overlaps.items()
            if s == shift
            or (
                shift % s == 0
                and last.is_vague
                and scores[s].verdict != "broken"
                and overlap.low >= _ALIKE
                and overlap.likely_high >= last.value
            )
        )
        chosen = replace(scores.pop(period), accepted=True)
        return self._answer((chosen, *(scores[s] for s in scores if s < period)), MORE_SHOTS)

    def _overlap(self, shift: int, reach: int, best: int, run: Calibration) -> Overlap:
        """Without noise, and the lowest over its doubles and some multiples up to `reach`."""
        spread = (shift * max(1, int(reach // shift * part)) for part in _SPREAD)
        multiples = sorted({*spread, *self._doubles(shift)})
        bounds = run.noiseless(lambda rows: self.raw_scores([(s,) for s in multiples], [rows]))
        # If `best` divides N, the inputs that wrap around are nearly kept too.
        ideals = np.array([self._ideal(s) if self.group.order % best else 1 for s in multiples])
        return weakest(*((each / ideals)[:, None] for each in bounds))[0]

    def _answer(self, candidates: tuple[Score, ...], remedy: str) -> Finding:
        """The first candidate is the period. It generates a subgroup only if it divides N."""
        (period,) = candidates[0].element
        divides = self.group.order % period == 0
        notes = [_UNRESOLVED.format(remedy)] * (candidates[0].verdict == "unresolved")
        notes += [
            f"the period may be {s.element[0]}, which is unresolved; {remedy} would settle it"
            for s in candidates[1:]
            if s.overlap and s.verdict == "unresolved" and period % s.element[0] == 0
        ][:1]
        if divides:
            notes.append(
                f"this period only says that the lowest {self._bits_read(period)} bit(s) read 0, "
                "as stuck qubits would too"
            )
        return Finding(
            status="approximate",
            subgroup=self.group.subgroup([(period,)] * divides),
            scores=candidates[:1] if divides else None,
            candidates=candidates,
            complete=False,
            notes=tuple(notes),
        )

    def _ideal(self, shift: int) -> float:
        return 1.0 if self.group.order % shift == 0 else 1 - shift / self.group.order

    def _bits_read(self, shift: int) -> int:
        return self.bits + 1 - (shift & -shift).bit_length()

    def _floor(self, shift: int, threshold: float | None) -> float:
        """The score under the most flips that are believed. Biased bits can mimic a divisor of N;
        any other shift is tested against them directly, and so is allowed more noise."""
        noisiest = self._if_independent(shift, [MOST_FLIPS] * self.bits)
        noisiest *= 1 if self.group.order % shift == 0 else self._ideal(shift) / 2
        return threshold or max(_LEAST_SCORE, noisiest)

    def _if_independent(self, shift: int, ones: Sequence[float]) -> float:
        """The size of the score, if each bit were 1 on its own with this chance."""
        size = self.group.order
        phases = np.exp([2j * np.pi * ((shift << k) % size / size) for k in range(self.bits)])
        return float(np.abs(1 + np.array(ones) * (phases - 1)).prod())

    def _mean(self, shift: int, counts: Counter[int]) -> float:
        size = self.group.order
        turns = np.array([shift * y % size / size for y in counts])
        return float(np.average(np.cos(2 * np.pi * turns), weights=list(counts.values())))

    def _best_shifts(self, values: list[int], threshold: float | None) -> list[int]:
        size = self.group.order
        if self.bits <= _FFT_BITS:
            spectrum = np.fft.rfft(np.bincount(values, minlength=size)).real / len(values)
            top = 1 + np.argsort(-spectrum[1:].round(9), kind="stable")[:256]
            means = {shift: float(spectrum[shift]) for shift in top.tolist()}
        else:
            # y/N is within 1/2N of some k/r, which a continued fraction finds if r² ≤ N.
            commonest = Counter(values).most_common(_FRACTIONS)
            parts = {
                Fraction(y, size).limit_denominator(isqrt(size)).denominator for y, _ in commonest
            }
            parts |= {size // gcd(size, *(y for y, _ in commonest))}
            trials = parts | {lcm(*some) for k in (2, 3) for some in combinations(parts, k)}
            counts = Counter(values[:_TRIAL_SHOTS])
            means = {s: self._mean(s, counts) for s in sorted(trials) if 2 * s <= size}
        ranked = sorted(means, key=lambda s: (means[s] < self._floor(s, threshold), -means[s]))
        return ranked[:_SHIFTS]

    def _doubles(self, shift: int) -> list[int]:
        """Up to N/2, for a divisor of N: those are periods of the register too, if it is one."""
        count = 0 if self.group.order % shift else self._bits_read(shift)
        return [shift << k for k in reversed(range(1, count))][:: 1 + self.bits // 32]

    def _weakest_double(self, shift: int, counts: Counter[int]) -> float:
        return min((self._mean(s, counts) for s in self._doubles(shift)), default=1.0)

    def _scored(self, shift: int, counts: Counter[int], reading: Reading) -> Score:
        mean = self._mean(shift, counts)
        low, high = mean_interval(mean, counts.total(), reading.delta)
        doubled = self._weakest_double(shift, counts)
        least = min(low, mean_interval(doubled, counts.total(), reading.delta)[0])
        verdict = verdict_of(min(1.0, least / self._ideal(shift)), 1.0, reading.tolerance)
        return Score((shift,), mean, low, high, verdict=verdict)

    def _passes(self, score: Score, counts: Counter[int], threshold: float | None) -> bool:
        """A wave packet also survives a small shift, but not the multiples of it."""
        (shift,) = score.element
        floor = self._floor(shift, threshold)
        doublings = range(self._bits_read(shift))[:: 1 + self.bits // 32]
        multiples = (factor * shift << k for k in doublings for factor in (2, 3))
        if self.group.order % shift:
            ones = [sum(n for y, n in counts.items() if y >> k & 1) for k in range(self.bits)]
            if score.low <= self._if_independent(shift, [n / counts.total() for n in ones]):
                return False
        return (
            score.score >= floor
            and score.low > floor / 2
            and all(
                self._mean(s, counts) >= score.score * self._ideal(s) / 3
                for s in multiples
                if 4 * s <= self.group.order
            )
        )

    def _least(
        self, passing: list[int], scores: dict[int, Score], counts: Counter[int], delta: float
    ) -> int:
        """The least divisor of the best shift whose multiples fall short by no more than noise
        explains."""
        best = max(passing, key=lambda shift: scores[shift].score)
        kept = min(1.0, scores[best].low / self._ideal(best))
        alike = _ALIKE * scores[best].score

        def keeps_up(shift: int, least: float) -> bool:
            high = mean_interval(self._mean(shift, counts), counts.total(), delta)[1]
            exposure = max(1, self._bits_read(shift) / self._bits_read(best))
            return bool(high / self._ideal(shift) >= max(least, kept ** (_UNEVEN * exposure)))

        return next(
            shift
            for shift in scores
            if best % shift == 0
            and (shift in passing or scores[shift].score >= scores[best].score / 2)
            and all(
                keeps_up(shift * max(1, int(best // shift * part)), alike * (shift not in passing))
                for part in _SPREAD
            )
        )

    def _doubt(
        self,
        period: int | None,
        passing: list[int],
        scores: dict[int, Score],
        counts: Counter[int],
        threshold: float | None,
    ) -> str:
        """Why this is not reported as the period, if it is not."""
        if period is None:
            return _NOTHING_FOUND
        if self._weakest_double(period, counts) < _ALIKE * scores[period].low:
            return (
                f"a shift by {period} changes little, but its multiples change much; the function "
                "has no period that this register holds several times"
            )
        if period not in passing and scores[period].low <= (threshold or _LEAST_SCORE / 2):
            return (
                f"a multiple of {period} stands clear of the noise, but {period} itself can be "
                "neither confirmed nor ruled out; take more shots"
            )
        alike = (s for s in passing if scores[s].score >= _ALIKE * scores[period].score)
        rivals = [s for s in alike if self.group.order % s and s * s <= self.group.order]
        if rivals and self._bits_read(period) <= 2:
            return (
                f"the period is {period}, or else {rivals[0]} with the lowest "
                f"{self._bits_read(period)} bit(s) stuck at 0; --bits can leave those out"
            )
        return ""


def _stuck(ones: Floats, error: float) -> list[int]:
    """Faultless samples hold y and −y equally often, so a bit is 1 in half of the shots in which a
    lower one is, and in at most half of all."""
    lower = np.maximum.accumulate([0, *np.where(ones > 0.5 + error, 0, ones)[:-1]])
    high, low = ones > 1 - MOST_FLIPS, (ones < _STUCK_SHARE) & (lower - error > 2 * MOST_FLIPS)
    return list(map(int, np.flatnonzero(high | low)))


def _divisors(shift: int, others: list[int]) -> set[int]:
    """Those that are small, or leave a small factor, or are shared with another shift."""
    small = [d for d in range(1, min(shift, _SMALL_FACTOR) + 1) if shift % d == 0]
    halved = [shift >> k for k in range((shift & -shift).bit_length())]
    return {*small, *halved, *(shift // d for d in small), *(gcd(shift, s) for s in others)}
