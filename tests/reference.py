"""Slow, plain versions of the definitions, written without qsymm's own machinery."""

import itertools
from collections import defaultdict
from functools import reduce

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector
from scipy.stats import chi2


def kron(matrices):
    """The first factor is least significant."""
    return reduce(lambda low, high: np.kron(high, low), matrices)


def weyl(d, element):
    n = len(element) // 2
    x, z = np.roll(np.eye(d), 1, axis=0), np.diag(np.exp(2j * np.pi * np.arange(d) / d))
    power = np.linalg.matrix_power
    return kron([power(x, element[k] % d) @ power(z, element[n + k] % d) for k in range(n)])


def qubit_permutation(images):
    """Moves the content of qubit i to images[i]."""
    n = len(images)
    targets = [sum((j >> i & 1) << images[i] for i in range(n)) for j in range(2**n)]
    return np.eye(2**n)[:, targets]


def random_vector(rng, size):
    vector = rng.normal(size=size) + 1j * rng.normal(size=size)
    return vector / np.linalg.norm(vector)


def random_density(rng, size, rank=2):
    factor = random_vector(rng, size * rank).reshape(size, rank)
    return factor @ factor.conj().T


def density(state):
    state = np.asarray(state)
    return np.outer(state, state.conj()) if state.ndim == 1 else state


def fourier_distribution(moduli, overlap):
    """q(λ) = ∣G∣⁻¹ Σ_g χ̄_λ(g) p(g), indexed by λ."""
    p = np.array([overlap(g) for g in itertools.product(*map(range, moduli))]).reshape(moduli)
    q = np.fft.fftn(p) / p.size
    assert np.abs(q.imag).max() < 1e-9
    return q.real


def code_distribution(moduli, operator, rho, matrix):
    """q_{ρ,M}, from p_M(x) = ∏_l p(Σ_k M_kl x_k)."""
    p = {g: np.trace(operator(g) @ rho) for g in itertools.product(*map(range, moduli))}

    def overlap(x):
        words = np.array(matrix).T @ np.reshape(x, (len(matrix), -1)) % moduli
        return np.prod([p[tuple(word)] for word in words])

    return fourier_distribution(list(moduli) * len(matrix), overlap)


def outcome_probabilities(circuit):
    """The exact distribution of the clbits, following every branch of an early measurement."""
    steps = list(circuit.data)
    last = len(steps)
    while last and steps[last - 1].name == "measure":
        last -= 1
    branches = [(Statevector.from_int(0, 2**circuit.num_qubits), 0)]
    for step in steps[:last]:
        on = [circuit.find_bit(qubit).index for qubit in step.qubits]
        branches = [new for old in branches for new in _after(circuit, step, on, *old)]
    final = [
        (circuit.find_bit(s.qubits[0]).index, circuit.find_bit(s.clbits[0]).index)
        for s in steps[last:]
    ]
    totals = defaultdict(float)
    for state, record in branches:
        weights = np.abs(state.data) ** 2
        for index in np.flatnonzero(weights > 1e-18).tolist():
            totals[record | sum((index >> q & 1) << c for q, c in final)] += weights[index]
    return totals


def _after(circuit, step, on, state, record):
    if step.name == "if_else":
        bit, value = step.operation.condition
        applies = (record >> circuit.find_bit(bit).index & 1) == value
        return [(state.evolve(step.operation.blocks[0], on) if applies else state, record)]
    if step.name not in ("measure", "reset"):
        return [(state.evolve(step.operation, on), record)]
    branches = []
    for value in (0, 1):
        projector = np.zeros((2, 2))
        projector[value * (step.name == "measure"), value] = 1
        part = state.evolve(Operator(projector), on)
        if np.linalg.norm(part.data) > 1e-9:
            bit = value << circuit.find_bit(step.clbits[0]).index if step.clbits else 0
            branches.append((part, record | bit))
    return branches


def as_bits(outcomes, width):
    return np.array([[key >> j & 1 for j in range(width)] for key in outcomes], dtype=np.uint8)


def aer_probabilities(circuit):
    """The same for a wider circuit, if its early measurements can be put off."""
    from qiskit import transpile
    from qiskit_aer import AerSimulator

    place, read = list(range(circuit.num_qubits)), {}
    gates = QuantumCircuit(circuit.num_qubits + circuit.count_ops().get("reset", 0))
    for step in circuit.data:
        on = [circuit.find_bit(qubit).index for qubit in step.qubits]
        if step.name == "measure":
            read[circuit.find_bit(step.clbits[0]).index] = place[on[0]]
        elif step.name == "reset":  # a fresh qubit takes its place
            place[on[0]] = max(place) + 1
        else:
            gates.append(step.operation, [place[qubit] for qubit in on])
    simulator = AerSimulator(method="statevector", fusion_threshold=10)
    gates = transpile(gates, simulator, optimization_level=0)
    gates.save_probabilities([read[clbit] for clbit in sorted(read)])
    weights = simulator.run(gates, shots=1).result().data()["probabilities"]
    return {int(index): weights[index] for index in np.flatnonzero(weights > 1e-18)}


def sample_distribution(task, shape, on_aer=False):
    """The exact distribution of the samples of a task's circuit."""
    q = np.zeros(shape)
    for outcome, weight in (aer_probabilities if on_aer else outcome_probabilities)(
        task.circuit
    ).items():
        for sample in task.readout.samples(as_bits([outcome], task.circuit.num_clbits)):
            q[tuple(sample)] += weight
    return q


def fits_distribution(samples, q):
    """A χ² test at the level 1e-4, with rare outcomes pooled. Impossible ones fail at once."""
    seen = np.zeros(q.shape)
    np.add.at(seen, tuple(np.asarray(samples, dtype=int).T), 1)
    if seen[q < 1e-12].any():
        return False
    order = np.argsort(-q, axis=None)
    expected, seen = q.ravel()[order] * len(samples), seen.ravel()[order]
    bins = np.unique((np.cumsum(expected) - expected) // 20, return_inverse=True)[1]
    expected, seen = np.bincount(bins, expected), np.bincount(bins, seen)
    return ((seen - expected) ** 2 / np.maximum(expected, 5)).sum() < chi2.isf(1e-4, len(seen))


def eigenvalues(elements, operator, state):
    """For each element that has the state as an eigenstate, its eigenvalue."""
    rho = density(state)
    overlaps = {g: np.trace(operator(g) @ rho) for g in elements}
    return {g: value for g, value in overlaps.items() if abs(value) > 1 - 1e-9}


def assert_matches(result, expected):
    """The same group, and the same eigenvalue at each generator."""
    assert result.status == "certified"
    assert set(result.subgroup.elements()) == set(expected)
    for generator, phase in zip(result.subgroup.generators, result.phases, strict=True):
        assert np.isclose(np.exp(2j * np.pi * float(phase)), expected[generator])


def projected(rng, size, operators, mixed=False):
    """A random state inside the joint eigenspace of 1 of operators of finite order."""
    from scipy.linalg import null_space

    frame = null_space(
        np.vstack([np.zeros((1, size)), *(u - np.eye(size) for u in operators)]), 1e-9
    )
    if mixed:
        return frame @ random_density(rng, frame.shape[1]) @ frame.conj().T
    return frame @ random_vector(rng, frame.shape[1])


def graph_state(qubits, edges):
    circuit = QuantumCircuit(qubits)
    circuit.h(range(qubits))
    for a, b in edges:
        circuit.cz(a, b)
    return circuit


def line_cluster(qubits):
    return graph_state(qubits, itertools.pairwise(range(qubits)))


def ghz(qubits):
    circuit = QuantumCircuit(qubits)
    circuit.h(0)
    circuit.cx(range(qubits - 1), range(1, qubits))
    return circuit


def w_state(qubits):
    circuit = QuantumCircuit(qubits)
    circuit.x(0)
    for k in range(qubits - 1):
        circuit.cry(2 * np.arccos((qubits - k) ** -0.5), k, k + 1)
        circuit.cx(k + 1, k)
    return circuit


def stim_expectations(circuit, labels):
    """⟨P⟩ for signed Qiskit labels, on a circuit of h, s, x, z, cx and cz."""
    import stim

    simulator = stim.TableauSimulator()
    simulator.set_num_qubits(circuit.num_qubits)
    for step in circuit.data:
        getattr(simulator, step.name)(*(circuit.find_bit(qubit).index for qubit in step.qubits))
    strings = [stim.PauliString(label[0] + label[:0:-1]) for label in labels]
    return [simulator.peek_observable_expectation(string) for string in strings]


def exported_counts(folder, shots):
    """Each program of a run folder, as Qiskit reads it and Aer runs it."""
    from qiskit import qasm2
    from qiskit_aer import AerSimulator

    return {
        path.stem: AerSimulator(seed_simulator=1000 * k)
        .run(qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS), shots=shots)
        .result()
        .get_counts()
        for k, path in enumerate(sorted(folder.glob("*.qasm")))
    }
