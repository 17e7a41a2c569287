"""Mean character values of noisy samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.modular.integers import factorize
from qsymm.recovery.finding import Score
from qsymm.recovery.noisy.intervals import chance_radius, mean_interval
from qsymm.support.arrays import Amplitudes, Floats, Integers

_BLOCK = 1 << 22  # character values held at once


@dataclass(frozen=True)
class Sampled:
    """Noisy samples over an abelian group: one array for each state that must be symmetric.

    The strength of g is its lowest score over those states and over multiples of g. A wave packet
    that a small step barely moves thus lends no strength to the group that the step generates.
    """

    group: AbelianGroup
    strata: Sequence[Integers]
    up_to_phase: bool

    @property
    def shots(self) -> int:
        return min(map(len, self.strata))

    @cached_property
    def multiples(self) -> list[int]:
        exponent = self.group.exponent
        chosen = {*range(1, 9), *(1 << k for k in range(exponent.bit_length()))}
        chosen |= {exponent // prime for prime, _ in factorize(exponent)}
        return sorted({min(k % exponent, -k % exponent) for k in chosen} - {0}) or [1]

    def halves(self) -> tuple[Sampled, Sampled]:
        """One half to choose on, and one to score on."""
        first = [rows[: len(rows) // 2] for rows in self.strata]
        second = [rows[len(rows) // 2 :] for rows in self.strata]
        return replace(self, strata=first), replace(self, strata=second)

    def head(self, shots: int) -> Sampled:
        return replace(self, strata=[rows[:shots] for rows in self.strata])

    def along(self, generators: Integers, orders: Sequence[int]) -> Sampled:
        """The same samples as characters of the group with these generators."""
        group = AbelianGroup(orders)
        steps = np.array([self.group.exponent // n for n in orders], dtype=generators.dtype)
        strata = [group.wrap(self.group.pairing(rows, generators) // steps) for rows in self.strata]
        return Sampled(group, strata, self.up_to_phase)

    def means(self, elements: Integers) -> Amplitudes:
        """The mean of χ(k·g), indexed by state, multiple k and element g."""
        exponent = self.group.exponent
        means = np.zeros((len(self.strata), len(self.multiples), len(elements)), dtype=complex)
        for per_multiple, rows in zip(means, self.strata, strict=True):
            step = max(1, _BLOCK // len(rows))
            for start in range(0, len(elements), step):
                turns = self.group.pairing(rows, elements[start : start + step])
                for out, k in zip(per_multiple, self.multiples, strict=True):
                    out[start : start + step] = _mean_phase(turns, k, exponent)
        return means

    def characters(self, elements: Integers) -> Amplitudes:
        """χ(g) for each shot of all the states and each element, in single precision."""
        turns = self.group.pairing(np.vstack(self.strata), elements)
        if self.group.exponent == 2:
            return np.asarray(1 - 2 * turns.astype(np.float32))
        fractions = (turns / self.group.exponent).astype(np.float32)
        return np.asarray(np.exp(np.complex64(2j * np.pi) * fractions))

    def value(self, means: Amplitudes) -> Floats:
        return np.asarray(np.abs(means) if self.up_to_phase else means.real)

    def strengths(self, elements: Integers) -> Floats:
        return np.asarray(self.value(self.means(elements)).min(axis=(0, 1)))

    def scores(self, elements: Integers, guide: Sampled, delta: float) -> list[Score]:
        """Strengths with intervals that each fail with chance δ. `guide` foretells the phases."""
        means = self.means(elements)
        expected = np.exp(1j * np.angle(guide.means(elements))) if self.up_to_phase else 1
        aligned, values = (means / expected).real, self.value(means)
        delta /= 3 * len(self.strata) * len(self.multiples)
        scores = []
        for index, element in enumerate(elements.tolist()):
            bounds = [
                self._bounds(aligned[s, k, index], values[s, k, index], len(rows), delta)
                for s, rows in enumerate(self.strata)
                for k in {int(aligned[s, :, index].argmin()), int(values[s, :, index].argmin())}
            ]
            low, high = (float(min(each)) for each in zip(*bounds, strict=True))
            scores.append(Score(tuple(element), float(values[..., index].min()), low, high))
        return scores

    def _bounds(
        self, aligned: float, value: float, shots: int, delta: float
    ) -> tuple[float, float]:
        low, high = mean_interval(aligned, shots, delta)
        if not self.up_to_phase:
            return low, high
        if self.group.exponent == 2:
            return max(low, 0.0), max(high, -low)
        return max(low, 0.0), min(1.0, float(value) + sqrt(2) * chance_radius(shots, delta))


def _mean_phase(turns: Integers, multiple: int, exponent: int) -> Amplitudes:
    if exponent == 2:
        return np.asarray(1 - 2 * turns.mean(axis=0))
    if exponent <= 1 << 16:
        roots = np.exp(2j * np.pi * (np.arange(exponent) * multiple % exponent) / exponent)
        return np.asarray(roots[turns].mean(axis=0))
    fractions = (turns * multiple % exponent / exponent).astype(float)
    return np.asarray(np.exp(2j * np.pi * fractions).mean(axis=0))
