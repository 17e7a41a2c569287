from math import prod

import pytest
from sympy import nextprime

import qsymm
from qsymm.algebra.modular.integers import factorize


@pytest.mark.parametrize(
    "factors",
    [
        ((2, 3), (65537, 2), (1000003, 1)),
        ((nextprime(10**11), 1), (nextprime(10**40), 1)),
        ((nextprime(10**9), 2), (nextprime(10**12), 1)),
        ((3, 1), (nextprime(10**50), 2)),
    ],
)
def test_large_factors(factors):
    number = 1
    for prime, count in factors:
        number *= prime**count
    assert factorize(number) == factors


@pytest.mark.slow
def test_a_semiprime_is_refused():
    with pytest.raises(qsymm.LimitError, match="100 digits that could not be split"):
        qsymm.shortest_code(nextprime(3 * 10**49) * nextprime(7 * 10**49))


@pytest.mark.parametrize(
    "primes",
    [
        (399165290221, 798330580441),  # their product is a strong pseudoprime to twelve bases
        (65537, 65539, 65543, 65551, 65557, 65563),
        (nextprime(3 * 10**14), nextprime(10**40)),
    ],
)
def test_products_that_are_hard_to_tell_from_primes_or_to_split(primes):
    assert factorize(prod(primes)) == tuple((prime, 1) for prime in primes)
