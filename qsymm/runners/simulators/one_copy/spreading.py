"""Sharing shots among workers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import numpy as np

from qsymm.errors import BackendError, import_extra
from qsymm.runners.base import Tick
from qsymm.support.arrays import Floats, Integers

T = TypeVar("T")
_PIECES_SHARED, _PIECES_COPIED = 64, 16  # threads share the amplitudes; processes get copies


def spread(
    function: Callable[[T, Floats], Integers],
    shared: T,
    draws: Floats,
    executor: Executor | None,
    tick: Tick,
) -> Integers:
    """`function(shared, draws)`, in pieces. A piece that a worker loses is redone here."""
    if executor is None:
        return function(shared, draws)
    count = _PIECES_SHARED if isinstance(executor, ThreadPoolExecutor) else _PIECES_COPIED
    pieces = np.array_split(draws, min(count, len(draws)))
    futures: list[Future[Integers]] = []
    with suppress(RuntimeError):  # a pool that has lost a worker takes no more
        for piece in pieces:
            futures.append(executor.submit(function, shared, piece))
    results: list[Integers] = []
    try:
        for index, piece in enumerate(pieces):
            try:
                results.append(futures[index].result())
            except Exception:  # an error of our own recurs here, and is raised
                results.append(function(shared, piece))
            tick(sum(map(len, results)))
    finally:
        for future in futures:
            future.cancel()
    return np.vstack(results)


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at `address`, if one is given."""
    if address is None:
        yield None
        return
    distributed: Any = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BackendError(f"the Dask scheduler at {address} cannot be reached: {error}") from error
    with client:
        yield client.get_executor(pure=False)
