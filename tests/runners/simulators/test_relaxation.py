import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, RZGate, SXGate, XGate
from qiskit.providers import QubitProperties
from qiskit.quantum_info import Chi
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer.noise import thermal_relaxation_error

from qsymm.rewriting.stim_form import clifford_program
from qsymm.runners.fake_device import FakeDevice, fake_backend
from qsymm.runners.simulators.noisy_aer import NoisyAerProgram
from qsymm.runners.simulators.relaxation import idle_channel, with_relaxation


@pytest.mark.parametrize(("t1", "t2"), [(5, 3), (5, 9), (2, 4)])
def test_the_channel_is_aers_thermal_relaxation_twirled(t1, t2):
    twirled = Chi(thermal_relaxation_error(t1, t2, 1.5).to_quantumchannel()).data.diagonal().real
    np.testing.assert_allclose(idle_channel(1.5, t1, t2).params, twirled[1:] / 2, atol=1e-12)


def test_missing_and_impossible_times():
    assert not any(idle_channel(1, None, None).params)
    assert idle_channel(1, 2, 50).params == idle_channel(1, 2, 4).params


@pytest.mark.parametrize("on_aer", [False, True])
def test_a_qubit_decays_only_while_it_waits(on_aer):
    target = Target(num_qubits=3, qubit_properties=[QubitProperties(t1=10, t2=4)] * 3)
    for gate, seconds in ((XGate(), 1), (SXGate(), 1), (RZGate(Parameter("a")), 0), (Measure(), 1)):
        target.add_instruction(gate, {(q,): InstructionProperties(seconds) for q in range(3)})
    target.add_instruction(CZGate(), {(0, 1): InstructionProperties(1)})
    circuit = QuantumCircuit(3, 2)
    circuit.sx(0)
    circuit.cz(0, 1)
    circuit.x([1, 1])  # qubit 0 waits for these two
    circuit.cz(0, 1)
    circuit.sx(0)
    circuit.measure([0, 2], [0, 1])
    program = (
        NoisyAerProgram(circuit, target)
        if on_aer
        else clifford_program(with_relaxation(circuit, target))
    )
    ones = program.sample(10_000, np.random.SeedSequence(1)).mean(axis=0)
    assert ones[0] == pytest.approx((1 + np.exp(-2 / 4)) / 2, abs=0.015)
    assert ones[1] == 0


def test_a_fake_device_is_worse_for_its_coherence_times():
    circuit = QuantumCircuit(5)
    circuit.h(0)
    circuit.cx(range(4), range(1, 5))
    circuit.h(range(5))
    circuit.measure_all()
    backend = fake_backend("fake_manila")
    faulty = FakeDevice(backend).sample(circuit, 100_000, 1).sum(axis=1) % 2
    backend.target.qubit_properties = None
    assert (
        faulty.mean()
        > (FakeDevice(backend).sample(circuit, 100_000, 1).sum(axis=1) % 2).mean() + 0.007
    )
