"""One symmetry that moves the sites and then turns each of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qsymm.algebra.cliffords.one_qubit import CONJUGATION, IMAGES, NAMES, NUMBERS, simplest
from qsymm.algebra.permutations.wording import describe_permutation
from qsymm.errors import InputError
from qsymm.support.arrays import Integers

_NAMES = np.array(NAMES, dtype=object)
_MOST_NAMED_SITES = 12


@dataclass(frozen=True)
class Automorphism:
    """A permutation of the sites, followed by a Clifford on each site. It is fixed up to a phase.

    Attributes:
        permutation: The state of site j moves to site `permutation[j]`.
        cliffords: The gates that site j then gets: Qiskit's names, in the order of a circuit.
        antiunitary: Whether complex conjugation in the computational basis comes before all else.

    Examples:
        >>> print(Automorphism((1, 2, 0), ("x", "x", "x")))
        shift by 1, then X on every site
    """

    permutation: tuple[int, ...]
    cliffords: tuple[str, ...]
    antiunitary: bool = False

    @staticmethod
    def of_axes(
        permutation: Integers, axes: Integers, antiunitary: bool = False, *, signed: bool = True
    ) -> Automorphism:
        """The simplest one that takes X, Y and Z of site j to the axes in row j."""
        if antiunitary and signed:
            axes = axes ^ ((axes >= 0) & (np.arange(3) == 1))
        numbers = np.empty(len(permutation), dtype=int)
        numbers[permutation] = simplest(axes, signed=signed)
        return Automorphism(
            tuple(permutation.tolist()), tuple(_NAMES[numbers].tolist()), antiunitary
        )

    @staticmethod
    def from_json(data: Mapping[str, Any]) -> Automorphism:
        """Reads what `to_json` gives.

        Raises:
            InputError: If it is not of that form.
        """
        sites, gates = data.get("permutation"), data.get("cliffords")
        if not (
            isinstance(sites, list)
            and isinstance(gates, list)
            and all(type(site) is int for site in sites)
            and sorted(sites) == list(range(len(gates)))
            and all(gate in NAMES for gate in gates)
        ):
            raise InputError(
                "an automorphism needs a 'permutation' of the sites 0 … n − 1, and n 'cliffords' "
                f"out of: {', '.join(NAMES)}"
            )
        return Automorphism(tuple(sites), tuple(gates), bool(data.get("antiunitary")))

    def to_json(self) -> dict[str, Any]:
        """The attributes as plain data, with a `description` in words."""
        return {
            "permutation": list(self.permutation),
            "cliffords": list(self.cliffords),
            "antiunitary": self.antiunitary,
            "description": str(self),
        }

    @cached_property
    def signed_axes(self) -> Integers:
        """Its permutation of the points 6j … 6j + 5, which are +X, −X, +Y, −Y, +Z, −Z of site j."""
        sites = np.array(self.permutation)
        numbers = np.fromiter(map(NUMBERS.__getitem__, self.cliffords), int, len(sites))
        images = IMAGES[numbers[sites]] + 6 * sites[:, None]
        return np.asarray(images[:, CONJUGATION] if self.antiunitary else images).ravel()

    @property
    def moves_sites(self) -> bool:
        """Whether the permutation is not the identity."""
        return self.permutation != tuple(range(len(self.permutation)))

    @property
    def turns_sites(self) -> bool:
        """Whether some site gets a gate."""
        return self.cliffords.count("id") < len(self.cliffords)

    def __str__(self) -> str:
        steps = ["complex conjugation"] if self.antiunitary else []
        if self.moves_sites:
            steps.append(describe_permutation(self.permutation))
        if self.turns_sites:
            steps.append(_layer(self.cliffords))
        return ", then ".join(steps) or "the identity"


def _layer(cliffords: Sequence[str]) -> str:
    sites: dict[str, list[int]] = {}
    for site, name in enumerate(cliffords):
        if name != "id":
            sites.setdefault(name, []).append(site)
    places = {name: _pattern(each, len(cliffords)) for name, each in sites.items()}
    if set(sites) <= {"x", "y", "z"} and not all(places.values()):
        return _few([f"{g.upper()}{j}" for j, g in enumerate(cliffords) if g != "id"], " ")
    parts = []
    for name, each in sites.items():
        gates = name.upper().replace("DG", "†")
        if " " in gates:
            gates = f"({gates.replace(' ', ', ')})"
        noun = "site" if len(each) == 1 else "sites"
        parts.append(f"{gates} on {places[name] or f'{noun} ' + _few(list(map(str, each)), ', ')}")
    return " and ".join(parts)


def _pattern(sites: list[int], count: int) -> str | None:
    if len(sites) == count:
        return "every site"
    for first, word in enumerate(("even", "odd")):
        if len(sites) > 1 and sites == list(range(first, count, 2)):
            return f"the {word} sites"
    return None


def _few(items: list[str], separator: str) -> str:
    if len(items) > _MOST_NAMED_SITES:
        items = [*items[:_MOST_NAMED_SITES], "…"]
    return separator.join(items)
