"""Caps on memory, and clusters with no workers."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import quantum_volume
from qiskit_aer import noise

import qsymm
from qsymm.errors import BackendError
from qsymm.runners.simulators import parallel_shots
from qsymm.runners.simulators.automatic import auto_engine, auto_engine_under_noise
from qsymm.runners.simulators.near_clifford import engine as near_clifford
from tests.runners.simulators.test_structure import first_task

CAPPED = """
import resource, numpy as np, psutil, pytest, qiskit_aer
from qiskit import QuantumCircuit
from qsymm.errors import TooLargeError
from qsymm.rewriting.aer_form import sample_on_aer
from qsymm.support.memory import require_memory

circuit = QuantumCircuit(15, 15)
circuit.h(range(15))
circuit.t(range(15))
circuit.cx(range(14), range(1, 15))
circuit.measure(range(10), range(10))
circuit.h(range(10))
circuit.measure(range(15), range(15))
options = dict(method="statevector", shot_branching_enable=True)
sample_on_aer(circuit, 4, np.random.default_rng(1), **options)  # its threads take addresses too
cap = psutil.Process().memory_info().vms + (160 << 20)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
with pytest.raises(TooLargeError):
    require_memory(1 << 28, "this")
assert len(sample_on_aer(circuit, 700, np.random.default_rng(1), **options)) == 700
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_shot_branching_stays_under_a_cap_on_addresses():
    done = subprocess.run([sys.executable, "-c", CAPPED], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()


def tied(qubits):
    """A state of 24 qubits, whose rotations join some of them."""
    state = QuantumCircuit(24)
    state.compose(quantum_volume(qubits, 3, seed=1), range(qubits), inplace=True)
    for qubit in range(qubits - 1):
        state.rxx(0.4, qubit, qubit + 1)
    state.cx(range(23), range(1, 24))
    return first_task(qsymm.StabilizerGroup(state))


def depolarising():
    model = noise.NoiseModel(["cx", "rz", "sx", "x"])
    model.add_all_qubit_quantum_error(noise.depolarizing_error(0.01, 2), "cx")
    return model


ENGINES = {
    "near-clifford": lambda: auto_engine(tied(18)),
    "noisy": lambda: auto_engine_under_noise(tied(17), depolarising()),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ENGINES)
def test_the_memory_of_rotations_is_announced_to_within_half(name, monkeypatch):
    monkeypatch.setattr(parallel_shots, "CORES", 1)
    monkeypatch.setattr(near_clifford, "CORES", 1)
    engine = ENGINES[name]()
    tracemalloc.start()
    engine.sample(2, np.random.SeedSequence(1), lambda _: None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert engine.name == "near-clifford"
    assert 1 / 1.5 < peak / engine.memory < 1.5


@pytest.fixture
def deserted():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster


def test_a_scheduler_with_no_workers_is_refused(deserted, monkeypatch):
    monkeypatch.setattr(parallel_shots, "_WORKER_WAIT", 0.2)
    address = deserted.scheduler_address
    with pytest.raises(BackendError, match="has no workers"), parallel_shots.cluster(address):
        pass


def test_an_executor_with_no_workers_is_passed_over(deserted, caplog):
    problem = qsymm.HiddenCut([0.6, 0, 0, 0.8])
    with deserted.get_client() as client:
        result = qsymm.learn(problem, seed=1, executor=client.get_executor())
    assert result.parts == ((0, 1),)
    assert "no workers" in caplog.text
