"""States under a projective representation of a non-abelian group."""

import shutil
from functools import cache, reduce

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Pauli
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

import qsymm
from tests import reference as ref
from tests.problems.states.test_non_abelian import span, subgroups

CUBE = qsymm.SymmetricGroup(4)  # of its diagonals
CORNERS = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
SIGMAS = np.array([Pauli(letter).to_matrix() for letter in "XYZ"])


def turn(g):
    moving = CORNERS[list(g)].T @ CORNERS / 4
    axis = Rotation.from_matrix(moving * np.linalg.det(moving)).as_rotvec()
    return expm(-0.5j * np.tensordot(axis, SIGMAS, 1))


@cache
def cube(spins):
    images = [QuantumCircuit(spins) for _ in CUBE.generators]
    for image, g in zip(images, CUBE.generators, strict=True):
        for qubit in range(spins):
            image.unitary(turn(g), qubit)
    return qsymm.Representation.from_generators(CUBE, images)


def assert_right(result, state, spins):
    """The group from each rotation's own matrix, and the phases from the generators' product."""
    members = ref.eigenvalues(CUBE.elements(), lambda g: ref.kron([turn(g)] * spins), state)
    assert set(result.subgroup.elements()) == set(members)
    for g, phase in zip(result.generators, result.phases, strict=True):
        letters = [np.linalg.matrix_power(turn(CUBE.generators[k]), n) for k, n in CUBE.word(g)]
        overlap = np.trace(ref.kron([reduce(np.matmul, letters)] * spins) @ ref.density(state))
        assert overlap == pytest.approx(np.exp(2j * np.pi * float(phase)))


def eigenstate(g, spins, seed, mixed=False):
    rng, operator = np.random.default_rng(seed), ref.kron([turn(g)] * spins)
    value = rng.choice(np.linalg.eigvals(operator))
    return ref.projected(rng, 2**spins, [operator / value], mixed)


@pytest.mark.parametrize("code", ["shortest", [[1, 1]], "best-rate", "zero-sum"], ids=str)
@pytest.mark.slow
def test_each_rotation_of_a_cube_on_three_spins(code):
    assert not cube(3).is_linear
    cyclic = {span(CUBE, [g]): g for g in CUBE.elements()}
    for seed, g in enumerate(list(cyclic.values())[:: 1 if code == "shortest" else 4]):
        state = eigenstate(g, 3, seed, mixed=seed % 3 == 1 and code != "zero-sum")
        problem = qsymm.StateSymmetry(state, cube(3), True, code=code)
        result = qsymm.learn(problem, epsilon=0.05, seed=seed)
        assert (result.status, result.character) == ("certified", None)
        assert g in result.subgroup
        assert_right(result, state, 3)


def test_a_stabiliser_that_is_not_abelian():
    """A threefold axis and the half turns across it, where the lifts form a dicyclic group."""
    members = next(s for s in subgroups("S4") if len(s) == 6)
    mixer = np.random.default_rng(0).normal(size=(8, 8))
    average = sum(
        u @ (mixer + mixer.T) @ u.conj().T for u in (ref.kron([turn(g)] * 3) for g in members)
    )
    values, vectors = np.linalg.eigh(average)
    alone = next(k for k in range(8) if np.isclose(values, values[k]).sum() == 1)
    problem = qsymm.StateSymmetry(vectors[:, alone], cube(3), True)
    result = qsymm.learn(problem, epsilon=0.1, seed=1)
    assert (result.subgroup.order, result.invariants) == (6, None)
    assert_right(result, vectors[:, alone], 3)


def test_small_charts_take_one_copy_unless_a_code_is_asked_for():
    def copies(code):
        problem = qsymm.StateSymmetry([1, 0], cube(1), True, code=code)
        return sorted(task.copies for task in qsymm.compile(problem).round.tasks)

    assert copies("shortest") == [1] * 13
    assert copies("best-rate") == [1] * 7 + [2] * 3


@pytest.mark.slow
@pytest.mark.parametrize("code", ["shortest", "best-rate"])
@pytest.mark.parametrize(
    ("backend", "form"),
    [
        ("aer", "textbook"),
        ("aer", "iterative"),
        ("aer-mps", "compact"),
        ("one-copy", "compact"),
    ],
)
def test_every_backend(backend, form, code):
    state = eigenstate((1, 0, 2, 3), 1, seed=0)
    problem = qsymm.StateSymmetry(state, cube(1), True, code=code)
    assert_right(qsymm.learn(problem, backend, form=form, epsilon=0.1, seed=1), state, 1)


@pytest.mark.slow
@pytest.mark.parametrize("code", ["shortest", "best-rate"])
def test_on_a_noisy_device(code):
    images = [np.diag([1, 1j]), -Pauli("X")]
    rep = qsymm.Representation.from_generators(qsymm.DihedralGroup(4), images)
    problem = qsymm.StateSymmetry([1, 1], rep, True, code=code)
    result = qsymm.learn(problem, "fake_manila", shots=2000, seed=1)
    assert (result.status, result.generators, result.phases) == ("approximate", ((0, 1),), (0.5,))


@pytest.mark.slow
def test_a_large_factor_that_does_not_commute_takes_a_code():
    """D3 × the Paulis on eight qubits, where each chart has 4^8 cosets of its centre."""
    small, paulis = qsymm.DihedralGroup(3), qsymm.AbelianGroup([2] * 16)
    images = [QuantumCircuit(9) for _ in range(18)]
    images[0].rz(2 * np.pi / 3, 8)
    images[1].x(8)
    for qubit in range(8):
        images[2 + qubit].x(qubit)
        images[10 + qubit].z(qubit)
    group = qsymm.DirectProduct(small, paulis)
    state = QuantumCircuit(9).compose(ref.ghz(8), range(8))
    state.z(0)
    state.h(8)
    rep = qsymm.Representation.from_generators(group, images)
    result = qsymm.learn(qsymm.StateSymmetry(state, rep, True), epsilon=0.2, seed=1)
    checks = [[int(k - 8 in (j, j + 1)) for k in range(16)] for j in range(7)]
    expected = [((0, 0), row) for row in ([1] * 8 + [0] * 8, *checks)]
    assert result.subgroup == group.subgroup([((0, 1), paulis.identity), *expected])
    assert list(result.phases) == [g[1][0] / 2 for g in result.generators]


@pytest.mark.slow
@pytest.mark.parametrize(("code", "exact"), [("shortest", False), ("best-rate", True)])
def test_through_export(tmp_path, code, exact):
    state = eigenstate((1, 2, 3, 0), 3, seed=2)
    experiment = qsymm.compile(qsymm.StateSymmetry(state, cube(3), True, code=code), epsilon=0.1)
    folder = qsymm.save_experiment(experiment, tmp_path / "run")
    counts = ref.exported_counts(folder, 2000)
    first = qsymm.decode(folder, counts, exact=exact, calibrate=False)
    assert (first.subgroup.order, first.phases) == (4, None)
    last = qsymm.decode(folder / "next", ref.exported_counts(folder / "next", 200), exact=exact)
    assert (last.status, last.epsilon, last.scores) == (first.status, first.epsilon, first.scores)
    assert last.next is None
    assert_right(last, state, 3)

    unclear = qsymm.decode(folder / "next", {"00": 100, "01": 95})
    assert (unclear.subgroup, unclear.phases) == (last.subgroup, None)
    assert "no clear eigenvalue" in str(unclear)
    shutil.rmtree(folder / "source")
    assert "not at hand" in str(qsymm.decode(folder, counts, exact=exact, calibrate=False))
