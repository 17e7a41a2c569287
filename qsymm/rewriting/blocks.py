"""Merging the gates that follow each other on one pair of qubits into one matrix."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from qsymm.support.arrays import Amplitudes

_IDENTITY = np.eye(2, dtype=complex)
_EXCHANGED = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])
CX_LIKE = ("cx", "cy", "cz", "ecr")


class Block(NamedTuple):
    """A matrix on one or two qubits, the first of them least significant, or any other gate."""

    qubits: tuple[int, ...]
    matrix: Any
    """None for a gate that is not to be merged."""
    name: str = ""
    source: Any = None
    """Whatever the maker needs to know of the gate. A merged block has none."""


def exchanged(matrix: Amplitudes) -> Amplitudes:
    """A two-qubit matrix with its qubits listed the other way round."""
    return matrix[_EXCHANGED]


def side_by_side(high: Any, low: Any) -> Any:
    """The Kronecker product of two square matrices of one size, without `np.kron`'s overhead."""
    return (high[:, None, :, None] * low[None, :, None, :]).reshape(len(high) ** 2, -1)


def merged(gates: Iterable[Block], *, finest: bool = False) -> list[Block]:
    """The same circuit, in which one-qubit gates have joined the next two-qubit gate.

    Two-qubit gates in a row on one pair become one block, which has a name only if it holds a
    single one. With `finest`, only two CX gates are merged, as in the usual form of a rotation.
    """
    blocks: list[Block] = []
    waiting: dict[int, Amplitudes] = {}
    last: dict[int, int] = {}
    for gate in gates:
        qubits, matrix = gate.qubits, gate.matrix
        if matrix is None:
            blocks += [Block((q,), waiting.pop(q)) for q in qubits if q in waiting]
            last |= dict.fromkeys(qubits, len(blocks))
            blocks.append(gate)
        elif len(qubits) == 1:
            before = waiting.get(qubits[0])
            waiting[qubits[0]] = matrix if before is None else matrix @ before
        else:
            low, high = qubits
            if low in waiting or high in waiting:
                turns = waiting.pop(high, _IDENTITY), waiting.pop(low, _IDENTITY)
                matrix = matrix @ side_by_side(*turns)
            index = last.get(low, -1)
            if index == last.get(high) and _may_join(blocks[index], gate, finest):
                block = blocks[index]
                matrix = matrix if block.qubits == qubits else exchanged(matrix)
                blocks[index] = Block(block.qubits, matrix @ block.matrix)
            else:
                last[low] = last[high] = len(blocks)
                blocks.append(Block(qubits, matrix, gate.name))
    return blocks + [Block((qubit,), matrix) for qubit, matrix in waiting.items()]


def _may_join(block: Block, gate: Block, finest: bool) -> bool:
    if finest:
        return block.name in CX_LIKE and gate.name in CX_LIKE
    return block.matrix is not None
