"""Written sums with brackets and products, as in 0.5 * (X(0) @ X(1) + Z(0))."""

import re

from qsymm.errors import InputError
from qsymm.formats.hamiltonians.terms import FACTOR, Term, indexed_word, parse_word
from qsymm.formats.text.limits import MAX_NESTING, MAX_TERMS, Budget, check_limit
from qsymm.support.printable import printable

_NUMBER = r"(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?+j?"
_WORD = rf"{FACTOR}|[IXYZ]++(?!\w)"
_TOKEN = re.compile(rf"(?P<number>{_NUMBER})|(?P<word>{_WORD})|\w++|\S")

HAS_BRACKETS = re.compile(rf"\([-+\s(]*+(?:{_NUMBER}[\s*]*+)?(?:{_WORD})")
"""Finds a bracket that opens on a term."""


def terms_in_brackets(rows: list[tuple[int, str]], file: str) -> list[Term]:
    """The numbered lines as one sum. A line that follows a whole term starts another."""
    reader = _Reader(rows, file)
    terms = reader.sum(0)
    if reader.peek():
        raise reader.fault("has no place here")
    return terms


class _Reader:
    def __init__(self, rows: list[tuple[int, str]], file: str) -> None:
        self._tokens = [
            (found[0], found.lastgroup, line)
            for line, text in rows
            for found in _TOKEN.finditer(text)
        ]
        self._tokens.append(("", None, rows[-1][0]))
        self._at, self._file = 0, file
        self._budget = Budget(file, sum(len(text) for _, text in rows))

    def peek(self) -> str:
        return self._tokens[self._at][0]

    def fault(self, complaint: str) -> InputError:
        token, _, line = self._tokens[self._at]
        shown = f"'{printable(token, limit=40)}'" if token else "the end of the file"
        return InputError(
            f"{self._file}, line {line}: {shown} {complaint}; write terms as in 0.5 * (X(0) @ Z(1))"
        )

    def sum(self, depth: int) -> list[Term]:
        check_limit(depth, MAX_NESTING, "nested brackets", self._file)
        terms = self._product(depth)
        while self.peek() in ("+", "-") or (self.peek() and not depth and self._starts_line()):
            terms += self._product(depth)
            check_limit(len(terms), MAX_TERMS, "terms", self._file)
        return terms

    def _starts_line(self) -> bool:
        return self._tokens[self._at][2] != self._tokens[self._at - 1][2]

    def _product(self, depth: int) -> list[Term]:
        terms = self._signed(depth)
        while True:
            token, kind, _ = self._tokens[self._at]
            if token in ("*", "@"):
                self._at += 1
            elif self._starts_line() or not (kind == "word" or token == "("):
                return terms
            others = self._signed(depth)
            check_limit(len(terms) * len(others), MAX_TERMS, "terms", self._file)
            longest = max(len(t.word) for t in terms) + max(len(t.word) for t in others)
            self._budget.spend(len(terms) * len(others) * (4 + longest), "the product of brackets")
            terms = [self._times(left, right) for left in terms for right in others]

    def _signed(self, depth: int) -> list[Term]:
        sign = 1
        while self.peek() in ("+", "-"):
            sign *= -1 if self.peek() == "-" else 1
            self._at += 1
        token, kind, line = self._tokens[self._at]
        if kind is None and token != "(":
            raise self.fault("is neither a number nor a Pauli operator")
        self._at += 1
        if kind == "number":
            return [Term("", {}, sign * complex(token), line)]
        if kind == "word":
            return [Term(token, parse_word(token)[0], sign, line)]
        inner = self.sum(depth + 1)
        if self.peek() != ")":
            raise self.fault("stands where a bracket should close")
        self._at += 1
        if not any(term.word for term in inner):  # a complex number
            inner = [Term("", {}, sum(term.coefficient for term in inner), line)]
        self._budget.spend(2 * len(inner), "the nested brackets")
        return [term._replace(coefficient=sign * term.coefficient) for term in inner]

    def _times(self, left: Term, right: Term) -> Term:
        word, where = left.word or right.word, f"{self._file}, line {right.line}"
        if left.word and right.word:
            if isinstance(left.word, str) or isinstance(right.word, str):
                raise InputError(f"{where}: a product needs numbered qubits, as in X(0) @ Z(1)")
            try:
                word = indexed_word([*left.word.items(), *right.word.items()])
            except InputError as error:
                raise InputError(f"{where}: {error}") from None
        written = f"{left.written} {right.written}".strip()
        return Term(written, word, left.coefficient * right.coefficient, right.line)
