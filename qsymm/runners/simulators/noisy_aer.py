"""Running a fitted circuit on Aer, with Pauli noise on only the qubits that it uses."""

from concurrent.futures import Executor
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import Target

from qsymm.rewriting.stim_form import PauliError
from qsymm.rewriting.survey import active_qubits, has_only_clifford_steps, instructions
from qsymm.runners.base import Tick
from qsymm.runners.fitting.calibration import pauli_error_rate
from qsymm.runners.simulators.aer import NoisyRun
from qsymm.runners.simulators.relaxation import with_relaxation
from qsymm.support.arrays import Bits, Floats
from qsymm.support.memory import require_memory, usable_bytes, vector_bytes

_BRANCH_BYTES = 1 << 29  # for the states of all branches; Aer would fill whatever it is given


class NoisyAerProgram:
    """A fitted circuit and its noise model, built once to be sampled many times."""

    def __init__(
        self,
        fitted: QuantumCircuit,
        target: Target,
        noisy: QuantumCircuit | None = None,
        executor: Executor | None = None,
    ) -> None:
        """`noisy` is `fitted` with its channels, which by default are those of relaxation."""
        used, self._executor = active_qubits(fitted), executor
        is_clifford = has_only_clifford_steps(fitted)
        state_bytes = 0 if is_clifford else vector_bytes(len(used))
        what = f"a circuit that is not Clifford and uses {len(used)} qubits of the device"
        require_memory(
            2 * state_bytes, what, "choose a smaller problem, or a backend without noise"
        )
        self._circuit = _on_qubits(noisy or with_relaxation(fitted, target), used)
        # With branching, shots share one state until their errors differ, which is several times
        # faster. Aer then ignores readout errors, so we add them, unless a condition needs them.
        branching = not (is_clifford or fitted.has_control_flow_op())
        self._flip_chances = _readout_errors(fitted, target) if branching else 0.0
        self._options = {
            "method": "stabilizer" if is_clifford else "automatic",
            "noise_model": _noise_model(fitted, target, used, readout=not branching),
            "shot_branching_enable": branching,
            "shot_branching_sampling_enable": branching,
            "max_memory_mb": min(usable_bytes(), max(_BRANCH_BYTES, 4 * state_bytes)) >> 20,
        }

    def sample(self, shots: int, seed: np.random.SeedSequence, tick: Tick = lambda _: None) -> Bits:
        rng = np.random.default_rng(seed)
        bits = NoisyRun(self._circuit, self._options).sample(shots, rng, self._executor, tick)
        bits ^= rng.random(bits.shape) < self._flip_chances
        return bits


def _readout_errors(fitted: QuantumCircuit, target: Target) -> Floats:
    """For each clbit, the error of the last measurement that writes it."""
    chances = np.zeros(fitted.num_clbits)
    for step, on in instructions(fitted):
        if step.name == "measure":
            chances[fitted.find_bit(step.clbits[0]).index] = pauli_error_rate(target, "measure", on)
    return chances


def _on_qubits(circuit: QuantumCircuit, used: list[int]) -> QuantumCircuit:
    """The circuit without its idle qubits, and with Aer's errors for its channels."""
    from qiskit_aer.noise import pauli_error

    kept = [circuit.qubits[qubit] for qubit in used]
    result = QuantumCircuit(kept, circuit.clbits, *circuit.cregs)
    for step in circuit.data:
        if step.name == PauliError.NAME:
            chances = [1 - sum(step.params), *step.params]
            result.append(pauli_error(list(zip("IXYZ", chances, strict=True))), step.qubits)
        elif not step.is_directive():
            result._append(step)
    return result


def _noise_model(fitted: QuantumCircuit, target: Target, used: list[int], *, readout: bool) -> Any:
    from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error, pauli_error

    model = NoiseModel()
    for name, on in sorted({(step.name, on) for step, on in instructions(fitted)}):
        chance = pauli_error_rate(target, name, on)
        if not chance or (name == "measure" and not readout):
            continue
        qubits = [used.index(qubit) for qubit in on]
        if name == "measure":
            flips = [[1 - chance, chance], [chance, 1 - chance]]
            model.add_readout_error(ReadoutError(flips), qubits)
        elif name == "reset":
            model.add_quantum_error(pauli_error([("X", chance), ("I", 1 - chance)]), name, qubits)
        else:  # Aer's parameter counts the identity among the random Paulis
            error = depolarizing_error(chance / (1 - 4.0 ** -len(on)), len(on))
            model.add_quantum_error(error, name, qubits)
    return model
