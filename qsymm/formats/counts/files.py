"""Files of counts: JSON, a printed Python dict, a table, a matrix of shots or a tool's result."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.format import MAGIC_PREFIX

from qsymm.errors import InputError
from qsymm.formats.counts.amounts import (
    is_nested,
    summed_counts,
)
from qsymm.formats.counts.frames import from_frame_rows
from qsymm.formats.counts.order import Assumed, Tallied
from qsymm.formats.counts.rows import from_columns, from_matrix, from_text_rows
from qsymm.formats.counts.saved_results import from_saved_result
from qsymm.formats.counts.tables import from_table, is_title
from qsymm.formats.matrices.files import parse_matrix
from qsymm.formats.text.files import FilePath, decode_text, place, read_bytes
from qsymm.formats.text.literals import Entries
from qsymm.formats.text.tables import (
    Table,
    all_rows,
    table_or_literal,
    without_remarks,
)
from qsymm.support.printable import printable

_WRAPPERS = (
    *("counts", "measurement_counts", "measurementcounts", "histogram", "quasi_dists"),
    *("probabilities", "measurementprobabilities", "results", "data", "count", "measurements"),
)
_BRAKET_KEYS = ("measurement_counts", "measurementcounts", "measurementprobabilities")
_UNNAMED_SERIES = re.compile(r'^ *(?:"")?([,;\t]) ?"?0"?[,; \t]*$', re.M)
_CIRQ_PRINTED = re.compile(r"([^\s=]+)=([01]+(?:, [01]+)*)")


def read_counts(path: FilePath) -> Any:
    """Read the counts in a file, as data for `decode_charges` or `Experiment.recover`.

    Keys stay as they were written, and the amounts of a repeated outcome are added.

    Args:
        path: A file of JSON, printed Python, a table, a matrix of shots, or a tool's saved result.

    Returns:
        One {outcome: amount}, a list of them, or a dict of them by name. A table whose file shows
        its bit order carries that along.

    Raises:
        InputError: If the file is missing, damaged or ambiguous.
        LimitError: If it is past a limit on size.
    """
    data = read_bytes(path)
    if data.startswith(MAGIC_PREFIX):
        if (shots := _from_rows(parse_matrix(data, path, ndim=2), place(path))) is None:
            raise InputError(f"{place(path)} must hold only 0 and 1, with a shot in each row")
        return shots
    counts = parse_counts(decode_text(data, path), path)
    if Path(path).suffix == ".01" and type(counts) is dict:
        return Tallied(counts, Assumed("big", "as in Stim's 01 files"))
    return counts


def parse_counts(text: str, path: FilePath) -> Any:
    """What `read_counts` makes of the text of `path`."""
    series = _UNNAMED_SERIES.search(text)  # the header that pandas writes
    if series and not re.search(r"^\W*\d|^[,;\t]\w", text[: series.start()], re.M):
        text = _UNNAMED_SERIES.sub(r"outcome\1count", text, count=1)
    if not re.search(r"^[^#\n]*(?:\{|\[(?!\d+\]))", text, re.M):
        rows = all_rows(text, path)
        printed = [found for row in rows if (found := _CIRQ_PRINTED.fullmatch(row.text))]
        if rows and len(printed) == len(rows):
            return _from_printed(printed, place(path))
        rows = without_remarks(rows)
        if (shots := from_frame_rows(rows, path) or from_text_rows(rows, path)) is not None:
            return shots
    content = table_or_literal(text, path, is_title)
    if isinstance(content, Table):
        return from_table(content, path)
    return _from_literal(content, place(path))


def _from_printed(lines: list[re.Match[str]], file: str) -> Tallied:
    """Cirq prints each key, and for each of its qubits the bits of all shots."""
    qubits = {line[1]: line[2].split(", ") for line in lines}
    if (
        len(qubits) < len(lines)
        or len({len(bits) for each in qubits.values() for bits in each}) > 1
    ):
        raise InputError(f"{file}: each measurement must appear once, with as many shots")
    return from_columns(
        {
            key: np.array([list(map(int, b)) for b in each], np.uint8).T
            for key, each in qubits.items()
        }
    )


def _from_rows(rows: Any, file: str) -> Tallied | None:
    try:
        return from_matrix(rows)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _from_literal(value: Any, file: str) -> Any:
    while isinstance(value, Entries):
        if (result := from_saved_result(value, file)) is not None:
            return result
        if not is_nested(inner := value.find(_WRAPPERS, file)):
            break
        if isinstance(inner, Entries) and inner is value.find(_BRAKET_KEYS, file):
            return Tallied(
                summed_counts(inner.pairs, file), Assumed("big", "as Braket writes them")
            )
        value = inner
    if isinstance(value, list) and (shots := _from_rows(value, file)) is not None:
        return shots
    if isinstance(value, Entries):
        if not all(_holds_counts(item) for _, item in value.pairs):
            return summed_counts(value.pairs, file)
        names = Counter(str(name) for name, _ in value.pairs)
        if twice := [name for name, times in names.items() if times > 1]:
            raise InputError(f"{file}: the circuit '{printable(twice[0])}' appears twice; keep one")
        return {str(name): _from_literal(item, file) for name, item in value.pairs}
    if isinstance(value, list) and value:
        if all(isinstance(shot, str) for shot in value):
            return dict(Counter(value))
        if all(map(_is_pair, value)):
            return summed_counts(value, file)
        if all(map(_holds_counts, value)):
            return [_from_literal(item, file) for item in value]
    raise InputError(f'{file} holds no counts; write them as in {{"00": 480, "11": 520}}')


def _is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and isinstance(value[1], int | float)


def _holds_counts(value: Any) -> bool:
    if isinstance(value, list):
        return all(isinstance(item, str | list) for item in value)
    return isinstance(value, Entries)
