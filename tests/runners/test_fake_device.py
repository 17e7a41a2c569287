import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit.transpiler import InstructionProperties

from qsymm.errors import InputError, LimitError, MissingExtraError
from qsymm.runners.fake_device import FakeDevice, fake_backend
from tests.reference import line_cluster
from tests.runners.device_circuits import (
    bell_circuit,
    cluster_scores,
    frequencies,
    reusing_a_qubit,
    writes,
)


@pytest.fixture(scope="module")
def fez():
    return FakeDevice(fake_backend("fake_fez"))


def test_an_unknown_name_lists_near_ones():
    with pytest.raises(InputError, match="nearest names are fake_fez"):
        fake_backend("fake_fes")
    with pytest.raises(InputError, match=r"the names are .*fake_torino"):
        fake_backend("fake_0")


def test_a_missing_client_gives_the_install_line(monkeypatch):
    monkeypatch.setitem(sys.modules, "qiskit_ibm_runtime.fake_provider", None)
    with pytest.raises(MissingExtraError, match=r"pip install .*(qiskit-ibm-runtime|\[ibm\])"):
        fake_backend("fake_fez")


@pytest.mark.parametrize(("size", "needed"), [(20, 20), (50, 40)])
@pytest.mark.slow
def test_stabilisers_of_a_line_cluster_stand_out_from_the_noise(fez, size, needed):
    bits = fez.sample(bell_circuit(line_cluster(size)), 10_000, 1)
    scores = cluster_scores(bits[:, :size], bits[:, size:])
    assert (scores > 0.5).sum() >= needed
    assert scores.max() < 0.99


def test_one_copy_gives_the_signs(fez):
    circuit = line_cluster(20)
    circuit.z(4)
    circuit.h(range(0, 20, 2))
    circuit.measure_all()
    bits = fez.sample(circuit, 2000, 1)
    scores = cluster_scores(bits, bits)[::2]
    assert np.flatnonzero(scores < 0).tolist() == [2]
    assert abs(scores).min() > 0.7


@pytest.mark.parametrize("tilt", [0, 1e-3], ids=["stim", "near-clifford"])
def test_noise_has_the_calibrated_strength(tilt):
    backend = fake_backend("fake_manila")
    for name, error in {"cx": 0.15, "measure": 0.1, "sx": 0, "x": 0}.items():
        for on in backend.target[name]:
            backend.target.update_instruction_properties(name, on, InstructionProperties(0, error))
    circuit = QuantumCircuit(2)
    circuit.ry(np.pi / 2 + tilt, 0)
    circuit.cx(0, 1)
    circuit.measure_all()
    bits = FakeDevice(backend).sample(circuit, 40_000, 1)
    # An average infidelity r shrinks every two-qubit Pauli by 1 − 4r/3.
    expected = (1 - 4 * 0.15 / 3) * (1 - 2 * 0.1) ** 2
    assert 1 - 2 * (bits[:, 0] ^ bits[:, 1]).mean() == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize(("width", "condition"), [(12, False), (2, True)])
def test_readout_errs_when_aer_runs_shot_by_shot(width, condition):
    backend = fake_backend("fake_fez")
    for on in backend.target["measure"]:
        backend.target.update_instruction_properties("measure", on, InstructionProperties(0, 0.2))
    circuit = QuantumCircuit(width)
    circuit.ry(0.01, range(width))
    circuit.measure_all()
    if condition:
        with circuit.if_test((circuit.clbits[0], 1)):
            circuit.x(1)
    bits = FakeDevice(backend).sample(circuit, 1500, 1)
    assert bits.mean() == pytest.approx(0.2, abs=0.03)


def test_a_general_circuit_is_near_its_ideal_in_any_part_of_the_shots(fez):
    circuit = QuantumCircuit(3)
    circuit.ry(0.8, 0)
    circuit.cx(0, 1)
    circuit.ry(2.2, 2)
    ideal = Statevector(circuit).probabilities()
    circuit.measure_all()
    bits = fez.sample(circuit, 8000, 1)
    assert bits.dtype == np.uint8
    np.testing.assert_allclose(frequencies(bits[:4000]), ideal, atol=0.04)


@pytest.mark.parametrize("condition", [False, True])
@pytest.mark.parametrize("tilt", [0, 0.1])
def test_resets_and_conditions(fez, condition, tilt):
    seen = frequencies(fez.sample(reusing_a_qubit(condition=condition, tilt=tilt), 1000, 1))
    assert min(seen[0b000], seen[0b101]) > 0.38


def test_a_wide_clifford_circuit_may_have_conditions(fez):
    circuit = writes([1] * 40)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.x(39)
    circuit.measure(39, 39)
    assert fez.sample(circuit, 50, 1).mean(axis=0).round().tolist() == [1] * 39 + [0]


@pytest.mark.parametrize("tilt", [0, 0.1], ids=["stim", "aer"])
def test_a_seed_repeats_and_its_neighbour_does_not(fez, tilt):
    first, again, other = (fez.sample(reusing_a_qubit(tilt=tilt), 200, seed) for seed in (5, 5, 6))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_circuit_may_change_between_two_samplings():
    device, circuit = FakeDevice(fake_backend("fake_manila")), writes([1, 0])
    device.sample(circuit, 10, 1)
    circuit.data[0] = circuit.data[0].replace(qubits=[circuit.qubits[1]])
    assert device.sample(circuit, 200, 1).mean(axis=0).round().tolist() == [0, 1]


def test_what_cannot_fit_in_memory_is_refused(fez):
    circuit = QuantumCircuit(60)
    circuit.ry(0.3, range(60))
    circuit.cx(range(59), range(1, 60))
    circuit.ry(0.3, range(60))
    circuit.measure_all()
    with pytest.raises(LimitError, match="not Clifford and uses 60 qubits"):
        fez.sample(circuit, 10, 1)
