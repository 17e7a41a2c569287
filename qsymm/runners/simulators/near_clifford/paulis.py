"""Pauli operators as pairs of Python integers, and linear algebra on them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

_CACHED_AMPLITUDES = 1 << 14


class Pauli(NamedTuple):
    """i^power · X^x Z^z, with qubit q at bit q."""

    x: int
    z: int
    power: int = 0

    @staticmethod
    def hermitian(x: int, z: int) -> Pauli:
        return Pauli(x, z, (x & z).bit_count() % 4)

    @staticmethod
    def from_stim(string: Any) -> Pauli:
        x, z = (int.from_bytes(p.tobytes(), "little") for p in string.to_numpy(bit_packed=True))
        return Pauli(x, z, ((x & z).bit_count() + 2 * (string.sign.real < 0)) % 4)

    def times(self, other: Pauli) -> Pauli:
        power = self.power + other.power + 2 * (self.z & other.x).bit_count()
        return Pauli(self.x ^ other.x, self.z ^ other.z, power % 4)

    def anticommutes(self, other: Pauli) -> int:
        return ((self.x & other.z) ^ (self.z & other.x)).bit_count() & 1

    def on(self, qubits: Sequence[int]) -> Pauli:
        """The factor on these qubits, numbered afresh. It keeps the whole phase."""
        return Pauli(gather(self.x, qubits), gather(self.z, qubits), self.power)

    def add_image(self, vectors: Any, factors: Any) -> None:
        """v += factor · Pv for each column of a contiguous array, a few rows at a time."""
        count, columns = vectors.shape
        size = min(count, 1 << (_CACHED_AMPLITUDES // columns >> 1).bit_length())
        blocks = vectors.reshape(-1, size, columns)
        (x_high, x), (z_high, z) = divmod(self.x, size), divmod(self.z, size)
        sources = np.arange(size) ^ x
        signs = 1 - 2 * (np.bitwise_count(sources & z) & 1).view(np.int8)
        weights = signs.astype(vectors.dtype)[:, None] * (factors * 1j**self.power)
        for low in range(len(blocks)):
            if low <= low ^ x_high:
                pair = {low, low ^ x_high}
                for k, image in [(k, blocks[k].take(sources, axis=0, mode="wrap")) for k in pair]:
                    image *= weights
                    add = np.subtract if (k & z_high).bit_count() & 1 else np.add
                    add(blocks[k ^ x_high], image, out=blocks[k ^ x_high])


def ones(number: int) -> Iterator[int]:
    """The places of the bits that are set, highest first."""
    while number:
        yield (place := number.bit_length() - 1)
        number ^= 1 << place


def gather(number: int, places: Sequence[int]) -> int:
    return sum((number >> place & 1) << k for k, place in enumerate(places))


def echelon(rows: Iterable[tuple[int, Pauli]]) -> dict[int, tuple[int, Pauli]]:
    """The reduced echelon form of the keys, by leading bit. The Paulis are multiplied along.

    That form is unique, so the rows of a direct sum each stay inside one of its terms.
    """
    basis: dict[int, tuple[int, Pauli]] = {}
    for key, pauli in rows:
        while (row := basis.get(key.bit_length() - 1)) is not None:
            key, pauli = key ^ row[0], pauli.times(row[1])
        if key:
            basis[key.bit_length() - 1] = key, pauli
    lower = 0
    for lead in sorted(basis):
        key, pauli = basis[lead]
        for other in ones(key & lower):
            key, pauli = key ^ basis[other][0], pauli.times(basis[other][1])
        basis[lead], lower = (key, pauli), lower | 1 << lead
    return basis


class Frame:
    """A choice of X and Z for each qubit: a Clifford change of basis.

    `pairs` become the X and Z of the lowest qubits, and `diagonal` become products of Z on the
    others. Apart from the two of each pair, all of these must commute.
    """

    def __init__(
        self, qubits: int, pairs: Sequence[tuple[Pauli, Pauli]], diagonal: Sequence[Pauli]
    ) -> None:
        self._pairs = [(Pauli.hermitian(*x[:2]), Pauli.hermitian(*z[:2])) for x, z in pairs]
        units = [p for q in range(qubits) for p in (Pauli(0, 1 << q), Pauli(1 << q, 0))]
        for candidate in (*diagonal, *units):
            z = apart_from(candidate, self._pairs)
            if z.x or z.z:
                x = apart_from(next(filter(z.anticommutes, units)), self._pairs)
                self._pairs.append((Pauli.hermitian(*x[:2]), Pauli.hermitian(*z[:2])))

    def __call__(self, pauli: Pauli) -> Pauli:
        x = z = 0
        rebuilt = Pauli(0, 0)
        for qubit, (new_x, new_z) in enumerate(self._pairs):
            if pauli.anticommutes(new_z):
                x, rebuilt = x | 1 << qubit, rebuilt.times(new_x)
            if pauli.anticommutes(new_x):
                z, rebuilt = z | 1 << qubit, rebuilt.times(new_z)
        return Pauli(x, z, (pauli.power - rebuilt.power) % 4)


def apart_from(pauli: Pauli, pairs: Iterable[tuple[Pauli, Pauli]]) -> Pauli:
    """`pauli` times the members of `pairs` that make it commute with all of them."""
    for x, z in pairs:
        if pauli.anticommutes(z):
            pauli = pauli.times(x)
        if pauli.anticommutes(x):
            pauli = pauli.times(z)
    return pauli
