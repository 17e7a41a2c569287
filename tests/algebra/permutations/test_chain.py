"""Stabiliser chains, against SymPy and against known orders."""

from collections import Counter
from itertools import islice
from math import factorial

import numpy as np
import pytest
from sympy import combinatorics

from qsymm import PermutationGroup, SymmetricGroup
from qsymm.algebra.permutations.chain import Chain


def cycle(degree, *points):
    images = list(range(degree))
    for point, image in zip(points, [*points[1:], points[0]], strict=True):
        images[point] = image
    return tuple(images)


def torus_moves(side):
    maps = [lambda x, y: (x + 1, y), lambda x, y: (y, x), lambda x, y: (-x, y)]
    sites = [(x, y) for x in range(side) for y in range(side)]
    return [[f(*s)[0] % side * side + f(*s)[1] % side for s in sites] for f in maps]


@pytest.mark.parametrize("seed", range(20))
def test_order_and_members_match_sympy(seed):
    rng = np.random.default_rng(seed)
    blocks, size = rng.integers(2, 5, 2)
    degree = int(blocks * size)

    def within_blocks():
        inner = [
            rng.permutation(size) if rng.random() < 0.4 else range(size) for _ in range(blocks)
        ]
        return [int(b * size + k) for b in rng.permutation(blocks) for k in inner[b]]

    generators = [within_blocks() for _ in range(rng.integers(1, 4))]
    peer = combinatorics.PermutationGroup([combinatorics.Permutation(g) for g in generators])
    chain = Chain.of(degree, generators)
    assert chain.order == peer.order() == Chain.of(degree, generators, peer.order()).order
    for element in [within_blocks() for _ in range(5)] + [chain.random(rng).tolist()]:
        assert (element in chain) == peer.contains(combinatorics.Permutation(element))


@pytest.mark.parametrize(
    ("generators", "order"),
    [
        *(([cycle(n, 0, 1), cycle(n, *range(n))], factorial(n)) for n in (9, 16, 200)),
        ([cycle(41, 0, 1, 2), cycle(41, *range(41))], factorial(41) // 2),
        (torus_moves(30), 7200),
        (
            [cycle(60, 0, 1), cycle(60, *range(30)), [*range(30, 60), *range(30)]],
            2 * factorial(30) ** 2,
        ),
    ],
    ids=["S9", "S16", "S200", "A41", "torus", "wreath"],
)
def test_large_groups_are_not_listed(generators, order):
    group = PermutationGroup(generators)
    assert group.order == group.whole().order == order
    assert group.multiply(group.random_element(1), group.random_element(2)) in group
    swap = cycle(group.degree, 0, group.degree - 1)
    assert (swap in group) == (order == factorial(group.degree))


def test_random_elements_are_uniform():
    group, rng = PermutationGroup(torus_moves(3)), np.random.default_rng(0)
    seen = Counter(group.random_element(rng) for _ in range(3600))
    assert set(seen) == set(group.elements())
    assert 25 < min(seen.values()) <= max(seen.values()) < 80


def test_subgroups_of_a_group_too_large_to_list():
    group = SymmetricGroup(16)
    ring = group.subgroup([cycle(16, *range(16))])
    most = group.subgroup([cycle(16, 0, 1), cycle(16, *range(15))])
    assert (ring.order, ring.invariants, most.order) == (16, (16,), factorial(15))
    assert ring.join(most) == group.whole() != most
    assert ring <= group.whole()
    assert not ring <= most
    assert ring.intersection(group.subgroup([[*range(8, 16), *range(8)]])).order == 2
    assert len(set(islice(group.whole().elements(), 100))) == 100
