import numpy as np
import pytest
import stim
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3
from qiskit.circuit.classical import expr
from qiskit.quantum_info import DensityMatrix, Operator, Statevector, partial_trace

import qsymm
from qsymm.formats.circuits.dynamic.restoring import as_dynamic


def learned(state, **options):
    return qsymm.learn(qsymm.StabilizerGroup(state, **options), seed=1)


def as_stim(label):
    return stim.PauliString(label[0] + label[:0:-1])


def agrees_with_stim(circuit, result, trials=40):
    """The group of the average is what all of Stim's trajectories have, with the same sign."""
    runs = []
    for seed in range(trials):
        runs.append(stim.TableauSimulator(seed=seed))
        runs[-1].do(circuit)
    for pauli in map(as_stim, result.paulis):
        assert {run.peek_observable_expectation(pauli) for run in runs} == {1}
    return runs


def random_dynamic_clifford(rng, width):
    lines, records = [f"I {width - 1}"], 0
    for _ in range(rng.integers(4, 16)):
        a, b = rng.permutation(width)[:2]
        p, q = rng.choice(list("XYZ"), 2)
        bang, look = rng.choice(["", "!"]), f"rec[-{rng.integers(max(records, 1)) + 1}]"
        options = [f"H {a}", f"S {a}", f"CX {a} {b}", f"CZ {a} {b}", f"R{p} {a}"]
        options += [f"M{p} {bang}{a}", f"MR{p} {bang}{a}", f"M{p}{p} {bang}{a} {b}"]
        options += [f"MPP {bang}{p}{a}*{q}{b}", f"MPP {p}{a}", "MPAD 1"]
        options += [f"C{p} {look} {a}", f"{p}CZ {a} {look}"] * 2 * bool(records)
        lines.append(rng.choice(options))
        records += lines[-1].startswith("M")
    return stim.Circuit("\n".join([*lines, "H " + " ".join(map(str, range(width)))]))


@pytest.mark.parametrize(
    "block", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2, 3))]
)
def test_random_dynamic_clifford_circuits_agree_with_stim(block):
    for seed in range(50 * block, 50 * block + 50):
        circuit = random_dynamic_clifford(np.random.default_rng(seed), 3)
        result = learned(circuit)
        runs = agrees_with_stim(circuit, result)
        fixed = sum(
            all(run.peek_observable_expectation(pauli) == sign for run in runs)
            for pauli in stim.PauliString.iter_all(3)
            for sign in (1, -1)
        )
        assert result.subgroup.order == fixed, circuit


def test_the_surface_code_keeps_its_z_checks_and_logical_z():
    whole = stim.Circuit.generated("surface_code:rotated_memory_z", distance=5, rounds=3)
    last = max(k for k, step in enumerate(whole) if step.name == "M")
    result = learned(whole, qubits=(data := [t.value for t in whole[last].targets_copy()]))
    assert len(data) == 25
    assert result.subgroup.order == 2**13
    assert "and 4 more each have a random sign" in " ".join(result.notes)
    everything = learned(whole)
    agrees_with_stim(whole[:last], everything, trials=10)
    assert everything.subgroup.order == 2 ** (whole.num_qubits - 12)


def test_a_random_sign_is_named():
    result = learned(stim.Circuit("H 0 1\nMPP Z0*Z1"))
    assert result.paulis == ("+XX",)
    assert any("ZZ has a random sign" in note for note in result.notes)


def system_of(value):
    state = qsymm.as_state(value)
    return partial_trace(Statevector(state.circuit), range(state.width, state.num_qubits)).data


CONDITIONS = [
    (lambda c: (c[0], 1), lambda v: v & 1),
    (lambda c: (c, 2), lambda v: v == 2),
    (lambda c: expr.bit_xor(c[0], c[1]), lambda v: v in (1, 2)),
    (lambda c: expr.logic_or(c[0], expr.logic_not(c[1])), lambda v: v != 2),
    (lambda c: expr.less(c, 2), lambda v: v < 2),
    (lambda c: expr.greater_equal(c, 1), lambda v: v >= 1),
    (lambda c: expr.not_equal(c, 3), lambda v: v != 3),
]


@pytest.mark.parametrize("seed", range(14))
def test_other_circuits_match_a_density_matrix_simulation(saved, seed):
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(QuantumRegister(2, "q"), bits := ClassicalRegister(2, "c"))
    branches = [(0, DensityMatrix.from_label("00"))]

    def act(kind, qubit, chosen=lambda _: True):
        gate = QuantumCircuit(2)
        gate.u(*rng.uniform(0, 3, 3), qubit)
        gate.cx(qubit, 1 - qubit)
        {
            "gate": lambda: circuit.compose(gate, inplace=True),
            "reset": lambda: circuit.reset(qubit),
            "measure": lambda: circuit.measure(qubit, qubit),
        }[kind]()
        after = []
        for value, rho in branches:
            if not chosen(value):
                after.append((value, rho))
            elif kind != "measure":
                after.append((value, rho.evolve(gate) if kind == "gate" else rho.reset([qubit])))
            else:
                for bit in (0, 1):
                    part = rho.evolve(Operator.from_label(str(bit)), [qubit])
                    after.append((value & ~(1 << qubit) | bit << qubit, part))
        branches[:] = after

    for kind, qubit in [("gate", 0), ("measure", 0), ("gate", 1), ("measure", 1), ("gate", 0)]:
        act(kind, qubit)
    test, holds = CONDITIONS[seed % len(CONDITIONS)]
    with circuit.if_test(test(bits)):
        act(["gate", "reset", "measure"][seed % 3], 0, holds)
    with circuit.if_test((bits[0], 0)):
        act("gate", 1, lambda v: not v & 1)
    act("reset", 1)
    act("gate", 0)
    expected = sum(rho.data for _, rho in branches)
    assert np.allclose(system_of(circuit), expected)
    assert np.allclose(system_of(qsymm.read_circuit(saved(qasm3.dumps(circuit)))), expected)


@pytest.mark.parametrize(
    "text",
    [
        "qreg q[2]; creg c[1]; gate f a { x a; } h q[0]; "
        "measure q[0]->c[0]; if(c==1) f q[0]; x q[1];",
        "qubit[2] q; bit c; h q[0]; c = measure q[0]; if (c == 0) x q[1]; else { x q; }",
        "qubit[2] q; bit c = 1; bit d; h q[0]; d = measure q[0]; d ^= c; if (!d) x q[0]; x q[1];",
        "qubit[2] q; bit c; h q[0]; c = measure q[0];"
        "switch (int(c)) { case 1 { x q; } default { x q[1]; } }",
        "def m(qubit a) -> bit { bit b; h a; measure a -> b; return b; }"
        "qubit[2] q; bit[2] r; r[1] = m(q[0]); if (r[1]) x q[0]; x q[1];",
        "def m(qubit a) -> bit { h a; return measure a; } qubit[2] q; bit r;"
        "r = m(q[0]) ^ 1; if (!r) x q[0]; x q[1];",
        "REPEAT 3 {\nH 0\nM 0\nCX rec[-1] 0\nX 1\n}",
    ],
)
def test_feed_forward_in_each_language(saved, text):
    assert set(learned(qsymm.read_circuit(saved(text))).paulis) == {"+IZ", "-ZI"}


def corrected_bell_pair():
    return stim.Circuit("H 0 2\nCX 0 1 2 1\nMR 1\nCX rec[-1] 2\nR 1")


@pytest.mark.parametrize("seed", range(8))
def test_a_device_gets_the_dynamic_circuit_back(seed):
    from qiskit_aer import AerSimulator

    source = (
        random_dynamic_clifford(np.random.default_rng(seed), 3) if seed else corrected_bell_pair()
    )
    (deferred,) = qsymm.compile(qsymm.StabilizerGroup(source)).circuits
    assert as_dynamic(deferred, {"cz", "measure"}) is deferred
    dynamic = as_dynamic(deferred, {"if_else", "reset"})
    assert seed or (dynamic.num_qubits, dynamic.count_ops()["if_else"]) == (6, 2)
    runs = AerSimulator(method="stabilizer").run([deferred, dynamic], shots=1500, seed_simulator=1)
    before, after = runs.result().get_counts()
    assert before.keys() == after.keys()  # each is uniform on its support


def test_noise_channels_make_a_noisy_run():
    circuit = stim.Circuit("H 0\nCX 0 1\nX_ERROR(0.05) 1\nE(0) Z0\nDEPOLARIZE2(0) 0 1")
    result = learned(circuit)
    assert result.status == "approximate"
    scores = {score.element: score.score for score in result.candidates}
    assert scores[1, 1, 0, 0] == pytest.approx(1)
    flipped = scores.get((0, 0, 1, 1)) or scores[1, 1, 1, 1]
    assert flipped == pytest.approx(0.9**2, abs=0.05)
    assert "noisy run" in " ".join(result.notes)


@pytest.mark.parametrize("version", [2, 3])
def test_stims_own_openqasm_means_the_same(saved, version):
    code = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2)
    circuit = stim.Circuit("H 5 6 7\nMPP !Z5*Z6\nMR 7") + code
    circuit += stim.Circuit("MR !7\nDETECTOR rec[-1]" * (version == 3))
    text = circuit.to_qasm(open_qasm_version=version, skip_dets_and_obs=version == 2)
    assert learned(qsymm.read_state(saved(text))).paulis == learned(circuit).paulis


def test_too_many_measurements_are_refused(saved):
    with pytest.raises(qsymm.LimitError, match="300,000 measurements"):
        qsymm.read_state(saved("REPEAT 300000 {\nH 0\nM 0\n}"))


def test_conditions_share_the_qubits_that_work_them_out():
    circuit = QuantumCircuit(QuantumRegister(2, "q"), bits := ClassicalRegister(3, "c"))
    for bit in bits:
        circuit.h(0)
        circuit.measure(0, bit)
        circuit.reset(0)
    for value in range(8):
        with circuit.if_test((bits, value)):
            circuit.ry(0.3 * value, 1)
    state = qsymm.as_state(circuit, qubits=[1])
    turned = [[np.cos(0.15 * value), np.sin(0.15 * value)] for value in range(8)]
    amplitudes = state.amplitudes.reshape(-1, 2)
    assert np.allclose(amplitudes.T @ amplitudes.conj(), np.transpose(turned) @ turned / 8)
    assert state.num_qubits < 12
