"""Drawing outcomes from amplitudes, and Fourier transforms over Z_d^n."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from qsymm.support.arrays import Amplitudes, Floats, Integers

_BLOCK = 1 << 12
_LARGEST_MATRIX = 64


def pick(weights: Floats, uniforms: Floats) -> Integers:
    """An index for each number in [0, 1), with chance in proportion to its weight."""
    totals = np.cumsum(weights)
    return np.asarray(np.searchsorted(totals[:-1], uniforms * totals[-1], side="right"))


def pick_in_rows(totals: Floats, rows: Integers, uniforms: Floats) -> Integers:
    """The same for each shot in its own row of running totals, by one bisection for all."""
    size, flat = totals.shape[1], totals.ravel()
    starts = rows * size
    levels, found = uniforms * flat[starts + size - 1], np.zeros(len(rows), dtype=np.int64)
    for place in reversed(range((size - 1).bit_length())):
        trial = np.minimum(found + (1 << place), size - 1)
        found = np.where(flat[starts + trial - 1] <= levels, trial, found)
    return found


def squared(amplitudes: Amplitudes) -> Floats:
    return np.asarray(amplitudes.real**2 + amplitudes.imag**2)


def measure(amplitudes: Amplitudes, shots: int, rng: np.random.Generator) -> Integers:
    """Basis states by the Born rule, a block at a time so that no second vector is made."""
    flat = amplitudes.reshape(-1)
    blocks = [flat[start : start + _BLOCK] for start in range(0, len(flat), _BLOCK)]
    chosen = pick(np.array([np.vdot(block, block).real for block in blocks]), rng.random(shots))
    uniforms, outcomes = rng.random(shots), chosen * _BLOCK
    for block in np.unique(chosen):
        here = chosen == block
        outcomes[here] += pick(squared(blocks[block]), uniforms[here])
    return outcomes


def digits(numbers: Integers, base: int, count: int) -> Integers:
    """A new last axis with the digits, lowest first."""
    return np.asarray(numbers[..., None] // base ** np.arange(count) % base)


def fourier(values: Amplitudes, base: int, count: int) -> Amplitudes:
    """Σ_a ω^{a·k} values[a], unnormalised, for a and k of `count` digits.

    Of several arrays laid end to end, the results are interleaved.
    """
    if base > _LARGEST_MATRIX:
        tensor = np.fft.ifftn(values.reshape(-1, *(base,) * count), axes=range(1, count + 1))
        return np.asarray(tensor.reshape(len(tensor), -1).T.ravel())
    while count:  # each pass moves the digits that it transforms from lowest to highest
        taken = max(
            k for k in range(1, min(count, 6) + 1) if k == 1 or base**k <= _LARGEST_MATRIX // 2
        )
        values = (_matrix(base, taken) @ values.reshape(-1, base**taken).T).ravel()
        count -= taken
    return values


@lru_cache(maxsize=64)
def _matrix(base: int, count: int) -> Amplitudes:
    table = digits(np.arange(base**count), base, count)
    return np.asarray(np.exp(2j * np.pi * (table @ table.T % base) / base))
