"""Recognising a small unitary matrix as a Clifford gate."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator

from qsymm.support.arrays import Amplitudes

MAX_QUBITS = 5
"""Wider matrices are not examined: the work grows as 8^n."""

Steps = tuple[tuple[str, tuple[int, ...]], ...]


class CliffordForm(NamedTuple):
    """A matrix as e^{i·phase} times named Clifford gates, each with its qubits, in time order."""

    steps: Steps
    phase: float


def clifford_form(matrix: Amplitudes, *, tolerance: float = 1e-9) -> CliffordForm | None:
    """Plain Clifford gates that equal `matrix` within `tolerance`, or None if there are none."""
    if len(matrix) > 2**MAX_QUBITS:
        return None
    # Every entry of a Clifford matrix is one common factor times 0, ±1 or ±i.
    moduli = np.abs(matrix[0])
    factor = matrix[0, np.argmax(moduli > moduli.max() / 2)]
    scaled = matrix / factor
    rounded = np.round(scaled) + 0j  # adding zero removes -0.0, which would split the cache
    if np.abs(scaled - rounded).max() > tolerance:
        return None
    form = _synthesise(rounded.astype(np.complex128).tobytes(), len(matrix))
    return None if form is None else CliffordForm(form.steps, form.phase + float(np.angle(factor)))


@lru_cache(maxsize=4096)
def _synthesise(entries: bytes, dimension: int) -> CliffordForm | None:
    matrix = np.frombuffer(entries, dtype=np.complex128).reshape(dimension, dimension)
    matrix = matrix / np.linalg.norm(matrix[0])
    try:
        circuit = Clifford.from_matrix(matrix).to_circuit()
    except QiskitError:
        return None
    overlap = np.vdot(Operator(circuit).data, matrix) / dimension
    if abs(abs(overlap) - 1) > 1e-12:
        return None
    steps = tuple(
        (step.name, tuple(circuit.find_bit(qubit).index for qubit in step.qubits))
        for step in circuit.data
    )
    return CliffordForm(steps, float(np.angle(overlap)))
