from fractions import Fraction

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector

import qsymm
from tests import reference as ref

Z = qsymm.AbelianGroup


def comb(modulus, period, momentum=0):
    weights = np.tile(ref.random_vector(np.random.default_rng(period), period), modulus // period)
    state = weights * np.exp(-2j * np.pi * momentum * np.arange(modulus) / modulus)
    return state / np.linalg.norm(state)


@pytest.mark.parametrize("backend", ["aer", "one-copy"])
@pytest.mark.parametrize(("modulus", "period"), [(16, 4), (12, 3), (15, 5), (30, 30), (7, 1)])
def test_translation(modulus, period, backend):
    result = qsymm.learn(qsymm.HiddenTranslation(comb(modulus, period), modulus), backend, seed=1)
    assert (result.status, result.period) == ("certified", period)


def test_bose_learning_is_not_misled_by_anyonic_symmetries():
    """The shift by 2 has the eigenvalue −1, so its square, the shift by 4, is the Bose one."""
    state = comb(8, 2, momentum=2)
    bose = qsymm.learn(qsymm.HiddenTranslation(state), seed=1)
    anyonic = qsymm.learn(qsymm.HiddenTranslation(state, up_to_phase=True), seed=1)
    assert (bose.period, anyonic.period, anyonic.phases) == (4, 2, (Fraction(1, 2),))
    assert anyonic.bose_subgroup == bose.subgroup
    assert [anyonic.character((k,)) for k in (0, 2, 4, 6)] == [0, Fraction(1, 2), 0, Fraction(1, 2)]


@pytest.mark.parametrize(("backend", "form"), [("auto", "compact"), ("aer", "iterative")])
@pytest.mark.slow
def test_a_large_prime_factor_goes_through_phase_estimation(backend, form):
    rep = qsymm.Representation.from_generators(
        Z([134]), [np.diag(np.exp(2j * np.pi * np.array([3, 5]) / 134))]
    )
    result = qsymm.learn(
        qsymm.StateSymmetry([0.6, 0.8], rep, True), backend, form=form, epsilon=0.1, seed=1
    )
    assert (result.generators, result.phases, result.delta) == (((67,),), (Fraction(1, 2),), 0.001)
    assert qsymm.learn(qsymm.HiddenTranslation(comb(201, 67)), seed=1).period == 67


def test_a_cyclic_group_needs_no_more_shots_as_it_grows():
    def shots(qubits):
        circuit = QuantumCircuit(qubits)
        circuit.h(range(2, qubits))
        result = qsymm.learn(qsymm.HiddenTranslation(circuit), seed=1)
        assert result.period == 4
        return result.shots

    assert shots(4) == shots(14) == np.ceil(2 * np.log(1000) / 0.01)


@pytest.mark.parametrize(("sites", "cell"), [(8, 2), (6, 3), (5, 1), (9, 3)])
def test_ring_of_sites(sites, cell):
    circuit = QuantumCircuit(sites)
    for start in range(0, sites, cell):
        circuit.compose(random_circuit(cell, 4, seed=5), range(start, start + cell), inplace=True)
    assert qsymm.learn(qsymm.HiddenTranslation(circuit, sites=True), seed=1).period == cell


def test_a_modulus_that_leaves_qubits_unused():
    circuit = QuantumCircuit(5)
    circuit.h([1, 2])
    assert qsymm.learn(qsymm.HiddenTranslation(circuit, 8), seed=1).period == 2
    with pytest.raises(qsymm.InputError, match="outside the 3 levels"):
        qsymm.HiddenTranslation(circuit, 3)
    with pytest.raises(qsymm.InputError, match="needs 6 qubits"):
        qsymm.HiddenTranslation(circuit, 33)


@pytest.mark.parametrize("backend", ["aer", "one-copy"])
def test_cut(backend):
    circuit = QuantumCircuit(7)
    for part in ([0, 3, 5], [1, 6], [4]):
        circuit.prepare_state(ref.random_vector(np.random.default_rng(1), 2 ** len(part)), part)
    assert qsymm.learn(qsymm.HiddenCut(circuit), backend, seed=1).parts == (
        (0, 3, 5),
        (1, 6),
        (2,),
        (4,),
    )
    mixed = qsymm.learn(qsymm.HiddenCut(circuit, qubits=[6, 1, 3, 4]), backend, seed=1)
    assert mixed.parts == ((1, 6), (3,), (4,))
    assert "qubit 3" in mixed.notes[0]


def test_simons_problem():
    secret, oracle = (1, 0, 1, 1) * 10, QuantumCircuit(80)
    oracle.cx(range(40), range(40, 80))
    oracle.cx(0, [40 + k for k in range(40) if secret[k]])
    result = qsymm.learn(qsymm.HiddenSubgroup(Z([2] * 40), oracle), seed=1)
    assert (result.generators, result.backend) == ((secret,), "stim")


@pytest.mark.parametrize(("size", "base", "modulus", "period"), [(16, 7, 15, 4), (12, 2, 7, 3)])
def test_period_finding(size, base, modulus, period):
    oracle = QuantumCircuit(8)
    oracle.x(4)
    for bit in range(4):
        step = qsymm.multiply_constant(modulus, pow(base, 2**bit, modulus))
        oracle.append(
            step.to_gate().control(annotated=False), [bit, *range(4, 4 + step.num_qubits)]
        )
    assert qsymm.learn(qsymm.HiddenSubgroup(Z([size]), oracle), "aer", seed=1).period == period


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("mixed", [False, True])
def test_projective_generators_in_any_gauge_match_brute_force(seed, mixed):
    """Magnetic translations on a 4 × 2 torus with half a flux quantum a cell, rephased."""
    rng = np.random.default_rng(seed)
    across = ref.kron([ref.weyl(4, (1, 0)), np.eye(2)]) * np.exp(2j * np.pi * rng.integers(16) / 16)
    up = ref.kron([ref.weyl(4, (0, 2)), ref.weyl(2, (1, 0))]) * np.exp(
        2j * np.pi * rng.integers(6) / 6
    )
    group = Z([4, 2])

    def operator(g):
        return np.linalg.matrix_power(across, g[0]) @ np.linalg.matrix_power(up, g[1])

    fixed = operator([(1, 1), (2, 1), (1, 0)][seed % 3])
    state = ref.projected(rng, 8, [fixed / np.linalg.eigvals(fixed)[seed]], mixed)
    rep = qsymm.Representation.from_generators(group, [across, up])
    result = qsymm.learn(qsymm.StateSymmetry(state, rep, True), seed=seed)
    ref.assert_matches(result, ref.eigenvalues(group.elements(), operator, state))


def test_a_projective_representation_has_no_bose_symmetries():
    with pytest.raises(qsymm.InputError, match="up_to_phase=True"):
        qsymm.StateSymmetry(Statevector.from_label("0"), qsymm.Representation.weyl(1))


@pytest.mark.slow
def test_the_certificate_is_wrong_no_more_often_than_delta():
    """Each Z_k has an overlap just below 1 − ε, where a wrong certificate is likeliest."""
    epsilon, delta, runs = 0.1, 0.1, 1000
    overlaps = np.array([0.899, 0.899, 0.89, 1])
    state = ref.kron([np.sqrt([(1 + p) / 2, (1 - p) / 2]) for p in overlaps])
    problem = qsymm.StabilizerGroup(state)
    wrong = 0
    for seed in range(runs):
        result = qsymm.learn(problem, epsilon=epsilon, delta=delta, seed=seed)
        assert result.status == "certified"
        assert (0, 0, 0, 0, 0, 0, 0, 1) in result.subgroup
        assert result.epsilon <= epsilon
        lowest = min(
            abs(np.vdot(state, ref.weyl(2, g) @ state)) for g in result.subgroup.elements()
        )
        wrong += lowest < 1 - result.epsilon
    print(f"{wrong} wrong certificates in {runs} runs")
    assert 0 < wrong <= delta * runs
