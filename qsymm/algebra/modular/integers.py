"""Small facts about integers."""

import operator
from functools import lru_cache
from math import ceil, log10
from typing import Any

from qsymm.errors import InputError, LimitError

_TRIAL_DIVISION_BOUND = 1 << 16
_CURVES, _MOST_DIGITS = 30, 200  # of the search for large factors, which takes some seconds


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
        found.update(_large_factors(number))
    elif number > 1:
        found[number] = 1
    return tuple(sorted(found.items()))


def _large_factors(number: int) -> dict[int, int]:
    """With bounded effort, which finds most factors of up to 15 digits besides the largest."""
    from sympy import factorint, isprime, multiplicity  # slow to import, and rarely needed
    from sympy.ntheory import ecm

    primes = set()
    for part in map(int, factorint(number, limit=_TRIAL_DIVISION_BOUND)):
        if isprime(part):
            primes.add(part)
            continue
        digits = ceil(log10(part))
        try:
            primes |= ecm(part, 4000, 200_000, _CURVES if digits <= _MOST_DIGITS else 0, seed=1)
        except ValueError:
            raise LimitError(
                f"the modulus has a composite factor of {digits} digits that could not be split, "
                "and its prime factors are needed; all but the largest should be under 10^15"
            ) from None
    return {int(prime): int(multiplicity(prime, number)) for prime in primes}
