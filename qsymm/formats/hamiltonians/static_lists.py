"""QuSpin's static lists, such as [["zz", [[1.0, 0, 1]]], ["+-", [[0.5, 0, 1]]]]."""

from collections.abc import Iterator
from numbers import Integral, Number
from typing import Any

import numpy as np

from qsymm.errors import InputError
from qsymm.formats.hamiltonians.terms import Term, indexed_word
from qsymm.support.printable import printable

STATIC_NOTE = (
    "the static list was read for spins 1/2 with QuSpin's default pauli=1, in which x, y and z are "
    "Pauli matrices and + is X + iY; for any other basis, give the `hamiltonian` itself"
)

_LETTERS = {"I": "I", "x": "X", "y": "Y", "z": "Z", "+": "S+", "-": "S-"}
_LISTS = (list, tuple, np.ndarray)


def is_static_list(value: Any) -> bool:
    """Whether each item is an operator string and a list of couplings with their sites."""

    def is_entry(item: Any) -> bool:
        if not isinstance(item, list | tuple) or len(item) != 2 or not isinstance(item[0], str):
            return False
        return isinstance(item[1], _LISTS) and all(isinstance(row, _LISTS) for row in item[1])

    return isinstance(value, list | tuple) and bool(value) and all(map(is_entry, value))


def static_terms(static: Any) -> Iterator[Term]:
    for string, couplings in static:
        if not set(string) <= set(_LETTERS):
            raise InputError(
                f"'{printable(string, limit=40)}' in the static list is not made of the spin "
                "operators x, y, z, +, - and I; for bosons or fermions, give QuSpin's `hamiltonian`"
            )
        size = 2 ** min(string.count("+") + string.count("-"), 64)
        for row in couplings:
            if len(row) != len(string) + 1 or not all(isinstance(x, Number) for x in row):
                raise InputError(
                    f"'{printable(string, limit=40)}' in the static list needs a coupling and "
                    f"{len(string)} site(s), not {printable(row, limit=60)}"
                )
            sites = [_site(site) for site in row[1:]]
            word = indexed_word(zip(sites, map(_LETTERS.get, string), strict=True))
            yield Term(f"{string} on {sites}", word, complex(row[0]) * size)


def _site(number: Any) -> Any:
    """A row of an array has its sites as floats."""
    is_whole = isinstance(number, Integral) or (isinstance(number, float) and number.is_integer())
    return int(number) if is_whole else number
