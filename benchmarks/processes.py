"""Timing a statement in a process of its own: ours, an earlier release's, or a peer's."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit, qpy

_ROOT = Path(__file__).parents[1]
_TIMER = """
import json, resource, time
{setup}
start, cpu = time.perf_counter(), time.process_time()
value = {work}
elapsed, cpu = time.perf_counter() - start, time.process_time() - cpu
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
print(json.dumps(dict(seconds=elapsed, cpu_seconds=cpu, peak_bytes=peak, value=value)))
"""
_OURS = """
import qiskit.qpy, qiskit_aer, qsymm
qsymm.learn
circuit = qiskit.qpy.load(open("input", "rb"))[0]
"""


def timed(
    python: str, setup: str, work: str, given: QuantumCircuit | str, tree: Path = _ROOT
) -> Any:
    """The seconds, peak bytes and value of `work`. `given` is in the file "input"."""
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "input").open("wb") as file:
            if isinstance(given, str):
                file.write(given.encode())
            else:
                qpy.dump(given, file)
        done = subprocess.run(
            [python, "-c", _TIMER.format(setup=setup, work=work)],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": str(tree.resolve())},
            check=True,
            stdout=subprocess.PIPE,
        )
    return json.loads(done.stdout.splitlines()[-1])


def timed_qsymm(work: str, circuit: QuantumCircuit, tree: Path = _ROOT, setup: str = "") -> Any:
    return timed(sys.executable, _OURS + setup, work, circuit, tree)
