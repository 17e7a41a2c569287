"""Copies used against the rate of the code, beside the paper's bound."""

from math import log
from statistics import mean
from typing import Any

import qsymm
from benchmarks.states import is_qudit_ghz_answer, qudit_ghz

SITES, RUNS, EPSILON, DELTA = 2, 100, 0.01, 0.001


def measure() -> dict[str, Any]:
    """`copies` are those of the first round, which alone uses the code; `total` has both."""
    rows = []
    for modulus in (2, 3, 4, 5):
        codes = {
            c.rate: c
            for zero_sum in (True, False)
            for c in qsymm.tradeoff_codes(modulus, zero_sum=zero_sum)
            if c.length <= 8
        }
        for rate, code in sorted(codes.items()):
            problem = qsymm.StabilizerGroup(qudit_ghz(SITES, modulus), modulus, code=code)
            results = [
                qsymm.learn(problem, "one-copy", epsilon=EPSILON, delta=DELTA, seed=seed)
                for seed in range(RUNS)
            ]
            first_shots = mean((r.copies - r.shots) / (code.length - 1) for r in results)
            samples = 2 * (2 * SITES * log(modulus) + log(1 / DELTA))
            rows.append(
                {
                    "modulus": modulus,
                    "code": [code.length, code.dimension],
                    "zero_sum": code.is_zero_sum,
                    "rate": float(rate),
                    "copies": first_shots * code.length,
                    "total": mean(result.copies for result in results),
                    "bound": samples / EPSILON / float(rate),
                    "right": sum(is_qudit_ghz_answer(r, SITES, modulus) for r in results),
                }
            )
    return {"sites": SITES, "runs": RUNS, "rows": rows}
