"""Unitaries, sets of states, subspaces and density matrices, against brute force."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_clifford_circuit
from qiskit.quantum_info import Clifford, Pauli, Statevector
from scipy.linalg import expm

import qsymm
from tests import reference as ref

S3 = qsymm.SymmetricGroup(3)
SPIN = {"s": np.diag([1, 1j]), "x": Pauli("X").to_matrix()}
REPRESENTATIONS = {
    "paulis": lambda: qsymm.Representation.weyl(2),
    "qutrit": lambda: qsymm.Representation.weyl(1, 3),
    "S3": lambda: qsymm.Representation.permuting_qubits(S3),
    "projective D4": lambda: qsymm.Representation.from_generators(
        qsymm.DihedralGroup(4), list(SPIN.values())
    ),
}


def setting(name, seed):
    """A representation, its matrices, and a random Hermitian matrix that one element keeps."""
    rng, rep = np.random.default_rng(seed), REPRESENTATIONS[name]()
    matrices = {g: rep.matrix(g) for g in rep.group.elements()}
    kept = list(matrices.values())[rng.integers(1, len(matrices))]
    rho = ref.random_density(rng, len(kept), len(kept))
    powers = [np.linalg.matrix_power(kept, k) for k in range(12)]
    return rep, matrices, sum(u @ rho @ u.conj().T for u in powers) / 12


def commutant(matrices, matrix):
    return {g for g, u in matrices.items() if np.allclose(u @ matrix, matrix @ u)}


def learned(problem, backend="auto", **options):
    result = qsymm.learn(problem, backend, seed=1, **options)
    assert result.status == "certified"
    return set(result.subgroup.elements())


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", REPRESENTATIONS)
def test_random_cases(name, seed):
    rep, matrices, rho = setting(name, seed)
    values, vectors = np.linalg.eigh(rho)
    unitary = expm(3j * rho / np.ptp(values))
    half = vectors[:, values > values.mean()]
    assert learned(qsymm.ConjugateSymmetry(rho, rep)) == commutant(matrices, rho)
    assert learned(qsymm.UnitarySymmetry(unitary, rep)) == commutant(matrices, rho)
    assert learned(qsymm.UnitarySymmetry(unitary, rep), "aer", form="textbook") == commutant(
        matrices, rho
    )
    skewed = half @ np.triu(np.ones((half.shape[1],) * 2))
    basis = list((skewed / np.linalg.norm(skewed, axis=0)).T)
    assert learned(qsymm.SubspaceSymmetry(basis, rep)) == commutant(matrices, half @ half.conj().T)


def test_commuting_up_to_a_phase_is_not_commuting():
    circuit = QuantumCircuit(1)
    circuit.x(0)
    assert qsymm.learn(qsymm.UnitarySymmetry(circuit), seed=1).paulis == ("X",)
    loose = qsymm.learn(qsymm.UnitarySymmetry(circuit, up_to_phase=True), seed=1)
    assert dict(zip(loose.paulis, loose.phases, strict=True)) == {"X": 0, "Z": 0.5}
    assert loose.copies == loose.shots


def test_a_unitary_may_not_measure_on_the_way():
    circuit = QuantumCircuit(1, 1)
    circuit.measure(0, 0)
    circuit.h(0)
    with pytest.raises(qsymm.InputError, match="measure"):
        qsymm.UnitarySymmetry(circuit)


def permutations_of(matrices, states, up_to_phase):
    found = {}
    for g, u in matrices.items():
        overlaps = np.array([[np.vdot(target, u @ state) for target in states] for state in states])
        hits = (np.abs(overlaps) if up_to_phase else overlaps.real) > 1 - 1e-9
        if hits.any(axis=1).all():
            found[g] = tuple(hits.argmax(axis=1).tolist())
    return found


@pytest.mark.parametrize(
    ("name", "element", "up_to_phase"),
    [
        ("S3", (1, 2, 0), False),
        ("S3", (1, 2, 0), True),
        ("S3", (1, 0, 2), False),
        ("S3", (0, 1, 2), True),
        ("paulis", (1, 0, 1, 1), True),
        ("qutrit", (1, 1), True),
        ("projective D4", (1, 1), True),
    ],
)
def test_sets_of_states(name, element, up_to_phase):
    rng, rep = np.random.default_rng(3), REPRESENTATIONS[name]()
    matrices = {g: rep.matrix(g) for g in rep.group.elements()}
    states = [ref.random_vector(rng, len(matrices[element]))]
    for _ in range(rep.group.element_order(element) - 1):
        states.append(matrices[element] @ states[-1] * (1j if up_to_phase else 1))
    result = qsymm.learn(qsymm.SubsetSymmetry(states, rep, up_to_phase), seed=1)
    expected = permutations_of(matrices, states, up_to_phase)
    assert element in expected
    assert set(result.subgroup.elements()) == set(expected)
    assert result.permutations == tuple(expected[g] for g in result.generators)


def test_phases_that_cancel_in_a_product_do_not_pass_for_an_exact_symmetry():
    rep = qsymm.Representation.from_generators(qsymm.AbelianGroup([4]), [np.diag([1j, -1j])])
    states = [Statevector.from_label(label) for label in "01"]
    assert len(learned(qsymm.SubsetSymmetry(states, rep, up_to_phase=False))) == 1
    assert len(learned(qsymm.SubsetSymmetry(states, rep))) == 4


def test_states_too_close_to_tell_apart_are_inconclusive():
    states = [[1, 0], [np.cos(1e-4), np.sin(1e-4)]]
    result = qsymm.learn(qsymm.SubsetSymmetry(states, qsymm.Representation.weyl(1)), seed=1)
    assert result.status == "inconclusive"


def test_repeated_states_and_dependent_bases_are_named():
    rep = qsymm.Representation.weyl(1)
    with pytest.raises(qsymm.InputError, match="states 0 and 2 are the same"):
        qsymm.SubsetSymmetry([[1, 0], [0, 1], [1j, 0]], rep)
    with pytest.raises(qsymm.InputError, match="basis state 2 is a combination"):
        qsymm.SubspaceSymmetry([[1, 0], [0, 1], [0.6, 0.8]], rep)


def test_a_clifford_encoder_on_100_qubits_gives_its_normaliser():
    encoder, logical = random_clifford_circuit(100, 1500, seed=2), [3, 50, 99]
    result = qsymm.learn(qsymm.SubspaceSymmetry.from_encoder(encoder, logical), seed=1)
    tableau = Clifford(encoder).symplectic_matrix.astype(int)
    expected = result.subgroup.group.subgroup(np.vstack([tableau[100:], tableau[logical]]))
    assert (result.subgroup, result.subgroup.order) == (expected, 2**103)


def test_an_encoder_that_is_not_clifford():
    encoder = ref.ghz(2)
    encoder.cry(0.9, 1, 0)
    encoder.t(1)
    frame = np.stack([Statevector.from_int(k, 4).evolve(encoder).data for k in (0, 1)], axis=1)
    matrices = {g: ref.weyl(2, g) for g in qsymm.AbelianGroup([2] * 4).elements()}
    expected = commutant(matrices, frame @ frame.conj().T)
    assert learned(qsymm.SubspaceSymmetry(encoder, logical=[0])) == expected


def test_conjugate_symmetry_from_copies_alone():
    rep, rho = qsymm.Representation.weyl(1), np.diag([0.9, 0.1])
    result = qsymm.learn(qsymm.ConjugateSymmetry.from_copies(rho, rep, resolution=0.2), seed=1)
    assert (result.status, result.paulis) == ("approximate", ("Z",))
    assert result.copies == 2 * result.shots
    assert result.epsilon <= 0.2
    with pytest.raises(qsymm.LimitError, match="may have 256"):
        qsymm.ConjugateSymmetry.from_copies(ref.ghz(5), qsymm.Representation.weyl(5))


@pytest.mark.parametrize(
    "make",
    [
        lambda rep: qsymm.UnitarySymmetry(ref.ghz(2), rep),
        lambda rep: qsymm.SubspaceSymmetry(ref.ghz(2), rep, logical=[0]),
        lambda rep: qsymm.ConjugateSymmetry(np.eye(4) / 4, rep),
        lambda rep: qsymm.HamiltonianSymmetry(Pauli("XX"), rep),
    ],
)
def test_an_object_of_another_width_is_refused(make):
    with pytest.raises(qsymm.InputError, match="has 2 qubits, but the representation acts on 3"):
        make(qsymm.Representation.weyl(3))
