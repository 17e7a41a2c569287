"""Weyl operators τ^p X^a Z^b on qudits, with τ = e^{iπ/d}, and Clifford gates as maps of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qsymm.algebra.modular.residues import product
from qsymm.runners.simulators.one_copy.drawing import digits
from qsymm.support.arrays import Amplitudes, Integers

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Weyls:
    """A list of operators. Row j of `rows` is a and then b, and `phases[j]` is p modulo 2d.

    The images U† W U of X on each site and then of Z on each site describe a Clifford gate U.
    """

    d: int
    rows: Integers
    phases: Integers

    @cached_property
    def _reordering(self) -> tuple[Integers, Integers]:
        """The phase of a product is linear and quadratic in its powers, from ZX = τ² XZ."""
        a, b = np.hsplit(self.rows, 2)
        crossings = product(b, a.T, self.d).astype(np.int64)
        own = crossings.diagonal()
        return self.phases - own, np.diag(own) + 2 * np.triu(crossings, 1)

    def products(self, powers: Integers) -> Weyls:
        """For each row of `powers`, the product of the operators in order, each to its power."""
        linear, quadratic = self._reordering
        twice = 2 * self.d
        phases = ((product(powers, quadratic, twice) + linear) * powers).sum(axis=1) % twice
        return Weyls(self.d, product(powers, self.rows, self.d), phases)


def clifford_of(unitary: Amplitudes, d: int, sites: int) -> Weyls | None:
    """The gate with this matrix, or None if it is not Clifford. Site 0 is least significant."""
    sizes = np.abs(unitary)
    if ((sizes > TOLERANCE) & (sizes < sizes.max() - TOLERANCE)).any():
        return None
    weights, states = d ** np.arange(sites), digits(np.arange(len(unitary)), d, sites)

    def weyl(row: Integers) -> Amplitudes:
        matrix = np.zeros_like(unitary)
        places = (states + row[:sites]) % d @ weights, np.arange(len(states))
        matrix[places] = np.exp(2j * np.pi / d * (states @ row[sites:]))
        return matrix

    rows, phases = [], []
    for generator in np.eye(2 * sites, dtype=np.int64):
        image = unitary.conj().T @ weyl(generator) @ unitary
        landing = np.abs(image[:, [0, *weights]]).argmax(axis=0)
        turns = np.rint(np.angle(image[landing, [0, *weights]]) * d / np.pi).astype(np.int64)
        rows.append(np.append(states[landing[0]], (turns[1:] - turns[0]) // 2 % d))
        phases.append(turns[0] % (2 * d))
        if np.abs(image - np.exp(1j * np.pi / d * turns[0]) * weyl(rows[-1])).max() > TOLERANCE:
            return None
    return Weyls(d, np.array(rows), np.array(phases))


def composed(gates: list[tuple[Weyls, tuple[int, ...]]], d: int, sites: int) -> Weyls:
    """The gate that a circuit amounts to."""
    columns, phases = np.eye(2 * sites, dtype=np.int64), np.zeros(2 * sites, dtype=np.int64)
    for gate, on in reversed(gates):
        touched = [*on, *(sites + site for site in on)]
        images = gate.products(columns[touched].T)
        columns[touched] = images.rows.T
        phases += images.phases
    return Weyls(d, columns.T, phases % (2 * d))
