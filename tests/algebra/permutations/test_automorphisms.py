"""The search for automorphisms, against brute force and graphs whose groups are known."""

from itertools import combinations, permutations, product
from math import factorial

import numpy as np
import pytest

from qsymm.algebra.permutations.automorphisms import Terms, automorphisms


def graph(degree, edges, seed=0):
    sites = np.random.default_rng(seed).permutation(degree)[np.array(edges)]
    return Terms.of_rows(sites, np.ones_like(sites), np.zeros(len(sites), int), degree)


def on_torus(steps, start=0):
    pairs = product(product(range(4), repeat=2), steps)
    ends = ((4 * x + y, (x + a) % 4 * 4 + (y + b) % 4) for (x, y), (a, b) in pairs)
    return sorted({(start + min(edge), start + max(edge)) for edge in ends})


SHRIKHANDE, ROOK = [(0, 1), (1, 0), (1, 1)], [(0, 1), (0, 2), (1, 0), (2, 0)]


@pytest.mark.parametrize("seed", range(30))
def test_random_terms_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    degree = int(rng.integers(2, 7))
    hidden, rows = rng.permutation(degree), {}
    for row in rng.integers(1, 3, (3, degree)) * (rng.random((3, degree)) < 0.5):
        colour = int(rng.integers(2))
        for _ in range(6):
            rows[tuple(row := row[hidden])] = colour
    table = np.array(list(rows))
    expected = {
        g
        for g in permutations(range(degree))
        if dict(zip(map(tuple, table[:, g]), rows.values(), strict=True)) == rows
    }
    group, finished = automorphisms(Terms.of_table(table, np.array(list(rows.values()))))
    assert finished
    assert sorted(group.elements()) == sorted(expected)
    assert {g for g in permutations(range(degree)) if g in group} == expected
    assert group.group.subgroup(group.generators) == group


@pytest.mark.parametrize(
    ("degree", "edges", "order"),
    [
        (16, on_torus(SHRIKHANDE), 192),
        (16, on_torus(ROOK), 1152),
        (32, on_torus(SHRIKHANDE) + on_torus(ROOK, 16), 192 * 1152),  # alike to refinement
        (200, list(combinations(range(200), 2)), factorial(200)),
        (100, list(product(range(50), range(50, 100))), 2 * factorial(50) ** 2),
        (80, [(k, k + 40) for k in range(40)], 2**40 * factorial(40)),
        (300, [(0, 1)], 2 * factorial(298)),
    ],
    ids=["shrikhande", "rook", "both", "complete", "bipartite", "dimers", "idle"],
)
def test_known_graphs(degree, edges, order):
    terms = graph(degree, edges)
    group, finished = automorphisms(terms)
    assert (group.order, finished) == (order, True)
    element, pairs = group.random_element(1), terms.sites.reshape(-1, 2)
    assert element in group
    assert set(map(frozenset, np.array(element)[pairs])) == set(map(frozenset, pairs))


def test_a_spent_budget_leaves_a_subgroup():
    terms = graph(16, on_torus(ROOK))
    whole = automorphisms(terms)[0]
    outcomes = [automorphisms(terms, budget) for budget in range(1, 60, 4)]
    assert all(group <= whole and (group == whole or not ended) for group, ended in outcomes)
    assert any(1 < group.order < whole.order for group, _ in outcomes)
