"""Circuits and scores shared by the tests of devices."""

import numpy as np
from qiskit import QuantumCircuit


def bell_circuit(state, partners=None):
    """Two copies, with the i-th of k partners measured into clbits i and k + i."""
    width = state.num_qubits
    partners = list(range(width)) if partners is None else partners
    metadata = {"copy_width": width}
    circuit = QuantumCircuit(2 * width, 2 * len(partners), metadata=metadata)
    circuit.compose(state, range(width), inplace=True)
    circuit.compose(state, range(width, 2 * width), inplace=True)
    for qubit in partners:
        circuit.cx(qubit, width + qubit)
        circuit.h(qubit)
    circuit.measure(partners + [width + qubit for qubit in partners], circuit.clbits)
    return circuit


def cluster_scores(x_bits, z_bits):
    """The mean of each Z X Z of a line, from bits that give each qubit's X and Z."""
    neighbours = np.pad(z_bits, ((0, 0), (1, 1)))
    return 1 - 2 * (x_bits ^ neighbours[:, :-2] ^ neighbours[:, 2:]).mean(axis=0)


def writes(pattern):
    """A circuit whose clbit j always reads `pattern[j]`."""
    circuit = QuantumCircuit(len(pattern), len(pattern))
    for qubit in np.flatnonzero(pattern).tolist():
        circuit.x(qubit)
    circuit.measure(circuit.qubits, circuit.clbits)
    return circuit


def reusing_a_qubit(*, condition=False, tilt=0.0):
    """Clbit 0 is random, clbit 1 reads 0 after a reset, and clbit 2 copies clbit 0."""
    circuit = QuantumCircuit(2, 3)
    circuit.ry(np.pi / 2 + tilt, 0)
    if not condition:
        circuit.cx(0, 1)
    circuit.measure(0, 0)
    circuit.reset(0)
    if condition:
        with circuit.if_test((circuit.clbits[0], 1)):
            circuit.x(1)
    circuit.measure([0, 1], [1, 2])
    return circuit


def frequencies(bits):
    return np.bincount(bits @ (1 << np.arange(bits.shape[1])), minlength=2 ** bits.shape[1]) / len(
        bits
    )
