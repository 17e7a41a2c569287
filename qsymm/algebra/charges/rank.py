"""The one place where numerical rank is decided: the least singular vectors of a sparse matrix.

Unknowns that share no equation are treated apart. A small set of them gets a whole singular value
decomposition. For a large one, inverse iteration first finds a subspace that holds the least
singular vectors, and the decomposition is that of the matrix on this subspace. Squared singular
values only steer that search, so values near the rounding of the entries are still resolved.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from qsymm.errors import LimitError
from qsymm.support.arrays import Floats, Integers
from qsymm.support.memory import require_memory

_DENSE_COLUMNS = 64
_SHIFT = 1e-13  # added to the squared singular values; far above their rounding
_CLEAR = 1e-4  # a step of inverse iteration damps singular values past this by _SHIFT / _CLEAR²
_STEPS = 4
_MOST_OPERATIONS = 2e11  # of one factorisation
_INDEPENDENT = 1e-6  # the least pivot that a readable basis takes from an orthonormal one


class Modes(NamedTuple):
    """Orthonormal vectors on some columns of a matrix, by rising singular value."""

    columns: Integers
    vectors: Floats
    """One vector a column."""
    rows: Integers
    images: Floats
    """The matrix times each vector, on the rows that these columns reach."""

    def chosen(self, which: Any) -> Modes:
        return self._replace(vectors=self.vectors[:, which], images=self.images[:, which])

    def sizes(self, row_weights: Floats | None = None) -> Floats:
        """The largest entry of each image, if its vector's largest entry is 1.

        Unlike the singular value, this does not let a long chain dilute a fault on one site.
        """
        images = self.images if row_weights is None else self.images * row_weights[self.rows, None]
        return np.asarray(np.abs(images).max(axis=0, initial=0) / np.abs(self.vectors).max(axis=0))


def least_modes(matrix: Any, cut: float, spare: int = 4) -> Iterator[Modes]:
    """For each coupled set of columns, its vectors of size up to `cut`, and `spare` more.

    A column that is below the cut by itself is a set of its own.

    >>> modes, = least_modes(sparse.csr_array([[1.0, -1.0], [2.0, -2.0]]), 1e-9)
    >>> (modes.sizes() < 1e-9).tolist()
    [True, False]
    """
    matrix = sparse.csc_array(matrix)
    matrix.eliminate_zeros()
    largest = np.zeros(matrix.shape[1])
    entries = matrix.tocoo()
    np.maximum.at(largest, entries.col, np.abs(entries.data))
    joins = largest[entries.col] > cut
    total = sum(matrix.shape)
    edges = entries.col[joins], entries.row[joins] + matrix.shape[1]
    graph = sparse.coo_array((np.ones(joins.sum()), edges), (total, total))
    labels = csgraph.connected_components(graph, directed=False)[1][: matrix.shape[1]]
    order = np.argsort(labels, kind="stable")
    matrix = matrix[:, order]
    edges_of_sets = [0, *(np.flatnonzero(np.diff(labels[order])) + 1).tolist(), len(order)]
    for first, last in zip(edges_of_sets, edges_of_sets[1:] if len(order) else (), strict=False):
        starts = matrix.indptr[first : last + 1]
        stored = slice(starts[0], starts[-1])
        rows, places = np.unique(matrix.indices[stored], return_inverse=True)
        shape = len(rows), last - first
        block = sparse.csc_array((matrix.data[stored], places, starts - starts[0]), shape)
        vectors = _least_vectors(block, cut, spare)
        yield Modes(order[first:last], vectors, rows, block @ vectors)


def echelon_basis(vectors: Floats, levels: Integers) -> Floats:
    """A basis of the same span, in which each vector is 1 on a row where the others are 0.

    Rows of a high level are taken first, so that as many vectors as possible are 0 on all of them.
    """
    pivots: list[int] = []
    rest = vectors
    for level in np.unique(levels)[::-1]:
        if not rest.shape[1]:
            break
        rows = np.flatnonzero(levels == level)
        # Of rows that are equally good but for rounding, the first is taken.
        favour = 1 - _INDEPENDENT * np.arange(len(rows)) / len(rows)
        turn, triangle, order = linalg.qr(rest[rows].T * favour, pivoting=True)
        rank = int((np.abs(np.diagonal(triangle)) > _INDEPENDENT).sum())
        pivots += rows[order[:rank]].tolist()
        rest = rest @ turn[:, rank:]
    return np.asarray(linalg.solve(vectors[pivots].T, vectors.T).T)


def _least_vectors(block: Any, cut: float, spare: int) -> Floats:
    rows, columns = block.shape
    if columns == 1:
        return np.ones((1, 1))
    if columns <= _DENSE_COLUMNS:
        return _right_singular(block.toarray())[1]
    norm = np.sqrt(abs(block).sum(axis=0).max() * abs(block).sum(axis=1).max())
    block = block / norm
    # A vector of size `cut` has at most this singular value, if it is spread evenly.
    clear = max(_CLEAR, cut / norm * np.sqrt(block.nnz / columns))
    factors, rng = _factorised(block), np.random.default_rng(0)
    count = 2 * spare
    while True:
        count = min(count, columns)
        _check_work(2.0 * _STEPS * (rows + columns) * count**2, columns)
        require_memory(32 * (rows + columns) * count, f"solving for {columns:,} coupled unknowns")
        vectors = rng.normal(size=(columns, count))
        for _ in range(_STEPS + spare // 2):
            # This is a step of inverse iteration, in a form that corrects its own rounding.
            vectors -= factors.solve(block.T @ (block @ vectors))
            vectors = linalg.qr(vectors, mode="economic", check_finite=False)[0]
        values, turn = _right_singular(block @ vectors)
        if count == columns or values[-spare] > clear:
            return np.asarray(vectors @ turn)
        count *= 4


def _right_singular(matrix: Floats) -> tuple[Floats, Floats]:
    """The singular values in rising order, one for each column, and their vectors as columns."""
    square = np.zeros((matrix.shape[1],) * 2)
    square[: len(matrix)] = np.linalg.qr(matrix, mode="r")
    _, values, vectors = linalg.svd(square, lapack_driver="gesvd", check_finite=False)
    return values[::-1], vectors[::-1].T


def _factorised(block: Any) -> Any:
    columns = block.shape[1]
    gram = sparse.csr_array(block.T @ block + _SHIFT * sparse.eye_array(columns))
    place = np.argsort(csgraph.reverse_cuthill_mckee(gram, symmetric_mode=True))
    widths = place - np.minimum.reduceat(place[gram.indices], gram.indptr[:-1])
    _check_work(float(np.square(widths, dtype=float).sum()), columns)
    require_memory(24 * int(widths.sum()), f"solving for {columns:,} coupled unknowns")
    options = {"SymmetricMode": True}
    return splu(gram.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)


def _check_work(operations: float, columns: int) -> None:
    if operations > _MOST_OPERATIONS:
        raise LimitError(
            f"solving for {columns:,} coupled unknowns would take about {operations:.0e} "
            f"operations, and the limit is {_MOST_OPERATIONS:.0e}; search fewer operators"
        )
