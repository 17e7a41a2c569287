"""Gate calls of OpenQASM 3, with their definitions and modifiers, as lists of Qiskit gates."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from openqasm3 import ast
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.circuit.library import GlobalPhaseGate, PhaseGate, UnitaryGate, XGate
from qiskit.quantum_info import Operator

from qsymm.formats.circuits.qasm.gates import known_gates
from qsymm.formats.circuits.qasm.qasm3_values import (
    Scope,
    StatementError,
    describe,
    integer,
    number,
)
from qsymm.formats.circuits.qasm.source import UNITARY_PRAGMA
from qsymm.formats.text.limits import (
    MAX_CONTROLS,
    MAX_GATES,
    MAX_MATRIX_QUBITS,
    MAX_NESTING,
    check_limit,
)
from qsymm.support.printable import printable


class Applied(NamedTuple):
    """A gate on numbered qubits. Controls are kept apart until all modifiers are known."""

    gate: Gate
    targets: tuple[int, ...]
    controls: tuple[int, ...] = ()

    def controlled(self) -> tuple[Gate, tuple[int, ...]]:
        """The gate with its controls, and its qubits."""
        gate, targets, controls = self
        if controls and isinstance(gate, GlobalPhaseGate):
            gate, targets, controls = PhaseGate(gate.params[0]), controls[-1:], controls[:-1]
        if controls:
            gate = gate.control(len(controls), annotated=False)
        return gate, controls + targets


class _Definition(NamedTuple):
    parameters: list[str]
    qubits: list[str]
    body: list[tuple[Any, "_Definition | None"]]  # each call, with the definition it then meant
    scope: Scope
    size: int
    depth: int


class GateSet:
    """The file's own gates, which win over the known gates of the same name."""

    def __init__(self) -> None:
        self._own: dict[str, _Definition] = {}

    def define(self, node: ast.QuantumGateDefinition, scope: Scope, where: str) -> None:
        name = node.name.name
        if name in self._own:
            raise StatementError(f"the gate '{printable(name)}' is defined twice; keep one")
        calls = [inner for inner in node.body if not isinstance(inner, ast.QuantumBarrier)]
        for call in calls:
            if not isinstance(call, ast.QuantumGate | ast.QuantumPhase):
                raise StatementError(f"a {describe(call)} in a gate is not supported; unroll it")
        body = [(call, self._own.get(_name(call))) for call in calls]
        size = 1 + sum(inner.size if inner else 1 for _, inner in body)
        depth = 1 + max((inner.depth for _, inner in body if inner), default=0)
        check_limit(depth, MAX_NESTING, "levels of gates", where)
        parameters, qubits = [a.name for a in node.arguments], [q.name for q in node.qubits]
        self._own[name] = _Definition(parameters, qubits, body, dict(scope), size, depth)

    def size(self, call: Any) -> int:
        """How many calls expanding this one takes, leaving powers aside."""
        own = self._own.get(_name(call))
        return own.size if own else 1

    def expand(self, call: Any, qubits: Sequence[int], scope: Scope, where: str) -> list[Applied]:
        """One call on single qubits."""
        return _expand(call, self._own.get(_name(call)), tuple(qubits), scope, where)


def _name(call: Any) -> str:
    return "gphase" if isinstance(call, ast.QuantumPhase) else str(call.name.name)


def _expand(
    call: Any, own: _Definition | None, qubits: tuple[int, ...], scope: Scope, where: str
) -> list[Applied]:
    if len(set(qubits)) < len(qubits):
        raise StatementError(f"'{printable(_name(call))}' is given the same qubit twice")
    modifiers = []
    for modifier in call.modifiers:
        count = 0
        if modifier.modifier.name in ("ctrl", "negctrl"):
            count = integer(modifier.argument, scope) if modifier.argument else 1
            if not 0 < count <= len(qubits):
                raise StatementError(f"{count} controls do not fit the qubits given")
        modifiers.append((modifier, qubits[:count]))
        qubits = qubits[count:]
    applied = _unmodified(call, own, qubits, scope, where)
    for modifier, controls in reversed(modifiers):
        if controls:
            flips = [Applied(XGate(), (q,)) for q in controls if modifier.modifier.name != "ctrl"]
            applied = [part._replace(controls=controls + part.controls) for part in applied]
            most = max((len(part.controls) for part in applied), default=0)
            check_limit(most, MAX_CONTROLS, "controls on one gate", where)
            applied = flips + applied + flips
        else:
            exponent = number(modifier.argument, scope, "real") if modifier.argument else -1
            applied = _power(applied, exponent, where)
    return applied


def _unmodified(
    call: Any, own: _Definition | None, qubits: tuple[int, ...], scope: Scope, where: str
) -> list[Applied]:
    name = _name(call)
    if name == "gphase":
        return [Applied(GlobalPhaseGate(_angle(call.argument, scope)), ())]
    if name == UNITARY_PRAGMA:
        entries = [number(entry, scope) for entry in call.arguments]
        return [Applied(_matrix_gate(entries, len(qubits), where), qubits[::-1])]
    angles = [_angle(argument, scope) for argument in call.arguments]
    if own is None:
        if (known := known_gates().get(name)) is None:
            raise StatementError(f"the gate '{printable(name)}' is not defined; define it above")
        _check_signature(name, (len(angles), len(qubits)), known[:2])
        return [Applied(gate, tuple(qubits[q] for q in on)) for gate, on in known.parts(*angles)]

    _check_signature(name, (len(angles), len(qubits)), (len(own.parameters), len(own.qubits)))
    inner_scope = {**own.scope, **dict(zip(own.parameters, angles, strict=True))}
    wires = dict(zip(own.qubits, qubits, strict=True))
    applied: list[Applied] = []
    for inner, definition in own.body:
        if not all(isinstance(q, ast.Identifier) and q.name in wires for q in inner.qubits):
            raise StatementError(f"the gate '{printable(name)}' uses a qubit that it does not take")
        operands = tuple(wires[qubit.name] for qubit in inner.qubits)
        applied += _expand(inner, definition, operands, inner_scope, where)
        check_limit(len(applied), MAX_GATES, "gates after expansion", where)
    return applied


def _angle(node: ast.Expression, scope: Scope) -> float:
    value = number(node, scope)
    if isinstance(value, complex) or not math.isfinite(value):
        raise StatementError(f"the angle {value} is not a finite real number")
    return float(value)


def _check_signature(name: str, given: tuple[int, int], needed: tuple[int, int]) -> None:
    if given != needed:
        raise StatementError(
            f"'{printable(name)}' takes {needed[0]} angle(s) and {needed[1]} qubit(s), "
            f"not {given[0]} and {given[1]}"
        )


def _matrix_gate(entries: list[complex], width: int, where: str) -> Gate:
    check_limit(width, MAX_MATRIX_QUBITS, "qubits in a matrix", where)
    if len(entries) != 4**width:
        raise StatementError(f"a unitary on {width} qubit(s) needs {4**width} entries")
    matrix = np.array(entries, dtype=complex).reshape(2**width, -1)
    left, stretches, right = np.linalg.svd(matrix)
    if not np.allclose(stretches, 1, atol=1e-5):
        raise StatementError("the matrix is not unitary; give its entries to six digits or more")
    return UnitaryGate(left @ right)  # the nearest unitary, as printed entries are rounded


def _power(applied: list[Applied], exponent: float, where: str) -> list[Applied]:
    if not applied:
        return applied
    if exponent == int(exponent):
        check_limit(len(applied) * abs(int(exponent)), MAX_GATES, "gates after expansion", where)
        if exponent < 0:
            applied = [part._replace(gate=part.gate.inverse()) for part in reversed(applied)]
        return applied * abs(int(exponent))
    qubits = sorted({qubit for part in applied for qubit in part.controls + part.targets})
    check_limit(len(qubits), MAX_MATRIX_QUBITS, "qubits under a fractional power", where)
    if len(applied) == 1:
        return [applied[0]._replace(gate=applied[0].gate.power(exponent))]
    circuit = QuantumCircuit(len(qubits))
    for gate, on in map(Applied.controlled, applied):
        circuit.append(gate, [qubits.index(qubit) for qubit in on])
    return [Applied(UnitaryGate(Operator(circuit).power(exponent)), tuple(qubits))]
