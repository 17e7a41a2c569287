import os
import signal
import subprocess
import sys

import pytest

pty = pytest.importorskip("pty")

# A command whose work is in a thread that Python would wait for.
PROGRAM = """
import threading, time
from qsymm.cli.monitor import attended
from qsymm.support.progress import report_step
with attended():
    report_step("evolving", 3, 12)
    worker = threading.Thread(target=time.sleep, args=(600,))
    worker.start()
    try:
        worker.join()
    finally:
        time.sleep(600)
"""


def test_long_work_shows_progress_on_a_terminal_and_ends_on_an_interrupt():
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-c", PROGRAM],
        stderr=theirs,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(theirs)
    try:
        shown = b""
        while b"3/12" not in shown:
            shown += os.read(ours, 1000)
        assert b"evolving [######    " in shown
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    finally:
        process.kill()
        os.close(ours)
