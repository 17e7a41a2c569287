"""Shots of one matrix product state, and Bell shots of two from their own tensors.

Two copies together would have the bond χ². Measured from the left, they are only ever joined by one
χ × χ matrix L, and a site takes it to A₀ᵀ L B_x ± A₁ᵀ L B_{1−x}, for an outcome (±, x).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from qsymm.support.arrays import Amplitudes, Bits, Floats

UNIFORMS = 3
"""The random numbers that a site of a Bell shot takes."""

_SINGLE_PRECISION_BOND, _NEGLIGIBLE = 32, 1e-9
_CACHED_AMPLITUDES = 1 << 14  # of the matrices L of the shots that are drawn together


def measure_each_site(tensors: list[Amplitudes], uniforms: Floats) -> Bits:
    """A bit for each site. `uniforms` has a row for each shot and a column for each site."""
    shots, bits = np.arange(len(uniforms)), np.zeros(uniforms.shape, dtype=np.uint8)
    vectors = np.ones((len(shots), 1), dtype=complex)
    for site, tensor in enumerate(tensors):
        both = (vectors @ tensor.reshape(len(tensor), -1)).reshape(len(shots), 2, -1)
        weights = _squared_norms(both)
        bits[:, site] = found = _either(weights, uniforms[:, site])
        vectors = both[shots, found] / np.sqrt(weights[shots, found])[:, None]
    return bits


@dataclass(frozen=True)
class BellSampler:
    """Site k of one state with site k of another. Sites that are `traced` are only read in Z."""

    first: list[Any]
    """With the axes (qubit, right bond, left bond)."""
    second: list[Any]
    traced: list[bool]

    @staticmethod
    def of(first: list[Amplitudes], second: list[Amplitudes], traced: list[bool]) -> BellSampler:
        """Large tensors are held in single precision, which is twice as fast."""
        if max(map(len, first)) >= _SINGLE_PRECISION_BOND:
            first, second = list(map(_in_single, first)), list(map(_in_single, second))
        turned = [np.ascontiguousarray(tensor.transpose(1, 2, 0)) for tensor in first]
        return BellSampler(turned, second, traced)

    @property
    def rounding(self) -> float:
        """The angle that rounding adds, as a random walk over the terms of a shot's sums."""
        return float(np.finfo(self.second[0].dtype).eps * np.sqrt(sum(map(len, self.second))))

    @property
    def products(self) -> int:
        """The complex multiplications in the matrix products of one shot."""
        return sum(
            a.shape[2] * b.size + a.size * b.shape[2]
            for a, b in zip(self.first, self.second, strict=True)
        )

    def shots(self, uniforms: Floats) -> Bits:
        """The XX outcome of each site and then the ZZ outcomes, for each row of random numbers."""
        largest = max(a.shape[2] * len(b) for a, b in zip(self.first, self.second, strict=True))
        step = max(1, _CACHED_AMPLITUDES // largest)
        uniforms = uniforms.reshape(len(uniforms), -1, UNIFORMS)
        starts = range(0, len(uniforms), step)
        return np.vstack([self._together(uniforms[start : start + step]) for start in starts])

    def _together(self, uniforms: Floats) -> Bits:
        count, shots = len(uniforms), np.arange(len(uniforms))
        bits = np.zeros((count, 2, len(self.first)), dtype=np.uint8)
        joint = np.ones((count, 1, 1), dtype=self.second[0].dtype)
        for site, (a, b) in enumerate(zip(self.first, self.second, strict=True)):
            half = joint.reshape(-1, len(b)) @ b.reshape(len(b), -1)
            half = half.reshape(count, -1, 2, b.shape[2])
            s, t = _both_in_z(a, half, uniforms[:, site])
            if self.traced[site]:
                joint = a[s] @ half[shots, :, t]
                joint /= np.sqrt(_squared_norms(joint.reshape(count, -1)))[:, None, None]
                continue
            # Knowing the ZZ outcome saves two of the four products with `a`.
            flips = s ^ t
            joint, other = a[0] @ half[shots, :, flips], a[1] @ half[shots, :, 1 - flips]
            flat = joint.reshape(count, -1), other.reshape(count, -1)
            total, cross = sum(map(_squared_norms, flat)), 2 * np.vecdot(*flat).real
            minus = uniforms[:, site, 2] * 2 * total >= total + cross
            signs = np.where(minus, -1, 1).astype(cross.dtype)
            other.view(cross.dtype)[...] *= signs[:, None, None]
            joint += other
            joint.view(cross.dtype)[...] *= ((total + signs * cross) ** -0.5)[:, None, None]
            bits[:, 0, site], bits[:, 1, site] = minus, flips
        return bits.reshape(count, -1)


def _in_single(tensor: Amplitudes) -> Any:
    """Entries that are only rounding become zero, since their products would be slow denormals."""
    parts = tensor.view(float)
    return np.where(np.abs(parts) > _NEGLIGIBLE, parts, 0).astype(np.float32).view(np.complex64)


def _both_in_z(a: Any, half: Any, uniforms: Floats) -> tuple[Any, Any]:
    """Each copy's bit. The second copy's next bond may be measured too, which leaves a vector."""
    count, rows, _, bond = half.shape
    parts = half.reshape(count, rows, -1).view(half.real.dtype)
    weights = np.einsum("sij,sij->sj", parts, parts)
    totals = np.cumsum(weights[:, ::2] + weights[:, 1::2], axis=1, dtype=float)
    column = (totals[:, :-1] <= uniforms[:, :1] * totals[:, -1:]).sum(axis=1)
    vectors = half.reshape(count, rows, -1)[np.arange(count), :, column]
    both = (vectors @ a.reshape(-1, rows).T).reshape(count, 2, -1)
    return _either(_squared_norms(both), uniforms[:, 1]), column // bond


def _squared_norms(vectors: Any) -> Any:
    return np.vecdot(vectors, vectors).real


def _either(weights: Floats, uniforms: Floats) -> Any:
    """0 or 1 for each row of two weights."""
    return (uniforms * weights.sum(axis=1) >= weights[:, 0]).astype(np.intp)
