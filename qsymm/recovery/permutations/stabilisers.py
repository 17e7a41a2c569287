"""The lightest Pauli stabilisers that Bell samples show. They colour states with no correlators."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, product
from math import comb

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.modular.masks import independent_bit_rows
from qsymm.support.arrays import Integers

BATCHES = 32
_SPARE_SHOTS = 64
_MOST_LISTED_RANK, _MOST_HALVES, _MOST_WORDS, _HEAVIEST = 14, 2_000_000, 200_000, 8


def bell_shots(qubits: int) -> int:
    return BATCHES * (2 * qubits + _SPARE_SHOTS)


def settled_stabilisers(samples: Integers) -> Integers:
    """A basis of the Paulis (x ∣ z) whose sign never changed, or nothing if that set is unsettled.

    Chance could keep a near-stabiliser and lose its image under a symmetry. So the set counts only
    if each batch alone gives the same: one of such a pair would outlast some batch.
    """
    moves = samples[1:] ^ samples[:-1]
    batches = np.array_split(moves, BATCHES)
    rank = _rank(moves)
    if rank == moves.shape[1] or any(_rank(batch[:-1]) < rank for batch in batches):
        return np.zeros((0, moves.shape[1]), dtype=np.uint8)
    kernel = AbelianGroup([2] * moves.shape[1]).annihilator(batches[0])
    return np.array(kernel.generators, dtype=np.uint8)


def light_words(basis: Integers, sites: int) -> Integers:
    """All stabilisers up to some weight, as rows of letters. A site is qubits k, k + sites, …

    The weight rises until the words generate the group, or would be too many.
    """
    rank, qubits = len(basis), basis.shape[1] // 2
    words = np.zeros((0, 2 * qubits), dtype=np.uint8)
    for heavier in _listed(basis) if rank <= _MOST_LISTED_RANK else _met(basis):
        words = np.vstack([words, heavier])
        if _rank(words) == rank:
            break
    bits = words.reshape(len(words), 2 * qubits // sites, sites)
    return np.asarray(np.einsum("wbs,b->ws", bits, 1 << np.arange(bits.shape[1])))


def _listed(basis: Integers) -> Iterator[Integers]:
    choices = np.arange(1, 1 << len(basis))[:, None] >> np.arange(len(basis)) & 1
    words = (choices @ basis & 1).astype(np.uint8)
    weights = np.logical_or(*np.hsplit(words, 2)).sum(axis=1)
    return (words[weights == weight] for weight in np.unique(weights))


def _met(basis: Integers) -> Iterator[Integers]:
    """Words of each weight, as two halves that break the same checks."""
    qubits = basis.shape[1] // 2
    checks = np.array(AbelianGroup([2] * 2 * qubits).annihilator(basis).generators, np.uint64)
    keys = np.random.default_rng(0).integers(1 << 63, size=(len(checks), 1), dtype=np.uint64)
    x, z = np.bitwise_xor.reduce(checks * keys).reshape(2, qubits)
    syndromes = np.stack([x, z, x ^ z], axis=1).ravel()
    for weight in range(1, _HEAVIEST + 1):
        sizes = weight - weight // 2, weight // 2
        if comb(qubits, sizes[0]) * 3 ** sizes[0] > _MOST_HALVES:
            return
        left, right = (_strings(qubits, size) for size in sizes)
        wanted, held = (np.bitwise_xor.reduce(syndromes[half], axis=1) for half in (left, right))
        order = np.argsort(held)
        low, high = (held[order].searchsorted(wanted, side) for side in ("left", "right"))
        counts = high - low
        if counts.sum() > _MOST_HALVES:
            return
        places = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - high, counts)
        both = np.hstack([np.repeat(left, counts, axis=0), right[order[places]]])
        both = both[(np.diff(both // 3, axis=1) > 0).all(axis=1)]
        if len(both) > _MOST_WORDS:
            return
        words, rows = np.zeros((len(both), 2 * qubits), np.uint8), np.arange(len(both))[:, None]
        words[rows, both // 3], words[rows, qubits + both // 3] = both % 3 != 1, both % 3 != 0
        yield words


def _strings(qubits: int, weight: int) -> Integers:
    """Every Pauli of this weight, as a row of 3 · qubit + letter."""
    places = np.array(list(combinations(range(qubits), weight)), dtype=np.int32)
    letters = np.array(list(product(range(3), repeat=weight)), dtype=np.int32)
    return np.asarray((3 * places[:, None] + letters).reshape(len(places) * len(letters), weight))


def _rank(rows: Integers) -> int:
    return len(independent_bit_rows(rows.astype(np.uint8)))
