"""A device simulated offline: the fitting of a real one, then noise from its calibration.

Every gate is followed by a random Pauli, and every readout may be flipped, at the calibrated rate.
A waiting qubit relaxes and dephases by its T1 and T2, twirled into Paulis. There is no crosstalk.
"""

from collections.abc import Sequence
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2

from qsymm.builders.tasks import Task
from qsymm.errors import InputError, import_extra
from qsymm.rewriting.stim_form import clifford_program
from qsymm.runners.base import Runner
from qsymm.runners.fitting.calibration import pauli_error_rate
from qsymm.runners.fitting.layout import fit_to_device
from qsymm.runners.simulators.noisy_aer import NoisyAerProgram
from qsymm.runners.simulators.relaxation import with_relaxation
from qsymm.support.arrays import Bits
from qsymm.support.progress import Monitor


def fake_backend(name: str) -> BackendV2:
    """The snapshot of an IBM device that the client ships under this name, such as "fake_fez"."""
    provider = import_extra("qiskit_ibm_runtime.fake_provider", "ibm")
    known = {
        member.backend_name: member
        for member in vars(provider).values()
        if isinstance(getattr(member, "backend_name", None), str)
    }
    if name in known:
        return known[name]()
    places = [other.removeprefix("fake_") for other in known]
    near = get_close_matches(name.lower().removeprefix("fake_"), places, n=4, cutoff=0.5)
    hint = "the nearest names are" if near else "the names are"
    names = ", ".join(f"fake_{place}" for place in near or sorted(places))
    raise InputError(f"there is no fake device '{name}'; {hint} {names}")


class FakeDevice:
    """Samples circuits as the calibrated `backend` would: Clifford ones on Stim, others on Aer."""

    def __init__(self, backend: BackendV2) -> None:
        self.backend = backend
        self.name: str = backend.name

    def sample(
        self, circuit: QuantumCircuit, shots: int, seed: int | np.random.SeedSequence
    ) -> Bits:
        """Noisy shots of `circuit`. The seed draws the shots; the layout does not depend on it."""
        if shots < 1:
            raise InputError(f"shots must be at least 1, not {shots}")
        if not isinstance(seed, np.random.SeedSequence):
            seed = np.random.SeedSequence(seed)
        target = self.backend.target
        fitted = fit_to_device(circuit, target)
        program = clifford_program(
            with_relaxation(fitted.circuit, target), noise=partial(pauli_error_rate, target)
        ) or NoisyAerProgram(fitted.circuit, target)
        return fitted.readout.apply(program.sample(shots, seed))


class FakeRunner(Runner):
    notes = (
        "a fake device has Pauli errors from its calibration and from T1 and T2 while qubits "
        "wait, but no crosstalk, leakage, coherent error or drift",
    )

    def __init__(self, backend: Any) -> None:
        self._fake, self.device, self.name = FakeDevice(backend), backend, backend.name

    def prepare(self, tasks: Sequence[Task], monitor: Monitor) -> None:
        for task in tasks:
            fit_to_device(task.draft, self.device.target, progress=monitor.advance)

    def run(
        self,
        tasks: Sequence[Task],
        shots: Sequence[int],
        seed: np.random.SeedSequence,
        folder: Path | None,
    ) -> list[Bits]:
        jobs = zip(tasks, shots, seed.spawn(len(tasks)), strict=True)
        return [self._fake.sample(task.draft, count, stream) for task, count, stream in jobs]
