"""How often an answer under noise is wrong: `python -m benchmarks.noisy_verdicts [RUNS [SEED]]`."""

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

import numpy as np

import qsymm
from benchmarks.noisy_cases import FALSE_BELOW, NOISES, SMALL_KINDS, Case, noise_model
from benchmarks.noisy_wide_cases import WIDE_KINDS

KINDS = (*SMALL_KINDS, *SMALL_KINDS, *WIDE_KINDS)  # a wide run takes ten times as long
RUNS, FIRST_SEED, SHOTS = 360, 600_000, 10_000


@dataclass(frozen=True)
class Outcome:
    kind: str
    false_generator: bool
    missed: bool
    complete: bool
    unresolved: bool
    """Whether some generator is."""
    intervals: int
    uncovered: int
    """Overlap intervals that leave out the true overlap."""
    shots: int
    most_shots: int


def solved(seed: int) -> tuple[Case, qsymm.Result]:
    rng = np.random.default_rng(seed)
    case = KINDS[seed % len(KINDS)](rng)
    if case.backend:
        return case, qsymm.learn(case.problem, case.backend, shots=SHOTS, seed=seed)
    noise = noise_model(NOISES[seed // len(KINDS) % len(NOISES)], rng)
    return case, qsymm.learn(case.problem, noise_model=noise, shots=SHOTS, seed=seed)


def trial(seed: int) -> Outcome:
    case, result = solved(seed)
    judged, first = case.judged(result), qsymm.compile(case.problem).round
    bounded = [(s.overlap_interval, max(0, true)) for s, _, true in judged if s.overlap_interval]
    return Outcome(
        kind=KINDS[seed % len(KINDS)].__name__.replace("_", " "),
        false_generator=any(accepted and true < FALSE_BELOW for _, accepted, true in judged),
        missed=case.missed(result),
        complete=result.complete,
        unresolved="unresolved" in result.verdicts,
        intervals=len(bounded),
        uncovered=sum(not low - 1e-9 <= true <= high + 1e-9 for (low, high), true in bounded),
        shots=result.shots,
        most_shots=first.plan.most_shots(SHOTS, len(first.tasks), calibrate=True),
    )


def table(outcomes: list[Outcome]) -> str:
    kinds = defaultdict(list)
    for outcome in outcomes:
        kinds[outcome.kind].append(outcome)
    lines = [
        "| Problem | Runs | False generator | Missed | Wrong and complete | Complete | Unresolved "
        "| Intervals that miss |",
        "|---|---|---|---|---|---|---|---|",
    ]
    for name, runs in {**kinds, "all": outcomes}.items():
        counts = (
            len(runs),
            sum(run.false_generator for run in runs),
            sum(run.missed for run in runs),
            sum((run.false_generator or run.missed) and run.complete for run in runs),
            sum(run.complete for run in runs),
            sum(run.unresolved for run in runs),
            f"{sum(run.uncovered for run in runs)} of {sum(run.intervals for run in runs):,}",
        )
        lines.append(f"| {name} | {' | '.join(map(str, counts))} |")
    return "\n".join(lines)


def main(runs: int = RUNS, first_seed: int = FIRST_SEED) -> None:
    seeds = range(first_seed, first_seed + runs)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        outcomes = dict(zip(seeds, pool.map(trial, seeds), strict=True))
    print(table(list(outcomes.values())))
    print("Wrong seeds:", [k for k, run in outcomes.items() if run.false_generator or run.missed])
    print("With an interval that misses:", [k for k, run in outcomes.items() if run.uncovered])
    print("Over budget:", [k for k, run in outcomes.items() if run.shots > run.most_shots])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
