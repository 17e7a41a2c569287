"""Shots of one copy in Pauli bases: tomography and classical shadows, in the usual forms."""

from __future__ import annotations

import io
import os
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.lib.format import MAGIC_PREFIX

from qsymm.errors import InputError, LimitError
from qsymm.formats.counts.files import read_counts
from qsymm.formats.counts.normalise import MAX_SHOTS, noted_counts
from qsymm.formats.counts.order import DEFAULT_ORDER, Assumed, settled_order
from qsymm.formats.text.files import FilePath, decode_text, place, read_bytes
from qsymm.formats.text.literals import Entries, parse_literal
from qsymm.support.arrays import Bits, Integers
from qsymm.support.printable import printable
from qsymm.support.shots import MAX_BITS

_FORMS = (
    'settings must be as in {"XZ": {"01": 31}}, a list of (setting, counts), PennyLane\'s '
    "(bits, recipes), or the data of a Qiskit StateTomography"
)


@dataclass(frozen=True)
class SettingShots:
    """Row i came `counts[i]` times. Column j is qubit j, and bases 0, 1 and 2 are X, Y and Z."""

    bases: Bits
    bits: Bits
    counts: Integers
    notes: tuple[str, ...] = ()


def setting_shots(
    data: Any, *, shots: int | None = None, bit_order: str = DEFAULT_ORDER
) -> SettingShots:
    """Any accepted form, or a file of one. `shots` is for each table of probabilities."""
    settled_order(None, bit_order)
    if isinstance(data, str | os.PathLike):
        data = _read(data)
    if hasattr(data, "recipes"):
        return _from_shadow(data.bits, data.recipes)
    if callable(getattr(data, "data", None)):
        data = data.data()
    if isinstance(data, Mapping):
        if "recipes" in data:
            return _from_shadow(data.get("bits"), data["recipes"])
        return _from_tables(list(data.items()), shots, bit_order)
    if not isinstance(data, list | tuple | np.ndarray) or (
        isinstance(data, np.ndarray) and not data.ndim
    ):
        raise InputError(f"{_FORMS}, not {type(data).__name__}")
    if len(data) and all(isinstance(each, Mapping) and "metadata" in each for each in data):
        return _from_tables(list(map(_from_tomography, data)), shots, "little")
    if all(isinstance(e, list | tuple) and len(e) == 2 and _is_label(e[0]) for e in data):
        return _from_tables(list(data), shots, bit_order)
    if len(data) != 2:
        raise InputError(_FORMS)
    return _from_shadow(*data)


def _is_label(value: Any) -> bool:
    return isinstance(value, str) or hasattr(value, "to_label")


def _read(path: FilePath) -> Any:
    data = read_bytes(path)
    if not data.startswith((MAGIC_PREFIX, b"PK\3\4")):
        text = decode_text(data, path)
        return (
            _plain(parse_literal(text, path)) if text.lstrip()[:1] in "{[(" else read_counts(path)
        )
    try:
        if data.startswith(MAGIC_PREFIX):
            return np.load(io.BytesIO(data), allow_pickle=False)
        if sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_BITS:
            raise LimitError(f"{place(path)} unpacks to more than {MAX_BITS:,} bytes")
        arrays = dict(np.load(io.BytesIO(data), allow_pickle=False))
    except (ValueError, OSError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{place(path)} holds no plain NumPy arrays: {error}") from None
    return arrays if "recipes" in arrays else list(arrays.values())


def _plain(value: Any) -> Any:
    """A repeated setting stays a pair of its own, and a repeated outcome is added up."""
    if isinstance(value, list):
        return [_plain(item) if isinstance(item, Entries | list) else item for item in value]
    if not isinstance(value, Entries):
        return value
    pairs = [(tuple(k) if isinstance(k, list) else k, _plain(v)) for k, v in value.pairs]
    table: dict[Any, Any] = {}
    for key, item in pairs:
        if not isinstance(key, str | int | tuple):
            raise InputError(f"{_FORMS}, but one key is {printable(key)}")
        if key in table and not {type(item), type(table[key])} <= {int, float}:
            return pairs
        table[key] = table[key] + item if key in table else item
    return table


def _from_shadow(bits: Any, recipes: Any) -> SettingShots:
    try:
        bits, recipes = np.asarray(bits, dtype=float), np.asarray(recipes, dtype=float)
    except (TypeError, ValueError):
        raise InputError("bits and recipes must be numbers, in rows of equal length") from None
    if bits.ndim != 2 or bits.shape != recipes.shape or not bits.size:
        raise InputError(
            "bits and recipes must both have a row a shot and a column a qubit, but their shapes "
            f"are {bits.shape} and {recipes.shape}"
        )
    for odd in recipes[~np.isin(recipes, (0, 1, 2))][:1]:
        raise InputError(f"the recipe {odd:g} names no basis; 0, 1 and 2 are X, Y and Z")
    for odd in bits[~np.isin(bits, (0, 1))][:1]:
        raise InputError(f"bits must be 0 or 1, not {odd:g}; the order is (bits, recipes)")
    note = "recipes were read as PennyLane's: 0, 1 and 2 are X, Y and Z, and column j is qubit j"
    ones = np.ones(len(bits), dtype=np.int64)
    return SettingShots(recipes.astype(np.uint8), bits.astype(np.uint8), ones, (note,))


def _from_tomography(datum: Mapping[str, Any]) -> tuple[str, Any]:
    """Qiskit Experiments numbers its Pauli bases Z, X, Y."""
    metadata = datum["metadata"]
    indices = metadata.get("m_idx") if isinstance(metadata, Mapping) else None
    if not isinstance(indices, list | tuple) or any(k not in (0, 1, 2) for k in indices):
        raise InputError(f"each m_idx must list bases 0, 1 or 2, not {printable(indices)}")
    if "p_idx" in metadata or metadata.get("cond_clbits"):
        raise InputError("this is process or conditional tomography, and so not of one state")
    return "".join("ZXY"[int(k)] for k in reversed(indices)), datum.get("counts")


def _from_tables(pairs: list[Any], shots: int | None, bit_order: str) -> SettingShots:
    if not pairs or not all(_is_label(label) for label, _ in pairs):
        raise InputError(_FORMS)
    labels = [(s if isinstance(s, str) else s.to_label()).upper() for s, _ in pairs]
    width = len(labels[0])
    for label in labels:
        if not label or label.strip("XYZ"):
            raise InputError(
                f"the setting '{printable(label)}' has '{printable(label.strip('XYZ')[:1])}', "
                "which names no basis; each qubit needs X, Y or Z"
            )
        if len(label) != width:
            raise InputError(
                f"settings of unequal length: '{printable(label)}' has {len(label)} letters, "
                f"but '{printable(labels[0])}' has {width}"
            )
    tables, notes = [], list[str]()
    for label, (_, table) in zip(labels, pairs, strict=True):
        if not _is_plain(table, width):
            try:
                found, remarks = noted_counts(
                    table, {"": width}, shots=shots, bit_order=str(bit_order)
                )
            except InputError as error:
                raise InputError(f"the setting '{printable(label)}': {error}") from None
            table, notes = found[""], [*notes, *remarks]
        elif bit_order == "big":
            table = {key[::-1]: count for key, count in table.items()}
        tables.append(table)
    if isinstance(bit_order, Assumed):
        notes.append("qubit 0 was assumed rightmost in every key; if not, give --bit-order big")
    bases = _columns(labels, width, "X")[:, :: -1 if bit_order == "big" else 1]
    return SettingShots(
        np.repeat(bases, list(map(len, tables)), axis=0),
        _columns(list(chain.from_iterable(tables)), width, "0"),
        np.array([count for table in tables for count in table.values()], dtype=np.int64),
        tuple(dict.fromkeys(notes)),
    )


def _is_plain(table: Any, width: int) -> bool:
    """Shadows have a table a shot, which is too many to normalise one by one."""
    return bool(type(table) is dict and table) and all(
        type(key) is str
        and len(key) == width
        and not key.strip("01")
        and type(count) is int
        and 0 < count <= MAX_SHOTS
        for key, count in table.items()
    )


def _columns(keys: list[str], width: int, first: str) -> Bits:
    codes = np.frombuffer("".join(keys).encode(), np.uint8).reshape(-1, width)
    return np.asarray(codes[:, ::-1] - ord(first), dtype=np.uint8)
