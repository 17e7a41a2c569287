"""The backend `auto`: finding the structure that makes a task cheap."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import Any

from qsymm.builders.evolution import PauliRotations
from qsymm.builders.tasks import StateTask, Task
from qsymm.rewriting.exact import flatten
from qsymm.runners.base import Engine
from qsymm.runners.simulators.aer import aer_engine, lighter_of, width_of
from qsymm.runners.simulators.near_clifford.engine import NearCliffordEngine
from qsymm.runners.simulators.near_clifford.rotations import as_rotations
from qsymm.runners.simulators.one_copy.engines import one_copy_engine
from qsymm.runners.simulators.pauli_models import pauli_model_engine
from qsymm.runners.simulators.products import circuit_product, state_product
from qsymm.runners.simulators.qudits.engine import qudit_engine
from qsymm.runners.simulators.sectors import sector_engine
from qsymm.runners.simulators.stim_engine import stim_engine_if_clifford
from qsymm.support.memory import fits

_SMALL_STATE = 14  # qubits; up to here, looking for structure costs more than it saves
_SMALL_UNDER_NOISE = 10
_QUICK_RANK = 20
_SAVED_QUBITS = 3  # for the smaller vector to make up for its slower gates
_MOST_GATES = 500_000


def auto_engine(task: Task, executor: Executor | None = None) -> Engine:
    if special := sector_engine(task, executor) or stim_engine_if_clifford(task):
        return special
    one_copy = one_copy_engine(task, executor)
    state = task.state if isinstance(task, StateTask) else None
    qubits = width_of(task) if state is None else state.num_qubits

    def plain() -> Engine:
        if one_copy is None:
            return aer_engine(task)
        return one_copy if one_copy.is_quick else lighter_of(task, one_copy)

    is_quick = one_copy is None or one_copy.is_quick
    if (qubits <= _SMALL_STATE and is_quick) or (state is not None and state.is_dense):
        return plain()
    # A product formula has its own engine, and its circuit is long.
    if isinstance(state, PauliRotations) and fits((engine := plain()).memory):
        return engine
    again = partial(auto_engine, executor=executor)
    if found := qudit_engine(task) or state_product(task, again):
        return found
    near = _near_clifford(task, executor)
    if near is not None and near.rank <= min(_QUICK_RANK, qubits - _SAVED_QUBITS):
        return near
    usual = plain()
    if usual.name == "aer-mps" or (one_copy is not None and one_copy.is_quick):
        return usual
    if near is not None and near.rank <= qubits - _SAVED_QUBITS:
        usual = min(usual, near, key=lambda engine: engine.memory)
    elif near is not None and usual.size:
        usual.size += f", with {near.size},"
    apart = circuit_product(task, again) if _is_short(task) else None
    return apart if apart is not None and apart.memory < usual.memory else usual


def auto_engine_under_noise(
    task: Task, noise_model: Any, executor: Executor | None = None
) -> Engine:
    """Aer runs each shot of the whole circuit, which pays only while that is narrow."""
    width = width_of(task)
    near = pauli_model_engine(task, noise_model, executor) if width > _SMALL_UNDER_NOISE else None
    if near is not None and near.rank <= min(_QUICK_RANK, width - _SAVED_QUBITS):
        return near
    aer = aer_engine(task, noise_model, executor)
    return aer if near is None or fits(aer.memory) or aer.memory < near.memory else near


def _is_short(task: Task) -> bool:
    return len(task.circuit.data) <= _MOST_GATES


def _near_clifford(task: Task, executor: Executor | None) -> NearCliffordEngine | None:
    if isinstance(task, StateTask) and set(getattr(task.readout, "moduli", ())) != {2}:
        return None  # the measurement alone would have rotations on every qubit
    rotations = as_rotations(flatten(task.circuit)) if _is_short(task) else None
    return None if rotations is None else NearCliffordEngine(rotations, executor)
