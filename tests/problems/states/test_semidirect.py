"""States under A ⋊ Z_n."""

import itertools
from fractions import Fraction
from math import tau
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2
from qiskit.quantum_info import Operator

import qsymm
from tests import reference as ref
from tests.problems.states.test_non_abelian import span

LARGE = qsymm.SemidirectProduct(3, 2**16, -1)


def operators(steps):
    """a cycles qubits 0 to 2. b swaps two of them, and turns each further qubit by its steps."""
    a, b = QuantumCircuit(3 + len(steps)), QuantumCircuit(3 + len(steps))
    a.swap([0, 1], [1, 2])
    b.swap(0, 1)
    for qubit, step in enumerate(steps, start=3):
        b.p(tau * step / 2**16, qubit)
    return a, b


@pytest.mark.slow
@pytest.mark.parametrize(
    "group",
    [
        qsymm.SemidirectProduct(3, 8, -1),
        qsymm.SemidirectProduct(5, 4, 2),
        qsymm.SemidirectProduct([2, 2], 6, [[0, 1], [1, 1]]),
    ],
    ids=str,
)
def test_every_subgroup_is_recovered(group):
    index = {g: k for k, g in enumerate(group.elements())}
    images = [
        np.eye(len(index))[:, [index[group.multiply(g, h)] for h in index]]
        for g in group.generators
    ]
    rep = qsymm.Representation.from_generators(group, images)
    pairs = itertools.combinations_with_replacement(index, 2)
    for seed, members in enumerate(sorted({tuple(sorted(span(group, pair))) for pair in pairs})):
        state = np.array([g in members for g in index], dtype=float)
        result = qsymm.learn(qsymm.StateSymmetry(state, rep), epsilon=0.1, seed=seed)
        assert sorted(result.subgroup.elements()) == list(members)
        core = qsymm.learn(qsymm.NormalCore(state, rep), epsilon=0.1, seed=seed)
        assert core.subgroup == result.subgroup.normal_core()


@pytest.mark.slow
def test_four_runs_at_order_196608_with_wide_generators():
    rep = qsymm.Representation.from_generators(LARGE, operators([1, *[2**10] * 11]))
    state = QuantumCircuit(15)
    state.x([0, 3])
    state.h(4)
    problem = qsymm.StateSymmetry(state, rep, up_to_phase=True)
    assert len(qsymm.compile(problem).names) == 4
    result = qsymm.learn(problem, epsilon=0.1, seed=1)
    assert (result.status, result.subgroup) == ("certified", LARGE.subgroup([(0, 64)]))
    assert result.character((0, 2**16 - 64)) == Fraction(2**16 - 64, 2**16)
    assert result.bose_subgroup.order == 1
    assert "b^64" in str(result)


@pytest.mark.slow
def test_a_problem_file_whose_export_decodes(command):
    for name, circuit in zip("ab", operators([1]), strict=True):
        Path(f"{name}.qasm").write_text(qasm2.dumps(circuit))
    Path("state.qasm").write_text("qreg q[4]; x q[1];")
    Path("problem.toml").write_text(
        'kind = "state"\nstate = "state.qasm"\n'
        'group = { kind = "semidirect", normal = 3, n = 65536, action = -1 }\n'
        'representation = { generators = ["a.qasm", "b.qasm"] }'
    )
    command("learn problem.toml --export run --epsilon 0.1")
    result = qsymm.decode("run", ref.exported_counts(Path("run"), 300), exact=True)
    direct = command("learn problem.toml --json --seed 1")
    assert result.subgroup == LARGE.subgroup(direct["generators"])
    # Of the three reflections, one keeps qubit 1 in place.
    kept = ref.eigenvalues([(x, 1) for x in range(3)], matrix_of, np.eye(16)[2])
    assert result.subgroup == LARGE.subgroup(kept)
    assert (result.subgroup.order, result.subgroup.is_normal) == (2**16, False)


def matrix_of(element):
    a, b = (Operator(circuit).data for circuit in operators([1]))
    return np.linalg.matrix_power(a, element[0]) @ np.linalg.matrix_power(b, element[1])


def test_a_broken_relation_is_named():
    a, b = operators([1])
    with pytest.raises(qsymm.InputError, match=r"relation b\^32768 = 1"):
        qsymm.Representation.from_generators(qsymm.SemidirectProduct(3, 2**15, -1), [a, b])
    with pytest.raises(qsymm.InputError, match=r"relation b a b\^-1 = a of"):
        qsymm.Representation.from_generators(qsymm.SemidirectProduct(3, 2**16, 1), [a, b])
