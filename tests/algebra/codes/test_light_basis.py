import numpy as np
import pytest

from qsymm.algebra.codes import light_basis as module
from qsymm.algebra.codes.light_basis import light_basis, pauli_weights
from qsymm.algebra.groups.abelian import AbelianGroup


def lightest_weights(subgroup):
    """Greedily, from a list of every member."""
    members = np.array(list(subgroup.elements()))
    span, found = {subgroup.group.identity}, []
    for row in members[np.argsort(pauli_weights(members))]:
        if tuple(row) not in span:
            span |= {tuple(row ^ other) for other in span}
            found.append(row)
    return pauli_weights(np.array(found)).tolist()


@pytest.mark.parametrize(("rank", "density"), [(1, 0.5), (4, 0.5), (7, 0.1), (11, 0.1), (11, 0.5)])
def test_against_a_list_of_every_member(rank, density):
    group = AbelianGroup([2] * 28)
    subgroup = group.subgroup((np.random.default_rng(rank).random((rank, 28)) < density) * 1)
    rows, settled = light_basis(subgroup.basis)
    assert settled
    assert group.subgroup(rows) == subgroup
    assert sorted(pauli_weights(rows)) == lightest_weights(subgroup)
    assert np.array_equal(light_basis(rows[::-1])[0], rows[::-1])


def test_single_qubit_rows_cancel_what_they_span():
    labels = ["XIII", "ZIII", "IZII", "IIZI", "YZXX"]
    basis = np.array([[letter in part for part in ("XY", "ZY") for letter in s] for s in labels])
    assert light_basis(basis)[0][-1].tolist() == [0, 0, 1, 1, 0, 0, 0, 0]


def test_a_spent_budget_is_reported(monkeypatch):
    monkeypatch.setattr(module, "_MOST_WORK", 0)
    assert not light_basis(np.tri(12, 24, dtype=int))[1]
