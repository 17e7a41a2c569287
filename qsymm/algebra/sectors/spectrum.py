"""The lowest eigenvalues of a sparse Hermitian matrix, each as often as it occurs."""

from typing import Any

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, eigsh

from qsymm.support.arrays import Floats
from qsymm.support.memory import require_memory

_LARGEST_DENSE = 500
_RESOLUTION = 1e-10  # of the matrix's norm


def lowest(matrix: Any, count: int) -> tuple[Floats, Any]:
    """Up to `count` eigenvalues in rising order, and their vectors as columns.

    Lanczos can miss a copy of a degenerate level. So the vectors found are lifted out of the way,
    and the search is repeated until it finds nothing lower.
    """
    size = matrix.shape[0]
    count = min(count, size)
    if size <= _LARGEST_DENSE or 10 * count > size:
        require_memory(64 * size**2, f"diagonalising a block of {size:,} states")
        values, vectors = linalg.eigh(matrix.toarray(), subset_by_index=(0, count - 1))
        return values, vectors
    require_memory(16 * size * (4 * count + 24), f"finding {count:,} states of {size:,}")
    rng, norm = np.random.default_rng(0), float(abs(matrix).sum(axis=1).max()) or 1.0
    vectors = np.zeros((size, 0), dtype=matrix.dtype)
    values = np.zeros(0)

    def lifted(vector: Any) -> Any:
        """Shifted to be negative, since ARPACK's tolerance is relative to the eigenvalue."""
        return matrix @ vector / norm - 2 * vector + 3 * (vectors @ (vectors.conj().T @ vector))

    operator = LinearOperator(matrix.shape, matvec=lifted, dtype=matrix.dtype)
    while True:
        wanted, start = max(1, count - len(values)), rng.normal(size=size)
        found, fresh = eigsh(operator, wanted, which="SA", v0=start, tol=_RESOLUTION / 10)
        if len(values) and found[0] + 2 > values[-1] / norm - _RESOLUTION:
            return values, vectors
        frame = linalg.qr(np.hstack([vectors, fresh]), mode="economic")[0]
        values, mixing = linalg.eigh(frame.conj().T @ (matrix @ frame))
        values, vectors = values[:count], frame @ mixing[:, :count]
        if count == 1:
            return values, vectors
