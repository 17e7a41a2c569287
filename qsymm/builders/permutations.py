"""Circuits that learn site permutations: one copy in some basis, or two with their sites paired."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from qsymm.builders.choi import ChoiState
from qsymm.builders.evolution import PauliRotations, all_commute
from qsymm.builders.measurements.base import Measurement, measured
from qsymm.builders.states import State
from qsymm.builders.tasks import StateTask, Task
from qsymm.errors import LimitError
from qsymm.recovery.permutations.plans import PermutationPlan, SurveyPlan, TrialPlan
from qsymm.recovery.readout import DigitReadout
from qsymm.rewriting.exact import DENSE_QUBITS, dense

_LONGER = (11.3, 7351.0)  # times, over the largest coefficient; no ratio of theirs is simple


class PairingTask(StateTask):
    """A Bell measurement of qubit i of one copy with qubit `partners[i]` of another."""

    def __init__(self, name: str, state: State, partners: Sequence[int]) -> None:
        self.partners, width = list(partners), state.width
        readout, twins = DigitReadout.exact((2,) * 2 * width), self.partners == [*range(width)]
        super().__init__(name, state, 2, Measurement(readout, 0, self._build, pairs_twins=twins))

    def _build(self) -> QuantumCircuit:
        first = range(self.state.width)
        second = [len(first) + qubit for qubit in self.partners]
        circuit = QuantumCircuit(2 * len(first))
        circuit.cx(first, second)
        circuit.h(first)
        return measured(circuit, [*first, *second])


def permutation_tasks(plan: PermutationPlan, states: Sequence[State]) -> list[Task]:
    """The circuits of a round, in the order in which its plan reads them."""
    qubits, elements = plan.progress.qubits, {"twins": plan.group.identity}
    places = np.argsort(qubits.ravel())
    makers: dict[str, Callable[[str, State], Task]] = {}
    for k, setting in enumerate(plan.settings if isinstance(plan, SurveyPlan) else ()):
        makers[f"basis{k}"] = partial(reading_in, "".join(setting[place] for place in places))
    if isinstance(plan, TrialPlan):
        elements |= {f"element{k}": element for k, element in enumerate(plan.elements)}
    for name, element in elements.items():
        makers[name] = partial(PairingTask, partners=qubits[:, element].ravel()[places].tolist())
    return [
        make(name + f"-time{k}" * (len(states) > 1), state)
        for name, make in makers.items()
        for k, state in enumerate(states)
    ]


def reading_in(setting: str, name: str, state: State, *, shares_layout: bool = False) -> StateTask:
    """One copy in a basis for each qubit, with qubit 0 first."""

    def build() -> QuantumCircuit:
        circuit, half = QuantumCircuit(len(setting)), len(setting) // 2
        for qubit, letter in enumerate(setting):
            if letter == "Y":
                circuit.sdg(qubit)
            if letter == "B" and qubit < half:
                circuit.cx(qubit, qubit + half)
            if letter in "XY" or (letter == "B" and qubit < half):
                circuit.h(qubit)
        return measured(circuit, range(len(setting)))

    readout = DigitReadout.exact((2,) * len(setting))
    return StateTask(name, state, 1, Measurement(readout, 0, build, shares_layout=shares_layout))


def even_handed_evolutions(terms: SparsePauliOp) -> list[ChoiState]:
    """Evolutions that keep every permutation that keeps the terms, at a short and two long times.

    Terms with the same letters form a layer. If those of some layer do not commute, a product of
    their rotations would depend on how the qubits are numbered, and the evolution is exact.
    """
    x, z = terms.paulis.x, terms.paulis.z
    layers: dict[tuple[int, ...], list[int]] = {}
    for index, counts in enumerate(np.stack([x & ~z, x & z, z & ~x], axis=2).sum(axis=1).tolist()):
        layers.setdefault(tuple(counts), []).append(index)
    ordered = [layers[key] for key in sorted(layers)]
    sizes, levels = np.abs(terms.coeffs), (2,) * terms.num_qubits
    scale = float(sizes.max()) or 1.0
    times = [0.31 / scale, *(time / scale for time in _LONGER)]
    x, z = x.astype(np.uint8), z.astype(np.uint8)
    if all(all_commute(x[layer], z[layer]) for layer in ordered):
        order = [index for layer in ordered for index in layer]
        bits, angles = (x[order], z[order]), terms.coeffs.real
        return [PauliRotations(*bits, time * angles[order], 1) for time in times]
    if terms.num_qubits > DENSE_QUBITS:
        raise LimitError(
            "terms with the same letters do not commute, so no product formula keeps every "
            f"permutation, and exact evolution is limited to {DENSE_QUBITS} qubits, not "
            f"{terms.num_qubits}; --classical solves known terms at any size"
        )
    spectrum = cache(lambda: np.linalg.eigh(terms.to_matrix()))

    def evolution(time: float) -> QuantumCircuit:
        (energies, basis), circuit = spectrum(), QuantumCircuit(terms.num_qubits)
        circuit.append(
            dense(basis * np.exp(-1j * time * energies) @ basis.conj().T), circuit.qubits
        )
        return circuit

    return [ChoiState(partial(evolution, time), levels) for time in times]
