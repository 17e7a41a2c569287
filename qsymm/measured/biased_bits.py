"""Candidates that single bits explain, with no correlation between them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qsymm.experiment import Experiment
from qsymm.recovery.plans.abelian import DEFAULT_FLOOR
from qsymm.recovery.plans.base import Calibrated
from qsymm.results.result import Result
from qsymm.results.summary import element_label
from qsymm.support.arrays import Bits

_MOST_NAMED = 3


def noting_biased_bits(
    result: Result, experiment: Experiment, bits: Bits, rng: np.random.Generator
) -> Result:
    """Says which candidates score about as well after each bit is shuffled on its own."""
    plan, readout = experiment.round.plan, experiment.round.tasks[0].readout
    assert isinstance(plan, Calibrated)
    scores = [s for s in result.candidates if s.accepted or s.low >= DEFAULT_FLOOR]
    if not scores or not len(shuffled := readout.samples(rng.permuted(bits, axis=0))):
        return result
    unrelated = plan.means(0, [score.element for score in scores], shuffled).min(axis=0)
    suspects = [s for s, raw in zip(scores, unrelated, strict=True) if raw >= s.low]
    if not suspects:
        return result
    names = ", ".join(element_label(result, score.element) for score in suspects[:_MOST_NAMED])
    if len(suspects) > _MOST_NAMED:
        names += f" and {len(suspects) - _MOST_NAMED} more"
    note = (
        f"{names} may be only a stuck or biased bit, since the bits one by one explain the "
        "score; running the circuit with those qubits flipped before readout would settle it"
    )
    return replace(result, complete=False).noting(note)
