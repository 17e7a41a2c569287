"""States whose copies no statevector can hold together: time, memory and the answer."""

import json
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import qsymm
from benchmarks.states import is_qudit_ghz_answer, qudit_ghz

_SMALL_STATE = Path(__file__).parents[1] / "circuits" / "three_parts.qasm"


def measure(data: Path | None) -> dict[str, Any]:
    rows = [
        _qudits("8 ququarts", 8, 4, "one-copy"),
        _qudits("12 qutrits", 12, 3, "one-copy"),
        _qudits("the Golay code on a qutrit, as a circuit", 1, 3, "aer", code=qsymm.golay_code()),
    ]
    if data:
        start_up = _process(_SMALL_STATE, "one-copy")[2]
        for name, qubits in (("qft_n18", 18), ("ising_n26", 26)):
            for backend in ("one-copy", "auto"):
                answer, elapsed, peak = _process(
                    data / "qasm" / f"qasmbench_medium_{name}.qasm", backend
                )
                rows.append(
                    {
                        "work": f"{name} on {backend}",
                        "backend": answer["backend"],
                        "generators": len(answer["generators"]),
                        "seconds": elapsed,
                        "start_up_bytes": start_up,
                        "statevectors": (peak - start_up) / (16 << qubits),
                    }
                )
    return {"rows": rows}


def _qudits(work: str, sites: int, dimension: int, backend: str, **options: Any) -> dict[str, Any]:
    start = time.perf_counter()
    problem = qsymm.StabilizerGroup(qudit_ghz(sites, dimension), dimension, **options)
    result = qsymm.learn(problem, backend, seed=1)
    return {
        "work": work,
        "seconds": time.perf_counter() - start,
        "circuit_qubits": qsymm.compile(problem).circuits[0].num_qubits,
        "right": is_qudit_ghz_answer(result, sites, dimension),
    }


def _process(state: Path, backend: str) -> tuple[dict[str, Any], float, int]:
    """The command's answer, time and peak memory. Linux alone reports the last in this way."""
    script = (
        "import atexit, pathlib, sys; from qsymm.cli import main;"
        "atexit.register(lambda: print(pathlib.Path('/proc/self/status').read_text())); main()"
    )
    line = [
        sys.executable,
        "-c",
        script,
        "stabilizers",
        str(state),
        "--backend",
        backend,
        "--seed",
        "1",
        "--json",
    ]
    start = time.perf_counter()
    answer, *status = subprocess.run(
        line, check=True, capture_output=True, text=True
    ).stdout.splitlines()
    peak = next(int(row.split()[1]) for row in status if row.startswith("VmHWM"))
    return json.loads(answer), time.perf_counter() - start, peak * 1024
