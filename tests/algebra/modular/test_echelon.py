import numpy as np
import pytest

from qsymm.algebra.modular.echelon import row_reduce


@pytest.mark.parametrize("prime", [2, 3, 5, 65521])
@pytest.mark.parametrize(("rank", "width", "filled"), [(70, 150, 1), (45, 100, 0.05), (1, 3, 1)])
def test_a_scrambled_echelon_form_is_found_again(prime, rank, width, filled):
    rng = np.random.default_rng(1)
    columns = np.sort(rng.choice(width, rank, replace=False))
    form = rng.integers(prime, size=(rank, width)) * (np.arange(width) > columns[:, None])
    form[:, columns] = np.eye(rank)
    mixing = rng.integers(prime, size=(rank + 30, rank)) * (rng.random((rank + 30, rank)) < filled)
    mixing[:rank] = np.tril(mixing[:rank], -1) + np.diag(rng.integers(1, prime, size=rank))
    rows, found, rest = row_reduce(rng.permutation(mixing) @ form % prime, prime, prime)
    assert (found, rows.tolist(), len(rest)) == (columns.tolist(), form.tolist(), 0)
