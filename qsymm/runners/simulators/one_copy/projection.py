"""Fourier samples of a linear representation, with no group register.

The state is split into the eigenspaces of one generator at a time, a prime factor of its order at
a time. The shots are shared among the parts, and only parts that get a shot are followed.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from qiskit import QuantumCircuit

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.modular.integers import factorize
from qsymm.algebra.modular.residues import residue_type
from qsymm.representations.base import Representation
from qsymm.representations.derived import Restricted
from qsymm.rewriting.evolving import Evolver
from qsymm.runners.base import Tick
from qsymm.runners.simulators.one_copy.drawing import digits
from qsymm.support.arrays import Amplitudes, Integers

Action: TypeAlias = Callable[[Amplitudes], Amplitudes]


@dataclass(frozen=True)
class _Stage:
    """Finds λ modulo known · prime, in one factor, when it is known modulo `known`."""

    factor: int
    known: int
    prime: int


class ProjectionSampler:
    def __init__(self, group: AbelianGroup, operator: Callable[[int, int], Action]) -> None:
        """`operator(k, m)` applies the m-th power of generator k."""
        self._group, self._operator = group, operator
        self._stages = []
        for factor, modulus in enumerate(self._group.moduli):
            known = 1
            for prime in (p for p, count in factorize(modulus) for _ in range(count)):
                self._stages.append(_Stage(factor, known, prime))
                known *= prime

    @property
    def vectors_held(self) -> int:
        primes = [stage.prime for stage in self._stages]
        return sum(primes) - len(primes) + 2 * max(primes) + 2

    @cached_property
    def _operators(self) -> list[Action]:
        moduli = self._group.moduli
        return [
            self._operator(s.factor, moduli[s.factor] // (s.known * s.prime)) for s in self._stages
        ]

    def sample(
        self, vector: Amplitudes, shots: int, rng: np.random.Generator, tick: Tick
    ) -> Integers:
        samples = np.zeros((shots, self._group.rank), dtype=residue_type(self._group.exponent))
        pending = [(0, vector, 0, shots)]
        while pending:
            depth, vector, first, count = pending.pop()
            if depth == len(self._stages):
                tick(first + count)
                continue
            stage = self._stages[depth]
            parts = self._split(depth, vector, int(samples[first, stage.factor]))
            weights = np.array([np.vdot(part, part).real for part in parts])
            shares = rng.multinomial(count, weights / weights.sum())
            end = first + count
            for digit in np.flatnonzero(shares)[::-1].tolist():
                share = int(shares[digit])
                end -= share
                samples[end : end + share, stage.factor] += stage.known * digit
                pending.append((depth + 1, parts[digit] / np.sqrt(weights[digit]), end, share))
        return np.asarray(samples[rng.permutation(shots)])

    def _split(self, depth: int, vector: Amplitudes, residue: int) -> Sequence[Amplitudes]:
        stage = self._stages[depth]
        correction = np.exp(-2j * np.pi * (residue / (stage.known * stage.prime)))
        powers = [vector]
        for _ in range(stage.prime - 1):
            powers.append(self._operators[depth](powers[-1]))
            powers[-1] *= correction
        if stage.prime == 2:
            return [powers[0] + powers[1], powers[0] - powers[1]]
        return list(np.fft.fft(powers, axis=0))


def circuit_action(
    representation: Representation, qubits: Sequence[int], index: int, power: int
) -> Action:
    """On a vector of qubits, of which `qubits` are the representation's own."""
    image = representation.circuit(representation.abelian_group.unit(index, power))
    return Evolver(QuantumCircuit(max(qubits) + 1).compose(image, qubits))


def weyl_action(representation: Restricted, index: int, power: int) -> Action:
    """On a vector of qudits, with no room for unused levels, as a shuffle and a phase."""
    element, angle = representation.in_base(index, power)
    a, b = np.reshape(element, (2, -1))
    d, cut = representation.levels[0], len(a) // 2

    def half(sites: slice) -> tuple[Integers, Amplitudes]:
        count = len(a[sites])
        source = (digits(np.arange(d**count), d, count) - a[sites]) % d
        return source @ d ** np.arange(count), np.exp(2j * np.pi / d * (source @ b[sites] % d))

    (low, low_phases), (high, high_phases) = half(slice(cut)), half(slice(cut, None))
    high_phases = high_phases[:, None] * np.exp(1j * angle)

    def apply(vector: Amplitudes) -> Amplitudes:
        moved = vector.reshape(-1, len(high), len(low)).take(high, axis=1).take(low, axis=2)
        moved *= low_phases
        moved *= high_phases
        return np.asarray(moved.ravel())

    return apply
