import pytest
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from qsymm.runners.estimate import CircuitCost, estimate
from qsymm.runners.fake_device import fake_backend


@pytest.fixture
def triangle():
    circuit = QuantumCircuit(3)
    circuit.h(range(3))
    circuit.cz([0, 1, 2], [1, 2, 0])
    circuit.h(range(3))
    circuit.measure_all()
    return circuit


def test_without_a_backend_standard_gates_are_counted(triangle):
    assert estimate(triangle, 100, None) == CircuitCost(3, 3, 6, 100, None)
    toffoli = QuantumCircuit(3)
    toffoli.ccx(0, 1, 2)
    assert estimate(toffoli, 1, None).two_qubit_gates == 6


def test_on_a_line_routing_and_time_are_counted(triangle):
    cost = estimate(triangle, 1000, fake_backend("fake_manila"))
    assert cost.two_qubit_gates > 3
    assert 0.255 < cost.seconds < 0.27  # 250 µs of rest, 5 µs of readout and the gates, a shot


def test_nighthawk_rests_sixteen_times_as_long(triangle):
    assert 4 < estimate(triangle, 1000, fake_backend("fake_miami")).seconds < 4.1


def test_a_backend_without_durations_gives_no_time(triangle):
    assert estimate(triangle, 1000, AerSimulator()).seconds is None
