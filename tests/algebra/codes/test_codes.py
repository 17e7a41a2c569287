import itertools
import json
from math import gcd

import numpy as np
import pytest

from qsymm.algebra.codes.linear import LinearCode
from qsymm.errors import InputError


def all_vectors(modulus, size):
    return np.array(list(itertools.product(range(modulus), repeat=size)))


def words(code):
    return set(map(tuple, all_vectors(code.modulus, code.dimension) @ code.matrix % code.modulus))


def random_codes():
    rng = np.random.default_rng(3)
    for modulus, dimension, _ in itertools.product([2, 4, 6, 9, 12], [1, 2], range(20)):
        yield LinearCode(rng.integers(modulus, size=(dimension, 3)), modulus)


def test_freeness_and_dual_match_enumeration():
    for code in random_codes():
        assert code.is_free == (len(words(code)) == code.modulus**code.dimension)
        space = all_vectors(code.modulus, code.length)
        orthogonal = space[~(space @ np.transpose(code.matrix) % code.modulus).any(axis=1)]
        assert words(code.dual()) == set(map(tuple, orthogonal))
        assert code.dual().is_free or not code.is_free


def test_standard_form_is_found_exactly_when_a_minor_is_a_unit():
    for code in random_codes():
        matrix, size = np.array(code.matrix), code.dimension
        minors = [
            round(np.linalg.det(matrix[:, columns]))
            for columns in itertools.combinations(range(code.length), size)
        ]
        if all(gcd(minor, code.modulus) > 1 for minor in minors):
            with pytest.raises(InputError, match="no standard" if code.is_free else "not free"):
                code.standard_form()
            continue
        standard = code.standard_form()
        assert (np.array(standard.matrix)[:, :size] == np.eye(size)).all()
        assert any(
            words(LinearCode(matrix[:, order], code.modulus)) == words(standard)
            for order in itertools.permutations(range(code.length))
        )


def test_standard_form_with_composite_modulus():
    assert LinearCode([[2, 3], [3, 2]], 6).standard_form().matrix == ((1, 0), (0, 1))
    dead_end = LinearCode([[1, 1, 1], [0, 2, 3]], 6)
    assert [row[:2] for row in dead_end.standard_form().matrix] == [(1, 0), (0, 1)]
    with pytest.raises(InputError, match="free but has no standard form"):
        LinearCode([[2, 3]], 6).standard_form()


@pytest.mark.parametrize(
    ("matrix", "modulus", "message"),
    [
        ([[1, 1, 0], [0, 1, 1]], 2, "not self-orthogonal modulo 2: row 0 · row 1 = 1"),
        ([[1, 1, 1], [2, 2, 2]], 3, r"not free: . × row 0 \+ . × row 1 = 0"),
        ([[2, 2]], 4, "not free: 2 × row 0"),
        ([[1, 2]], 5, "not zero-sum modulo 5: row 0 sums to 3"),
        ([[1, 1]], 2, "not isotropic modulo 4.* row 0"),
    ],
)
def test_validate_names_the_condition_and_the_rows(matrix, modulus, message):
    with pytest.raises(InputError, match=message):
        LinearCode(matrix, modulus).validate(zero_sum=True)


@pytest.mark.parametrize(("row", "modulus"), [([1, 1], 2), ([1, 2], 5), ([1, 1, 1, 1], 4)])
def test_doubling_gives_zero_sum(row, modulus):
    code = LinearCode([row], modulus)
    code.validate()
    code.doubled().validate(zero_sum=True)
    assert (code.is_zero_sum, code.doubled().is_zero_sum) == (False, True)


def test_reduction():
    code = LinearCode([[1, -1, 2]], 6)
    assert code.reduced(3).matrix == ((1, 2, 2),)
    with pytest.raises(InputError, match="4 does not divide"):
        code.reduced(4)


def test_json_holds_plain_numbers():
    text = json.dumps(LinearCode(np.array([[1, 4, -2]]), np.int64(3)).to_json())
    expected = {"matrix": [[1, 1, 1]], "modulus": 3, "length": 3, "dimension": 1, "zero_sum": True}
    assert json.loads(text) == expected


@pytest.mark.parametrize("matrix", [[], [[]], [1, 1], [[1, 1], [1]], [[1.5]], "11", None])
def test_malformed_matrix(matrix):
    with pytest.raises(InputError):
        LinearCode(matrix, 2)
