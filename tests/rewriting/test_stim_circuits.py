import numpy as np
import pytest
from numpy.random import SeedSequence
from qiskit.circuit import Gate, Parameter, QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.circuit.random import random_clifford_circuit
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector, random_clifford

from qsymm.rewriting.stim_form import clifford_program, to_stim


def in_sequence(*operations):
    circuit = QuantumCircuit(max(operation.num_qubits for operation in operations))
    for operation in operations:
        circuit.append(operation, range(operation.num_qubits)[::-1])
    return circuit


def named(name, *operations):
    circuit = in_sequence(*operations)
    circuit.name = name
    return circuit.to_gate()


CLIFFORD = [
    [lib.RXGate(np.pi / 2), lib.RYGate(-np.pi / 2), lib.PhaseGate(np.pi / 2)],
    [lib.UGate(np.pi / 2, 0, np.pi), lib.RZZGate(np.pi / 2), lib.CPhaseGate(np.pi)],
    [lib.ECRGate(), lib.DCXGate(), lib.CXGate(ctrl_state=0), lib.GlobalPhaseGate(0.2)],
    [lib.TGate(), lib.TGate(), lib.CXGate()],
    [lib.RXGate(0.3), lib.HGate(), lib.RZGate(-0.3)],
    [named("quarter", lib.TGate()), lib.TGate()],
    [lib.UnitaryGate(random_clifford(3, seed=1).to_matrix())],
    [random_clifford(4, seed=2)],
    [named("outer", named("h", lib.SGate(), lib.CYGate()), lib.PermutationGate([1, 2, 3, 0]))],
    [named("whole", lib.CSGate(), lib.CSGate())],
    [named("paulis", lib.PauliGate("XYZZ")).control(1, annotated=False)],
    [lib.YGate().control(1, annotated=True)],
    [lib.PauliEvolutionGate(SparsePauliOp("XYZX"), np.pi / 4)],
    *([random_clifford_circuit(4, 40, seed=seed).to_gate()] for seed in range(3)),
]


@pytest.mark.parametrize("operations", CLIFFORD)
def test_the_translation_has_the_same_unitary(operations):
    circuit = in_sequence(*operations)
    matrix = to_stim(circuit).to_tableau().to_unitary_matrix(endian="little")
    assert Operator(matrix).equiv(Operator(circuit), atol=1e-6)


@pytest.mark.parametrize(
    "operations",
    [
        [lib.TGate()],
        [lib.RZGate(np.pi / 2 + 1e-6)],
        [lib.UnitaryGate(lib.RXXGate(1e-6).to_matrix())],
        [lib.CSGate()],
        [lib.CCXGate()],
        [lib.C3SXGate()],
        [lib.MCXGate(30)],
        [lib.HGate(), lib.TGate(), lib.HGate(), lib.CZGate(), lib.CZGate()],
        [lib.StatePreparation(np.full(2**14, 2.0**-7))],
        [lib.RXGate(Parameter("t"))],
        [named("wrapper", Gate("opaque", 2, []))],
    ],
)
def test_other_circuits_give_none(operations):
    assert to_stim(in_sequence(*operations)) is None


def test_conditions_give_none():
    circuit = QuantumCircuit(1, 1)
    with circuit.if_test((0, 1)):
        circuit.s(0)
    assert clifford_program(circuit) is None


def test_clbits_hold_their_last_measurement_or_zero():
    circuit = QuantumCircuit(2, 4)
    circuit.x([0, 1])
    circuit.measure([0, 0], [3, 0])
    circuit.barrier()
    circuit.reset(0)
    circuit.measure([0, 1], [0, 2])
    bits = clifford_program(circuit).sample(3, SeedSequence(1))
    assert bits.dtype == np.uint8
    assert bits.tolist() == [[0, 0, 1, 1]] * 3


def test_samples_follow_the_statevector_and_the_seed():
    circuit = random_clifford_circuit(4, 30, seed=5)
    expected = Statevector(circuit).probabilities()
    circuit.measure_all()
    program = clifford_program(circuit)
    bits = program.sample(8000, SeedSequence(1))
    seen = np.bincount(bits @ (1 << np.arange(4)), minlength=16) / 8000
    np.testing.assert_allclose(seen, expected, atol=0.02)
    assert np.array_equal(bits, program.sample(8000, SeedSequence(1)))
    assert not np.array_equal(bits, program.sample(8000, SeedSequence(2)))


def test_noise_has_the_stated_rates():
    circuit = QuantumCircuit(5, 5)
    circuit.x(0)
    circuit.cz(1, 2)
    circuit.reset(3)
    circuit.measure(range(5), range(5))
    rates = {("x", (0,)): 0.3, ("cz", (1, 2)): 0.15, ("reset", (3,)): 0.1, ("measure", (4,)): 0.25}
    program = clifford_program(circuit, noise=lambda *key: rates.get(key, 0.0))
    ones = program.sample(40_000, SeedSequence(1)).mean(axis=0)
    np.testing.assert_allclose(ones, [0.8, 0.08, 0.08, 0.1, 0.25], atol=0.01)
