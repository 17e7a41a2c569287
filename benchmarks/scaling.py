"""Growth of time and of traced memory at ten times the shots, or ten times the width."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import qsymm
from benchmarks.states import deep_state, graph_state
from benchmarks.timing import seconds


def measure() -> dict[str, Any]:
    graph, deep = graph_state(100), deep_state(12, stabilisers=3, layers=10)

    def learn(circuit: Any, **options: Any) -> None:
        qsymm.learn(qsymm.StabilizerGroup(circuit), seed=1, **options)

    return {
        "rows": [
            _growth(
                "certified shots on Stim: epsilon from 1e-3 to 1e-4",
                "10×, 10×",
                lambda k: learn(graph, epsilon=1e-3 / k),
            ),
            _growth(
                "fixed shots on one-copy: 500 to 5,000",
                "10×, 10×",
                lambda k: learn(deep, shots=500 * k),
            ),
            _growth(
                "width on Stim: 200 to 2,000 qubits",
                "1,000×, 100×",
                lambda k: learn(graph_state(200 * k)),
            ),
        ]
    }


def _growth(work: str, allowed: str, job: Callable[[int], None]) -> dict[str, Any]:
    times, peaks = [], []
    for factor in (1, 10):
        times.append(seconds(partial(job, factor), 3))
        tracemalloc.start()
        job(factor)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    return {
        "work": work,
        "seconds": times,
        "bytes": peaks,
        "time_growth": times[1] / times[0],
        "memory_growth": peaks[1] / peaks[0],
        "algorithm_needs": allowed,
    }
