"""Plans and readouts, from the plain data that a manifest holds."""

from collections.abc import Callable
from typing import Any

from qsymm.recovery.abelian_plan import AbelianPlan
from qsymm.recovery.core_plan import CorePlan, IrrepReadout
from qsymm.recovery.cover_plan import CoverPlan
from qsymm.recovery.phase_plans import SharpenPlan, SignsPlan
from qsymm.recovery.plan import Plan
from qsymm.recovery.readout import DigitReadout, Readout
from qsymm.recovery.swap_plan import SwapPlan

_PLANS: dict[str, Callable[[dict[str, Any]], Plan]] = {
    plan.kind: plan.from_json
    for plan in (AbelianPlan, SharpenPlan, SignsPlan, CoverPlan, CorePlan, SwapPlan)
}
_READOUTS: dict[str, Callable[[dict[str, Any]], Readout]] = {
    "digits": DigitReadout.from_json,
    "irreps": IrrepReadout.from_json,
}


def plan_from_json(data: dict[str, Any]) -> Plan:
    return _PLANS[data["kind"]](data)


def readout_from_json(data: dict[str, Any]) -> Readout:
    return _READOUTS[data["kind"]](data)
