"""Timing a statement in a process of its own: ours, an earlier release's, or a peer's."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit, qpy

_ROOT = Path(__file__).parents[1]
_TIMER = """
import json, signal, time
{setup}
signal.alarm({limit})
start, cpu = time.perf_counter(), time.process_time()
value = {work}
elapsed, cpu = time.perf_counter() - start, time.process_time() - cpu
# ru_maxrss would start from the size of the parent.
peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024
print(json.dumps(dict(seconds=elapsed, cpu_seconds=cpu, peak_bytes=peak, value=value)))
"""
_OURS = """
import qiskit.qpy, qiskit_aer, qsymm
qsymm.learn
circuit = qiskit.qpy.load(open("input", "rb"))[0]
"""


def timed(
    python: str,
    setup: str,
    work: str,
    given: QuantumCircuit | str,
    tree: Path = _ROOT,
    limit: int = 0,
) -> Any:
    """The seconds, peak bytes and value of `work`. `given` is in the file "input".

    Work that outlasts a `limit` of seconds is stopped, and that limit is given as its time.
    """
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "input").open("wb") as file:
            if isinstance(given, str):
                file.write(given.encode())
            else:
                qpy.dump(given, file)
        done = subprocess.run(
            [python, "-c", _TIMER.format(setup=setup, work=work, limit=limit)],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": str(tree.resolve())},
            check=False,
            stdout=subprocess.PIPE,
        )
    if done.returncode == -signal.SIGALRM:
        return {"seconds": limit, "stopped": True}
    done.check_returncode()
    return json.loads(done.stdout.splitlines()[-1])


def timed_qsymm(work: str, circuit: QuantumCircuit, tree: Path = _ROOT, setup: str = "") -> Any:
    return timed(sys.executable, _OURS + setup, work, circuit, tree)
