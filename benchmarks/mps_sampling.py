"""Bell shots from one matrix product state, beside Aer on two copies and beside plain products.

Aer takes minutes, so it is stopped at 150 times our time, and the speed-up is then a lower bound.
"""

import multiprocessing
import time
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

import qsymm
from benchmarks.timing import beside, once, seconds
from qsymm.runners.choice import resolve_backend
from qsymm.runners.simulators.mps.engine import mps_engine
from qsymm.runners.simulators.mps.sampling import UNIFORMS, BellSampler
from qsymm.runners.simulators.parallel_shots import spread
from qsymm.support.progress import Monitor
from tests.wide_circuits import quench

_QUBITS, _SHOTS = 50, 200


def random_tensors(bond: int) -> list[Any]:
    rng = np.random.default_rng(bond)
    bonds = [min(bond, 2 ** min(k, _QUBITS - k)) for k in range(_QUBITS + 1)]
    tensors = []
    for left, right in pairwise(bonds):
        columns = np.linalg.qr(rng.normal(size=(2 * right, 2 * left)).view(complex))[0]
        tensors.append(np.ascontiguousarray(columns.T.reshape(left, 2, right)))
    return tensors


def _beside_aer() -> dict[str, Any]:
    (task,) = qsymm.compile(qsymm.StabilizerGroup(quench(_QUBITS, 5))).round.tasks
    seed, start = np.random.SeedSequence(1), time.perf_counter()
    engine = mps_engine(task)
    engine.sample(_SHOTS, seed, lambda _: None)
    ours = time.perf_counter() - start
    aer = resolve_backend("aer-mps")
    aer.prepare([task], Monitor())
    run = partial(aer.run, [task], [_SHOTS], seed, None)
    process = multiprocessing.get_context("fork").Process(target=run)
    process.start()
    peer, _ = once(lambda: process.join(150 * ours))
    if process.exitcode:
        raise RuntimeError("Aer failed")
    name = "Aer's MPS on two copies" + (", stopped unfinished" if process.is_alive() else "")
    process.kill()
    return beside(f"200 Bell shots of {engine.size}", name, ours, peer, 100)


def _beside_products(bond: int) -> dict[str, Any]:
    """`speedup` is our share of the speed of one large product in the same precision."""
    tensors = random_tensors(bond)
    sampler = BellSampler.of(tensors, tensors, [False] * _QUBITS)
    uniforms = np.random.default_rng(0).random((2**25 // bond**3 * 8, UNIFORMS * _QUBITS))
    ours = seconds(
        lambda: spread(BellSampler.shots, sampler, uniforms, None, lambda _: None, threads=True), 1
    )
    square = np.ones((2048, 2048), dtype=sampler.second[0].dtype)
    peer = seconds(lambda: square @ square, 3) * len(uniforms) * sampler.products / 2048**3
    work = f"{len(uniforms):,} Bell shots at bond {bond}"
    return beside(work, "as many multiplications in one NumPy product", ours, peer, None)


def measure() -> dict[str, Any]:
    return {"rows": [_beside_aer(), *map(_beside_products, (64, 96, 128))]}
