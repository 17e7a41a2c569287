"""A circuit being read from text, in which each instruction remembers its line."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import (
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    IfElseOp,
    Operation,
    QuantumCircuit,
    Store,
)
from qiskit.circuit.classical import expr

from qsymm.formats.circuits.dynamic.events import clbits_in
from qsymm.formats.text.limits import BIT_STEPS, BRANCH_STEPS, GATE_STEPS


class Step(NamedTuple):
    """One instruction on numbered qubits, and the place in a file that asked for it."""

    operation: Operation
    qubits: Sequence[int]
    clbits: Sequence[Clbit]
    where: str


class Draft(NamedTuple):
    """A circuit as its file has it, and the place of each instruction where that is known."""

    circuit: QuantumCircuit
    locate: Callable[[int], str] | None = None


def branch(test: Any, arms: Sequence[Sequence[Step]], where: str) -> Step:
    """The first arm if `test` holds, and otherwise the second, if there is one."""
    steps = [step for arm in arms for step in arm]
    qubits = sorted({qubit for step in steps for qubit in step.qubits})
    clbits = list(dict.fromkeys([*clbits_in(test), *(c for step in steps for c in _clbits(step))]))
    inner = {qubit: k for k, qubit in enumerate(qubits)}
    bodies = []
    for arm in arms:
        body = QuantumCircuit(len(qubits))
        body.add_bits(clbits)
        moved = [step._replace(qubits=[inner[q] for q in step.qubits]) for step in arm]
        bodies.append(assemble(body, moved).circuit)
    return Step(IfElseOp(test, *bodies), qubits, clbits, where)


def steps_to_copy(step: Step) -> int:
    """What one more of this instruction takes from a `Budget`."""
    if isinstance(step.operation, IfElseOp):
        inner = sum(len(block) for block in step.operation.blocks)
        return BRANCH_STEPS + BIT_STEPS * len(step.clbits) + GATE_STEPS * inner
    if isinstance(step.operation, Store):
        return BRANCH_STEPS + BIT_STEPS * len(_clbits(step))
    return GATE_STEPS * (1 + len(step.qubits) // 4 + 3 * len(step.clbits))


def store(clbit: Clbit, value: expr.Expr, where: str) -> Step:
    return Step(Store(expr.lift(clbit), value), (), (), where)


def _clbits(step: Step) -> Sequence[Clbit]:
    if isinstance(step.operation, Store):
        return [step.operation.lvalue.var, *clbits_in(step.operation.rvalue)]
    return step.clbits


def assemble(
    circuit: QuantumCircuit, steps: Sequence[Step], registers: Sequence[ClassicalRegister] = ()
) -> Draft:
    """`steps` on the qubits of the empty `circuit`. Conditions may read `registers`."""
    clbits = dict.fromkeys(clbit for step in steps for clbit in _clbits(step))
    present = set(circuit.clbits)
    circuit.add_bits([clbit for clbit in clbits if clbit not in present])
    for register in registers:
        circuit.add_register(register)
    qubits = list(circuit.qubits)
    for step in steps:
        on = [qubits[q] for q in step.qubits]
        circuit._append(CircuitInstruction(step.operation, on, step.clbits))
    return Draft(circuit, lambda index: steps[index].where)
