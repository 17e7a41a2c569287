"""Routing a circuit that starts in ∣0…0⟩ and is measured only at its end.

Qiskit's SABRE chooses the swaps. Around it, commuting gates are reordered to suit the layout, and
each swap is then written as cheaply as its place allows. Clifford circuits stay Clifford.
"""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.synthesis import OneQubitEulerDecomposer
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import SabreLayout, SabreSwap

from qsymm.rewriting.survey import instructions
from qsymm.runners.fitting.calibration import Chip
from qsymm.support.arrays import Amplitudes

_IDENTITY = np.eye(2, dtype=np.complex128)
_HADAMARD = np.array([[1, 1], [1, -1]], dtype=np.complex128) / np.sqrt(2)

# Each way of acting on a coupler (a, b) as gates on its ends, and how many are two-qubit gates.
_MOVES: dict[str, tuple[tuple[str, tuple[int, ...]], ...]] = {
    "cz": (("cz", (0, 1)),),
    "swap": (("cx", (0, 1)), ("cx", (1, 0)), ("cx", (0, 1))),
    "cz_then_swap": (("h", (1,)), ("cx", (1, 0)), ("cx", (0, 1)), ("h", (0,))),
    "swap_with_zero": (("cx", (0, 1)), ("cx", (1, 0))),  # b must hold ∣0⟩
}
_GATE_COUNTS = {kind: sum(len(on) == 2 for _, on in gates) for kind, gates in _MOVES.items()}


@dataclass(frozen=True)
class CzCircuit:
    """A circuit as CZ gates and one-qubit matrices, its own swaps replaced by relabelling.

    Each CZ has a level, and those of one level commute. `turns[q][level]` acts on qubit q before
    its CZs of that level, and `last_turns[q]` before it is measured into `clbits[q]`.
    """

    gates: list[tuple[int, int]]
    levels: list[int]
    turns: list[dict[int, Amplitudes]]
    last_turns: list[Amplitudes]
    clbits: dict[int, int]

    @classmethod
    def from_standard(cls, circuit: QuantumCircuit) -> "CzCircuit":
        """Read a circuit of standard gates for which `measures_only_at_end` holds."""
        size = circuit.num_qubits
        result = cls([], [], [{} for _ in range(size)], [_IDENTITY] * size, {})
        pending, wires = result.last_turns, list(range(size))
        lowest, highest = [0] * size, [-1] * size  # the levels of a qubit's current commuting run
        for step, qubits in instructions(circuit):
            on = [wires[qubit] for qubit in qubits]
            if step.name == "measure":
                result.clbits[on[0]] = circuit.find_bit(step.clbits[0]).index
            elif step.name == "swap":
                wires[qubits[0]], wires[qubits[1]] = on[1], on[0]
            elif len(on) == 1:
                pending[on[0]] = step.matrix @ pending[on[0]]
            else:
                frame = _HADAMARD if step.name == "cx" else _IDENTITY
                pending[on[1]] = frame @ pending[on[1]]
                turning = [qubit for qubit in on if abs(pending[qubit][0, 1]) > 1e-14]
                for qubit in turning:  # a diagonal matrix commutes with CZ, and can wait
                    lowest[qubit] = highest[qubit] + 1
                    result.turns[qubit][lowest[qubit]] = pending[qubit]
                    pending[qubit] = _IDENTITY
                level = max(lowest[qubit] for qubit in on)
                for qubit in on:
                    highest[qubit] = max(highest[qubit], level)
                result.gates.append((on[0], on[1]))
                result.levels.append(level)
                pending[on[1]] = frame @ pending[on[1]]
        return result


class Move(NamedTuple):
    """One of `_MOVES` on two chip qubits, after a one-qubit matrix on each."""

    kind: str
    on: tuple[int, int]
    before: tuple[Amplitudes, Amplitudes] = (_IDENTITY, _IDENTITY)


@dataclass(frozen=True)
class Route:
    """A `CzCircuit` on a chip. `places[q]` is where its qubit q ends up."""

    source: CzCircuit
    chip: Chip
    moves: list[Move]
    places: dict[int, int]

    @property
    def cost(self) -> float:
        gates = sum(_GATE_COUNTS[m.kind] * self.chip.coupler_cost[m.on] for m in self.moves)
        readout = sum(self.chip.readout_cost[self.places[qubit]] for qubit in self.source.clbits)
        return float(gates + readout)

    def to_circuit(self, original: QuantumCircuit, device_qubits: int) -> QuantumCircuit:
        """A circuit on the whole device, with the clbits of `original`."""
        circuit = QuantumCircuit(device_qubits, name=original.name, metadata=original.metadata)
        circuit.add_bits(original.clbits)
        for register in original.cregs:
            circuit.add_register(register)
        euler = OneQubitEulerDecomposer("U")

        def turn(matrix: Amplitudes, place: int) -> None:
            if matrix is not _IDENTITY:
                circuit.u(*euler.angles(matrix), self.chip.qubits[place])

        for move in self.moves:
            for matrix, place in zip(move.before, move.on, strict=True):
                turn(matrix, place)
            for name, ends in _MOVES[move.kind]:
                getattr(circuit, name)(*(self.chip.qubits[move.on[end]] for end in ends))
        for qubit in self.source.clbits:
            turn(self.source.last_turns[qubit], self.places[qubit])
        for qubit, clbit in self.source.clbits.items():
            circuit.measure(self.chip.qubits[self.places[qubit]], clbit)
        return circuit


def sabre_layout(source: CzCircuit, chip: Chip, *, seed: int) -> list[int]:
    """The chip qubit that SABRE would start each circuit qubit on."""
    skeleton = QuantumCircuit(len(source.turns))
    for gate in source.gates:
        skeleton.cz(*gate)
    search = SabreLayout(CouplingMap(chip.couplers), seed=seed, layout_trials=8, swap_trials=4)
    properties: dict[str, dict[object, int]] = {}
    search(skeleton, property_set=properties)
    return [properties["layout"][qubit] for qubit in skeleton.qubits]


def route(source: CzCircuit, chip: Chip, layout: list[int], *, seed: int) -> Route:
    """Insert swaps, with circuit qubit q starting on chip qubit `layout[q]`."""
    coupling = CouplingMap(chip.couplers)
    hops = coupling.distance_matrix
    placed = [(layout[a], layout[b]) for a, b in source.gates]
    order = sorted(range(len(placed)), key=lambda i: (source.levels[i], hops[placed[i]]))
    skeleton = QuantumCircuit(len(chip.qubits))
    builder = _RouteBuilder(source, layout, order, len(chip.qubits))
    for i in order:
        skeleton.cz(*placed[i])
    for step, (a, b) in instructions(SabreSwap(coupling, "decay", seed=seed, trials=2)(skeleton)):
        if step.name == "swap":
            builder.add_swap(a, b)
        else:
            builder.add_cz(a, b)
    places = {qubit: place for place, qubit in enumerate(builder.holders) if qubit is not None}
    return Route(source, chip, builder.moves, places)


class _RouteBuilder:
    """Follows SABRE's gates, putting one-qubit matrices back and cheapening the swaps."""

    def __init__(self, source: CzCircuit, layout: list[int], order: list[int], size: int) -> None:
        self.moves: list[Move] = []
        self.holders: list[int | None] = [None] * size
        for qubit, place in enumerate(layout):
            self.holders[place] = qubit
        self._is_zero = [True] * size  # one-qubit matrices wait for their qubit's first CZ
        self._last_move = [-1] * size
        self._turns = {qubit: deque(turns.items()) for qubit, turns in enumerate(source.turns)}
        self._levels_left: dict[int | None, deque[int]] = {q: deque() for q in [*self._turns, None]}
        for i in order:
            for qubit in source.gates[i]:
                self._levels_left[qubit].append(source.levels[i])

    def add_cz(self, a: int, b: int) -> None:
        self._is_zero[a] = self._is_zero[b] = False
        self._add(Move("cz", (a, b), (self._next_turn(a), self._next_turn(b))))

    def add_swap(self, a: int, b: int) -> None:
        if not any(self._levels_left[self.holders[place]] for place in (a, b)):
            return  # both only wait to be measured, which they can be where they are
        if self._is_zero[a]:
            a, b = b, a
        last = self._last_move[a]
        if self._is_zero[b]:
            if not self._is_zero[a]:
                self._add(Move("swap_with_zero", (a, b)))
        elif last == self._last_move[b] and self.moves[last].kind == "cz":
            self.moves[last] = self.moves[last]._replace(kind="cz_then_swap")
        else:
            self._add(Move("swap", (a, b)))
        self.holders[a], self.holders[b] = self.holders[b], self.holders[a]
        self._is_zero[a], self._is_zero[b] = self._is_zero[b], self._is_zero[a]

    def _add(self, move: Move) -> None:
        for place in move.on:
            self._last_move[place] = len(self.moves)
        self.moves.append(move)

    def _next_turn(self, place: int) -> Amplitudes:
        qubit = self.holders[place]
        assert qubit is not None
        level, turns = self._levels_left[qubit].popleft(), self._turns[qubit]
        return turns.popleft()[1] if turns and turns[0][0] <= level else _IDENTITY
