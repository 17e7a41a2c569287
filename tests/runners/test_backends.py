"""Qiskit's own objects as backends, and noisy simulators."""

import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, amplitude_damping_error, depolarizing_error
from qiskit_aer.primitives import SamplerV2

import qsymm
from qsymm.runners.fake_device import fake_backend
from tests import reference as ref


def noise(two_qubit=0.01, readout=0.02):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(two_qubit, 2), "cx")
    model.add_all_qubit_readout_error(
        ReadoutError([[1 - readout, readout], [readout, 1 - readout]])
    )
    return model


@pytest.mark.parametrize(
    ("make", "status"),
    [
        (AerSimulator, "certified"),
        (BasicSimulator, "certified"),
        (lambda: StatevectorSampler(seed=1), "certified"),
        (lambda: SamplerV2(seed=1), "certified"),
        (lambda: AerSimulator(noise_model=noise()), "approximate"),
        (
            lambda: SamplerV2(seed=1, options={"backend_options": {"noise_model": noise()}}),
            "approximate",
        ),
        (
            lambda: SamplerV2(seed=1, options={"run_options": {"noise_model": noise()}}),
            "approximate",
        ),
        (lambda: GenericBackendV2(5, seed=1), "approximate"),
        (
            lambda: BackendSamplerV2(
                backend=GenericBackendV2(5, seed=1), options={"seed_simulator": 1}
            ),
            "approximate",
        ),
        (lambda: fake_backend("fake_manila"), "approximate"),
    ],
)
def test_only_an_object_known_to_be_faultless_certifies(make, status):
    circuit = ref.ghz(2)
    circuit.x(0)
    result = qsymm.learn(qsymm.StabilizerGroup(circuit), make(), shots=2000, seed=1)
    assert result.status == status
    assert len(result.paulis) == 2
    assert set(result.paulis) < {"+XX", "-ZZ", "+YY"}


@pytest.mark.parametrize("form", ["compact", "textbook", "iterative"])
@pytest.mark.slow
def test_a_noise_model(form):
    circuit = ref.ghz(2)
    circuit.t(0)
    result = qsymm.learn(
        qsymm.StabilizerGroup(circuit), noise_model=noise(), form=form, shots=2000, seed=1
    )
    assert (result.status, result.paulis, result.backend) == ("approximate", ("+ZZ",), "aer")
    assert result.scores[0].high < 0.98


def damping(on=None):
    model, error = NoiseModel(), amplitude_damping_error(0.002)
    if on is None:
        model.add_all_qubit_quantum_error(error.tensor(error), "cx")
    else:
        model.add_quantum_error(error.tensor(error), "cx", on)
    return model


def noise_on_rotations():
    model = NoiseModel(basis_gates=["u", "cx"])
    model.add_all_qubit_quantum_error(depolarizing_error(0.002, 1), "u")
    return model


@pytest.mark.parametrize(
    ("make", "qubits", "backend"),
    [
        (noise, 3, "aer-stabilizer"),
        (damping, 3, "aer"),
        (noise_on_rotations, 3, "aer"),
        pytest.param(damping, 10, "aer-mps", marks=pytest.mark.slow),
    ],
)
def test_the_result_names_the_method_that_the_noise_allows(make, qubits, backend):
    circuit = ref.line_cluster(qubits)
    result = qsymm.learn(qsymm.StabilizerGroup(circuit), noise_model=make(), shots=1000, seed=1)
    assert backend in result.backend.split("+")
    assert ("stabilizer" in result.backend) == (make is noise)
    assert list(ref.stim_expectations(circuit, result.paulis)) == [1] * qubits


def test_many_shots_of_a_small_clifford_circuit_are_not_said_to_come_from_a_tableau():
    problem = qsymm.HiddenCut(ref.line_cluster(2))
    result = qsymm.learn(problem, noise_model=noise(), shots=13_000, seed=1, calibrate=False)
    assert result.backend == "aer"


@pytest.mark.parametrize("backend", ["auto", "aer-mps"])
def test_noise_that_would_not_fit_is_refused_before_it_runs(backend):
    problem = qsymm.StabilizerGroup(ref.line_cluster(24))
    with pytest.raises(qsymm.TooLargeError, match="memory"):
        qsymm.learn(problem, backend, noise_model=damping(on=[0, 1]))


@pytest.mark.parametrize(("qubits", "least"), [(20, 20), (50, 40)])
@pytest.mark.slow
def test_line_cluster_states_on_fake_fez(qubits, least):
    circuit = ref.line_cluster(qubits)
    circuit.z(range(0, qubits, 3))
    result = qsymm.learn(qsymm.StabilizerGroup(circuit), "fake_fez", shots=10_000, seed=1)
    assert result.status == "approximate"
    assert len(result.invariants) >= least
    assert set(ref.stim_expectations(circuit, result.paulis)) == {1}


@pytest.mark.slow
def test_a_non_abelian_group_under_noise():
    group = qsymm.DihedralGroup(4)
    state = ref.graph_state(4, [(0, 1), (2, 3)])
    rep = qsymm.Representation.permuting_qubits(group)
    options = {"noise_model": noise(0.001, 0.005), "shots": 600, "seed": 1}
    whole = qsymm.learn(qsymm.StateSymmetry(state, rep, True), **options)
    core = qsymm.learn(qsymm.NormalCore(state, rep), **options)
    expected = qsymm.learn(qsymm.StateSymmetry(state, rep), seed=1).subgroup
    assert (whole.status, whole.subgroup, set(whole.phases)) == ("approximate", expected, {0})
    assert (core.status, core.subgroup, expected.order) == ("approximate", expected, 4)


def test_a_failing_backend_gives_its_reason():
    class Broken(BasicSimulator):
        def run(self, *arguments, **options):
            raise RuntimeError("the fridge is warm")

    with pytest.raises(qsymm.BackendError, match="the fridge is warm"):
        qsymm.learn(qsymm.StabilizerGroup(ref.ghz(2)), Broken())


def test_stabilisers_lost_to_biased_readout_are_admitted():
    model = NoiseModel()
    model.add_all_qubit_readout_error(ReadoutError([[1, 0], [0.15, 0.85]]))
    circuit = ref.ghz(4)
    circuit.x(1)
    circuit.z(0)
    result = qsymm.learn(qsymm.StabilizerGroup(circuit), noise_model=model, shots=4000, seed=1)
    assert set(ref.stim_expectations(circuit, result.paulis)) == {1}
    assert len(result.paulis) == 4
    assert result.complete == all(score.verdict == "holds" for score in result.scores)


def test_a_weakly_entangled_pair_is_not_cut_under_weak_noise():
    circuit = QuantumCircuit(3)
    circuit.ry(0.5, 0)
    circuit.cx(0, 1)
    result = qsymm.learn(qsymm.HiddenCut(circuit), noise_model=noise(0.002, 0.002), seed=1)
    assert result.parts == ((0, 1), (2,))
