"""How often an answer under noise is wrong: `python -m benchmarks.noisy_verdicts [RUNS]`."""

import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

import numpy as np

import qsymm
from benchmarks.noisy_cases import KINDS, NOISES, noise_model

RUNS, SHOTS = 544, 10_000


@dataclass(frozen=True)
class Outcome:
    kind: str
    false_member: bool
    missed: bool
    complete: bool
    shot_ratio: float
    """Of all shots to those outside calibration rounds."""


class _CalibrationShots(qsymm.Monitor):
    shots = 0

    def announce(self, message: str) -> None:
        if message.startswith("calibrating"):
            self.shots += int("".join(filter(str.isdigit, message)))


def trial(seed: int) -> Outcome:
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    case, noise = kind(rng), noise_model(NOISES[seed // len(KINDS) % len(NOISES)], rng)
    extra = _CalibrationShots()
    result = qsymm.learn(case.problem, noise_model=noise, shots=SHOTS, seed=seed, monitor=extra)
    return Outcome(
        kind.__name__.replace("_", " "),
        *case.errors(result),
        result.complete,
        result.shots / (result.shots - extra.shots),
    )


def table(outcomes: list[Outcome]) -> str:
    kinds = defaultdict(list)
    for outcome in outcomes:
        kinds[outcome.kind].append(outcome)
    lines = [
        "| Problem | Runs | False member | Missed | Wrong and complete | Complete | Most shots |",
        "|---|---|---|---|---|---|---|",
    ]
    for name, runs in {**kinds, "all": outcomes}.items():
        counts = (
            len(runs),
            sum(run.false_member for run in runs),
            sum(run.missed for run in runs),
            sum((run.false_member or run.missed) and run.complete for run in runs),
            sum(run.complete for run in runs),
            f"{max(run.shot_ratio for run in runs):.1f}×",
        )
        lines.append(f"| {name} | {' | '.join(map(str, counts))} |")
    return "\n".join(lines)


def main(runs: int = RUNS) -> None:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        outcomes = list(pool.map(trial, range(runs)))
    print(table(outcomes))
    print("Wrong seeds:", [k for k, run in enumerate(outcomes) if run.false_member or run.missed])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
