import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import CZGate, Measure, SXGate, XGate
from qiskit.transpiler import InstructionProperties, Target

import qsymm
from qsymm.rewriting.stim_form import PauliError
from qsymm.runners.simulators.added_pulses import with_errors_of
from qsymm.runners.suppression import Suppression
from tests.reference import line_cluster
from tests.runners.device_circuits import bell_circuit, cluster_scores


def test_only_the_added_pulses_are_charged():
    target = Target(num_qubits=2)
    for gate, error in ((SXGate(), 0.01), (XGate(), 0.02), (Measure(), 0.1)):
        target.add_instruction(gate, {(q,): InstructionProperties(error=error) for q in (0, 1)})
    target.add_instruction(CZGate(), {(0, 1): InstructionProperties(error=0.3)})
    fitted, sent = QuantumCircuit(2, 1), QuantumCircuit(2, 1)
    for circuit, added in ((fitted, 0), (sent, 4)):
        circuit.sx(0)
        circuit.cz(0, 1)
        for _ in range(added):
            circuit.x(1)
        circuit.measure(1, 0)
    noisy = with_errors_of(sent, fitted, target)
    assert [step.name for step in noisy.data] == ["sx", "cz", PauliError.NAME, "measure"]
    # An average infidelity of e shrinks the Bloch vector by 1 − 2e.
    assert noisy.data[2].params == pytest.approx([(1 - 0.96**4) / 4] * 3)


def test_a_fake_device_pays_for_twirling_and_decoupling():
    device, circuit = (
        qsymm.FakeDevice(qsymm.fake_backend("fake_fez")),
        bell_circuit(line_cluster(5)),
    )

    def score(**options):
        bits = device.sample(circuit, 200_000, 1, **options)
        return np.mean(cluster_scores(bits[:, :5], bits[:, 5:]))

    assert score() < score(suppression=Suppression(twirling=False, decoupling=False)) - 0.005
