"""How a whole job on Stim grows from 1,000 qubits to 10,000."""

from typing import Any

from benchmarks.processes import timed_qsymm
from benchmarks.states import ghz_state
from benchmarks.timing import beside


def measure() -> dict[str, Any]:
    job = "len(qsymm.learn(qsymm.StabilizerGroup(circuit), seed=1).paulis)"
    narrow, wide = (timed_qsymm(job, ghz_state(qubits)) for qubits in (1000, 10_000))
    if wide["value"] != 10_000:
        raise RuntimeError(f"learned {wide['value']} stabilisers")
    row = beside(
        "GHZ on 10,000 qubits", "GHZ on 1,000", wide["seconds"], narrow["seconds"], 1 / 150
    )
    return {"rows": [{**row, "peak_bytes": wide["peak_bytes"]}]}
