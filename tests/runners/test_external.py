"""What is believed of a user's own backend or sampler."""

import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator, StatevectorSimulator, UnitarySimulator
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_ibm_runtime.executor_sampler import Sampler

import qsymm
from qsymm.runners.choice import resolve_backend


def bell_pair():
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    return qsymm.StabilizerGroup(circuit)


class Capped(BasicSimulator):
    def __init__(self, stated):
        super().__init__()
        self.max_shots, self.asked = stated, []

    def run(self, run_input, **options):
        self.asked.append(options["shots"])
        return super().run(run_input, **options | {"shots": min(options["shots"], 300)})


@pytest.mark.parametrize(
    "make",
    [
        lambda: Sampler(AerSimulator()),
        type("Tampered", (StatevectorSampler,), {}),
        lambda: BackendSamplerV2(backend=Capped(None)),
        lambda: BasicSimulator(initial_statevector=[0, 1]),
    ],
)
def test_what_may_hide_noise_is_read_as_noisy(make):
    assert resolve_backend(make()).noisy


def test_ibms_sampler_over_a_noisy_simulator():
    noise = NoiseModel()
    noise.add_all_qubit_readout_error(ReadoutError([[0.97, 0.03], [0.03, 0.97]]))
    sampler = Sampler(AerSimulator(noise_model=noise), {"simulator": {"seed_simulator": 1}})
    result = qsymm.learn(bell_pair(), sampler, shots=2000, seed=1)
    assert (result.status, result.order) == ("approximate", 4)
    assert all(score.score < 0.95 for score in result.scores)


def test_aers_statevector_simulator():
    result = qsymm.learn(bell_pair(), StatevectorSimulator(), seed=1)
    assert (result.status, result.subgroup.order) == ("certified", 4)


def test_a_backend_that_cannot_sample_is_named():
    with pytest.raises(qsymm.BackendError, match="unitary_simulator"):
        qsymm.learn(bell_pair(), UnitarySimulator(), seed=1)


@pytest.mark.parametrize(("stated", "asked"), [(300, [300, 300, 100]), (None, [700, 400, 100])])
def test_a_cap_on_shots_is_kept(stated, asked):
    backend = Capped(stated)
    assert qsymm.learn(bell_pair(), backend, shots=700, seed=1).subgroup.order == 4
    assert backend.asked[:3] == asked


def test_a_seeded_sampler_is_not_asked_for_the_same_shots_twice():
    sampler = BackendSamplerV2(backend=Capped(300), options={"seed_simulator": 1})
    with pytest.raises(qsymm.InputError, match="fixed seed"):
        qsymm.learn(bell_pair(), sampler, shots=700)


def test_a_monitor_hears_of_fitting_to_any_device():
    monitor, steps = qsymm.Monitor(), []
    monitor.fitting = lambda done, total: steps.append(done / total)
    device = GenericBackendV2(4, seed=17)
    qsymm.learn(
        qsymm.HiddenCut([0.6, 0, 0, 0.8]), device, shots=9, calibrate=False, seed=1, monitor=monitor
    )
    assert (steps[0], steps[-1]) == (0, 1)
