import numpy as np
import pytest

from qsymm.algebra.modular.packed import packed_product


@pytest.mark.parametrize("densities", [(0.5, 0.5), (0.01, 0.5), (0.5, 0.01), (0, 0)])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", [np.uint8, np.int64])
def test_it_is_the_plain_product(densities, order, dtype):
    rng = np.random.default_rng(1)
    left, right = (
        (rng.random(shape) < density).astype(dtype, order=order)
        for shape, density in zip([(37, 131), (131, 70)], densities, strict=True)
    )
    assert np.array_equal(packed_product(left, right), left.astype(int) @ right % 2)
