"""Finding the qudit Clifford gates in a circuit on qubits, however they are written.

Gates on one or two qudits are multiplied up until their product is Clifford on the d levels.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.quantum_info import Operator

from qsymm.algebra.modular.integers import register_width
from qsymm.gates.registers import level_indices
from qsymm.rewriting.exact import dense, placed
from qsymm.runners.simulators.qudits.tableau import TOLERANCE, Weyls, clifford_of, composed
from qsymm.support.arrays import Amplitudes

LARGEST_DIMENSION = 16
_REMEMBERED_ENTRIES = 1 << 23


@dataclass(eq=False)
class _Run:
    """A product of gates, with a column for each state of its qudits' levels.

    The equal superposition is often prepared by a gate that is not Clifford. So there may be other
    `readings`: the gates since then, with the qudits that were so prepared.
    """

    d: int
    sites: int
    readings: list[tuple[Amplitudes, tuple[int, ...]]]
    from_zero: bool = False

    @cached_property
    def clifford(self) -> tuple[Weyls, tuple[int, ...]] | None:
        inside = level_indices([self.d] * self.sites)
        for matrix, prepared in self.readings:
            if np.abs(np.delete(matrix, inside, axis=0)).max(initial=0) < TOLERANCE and (
                gate := clifford_of(matrix[inside], self.d, self.sites)
            ):
                return gate, prepared
        return None

    def then(self, gate: Amplitudes, on: tuple[int, ...]) -> _Run:
        readings = [(_applied(gate, on, matrix), prepared) for matrix, prepared in self.readings]
        if self.from_zero and len(readings) == 1:
            column = readings[0][0][: self.d, 0] * self.d**0.5
            if np.abs(column - np.exp(1j * np.angle(column[0]))).max() < TOLERANCE:
                readings.append((np.eye(len(readings[0][0]), self.d, dtype=complex), (0,)))
        return _Run(self.d, self.sites, readings, self.from_zero)

    def beside(self, high: _Run) -> _Run:
        readings = [
            (np.asarray(np.kron(second, first), dtype=np.complex128), (*low, *(1 for _ in also)))
            for (first, low), (second, also) in product(self.readings, high.readings)
        ]
        return _Run(self.d, 2, readings)


def _applied(gate: Amplitudes, on: tuple[int, ...], matrix: Amplitudes) -> Amplitudes:
    qubits = register_width(len(matrix))
    axes, front = [qubits - 1 - qubit for qubit in reversed(on)], range(len(on))
    tensor = np.moveaxis(matrix.reshape(*(2,) * qubits, -1), axes, front)
    tensor = (gate @ tensor.reshape(len(gate), -1)).reshape(tensor.shape)
    return np.moveaxis(tensor, front, axes).reshape(matrix.shape)


class _Reader:
    def __init__(self, d: int, sites: int) -> None:
        self.gates: list[tuple[Weyls, tuple[int, ...]]] = []
        self._d, self._bits = d, register_width(d)
        nothing = [(np.eye(1 << self._bits, d, dtype=complex), ())]
        self._idle, fresh = _Run(d, 1, list(nothing)), _Run(d, 1, list(nothing), from_zero=True)
        self._open: list[tuple[_Run, tuple[int, ...]]] = [(fresh, (s,)) for s in range(sites)]
        self._known: dict[tuple[Any, ...], _Run] = {}  # a circuit repeats a few qudit gates

    def add(self, step: Any, qubits: list[int]) -> bool:
        runs = list(dict.fromkeys(self._open[qubit // self._bits] for qubit in qubits))
        on = tuple(site for _, sites in runs for site in sites)
        if len(on) > 2:
            return False
        local = tuple(on.index(q // self._bits) * self._bits + q % self._bits for q in qubits)
        name = (step.name, *step.params) if step.is_standard_gate() else _matrix(step).tobytes()
        key = (name, local, *(run for run, _ in runs))
        if (run := self._known.get(key)) is None:
            if len(self._known) * 4 * 16**self._bits > _REMEMBERED_ENTRIES:
                self._known.clear()
            before = runs[0][0] if len(runs) == 1 else runs[0][0].beside(runs[1][0])
            run = self._known[key] = before.then(_matrix(step), local)
        # On one qudit, what looks like a prepared superposition may be half a Fourier gate.
        if run.clifford and not (run.sites == 1 and run.clifford[1]):
            self._close(run, on)
        else:
            for site in on:
                self._open[site] = run, on
        return True

    def finish(self) -> bool:
        for run, on in dict.fromkeys(self._open):
            if run.clifford is None:
                return False
            if run is not self._idle:
                self._close(run, on)
        return True

    def _close(self, run: _Run, on: tuple[int, ...]) -> None:
        assert run.clifford is not None
        gate, prepared = run.clifford
        self.gates += [*((_fourier(self._d), (on[k],)) for k in prepared), (gate, on)]
        for site in on:
            self._open[site] = self._idle, (site,)


def _matrix(step: Any) -> Amplitudes:
    return np.asarray(Operator(step.operation).data if step.matrix is None else step.matrix)


def _fourier(d: int) -> Weyls:
    return Weyls(d, np.array([[0, d - 1], [1, 0]]), np.zeros(2, dtype=np.int64))


def _steps(circuit: QuantumCircuit, d: int) -> Iterator[tuple[Any, list[int]]]:
    """The gates, with each copying of a register's bits into an unused one as an addition."""
    bits, steps = register_width(d), [(step, on) for step, on in placed(circuit) if on]
    y, x = np.divmod(np.arange(4**bits), 2**bits)
    sums = np.where(x >= d, x ^ y, np.where(y >= d, y, (x + y) % d))
    adder = CircuitInstruction(dense(np.eye(4**bits, dtype=complex)[:, x + (sums << bits)]))
    used, done = set[int](), 0
    while done < len(steps):
        (step, on), taken = steps[done], 1
        if step.name == "cx" and (target := on[1] // bits) not in used:
            pairs = [[on[0] // bits * bits + k, target * bits + k] for k in range(bits)]
            ahead = steps[done : done + bits]
            if (
                sorted(on for step, on in ahead if step.name == "cx") == pairs
                and on[0] // bits != target
            ):
                step, on, taken = adder, np.ravel(pairs, order="F").tolist(), bits
        used.update(qubit // bits for qubit in on)
        done += taken
        yield step, on


def qudit_clifford(circuit: QuantumCircuit, d: int) -> Weyls | None:
    """A Clifford gate that makes from ∣0…0⟩ what this flat circuit does, if one is found."""
    sites, spare = divmod(circuit.num_qubits, register_width(d))
    if spare or d > LARGEST_DIMENSION:
        return None
    reader = _Reader(d, sites)
    found = all(reader.add(step, on) for step, on in _steps(circuit, d))
    return composed(reader.gates, d, sites) if found and reader.finish() else None
