"""Lists of qubits and abelian groups, as they are typed."""

import re

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.errors import InputError
from qsymm.formats.text.limits import MAX_QUBITS
from qsymm.support.printable import printable


def parse_indices(text: str, what: str) -> list[int]:
    """Numbers and ranges, in the order given.

    >>> parse_indices("0-2,7", "--qubits")
    [0, 1, 2, 7]
    """
    indices: list[int] = []
    for item in re.split(r"[,\s]+", re.sub(r"\s*-\s*", "-", text.strip())):
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", item, re.ASCII)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (1, 0)
        if first > last or max(last, len(indices) + last - first) >= MAX_QUBITS:
            raise InputError(
                f"{what} must be numbers and rising ranges below {MAX_QUBITS:,}, such as 0-3,7, "
                f"not '{printable(text)}'"
            )
        indices += range(first, last + 1)
    return indices


def parse_group(text: str) -> AbelianGroup:
    """Cyclic factors joined by x, each with an optional power.

    >>> parse_group("2^3x6")
    AbelianGroup([2, 2, 2, 6])
    """
    moduli: list[int] = []
    for factor in re.split("[x×]", text.replace(" ", "").lower()):
        match = re.fullmatch(r"(?:z_?)?([1-9]\d{0,99})(?:\^([1-9]\d{0,4}))?", factor, re.ASCII)
        if not match or len(moduli) > MAX_QUBITS:
            raise InputError(f"a group is written like 2^5 or 4x6, not '{printable(text)}'")
        moduli += [int(match[1])] * int(match[2] or 1)
    return AbelianGroup(moduli)
