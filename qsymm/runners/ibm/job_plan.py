"""Splitting circuits and their shots into jobs that IBM's service accepts."""

from collections import defaultdict
from collections.abc import Sequence
from enum import Enum
from typing import Any

from qiskit.circuit import QuantumCircuit

from qsymm.errors import LimitError
from qsymm.rewriting.survey import measures_only_at_end, two_qubit_gates
from qsymm.runners.fitting.calibration import REPETITION_DELAY, seconds_per_shot
from qsymm.runners.ibm.ledger import PlannedJob

MAX_EXECUTIONS = 10_000_000  # shots in a job, over all its circuits
MAX_TWO_QUBIT_GATES = 5_000_000  # in a circuit
MAX_SECONDS = 3600  # a third of the service's limit on a job, since our estimate omits overheads
_TWIRLING_EXCESS = 64  # twirling rounds a circuit's shots up by less than this


class Protection(Enum):
    """The error suppression that the client can apply to a circuit."""

    NONE = "none"
    DECOUPLING = "decoupling"
    DECOUPLING_AND_TWIRLING = "decoupling and twirling"

    @classmethod
    def allowed_for(cls, circuits: Sequence[QuantumCircuit]) -> "Protection":
        if any(circuit.has_control_flow_op() for circuit in circuits):
            return cls.NONE
        if all(map(measures_only_at_end, circuits)):
            return cls.DECOUPLING_AND_TWIRLING
        return cls.DECOUPLING

    def sampler_options(self) -> dict[str, Any]:
        twirl = self is Protection.DECOUPLING_AND_TWIRLING
        return {
            "dynamical_decoupling": {
                "enable": self is not Protection.NONE,
                "sequence_type": "XpXm",
                "skip_reset_qubits": True,  # or every unused qubit of the device is pulsed too
            },
            "twirling": {"enable_gates": twirl, "enable_measure": twirl},
        }


def plan_jobs(
    fitted: Sequence[QuantumCircuit], shots: Sequence[int], backend: Any
) -> list[PlannedJob]:
    """Jobs within the limits. The circuits of a job share one shot count and one set of options."""
    configuration = backend.configuration()
    most_shots = getattr(configuration, "max_shots", None) or MAX_EXECUTIONS
    most_circuits = getattr(configuration, "max_experiments", None) or MAX_EXECUTIONS

    # Each piece is a circuit, and the share of a job's executions or time that its shots take.
    pieces: dict[tuple[int, Protection], list[tuple[int, float]]] = defaultdict(list)
    for index, (circuit, total) in enumerate(zip(fitted, shots, strict=True)):
        if (gates := two_qubit_gates(circuit)) > MAX_TWO_QUBIT_GATES:
            raise LimitError(
                f"circuit {index} has {gates:,} two-qubit gates on the device, and the service "
                f"takes at most {MAX_TWO_QUBIT_GATES:,}; choose a smaller problem"
            )
        seconds = seconds_per_shot(circuit, backend.target) or REPETITION_DELAY
        capacity = min(MAX_EXECUTIONS, int(MAX_SECONDS / seconds))
        size = max(min(capacity, most_shots) - _TWIRLING_EXCESS, 1)
        count = -(-total // size)
        piece = -(-total // count)  # equal pieces can share jobs; the few extra shots are dropped
        share = (piece + _TWIRLING_EXCESS) / max(capacity, 1)
        pieces[piece, Protection.allowed_for([circuit])] += [(index, share)] * count

    jobs: list[PlannedJob] = []
    for (piece, _), members in pieces.items():
        room = 0.0
        for index, share in members:
            if share > room or len(jobs[-1].circuits) >= most_circuits:
                jobs.append(PlannedJob(circuits=[], shots=piece))
                room = 1.0
            jobs[-1].circuits.append(index)
            room -= share
    return jobs
