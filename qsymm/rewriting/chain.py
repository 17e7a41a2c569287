"""A circuit on a line of qubits that keeps its order, for a matrix product state.

Aer brings distant qubits together and leaves them there. That shuffles the line, and the bond
dimension then outgrows any bound that was found for the order given.
"""

from collections.abc import Sequence

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import SwapGate

from qsymm.rewriting.exact import placed

_MOVE = SwapGate(label="move")  # a noise model goes by the label, and so adds no error to it


def along_chain(circuit: QuantumCircuit, order: Sequence[int]) -> QuantumCircuit:
    """The same measurements, with qubit order[k] starting at k and each gate on neighbours.

    Only the qubits of one gate are ever away from home, which at most doubles the bond for each.
    """
    chain = circuit.copy_empty_like()
    wires, holders = list(chain.qubits), list(order)
    home = {qubit: place for place, qubit in enumerate(order)}
    places = dict(home)
    trail: list[int] = []  # the swaps that are yet to be undone

    def swap(place: int) -> None:
        chain._append(CircuitInstruction(_MOVE, wires[place : place + 2]))
        holders[place], holders[place + 1] = holders[place + 1], holders[place]
        places[holders[place]], places[holders[place + 1]] = place, place + 1

    for step, qubits in placed(circuit):
        if len(qubits) > 1:
            wanted = _gathering([home[qubit] for qubit in qubits])
            while trail != wanted[: len(trail)]:
                swap(trail.pop())
            for place in wanted[len(trail) :]:
                swap(place)
            trail = wanted
        chain._append(step.replace(qubits=[wires[places[qubit]] for qubit in qubits]))
    return chain


def _gathering(places: list[int]) -> list[int]:
    """The swaps, each of k with k + 1, that bring these places up to the highest of them."""
    highest, *others = sorted(places, reverse=True)
    return [k for rank, start in enumerate(others, 1) for k in range(start, highest - rank)]
