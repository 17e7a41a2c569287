"""Sharing shots among workers."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache
from typing import Any, TypeAlias, TypeVar

import numpy as np

from qsymm.errors import BackendError, import_extra
from qsymm.runners.base import Tick
from qsymm.support.arrays import Integers

T = TypeVar("T")
Share: TypeAlias = Callable[[Callable[[Any, Any], Integers], Any, Integers], Integers]
"""`spread`, with its workers chosen."""

CORES = os.cpu_count() or 1
_WORKER_WAIT = 10.0  # seconds
_PIECES_SHARED, _PIECES_COPIED = 64, 16  # threads share the amplitudes; processes get copies


def spread(
    function: Callable[[T, Any], Integers],
    shared: T,
    draws: Integers,
    executor: Executor | None,
    tick: Tick,
    *,
    threads: bool = False,
    most_pieces: int | None = None,
) -> Integers:
    """`function(shared, draws)`, in pieces. A piece that a worker loses is redone here.

    With no executor, `threads` asks for this machine's cores. `tick` is told the rows returned.
    """
    if executor is None and threads:
        with one_blas_thread(), ThreadPoolExecutor(CORES) as pool:
            return spread(function, shared, draws, pool, tick, most_pieces=most_pieces)
    if executor is None or _is_deserted(executor):
        return function(shared, draws)
    count = _PIECES_SHARED if isinstance(executor, ThreadPoolExecutor) else _PIECES_COPIED
    pieces = np.array_split(draws, max(1, min(count, most_pieces or count, len(draws))))
    futures: list[Future[Integers]] = []
    with suppress(RuntimeError):  # a pool that has lost a worker takes no more
        for piece in pieces:
            futures.append(executor.submit(function, shared, piece))
    results: list[Integers] = []
    try:
        for index, piece in enumerate(pieces):
            try:
                results.append(_result(futures[index], executor))
            except Exception:  # an error of our own recurs here, and is raised
                results.append(function(shared, piece))
            tick(sum(map(len, results)))
    finally:
        for future in futures:
            future.cancel()
    return np.vstack(results)


def one_blas_thread() -> AbstractContextManager[Any]:
    """For many small matrices, where the library's own threads cost far more than they save."""
    return _thread_pools().limit(limits=1, user_api="blas")  # type: ignore[no-any-return]


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _result(future: Future[Integers], executor: Executor) -> Integers:
    """Dask would wait for ever for a worker, so give up on a cluster that has none."""
    while not wait([future], timeout=1).done:
        if _is_deserted(executor):
            raise BackendError("the Dask cluster has lost its workers")
    return future.result()


def _is_deserted(executor: Executor) -> bool:
    if (
        not type(executor).__module__.startswith("distributed.")
        or vars(executor)["_client"].nthreads()
    ):
        return False
    logging.getLogger("qsymm").warning("the Dask cluster has no workers, so shots are drawn here")
    return True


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
        try:
            client.wait_for_workers(1, timeout=_WORKER_WAIT)
        except (TimeoutError, distributed.TimeoutError) as error:
            raise BackendError(
                f"the Dask scheduler at {address} has no workers after {_WORKER_WAIT:g} s; "
                f"start one with `dask worker {address}`, or leave out --scheduler"
            ) from error
        yield client.get_executor(pure=False)
