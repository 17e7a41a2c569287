"""The gates that an OpenQASM file may use without defining them."""

from collections.abc import Callable, Sequence
from functools import cache
from math import pi
from typing import NamedTuple, TypeAlias

from qiskit.circuit import Gate, library

Parts: TypeAlias = Sequence[tuple[Gate, tuple[int, ...]]]
"""Qiskit gates in time order, each with the positions of its qubits."""


class KnownGate(NamedTuple):
    """The signature of a gate, and its meaning as a function of its angles."""

    num_params: int
    num_qubits: int
    parts: Callable[..., Parts]


# Names in qelib1.inc, stdgates.inc, Quantinuum's hqslib1.inc and Braket for gates that Qiskit has.
_ALIASES = {
    "u": ["U"],
    "cx": ["CX", "cnot"],
    "ccx": ["ccnot"],
    "id": ["i"],
    "p": ["phase", "phaseshift"],
    "cp": ["cphase", "cphaseshift"],
    "sdg": ["si"],
    "tdg": ["ti"],
    "sx": ["v"],
    "sxdg": ["vi"],
    "csx": ["cv"],
    "r": ["U1q", "prx"],
    "rz": ["Rz"],
    "rxx": ["xx"],
    "ryy": ["yy"],
    "rzz": ["zz", "RZZ"],
    "rcccx": ["rc3x"],
    "c3sx": ["c3sqrtx"],
    "global_phase": ["gphase"],
}
HARDWARE_PRIMITIVES = frozenset({"U1q", "Rz", "ZZ", "RZZ", "Rxxyyzz"})


@cache
def known_gates() -> dict[str, KnownGate]:
    """Every gate by name. The dialects agree wherever they share a name."""
    gates = {
        name: _single(len(gate.params), gate.num_qubits, gate.base_class)
        for name, gate in library.get_standard_gate_name_mapping().items()
        if isinstance(gate, Gate)
    }
    gates |= {alias: gates[name] for name, aliases in _ALIASES.items() for alias in aliases}
    return gates | {
        "u0": _single(1, 1, lambda _: library.IGate()),
        "c3x": _single(0, 4, library.C3XGate),
        "c4x": _single(0, 5, library.C4XGate),
        "ZZ": _single(0, 2, lambda: library.RZZGate(pi / 2)),
        "Rxxyyzz": KnownGate(3, 2, _canonical),
        "xy": _single(1, 2, lambda angle: library.XXPlusYYGate(-angle)),
        "gpi": _single(1, 1, lambda axis: library.UGate(pi, axis, pi - axis)),
        "gpi2": _single(1, 1, lambda axis: library.RGate(pi / 2, axis)),
        "ms": KnownGate(3, 2, _molmer_sorensen),
        "pswap": KnownGate(1, 2, _phased_swap),
        "cphaseshift00": KnownGate(1, 2, lambda angle: _phase_with_flips(angle, 0, 1)),
        "cphaseshift01": KnownGate(1, 2, lambda angle: _phase_with_flips(angle, 0)),
        "cphaseshift10": KnownGate(1, 2, lambda angle: _phase_with_flips(angle, 1)),
    }


def _single(num_params: int, num_qubits: int, build: Callable[..., Gate]) -> KnownGate:
    positions = tuple(range(num_qubits))
    return KnownGate(num_params, num_qubits, lambda *angles: [(build(*angles), positions)])


def _canonical(xx: float, yy: float, zz: float) -> Parts:
    rotations = library.RXXGate(xx), library.RYYGate(yy), library.RZZGate(zz)
    return [(rotation, (0, 1)) for rotation in rotations]


def _molmer_sorensen(first_axis: float, second_axis: float, angle: float) -> Parts:
    def turn(sign: int) -> Parts:
        return [(library.RZGate(sign * a), (q,)) for q, a in enumerate((first_axis, second_axis))]

    return [*turn(-1), (library.RXXGate(angle), (0, 1)), *turn(1)]


def _phased_swap(angle: float) -> Parts:
    parity = (library.CXGate(), (0, 1))
    return [parity, (library.PhaseGate(angle), (1,)), parity, (library.SwapGate(), (0, 1))]


def _phase_with_flips(angle: float, *flipped: int) -> Parts:
    flips = [(library.XGate(), (qubit,)) for qubit in flipped]
    return [*flips, (library.CPhaseGate(angle), (0, 1)), *flips]
