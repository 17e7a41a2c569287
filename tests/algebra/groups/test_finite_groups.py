import itertools
import json
import random
import subprocess
import sys
from functools import reduce
from math import lcm, prod

import pytest
from sympy import combinatorics
from sympy.combinatorics.coset_table import coset_enumeration_r
from sympy.combinatorics.fp_groups import FpGroup
from sympy.combinatorics.free_groups import free_group

from qsymm.algebra.group_json import group_from_json
from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.cover import Chart, abelian_cover
from qsymm.algebra.groups.families import (
    DicyclicGroup,
    DihedralGroup,
    HeisenbergGroup,
    QuaternionGroup,
)
from qsymm.algebra.groups.products import DirectProduct
from qsymm.algebra.groups.semidirect import SemidirectProduct
from qsymm.algebra.groups.words import evaluate
from qsymm.algebra.permutations.groups import PermutationGroup, SymmetricGroup
from qsymm.errors import InputError, LimitError


def cycles(degree, *generators):
    return PermutationGroup(
        [combinatorics.Permutation(generator, size=degree) for generator in generators]
    )


GROUPS = [
    *map(DihedralGroup, (1, 2, 3, 4, 6, 8)),
    QuaternionGroup(),
    *map(DicyclicGroup, (3, 4, 6)),
    *map(HeisenbergGroup, (2, 3)),
    *map(SymmetricGroup, (1, 2, 3, 4)),
    cycles(4, [[0, 1, 2]], [[1, 2, 3]]),
    cycles(8, [[0, 1, 2, 3], [4, 5, 6, 7]], [[0, 4, 2, 6], [1, 7, 3, 5]]),
    cycles(9, [[4, 5]], [[0, 1, 2, 3]], [], [[1, 3]], [[6, 7, 8]]),
    cycles(9, [[0, 1, 2, 3], [4, 5]], [[4, 5], [6, 7, 8]], [[0, 2], [1, 3]]),
    cycles(6, [[0, 1, 2]], [[3, 4]], [[0, 1]], [[4, 5]]),
    DirectProduct(QuaternionGroup(), AbelianGroup([2, 3])),
    DirectProduct(AbelianGroup([4]), QuaternionGroup()),
    DirectProduct(DirectProduct(SymmetricGroup(3), AbelianGroup([1, 2])), DihedralGroup(2)),
    DirectProduct(AbelianGroup([4]), AbelianGroup([6])),
    DirectProduct(QuaternionGroup(), DihedralGroup(3)),
    SemidirectProduct(3, 8, -1),
    SemidirectProduct(8, 2, 5),
    SemidirectProduct([2, 2], 3, [[0, 1], [1, 1]]),
    DirectProduct(SemidirectProduct(4, 4, 3), AbelianGroup([2])),
]
each_group = pytest.mark.parametrize("group", GROUPS, ids=str)


def closure(group, generators):
    members = {group.identity}
    while fresh := {group.multiply(x, g) for x in members for g in generators} - members:
        members |= fresh
    return members


def conjugates(group, members, by):
    return {group.multiply(group.multiply(by, x), group.inverse(by)) for x in members}


def random_subgroups(group, count):
    rng, elements = random.Random(1), sorted(group.elements())
    for _ in range(count):
        generators = rng.choices(elements, k=rng.randrange(4))
        yield group.subgroup(generators), closure(group, generators)


@each_group
def test_arithmetic_and_words(group):
    elements = list(group.elements())
    assert len(elements) == group.order
    assert set(elements) == closure(group, group.generators)
    for x in elements:
        assert group.multiply(x, group.inverse(x)) == group.identity
        assert group.element_order(x) == len(closure(group, [x]))
        assert evaluate(group, group.generators, group.word(x)) == x
        assert group.element(json.loads(json.dumps(x))) == x
        assert group.merge(group.split(x)) == x
    assert group.exponent == lcm(*map(group.element_order, elements))
    assert group_from_json(json.loads(json.dumps(group.to_json()))) == group


@pytest.mark.parametrize("group", [*GROUPS, SymmetricGroup(5)], ids=str)
def test_relations_define_the_group(group):
    free, *letters = free_group([f"g{k}" for k in range(len(group.generators))])
    relators = []
    for name, word in group.relations():
        assert evaluate(group, group.generators, word) == group.identity, name
        relators.append(prod((letters[k] ** x for k, x in word), start=free.identity))
    presented = FpGroup.__new__(FpGroup)  # the constructor would build a slow rewriting system
    presented.free_group, presented.generators, presented.relators = free, letters, relators
    assert len(coset_enumeration_r(presented, [], max_cosets=20_000).omega) == group.order


@each_group
def test_centre_and_baer_norm(group):
    elements = list(group.elements())
    centre = {g for g in elements if all(conjugates(group, [x], g) == {x} for x in elements)}
    cyclic = [closure(group, [x]) for x in elements]
    norm = {g for g in elements if all(conjugates(group, c, g) == c for c in cyclic)}
    assert set(group.centre().elements()) == centre
    assert set(group.baer_norm().elements()) == norm
    assert group.is_abelian == (len(centre) == group.order)


@each_group
def test_subgroups_match_brute_force(group):
    elements = list(group.elements())
    found = list(random_subgroups(group, 8))
    for subgroup, members in found:
        assert sorted(subgroup.elements()) == sorted(members)
        assert {x for x in elements if x in subgroup} == members
        generators = subgroup.generators
        assert closure(group, generators) == members
        assert all(closure(group, set(generators) - {g}) != members for g in generators)
        images = [conjugates(group, members, g) for g in elements]
        assert subgroup.is_normal == all(image == members for image in images)
        assert set(subgroup.normal_core().elements()) == set.intersection(*images)
        assert set(subgroup.normal_closure().elements()) == closure(group, set.union(*images))
        if all(conjugates(group, [x], g) == {x} for x in members for g in members):
            model = AbelianGroup(subgroup.invariants)
            orders = sorted(map(model.element_order, model.elements()))
            assert orders == sorted(map(group.element_order, members))
            assert all(b % a == 0 for a, b in itertools.pairwise(model.moduli))
        else:
            assert subgroup.invariants is None
    for (first, left), (second, right) in itertools.combinations(found, 2):
        assert set(first.intersection(second).elements()) == left & right
        assert first.join(second).order == len(closure(group, left | right))
        assert (first == second, first <= second) == (left == right, left <= right)


@pytest.mark.parametrize("group", [*GROUPS, AbelianGroup([4, 1, 6])], ids=str)
def test_cover(group):
    elements, union = list(group.elements()), set()
    subgroups = list(random_subgroups(group, 4))
    for chart in abelian_cover(group):
        image = {point: chart.embed(point) for point in chart.group.elements()}
        members = set(image.values())
        assert len(members) == chart.group.order
        centraliser = {
            g for g in elements if all(conjugates(group, [x], g) == {x} for x in chart.images)
        }
        assert centraliser == members
        assert not members <= union
        union |= members
        assert Chart.from_json(group, json.loads(json.dumps(chart.to_json()))) == chart
        for subgroup, inside in subgroups:
            expected = {point for point, x in image.items() if x in inside}
            assert set(chart.preimage(subgroup).elements()) == expected
    assert union == set(elements)


@pytest.mark.slow
def test_random_semidirect_products():
    rng, found = random.Random(1), 0
    while found < 40:
        moduli = rng.choice([[m] for m in range(1, 17)] + [[2, 2], [2, 4], [3, 3], [4, 4]] * 4)
        action = [[rng.randrange(m) for m in moduli] for _ in moduli]
        try:
            group = SemidirectProduct(moduli, rng.choice([1, 2, 3, 4, 6, 8, 12]), action)
        except InputError:
            continue
        if group.order <= 100 and (found < 4 or not group.is_abelian):
            found += 1
            *normal, b = group.generators
            assert [conjugates(group, [a], b) for a in normal] == [{(*row, 0)} for row in action]
            test_arithmetic_and_words(group)
            test_centre_and_baer_norm(group)
            test_cover(group)


def test_huge_semidirect_product_is_never_listed():
    group = SemidirectProduct(3, 2**100, -1)
    assert [chart.group.order for chart in abelian_cover(group)] == [3 * 2**99, *[2**100] * 3]
    assert group.baer_norm() == group.centre() == group.subgroup([(0, 2)])
    assert group.exponent == 3 * 2**100
    assert group.subgroup([(1, 1)]).normal_core() == group.centre()
    assert group.subgroup([(1, 1), (2, 3)]).order == group.order


@pytest.mark.parametrize(
    ("group", "element", "name"),
    [
        (DihedralGroup(5), (3, 1), "r^3 s"),
        (DihedralGroup(5), (0, 0), "1"),
        (QuaternionGroup(), (3, 1), "-k"),
        (HeisenbergGroup(3), (1, 2, 1), "y^2 x z"),
        (SymmetricGroup(5), (1, 2, 0, 4, 3), "(0 1 2)(3 4)"),
        (SemidirectProduct([2, 2], 3, [[0, 1], [1, 1]]), (0, 1, 2), "a1 b^2"),
        (DirectProduct(DihedralGroup(3), AbelianGroup([2, 2])), ((0, 1), (1, 0)), "(s, (1, 0))"),
    ],
)
def test_names(group, element, name):
    assert group.element_name(element) == name


def test_a_heisenberg_name_multiplies_out():
    group = HeisenbergGroup(3)
    assert reduce(group.multiply, [(0, 2, 0), (1, 0, 0), (0, 0, 1)]) == (1, 2, 1)


def test_permutations_compose_right_to_left():
    assert SymmetricGroup(3).multiply((1, 0, 2), (0, 2, 1)) == (1, 2, 0)
    ring, points = DihedralGroup(5), SymmetricGroup(5)
    for g, h in itertools.product(ring.elements(), repeat=2):
        product = points.multiply(ring.permutation(g), ring.permutation(h))
        assert ring.permutation(ring.multiply(g, h)) == product


def test_membership_matches_sympy():
    group = cycles(7, [[0, 1, 2]], [[1, 2, 3]], [[4, 5]])
    reference = combinatorics.PermutationGroup(*map(combinatorics.Permutation, group.generators))
    members = {tuple(g.array_form) for g in reference.elements}
    assert {g for g in itertools.permutations(range(7)) if g in group} == members


def test_huge_product_is_never_listed():
    bits = AbelianGroup([2] * 40)
    group = DirectProduct(QuaternionGroup(), bits)
    assert group.baer_norm().order == group.order == 2**43
    assert group.centre().invariants == (2,) * 41
    left = group.subgroup([((1, 0), bits.unit(0)), *(((0, 0), g) for g in bits.generators[1:])])
    right = group.subgroup([((1, 0), bits.unit(1)), ((0, 1), bits.unit(2)), ((0, 0), bits.unit(0))])
    assert left.invariants == (2,) * 39 + (4,)
    assert len(left.generators) == 40
    assert left.intersection(right) == group.subgroup([((1, 0), (1, 1) + (0,) * 38)])
    assert left.join(right) == group.whole()
    assert next(group.elements()) == group.identity
    assert sorted(chart.preimage(left).order for chart in abelian_cover(group)) == [2**40] * 2 + [
        2**41
    ]


def test_huge_permutation_group_is_never_listed():
    swaps = [[[4 + 2 * k, 5 + 2 * k]] for k in range(20)]
    group = cycles(44, [[0, 1, 2, 3]], [[1, 3]], *swaps)
    _, mirror, *bits = group.generators
    hidden = group.subgroup([group.multiply(mirror, bits[0]), *bits[1:]])
    assert (group.order, hidden.order, hidden.is_normal) == (2**23, 2**20, False)
    assert hidden.normal_core() == group.subgroup(bits[1:])
    charts = abelian_cover(group)
    assert [chart.images[-20:] for chart in charts] == [tuple(bits)] * 3
    pieces = [chart.embed(g) for chart in charts for g in chart.preimage(hidden).generators]
    assert group.subgroup(pieces) == hidden


def test_huge_dihedral_subgroups():
    group = DihedralGroup(2**70)
    subgroup = group.subgroup([(3, 1), (11, 1)])
    assert subgroup.order == 2**68
    assert subgroup.normal_core() == group.subgroup([(8, 0)])
    assert subgroup.normal_closure() == group.subgroup([(2, 0), (1, 1)])


@pytest.mark.slow
def test_cover_is_the_same_in_another_process():
    script = (
        "import sys; from qsymm.algebra.groups import cover;"
        "from qsymm.algebra.permutations import groups as p;"
        "print([c.to_json() for c in cover.abelian_cover(p.SymmetricGroup(5))]);"
        "assert not {'qiskit', 'sympy', 'scipy'} & set(sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == str([c.to_json() for c in abelian_cover(SymmetricGroup(5))])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: PermutationGroup([]), "at least one permutation"),
        (lambda: PermutationGroup([(1, 1, 0)]), r"generator 0 .* not \(1, 1, 0\)"),
        (lambda: PermutationGroup([(1, 0), (1, 2, 0)]), "generator 1"),
        (lambda: PermutationGroup([(1, 2, 0)]).element((1, 0, 2)), "is not in"),
        (lambda: DihedralGroup(0), "at least 1, not 0"),
        (lambda: DihedralGroup(4).element((1, 0, 0)), "pair"),
        (lambda: HeisenbergGroup(4), "prime, not 4"),
        (lambda: SemidirectProduct(3, 5, -1), "5 times, must change nothing"),
        (lambda: SemidirectProduct([2, 4], 2, [[0, 1], [1, 0]]), "keep orders"),
        (lambda: SemidirectProduct([2, 2], 3, [0, 1]), "2 × 2 matrix"),
        (lambda: SemidirectProduct(3, 2, "-1"), "whole number k"),
        (lambda: SemidirectProduct(3, 2, -1).element((1,)), "powers of a, b"),
        (lambda: DirectProduct([QuaternionGroup()]), "factor 0"),
        (lambda: DirectProduct(QuaternionGroup()).element((1, 0)), "1 factors"),
        (lambda: DihedralGroup(4).whole().join(QuaternionGroup().whole()), "subgroup of D4"),
        (lambda: group_from_json({"kind": "monster"}), "one of"),
        (lambda: group_from_json({"kind": "dihedral"}), "keys"),
        (lambda: group_from_json({"kind": "product", "factors": [3]}), "table"),
        (lambda: group_from_json({"kind": "abelian", "moduli": "12"}), "list"),
        (lambda: Chart.from_json(DihedralGroup(4), {"moduli": [2], "images": [[1, 0]]}), "orders"),
        (lambda: Chart.from_json(DihedralGroup(4), []), "lists"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_limits():
    assert SymmetricGroup(7).centre().order == 1
    big = SymmetricGroup(12)
    assert big.subgroup([big.generators[1]]).invariants == (12,)
    for call in (
        big.centre,
        lambda: abelian_cover(big),
        lambda: abelian_cover(DihedralGroup(10**6)),
    ):
        with pytest.raises(LimitError, match=r"50,000.*DirectProduct"):
            call()
