"""The data of a `StateTomography` from Qiskit Experiments, as settings and their counts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from qiskit.quantum_info import Pauli

from qsymm.errors import InputError
from qsymm.formats.counts.normalise import normalise_counts
from qsymm.formats.text.limits import MAX_CLBITS
from qsymm.support.printable import printable

_ASSUMED = (
    "the data do not name their basis or their measurement_indices, so m_idx 0, 1 and 2 were read "
    "as Z, X and Y, and qubit j is the j-th that was measured; in Python, give the ExperimentData"
)


def tomography_tables(
    data: Sequence[Mapping[str, Any]], experiment: Any, shots: int | None
) -> tuple[list[tuple[str, dict[str, int]]], list[str]]:
    """Each setting with its counts, both with qubit 0 rightmost, and notes on them.

    `experiment` is the one that made the data, if that is known.
    """
    # Qiskit Experiments has no public names for these.
    basis = getattr(experiment, "_meas_circ_basis", None)
    measured = getattr(experiment, "_meas_indices", None)
    notes = [_ASSUMED] if basis is None else []
    if measured is not None and list(measured) != list(range(experiment.num_qubits)):
        notes.append(
            f"qubits are numbered as in the circuit, of which measurement_indices {list(measured)} "
            "were measured"
        )

    @cache
    def axis(index: int, qubit: int) -> tuple[str, int]:
        if basis is not None:
            return _axis_of(basis, index, experiment.physical_qubits[qubit])
        if index > 2:
            raise InputError(f"each m_idx must list bases 0, 1 or 2, not {index}")
        return "ZXY"[index], 0

    pairs = []
    for datum in data:
        indices, clbits = _described(datum["metadata"])
        qubits = range(len(indices)) if measured is None else measured
        width = len(indices) if measured is None else experiment.num_qubits
        axes = dict(zip(qubits, map(axis, indices, qubits), strict=True))
        least = max(clbits) + 1
        table = normalise_counts(datum.get("counts"), {"": None}, shots=shots, least_width=least)[
            ""
        ]
        counts: Counter[str] = Counter()
        for key, count in table.items():
            bits = ["0"] * width
            for qubit, clbit in zip(qubits, clbits, strict=True):
                bits[~qubit] = str(int(key[~clbit]) ^ axes[qubit][1])
            counts["".join(bits)] += count
        label = "".join(axes.get(qubit, "I")[0] for qubit in reversed(range(width)))
        pairs.append((label, dict(counts)))
        if min(clbits):
            notes.append("the circuit's own classical bits were summed over")
    return pairs, notes


def _described(metadata: Any) -> tuple[list[int], list[int]]:
    """The basis index and the clbit of each measured qubit."""
    indices = metadata.get("m_idx") if isinstance(metadata, Mapping) else None
    if not _are_indices(indices):
        raise InputError(f"each m_idx must list bases 0, 1 or 2, not {printable(indices)}")
    if "p_idx" in metadata or metadata.get("cond_clbits"):
        raise InputError("this is process or conditional tomography, and so not of one state")
    assert indices is not None
    clbits = metadata.get("clbits", list(range(len(indices))))
    if not _are_indices(clbits) or len(clbits) != len(indices):
        raise InputError(f"clbits must list a bit for each entry of m_idx, not {printable(clbits)}")
    return list(indices), list(clbits)


def _are_indices(value: Any) -> bool:
    if not isinstance(value, list | tuple) or not value:
        return False
    return all(isinstance(k, int | np.integer) and 0 <= k < MAX_CLBITS for k in value)


def _axis_of(basis: Any, index: int, qubit: int) -> tuple[str, int]:
    """The Pauli that a basis measures, and 1 if its outcome 0 is the eigenvalue −1."""
    effect = np.asarray(basis.matrix([index], 0, [qubit]))
    for letter in "XYZ":
        for flip in (0, 1):
            projector = (np.eye(2) + (-1) ** flip * Pauli(letter).to_matrix()) / 2
            if effect.shape == (2, 2) and np.allclose(effect, projector, atol=1e-6):
                return letter, flip
    raise InputError(
        f"basis {index} of '{printable(basis.name)}' does not measure X, Y or Z, so it says "
        "nothing directly about a Pauli operator; use PauliMeasurementBasis"
    )
