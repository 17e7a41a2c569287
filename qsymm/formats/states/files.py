"""A file that holds a state or a unitary in any form, told apart by its content."""

import re
from typing import Any, Literal

from numpy.lib.format import MAGIC_PREFIX

from qsymm.errors import InputError
from qsymm.formats.circuits.files import parse_circuit, refuse_foreign
from qsymm.formats.circuits.qpy_reader import SIGNATURE
from qsymm.formats.circuits.remarks import remarked, remarks_of
from qsymm.formats.matrices.files import parse_matrix
from qsymm.formats.states.stabilizer_lists import LABEL, from_stabilizers
from qsymm.formats.text.files import FilePath, decode_text, line_of, place, read_bytes
from qsymm.support.printable import printable

_OPENING = 6  # lines, enough for a title and a header
_COMMENT = re.compile(r"(?:#|//|^%|^```).*", re.M)
_CIRCUIT = re.compile(r"OPENQASM|\b(?:qreg|qubit|include)\b.*;|^\s*\{", re.I)
_NUMBERS = re.compile(r"""(?:\w[\w ]*[=:]\s*)?(?:[\w.]+\()?\s*\[|[\s"'(]*[-+]?\.?\d""")
_AROUND_LABELS = re.compile(r"""stim\.PauliString|PauliList|Pauli|[][(),;"']""")
_TERM = re.compile(r"^\W*\d[\d.e+\-j)]*[\s*,]+\W*[IXYZ]+\d*\b", re.M)
_QUOTED_TERM = re.compile(r"""["'][IXYZ]+["'], ?[-(\[]*\d""")
_LONGEST_TERM = 200_000


def read_state(path: FilePath) -> Any:
    """A circuit, a vector, a density matrix or a list of stabilisers, as problems take them."""
    data = read_bytes(path)
    if (lines := _opening_lines(data, path)) and (listed := _stabilizers(lines, path)):
        return listed
    if _holds_numbers(data, lines, path):
        return _array(data, path, None)
    return parse_circuit(data, path, "state")


def read_unitary(path: FilePath, *, allow_final_measurements: bool = True) -> Any:
    """A circuit or a matrix. A problem made from it notes that final measurements were dropped."""
    data = read_bytes(path)
    if _holds_numbers(data, _opening_lines(data, path), path):
        return _array(data, path, 2)
    return parse_circuit(data, path, "unitary" if allow_final_measurements else "gates")


def _array(data: bytes, path: FilePath, ndim: Literal[2] | None) -> Any:
    try:
        return parse_matrix(data, path, ndim=ndim)
    except InputError:
        if not data.startswith(MAGIC_PREFIX):
            refuse_foreign(decode_text(data, path), path)
        raise


def _opening_lines(data: bytes, path: FilePath) -> list[str]:
    """The first lines that hold something, and then the rest; none for OpenQASM or binary."""
    if data.startswith((SIGNATURE, MAGIC_PREFIX)):
        return []
    text = _COMMENT.sub("", decode_text(data, path)).strip()
    return [] if _CIRCUIT.search(text) else re.split(r"\n\s*", text, maxsplit=_OPENING)


def _holds_numbers(data: bytes, lines: list[str], path: FilePath) -> bool:
    opening = [line[:_LONGEST_TERM] for line in lines[:3]]
    for term in filter(None, [*map(_TERM.match, opening), *map(_QUOTED_TERM.search, opening)]):
        text = decode_text(data, path)
        raise InputError(
            f"{place(path, line_of(text, text.find(term[0])))}: this is a term of a Hamiltonian; "
            "give the file to `qsymm hamiltonian`"
        )
    is_numeric = [bool(_NUMBERS.match(line)) for line in lines]
    if any(re.fullmatch(r"[A-Z_]+(?:\(.*\))?(?: +\d+)+ *", line) for line in lines[:_OPENING]):
        return False  # an instruction of Stim's, and no title
    return data.startswith(MAGIC_PREFIX) or any(is_numeric[:_OPENING])


def _stabilizers(lines: list[str], path: FilePath) -> Any:
    def words(line: str) -> list[str]:
        return re.sub(r"([-+])\s+", r"\1", _AROUND_LABELS.sub(" ", line)).split()

    def is_labels(line: str) -> bool:
        return all(map(LABEL.fullmatch, words(line[:100_000])))

    title = None
    is_prose = re.search("[a-z]{2}", lines[0]) and not re.search(r"\b[IXYZ_]{2,}\b", lines[0])
    if len(lines) > 1 and is_prose and not is_labels(lines[0]):
        title, lines = lines[0], lines[1:]
    if not all(map(is_labels, lines[:2])) or not any(map(words, lines[:2])):
        return None
    text = "\n".join(lines)
    try:
        circuit = from_stabilizers(words(text), stim_order="stim." in text)
    except InputError as error:
        raise type(error)(f"{place(path)}: {error}") from error
    notes = [f"'{printable(title, limit=40)}' was skipped as a title"] if title else []
    return remarked(circuit, remarks_of(circuit), *notes)
