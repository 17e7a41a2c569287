"""Symmetries that take each bit string to one other, with a phase, and commuting sets of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import lcm, prod

import numpy as np

from qsymm.algebra.cliffords.automorphism import Automorphism
from qsymm.algebra.permutations.chain import cycles
from qsymm.support.arrays import Integers

# Whether a gate flips the bit, and the power of i that it gives to 0 and to 1.
_GATES = {
    "id": (0, 0, 0),
    "x": (1, 0, 0),
    "y": (1, 1, 3),
    "z": (0, 0, 2),
    "s": (0, 0, 1),
    "sdg": (0, 0, 3),
}
_CHUNK = 12  # bits that are looked up at a time


@dataclass(frozen=True, eq=False)
class Monomial:
    """Point 2j + b is the bit b on site j. It goes to `images`, and gains i to its `phases`."""

    images: Integers
    phases: Integers

    @staticmethod
    def identity(sites: int) -> Monomial:
        return Monomial(np.arange(2 * sites), np.zeros(2 * sites, dtype=int))

    @staticmethod
    def of(symmetry: Automorphism) -> Monomial:
        """Of one that takes each Z to ±Z, with the phase that its gates give it."""
        images, phases = [], []
        for site in symmetry.permutation:
            for bit in (0, 1):
                phase = 0
                for gate in symmetry.cliffords[site].split():
                    bit, phase = bit ^ _GATES[gate][0], phase + _GATES[gate][1 + bit]
                images.append(2 * site + bit)
                phases.append(phase % 4)
        return Monomial(np.array(images), np.array(phases))

    def to_automorphism(self) -> Automorphism:
        """The same up to a phase."""
        sites, flips = np.divmod(self.images[::2], 2)
        turns = (self.phases[1::2] - self.phases[::2]) * (1 - 2 * flips) % 4
        axes = np.stack([np.array([0, 2, 1, 3])[turns], np.full(len(sites), -1), 4 + flips], axis=1)
        return Automorphism.of_axes(sites, axes)

    def __matmul__(self, first: Monomial) -> Monomial:
        return Monomial(self.images[first.images], (first.phases + self.phases[first.images]) % 4)

    def commutes(self, other: Monomial) -> bool:
        left, right = self @ other, other @ self
        if (left.images != right.images).any():
            return False
        differences = (left.phases - right.phases) % 4
        return bool(
            (differences[::2] == differences[1::2]).all() and not differences[::2].sum() % 4
        )

    def power(self, exponent: int) -> Monomial:
        result = Monomial.identity(len(self.images) // 2)
        for bit in f"{exponent:b}":
            result = result @ result
            if bit == "1":
                result = result @ self
        return result

    @cached_property
    def period(self) -> int:
        """The least power that is diagonal."""
        return lcm(*map(len, cycles(self.images.tolist())))

    @cached_property
    def order(self) -> int:
        """The least power that is a multiple of the identity."""
        phases = self.power(self.period).phases
        return self.period * 4 // int(np.gcd.reduce(phases[1::2] - phases[::2], initial=4))

    @cached_property
    def twist(self) -> int:
        """That multiple is i to this power."""
        return int(self.power(self.order).phases[::2].sum() % 4)

    def moved(self, strings: Integers) -> Integers:
        return self._looked_up(self._image_tables, strings)

    def phases_of(self, strings: Integers) -> Integers:
        return self._looked_up(self._phase_tables, strings)

    @cached_property
    def _image_tables(self) -> list[Integers]:
        return _tables((self.images & 1) << (self.images >> 1))

    @cached_property
    def _phase_tables(self) -> list[Integers]:
        return _tables(self.phases)

    @staticmethod
    def _looked_up(tables: list[Integers], strings: Integers) -> Integers:
        total = tables[0].take(strings & (1 << _CHUNK) - 1)
        for k, table in enumerate(tables[1:], 1):
            total += table.take(strings >> k * _CHUNK & (1 << _CHUNK) - 1)
        return total


def _tables(values: Integers) -> list[Integers]:
    """For each chunk of sites, the sum of the values of its points, by its bits."""
    tables = []
    for start in range(0, len(values), 2 * _CHUNK):
        table = np.zeros(1, dtype=np.int64)
        for pair in values[start : start + 2 * _CHUNK].reshape(-1, 2):
            table = np.add.outer(pair, table).ravel()
        tables.append(table)
    return tables


def tour(orders: Sequence[int]) -> Iterator[int]:
    """Generators to apply one after another, which reach each other member of a product of cyclic
    groups once. It is a Gray code: each step's generator is the count of its trailing zeros."""
    for step in range(1, prod(orders)):
        index = 0
        while step % orders[index] == 0:
            step, index = step // orders[index], index + 1
        yield index


def commuting_set(pool: Sequence[Monomial], most: int) -> tuple[list[Monomial], bool]:
    """Those that commute with the earlier choices and are independent of them on bit strings,
    while the product of their orders is at most `most`; and whether that limit excluded any."""
    chosen: list[Monomial] = []
    members = {np.arange(len(each.images), dtype=np.int32).tobytes() for each in pool[:1]}
    is_limited = False
    for each in pool:
        if each.period == 1 or not all(each.commutes(other) for other in chosen):
            continue
        if each.images.astype(np.int32).tobytes() in members:
            continue
        if each.order * prod(other.order for other in chosen) > most:
            is_limited = True
            continue
        powers = [images := each.images.astype(np.int32)]
        while len(powers) < each.period - 1:
            powers.append(images[powers[-1]])
        if any(power.tobytes() in members for power in powers):
            continue
        members |= {p[np.frombuffer(m, np.int32)].tobytes() for p in powers for m in members}
        chosen.append(each)
    return chosen, is_limited
