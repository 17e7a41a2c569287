"""Clocks, and the row that sets our time beside a peer's."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any


def seconds(work: Callable[[], Any], repeats: int = 5) -> float:
    """The median time. Repeated work is warmed up first."""
    if repeats > 1:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def once(work: Callable[[], Any]) -> tuple[float, Any]:
    """The time of one call, and what it returned."""
    values = []
    return seconds(lambda: values.append(work()), 1), values[0]


def beside(
    work: str, peer_name: str, ours: float, peer: float | None, goal: float | None
) -> dict[str, Any]:
    """`goal` is the least speed-up wanted; below 1 it allows us to be slower."""
    return {
        "work": work,
        "beside": peer_name,
        "ours": ours,
        "peer": peer,
        "speedup": peer and peer / ours,
        "goal": goal,
    }
