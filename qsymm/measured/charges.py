"""The charges behind plain bit strings."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from qsymm.algebra.modular.integers import whole_number
from qsymm.builders.tasks import GivenTask
from qsymm.experiment import Experiment, Meaning
from qsymm.formats.counts.normalise import noted_counts
from qsymm.formats.counts.order import DEFAULT_ORDER
from qsymm.gates.registers import site_levels
from qsymm.problems.base import Problem
from qsymm.problems.charges import ConservedCharges
from qsymm.recovery.charges.plan import ChargePlan
from qsymm.recovery.charges.values import listed_sites
from qsymm.recovery.finding import DEFAULT_TOLERANCE
from qsymm.recovery.readout import DigitReadout
from qsymm.recovery.stopping import Goal
from qsymm.results.charges import ChargeResult, selected, with_charges
from qsymm.rounds import Round
from qsymm.support.shots import counts_to_bits


def decode_charges(
    counts: Any,
    *,
    dimension: int = 2,
    exact: bool = False,
    threshold: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    shots: int | None = None,
    bit_order: str = DEFAULT_ORDER,
    epsilon: float = 0.01,
    delta: float = 0.001,
    seed: int = 0,
) -> ChargeResult:
    """The charges of a state that was measured in Z. `result.postselect(counts)` keeps their shots.

    The shots are taken to be noisy unless `exact` vouches for them. `threshold` is the least share
    of the variance of independent sites that a U(1) charge must lack.
    """
    dimension = whole_number(dimension, "dimension", least=2)
    rng = np.random.default_rng(whole_number(seed, "seed", least=0))
    tables, notes = noted_counts(counts, {"z": None}, shots=shots, bit_order=bit_order)
    bits = counts_to_bits(table := tables["z"], rng)
    sites = len(site_levels(bits.shape[1], dimension))
    task = GivenTask("z", 1, DigitReadout.exact((dimension,) * sites))
    experiment = Experiment(
        Round(ChargePlan(sites, dimension, bare=True), [task]),
        Meaning(ConservedCharges.kind, {}, Problem.interpret),
        Goal(epsilon, delta, tolerance),
        calibrate=False,
    )
    result = experiment.read([bits], exact=exact, threshold=threshold, rng=rng)
    if result.status == "certified":
        result = result.noting(*_constant_sites(task.readout.samples(bits)))
    context = {"of": "state", "axes": "Z", "dimension": dimension}
    answer = with_charges(replace(result, seed=seed).noting(*notes), context)
    if answer.status == "approximate" and answer.charges:
        kept = sum(selected(answer, table, bit_order="little").values()) / len(bits)
        line = f"{kept:.1%} of the shots keep every charge."
        answer = replace(answer, details={**answer.details, "kept": kept})
        answer = with_charges(answer, context, more=[line])
    return replace(answer, bit_order=bit_order)


def _constant_sites(points: Any) -> list[str]:
    sites = np.flatnonzero((points == points[0]).all(axis=0))
    note = f"{listed_sites(sites)} the same in every shot, as a stuck or idle qubit does too"
    return [note] if len(sites) else []
