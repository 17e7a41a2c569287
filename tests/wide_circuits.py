"""Circuits of the field at any width, and random ones that are likely to have symmetries."""

from itertools import combinations, product

import numpy as np
import rustworkx
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate, XXPlusYYGate
from qiskit.quantum_info import SparsePauliOp, random_unitary


def quench(qubits, steps, angles=(0.2, 0.2, 0.14), *, neel=True, ring=False):
    """Trotter steps of a spin chain with these XX, YY and ZZ angles."""
    circuit = QuantumCircuit(qubits)
    if neel:
        circuit.x(range(0, qubits, 2))
    bonds = range(qubits if ring else qubits - 1)
    for _, first in product(range(steps), [*bonds[::2], *bonds[1::2]]):
        for gate, angle in zip((circuit.rxx, circuit.ryy, circuit.rzz), angles, strict=True):
            gate(angle, first, (first + 1) % qubits)
    return circuit


def qaoa(edges, angles=((0.4, 0.7), (0.9, 0.3))):
    circuit = QuantumCircuit(1 + max(map(max, edges)))
    circuit.h(circuit.qubits)
    for cost, mixer in angles:
        for edge in edges:
            circuit.rzz(cost, *edge)
        circuit.rx(mixer, circuit.qubits)
    return circuit


def petersen_edges(half, stride):
    """A 3-regular graph on 2·half vertices."""
    return list(rustworkx.generators.generalized_petersen_graph(half, stride).edge_list())


def lowering(mode, qubits):
    terms = [("Z" * mode + letter, range(mode + 1), c) for letter, c in (("X", 0.5), ("Y", 0.5j))]
    return SparsePauliOp.from_sparse_list(terms, qubits)


def uccsd(orbitals, electrons):
    """With free parameters, under Jordan–Wigner. Spin up has the low half of the qubits."""
    qubits = 2 * orbitals
    occupied = [mode for mode in range(qubits) if mode % orbitals < electrons]
    empty = [mode for mode in range(qubits) if mode not in occupied]
    circuit = QuantumCircuit(qubits)
    circuit.x(occupied)
    for count in (1, 2):
        for starts, ends in product(combinations(occupied, count), combinations(empty, count)):
            if sum(m // orbitals for m in starts) == sum(m // orbitals for m in ends):
                move = SparsePauliOp("I" * qubits)
                for start, end in zip(starts, ends, strict=True):
                    move = move @ lowering(end, qubits).adjoint() @ lowering(start, qubits)
                terms = (1j * (move - move.adjoint())).simplify()
                angle = Parameter(f"t{len(circuit.data)}")
                circuit.append(PauliEvolutionGate(terms, angle), circuit.qubits)
    return circuit


def hubbard_chain(orbitals):
    """Hopping within each spin, and repulsion between the two."""
    terms = [
        (letters, [mode, mode + 1], 1.0)
        for mode in range(2 * orbitals - 1)
        for letters in ("XX", "YY")
        if mode != orbitals - 1
    ]
    terms += [("ZZ", [mode, mode + orbitals], 0.5 + mode) for mode in range(orbitals)]
    terms += [("Z", [mode], 0.1 * mode + 0.3) for mode in range(2 * orbitals)]
    return SparsePauliOp.from_sparse_list(terms, 2 * orbitals)


_FAMILIES = (
    ("h", "s", "x", "cx", "cz", "swap", "t"),
    ("hop", "rz", "cp", "swap", "x", "cswap", "iswap", "double"),
    ("rzz", "rx", "rxx", "x", "mcx"),
    ("exchange", "swap", "cswap"),
    ("ccx", "x", "cx", "ry", "crz", "mcp"),
    ("matrix", "rz", "cz", "h", "evolution", "ecr"),
)


def random_structured(seed, most_qubits=8):
    """Gates of one family, often repeated around a ring, and sometimes in a tilted basis."""
    rng = np.random.default_rng(seed)
    qubits = int(rng.integers(4, most_qubits + 1))
    circuit, family = QuantumCircuit(qubits), _FAMILIES[seed % len(_FAMILIES)]
    stride = int(rng.choice([1, 2, qubits, qubits]))
    if rng.random() < 0.5:
        getattr(circuit, rng.choice(["x", "h"]))(range(0, qubits, min(stride, 2)))
    for _ in range(rng.integers(1, 4 if stride < qubits else 12)):
        gate = _random_gate(rng.choice(family), rng)
        on = rng.permutation(qubits)[: gate.num_qubits]
        for shift in range(0, qubits, stride):
            circuit.compose(gate, ((on + shift) % qubits).tolist(), inplace=True)
    if rng.random() < 0.2:
        tilt = QuantumCircuit(qubits)
        tilt.u(*rng.uniform(0, 3, 3), tilt.qubits)
        circuit = tilt.inverse().compose(circuit).compose(tilt)
    return circuit


def _random_gate(name, rng):
    angle = float(rng.choice([rng.uniform(-4, 4), np.pi / 4 * rng.integers(1, 8)]))
    widths = {"h": 1, "s": 1, "x": 1, "t": 1, "rx": 1, "ry": 1, "rz": 1, "ccx": 3, "cswap": 3}
    widths |= {"mcx": 4, "mcp": 4, "double": 4, "evolution": 3}
    gate = QuantumCircuit(widths.get(name, 2))
    if name == "hop":
        gate.append(XXPlusYYGate(angle, rng.uniform(0, 3)), [0, 1])
    elif name == "exchange":
        gate = quench(2, 1, [angle] * 3, neel=False)
    elif name == "matrix":
        gate.unitary(random_unitary(4, seed=rng), [0, 1])
    elif name == "double":
        gate.append(PauliEvolutionGate(uccsd(2, 1).data[-1].operation.operator, angle), range(4))
        gate = gate.decompose() if rng.random() < 0.5 else gate
    elif name == "evolution":
        labels = ["".join(rng.choice(list("IXYZ"), 3)) for _ in range(2)]
        gate.append(PauliEvolutionGate(SparsePauliOp(labels), angle), range(3))
    elif name in ("mcx", "mcp"):
        getattr(gate, name)(*([angle] if name == "mcp" else []), [0, 1, 2], 3)
    else:
        angles = [angle] if name[0] == "r" or name in ("cp", "crz") else []
        getattr(gate, name)(*angles, *gate.qubits)
    return gate
