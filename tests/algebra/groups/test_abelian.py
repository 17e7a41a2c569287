import itertools
from math import gcd, prod

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import ZZ, Matrix
from sympy.matrices.normalforms import invariant_factors

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.modular.kernels import kernel_basis
from qsymm.algebra.modular.smith import smith_normal_form
from qsymm.errors import InputError

MODULI = [1, 2, 3, 8, 12, 27, 360, 2**31 - 1, 2**31, 2**61, 6**30, (2**61 - 1) * (2**89 - 1)]


@st.composite
def matrices(draw):
    modulus = draw(st.sampled_from(MODULI))
    entry = st.builds(
        lambda x, k: x * gcd(k, modulus) % modulus,
        st.integers(0, modulus),
        st.sampled_from([0, 1, 2, 3, 4, 9, 30, 2**40, 2**61 - 1]),
    )
    width = draw(st.integers(1, 4))
    row = st.lists(entry, min_size=width, max_size=width)
    return draw(st.lists(row, min_size=1, max_size=4)), modulus


@st.composite
def groups_with_rows(draw):
    moduli = draw(st.lists(st.sampled_from([1, 2, 2, 3, 4, 5, 6, 8, 9]), min_size=1, max_size=3))
    rows = st.lists(st.tuples(*(st.integers(-n, n) for n in moduli)), max_size=3)
    return AbelianGroup(moduli), draw(rows), draw(rows)


def closure(group, generators):
    found = {group.identity}
    for g in generators:
        found = {group.multiply(h, group.power(g, k)) for h in found for k in range(group.exponent)}
    return found


@given(matrices())
def test_smith_form_has_invertible_transforms_and_sympys_diagonal(case):
    rows, modulus = case
    form = smith_normal_form(rows, modulus)
    left, right = Matrix(form.left.tolist()), Matrix(form.right.tolist())
    diagonal = Matrix.zeros(len(rows), len(rows[0]))
    for k, entry in enumerate(form.diagonal):
        diagonal[k, k] = entry
    assert (left * Matrix(rows) * right - diagonal).applyfunc(lambda x: x % modulus).is_zero_matrix
    assert gcd(int(left.det()), modulus) == gcd(int(right.det()), modulus) == 1
    expected = [gcd(int(d), modulus) for d in invariant_factors(Matrix(rows), domain=ZZ)]
    assert [d for d in form.diagonal if d] == [d for d in expected if d != modulus]


@given(matrices())
def test_annihilator_is_dual_to_the_span_for_any_modulus(case):
    rows, modulus = case
    group = AbelianGroup([modulus] * len(rows[0]))
    kernel, span = group.annihilator(rows), group.subgroup(rows)
    assert kernel.order * span.order == group.order
    assert kernel.annihilator() == span
    for g, row in itertools.product(kernel.generators, rows):
        assert sum(x * y for x, y in zip(g, row, strict=True)) % modulus == 0


@given(groups_with_rows())
def test_subgroups_match_brute_force(case):
    group, first, second = case
    a, b = group.subgroup(first), group.subgroup(second)
    in_a, in_b = closure(group, first), closure(group, second)
    assert {g for g in group.elements() if g in a} == set(a.elements()) == in_a
    assert a.order == len(in_a)
    assert tuple(map(group.element_order, a.generators)) == a.invariants
    assert all(y % x == 0 for x, y in itertools.pairwise(a.invariants))
    assert set(a.intersection(b).elements()) == in_a & in_b
    assert set(a.join(b).elements()) == closure(group, first + second)
    assert (a == b) == (in_a == in_b)
    assert len({a.reduce(g) for g in group.elements()}) == group.order // a.order


@given(groups_with_rows())
def test_annihilator_matches_the_characters(case):
    group, samples, _ = case
    expected = {
        g
        for g in group.elements()
        if all(
            np.isclose(np.exp(2j * np.pi * (np.multiply(g, s) / group.moduli).sum()), 1)
            for s in samples
        )
    }
    assert set(group.annihilator(samples).elements()) == expected


@given(groups_with_rows(), st.sampled_from([(2,), (4, 3), (12,), (5, 8)]), st.integers(0, 99))
def test_image_and_kernel_match_brute_force(case, moduli, seed):
    group, rows, _ = case
    target, rng = AbelianGroup(moduli), np.random.default_rng(seed)
    matrix = np.array([[rng.integers(m) * (m // gcd(m, n)) for m in moduli] for n in group.moduli])
    subgroup = group.subgroup(rows)
    mapped = {g: target.element(np.array(g) @ matrix) for g in subgroup.elements()}
    assert set(subgroup.image(matrix, target).elements()) == set(mapped.values())
    assert set(subgroup.kernel(matrix, target).elements()) == {
        g for g, image in mapped.items() if not any(image)
    }


@pytest.mark.parametrize("modulus", [2, 3, 4, 12, 27, 251, 65521, 2**16])
@pytest.mark.parametrize("shape", [(70, 150), (150, 70), (100, 100)])
def test_fast_kernels_agree_with_the_smith_form(modulus, shape):
    rng = np.random.default_rng(modulus)
    factors = rng.integers(modulus, size=(shape[0], 60)) * rng.choice([1, 1, 2, 3], size=60)
    sparse = rng.integers(modulus, size=(60, shape[1])) * (rng.random((60, shape[1])) < 0.1)
    matrix = factors @ sparse % modulus
    basis, orders = kernel_basis(matrix, modulus)
    assert not (matrix @ basis.T.astype(np.int64) % modulus).any()
    rank_part = prod(modulus // d for d in smith_normal_form(matrix, modulus).diagonal if d)
    spanned = prod(modulus // d for d in smith_normal_form(basis, modulus).diagonal if d)
    assert prod(orders) == spanned == modulus ** shape[1] // rank_part


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: AbelianGroup([4, 0]), "at least 1, not 0"),
        (lambda: AbelianGroup([2.5]), "whole number"),
        (lambda: AbelianGroup([2, 2]).annihilator([[1, 0, 1]]), "rows of 2 integers"),
        (lambda: AbelianGroup([2]).annihilator(np.array([[0.5]])), "must hold integers"),
        (lambda: AbelianGroup([2]).whole().image([[1]], AbelianGroup([4])), "no homomorphism"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
