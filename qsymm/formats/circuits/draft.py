"""A circuit being read from text, in which each instruction remembers its line."""

from collections.abc import Sequence
from typing import NamedTuple

from qiskit.circuit import (
    CircuitInstruction,
    Clbit,
    Instruction,
    Operation,
    QuantumCircuit,
)

from qsymm.rewriting.cleaning import unitary_part


class Step(NamedTuple):
    """One instruction on numbered bits, and the place in a file that asked for it."""

    operation: Operation
    qubits: Sequence[int]
    clbits: Sequence[int]
    where: str


def condition(clbits: Sequence[int], where: str) -> Step:
    """A stand-in for a test of classical bits. It is never run, only refused."""
    return Step(Instruction("if_else", 0, len(clbits), []), (), clbits, where)


def assemble(
    circuit: QuantumCircuit, steps: Sequence[Step], *, allow_final_measurements: bool
) -> QuantumCircuit:
    """The unitary part of `steps`, on the qubits of the empty `circuit`."""
    clbits = {index: Clbit() for step in steps for index in step.clbits}
    circuit.add_bits(list(clbits.values()))
    qubits = list(circuit.qubits)
    for step in steps:
        circuit._append(
            CircuitInstruction(
                step.operation, [qubits[q] for q in step.qubits], [clbits[c] for c in step.clbits]
            )
        )
    return unitary_part(
        circuit,
        allow_final_measurements=allow_final_measurements,
        locate=lambda index: steps[index].where,
    )
