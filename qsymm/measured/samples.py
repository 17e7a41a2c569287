"""Fourier samples that were taken without qsymm."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.algebra.modular.integers import whole_number
from qsymm.builders.tasks import GivenTask
from qsymm.errors import InputError
from qsymm.experiment import Experiment, Meaning
from qsymm.formats.counts.normalise import noted_counts
from qsymm.formats.counts.order import DEFAULT_ORDER
from qsymm.measured.biased_bits import noting_biased_bits
from qsymm.problems.base import Problem
from qsymm.recovery.finding import DEFAULT_TOLERANCE
from qsymm.recovery.noisy.fourier import BARE
from qsymm.recovery.plans.abelian import AbelianPlan
from qsymm.recovery.readout import DigitReadout
from qsymm.recovery.stopping import Goal
from qsymm.results.result import Result
from qsymm.rounds import Round
from qsymm.support.shots import counts_to_bits


def decode_samples(
    group: AbelianGroup,
    counts: Any,
    *,
    bits: Sequence[int] | None = None,
    up_to_phase: bool = False,
    exact: bool = False,
    threshold: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    shots: int | None = None,
    bit_order: str = DEFAULT_ORDER,
    epsilon: float = 0.01,
    delta: float = 0.001,
    seed: int = 0,
) -> Result:
    """The subgroup that bare Fourier samples annihilate.

    A sample is one binary register a factor, the first on the lowest of `bits`, which are by
    default the whole key.
    """
    if not isinstance(group, AbelianGroup) or group.order == 1:
        raise InputError(f"bare samples need an AbelianGroup with several elements, not {group!r}")
    readout = DigitReadout.exact(group.moduli)
    width = readout.num_clbits
    columns = (
        list(range(width)) if bits is None else [whole_number(b, "each bit", least=0) for b in bits]
    )
    if len(set(columns)) != width or len(columns) != width:
        raise InputError(f"a sample of {group} takes {width} different bits, not {columns}")
    tables, notes = noted_counts(
        counts, {"sample": None}, shots=shots, bit_order=bit_order, least_width=max(columns) + 1
    )
    rng = np.random.default_rng(seed)
    measured = counts_to_bits(tables["sample"], rng)
    if bits is None and measured.shape[1] != width:
        raise InputError(
            f"the keys have {measured.shape[1]} bits, but a sample of {group} has {width}; "
            f"say which they are, as in --bits 0-{width - 1}"
        )
    experiment = Experiment(
        Round(AbelianPlan(group, up_to_phase, carries=BARE), [GivenTask("sample", 1, readout)]),
        Meaning("samples", {}, Problem.interpret),
        Goal(epsilon, delta, tolerance),
    )
    result = experiment.read([measured[:, columns]], exact=exact, threshold=threshold, rng=rng)
    result = noting_biased_bits(result, experiment, measured[:, columns], rng)
    return replace(result, seed=seed, claim="a mean character value of").noting(*notes)
