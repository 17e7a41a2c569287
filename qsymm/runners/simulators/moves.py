"""Shots of a product formula on random basis states, with no second register.

The rotations join basis states into sectors. One column of amplitudes holds a start from every
sector at once, since they never meet, so many charges make a simulation cheap.
"""

from __future__ import annotations

from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from qsymm.builders.charges import MoveTask
from qsymm.builders.evolution import PauliRotations
from qsymm.builders.tasks import Task
from qsymm.runners.base import Engine, Tick
from qsymm.support.arrays import Amplitudes, Bits, Floats, Integers

_MOST_QUBITS = 20
_MOST_ENTRIES = 1 << 25  # of all layers together
_BLOCK = 1 << 18  # amplitudes evolved at once
_ROUNDING = 1e-14  # of a layer's summed angles


def move_engine(task: Task) -> Engine | None:
    if not isinstance(task, MoveTask) or (rotations := task.rotations) is None:
        return None
    qubits = rotations.x.shape[1]
    layers = len(np.unique(rotations.x, axis=0))
    return (
        MoveEngine(rotations)
        if qubits <= _MOST_QUBITS and layers << qubits <= _MOST_ENTRIES
        else None
    )


class MoveEngine(Engine):
    name = "sectors"

    def __init__(self, rotations: PauliRotations) -> None:
        self._rotations, self._qubits = rotations, rotations.x.shape[1]
        self._index = np.arange(1 << self._qubits)
        self.memory = 48 * len(np.unique(rotations.x, axis=0)) << self._qubits

    @cached_property
    def _layers(self) -> list[tuple[int, Floats, Amplitudes]]:
        """Layers (m, c, s), each of which takes ψ[b] to c[b]·ψ[b] + s[b]·ψ[b ⊕ m]."""
        places, layers = 1 << np.arange(self._qubits), []
        rotations = self._rotations
        masks = (rotations.x @ places).tolist(), (rotations.z @ places).tolist()
        terms = zip(*masks, rotations.angles, strict=True)
        for (flips, odd), run in groupby(terms, lambda t: (t[0], (t[0] & t[1]).bit_count() % 2)):
            angles, total = np.zeros(len(self._index)), 0.0
            for _, z, angle in run:
                signs = np.bitwise_count(self._index & z) + (flips & z).bit_count() // 2
                angles += angle * (1 - 2.0 * (signs & 1))
                total += abs(angle)
            angles[np.abs(angles) < _ROUNDING * total] = 0
            layers.append((flips, np.cos(angles), np.sin(angles) * (-1 + 0j if odd else -1j)))
        return layers

    @cached_property
    def _sectors(self) -> Integers:
        """The least basis state that each is joined to."""
        labels = self._index.copy()
        while True:
            before = labels.copy()
            for flips, _, sines in self._layers:
                np.minimum(labels, labels[self._index ^ flips], out=labels, where=sines != 0)
            if ((labels := labels[labels]) == before).all():
                return labels

    def sample(self, shots: int, seed: np.random.SeedSequence, tick: Tick) -> Bits:
        rng = np.random.default_rng(seed)
        starts = rng.integers(len(self._index), size=shots)
        distinct, which = np.unique(starts, return_inverse=True)
        columns = _ranks_among_equals(self._sectors[distinct])
        order = np.argsort(self._sectors, kind="stable")
        edges = [
            self._sectors[order].searchsorted(self._sectors[starts], s) for s in ("left", "right")
        ]
        ends, step = starts.copy(), max(1, _BLOCK >> self._qubits)
        for first in range(0, columns.max(initial=-1) + 1, step):
            tick(int((columns[which] < first).sum()))
            here = (columns >= first) & (columns < first + step)
            totals = np.cumsum(self._chances(distinct[here], columns[here] - first)[order], axis=0)
            for shot in np.flatnonzero(here[which]):
                low, high, column = edges[0][shot], edges[1][shot], columns[which[shot]] - first
                sums = totals[low:high, column] - (totals[low - 1, column] if low else 0)
                ends[shot] = order[low + sums.searchsorted(rng.random() * sums[-1], "right")]
        both = np.stack([starts, ends], axis=1)[:, :, None] >> np.arange(self._qubits)
        return np.asarray(both.reshape(shots, 2 * self._qubits) & 1, dtype=np.uint8)

    def _chances(self, starts: Integers, columns: Integers) -> Any:
        state = np.zeros((len(self._index), columns.max() + 1), dtype=complex)
        state[starts, columns] = 1
        for flips, cosines, sines in self._layers * self._rotations.steps:
            moved = state[self._index ^ flips]
            moved *= sines[:, None]
            state *= cosines[:, None]
            state += moved
        return np.abs(state) ** 2


def _ranks_among_equals(labels: Integers) -> Integers:
    order = np.argsort(labels, kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - labels[order].searchsorted(labels[order])
    return ranks
