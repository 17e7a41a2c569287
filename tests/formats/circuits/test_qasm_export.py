import cirq
import numpy as np
import openqasm3
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import library as lib
from qiskit.quantum_info import (
    Operator,
    Statevector,
    random_clifford,
    random_statevector,
    random_unitary,
)
from qiskit_aer import AerSimulator

from qsymm.errors import InputError
from qsymm.formats.circuits.qasm.export import to_qasm


def awkward_circuit():
    circuit = QuantumCircuit(QuantumRegister(2, "secret"), QuantumRegister(1, "gate"))
    circuit.append(lib.StatePreparation(random_statevector(8, seed=1)), range(3))
    controlled = lib.UnitaryGate(random_unitary(2, seed=2), label="secret")
    circuit.append(controlled.control(1, annotated=False), [2, 0])
    circuit.barrier()
    circuit.append(random_clifford(2, seed=3), [1, 2])
    circuit.append(lib.DiagonalGate(np.exp(1j * np.arange(4) ** 2)), [0, 1])
    circuit.swap(0, 2)
    circuit.sx(1)
    circuit.rz(1e-7, 0)
    return circuit


def iterative_circuit():
    circuit = QuantumCircuit(1, 3)
    circuit.x(0)
    circuit.measure(0, 1)
    circuit.reset(0)
    circuit.h(0)
    with circuit.if_test((circuit.clbits[1], 1)):
        circuit.p(np.pi / 3, 0)
    with circuit.if_test((circuit.clbits[0], 0)) as otherwise:
        circuit.p(2 * np.pi / 3, 0)
    with otherwise:
        circuit.h(0)
    circuit.h(0)
    circuit.measure(0, 2)
    return circuit


@pytest.mark.parametrize("version", [2, 3])
def test_cirq_runs_the_export(version):
    circuit = awkward_circuit()
    expected = Statevector(circuit).probabilities([1, 2, 0])
    circuit.add_register(ClassicalRegister(3, "secret_bits"))
    circuit.measure([1, 2, 0], range(3))
    text = to_qasm(circuit, version=version)
    assert "secret" not in text
    assert "barrier" not in text
    result = cirq.Simulator(seed=1).run(circuit_from_qasm(text), repetitions=10_000)
    values = sum(result.measurements[f"c_{j}"][:, 0].astype(int) << j for j in range(3))
    np.testing.assert_allclose(np.bincount(values, minlength=8) / 10_000, expected, atol=0.02)


def test_strict_loaders_read_back_the_same_unitary():
    circuit = awkward_circuit()
    for loaded in (
        qasm2.loads(to_qasm(circuit, version=2), strict=True),
        qasm3.loads(to_qasm(circuit, version=3)),
    ):
        assert Operator(loaded).equiv(Operator(circuit), atol=1e-11, rtol=0)


def test_conditions_on_one_bit_need_version_3():
    text = to_qasm(iterative_circuit(), version=3)
    openqasm3.parse(text)
    result = AerSimulator().run(qasm3.loads(text), shots=20, seed_simulator=1).result()
    assert result.get_counts() == {"110": 20}
    with pytest.raises(InputError, match="--qasm 3"):
        to_qasm(iterative_circuit(), version=2)


def test_version_2_can_test_the_whole_register():
    circuit = QuantumCircuit(2, 2)
    circuit.x(0)
    circuit.measure(0, 0)
    with circuit.if_test((circuit.cregs[0], 1)):
        circuit.swap(0, 1)
    circuit.measure([0, 1], [0, 1])
    loaded = qasm2.loads(to_qasm(circuit, version=2), strict=True)
    assert AerSimulator().run(loaded, shots=5, seed_simulator=1).result().get_counts() == {"10": 5}


def test_unknown_version():
    with pytest.raises(InputError, match="2 or 3"):
        to_qasm(QuantumCircuit(1), version=4)
