import json

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit.random import random_circuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap, InstructionProperties

from qsymm.errors import InputError
from qsymm.rewriting import survey
from qsymm.rewriting.standard import to_standard_gates
from qsymm.rewriting.stim_form import clifford_program
from qsymm.runners.fake_device import fake_backend
from qsymm.runners.fitting import calibration
from qsymm.runners.fitting.clbit_map import ClbitMap
from qsymm.runners.fitting.layout import check_against_device, fit_to_device
from qsymm.runners.fitting.routing import CzCircuit, route
from qsymm.support.progress import Monitor, watched
from tests.reference import line_cluster
from tests.runners.device_circuits import bell_circuit, reusing_a_qubit, writes


@pytest.fixture(scope="module")
def fez():
    return fake_backend("fake_fez").target


def ring(size, dead=(), gate="cz"):
    couplers = CouplingMap.from_ring(size, bidirectional=gate == "cz")
    gates = [gate, "rz", "sx", "x"]
    target = GenericBackendV2(size, gates, coupling_map=couplers, seed=1).target
    for a, b in dead:
        for on in ((a, b), (b, a)):
            target.update_instruction_properties(gate, on, InstructionProperties(error=1.0))
    return target


def exact_distribution(circuit):
    gates, measured = QuantumCircuit(circuit.num_qubits), {}
    for step, on in survey.instructions(circuit):
        if step.name == "measure":
            measured[circuit.find_bit(step.clbits[0]).index] = on[0]
        else:
            gates.append(step.operation, on)
    return Statevector(gates).probabilities([measured[clbit] for clbit in sorted(measured)])


@pytest.mark.parametrize("seed", range(20))
def test_routing_from_any_layout_keeps_the_distribution(seed):
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(5, 4)
    for name in rng.choice(["cz", "cz", "cx", "swap", "h", "t", "sx"], size=30):
        getattr(circuit, name)(*rng.permutation(5)[: 2 if name in ("cz", "cx", "swap") else 1])
    circuit.measure(rng.permutation(5)[:4].tolist(), range(4))
    source = CzCircuit.from_standard(to_standard_gates(circuit))
    chip = calibration.Chip.from_target(ring(8))
    routed = route(source, chip, rng.permutation(8)[:5].tolist(), seed=seed).to_circuit(circuit, 8)
    np.testing.assert_allclose(exact_distribution(routed), exact_distribution(circuit), atol=1e-9)


@pytest.mark.parametrize(
    ("seed", "gate", "partners"), [(0, "cz", None), (1, "ecr", None), (2, "cx", [0, 2])]
)
def test_fitting_two_copies_keeps_the_distribution(seed, gate, partners):
    circuit = bell_circuit(random_circuit(3, 3, max_operands=2, seed=seed), partners)
    fitted = fit_to_device(circuit, ring(8, gate=gate)).circuit
    np.testing.assert_allclose(exact_distribution(fitted), exact_distribution(circuit), atol=1e-6)


@pytest.mark.parametrize("mark", [3, 2, "three"])
def test_a_wrong_mark_changes_nothing(mark):
    circuit = random_circuit(6, 3, max_operands=2, measure=True, seed=4)
    circuit.metadata = {"copy_width": mark}
    fitted = fit_to_device(circuit, ring(7)).circuit
    np.testing.assert_allclose(exact_distribution(fitted), exact_distribution(circuit), atol=1e-6)


def test_a_dead_coupler_is_routed_around():
    circuit = line_cluster(6)
    circuit.cz(5, 0)  # would fit the ring exactly
    circuit.measure_all()
    fitted = fit_to_device(circuit, ring(6, dead=[(2, 3)])).circuit
    assert {2, 3} not in [set(on) for _, on in survey.instructions(fitted)]


@pytest.mark.parametrize("circuit", [writes([1, 0, 1, 1]), bell_circuit(line_cluster(2))])
def test_a_qubit_that_cannot_be_read_is_avoided(circuit):
    target = ring(5)
    target.update_instruction_properties("measure", (1,), InstructionProperties(error=0.5))
    assert 1 not in survey.active_qubits(fit_to_device(circuit, target).circuit)


@pytest.mark.slow
def test_two_copies_beat_the_stock_transpiler_and_stay_clifford(fez):
    circuit = bell_circuit(line_cluster(20))
    ours = fit_to_device(circuit, fez).circuit
    stock = transpile(circuit, target=fez, optimization_level=3, seed_transpiler=1)
    assert survey.two_qubit_gates(ours) <= 0.75 * survey.two_qubit_gates(stock)
    assert calibration.estimated_error(ours, fez) < calibration.estimated_error(stock, fez)
    assert clifford_program(ours) is not None


def test_the_stock_result_is_kept_when_it_is_better():
    circuit = QuantumCircuit(2)
    for angle in range(1, 9):  # only resynthesis can bring these down to three gates
        circuit.cx(0, 1)
        circuit.ry(angle, [0, 1])
    circuit.measure_all()
    assert survey.two_qubit_gates(fit_to_device(circuit, ring(4)).circuit) <= 3


@pytest.mark.parametrize("name", ["fake_cairo", "fake_fractional"])
def test_a_device_with_two_kinds_of_gate_is_given_one(name):
    circuit = bell_circuit(random_circuit(2, 3, seed=3))
    fitted = fit_to_device(circuit, fake_backend(name).target).circuit
    used = {step.name for step, on in survey.instructions(fitted) if len(on) == 2}
    assert used in ({"cx"}, {"cz"}, {"ecr"})


def test_the_readout_restores_unwritten_clbits_after_a_trip_through_json():
    circuit = QuantumCircuit(QuantumRegister(2), ClassicalRegister(4, "values"))
    circuit.x(0)
    circuit.measure([0, 1], [3, 1])
    fitted = fit_to_device(circuit, ring(4))
    readout = ClbitMap.from_json(json.loads(json.dumps(fitted.readout.to_json())))
    measured = clifford_program(fitted.circuit).sample(1, np.random.SeedSequence(0))
    assert measured.tolist() == [[0, 1]]
    assert readout.apply(measured).tolist() == [[0, 0, 0, 1]]


def test_each_refusal_has_its_own_message():
    with pytest.raises(InputError, match="needs 5 qubits and the device has 4"):
        fit_to_device(writes([0] * 5), ring(4))
    with pytest.raises(InputError, match="working couplers join at most 3"):
        fit_to_device(bell_circuit(line_cluster(2)), ring(6, dead=[(0, 1), (3, 4)]))
    with pytest.raises(InputError, match="measures nothing"):
        fit_to_device(line_cluster(2), ring(4))
    with pytest.raises(InputError, match="needs to reset a qubit, which"):
        fit_to_device(reusing_a_qubit(), fake_backend("fake_berlin").target)
    with pytest.raises(InputError, match="needs to make a gate depend on a measurement"):
        fit_to_device(reusing_a_qubit(condition=True), ring(4))
    with pytest.raises(InputError, match=r"no 'h' on qubits \[0\]"):
        check_against_device(line_cluster(1), ring(4))


def test_a_draft_is_fitted_once_under_any_mark_and_again_when_it_or_the_device_changes():
    circuit, target, steps = bell_circuit(line_cluster(2)), fake_backend("fake_manila").target, []
    circuit.rz(0.123, 0)

    def fit():
        steps.clear()
        monitor = Monitor()
        monitor.advance = lambda *step: steps.append(step)
        with watched(monitor):
            return fit_to_device(circuit, target).circuit

    plain = survey.two_qubit_gates(fit())
    assert steps
    circuit.metadata["noise_scale"] = 3
    assert survey.two_qubit_gates(fit()) == 3 * plain
    assert not steps
    target["measure"][0,].error = 0.3
    fit()
    assert steps
    circuit.x(0)
    fit()
    assert steps
