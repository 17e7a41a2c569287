"""Hamiltonian files: sums of Pauli terms in JSON, printed Python data, tables or plain text."""

import re
from collections.abc import Sequence
from typing import Any, Literal

from qsymm.errors import InputError
from qsymm.formats.hamiltonians.lines import is_title, terms_in_table
from qsymm.formats.hamiltonians.pauli_sums import HamiltonianFile
from qsymm.formats.hamiltonians.terms import Term, indexed_word, operator_of, parse_word
from qsymm.formats.text.files import FilePath, line_of, place, read_text
from qsymm.formats.text.limits import MAX_TERMS, check_limit
from qsymm.formats.text.literals import Entries
from qsymm.formats.text.numerals import complex_value
from qsymm.formats.text.tables import Table, table_or_literal
from qsymm.support.printable import printable

_TERMS = ("hamiltonian", "qubit_hamiltonian", "operator", "terms", "paulis", "labels")
_LABEL = ("label", "pauli", "pauli_string", "string", "term")
_COEFFICIENT = ("coeff", "coefficient", "coef", "weight", "value")
_COEFFICIENTS = ("coeffs", "coefficients", "weights")
_WIDTH = ("num_qubits", "n_qubits")


def read_hamiltonian(
    path: FilePath, *, qubit_order: Literal["little", "big"] | None = None
) -> HamiltonianFile:
    """The Hamiltonian in a file. Bare labels have qubit 0 rightmost, unless `qubit_order` is "big".

    Repeated terms, zero terms and complex coefficients are kept as they stand.
    """
    if qubit_order not in (None, "little", "big"):
        raise InputError(f"qubit_order must be 'little' or 'big', not '{printable(qubit_order)}'")
    text = read_text(path)
    content = table_or_literal(text, path, is_title)
    if isinstance(content, Table):
        terms, declared = terms_in_table(content, path), None
    else:
        terms, declared = _terms_in_literal(content, text, path)
    if not terms:
        raise InputError(f"{place(path)} holds no terms")
    operator, indexed = operator_of(
        terms,
        lambda term: place(path, term.line or _line_with(term.written, text)),
        big_endian=qubit_order == "big",
        declared=declared,
    )
    assumed = qubit_order is None and not indexed
    return HamiltonianFile(operator, qubit_order or "little", assumed, indexed)


def _line_with(label: object, text: str) -> int | None:
    """The first line that has `label` in quotes."""
    if not isinstance(label, str):
        return None
    found = [offset for quote in "\"'" if (offset := text.find(quote + label + quote)) >= 0]
    return line_of(text, min(found)) if found else None


def _terms_in_literal(value: Any, text: str, path: FilePath) -> tuple[list[Term], int | None]:
    items, declared = _unwrapped(value, place(path))
    check_limit(len(items), MAX_TERMS, "terms", place(path))
    terms = []
    for index, item in enumerate(items):
        label = None
        try:
            label, coefficient = _label_and_coefficient(item)
            terms.append(_term(label, coefficient))
        except InputError as error:
            name = f"the term {printable(label)}" if isinstance(label, str) else f"term {index}"
            raise InputError(f"{place(path, _line_with(label, text))}: {name}: {error}") from None
    return terms, declared


def _unwrapped(value: Any, file: str) -> tuple[Sequence[Any], int | None]:
    """The list of terms inside any metadata, and the number of qubits that it declares."""
    declared = None
    while isinstance(value, Entries) and (inner := value.find(_TERMS, file)) is not None:
        if (width := value.find(_WIDTH, file)) is not None:
            if type(width) is not int or width < 1:
                raise InputError(f"{file}: the number of qubits cannot be {printable(width)}")
            declared = width
        coefficients = value.find(_COEFFICIENTS, file)
        if coefficients is not None:
            lists = isinstance(inner, list) and isinstance(coefficients, list)
            if not lists or len(inner) != len(coefficients):
                raise InputError(f"{file}: labels and coefficients must be lists of one length")
            return list(zip(inner, coefficients, strict=True)), declared
        _refuse_unread_coefficients(value, inner, file)
        value = inner
    if isinstance(value, Entries):
        return value.pairs, declared
    if not isinstance(value, list):
        raise InputError(f'{file} holds no terms; write them as in {{"XX": 0.5, "ZI": -1}}')
    bare = [isinstance(item, str) for item in value]
    if any(bare) and not all(bare):
        raise InputError(f"{file}: term {bare.index(True)} is not a [label, coefficient] pair")
    return value, declared


def _refuse_unread_coefficients(wrapper: Entries, labels: Any, file: str) -> None:
    """Bare labels get the coefficient 1, which must not hide a list under an unknown name."""
    if isinstance(labels, list) and labels and isinstance(labels[0], str):
        for key, other in wrapper.pairs:
            if other is not labels and isinstance(other, list):
                raise InputError(
                    f"{file}: the labels have no coefficients; "
                    f"if '{printable(key)}' holds them, rename it to 'coeffs'"
                )


def _label_and_coefficient(item: Any) -> tuple[Any, Any]:
    match item:
        case str():
            return item, 1
        case Entries():
            label, coefficient = item.find(_LABEL, "in it"), item.find(_COEFFICIENT, "in it")
            qubits = item.find(("qubits", "indices", "wires"), "in it")
            if label is not None and qubits is not None:
                return _label_and_coefficient([label, qubits, coefficient])
            if label is not None:
                parts = [pair for pair in item.pairs if pair[1] is not label]
                return label, Entries(parts) if coefficient is None else coefficient
        case [str() as letters, list() as qubits, coefficient] if len(letters) == len(qubits):
            return list(zip(qubits, letters, strict=True)), coefficient  # Qiskit's sparse list
        case [str() as label, int() | float() as real, int() | float() as imaginary]:
            return label, [real, imaginary]
        case [first, second]:
            names_paulis = isinstance(second, str) and re.fullmatch(r"[IXYZ][\w ]*", second, re.I)
            swapped = names_paulis and not isinstance(first, str)
            return (second, first) if swapped else (first, second)
    raise InputError('it must be a label and a coefficient, as in ["XIZ", 0.5]')


def _term(label: Any, coefficient: Any) -> Term:
    if isinstance(label, str):
        word, phase = parse_word(label)
        return Term(label, word, complex_value(coefficient) * phase)
    if isinstance(label, list) and all(isinstance(f, list | tuple) and len(f) == 2 for f in label):
        written = " ".join(f"{letter}{qubit}" for qubit, letter in label)  # OpenFermion's keys
        return Term(written, indexed_word(label), complex_value(coefficient))
    raise InputError(f"{printable(label, limit=40)} is not a Pauli label such as XIZ or X0 Z2")
