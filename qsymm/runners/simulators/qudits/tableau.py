"""Weyl operators τ^p X^a Z^b on qudits, with τ = e^{iπ/d}, and Clifford gates as maps of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qsymm.algebra.modular.residues import product
from qsymm.support.arrays import Integers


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

    def inverse(self) -> Weyls:
        """The inverse of a Clifford gate."""
        (a, b), (c, e) = (np.hsplit(half, 2) for half in np.vsplit(self.rows, 2))
        rows = np.block([[e.T, -b.T], [-c.T, a.T]]) % self.d
        return Weyls(self.d, rows, -self.products(rows).phases % (2 * self.d))


def composed(gates: list[tuple[Weyls, tuple[int, ...]]], d: int, sites: int) -> Weyls:
    """The gate that a circuit amounts to."""
    columns, phases = np.eye(2 * sites, dtype=np.int64), np.zeros(2 * sites, dtype=np.int64)
    for gate, on in reversed(gates):
        touched = [*on, *(sites + site for site in on)]
        images = gate.products(columns[touched].T)
        columns[touched] = images.rows.T
        phases += images.phases
    return Weyls(d, columns.T, phases % (2 * d))
