"""Random circuits of Qiskit's library gates mean the same on every backend and in export."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, PowerModifier
from qiskit.circuit import library as lib
from qiskit.primitives import StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import (
    Operator,
    SparsePauliOp,
    Statevector,
    random_clifford,
    random_pauli_list,
    random_unitary,
)
from qiskit_aer import AerSimulator
from scipy.stats import binom

import qsymm
from qsymm.formats.circuits.qasm.export import to_qasm
from qsymm.runners.choice import resolve_backend
from qsymm.support.progress import Monitor

WIDTH, SHOTS = 3, 3000
STANDARD = [
    gate
    for gate in lib.get_standard_gate_name_mapping().values()
    if gate.name not in ("measure", "reset", "delay") and 0 < gate.num_qubits <= WIDTH
]


def any_gate(rng):
    seed = int(rng.integers(1 << 30))
    if rng.random() < 0.5:
        gate = STANDARD[rng.integers(len(STANDARD))]
        return gate.base_class(*rng.uniform(-3, 3, len(gate.params)))
    terms = SparsePauliOp(random_pauli_list(2, 3, seed=seed, phase=False), rng.normal(size=3))
    choices = [
        lib.PauliEvolutionGate(terms, rng.uniform(-2, 2)),
        lib.PauliEvolutionGate(SparsePauliOp(["X", "Z"]), np.pi / 2),
        lib.HamiltonianGate(terms.to_matrix(), 0.7),
        lib.UnitaryGate(random_unitary(4, seed=seed)),
        lib.DiagonalGate(np.exp(1j * rng.normal(size=4))),
        lib.PermutationGate(rng.permutation(3)),
        lib.QFTGate(2),
        lib.UCRYGate(list(rng.normal(size=2))),
        lib.MCPhaseGate(rng.normal(), 2, ctrl_state=1),
        lib.PauliGate("XY"),
    ]
    return choices[rng.integers(len(choices))]


def clifford_gate(rng):
    choices = [
        *(lib.HGate(), lib.SGate(), lib.SXGate(), lib.ECRGate(), lib.iSwapGate(), lib.DCXGate()),
        lib.RZXGate(np.pi / 2),
        lib.PauliEvolutionGate(SparsePauliOp(["XX", "YY"]), np.pi / 4),
        lib.PauliEvolutionGate(SparsePauliOp(["X", "Z"]), np.pi / 8**0.5),  # a Hadamard
        lib.UnitaryGate(random_clifford(2, seed=int(rng.integers(99))).to_matrix()),
    ]
    return choices[rng.integers(len(choices))]


def random_library_circuit(seed, clifford):
    """A circuit, and its state from Qiskit's matrix of each gate."""
    rng = np.random.default_rng(seed)
    circuit, plain = QuantumCircuit(WIDTH), QuantumCircuit(WIDTH)
    for each in (circuit, plain):
        each.h(0)
        each.sx(1)
    for _ in range(7):
        gate = (clifford_gate if clifford else any_gate)(rng)
        modifiers = [InverseModifier(), PowerModifier(2), PowerModifier(-3)]
        if not clifford and gate.num_qubits < WIDTH:
            modifiers += [ControlModifier(1, int(rng.integers(2)))] * 2
        modifier = modifiers[rng.integers(len(modifiers))]
        matrix = Operator(AnnotatedOperation(lib.UnitaryGate(Operator(gate)), modifier))
        if rng.random() < 0.3:
            inner = QuantumCircuit(gate.num_qubits)
            inner.append(gate, inner.qubits)
            gate = inner.to_gate()
        if rng.random() < 0.5:
            gate = AnnotatedOperation(gate, modifier)
        elif isinstance(modifier, ControlModifier):
            gate = gate.control(1, ctrl_state=modifier.ctrl_state, annotated=False)
        else:
            gate = gate.inverse() if modifier == InverseModifier() else gate.power(modifier.power)
        on = rng.permutation(WIDTH)[: gate.num_qubits].tolist()
        circuit.append(gate, on)
        plain.unitary(matrix, on)
    return circuit, Statevector(plain)


def bell_chances(state):
    """Of each outcome of CX and H on two copies."""
    bell = QuantumCircuit(2 * WIDTH)
    bell.cx(range(WIDTH), range(WIDTH, 2 * WIDTH))
    bell.h(range(WIDTH))
    return state.tensor(state).evolve(bell).probabilities()


def backends(clifford):
    line = [[k, k + 1] for k in range(2 * WIDTH - 1)]
    device = GenericBackendV2(2 * WIDTH, coupling_map=line, noise_info=False, seed=1)
    own = [AerSimulator(), BasicSimulator(), StatevectorSampler(seed=1), device]
    return ["auto", "aer", "aer-mps", "one-copy", *own, *["stim"] * clifford]


SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 30))]


@pytest.mark.filterwarnings("ignore:Qiskit backend .* has no QubitProperties")
@pytest.mark.parametrize("seed", SEEDS)
def test_every_backend_samples_the_state_that_qiskit_gives(seed):
    clifford = seed % 3 == 0
    circuit, state = random_library_circuit(seed, clifford)
    chances = bell_chances(state).clip(0, 1)
    tasks = qsymm.compile(qsymm.StabilizerGroup(circuit)).round.tasks
    for backend in backends(clifford):
        runner = resolve_backend(backend)
        runner.prepare(tasks, Monitor())
        (bits,) = runner.run(tasks, [SHOTS], np.random.SeedSequence(seed), None)
        counts = np.bincount(bits @ (1 << np.arange(2 * WIDTH)), minlength=len(chances))
        tails = np.minimum(binom.cdf(counts, SHOTS, chances), binom.sf(counts - 1, SHOTS, chances))
        assert tails.min() > 1e-8, backend


@pytest.mark.parametrize("seed", SEEDS)
def test_an_export_holds_the_state_that_qiskit_gives(seed):
    circuit, state = random_library_circuit(seed, seed % 3 == 0)
    (sampling,) = qsymm.compile(qsymm.StabilizerGroup(circuit)).circuits
    for version, loads in ((2, qasm2.loads), (3, qasm3.loads)):
        assert Statevector(loads(to_qasm(circuit, version=version))).equiv(state, atol=1e-9)
        loaded = loads(to_qasm(sampling, version=version)).remove_final_measurements(False)
        assert np.allclose(Statevector(loaded).probabilities(), bell_chances(state), atol=1e-9)
