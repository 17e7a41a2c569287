"""The sampling circuits, for use on their own."""

from __future__ import annotations

from typing import Any

from qsymm.algebra.codes.linear import LinearCode
from qsymm.algebra.groups.abelian import AbelianGroup
from qsymm.builders.controlled import Layout
from qsymm.builders.measurements.irrep_sampling import irrep_measurement
from qsymm.builders.states import as_state
from qsymm.builders.tasks import Form, FourierTask, StateTask, Style
from qsymm.errors import InputError
from qsymm.representations.base import Representation


def sampling_task(
    state: Any,
    rep: Representation,
    *,
    code: LinearCode | None = None,
    form: Form = "compact",
    layout: Layout = "direct",
    strong: bool = False,
) -> StateTask:
    """Fourier sampling of R, or of R_M given a code; weak or `strong` over a non-abelian group.

    Its `circuit` is a plain QuantumCircuit, and `readout.samples(bits)` reads its shots.
    """
    prepared = as_state(state, levels=rep.levels)
    prepared.require_levels(rep.levels)
    abelian = isinstance(rep.group, AbelianGroup)
    if code is None and (rep.cocycle.order > 1 if abelian else not rep.is_linear):
        raise InputError(f"the relation {rep.defect} holds only up to a phase, so a code is needed")
    if code is None and not abelian:
        return StateTask("irreps", prepared, 1, irrep_measurement(rep, strong=strong))
    return FourierTask("sample", prepared, rep, Style(form, layout), code and code.standard_form())
