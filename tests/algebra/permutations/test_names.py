from itertools import product

import numpy as np
import pytest
import rustworkx
from qiskit.quantum_info import SparsePauliOp
from sympy.combinatorics import Permutation, PermutationGroup
from sympy.combinatorics import named_groups as named
from sympy.combinatorics.group_constructs import DirectProduct

import qsymm
from qsymm.algebra.permutations.names import factors_of, generated, group_name


def regular(group):
    """The action on its own elements, which shows nothing of how the group was put together."""
    numbers = {element: k for k, element in enumerate(group.elements)}
    rows = [[numbers[element * g] for element in numbers] for g in group.generators]
    return generated(len(numbers), rows)


def abstract_name(group):
    return str(factors_of(regular(group)))


S, A, D, Z = named.SymmetricGroup, named.AlternatingGroup, named.DihedralGroup, named.CyclicGroup
FANO = PermutationGroup(Permutation(0, 1, 2, 3, 4, 5, 6), Permutation(6)(2, 4)(5, 6))


@pytest.mark.parametrize(
    ("factors", "name"),
    [
        ([D(8)], "D_8"),
        ([D(3)], "S_3"),
        ([A(4), Z(3)], "A_4 × Z_3"),
        ([S(4), D(8)], "S_4 × D_8"),
        ([D(4), Z(2), Z(4)], "D_4 × Z_2 × Z_4"),
        ([D(4), D(4)], "D_4^2"),
        ([A(5), Z(2)], "A_5 × Z_2"),
        ([S(5), S(3)], "S_5 × S_3"),
        ([FANO, S(3)], "PSL(2,7) × S_3"),
    ],
)
def test_products_are_named_from_the_abstract_group(factors, name):
    assert abstract_name(DirectProduct(*factors)) == name


def fingerprint(group):
    """The order, and the number of square roots and of conjugates, of each element."""
    squares = [g * g for g in group.elements]
    classes = group.conjugacy_classes()
    return sorted((g.order(), squares.count(g), len(each)) for each in classes for g in each)


def test_no_random_group_gets_a_wrong_name():
    rng, named_count = np.random.default_rng(0), 0
    sylow = S(8).sylow_subgroup(2)
    members = sorted(sylow.elements, key=lambda g: g.array_form)
    for _ in range(25):
        group = PermutationGroup([members[k] for k in rng.integers(len(members), size=2)])
        if (name := abstract_name(group)) in ("None", "trivial", "Q_8"):
            continue
        parts = []
        for part in name.split(" × "):
            base, _, power = part.partition("^")
            parts += [{"D": D, "Z": Z}[base[0]](int(base[2:]))] * int(power or 1)
        assert fingerprint(DirectProduct(*parts)) == fingerprint(group), name
        named_count += 1
    assert named_count > 5


@pytest.mark.parametrize(
    ("group", "name"),
    [
        (qsymm.AbelianGroup([2, 4, 2]), "Z_2^2 × Z_4"),
        (qsymm.QuaternionGroup(), "Q_8"),
        (qsymm.DicyclicGroup(3), "Dic_3"),
        (qsymm.DihedralGroup(5000), "D_5000"),
        (qsymm.DirectProduct(qsymm.QuaternionGroup(), qsymm.AbelianGroup([2])), "Q_8 × Z_2"),
        # This one has as many elements of each order as Q_8 × Z_2.
        (qsymm.SemidirectProduct(4, 4, -1), "a non-abelian group of order 16"),
        (qsymm.SymmetricGroup(40), "S_40"),
        (qsymm.PermutationGroup([(1, 2, 0, 4, 3), (1, 0, 2, 3, 4)]), "S_3 × Z_2"),
    ],
)
def test_our_families(group, name):
    assert group_name(group.whole()) == name


def torus(*sides):
    sites = np.arange(np.prod(sides)).reshape(sides)
    steps = [np.roll(sites, 1, axis).ravel() for axis in range(len(sides))]
    return [bond for step in steps for bond in zip(sites.ravel(), step, strict=True)]


def honeycomb(side):
    return [
        (2 * (x * side + y), 2 * ((x + a) % side * side + (y + b) % side) + 1)
        for x, y in product(range(side), repeat=2)
        for a, b in ((0, 0), (1, 0), (0, 1))
    ]


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(
    ("bonds", "name"),
    [
        (torus(6), "D_6"),
        (torus(4, 4), "translations Z_4 × Z_4, point group of order 24"),
        (torus(6, 6), "translations Z_6 × Z_6, point group of order 8"),
        (torus(5, 5, 5), "translations Z_5 × Z_5 × Z_5, point group of order 48"),
        (honeycomb(5), "translations Z_5 × Z_5, point group of order 12"),
        ([(2 * k, 2 * k + 1) for k in range(5)], "Z_2 ≀ S_5"),
        (list(rustworkx.generators.generalized_petersen_graph(5, 2).edge_list()), "S_5"),
        (list(rustworkx.generators.generalized_petersen_graph(8, 1).edge_list()), "D_8 × Z_2"),
    ],
)
def test_lattices(bonds, name, shuffled):
    sites = 1 + int(np.max(bonds))
    labels = np.random.default_rng(1).permutation(sites) if shuffled else np.arange(sites)
    terms = SparsePauliOp.from_sparse_list([("ZZ", labels[list(b)], 1) for b in bonds], sites)
    found = qsymm.classical_permutations(terms)
    assert group_name(found.subgroup) == name
    assert name in str(found).splitlines()[0]
