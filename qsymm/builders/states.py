"""The states that are sampled: a circuit, and which of its qubits are the system."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from math import prod
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, DensityMatrix, StabilizerState, Statevector

from qsymm.algebra.modular.integers import register_width, whole_number
from qsymm.errors import InputError
from qsymm.gates.preparation import preparation
from qsymm.gates.registers import fills_its_qubits, level_indices, total_width
from qsymm.rewriting.aer_form import final_amplitudes
from qsymm.rewriting.cleaning import unitary_part
from qsymm.rewriting.exact import flatten, placed
from qsymm.support.arrays import Amplitudes

_NORM_TOLERANCE = 1e-6
_LEAK_TOLERANCE = 1e-12
_CHECKED_QUBITS = 24  # past this, leakage is caught in the samples


class State(ABC):
    """Qubits 0 … width − 1 are the system. Any others are traced out, which makes it mixed."""

    is_dense = False
    """Whether the circuit is slow to build, and of no use to Stim or a matrix product state."""

    def __init__(self, width: int, num_qubits: int) -> None:
        self.width, self.num_qubits = width, num_qubits

    @abstractmethod
    def _prepare(self) -> QuantumCircuit: ...

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """Prepares one copy from ∣0…0⟩."""
        return self._prepare()

    @cached_property
    def amplitudes(self) -> Amplitudes:
        """For simulators and input checks; no symmetry is ever read from these."""
        return final_amplitudes(self.circuit)

    def require_levels(self, levels: Sequence[int], what: str = "state") -> None:
        if self.width != total_width(levels):
            raise InputError(
                f"the {what} has {self.width} qubits, but the representation acts on "
                f"{total_width(levels)}"
            )
        if fills_its_qubits(levels) or self.num_qubits > _CHECKED_QUBITS:
            return
        inside = self.amplitudes.reshape(-1, 1 << self.width)[:, level_indices(levels)]
        if (
            outside := 1
            - np.vdot(inside, inside).real / np.vdot(self.amplitudes, self.amplitudes).real
        ) > _LEAK_TOLERANCE:
            raise InputError(
                f"the {what} has weight {outside:.3g} outside the "
                f"{' and '.join(map(str, sorted(set(levels))))} levels of its registers; "
                "check the dimension, and that each register's lowest qubit is least significant"
            )


class CircuitState(State):
    def __init__(self, circuit: QuantumCircuit, width: int | None = None) -> None:
        super().__init__(circuit.num_qubits if width is None else width, circuit.num_qubits)
        self._circuit = circuit

    def _prepare(self) -> QuantumCircuit:
        return self._circuit


class VectorState(State):
    """Known amplitudes. The circuit is only synthesised if a backend needs it."""

    is_dense = True

    def __init__(self, amplitudes: Amplitudes, width: int | None = None) -> None:
        qubits = register_width(len(amplitudes))
        super().__init__(qubits if width is None else width, qubits)
        self.amplitudes = np.ascontiguousarray(amplitudes / np.linalg.norm(amplitudes), complex)

    def _prepare(self) -> QuantumCircuit:
        return preparation(self.amplitudes)


def as_state(
    value: Any,
    *,
    levels: Sequence[int] | None = None,
    qubits: Sequence[int] | None = None,
    what: str = "state",
) -> State:
    """A circuit, vector or density matrix, with only `qubits` kept, in rising order.

    An array whose size is the product of `levels` is placed on their qubits.
    """
    if isinstance(value, StabilizerState):
        value = value.clifford
    if isinstance(value, Clifford):
        value = value.to_circuit()
    if isinstance(value, State):
        state = value
    elif isinstance(value, QuantumCircuit):
        circuit = unitary_part(value, what=what)
        state = CircuitState(circuit) if qubits is None else _light_cone(circuit, qubits)
    else:
        state = _from_array(on_qubits(checked_array(value, what), levels, what))
        if qubits is not None:
            state = _reordered(state, kept_qubits(qubits, state.width))
    if not state.width:
        raise InputError(f"the {what} has no qubits")
    return state


def pure_states(values: Any, levels: Sequence[int] | None, item: str) -> list[State]:
    """A non-empty list of pure states on these levels. Messages call each one `item`."""
    if isinstance(values, QuantumCircuit | Statevector) or not isinstance(values, Iterable):
        raise InputError(f"give a list with each {item}, not a {type(values).__name__}")
    states = [as_state(v, levels=levels, what=f"{item} {k}") for k, v in enumerate(values)]
    for k, state in enumerate(states):
        if levels is None and state.width != states[0].width:
            raise InputError(f"{item} {k} has {state.width} qubits, not {states[0].width}")
        state.require_levels(levels or (2,) * state.width, f"{item} {k}")
        if state.num_qubits > state.width:
            raise InputError(f"{item} {k} is mixed, and must be pure")
    if not states:
        raise InputError(f"at least one {item} is needed")
    return states


def array_size(value: Any) -> int | None:
    """The dimension of a state that is given as an array; None for a circuit."""
    if isinstance(value, Statevector | DensityMatrix):
        return int(value.dim)
    is_array = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim)
    return len(value) if is_array else None


def kept_qubits(qubits: Sequence[int], width: int, what: str = "qubits to keep") -> list[int]:
    if not isinstance(qubits, Collection):
        raise InputError(f"the {what} must be a list such as [0, 1], not {qubits!r}")
    kept = sorted(whole_number(qubit, f"each of the {what}", least=0) for qubit in qubits)
    if not kept or kept[-1] >= width:
        raise InputError(f"the {what} must be some of 0 to {width - 1}, not {kept[-8:]}")
    if len(set(kept)) < len(kept):
        repeated = next(a for a, b in pairwise(kept) if a == b)
        raise InputError(f"qubit {repeated} is listed twice")
    return kept


def checked_array(value: Any, what: str) -> Amplitudes:
    """A normalised vector or a density matrix."""
    try:
        array = np.array(
            value.data if isinstance(value, Statevector | DensityMatrix) else value, complex
        )
    except (TypeError, ValueError):
        array = np.zeros(0, dtype=complex)
    if array.ndim not in (1, 2) or len(set(array.shape)) != 1 or len(array) < 2:
        raise InputError(
            f"the {what} must be a QuantumCircuit, a Statevector or a DensityMatrix, "
            f"not {type(value).__name__}; read a file with qsymm.read_circuit"
        )
    if not np.isfinite(array).all():
        raise InputError(f"the {what} has an entry that is not a finite number")
    size = np.linalg.norm(array) if array.ndim == 1 else np.trace(array).real
    if abs(size - 1) > _NORM_TOLERANCE:
        raise InputError(
            f"the {what} has {'norm' if array.ndim == 1 else 'trace'} {size:.7g}, not 1"
        )
    if array.ndim == 2:
        if np.abs(array - array.conj().T).max() > _NORM_TOLERANCE:
            raise InputError(f"the {what} is not Hermitian, so it is no density matrix")
        if (lowest := np.linalg.eigvalsh(array)[0]) < -_NORM_TOLERANCE:
            raise InputError(
                f"the {what} has the eigenvalue {lowest:.3g}, so it is no density matrix"
            )
    return array


def on_qubits(array: Amplitudes, levels: Sequence[int] | None, what: str) -> Amplitudes:
    """A vector or matrix on qudits, padded with zeros to fill their qubits."""
    if levels is not None and len(array) == prod(levels):
        padded = np.zeros((1 << total_width(levels),) * array.ndim, dtype=complex)
        padded[np.ix_(*[level_indices(levels)] * array.ndim)] = array
        return padded
    if not fills_its_qubits([len(array)]):
        fits = "no power of two" if levels is None else f"not the {prod(levels)} that is acted on"
        raise InputError(f"the {what} has dimension {len(array)}, which is {fits}")
    return array


def _from_array(array: Amplitudes) -> VectorState:
    if array.ndim == 1:
        return VectorState(array)
    weights, vectors = np.linalg.eigh(array)
    kept = weights > 1e-14
    purified = np.zeros((1 << register_width(int(kept.sum())), len(array)), dtype=complex)
    purified[: kept.sum()] = (vectors[:, kept] * np.sqrt(weights[kept])).T
    return VectorState(purified.ravel(), register_width(len(array)))


def _reordered(state: State, kept: list[int]) -> VectorState:
    count = state.num_qubits
    order = kept + [qubit for qubit in range(count) if qubit not in kept]
    tensor = state.amplitudes.reshape((2,) * count).T.transpose(order).T
    return VectorState(tensor.ravel(), len(kept))


def _light_cone(circuit: QuantumCircuit, qubits: Sequence[int]) -> CircuitState:
    """Only the gates that can affect the kept qubits."""
    kept = kept_qubits(qubits, circuit.num_qubits)
    cone, steps = set(kept), []
    for step, on in reversed(list(placed(flatten(circuit)))):
        if not cone.isdisjoint(on):
            cone.update(on)
            steps.append((step, on))
    result = QuantumCircuit(len(cone))
    new = dict(zip(kept + sorted(cone - set(kept)), result.qubits, strict=True))
    for step, on in reversed(steps):
        result._append(step.replace(qubits=[new[qubit] for qubit in on]))
    return CircuitState(result, len(kept))
