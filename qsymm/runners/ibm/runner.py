"""An IBM device as a backend."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from qsymm.builders.tasks import Task
from qsymm.runners.base import Runner
from qsymm.runners.fitting.layout import check_device_can
from qsymm.runners.ibm.device import IbmDevice
from qsymm.support.arrays import Bits
from qsymm.support.progress import Monitor


class IbmRunner(Runner):
    """Connects when it first sees circuits, since "least-busy" depends on what they need."""

    remote = True

    def __init__(self, name: str, backend: Any = None, *, wait: bool = True) -> None:
        self.name, self.device, self._wait = name, backend, wait

    def prepare(self, tasks: Sequence[Task], monitor: Monitor) -> None:
        operations = {name for task in tasks for name in task.circuit.count_ops()}
        dynamic = operations & {"reset", "if_else"}
        qubits = max(task.circuit.num_qubits for task in tasks)
        if self.device is None:
            self.device = IbmDevice.connect(self.name, qubits=qubits, operations=dynamic).backend
        check_device_can(self.device.target, qubits, dynamic)
        self.name = self.device.name

    def run(
        self,
        tasks: Sequence[Task],
        shots: Sequence[int],
        seed: np.random.SeedSequence,
        folder: Path | None,
    ) -> list[Bits] | None:
        assert folder is not None
        circuits = [task.draft for task in tasks]
        return IbmDevice(self.device).run(circuits, shots, folder, wait=self._wait)
