import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.quantum_info import Operator, Statevector

from qsymm.errors import InputError, LimitError
from qsymm.rewriting.cleaning import unitary_part


def test_what_surrounds_the_unitary_is_dropped():
    circuit = QuantumCircuit(3, 2, global_phase=0.4)
    circuit.reset([0, 1])
    circuit.h(0)
    circuit.barrier()
    circuit.measure(0, 0)
    circuit.delay(10, 0)
    circuit.x(1)
    expected = QuantumCircuit(3, global_phase=0.4)
    expected.h(0)
    expected.x(1)
    assert unitary_part(circuit) == expected
    assert len(circuit.clbits) == 2
    with pytest.raises(InputError, match=r"instruction 0 \(reset\) of the encoder: a unitary"):
        unitary_part(circuit, what="encoder", allow_final_measurements=False)


def test_initialize_prepares_its_state():
    circuit = QuantumCircuit(2)
    circuit.initialize([0.6, 0, 0, 0.8j])
    cleaned = unitary_part(circuit)
    assert Statevector(cleaned.to_gate()) == Statevector([0.6, 0, 0, 0.8j])


def test_loops_are_unrolled_within_a_limit():
    def looping(values):
        circuit = QuantumCircuit(1)
        with circuit.for_loop(values) as angle:
            circuit.p(angle, 0)
        return circuit

    expected = QuantumCircuit(1)
    expected.p(6, 0)
    assert Operator(unitary_part(looping(range(4)))) == Operator(expected)
    with pytest.raises(LimitError):
        unitary_part(looping(range(10**9)))


def measuring_inside(circuit):
    inner = QuantumCircuit(1, 1)
    inner.measure(0, 0)
    inner.h(0)
    circuit.append(inner.to_instruction(), [0], [0])


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (measuring_inside, "mid-circuit measurement"),
        (lambda circuit: circuit.reset(0), "reset after a gate"),
        (lambda circuit: circuit.initialize([0, 1], 0), "reset after a gate"),
        (lambda circuit: circuit.rz(Parameter("t"), 0), "unbound parameter t"),
        (lambda circuit: circuit.rz(float("nan"), 0), "not finite"),
        (lambda circuit: circuit.append(Gate("magic", 1, []), [0]), "'magic' is opaque"),
    ],
)
def test_faults_name_the_instruction(add, message):
    circuit = QuantumCircuit(1, 1)
    circuit.h(0)
    add(circuit)
    with pytest.raises(InputError, match=f"instruction 1 .*{message}"):
        unitary_part(circuit)
