"""Files of shots in Pauli bases, as the data that `setting_shots` takes."""

import io
import re
import zipfile
from typing import Any

import numpy as np
from numpy.lib.format import MAGIC_PREFIX

from qsymm.errors import InputError, LimitError
from qsymm.formats.counts.files import parse_counts
from qsymm.formats.text.files import FilePath, decode_text, place, read_bytes
from qsymm.formats.text.limits import MAX_FILE_BYTES, check_limit
from qsymm.formats.text.literals import Entries
from qsymm.formats.text.tables import MAX_TITLE_LINES, Row, Table, all_rows, table_or_literal
from qsymm.support.printable import printable

_SEPARATORS = re.compile(r"""[\s,;"']+""")
_SHADOW_ROW = re.compile(r"(?:[XYZ] [-+]?1 )+")


def read_settings(path: FilePath) -> tuple[Any, list[str]]:
    """The data in a file, and notes on how it was read."""
    data = read_bytes(path)
    if data.startswith((MAGIC_PREFIX, b"PK\3\4")):
        return _arrays(data, place(path)), []
    text = decode_text(data, path)
    if re.search(r"^[^#\n]*[{\[]", text, re.M):
        content = table_or_literal(text, path, lambda line: not re.search("[01]{2}", line))
        if not isinstance(content, Table):
            return _plain(content, place(path)), []
    return _shadow_rows(all_rows(text, path), path) or (parse_counts(text, path), [])


def _arrays(data: bytes, file: str) -> Any:
    try:
        if data.startswith(MAGIC_PREFIX):
            return np.load(io.BytesIO(data), allow_pickle=False)
        size = sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(data)).infolist())
        check_limit(size, 4 * MAX_FILE_BYTES, "bytes when unpacked", file)
        arrays = dict(np.load(io.BytesIO(data), allow_pickle=False))
    except LimitError:
        raise
    except Exception as error:  # those of zipfile, zlib and NumPy share no base class
        raise InputError(
            f"{file} is damaged, or holds no plain NumPy arrays: {printable(error)}"
        ) from None
    return arrays if "recipes" in arrays else list(arrays.values())


def _shadow_rows(rows: list[Row], path: FilePath) -> tuple[Any, list[str]] | None:
    """A row for each shot, with a basis and ±1 for each qubit, perhaps below the width."""

    def cells(row: Row) -> str:
        return _SEPARATORS.sub(" ", row.text).strip().upper() + " "

    opening = list(map(cells, rows[: MAX_TITLE_LINES + 1]))
    start = next((k for k, text in enumerate(opening) if _SHADOW_ROW.fullmatch(text)), None)
    if start is None:
        return None
    width = len(opening[start].split()) // 2
    declared = [text.strip() for text in opening[:start] if text.strip().isdecimal()]
    if width == 1 and not declared:
        return None  # as likely a setting and an outcome
    above = [k for k in range(start) if re.match(r"[XYZ] ", opening[k])]
    shots = []
    for row in rows[min([start, *above]) :]:
        if not _SHADOW_ROW.fullmatch(text := cells(row)) or len(text.split()) != 2 * width:
            raise InputError(
                f"{place(path, row.line)}: '{printable(row.text, limit=40)}' is not a shot, with "
                f"X, Y or Z and then 1 or -1 for each of {width} qubit(s)"
            )
        shots.append(text.replace("+", "").replace("-1", "-").replace(" ", ""))
    if declared not in ([], [str(width)]):
        raise InputError(f"{place(path)} declares {declared[0]:.20} qubits, but a row has {width}")
    codes = np.frombuffer("".join(shots).encode(), np.uint8).reshape(len(shots), width, 2)
    note = "each row was read as one shot, with qubit 0 first"
    return {"bits": codes[..., 1] == ord("-"), "recipes": codes[..., 0] - ord("X")}, [note]


def _plain(value: Any, file: str) -> Any:
    """A repeated setting stays a pair of its own, and a repeated outcome is added up."""
    if isinstance(value, list):
        return [_plain(item, file) if isinstance(item, Entries | list) else item for item in value]
    if not isinstance(value, Entries):
        return value
    pairs = [(tuple(k) if isinstance(k, list) else k, _plain(v, file)) for k, v in value.pairs]
    table: dict[Any, Any] = {}
    for key, item in pairs:
        is_tuple = isinstance(key, tuple) and all(isinstance(part, int | str) for part in key)
        if not is_tuple and not isinstance(key, str | int):
            raise InputError(f"{file}: the key {printable(key)} is no setting and no outcome")
        if key in table and not {type(item), type(table[key])} <= {int, float}:
            return pairs
        table[key] = table[key] + item if key in table else item
    return table
