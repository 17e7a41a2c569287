"""A user's own BackendV2 or SamplerV2."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.primitives import StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator

from qsymm.builders.tasks import Task
from qsymm.errors import BackendError, QsymmError
from qsymm.formats.counts.normalise import normalise_counts
from qsymm.rewriting.folding import amplified
from qsymm.rewriting.standard import to_standard_gates
from qsymm.runners.base import Runner
from qsymm.runners.fitting.layout import fit_to_device
from qsymm.support.arrays import Bits
from qsymm.support.memory import require_memory, vector_bytes
from qsymm.support.progress import Monitor
from qsymm.support.shots import counts_to_bits


class QiskitRunner(Runner):
    """Calls the user's own object, once a circuit. It counts as noisy unless known not to be."""

    def __init__(self, target: Any) -> None:
        self._target = target
        self._is_backend = hasattr(target, "target")
        backend = target if self._is_backend else _backend_of(target)
        self._backend = backend
        self.name = getattr(backend, "name", type(target).__name__)
        if backend is not None and backend.target.build_coupling_map() is not None:
            self.device = backend
        self.noisy = not (isinstance(target, StatevectorSampler) or _is_faultless(backend, target))

    def prepare(self, tasks: Sequence[Task], monitor: Monitor) -> None:
        if isinstance(self._target, StatevectorSampler):
            qubits = max(task.circuit.num_qubits for task in tasks)
            require_memory(3 * vector_bytes(qubits), f"a StatevectorSampler on {qubits} qubits")

    def run(
        self,
        tasks: Sequence[Task],
        shots: Sequence[int],
        seed: np.random.SeedSequence,
        folder: Path | None,
    ) -> list[Bits]:
        results = []
        for task, count, stream in zip(tasks, shots, seed.spawn(len(tasks)), strict=True):
            try:
                results.append(self._sample(task.draft, count, stream))
            except QsymmError:
                raise
            except Exception as error:
                raise BackendError(f"{self.name} failed on '{task.name}': {error}") from error
        return results

    def _sample(self, draft: QuantumCircuit, shots: int, seed: np.random.SeedSequence) -> Bits:
        if self.device is not None:
            fitted = fit_to_device(draft, self.device.target)
            return fitted.readout.apply(self._measure(fitted.circuit, shots, seed))
        circuit = to_standard_gates(draft)
        if self._backend is not None and not circuit.count_ops().keys() <= set(
            self._backend.target
        ):
            circuit = transpile(circuit, self._backend, optimization_level=0)
        return self._measure(amplified(circuit, draft), shots, seed)

    def _measure(self, circuit: QuantumCircuit, shots: int, seed: np.random.SeedSequence) -> Bits:
        rng = np.random.default_rng(seed)
        if self._is_backend:
            seeded = hasattr(self._target.options, "seed_simulator")
            options = {"seed_simulator": int(rng.integers(1 << 31))} if seeded else {}
            counts = self._target.run(circuit, shots=shots, **options).result().get_counts()
        else:
            counts = self._target.run([circuit], shots=shots).result()[0].join_data().get_counts()
        table = normalise_counts(dict(sorted(counts.items())), {"circuit": circuit.num_clbits})[
            "circuit"
        ]
        return counts_to_bits(table, rng)


def _backend_of(sampler: Any) -> Any:
    backend = getattr(sampler, "backend", None) or getattr(sampler, "_backend", None)
    return backend() if callable(backend) else backend


def _is_faultless(backend: Any, target: Any) -> bool:
    if isinstance(backend, BasicSimulator):
        return True
    if not type(backend).__module__.startswith("qiskit_aer"):
        return False
    options = backend.options
    # Overrides at run time, and truncated or approximate methods, may all spoil a shot.
    if getattr(target.options, "run_options", None) or options.method == "extended_stabilizer":
        return False
    if (
        options.matrix_product_state_max_bond_dimension
        or options.matrix_product_state_truncation_threshold > 1e-12
    ):
        return False
    return options.noise_model is None or bool(options.noise_model.is_ideal())
