"""From a backend's name, or the user's own object, to a runner."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial
from typing import Any

from qsymm.builders.tasks import Task
from qsymm.errors import InputError
from qsymm.rewriting.folding import is_marked
from qsymm.runners.base import Engine, Runner, Simulator
from qsymm.runners.simulators.aer import AerEngine, aer_engine
from qsymm.runners.simulators.automatic import auto_engine, auto_engine_under_noise
from qsymm.runners.simulators.noise_models import twirled
from qsymm.runners.simulators.one_copy.engines import one_copy_engine
from qsymm.runners.simulators.stim_engine import stim_engine

BACKEND_NAMES = "auto, aer, aer-mps, stim, one-copy, fake_NAME, ibm_NAME or least-busy"


def resolve_backend(
    backend: Any, *, noise_model: Any = None, executor: Executor | None = None, wait: bool = True
) -> Runner:
    if noise_model is not None:
        if backend not in ("auto", "aer", "aer-mps") or not hasattr(noise_model, "is_ideal"):
            raise InputError(
                "noise_model takes an Aer NoiseModel, with the backend auto, aer or aer-mps"
            )
        noise_model = None if noise_model.is_ideal() else noise_model
    if isinstance(backend, Runner):
        return backend
    if not isinstance(backend, str):
        return _own_object(backend, executor, wait)
    choices: dict[str, Callable[[Task], Engine]] = {
        "auto": partial(auto_engine, executor=executor),
        "aer": partial(aer_engine, executor=executor),
        "aer-mps": partial(AerEngine, method="matrix_product_state", executor=executor),
        "stim": stim_engine,
        "one-copy": partial(_one_copy, executor=executor),
    }
    if backend in choices:
        if noise_model is None:
            return Simulator(backend, choices[backend])
        choices["auto"] = partial(auto_engine_under_noise, executor=executor)
        name = "aer" if backend == "auto" else backend
        return Simulator(name, partial(_under_noise, choices[backend], noise_model), noisy=True)
    from qsymm.runners.fake_device import FakeRunner, fake_backend
    from qsymm.runners.ibm.runner import IbmRunner

    if backend.startswith("fake_"):
        return FakeRunner(fake_backend(backend), executor)
    if backend.startswith("ibm_") or backend == "least-busy":
        return IbmRunner(backend, wait=wait)
    raise InputError(f"backend must be {BACKEND_NAMES}, not {backend!r}")


def _under_noise(choose: Callable[..., Engine], noise_model: Any, task: Task) -> Engine:
    return choose(task, noise_model=twirled(noise_model) if is_marked(task.draft) else noise_model)


def _one_copy(task: Task, executor: Executor | None) -> Engine:
    return one_copy_engine(task, executor) or auto_engine(task, executor)


def _own_object(backend: Any, executor: Executor | None, wait: bool) -> Runner:
    from qiskit.primitives import BaseSamplerV2
    from qiskit.providers import BackendV2

    from qsymm.runners.external import QiskitRunner
    from qsymm.runners.fake_device import FakeRunner
    from qsymm.runners.ibm.runner import IbmRunner

    if not isinstance(backend, BackendV2 | BaseSamplerV2):
        raise InputError(
            f"backend must be a BackendV2, a SamplerV2 or one of {BACKEND_NAMES}, "
            f"not {type(backend).__name__}"
        )
    module = type(backend).__module__
    if module.startswith("qiskit_ibm_runtime.fake_provider"):
        return FakeRunner(backend, executor)
    if module.startswith("qiskit_ibm_runtime") and isinstance(backend, BackendV2):
        return IbmRunner(backend.name, backend, wait=wait)
    return QiskitRunner(backend)
