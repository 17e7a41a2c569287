"""Charges of circuits with wide rotations, such as the excitations of a UCCSD ansatz.

No pair of qubits keeps the charge inside a ladder of CX gates. So the Clifford gates are moved to
the end. Rotations that then flip the same qubits and commute are one evolution under known terms.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import combinations
from math import pi
from typing import NamedTuple

import numpy as np
import stim
from qiskit.synthesis import OneQubitEulerDecomposer

from qsymm.algebra.charges.lattice import conserved_by_sparse
from qsymm.algebra.charges.moves import Term, along, moves_of
from qsymm.algebra.charges.substitution import Sparse
from qsymm.algebra.modular.masks import set_bits
from qsymm.algebra.pauli_masks import Pauli
from qsymm.classical.gates.circuit import (
    ROUNDING,
    Steps,
    generator_terms,
    letter_on,
    placed_terms,
)
from qsymm.classical.gates.spans import narrow
from qsymm.errors import LimitError
from qsymm.rewriting.blocks import CX_LIKE, Block
from qsymm.rewriting.clifford_matrix import clifford_form
from qsymm.rewriting.stim_form import STIM_NAMES
from qsymm.support.arrays import Floats

_MOST_COMPARED = 64  # terms of one gate; more are taken not to commute
_LOOK_BACK = 64  # rotations; a limit on the work, which only costs completeness
_NO_TURN = ROUNDING / 100
_EULER = OneQubitEulerDecomposer("ZYZ")


def excitation_charges(steps: Steps) -> Floats:
    """Rows as `spans` holds them. A state's charges are along Z until its first Clifford gate."""
    own = 3 * steps.sites
    if not any(block.matrix is None or block.name in CX_LIKE for block in steps.blocks):
        return np.zeros((0, own + 1))
    mover = _Mover(steps.width)
    for gate in steps.gates:
        mover.add(gate)
    forward, axes = mover.back.inverse(), "Z" if steps.is_state else "XYZ"
    try:
        searches = [_Runs(axis, steps.width, mover.evolutions) for axis in axes]
        rows = np.vstack([_at_end(search, forward, steps) for search in searches])
    except LimitError:  # too many terms interfere; the blocks have given what they could
        return np.zeros((0, own + 1))
    return np.column_stack([rows[:, :own], rows[:, -1]])


def _at_end(search: _Runs, forward: stim.Tableau, steps: Steps) -> Floats:
    """The charges of the rotations that the Clifford gates leave as sums of one-qubit Paulis."""
    image_of = {"X": forward.x_output, "Y": forward.y_output, "Z": forward.z_output}[search.axis]
    images = [Pauli.from_stim(image_of(qubit)) for qubit in range(steps.width)]
    spread = [qubit for qubit, p in enumerate(images) if (p.x | p.z).bit_count() > 1]
    moves = [*search.all_moves(), *({qubit: 1} for qubit in spread)]
    weights = conserved_by_sparse(moves, steps.width).continuous.astype(float)
    start, end = np.zeros((2, len(weights), 3 * steps.width + 1))
    start[:, "XYZ".index(search.axis) : -1 : 3] = weights
    for qubit, image in enumerate(images):
        site = (image.x | image.z).bit_length() - 1
        end[:, 3 * site + letter_on(image, site) - 1] += image.sign * weights[:, qubit]
    outside = end[:, 3 * steps.sites : -1].copy()
    if steps.is_state:
        end[:, -1] = weights.sum(axis=1)
        return narrow(end, outside)[0]
    return narrow(end, np.hstack([outside, end - start]))[0]


class _Evolution(NamedTuple):
    terms: list[Term]
    commuting: bool


class _Runs:
    """Gathers rotations into runs by the qubits that they flip, when measured along one axis.

    All rotations in the open runs commute with each other, so those runs may be in any order.
    """

    def __init__(self, axis: str, width: int, evolutions: list[_Evolution]) -> None:
        self.axis, self._width = axis, width
        self._alive = (1 << width) - 1  # the qubits that may still carry a U(1) charge
        self._open: dict[int, list[Term]] = {}
        self._moves: list[Sparse] = []
        for evolution in evolutions:
            if self._alive:
                self._add(*evolution)

    def _add(self, terms: list[Term], commuting: bool) -> None:
        terms = [Term(*along(x, z, self.axis), size) for x, z, size in terms]
        for x, z, _ in terms:
            for flips, run in list(self._open.items()):
                met = (flips & z).bit_count()
                if (met or x) and any((met + (x & t.z).bit_count()) & 1 for t in run):
                    self._close(self._open.pop(flips))
        if not commuting:
            self._close(terms)
            return
        for term in terms:
            if term.x & self._alive:
                self._open.setdefault(term.x, []).append(term)

    def all_moves(self) -> list[Sparse]:
        while self._open:
            self._close(self._open.popitem()[1])
        dead = set_bits(~self._alive & (1 << self._width) - 1)
        return [*self._moves, *({qubit: 1} for qubit in dead)]

    def _close(self, run: list[Term]) -> None:
        if len(run) == 1 and abs(run[0].coefficient) > ROUNDING:
            self._alive &= ~run[0].x
        else:
            self._moves += [move for size, move in moves_of(run) if size > ROUNDING]


class _Mover:
    """Keeps the inverse of the Clifford gates so far, which carries a rotation to the start."""

    def __init__(self, width: int) -> None:
        self.back = stim.Tableau(width)
        self.evolutions: list[_Evolution] = []

    def add(self, gate: Block) -> None:
        if gate.matrix is None:
            self._add_wide(gate)
        elif len(gate.qubits) == 1:
            for axis, angle in _euler_turns(gate.matrix.tobytes()):
                self._turn(axis, angle, gate.qubits[0])
        elif isinstance(form := _pair_form(gate.matrix.tobytes()), list):
            self._evolve(placed_terms(form, gate.qubits))
        else:
            self.back.prepend(form, gate.qubits)

    def _add_wide(self, gate: Block) -> None:
        if gate.source.terms is None:
            apart = [Term(x << q, z << q, 1.0) for q in gate.qubits for x, z in ((1, 0), (0, 1))]
        elif gate.source.is_stand_in:
            apart = [term._replace(coefficient=1.0) for term in gate.source.terms]
        else:
            self._evolve(gate.source.terms)
            return
        self.evolutions += [_Evolution([self._at_start(term)], False) for term in apart]

    def _evolve(self, terms: list[Term]) -> None:
        commuting = len(terms) <= _MOST_COMPARED and _commute(terms)
        self.evolutions.append(_Evolution(list(map(self._at_start, terms)), commuting))

    def _turn(self, axis: str, angle: float, qubit: int) -> None:
        """Quarter turns are split off, since a transpiler adds those of a change of basis."""
        quarters = round(angle / (pi / 2))
        if abs(angle - quarters * pi / 2) > _NO_TURN:
            x, z, sign = self._at_start(Term(int(axis == "Y") << qubit, 1 << qubit, 1.0))
            angle += 2 * sign.real * self._take_earlier(x, z)
            quarters = round(angle / (pi / 2))
            if abs(rest := angle - quarters * pi / 2) > _NO_TURN:
                self.evolutions.append(_Evolution([Term(x, z, sign * rest / 2)], True))
        if quarters % 4:
            self.back.prepend(_undoing(axis, quarters % 4), [qubit])

    def _take_earlier(self, x: int, z: int) -> float:
        """Remove a rotation about the same string that can be moved to here, and give its size.

        Synthesis puts rotations around a block that cancel in this way, and would part the runs.
        """
        for back, (terms, commuting) in enumerate(reversed(self.evolutions[-_LOOK_BACK:]), 1):
            if commuting and len(terms) == 1 and terms[0][:2] == (x, z):
                return self.evolutions.pop(-back).terms[0].coefficient.real
            if any((x & term.z ^ z & term.x).bit_count() & 1 for term in terms):
                break
        return 0.0

    def _at_start(self, term: Term) -> Term:
        outputs = self.back.x_output, self.back.y_output, self.back.z_output
        image = Pauli(0, 0)
        for qubit in set_bits(term.x | term.z):
            image = image.times(Pauli.from_stim(outputs[letter_on(term, qubit) - 1](qubit)))
        return Term(image.x, image.z, image.sign * term.coefficient)


def _commute(terms: list[Term]) -> bool:
    return not any((a.x & b.z ^ a.z & b.x).bit_count() & 1 for a, b in combinations(terms, 2))


@lru_cache(maxsize=4096)
def _euler_turns(entries: bytes) -> list[tuple[str, float]]:
    tilt, last, first = _EULER.angles(np.frombuffer(entries, complex).reshape(2, 2))
    if abs(np.sin(tilt)) < _NO_TURN:  # the two turns about Z are then one
        first, last = 0.0, last + np.cos(tilt) * first
    return [(axis, angle) for axis, angle in (("Z", first), ("Y", tilt), ("Z", last)) if angle]


@lru_cache(maxsize=4096)
def _pair_form(entries: bytes) -> stim.Tableau | list[Term]:
    """The inverse of a Clifford gate, or the terms that generate any other."""
    if (form := clifford_form(np.frombuffer(entries, complex).reshape(4, 4))) is None:
        return generator_terms(entries)
    circuit = stim.Circuit("I 0 1")
    for name, qubits in form.steps:
        circuit.append(STIM_NAMES[name], qubits)
    return circuit.to_tableau().inverse()


@lru_cache
def _undoing(axis: str, quarters: int) -> stim.Tableau:
    return stim.Tableau.from_named_gate(f"SQRT_{axis}") ** -quarters
