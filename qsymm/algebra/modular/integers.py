"""Small facts about integers."""

import operator
from functools import lru_cache
from typing import Any

from qsymm.errors import InputError

_TRIAL_DIVISION_BOUND = 1 << 16


def whole_number(value: Any, name: str, *, least: int) -> int:
    """`value` as an int, or an error that names the argument."""
    try:
        number = operator.index(value)
    except TypeError:
        number = least - 1
    if number < least or isinstance(value, bool):
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return number


def register_width(modulus: int) -> int:
    """The number of bits that hold 0 … modulus − 1."""
    return (modulus - 1).bit_length()


@lru_cache(maxsize=1024)
def factorize(number: int) -> tuple[tuple[int, int], ...]:
    """(prime, multiplicity) pairs in rising order."""
    found: dict[int, int] = {}
    divisor = 2
    while divisor * divisor <= number and divisor < _TRIAL_DIVISION_BOUND:
        while number % divisor == 0:
            found[divisor] = found.get(divisor, 0) + 1
            number //= divisor
        divisor += 1
    if divisor * divisor <= number:
        from galois import factors  # slow to import, and only large factors need it

        found.update(
            {int(prime): int(count) for prime, count in zip(*factors(number), strict=True)}
        )
    elif number > 1:
        found[number] = 1
    return tuple(sorted(found.items()))
