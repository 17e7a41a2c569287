import numpy as np
import pytest
from qiskit.circuit import Gate, Parameter, QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import (
    Operator,
    SparsePauliOp,
    random_clifford,
    random_statevector,
    random_unitary,
)
from scipy.linalg import expm

from qsymm.errors import InputError
from qsymm.rewriting.standard import CLIFFORD_GATES, STANDARD_GATES, to_standard_gates


def holding(operation, spare=0):
    circuit = QuantumCircuit(operation.num_qubits + spare, global_phase=0.3)
    circuit.append(operation, range(operation.num_qubits)[::-1])
    return circuit


def assert_exact(circuit, gates=STANDARD_GATES, atol=1e-10):
    result = to_standard_gates(circuit)
    assert set(result.count_ops()) <= set(gates)
    assert result.layout is None
    np.testing.assert_allclose(Operator(result).data, Operator(circuit).data, atol=atol, rtol=0)


@pytest.mark.parametrize("seed", range(5))
def test_random_circuits(seed):
    assert_exact(random_circuit(4, 8, seed=seed))


@pytest.mark.parametrize(
    "operation",
    [
        lib.UnitaryGate(random_unitary(2, seed=1)),
        lib.UnitaryGate(random_unitary(8, seed=2)),
        lib.UnitaryGate(random_unitary(4, seed=3)).control(1, annotated=False),
        lib.UnitaryGate([[0, np.exp(0.3j)], [1, 0]]),
        lib.StatePreparation(random_statevector(8, seed=4)),
        lib.DiagonalGate(np.exp(1j * np.arange(8) ** 2)),
        lib.MCXGate(4, ctrl_state=5),
        lib.SXGate().control(2, annotated=True),
        lib.PermutationGate([2, 0, 1]),
        lib.QFTGate(4),
        lib.GlobalPhaseGate(0.7),
        lib.PauliEvolutionGate(SparsePauliOp(["XX", "ZZ"], [0.3, 0.4]), 1.0),
    ],
    ids=lambda operation: operation.name,
)
def test_gates_that_exporters_fail_on(operation):
    assert_exact(holding(operation, spare=1))  # the spare qubit must not be taken to be ∣0⟩


@pytest.mark.parametrize(
    "operation",
    [
        lib.RXGate(np.pi / 2),
        lib.UGate(np.pi / 2, np.pi, -np.pi / 2),
        lib.CPhaseGate(np.pi),
        lib.RZZGate(np.pi / 2),
        lib.ECRGate(),
        lib.iSwapGate(),
        lib.SXGate(),
        *(lib.UnitaryGate(random_clifford(n, seed=n).to_matrix() * 1j**0.3) for n in (1, 2, 3, 4)),
    ],
    ids=lambda operation: operation.name,
)
def test_clifford_gates_stay_clifford(operation):
    assert_exact(holding(operation), CLIFFORD_GATES)


def test_clifford_objects():
    circuit = holding(random_clifford(4, seed=1))
    assert Operator(to_standard_gates(circuit)).equiv(Operator(circuit))


@pytest.mark.parametrize("label", ["X", "ZZ", "XY", "XYZ"])
@pytest.mark.parametrize("angle", [1e-5, 1e-8])
def test_small_rotations_are_kept(label, angle):
    matrix = expm(-1j * angle * SparsePauliOp(label).to_matrix())
    assert_exact(holding(lib.UnitaryGate(matrix)), atol=angle / 100)


def test_a_gate_is_read_by_definition_and_not_by_name():
    impostor = QuantumCircuit(1, name="h")
    impostor.rx(0.4, 0)
    assert_exact(holding(impostor.to_gate()))


def test_refusals():
    with pytest.raises(InputError, match="assign_parameters"):
        to_standard_gates(holding(lib.RXGate(Parameter("t"))))
    with pytest.raises(InputError, match="'secret'"):
        to_standard_gates(holding(Gate("secret", 2, [])))
