"""A seed gives one result, whoever draws the shots."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Pauli, SparsePauliOp, random_statevector
from qiskit_aer import noise

import qsymm
from qsymm.runners.fake_device import fake_backend
from qsymm.runners.simulators import sectors
from qsymm.runners.simulators.automatic import auto_engine, auto_engine_under_noise
from qsymm.runners.simulators.near_clifford.engine import NearCliffordEngine
from qsymm.runners.simulators.near_clifford.rotations import as_rotations
from qsymm.runners.simulators.noisy_device import DeviceEngine
from qsymm.runners.simulators.one_copy import weyl
from qsymm.runners.simulators.one_copy.engines import one_copy_engine
from tests.runners.simulators.test_structure import doped, first_task, pairing, shuffled

CHAIN = SparsePauliOp(["XXII", "IYYI", "IIZZ", "ZIII"], [1.0, 0.7, 0.4, 0.3])


def bell(state, **options):
    return first_task(qsymm.StabilizerGroup(state), **options)


def damped(executor):
    model = noise.NoiseModel(["cx", "u"])
    model.add_all_qubit_quantum_error(noise.amplitude_damping_error(0.05), "u")
    return auto_engine_under_noise(bell(doped(2, 1), form="iterative"), model, executor)


def on_device(form, executor):
    return DeviceEngine(
        bell(doped(1, 2), form=form).draft, fake_backend("fake_fez").target, executor
    )


def dense(problem, executor):
    return one_copy_engine(first_task(problem), executor)


def bit_flips():
    flips = [Pauli("I" * k + "X" + "I" * (6 - k)).to_instruction().definition for k in range(7)]
    rep = qsymm.Representation.from_generators(qsymm.AbelianGroup([2] * 7), flips)
    return first_task(qsymm.StateSymmetry(random_statevector(128, seed=1), rep), form="textbook")


ENGINES = {
    "weyl": lambda pool: dense(qsymm.HiddenCut(random_circuit(4, 4, seed=1)), pool),
    "pairing": lambda pool: one_copy_engine(pairing(), pool),
    "projection": lambda pool: one_copy_engine(bit_flips(), pool),
    "span": lambda pool: dense(qsymm.SubspaceSymmetry([random_circuit(9, 3, seed=1)]), pool),
    "rotations": lambda pool: dense(qsymm.HamiltonianSymmetry(CHAIN), pool),
    "sectors": lambda pool: auto_engine(
        first_task(qsymm.ConservedCharges.of_hamiltonian(CHAIN)), pool
    ),
    "product": lambda pool: auto_engine(bell(shuffled([doped(8, 3)] * 2)[0]), pool),
    "near-clifford": lambda pool: NearCliffordEngine(as_rotations(bell(doped(2, 3)).draft), pool),
    "noise model": damped,
    "device": partial(on_device, "compact"),
    "device on Aer": partial(on_device, "iterative"),
}


@contextmanager
def dask():
    distributed = pytest.importorskip("distributed")
    options = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster,
        cluster.get_client() as client,
    ):
        yield client.get_executor(pure=False)


@pytest.fixture(
    scope="module",
    params=[
        pytest.param(partial(ThreadPoolExecutor, 2), id="threads"),
        pytest.param(
            partial(ProcessPoolExecutor, 1, get_context()), id="processes", marks=pytest.mark.slow
        ),
        pytest.param(dask, id="dask", marks=pytest.mark.slow),
    ],
)
def pool(request):
    with request.param() as executor:
        yield executor


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * ("device" in n)) for n in ENGINES]
)
def test_workers_draw_the_shots_that_this_process_would(name, pool, monkeypatch):
    monkeypatch.setattr(sectors, "_BLOCK", 16)
    futures, submit = [], pool.submit
    monkeypatch.setattr(pool, "submit", lambda *call: futures.append(submit(*call)) or futures[-1])
    alone, shared = (
        ENGINES[name](executor).sample(510, np.random.SeedSequence(1), lambda _: None)
        for executor in (None, pool)
    )
    assert np.array_equal(alone, shared)
    assert len(futures) > 1
    assert not any(future.exception() for future in futures)


@pytest.mark.parametrize("code", ["shortest", "zero-sum"])
def test_shots_in_batches_are_those_drawn_one_by_one(code, monkeypatch):
    problem = qsymm.StabilizerGroup(random_circuit(7, 5, seed=1), qubits=range(6), code=code)
    monkeypatch.setattr(weyl, "_FEW_TERMS", 0)
    batched = dense(problem, None).sample(200, np.random.SeedSequence(1), lambda _: None)
    monkeypatch.setattr(weyl, "_BATCHED_TERMS", 0)
    single = dense(problem, None).sample(200, np.random.SeedSequence(1), lambda _: None)
    assert np.array_equal(batched, single)
