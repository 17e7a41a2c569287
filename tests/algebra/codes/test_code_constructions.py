import itertools
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from qsymm.algebra.codes.constructions import (
    best_rate_code,
    golay_code,
    hamming_code,
    shortest_code,
    tradeoff_codes,
)
from qsymm.errors import InputError


def shortest_by_search(modulus, zero_sum):
    """Grow the set of all (sum, sum of squares) that rows starting with 1 can reach."""
    squares = 2 * modulus if zero_sum and modulus % 2 == 0 else modulus
    sums = modulus if zero_sum else 1
    reached = np.zeros((sums, squares), dtype=bool)
    reached[1 % sums, 1] = True
    for length in itertools.count(1):
        if reached[0, 0]:
            return length
        grown = np.zeros_like(reached)
        for entry in range(modulus):
            grown |= np.roll(reached, (entry, entry * entry), axis=(0, 1))
        reached = grown


def assert_valid(code, modulus, zero_sum):
    matrix = np.array(code.matrix, dtype=object)
    gram = matrix @ matrix.T
    assert code.modulus == modulus
    assert (matrix[:, : len(matrix)] == np.eye(len(matrix), dtype=int)).all()
    assert not (gram % modulus).any()
    if zero_sum:
        assert not (matrix.sum(axis=1) % modulus).any()
        assert modulus % 2 or not (gram.diagonal() % (2 * modulus)).any()


def shapes(codes):
    return [(code.length, code.dimension) for code in codes]


@pytest.mark.parametrize("zero_sum", [False, True])
def test_shortest_lengths_match_exhaustive_search(zero_sum):
    for modulus in range(2, 201):
        code = shortest_code(modulus, zero_sum=zero_sum)
        assert code.length == shortest_by_search(modulus, zero_sum), modulus
        assert_valid(code, modulus, zero_sum)


@pytest.mark.parametrize("zero_sum", [False, True])
@pytest.mark.slow
def test_every_tradeoff_code_is_valid_and_improves_the_rate(zero_sum):
    large = [2**61, 2**60 - 93, 2**61 - 1, 3**40, 2**7 * 3**5 * 65537 * (2**31 - 1)]
    for modulus in [*range(2, 201), *large]:
        codes = tradeoff_codes(modulus, zero_sum=zero_sum)
        for code in codes:
            assert_valid(code, modulus, zero_sum)
        assert all(a.length < b.length and a.rate < b.rate for a, b in itertools.pairwise(codes))
        assert zero_sum or codes[-1].rate == Fraction(1, 2)


@pytest.mark.parametrize(
    ("modulus", "expected"),
    [
        (10, [(2, 1)]),
        (9, [(3, 1), (4, 2)]),
        (12, [(4, 1), (6, 2), (7, 3), (8, 4)]),
        (8, [(5, 1), (6, 2), (7, 3), (8, 4)]),
    ],
)
def test_tradeoff_shapes(modulus, expected):
    assert shapes(tradeoff_codes(modulus)) == expected


@pytest.mark.parametrize(("modulus", "length"), [(2, 6), (2, 7), (3, 6), (3, 7), (4, 6), (5, 5)])
def test_no_zero_sum_code_has_a_higher_rate(modulus, length):
    found = best_rate_code(modulus, max_length=length, zero_sum=True)
    dimension = int(found.rate * length) + 1
    squares = modulus if modulus % 2 else 2 * modulus
    tails = np.array(list(itertools.product(range(modulus), repeat=length - dimension)))
    tails = tails[((tails.sum(1) + 1) % modulus == 0) & (((tails**2).sum(1) + 1) % squares == 0)]
    for rows in itertools.combinations(tails, dimension):
        assert any(a @ b % modulus for a, b in itertools.combinations(rows, 2))


@pytest.mark.parametrize("modulus", [9, 27, 63, 81])
def test_three_copies_do_not_suffice_when_nine_divides_the_modulus(modulus):
    assert shortest_code(modulus, zero_sum=True).length == 4


@pytest.mark.parametrize("modulus", [4, 8, 12, 20])
def test_four_copies_do_not_suffice_when_four_divides_the_modulus(modulus):
    with pytest.raises(InputError, match="the shortest has length 5"):
        best_rate_code(modulus, max_length=4, zero_sum=True)


def test_qubit_codes():
    assert shortest_code(2).matrix == ((1, 1),)
    assert shortest_code(2, zero_sum=True).matrix == ((1, 1, 1, 1),)


@pytest.mark.parametrize(
    ("code", "weights"),
    [(hamming_code(), {0: 1, 4: 14, 8: 1}), (golay_code(), {0: 1, 6: 264, 9: 440, 12: 24})],
)
def test_named_codes_have_their_weight_distributions(code, weights):
    messages = np.array(list(itertools.product(range(code.modulus), repeat=code.dimension)))
    assert Counter(np.count_nonzero(messages @ code.matrix % code.modulus, axis=1)) == weights
    assert best_rate_code(code.modulus, zero_sum=True) == code


def test_max_length_picks_from_the_tradeoff():
    assert shapes(best_rate_code(4, max_length=t) for t in (5, 7, 99)) == [(4, 1), (7, 3), (8, 4)]
    longer = best_rate_code(11, max_length=20, zero_sum=True)
    assert_valid(longer, 11, zero_sum=True)
    assert longer.rate > best_rate_code(11, zero_sum=True).rate


@pytest.mark.parametrize("modulus", [1, 0, -3, 2.0, "4", True])
def test_bad_modulus(modulus):
    with pytest.raises(InputError, match="at least 2"):
        shortest_code(modulus)


def test_small_moduli_import_nothing_slow():
    program = (
        "import sys; from qsymm.algebra.codes.constructions import tradeoff_codes;"
        "[tradeoff_codes(e, zero_sum=z) for e in (2, 65521) for z in (False, True)];"
        "sys.exit(bool({'galois', 'sympy'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
