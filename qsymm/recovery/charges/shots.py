"""Noisy shots along one axis, and their moments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from qsymm.support.arrays import Floats, Integers

MOST_FLIPS = 0.12
"""A charge is not believed if noise would have to change each site more often than this."""

_BLOCK = 1 << 22  # entries converted at once


@dataclass(frozen=True, eq=False)
class Shots:
    """One array for each circuit: the points of a state, or with `moves` the changes y − x."""

    strata: Sequence[Integers]
    moves: bool
    dimension: int
    axis: str

    @cached_property
    def rows(self) -> Integers:
        return self.strata[0] if len(self.strata) == 1 else np.vstack(self.strata)

    @property
    def most_flips(self) -> float:
        """A move is read twice, and so has twice the noise."""
        return 2 * MOST_FLIPS * (1 - MOST_FLIPS) if self.moves else MOST_FLIPS

    def believable_flips(self, sites: int) -> float:
        """A few sites often agree that well for no deeper reason, so less noise is allowed them."""
        return self.most_flips * min(1, max(0.5, sites / 8))

    def halves(self) -> tuple[Shots, Shots]:
        """One half to choose on, and one to judge on."""
        first = [rows[: len(rows) // 2] for rows in self.strata]
        second = [rows[len(rows) // 2 :] for rows in self.strata]
        return replace(self, strata=first), replace(self, strata=second)

    def on(self, sites: Any) -> Shots:
        return replace(self, strata=[rows[:, sites] for rows in self.strata])

    @cached_property
    def levels(self) -> Integers:
        return np.arange(1 - self.dimension if self.moves else 0, self.dimension)

    @cached_property
    def marginals(self) -> Floats:
        """Entry [j, k] is the share of shots in which site j reads `levels[k]`."""
        counts = [np.count_nonzero(self.rows == level, axis=0) for level in self.levels]
        return np.asarray(np.array(counts).T / len(self.rows))

    @cached_property
    def usual(self) -> Integers:
        """What a site that stays put reads."""
        usual = self.levels[self.marginals.argmax(axis=1)]
        return np.asarray(usual * (not self.moves), dtype=self.rows.dtype)

    @cached_property
    def unusual(self) -> Floats:
        """The share of shots in which each site reads something else."""
        return np.asarray(
            1 - self.marginals[np.arange(len(self.usual)), self.usual - self.levels[0]]
        )

    @cached_property
    def covariance(self) -> Floats:
        sites = self.rows.shape[1]
        mean, total = self.marginals @ self.levels, np.zeros((sites, sites))
        step = max(1, _BLOCK // max(1, sites))
        for start in range(0, len(self.rows), step):
            block = self.rows[start : start + step] - mean
            total += block.T @ block
        return total / len(self.rows)

    @cached_property
    def deviations(self) -> Floats:
        return np.asarray(np.sqrt(np.maximum(np.diag(self.covariance), 1 / len(self.rows))))

    @cached_property
    def correlation(self) -> Floats:
        correlation = self.covariance / np.outer(self.deviations, self.deviations)
        np.fill_diagonal(correlation, 1)
        return correlation

    def chance(self, weights: Sequence[int], modulus: int | None, value: int) -> float:
        """The share of shots that would give a charge this value if the sites were independent."""
        sites = [site for site, weight in enumerate(weights) if weight]
        size = modulus or 1 + len(self.levels) * sum(map(abs, weights))
        if size > 1 << 16:
            size = 1 << 16  # wrapping around can only add to the chance
        angles = 2j * np.pi * np.arange(size) / size
        transform = np.exp(-angles * (value % size))
        waves: dict[int, Any] = {}
        for site in sites:
            if (weight := weights[site] % size) not in waves:
                waves[weight] = np.exp(np.outer(self.levels * weight, angles))
            transform *= self.marginals[site] @ waves[weight]
        return max(0.0, float(transform.mean().real))
