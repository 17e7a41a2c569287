"""The period behind Fourier samples of one register."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qsymm.algebra.modular.integers import whole_number
from qsymm.builders.tasks import GivenTask
from qsymm.errors import InputError
from qsymm.experiment import Experiment, Meaning
from qsymm.formats.counts.normalise import noted_counts
from qsymm.formats.counts.order import DEFAULT_ORDER
from qsymm.problems.states.oracle import HiddenPeriod
from qsymm.recovery.finding import DEFAULT_TOLERANCE
from qsymm.recovery.period import PeriodPlan
from qsymm.recovery.readout import DigitReadout
from qsymm.recovery.stopping import Goal
from qsymm.results.result import Result
from qsymm.rounds import Round
from qsymm.support.shots import counts_to_bits


def decode_period(
    counts: Any,
    *,
    bits: Sequence[int] | None = None,
    exact: bool = False,
    threshold: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    shots: int | None = None,
    bit_order: str = DEFAULT_ORDER,
    delta: float = 0.001,
    seed: int = 0,
) -> Result:
    """The r for which the samples gather near multiples of 2^n/r, as `result.period`.

    The register is the whole key, or else `bits`, lowest first. Integer keys need `bits`.
    """
    if bits is not None and not isinstance(bits, Iterable):
        raise InputError(f"bits must list the register's bits, as range(8) does, not {bits!r}")
    columns = None if bits is None else [whole_number(b, "each bit", least=0) for b in bits]
    if columns is not None and (not columns or len(set(columns)) < len(columns)):
        raise InputError(f"bits must list each bit of the register once, not {columns}")
    tables, notes = noted_counts(
        counts,
        {"sample": None},
        shots=shots,
        bit_order=bit_order,
        least_width=max(columns or [0]) + 1,
    )
    rng = np.random.default_rng(whole_number(seed, "seed", least=0))
    measured = counts_to_bits(tables["sample"], rng)[:, columns or slice(None)]
    width = measured.shape[1]
    if columns is None:
        notes += (
            f"the register was taken to be all {width} bits of the keys; --bits picks others",
        )
    experiment = Experiment(
        Round(PeriodPlan(width), [GivenTask("sample", 1, DigitReadout.exact((1 << width,)))]),
        Meaning(HiddenPeriod.kind, {}, HiddenPeriod.interpret),
        Goal(delta=delta, tolerance=tolerance),
        calibrate=False,
    )
    result = experiment.read([measured], exact=exact, threshold=threshold, rng=rng)
    return replace(result, seed=seed).noting(*notes)
