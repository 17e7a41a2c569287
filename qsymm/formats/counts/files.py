"""Files of counts: JSON, a printed Python dict, a table, a matrix of shots or a tool's result."""

import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.format import MAGIC_PREFIX

from qsymm.errors import InputError
from qsymm.formats.counts.frames import from_frame_rows
from qsymm.formats.counts.order import Assumed, Tallied
from qsymm.formats.counts.rows import AMOUNT_HEADING, from_columns, from_matrix, from_text_rows
from qsymm.formats.counts.saved_results import from_saved_result
from qsymm.formats.matrices.files import parse_matrix
from qsymm.formats.text.files import FilePath, decode_text, place, read_bytes
from qsymm.formats.text.literals import Entries
from qsymm.formats.text.numerals import REAL, Numerals, complex_value
from qsymm.formats.text.tables import Table, all_rows, split_fields, table_or_literal, without
from qsymm.support.printable import printable

_WRAPPERS = (
    *("counts", "measurement_counts", "measurementcounts", "histogram", "quasi_dists"),
    *("probabilities", "measurementprobabilities", "results", "data", "count", "measurements"),
)
_OUTCOME = re.compile(r"\|?(?:[0-9]++(?: ++[0-9]++)*+|0x[0-9a-f]+|0b[01]+)[>⟩]?", re.I)
_AMOUNT = re.compile(rf"[-+]?{REAL}")
_OUTCOME_HEADING = re.compile(r"outcome|bit|state|key|result|sample|measure")
_SHARE_HEADING = re.compile(r"prob|freq|percent")
_BRAKET_KEYS = ("measurement_counts", "measurementcounts", "measurementprobabilities")
_UNNAMED_SERIES = re.compile(r'^ *(?:"")?([,;\t]) ?"?0"?[,; \t]*$', re.M)
_CIRQ_PRINTED = re.compile(r"([^\s=]+)=([01]+(?:, [01]+)*)")
_PRINTED_TUPLE = re.compile(r"[(\[](?: *+(?:[01]|np\.u?int\d+\([01]\))(?:,| |(?=[)\]])))++ *+[)\]]")
_TOTAL = re.compile(r"(?:grand )?totals?:?|sum:?|all|(?:total[ _])?shots", re.I)
_ROUNDED_SUM = 0.02
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[ '’_]\d{3})+")
_BLANKS = re.compile(r"\s*:\s*|\s+")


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
    if series and not re.search(r"^\W*\d", text[: series.start()], re.M):
        text = _UNNAMED_SERIES.sub(r"outcome\1count", text, count=1)
    if not re.search(r"^[^#\n]*(?:\{|\[(?!\d+\]))", text, re.M):
        rows = all_rows(text, path)
        printed = [found for row in rows if (found := _CIRQ_PRINTED.fullmatch(row.text))]
        if rows and len(printed) == len(rows):
            return _from_printed(printed, place(path))
        if (shots := from_frame_rows(rows, path) or from_text_rows(rows, path)) is not None:
            return shots
    content = table_or_literal(text, path, _is_title)
    if isinstance(content, Table):
        return _from_table(content, path)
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
        if not _is_nested(inner := value.find(_WRAPPERS, file)):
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


def _is_nested(value: Any) -> bool:
    return isinstance(value, Entries | list)


def _is_pair(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 2 and isinstance(value[1], int | float)


def _holds_counts(value: Any) -> bool:
    if isinstance(value, list):
        return all(isinstance(item, str | list) for item in value)
    return isinstance(value, Entries)


def as_key(key: Any) -> Any:
    """A list of bits, or a tuple of them in print, as a tuple; any other key as it is."""
    if isinstance(key, str) and _PRINTED_TUPLE.fullmatch(key):
        return tuple(map(int, re.findall("[01]", re.sub(r"int\d+", "", key))))
    return tuple(key) if isinstance(key, list) and all(type(bit) is int for bit in key) else key


def summed_counts(pairs: Iterable[Any], file: str) -> dict[Any, float]:
    """Pairs of an outcome and an amount as a table, in which repeated outcomes are added."""
    counts: dict[Any, float] = {}
    for key, amount in pairs:
        key = as_key(key)
        if type(key) not in (str, int, tuple):
            raise InputError(f"{file}: {printable(key)} is neither a bit string nor an integer")
        try:
            _add(counts, key, amount if type(amount) is int else _amount(amount))
        except InputError as error:
            raise InputError(f"{file}: the count of '{printable(key)}': {error}") from None
    for key in [key for key in counts if isinstance(key, str) and _TOTAL.fullmatch(key)]:
        _check_total(counts.pop(key), sum(counts.values()), file)
    return counts


def _check_total(stated: float, found: float, where: str) -> None:
    if not abs(stated - found) <= (0 if isinstance(found, int) else _ROUNDED_SUM * found):
        raise InputError(
            f"{where}: the total is given as {printable(stated)}, but the outcomes add up to "
            f"{printable(found)}; check that none is missing, or remove the total"
        )


def _amount(value: Any) -> float:
    if isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 20:
        return int(value)
    if _is_nested(value) or (number := complex_value(value)).imag:
        raise InputError(f"{printable(value, limit=40)} is not a real number")
    return number.real


def _add(counts: dict[Any, float], key: Any, amount: float) -> None:
    if key in counts:
        if min(amount, counts[key]) < 0 or max(amount, counts[key]) > 1e300:
            raise InputError("this outcome is repeated, with a negative or endless amount")
        amount += counts[key]
    counts[key] = amount


class _Record(NamedTuple):
    line: int
    name: str | None
    outcome: str
    amount: str


def _fields(text: str) -> list[str]:
    fields = split_fields(text)
    if len(fields) > 1:
        return fields
    *registers, last = (part.strip("\"'") for part in _BLANKS.split(fields[0]))
    return [" ".join(registers), last] if registers else [last]


def _is_title(text: str) -> bool:
    """Words, unless they stand where a row's outcome or amount was damaged."""
    fields = _fields(text)
    if not re.search(r"[^\W\d_]", text) or _OUTCOME.fullmatch(fields[0]):
        return len(text.split()) > 2 and fields[-1].isalpha() and len(split_fields(text)) == 1
    outcome = fields[-2] if len(fields) > 1 else fields[0]
    if _PRINTED_TUPLE.fullmatch(outcome):
        return False
    mostly_digits = 2 * sum(map(str.isdigit, outcome)) >= len(outcome)
    return not (mostly_digits and (len(fields) == 1 or _AMOUNT.fullmatch(fields[-1])))


def _from_table(table: Table, path: FilePath) -> Any:
    records, columns = _records(table, path)
    total, last = None, records[-1]
    if len(records) > 1 and (_TOTAL.fullmatch(last.outcome) or _TOTAL.fullmatch(last.amount)):
        total = records.pop()
    if columns > 1 and _amount_comes_first(table, records, path):
        records = [r._replace(outcome=r.amount, amount=r.outcome) for r in records]
    numerals = Numerals((r.amount for r in records if not r.amount.isdigit()), None)
    tables: dict[str | None, dict[str, float]] = {}
    for line, name, outcome, amount in records:
        try:
            if not _OUTCOME.fullmatch(outcome) and not _PRINTED_TUPLE.fullmatch(outcome):
                raise InputError(
                    f"'{printable(outcome, limit=40)}' is neither a bit string nor an integer; "
                    "in a spreadsheet, format the outcomes as text"
                )
            _add(tables.setdefault(name, {}), as_key(outcome), _cell(amount, numerals))
        except InputError as error:
            raise InputError(f"{place(path, line)}: {error}") from None
    if total is not None:
        try:
            stated = _cell(
                total.outcome if _TOTAL.fullmatch(total.amount) else total.amount, numerals
            )
        except InputError as error:
            raise InputError(f"{place(path, total.line)}: {error}") from None
        found = sum(amount for each in tables.values() for amount in each.values())
        _check_total(stated, found, place(path, total.line))
    return tables.get(None, tables)


def _cell(amount: str, numerals: Numerals) -> float:
    if _THOUSANDS.fullmatch(amount):
        amount = re.sub(r"\D", "", amount)
    if not _AMOUNT.fullmatch(amount) or re.match(r"0\d", amount):
        raise InputError(f"'{printable(amount, limit=40)}' is not a count or a probability")
    return _amount(amount if amount.isdigit() else numerals.value(amount))


def _records(table: Table, path: FilePath) -> tuple[list[_Record], int]:
    """The rows as outcome | outcome, amount | name, outcome, amount; and how many columns."""
    records: list[_Record] = []
    columns, has_separators = 0, False
    asides = _ignored_columns(table)
    expects_amounts = len(split_fields(table.header)) > 1
    for line, text in table.rows:
        fields = without(_fields(text), asides)
        columns = columns or len(fields)
        if len(fields) == 1 and (expects_amounts or text.endswith((",", ";"))):
            raise InputError(f"{place(path, line)}: '{printable(text, limit=40)}' has no count")
        named = len(fields) == 3 and not _AMOUNT.fullmatch(fields[0])
        if len(fields) != columns or not (named or columns in (1, 2)):
            raise InputError(
                f"{place(path, line)}: '{printable(text, limit=40)}' has {len(fields)} field(s); "
                "every row must be alike: outcome,count or circuit,outcome,count"
            )
        outcome, amount = (fields[0], "1") if columns == 1 else fields[-2:]
        records.append(_Record(line, fields[0] if named else None, outcome, amount))
        has_separators = has_separators or re.search("[,;:\t]", text) is not None
    is_marked = has_separators or AMOUNT_HEADING.search(table.header.lower())
    if columns == 2 and not is_marked and _are_bit_strings([r.outcome + r.amount for r in records]):
        raise InputError(
            f"{place(path, records[0].line)}: the last column is ambiguous: counts, or one more "
            "register of a shot; put a comma before each count, or join the registers"
        )
    return records, columns


def _ignored_columns(table: Table) -> set[int]:
    headings = split_fields(table.header.lower())
    if len(headings) < 3 or not {"count", "counts"} & set(headings):
        return table.asides()
    # Shares beside the counts say nothing new.
    return table.asides() | {i for i, name in enumerate(headings) if _SHARE_HEADING.match(name)}


def _are_bit_strings(fields: list[str]) -> bool:
    return len(set(map(len, fields))) == 1 and not "".join(fields).strip("01 ")


def _amount_comes_first(table: Table, records: list[_Record], path: FilePath) -> bool:
    headings = without(table.headings(), _ignored_columns(table))
    said = [bool(AMOUNT_HEADING.search(heading)) for heading in headings[-2:]]
    # "Counts of run 5" is a title, not a header.
    is_header = len(split_fields(table.header)) > 1 or len(table.headings()) == 2
    named = is_header and _OUTCOME_HEADING.search(table.header.lower())
    if named and said in ([True, False], [False, True]):
        return said[0]
    first, second = [r.outcome for r in records], [r.amount for r in records]
    if len(second[0]) < 2 or _are_bit_strings(first) or not _are_bit_strings(second):
        return False
    if any(field.startswith("0") for field in second):
        return True
    if all(field.lower().startswith(("0x", "0b")) for field in first):
        return False
    raise InputError(
        f"{place(path, records[0].line)}: it is ambiguous which column holds the outcomes; "
        "add the header outcome,count or count,outcome"
    )
