"""A circuit on a line of qubits that keeps its order, for a matrix product state.

Aer brings distant qubits together and leaves them there. That shuffles the line, and the bond
dimension then outgrows any bound that was found for the order given.
"""

from collections.abc import Sequence

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import SwapGate

from qsymm.rewriting.exact import placed

_MOVE = SwapGate(label="move")  # a noise model goes by the label, and so adds no error to it


class Line:
    """Qubits on a line, with qubit order[k] at home in place k.

    Only the qubits of one gate are ever away from home, which at most doubles the bond for each.
    """

    def __init__(self, order: Sequence[int]) -> None:
        self._holders, self._home = list(order), {qubit: k for k, qubit in enumerate(order)}
        self.places = dict(self._home)
        self._trail: list[int] = []  # the swaps that are yet to be undone

    def gather(self, qubits: Sequence[int]) -> list[int]:
        """Makes these qubits neighbours, or with none sends all home. Each swap is of k, k + 1."""
        wanted = _gathering([self._home[qubit] for qubit in qubits]) if qubits else []
        swaps, holders = [], self._holders
        while self._trail != wanted[: len(self._trail)]:
            swaps.append(self._trail.pop())
        swaps += wanted[len(self._trail) :]
        for place in swaps:
            holders[place], holders[place + 1] = holders[place + 1], holders[place]
            self.places[holders[place]], self.places[holders[place + 1]] = place, place + 1
        self._trail = wanted
        return swaps


def along_chain(circuit: QuantumCircuit, order: Sequence[int]) -> QuantumCircuit:
    """The same measurements, with qubit order[k] starting at k and each gate on neighbours."""
    chain, line = circuit.copy_empty_like(), Line(order)
    wires = list(chain.qubits)
    for step, qubits in placed(circuit):
        for place in line.gather(qubits) if len(qubits) > 1 else ():
            chain._append(CircuitInstruction(_MOVE, wires[place : place + 2]))
        chain._append(step.replace(qubits=[wires[line.places[qubit]] for qubit in qubits]))
    return chain


def _gathering(places: list[int]) -> list[int]:
    """The swaps, each of k with k + 1, that bring these places up to the highest of them."""
    highest, *others = sorted(places, reverse=True)
    return [k for rank, start in enumerate(others, 1) for k in range(start, highest - rank)]
