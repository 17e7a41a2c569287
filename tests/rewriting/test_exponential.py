import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, PowerModifier
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import (
    Operator,
    SparseObservable,
    SparsePauliOp,
    Statevector,
    random_pauli_list,
    random_statevector,
)
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

import qsymm
from qsymm.formats.circuits.qasm.export import to_qasm
from qsymm.rewriting.evolving import Evolver
from qsymm.rewriting.exact import conjugated, controlled, flatten
from qsymm.rewriting.exponential import evolution_notes
from qsymm.rewriting.product_formula import FORMULA_ERROR, ProductFormula
from qsymm.rewriting.standard import CLIFFORD_GATES, to_standard_gates


def ring(sites):
    terms = [("ZZ", [k, (k + 1) % sites], 1) for k in range(sites)]
    terms += [(p, [k], size) for k in range(sites) for p, size in (("X", 0.7), ("Y", 0.2))]
    return SparsePauliOp.from_sparse_list([*terms, ("", [], 0.4)], sites)


def holding(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def with_control(matrix, value=1):
    on = np.diag([1 - value, value])
    return np.kron(matrix, on) + np.kron(np.eye(len(matrix)), np.eye(2) - on)


def wrapped(gate):
    return holding(gate).to_gate()


WAYS = {
    "plain": (lambda g: g, lambda u: u),
    "inverse": (lambda g: wrapped(g).inverse(), lambda u: u.conj().T),
    "control": (lambda g: g.control(1), with_control),
    "open control": (
        lambda g: wrapped(g).control(1, ctrl_state=0, annotated=False),
        lambda u: with_control(u, 0),
    ),
    "annotated": (
        lambda g: AnnotatedOperation(g, [InverseModifier(), PowerModifier(2), ControlModifier(1)]),
        lambda u: with_control((u @ u).conj().T),
    ),
    "root": (
        lambda g: AnnotatedOperation(wrapped(g), PowerModifier(0.5)),
        lambda u: Operator(u).power(0.5).data,
    ),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("sites", [2, 5])
def test_every_rewrite_has_the_exact_exponential(sites, way):
    on_gate, on_matrix = WAYS[way]
    circuit = holding(on_gate(PauliEvolutionGate(ring(sites), 0.05)))
    expected = on_matrix(expm(-0.05j * ring(sites).to_matrix()))
    assert np.allclose(Operator(flatten(circuit)).data, expected, atol=1e-10)
    assert np.allclose(Operator(conjugated(circuit)).data, expected.conj(), atol=1e-10)
    assert np.allclose(Operator(controlled(circuit)).data, with_control(expected), atol=1e-10)
    vector = random_statevector(len(expected), seed=1)
    written = vector.evolve(to_standard_gates(circuit)).data
    assert np.linalg.norm(written - expected @ vector.data) < FORMULA_ERROR


@pytest.mark.parametrize("seed", range(6))
def test_the_formula_meets_its_aim(seed):
    rng = np.random.default_rng(seed)
    terms = SparsePauliOp(random_pauli_list(3, 5, seed=seed, phase=False), rng.normal(size=5))
    terms = terms[(terms.paulis.x | terms.paulis.z).any(axis=1)]
    time = [0.1, -0.6, 1.5][seed % 3]
    found = Operator(ProductFormula(terms, time).circuit()).data
    assert np.linalg.norm(found - expm(-1j * time * terms.to_matrix()), 2) < FORMULA_ERROR


@pytest.mark.parametrize("time", [0.0, 1e-3, -0.9, 6.0])
def test_a_gate_too_wide_for_a_matrix_is_applied_exactly(time):
    places = [3, 0, 11, 5, 1, 9, 7, 2, 10, 8, 6]
    terms = ring(11) + SparsePauliOp("IIIIIIIYXZY", 0.3)
    circuit = QuantumCircuit(12)
    circuit.append(PauliEvolutionGate(terms, time), places)
    vector = random_statevector(2**12, seed=2).data
    matrix = terms.apply_layout(places, 12).to_matrix(sparse=True)
    assert np.allclose(
        Evolver(circuit)(vector), expm_multiply(-1j * time * matrix, vector), atol=1e-12
    )


def test_commuting_terms_stay_clifford_at_any_width():
    bonds = SparsePauliOp.from_sparse_list([("ZZ", [k, k + 1], 1) for k in range(59)], 60)
    circuit = holding(PauliEvolutionGate(bonds, np.pi / 4))
    assert set(to_standard_gates(circuit).count_ops()) <= set(CLIFFORD_GATES)
    assert not evolution_notes(circuit)


def test_projectors_and_lists_of_operators():
    parts = [SparseObservable("+1") * 0.3, SparseObservable("Zr"), SparsePauliOp("XY")]
    for operator in (parts, parts[0]):
        circuit = holding(PauliEvolutionGate(operator, 0.8))
        total = SparsePauliOp.from_sparse_observable(parts[0])
        if operator is parts:
            total += SparsePauliOp.from_sparse_observable(parts[1]) + parts[2]
        assert Operator(to_standard_gates(circuit)) == Operator(expm(-0.8j * total.to_matrix()))


@pytest.mark.parametrize("backend", ["auto", "aer", "aer-mps", "one-copy"])
def test_a_formula_that_is_clifford_does_not_stand_for_the_gate(backend):
    circuit = holding(PauliEvolutionGate(SparsePauliOp(["Y", "Z"]), np.pi / 2))
    assert qsymm.learn(qsymm.StabilizerGroup(circuit), backend, seed=1).subgroup.order == 1


@pytest.mark.slow
def test_a_wide_ring_keeps_its_translations_also_through_export():
    circuit = holding(PauliEvolutionGate(ring(11), 0.4))
    result = qsymm.learn(qsymm.HiddenTranslation(circuit, sites=True), seed=1)
    assert result.subgroup.order == 11
    exact = expm_multiply(-0.4j * ring(11).to_matrix(sparse=True), np.eye(2**11)[0])
    exported = Statevector(qasm2.loads(to_qasm(circuit, version=2)))
    assert abs(np.vdot(exact, exported.data)) == pytest.approx(1, abs=1e-10)


def test_the_note_names_the_formula_that_gates_would_carry():
    (short,) = evolution_notes(holding(wrapped(PauliEvolutionGate(ring(12), 0.3))))
    (long,) = evolution_notes(flatten(holding(PauliEvolutionGate(ring(12), 300.0))))
    assert "order 8" in short
    assert "own LieTrotter" in long
    assert not evolution_notes(holding(PauliEvolutionGate(ring(3), 300.0)))
