"""Parity-check matrices, from files and from the objects of NumPy, SciPy and galois."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib.format import MAGIC_PREFIX
from scipy import sparse

from qsymm.algebra.codes.linear import unwrapped_code
from qsymm.errors import InputError, LimitError
from qsymm.formats.matrices.codes import parse_code_matrix
from qsymm.formats.matrices.files import parse_matrix
from qsymm.formats.text.files import FilePath, decode_text, place
from qsymm.formats.text.limits import (
    MAX_FILE_BYTES,
    MAX_LISTED_QUBITS,
    MAX_MATRIX_ENTRIES,
    check_limit,
)
from qsymm.formats.text.literals import Entries
from qsymm.formats.text.tables import table_or_literal
from qsymm.support.arrays import Bits
from qsymm.support.printable import printable

_ZIP, _MARKET = b"PK\x03\x04", b"%%MatrixMarket"
_MOST_ROWS = 2 * MAX_LISTED_QUBITS
_HALF = re.compile(r"(?:h|pcm|checks?|stabili[sz]ers?)?[_ ]?([xz])[_ ]?(?:checks?|stabs?)?", re.I)
_HEADING = re.compile(rf"^[#%\s]*{_HALF.pattern}[ \t]*[:=]?[ \t]*(?=\r?$|\[)", re.I | re.M)
_NUMBER_ROW = re.compile(
    r"""^[ \t[(",]*\d[\d.eE+-]*(?:[ \t,;|"]+-?\d[\d.eE+-]*)*[ \t\r\]),;"]*$""", re.M
)
_QUOTED_LABEL = re.compile(r"""["'][-+]?[IXYZ_]+\d*["' ]""")
_KEY = re.compile(rf"""["'](?:{_HALF.pattern}|matrix)["']\s*:\s*\[\s*\[""", re.I)


def holds_checks(data: bytes, path: FilePath) -> bool:
    """Whether a file holds matrices, and no Pauli strings or circuit."""
    if data.startswith((_ZIP, MAGIC_PREFIX)) or _MARKET in data[:64]:
        return True
    try:
        text = decode_text(data, path)[:100_000]
    except InputError:
        return False
    if _KEY.search(text):
        return True
    rows = re.sub(r"\]\s*,?\s*\[|(?:np\.|numpy\.)?(?:array|GF)\(", "\n", _HEADING.sub("", text))
    return bool(_NUMBER_ROW.search(rows)) and not _QUOTED_LABEL.search(rows)


def parse_checks(data: bytes, path: FilePath) -> Any:
    """One matrix, or a pair with the X checks and the Z checks."""
    file = place(path)
    if data.startswith(_ZIP):
        return _from_archive(data, path)
    if data.startswith(MAGIC_PREFIX):
        return parse_matrix(data, path)
    if _MARKET in data[:64]:
        return _from_market(data[data.index(_MARKET) :] + b"\n", file)
    text = decode_text(data, path).strip()
    if _KEY.search(text):
        content = table_or_literal(text, path, lambda _: False)
        if isinstance(content, Entries) and any(_HALF.fullmatch(str(k)) for k, _ in content.pairs):
            return css_pair(dict(content.pairs), file)
    _, *sections = _HEADING.split(text)
    if len(sections) == 4:
        halves = [
            parse_code_matrix(part, path, modulus=2, most=_MOST_ROWS) for part in sections[1::2]
        ]
        return css_pair(dict(zip(sections[::2], halves, strict=True)), file)
    packed = re.sub(r"(?<=[01]{2})[ \t]*\|[ \t]*(?=[01]{2})", "", text)
    matrix = parse_code_matrix(packed.replace("|", " "), path, modulus=2, most=_MOST_ROWS)
    return {"symplectic": matrix} if re.search(r"^[^#\n]*\|", text, re.M) else matrix


def css_pair(named: Mapping[str, Any], what: str) -> tuple[Any, Any]:
    """The X checks and the Z checks, out of matrices with names such as hx and hz."""
    found = [(m[1].lower(), v) for k, v in named.items() if (m := _HALF.fullmatch(str(k)))]
    if sorted(letter for letter, _ in found) != ["x", "z"]:
        raise InputError(
            f"{what} must name one matrix hx and one hz, and it has "
            f"{printable(', '.join(map(str, named)), limit=60) or 'none'}"
        )
    return dict(found)["x"], dict(found)["z"]


def bit_matrix(value: Any, what: str) -> Bits:
    """Of a classical code, such as `galois.BCH`, its parity-check matrix."""
    value = unwrapped_code(value, 2, "H")
    if sparse.issparse(value):
        check_limit(int(np.prod(value.shape, dtype=object)), MAX_MATRIX_ENTRIES, "entries", what)
        value = value.toarray()
    try:
        matrix = np.atleast_2d(np.asarray(value))
    except ValueError as error:
        raise InputError(f"the rows of {what} must all have one length") from error
    if matrix.ndim != 2 or matrix.dtype.kind not in "biufc" or not matrix.shape[1]:
        raise InputError(f"{what} must be a matrix of 0 and 1, not {printable(value, limit=40)}")
    for row, column in np.argwhere((matrix != 0) & (matrix != 1))[:1]:
        raise InputError(
            f"{what} must hold only 0 and 1, and has {np.real_if_close(matrix[row, column]):g} in "
            f"row {row}, column {column}"
        )
    return np.asarray(matrix != 0, dtype=np.uint8)


def _from_archive(data: bytes, path: FilePath) -> Any:
    file = place(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            size = sum(member.file_size for member in members)
            check_limit(size, 4 * MAX_FILE_BYTES, "bytes when unpacked", file)
            arrays = {m.filename.removesuffix(".npy"): archive.read(m) for m in members}
        if {"format", "shape"} <= arrays.keys():
            matrix = sparse.load_npz(io.BytesIO(data))
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            return matrix
    except LimitError:
        raise
    except Exception as error:  # from zipfile, zlib, NumPy or SciPy
        raise InputError(f"{file} is a damaged .npz file: {printable(error)}") from error
    if len(arrays) == 1:
        return parse_matrix(arrays.popitem()[1], path)
    return tuple(parse_matrix(half, path) for half in css_pair(arrays, file))


def _from_market(data: bytes, file: str) -> Any:
    from scipy.io import mminfo, mmread

    try:
        rows, columns, entries = mminfo(io.BytesIO(data))[:3]
        check_limit(max(rows * columns, entries), MAX_MATRIX_ENTRIES, "entries", file)
        return mmread(io.BytesIO(data))
    except (ValueError, OverflowError) as error:
        raise InputError(f"{file} is a damaged Matrix Market file: {printable(error)}") from error
