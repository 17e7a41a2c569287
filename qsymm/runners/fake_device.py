"""A device simulated offline: the fitting of a real one, then noise from its calibration.

Every gate is followed by a random Pauli, and every readout may be flipped, at the calibrated rate.
The model has no relaxation, no error on idle qubits and no crosstalk, so it flatters the device.
"""

from collections import deque
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2

from qsymm.arrays import Bits
from qsymm.errors import InputError, import_extra
from qsymm.runners.calibration import pauli_error_rate
from qsymm.runners.clbit_map import ClbitMap
from qsymm.runners.layout import fit_to_device
from qsymm.runners.noisy_aer import NoisyAerProgram

if TYPE_CHECKING:
    from qsymm.runners.stim_circuits import CliffordProgram

_CACHED_CIRCUITS = 64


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


@dataclass(frozen=True)
class _Prepared:
    logical: QuantumCircuit
    program: "CliffordProgram | NoisyAerProgram"
    readout: ClbitMap


class FakeDevice:
    """Samples circuits as the calibrated `backend` would: Clifford ones on Stim, others on Aer."""

    def __init__(self, backend: BackendV2) -> None:
        self.backend = backend
        self.name: str = backend.name
        self._recent: deque[_Prepared] = deque(maxlen=_CACHED_CIRCUITS)

    def sample(
        self, circuit: QuantumCircuit, shots: int, seed: int | np.random.SeedSequence
    ) -> Bits:
        """Noisy shots of `circuit`. The seed draws the shots; the layout does not depend on it."""
        if shots < 1:
            raise InputError(f"shots must be at least 1, not {shots}")
        if not isinstance(seed, np.random.SeedSequence):
            seed = np.random.SeedSequence(seed)
        prepared = self._prepare(circuit)
        return prepared.readout.apply(prepared.program.sample(shots, seed))

    def _prepare(self, circuit: QuantumCircuit) -> _Prepared:
        from qsymm.runners.stim_circuits import clifford_program

        for prepared in reversed(self._recent):
            if _same(prepared.logical, circuit):
                return prepared
        target = self.backend.target
        fitted = fit_to_device(circuit, target)
        program = clifford_program(
            fitted.circuit, noise=partial(pauli_error_rate, target)
        ) or NoisyAerProgram(fitted.circuit, target)
        prepared = _Prepared(circuit.copy(), program, fitted.readout)
        self._recent.append(prepared)
        return prepared


def _same(a: QuantumCircuit, b: QuantumCircuit) -> bool:
    """Compares contents, because a circuit may have been changed since it was last seen."""
    return len(a) == len(b) and a.metadata == b.metadata and bool(a == b)
