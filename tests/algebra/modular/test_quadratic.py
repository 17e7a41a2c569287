import pytest

from qsymm.algebra.modular.quadratic import (
    chinese_remainder,
    lift_root,
    quadratic_roots,
    square_root,
)


@pytest.mark.parametrize("prime", [2, 3, 5, 17, 41, 97, 257])
def test_roots_match_enumeration(prime):
    for value in range(prime):
        roots = [x for x in range(prime) if x * x % prime == value]
        assert square_root(value, prime) == min(roots, default=None)
        roots = [x for x in range(prime) if (-x * x + 3 * x + value) % prime == 0]
        assert quadratic_roots(-1, 3, value, prime) == roots


def test_square_root_when_many_twos_divide_the_group_order():
    prime = 2**64 - 2**32 + 1
    assert square_root(123456789012345**2, prime) == 123456789012345


def test_lifted_root_stays_above_the_one_given():
    root = lift_root(1, 0, 1, 3, 5**30)
    assert (root % 5, (root * root + 1) % 5**30) == (3, 0)


def test_chinese_remainder():
    assert chinese_remainder([1234 % 8, 1234 % 27, 1234 % 7], [8, 27, 7]) == 1234
