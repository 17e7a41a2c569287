"""Fitting a circuit to a device: several layouts are tried, and the least faulty one is kept."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from qiskit import transpile
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import Target, TranspilerError

from qsymm.errors import InputError
from qsymm.rewriting.folding import amplified
from qsymm.rewriting.standard import to_standard_gates
from qsymm.rewriting.stim_form import clifford_program
from qsymm.rewriting.survey import (
    has_only_clifford_steps,
    instructions,
    measures_only_at_end,
    two_qubit_gates,
)
from qsymm.runners.fitting.calibration import (
    DEAD,
    Chip,
    circuit_cost,
    coupler_errors,
    without_couplers,
)
from qsymm.runners.fitting.clbit_map import ClbitMap, without_idle_clbits
from qsymm.runners.fitting.pair_placement import pair_layouts
from qsymm.runners.fitting.routing import CzCircuit, Route, route, sabre_layout

_POOR_COUPLER = 4  # times the median error; routes are also sought that shun such couplers
_ROUTING_BUDGET = 20_000  # two-qubit gates routed for one chip, over all trials
_MOST_TRIALS = 24


@dataclass(frozen=True)
class FittedCircuit:
    """What the device runs, and how its measured bits become those of the logical circuit."""

    circuit: QuantumCircuit
    readout: ClbitMap


def fit_to_device(circuit: QuantumCircuit, target: Target, *, seed: int = 0) -> FittedCircuit:
    """A circuit of the device's own instructions whose fixed-up bits have the same distribution.

    Dead couplers are never used, and a Clifford circuit stays Clifford. Two copies of a state get
    a layout of their own when `circuit.metadata["copy_width"]` is w, which says that qubits q and
    w + q are twins. The mark guides the layout only: a wrong one cannot change the distribution.
    """
    check_device_can(target, circuit.num_qubits, set())  # before the cost of rewriting it
    standard, readout = without_idle_clbits(to_standard_gates(circuit))
    if not standard.num_clbits:
        raise InputError("the circuit measures nothing, so a device would return no bits")
    check_device_can(target, circuit.num_qubits, {step.name for step, _ in instructions(standard)})
    is_clifford = _is_clifford(standard)
    candidates = [
        candidate
        for candidate in _candidates(standard, target, is_clifford, seed)
        if not is_clifford or _is_clifford(candidate)
    ]
    if not candidates:
        raise InputError(
            f"the circuit's {circuit.num_qubits} qubits cannot be laid out on this device, whose "
            f"working couplers join at most {len(Chip.from_target(target).qubits)}; "
            "choose another device or a smaller problem"
        )
    best = min(candidates, key=lambda fitted: (circuit_cost(fitted, target), fitted.size()))
    best = amplified(best, circuit)
    best.metadata = {}  # the mark names qubits of the input
    check_against_device(best, target)
    return FittedCircuit(best, readout)


def check_against_device(circuit: QuantumCircuit, target: Target) -> None:
    """Refuse an instruction that the device lacks. IBM's sampler would submit it unchecked."""
    for name, on in {(step.name, on) for step, on in instructions(circuit)}:
        if not target.instruction_supported(name, on):
            raise InputError(
                f"the device has no '{name}' on qubits {list(on)}; choose another device"
            )


def _is_clifford(circuit: QuantumCircuit) -> bool:
    """Whether the gates are Clifford, those inside `if` blocks included."""

    if circuit.has_control_flow_op():
        return has_only_clifford_steps(circuit)
    return clifford_program(circuit) is not None


def check_device_can(target: Target, qubits: int, used: set[str]) -> None:
    """Refuse a device that is too narrow, or lacks a reset or condition named in `used`."""
    if qubits > target.num_qubits:
        raise InputError(
            f"the circuit needs {qubits} qubits and the device has "
            f"{target.num_qubits}; choose a larger device or a smaller problem"
        )
    features = {"reset": "reset a qubit", "if_else": "make a gate depend on a measurement"}
    missing = [text for name, text in features.items() if name in used and name not in target]
    if missing:
        raise InputError(
            f"the circuit needs to {' and '.join(missing)}, which this device cannot do; "
            "use --form compact or --form textbook, or choose another device"
        )


def _candidates(
    circuit: QuantumCircuit, target: Target, is_clifford: bool, seed: int
) -> Iterator[QuantumCircuit]:
    limits = _error_limits(target)
    for limit in limits:
        usable = without_couplers(target, error_from=limit)
        try:
            stock = transpile(circuit, target=usable, optimization_level=3, seed_transpiler=seed)
            if is_clifford and not _is_clifford(stock):
                stock = transpile(
                    circuit, target=usable, optimization_level=1, seed_transpiler=seed
                )
        except TranspilerError:  # these couplers do not join enough qubits
            break
        yield stock
    if not measures_only_at_end(circuit) or not two_qubit_gates(circuit):
        return
    source = CzCircuit.from_standard(circuit)
    chips = [Chip.from_target(target, error_below=limit) for limit in limits]
    routes = (
        found
        for chip in chips
        if len(chip.qubits) >= circuit.num_qubits
        for found in _routes(source, circuit, chip, seed)
    )
    if (best := min(routes, key=lambda found: found.cost, default=None)) is not None:
        yield transpile(
            best.to_circuit(circuit, target.num_qubits),
            target=without_couplers(target),
            initial_layout=list(range(target.num_qubits)),
            routing_method="none",
            optimization_level=1 if is_clifford else 3,  # higher levels bring in general rotations
            seed_transpiler=seed,
        )


def _error_limits(target: Target) -> list[float]:
    """SABRE is blind to errors, so it is shown all working couplers, and then only good ones."""
    working = [error for error in coupler_errors(target).values() if error < DEAD]
    poor = _POOR_COUPLER * float(np.median(working)) if working else 0.0
    return [DEAD, poor] if poor and max(working) >= poor else [DEAD]


def _routes(source: CzCircuit, circuit: QuantumCircuit, chip: Chip, seed: int) -> Iterator[Route]:
    trials = int(np.clip(_ROUTING_BUDGET // max(len(source.gates), 1), 1, _MOST_TRIALS))
    seeds = np.random.default_rng(seed).integers(2**31, size=2 * trials).tolist()
    layouts = [sabre_layout(source, chip, seed=seeds[i]) for i in range(1 + trials // 8)]
    width = circuit.metadata.get("copy_width")
    if isinstance(width, int) and 2 * width == circuit.num_qubits:
        one_copy = [gate for gate in source.gates if max(gate) < width]
        measured = {qubit for qubit in source.clbits if qubit < width}
        layouts += pair_layouts(one_copy, width, measured, chip, count=1 + trials // 3)
    for i in range(max(trials, len(layouts))):
        yield route(source, chip, layouts[i % len(layouts)], seed=seeds[i % len(seeds)])
