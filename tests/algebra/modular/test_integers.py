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
