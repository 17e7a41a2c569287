"""Splitting circuits and their shots into jobs that IBM's service accepts.

A device's configuration still lists `max_shots` and `max_experiments`, which are not enforced.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from qiskit.circuit import QuantumCircuit

from qsymm.errors import LimitError
from qsymm.rewriting.survey import instructions, two_qubit_gates
from qsymm.runners.estimate import rest_seconds, shot_seconds
from qsymm.runners.ibm.ledger import PlannedJob
from qsymm.runners.suppression import FULL_SUPPRESSION, Suppression

MAX_EXECUTIONS = 10_000_000  # shots in a job, over all its circuits
MAX_TWO_QUBIT_GATES = 5_000_000  # in a circuit
MAX_CONTROL_INSTRUCTIONS = 26_800_000  # for one qubit, over all the circuits of a job
MAX_SECONDS = 3600  # a third of the service's limit on a job, since our estimate omits overheads
_TWIRLING_EXCESS = 64  # twirling rounds a circuit's shots up by less than this

# Control instructions for each qubit of a gate. A pulse also counts a delay that may precede it.
_CONTROL_COST = {"rz": 1, "sx": 3, "x": 3, "measure": 11, "reset": 18}
_OTHER_GATE_COST, _START_COST = 6, 50


def plan_jobs(
    fitted: Sequence[QuantumCircuit],
    shots: Sequence[int],
    backend: Any,
    suppression: Suppression = FULL_SUPPRESSION,
) -> list[PlannedJob]:
    """Jobs within the limits. The circuits of a job share one shot count and one set of options."""
    # Each piece is a circuit, and the largest share that it takes of any of a job's limits.
    pieces: dict[tuple[int, Suppression], list[tuple[int, float]]] = defaultdict(list)
    for index, (circuit, total) in enumerate(zip(fitted, shots, strict=True)):
        _check(index, two_qubit_gates(circuit), MAX_TWO_QUBIT_GATES, "two-qubit gates")
        sent = suppression.as_sent(circuit, backend)
        controls = _control_instructions(sent)
        _check(index, controls, MAX_CONTROL_INSTRUCTIONS, "control instructions for one qubit")
        seconds = shot_seconds(sent, backend) or rest_seconds(backend)
        capacity = min(MAX_EXECUTIONS, int(MAX_SECONDS / seconds))
        count = -(-total // max(capacity - _TWIRLING_EXCESS, 1))
        piece = -(-total // count)  # equal pieces can share jobs; the few extra shots are dropped
        share = max(
            (piece + _TWIRLING_EXCESS) / max(capacity, 1), controls / MAX_CONTROL_INSTRUCTIONS
        )
        pieces[piece, suppression.allowed_for([circuit])] += [(index, share)] * count

    jobs: list[PlannedJob] = []
    for (piece, _), members in pieces.items():
        room = 0.0
        for index, share in members:
            if share > room:
                jobs.append(PlannedJob(circuits=[], shots=piece))
                room = 1.0
            jobs[-1].circuits.append(index)
            room -= share
    return jobs


def _check(index: int, amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise LimitError(
            f"circuit {index} has {amount:,} {what} on the device, and the service takes at most "
            f"{limit:,}; choose a smaller problem"
        )


def _control_instructions(sent: QuantumCircuit) -> int:
    """On the busiest qubit."""
    costs: Counter[int] = Counter()
    for step, on in instructions(sent):
        for qubit in on:
            costs[qubit] += _CONTROL_COST.get(step.name, _OTHER_GATE_COST)
    return _START_COST + max(costs.values(), default=0)
