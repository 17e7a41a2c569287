"""A further round that repeats each circuit with more noise, to tell noise from breaking."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from qsymm.algebra.charges.charge import Charge, ChargeGroup
from qsymm.algebra.groups.base import Group
from qsymm.recovery.finding import Finding, Reading, Score, as_tuples
from qsymm.recovery.noisy.extrapolation import Calibration
from qsymm.recovery.noisy.overlaps import standard_errors
from qsymm.recovery.plans.base import Calibrated, Plan
from qsymm.recovery.readout import Readout
from qsymm.recovery.stopping import Goal
from qsymm.recovery.stored import Stored, stored_as
from qsymm.support.arrays import Bits, Floats, Integers

SHARES = {"base": 0.65, "folded": 0.8, "zeros": 0.2, "ones": 0.2, "echo": 0.15}
"""The circuits that stand for one of the first round, with their shots as a share of its own."""

_FEWEST_SHOTS = 8
_MISREADINGS = 8
_MISREAD_BITS = 1 << 25
_WORST_READOUT = 0.25
_SIGNIFICANT = 3  # standard errors


class _Shots(NamedTuple):
    base: Bits
    folded: Bits
    zeros: Bits
    ones: Bits
    echo: Bits


def _charges_to_json(charges: Sequence[Charge]) -> list[dict[str, Any]]:
    return list(map(asdict, charges))


def _charges_from_json(data: Sequence[Mapping[str, Any]], _: object) -> tuple[Charge, ...]:
    return tuple(Charge(**{key: as_tuples(value) for key, value in each.items()}) for each in data)


@dataclass(frozen=True)
class Earlier(Stored):
    """What the first round showed."""

    kind = "earlier"

    conclusive: bool
    scores: tuple[Score, ...]
    phases: tuple[Fraction, ...] | None
    candidates: tuple[Score, ...]
    pool: tuple[Score, ...]
    depth: float
    noise_floor: float | None
    purity: float | None
    complete: bool
    notes: tuple[str, ...]
    charges: tuple[Charge, ...] = field(
        default=(), metadata=stored_as("charges", _charges_to_json, _charges_from_json)
    )

    @staticmethod
    def of(found: Finding) -> Earlier:
        return Earlier(
            found.status != "inconclusive",
            found.scores or (),
            found.phases,
            found.candidates,
            found.pool,
            found.depth,
            found.noise_floor,
            found.purity,
            found.complete,
            found.notes,
            found.subgroup.charges if isinstance(found.subgroup, ChargeGroup) else (),
        )

    def finding(self, group: Group) -> Finding:
        generators = [score.element for score in self.scores]
        subgroup = group.subgroup(generators).generated_by(generators)
        return Finding(
            status="approximate" if self.conclusive else "inconclusive",
            subgroup=ChargeGroup(self.charges) if self.charges else subgroup,
            **{k: value for k, value in vars(self).items() if k not in ("conclusive", "charges")},
        )


@dataclass(frozen=True)
class CalibrationPlan(Plan):
    """Reads the raw bits of the circuits in `SHARES`, for each circuit of `first` in turn."""

    kind = "calibration"

    first: Calibrated
    earlier: Earlier
    readouts: tuple[Readout, ...]
    scales: tuple[float, ...]
    echoes: tuple[int, ...]
    """How often each echo runs its circuit forwards and back."""
    shots: int
    trusted: bool = False
    """Whether the folds are known to reach the device, so that no added noise means no noise."""

    @property
    def group(self) -> Group:  # type: ignore[override]
        return self.first.group

    @property
    def has_character(self) -> bool:
        return self.first.has_character

    def planned_shots(self, goal: Goal) -> int:
        return self.shots

    def noisy_shots(self, goal: Goal, asked: int | None) -> int:
        return self.shots

    def share(self, index: int) -> float:
        return list(SHARES.values())[index % len(SHARES)]

    def tally(self, goal: Goal) -> None:
        return None

    def shown(self, samples: Sequence[Integers]) -> Integers:
        return self.readouts[0].samples(samples[0])

    def unusable(self, reason: str, finding: Finding | None = None) -> Finding:
        note = f"this is what the first round shows; calibration was not used, because {reason}"
        return (finding or self.earlier.finding(self.group)).noting(note)

    def score(self, samples: Sequence[Integers], reading: Reading) -> Finding:
        step = len(SHARES)
        shots = [_Shots(*samples[k : k + step]) for k in range(0, len(samples), step)]
        if min(map(len, samples)) < _FEWEST_SHOTS:
            return self.unusable("counts are missing for some of its circuits, or are too few")
        if any(max(each.zeros.mean(), 1 - each.ones.mean()) > _WORST_READOUT for each in shots):
            return self.unusable(
                "its zeros and ones circuits did not read as zeros and ones, so counts seem swapped"
            )
        errors = standard_errors(reading.delta, len(self.earlier.pool))
        runs = [self._calibration(k, each, errors, reading.rng) for k, each in enumerate(shots)]
        if any(min(len(run.base), len(run.folded), len(run.misread)) < 2 for run in runs):
            return self.unusable("nearly all of its shots leaked outside the group")
        earlier = self.earlier.finding(self.group)
        decay = self._decay(earlier, runs)
        if decay < -errors or self._moved(earlier, runs, errors):
            return self.unusable(
                "its base circuits do not score as the first round did and above the folded ones, "
                "so counts seem swapped, or the device has drifted"
            )
        if not self.trusted and decay < _SIGNIFICANT and _echo_loss(shots) < _SIGNIFICANT:
            return self.unusable(
                "its folded circuits were no noisier than the first round: either a toolchain "
                "optimised the folds away, or the gates are faultless",
                self.first.uncalibrated(earlier, [run.base for run in runs], reading),
            )
        earlier = self._searched_again(earlier, runs, reading)
        least = min(run.least_score for run in runs)
        seen = least > 1.5 * max(earlier.depth, earlier.noise_floor or 0)
        finding = self.first.calibrated(earlier, runs, reading, seen=seen)
        return replace(finding, noise_floor=earlier.noise_floor, purity=earlier.purity)

    def _searched_again(
        self, earlier: Finding, runs: Sequence[Calibration], reading: Reading
    ) -> Finding:
        """The echo vouches for this round's noise, and the first may have had worse, untwirled."""
        again = self.first.score([run.base for run in runs], reading)
        if not again.pool:
            return earlier
        rising = sorted([*earlier.pool, *again.pool], key=lambda score: score.low)
        pool = sorted({s.element: s for s in rising}.values(), key=lambda score: -score.score)
        return replace(earlier, pool=tuple(pool), depth=again.depth)

    def _calibration(
        self, index: int, shots: _Shots, errors: float, rng: np.random.Generator
    ) -> Calibration:
        readout = self.readouts[index]
        rates = np.where(shots.base, 1 - shots.ones.mean(axis=0), shots.zeros.mean(axis=0))
        repeats = max(1, min(_MISREADINGS, _MISREAD_BITS // rates.size))
        misread = [shots.base ^ (rng.random(rates.shape) < rates) for _ in range(repeats)]
        chance, survived = 0.5 ** shots.echo.shape[1], 1 - shots.echo.any(axis=1).mean()
        survived -= chance + _SIGNIFICANT * sqrt((survived + 1 / len(shots.echo)) / len(shots.echo))
        # At worst each fault flips a sign, which costs a score what two passes cost the echo.
        gates = max(0.0, survived / (1 - chance)) ** (1 / self.echoes[index])
        bits = shots.base, shots.folded, np.vstack(misread)
        base, folded, reread = samples = list(map(readout.samples, bits))
        return Calibration(
            base=base,
            folded=folded,
            scale=self.scales[index],
            misread=reread,
            unleaked=tuple(
                len(kept) / len(every) for kept, every in zip(samples, bits, strict=True)
            ),
            readout_shots=min(len(shots.zeros), len(shots.ones)),
            least_score=gates * float(np.prod(np.maximum(0, 1 - 2 * rates.mean(axis=0)))),
            errors=errors,
        )

    def _decay(self, earlier: Finding, runs: Sequence[Calibration]) -> float:
        """By how many standard errors the best candidates fell when the gates were folded."""
        base, folded = (
            self.first.rescored(earlier, [getattr(run, name) for run in runs])[1]
            for name in ("base", "folded")
        )
        variance = _variance(base, [run.base for run in runs])
        variance += _variance(folded, [run.folded for run in runs])
        return float(np.mean((base - folded) / np.sqrt(variance))) if len(base) else 0.0

    def _moved(self, earlier: Finding, runs: Sequence[Calibration], errors: float) -> bool:
        """Whether the base counts are those of another circuit: half of a score is gone."""
        base = [run.base for run in runs]
        expected, scores = self.first.rescored(earlier, base)
        return bool((scores + errors * np.sqrt(_variance(scores, base)) < expected / 2).any())


def _variance(scores: Floats, samples: Sequence[Integers]) -> Floats:
    shots = min(map(len, samples))
    return np.asarray((1 - np.minimum(scores**2, 1) + 8 / shots) / shots)


def _echo_loss(shots: Sequence[_Shots]) -> float:
    """By how many standard errors the echoes have more faulty shots than their readout alone."""
    excess = variance = 0.0
    for each in shots:
        for bits, sign in ((each.echo[:, : each.zeros.shape[1]], 1), (each.zeros, -1)):
            faulty = float(bits.any(axis=1).mean())
            excess += sign * faulty
            variance += (faulty * (1 - faulty) + 1 / len(bits)) / len(bits)
    return excess / sqrt(variance)
