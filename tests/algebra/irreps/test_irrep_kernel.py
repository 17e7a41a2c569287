import random

import numpy as np
import pytest

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.groups.families import (
    DicyclicGroup,
    DihedralGroup,
    HeisenbergGroup,
    QuaternionGroup,
)
from qsymm.algebra.groups.products import DirectProduct
from qsymm.algebra.groups.words import conjugate
from qsymm.algebra.irreps.kernels import character_scores, class_representatives, irrep_kernel
from qsymm.algebra.irreps.labelled import Irreps
from qsymm.algebra.permutations.groups import PermutationGroup, SymmetricGroup
from qsymm.errors import InputError, LimitError

GROUPS = [
    AbelianGroup([4, 6]),
    *map(DihedralGroup, (1, 2, 5, 12)),
    *map(DicyclicGroup, (3, 4)),
    *map(HeisenbergGroup, (2, 3)),
    *map(SymmetricGroup, (1, 4)),
    DirectProduct(PermutationGroup([(1, 2, 0, 3), (0, 2, 3, 1)]), AbelianGroup([6])),
    DirectProduct(AbelianGroup([1, 4]), DicyclicGroup(3)),
    DirectProduct(QuaternionGroup(), DihedralGroup(4)),
    DirectProduct(HeisenbergGroup(3), AbelianGroup([3])),
    PermutationGroup([(1, 2, 3, 0, 4, 5), (0, 3, 2, 1, 4, 5), (0, 1, 2, 3, 5, 4)]),
]
each_group = pytest.mark.parametrize("group", GROUPS, ids=str)


@each_group
def test_kernel_and_scores_match_the_matrices(group):
    irreps, elements, rng = Irreps(group), list(group.elements()), random.Random(5)
    labels = list(irreps.labels())
    matrices = {label: np.array([irreps.matrix(label, g) for g in elements]) for label in labels}
    kernels = {
        label: {
            g for g, m in zip(elements, stack, strict=True) if abs(m - np.eye(len(m))).max() < 1e-9
        }
        for label, stack in matrices.items()
    }
    for sampled in [
        [],
        *([label] for label in labels),
        *(rng.choices(labels, k=3) for _ in range(6)),
    ]:
        expected = set(elements).intersection(*map(kernels.get, sampled))
        assert set(irrep_kernel(group, sampled).elements()) == expected
    traces = [np.trace(stack, axis1=1, axis2=2) / stack.shape[1] for stack in matrices.values()]
    assert np.allclose(character_scores(group, labels, elements), np.real(traces))


@each_group
def test_class_representatives(group):
    elements, representatives = list(group.elements()), class_representatives(group)
    members = [x for g in representatives for x in {conjugate(group, g, by) for by in elements}]
    assert sorted(members) == sorted(elements)
    assert representatives[0] == group.identity


def test_kernel_in_a_huge_product():
    bits = AbelianGroup([2] * 40)
    group = DirectProduct(QuaternionGroup(), bits)
    labels = np.random.default_rng(6).integers(2, size=(300, 41))
    labels[:, 0] = np.arange(300) % 5
    labels[:, 1] = labels[:, 0] == 4  # cancels the sign of −1 in the two-dimensional irrep
    labels[:, 2] = labels[:, 3]
    expected = group.subgroup([((2, 0), bits.unit(0)), ((0, 0), (0, 1, 1) + (0,) * 37)])
    assert irrep_kernel(group, labels) == expected
    assert np.allclose(character_scores(group, labels, expected.generators), 1)
    with pytest.raises(LimitError, match="conjugacy classes"):
        class_representatives(group)


def test_kernel_in_a_huge_dihedral_group():
    group = DihedralGroup(2**70)
    assert irrep_kernel(group, [[3 + 2**10], [1]]) == group.subgroup([(2**60, 0)])


def test_labels_are_checked():
    with pytest.raises(InputError, match="irrep label of Q8"):
        irrep_kernel(QuaternionGroup(), [[7]])
