"""Numerical rank: chains that are turned and scaled must keep the algebra that they had."""

import time
from typing import Any

import numpy as np

import qsymm
from benchmarks.timing import beside
from tests.spin_chains import turned_chain

CHAINS = 2000


def measure() -> dict[str, Any]:
    """`wrong` lists the seeds whose algebra differs from that of the chain that was not turned."""
    wrong, start = [], time.process_time()
    for seed in range(CHAINS):
        terms, algebra = turned_chain(np.random.default_rng(seed))
        if qsymm.classical_charges(terms, "xyz").algebra != algebra:
            wrong.append(seed)
    work = f"{CHAINS:,} turned chains, of which {len(wrong)} were wrong"
    return {"wrong": wrong, "rows": [beside(work, "", time.process_time() - start, None, None)]}
