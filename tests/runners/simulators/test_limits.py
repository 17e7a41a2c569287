"""Caps on memory, and clusters with no workers."""

import subprocess
import sys

import pytest

import qsymm
from qsymm.errors import BackendError
from qsymm.runners.simulators import spreading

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


@pytest.fixture
def deserted():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster


def test_a_scheduler_with_no_workers_is_refused(deserted, monkeypatch):
    monkeypatch.setattr(spreading, "_WORKER_WAIT", 0.2)
    address = deserted.scheduler_address
    with pytest.raises(BackendError, match="has no workers"), spreading.cluster(address):
        pass


def test_an_executor_with_no_workers_is_passed_over(deserted, caplog):
    problem = qsymm.HiddenCut([0.6, 0, 0, 0.8])
    with deserted.get_client() as client:
        result = qsymm.learn(problem, seed=1, executor=client.get_executor())
    assert result.parts == ((0, 1),)
    assert "no workers" in caplog.text
