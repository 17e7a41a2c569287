"""Tables with a numbered row for each shot and an integer for each key, as Cirq's `result.data`."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from qsymm.errors import InputError
from qsymm.formats.counts.order import Tallied
from qsymm.formats.counts.rows import AMOUNT_HEADING, INDEX_HEADING, from_columns
from qsymm.formats.text.files import FilePath, place
from qsymm.formats.text.limits import check_limit
from qsymm.formats.text.tables import MAX_TITLE_LINES, Row, split_fields
from qsymm.support.printable import printable
from qsymm.support.shots import MAX_BITS

_INTEGER = re.compile(r"(0|[1-9]\d{0,999})(?:[.,]0+)?", re.ASCII)
_OUTCOME_HEADING = re.compile(r"outcome|bit|state|key")
_FEW_ROWS = 64


class NumberedShots(Tallied):
    """Integer outcomes that are known to have the first qubit as their highest bit."""


def is_shot_column(name: object) -> bool:
    """Whether a column beside the row numbers is a measurement, and not the count of each row."""
    return (
        isinstance(name, str) and not name.isdecimal() and not AMOUNT_HEADING.search(name.lower())
    )


def from_frame_rows(rows: Sequence[Row], path: FilePath) -> Tallied | None:
    """The shots in such a table; None if the rows are something else."""
    opening = [split_fields(row.text) for row in rows[: MAX_TITLE_LINES + 2]]
    start = next((k for k, cells in enumerate(opening) if cells[0] in ("0", "1")), 0)
    index, *names = opening[start - 1] if start else [""]
    if not names or not INDEX_HEADING.fullmatch(index.lower()):
        return None
    if not all(map(is_shot_column, names)) or len(set(names)) < len(names):
        return None
    if any(_OUTCOME_HEADING.search(name.lower()) for name in names):
        return None  # bit strings, which are not integers
    table = []
    for number, (line, text) in enumerate(rows[start:], int(opening[start][0])):
        first, *cells = split_fields(text)
        values = [found[1] for cell in cells if (found := _INTEGER.fullmatch(cell))]
        if first != str(number) or not len(values) == len(cells) == len(names):
            if number <= _FEW_ROWS:
                return None
            raise InputError(
                f"{place(path, line)}: '{printable(text, limit=40)}' is not shot {number}, with a "
                "whole number for each measurement, as the rows above it are"
            )
        table.append(list(map(int, values)))
    if len(names) > 1 and sum(value > 1 for values in table for value in values) < 2:
        return None  # a bit in each cell, of which one may be damaged
    try:
        return from_integer_columns(dict(zip(names, zip(*table, strict=True), strict=True)))
    except InputError as error:
        raise InputError(f"{place(path)}: {error}") from None


def from_integer_columns(columns: Mapping[str, Sequence[int]]) -> Tallied:
    """Each name has an integer for each shot, whose highest bit is its first qubit."""
    name, values = next(iter(columns.items()))
    if any(min(column, default=-1) < 0 for column in columns.values()):
        raise InputError("a table of shots must have rows, and no negative outcome")
    note = "each row was read as one shot, with the first qubit of a key as its highest bit"
    if len(columns) == 1:
        if len(values).bit_count() == 1 and len(values) <= min(_FEW_ROWS, max(values)):
            raise InputError(
                f"the column '{printable(name)}' is ambiguous: the outcome of each shot, or the "
                "count of each outcome; if it holds counts, name it count"
            )
        return NumberedShots(Counter(values), "big", notes=[note])
    widths = {key: max(max(column).bit_length(), 1) for key, column in columns.items()}
    check_limit(len(values) * sum(widths.values()), MAX_BITS, "bits", "the shots")
    bits = {}
    for key, width in widths.items():
        digits = "".join(f"{value:0{width}b}" for value in columns[key])
        bits[key] = np.frombuffer(digits.encode(), np.uint8).reshape(-1, width) - ord("0")
    table = from_columns(bits)
    if max(widths.values()) > 1:
        table.notes += (note, "each key was given as many bits as its largest value needs")
    return table
