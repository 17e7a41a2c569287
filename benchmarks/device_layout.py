"""Two-qubit gates of Bell sampling on fake_fez: our layout beside Qiskit's level 3."""

from typing import Any

from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import Target

import qsymm
from qsymm.rewriting.survey import two_qubit_gates
from qsymm.runners.fake_device import fake_backend
from qsymm.runners.fitting.calibration import estimated_error
from qsymm.runners.fitting.layout import fit_to_device

DEVICE = "fake_fez"
STOCK_SEEDS = range(5)  # Qiskit's result varies with its seed, so it is given its best of these


def measure() -> dict[str, Any]:
    """In each row `ratio` is our two-qubit gates over the peer's; `goal` is its ceiling."""
    target = fake_backend(DEVICE).target
    rows = []
    for size in (20, 50):
        state = _line_cluster(size)
        bell = _bell_circuit(state)
        ours = _figures(fit_to_device(bell, target).circuit, target)
        peers = [("plain Bell circuit", bell, 0.75)]
        if size == 20:
            textbook = qsymm.compile(qsymm.StabilizerGroup(state), form="textbook").circuits[0]
            peers.append(("textbook form", textbook, 0.3))
        for name, circuit, goal in peers:
            peer = _stock(circuit, target)
            rows.append(
                {
                    "work": f"line cluster state of {size} qubits",
                    "beside": f"Qiskit level 3 on the {name}",
                    "ours": ours,
                    "peer": peer,
                    "ratio": ours["two_qubit_gates"] / peer["two_qubit_gates"],
                    "goal": goal,
                }
            )
    return {"device": DEVICE, "stock_seeds": len(STOCK_SEEDS), "rows": rows}


def _line_cluster(size: int) -> QuantumCircuit:
    state = QuantumCircuit(size)
    state.h(range(size))
    state.cz(range(size - 1), range(1, size))
    return state


def _bell_circuit(state: QuantumCircuit) -> QuantumCircuit:
    width = state.num_qubits
    first, second = range(width), range(width, 2 * width)
    circuit = QuantumCircuit(2 * width, metadata={"copy_width": width})
    circuit.compose(state, first, inplace=True)
    circuit.compose(state, second, inplace=True)
    circuit.cx(first, second)
    circuit.h(first)
    circuit.measure_all()
    return circuit


def _stock(circuit: QuantumCircuit, target: Target) -> dict[str, float]:
    tries = (
        transpile(circuit, target=target, optimization_level=3, seed_transpiler=seed)
        for seed in STOCK_SEEDS
    )
    return _figures(min(tries, key=two_qubit_gates), target)


def _figures(circuit: QuantumCircuit, target: Target) -> dict[str, float]:
    return {
        "two_qubit_gates": two_qubit_gates(circuit),
        "depth": circuit.depth(),
        "estimated_error": estimated_error(circuit, target),
    }
