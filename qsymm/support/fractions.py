"""Fractions that come from a file."""

from fractions import Fraction
from typing import Any

_MOST_EXPONENT_DIGITS = 3


def fraction(value: Any) -> Fraction:
    """As `Fraction(value)`, which would work out every digit of "1e999999999".

    >>> fraction("1/3"), fraction("25e-2")
    (Fraction(1, 3), Fraction(1, 4))
    """
    exponent = value.lower().partition("e")[2] if isinstance(value, str) else ""
    if len(exponent.strip().lstrip("+-0")) > _MOST_EXPONENT_DIGITS:
        raise ValueError("a fraction has too large an exponent")
    return Fraction(value)
