import numpy as np
import pytest

from qsymm.algebra.charges.lattice import conserved_by, saturated
from qsymm.algebra.charges.readable import readable
from tests.spin_chains import assert_all_charges


@pytest.mark.parametrize("seed", range(60))
def test_charges_agree_with_the_smith_form(seed):
    rng = np.random.default_rng(seed)
    sites = int(rng.integers(1, 7) if seed % 4 else rng.integers(14, 18))
    basis = rng.integers(-2, 3, (rng.integers(1, min(sites, 6) + 1), sites))
    basis *= rng.choice([1, 1, 2, 3, 4], (len(basis), 1))
    moves = rng.integers(-1, 2, (rng.integers(1, 9), len(basis))) @ basis
    for found in (conserved_by(moves), readable(conserved_by(moves))):
        assert_all_charges(list(zip(found.weights.tolist(), found.moduli, strict=True)), moves)


def test_a_planted_charge_among_many_dense_moves():
    rng = np.random.default_rng(0)
    moves = rng.integers(-1, 2, (3000, 40))
    weights = np.array([1, *rng.integers(0, 7, 39)])
    found = readable(conserved_by(moves[moves @ weights % 7 == 0]))
    assert (found.weights.tolist(), found.moduli) == ([weights.tolist()], (7,))


def test_saturation_divides_out_a_common_factor():
    rows = saturated(np.array([[1, 1, 1, 1], [1, -1, 1, -1]]))
    assert sorted(np.abs(rows).tolist()) == [[0, 1, 0, 1], [1, 0, 1, 0]]
