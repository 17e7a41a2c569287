"""Progress on a terminal, and a prompt end on Ctrl-C."""

from __future__ import annotations

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, Self, TextIO

from qsymm.cli.display import say
from qsymm.support.progress import Monitor, watched

_SECONDS_BEFORE_LINE, _SECONDS_A_FRAME = 1.0, 0.2
_SECONDS_TO_UNWIND = 0.7  # after Ctrl-C, before the process is ended wherever it is
_INTERRUPTED = 130
_BAR_WIDTH = 24


class _StatusLine:
    """One line that a thread redraws, so that it moves even inside a library's long call.

    The cursor is never hidden, since the process may be ended at any moment.
    """

    def __init__(self) -> None:
        self.work, self.done, self.total = "working", 0, 0
        self.lock = threading.RLock()
        self._terminal: TextIO | None = None
        self._start = self._quiet_since = 0.0
        self._drawn, self._is_mid_line = 0, False

    @contextmanager
    def shown(self) -> Iterator[None]:
        if self._terminal is not None or not sys.stderr.isatty():
            yield
            return
        self._terminal, stop = sys.stderr, threading.Event()
        self._start = self._quiet_since = time.monotonic()
        threading.Thread(target=self._redraw, args=(stop,), daemon=True).start()
        out: Any = _Sharing(sys.stdout, self) if sys.stdout.isatty() else sys.stdout
        errors: Any = _Sharing(sys.stderr, self)
        try:
            with redirect_stdout(out), redirect_stderr(errors):
                yield
        finally:
            with self.lock:
                stop.set()
                self.make_way("\n")
                self._terminal = None

    def make_way(self, text: str) -> None:
        """Clear the line for this text. It comes back once all has been quiet for a while."""
        self._draw("")
        self._quiet_since = time.monotonic()
        self._is_mid_line = not text.endswith("\n") if text else self._is_mid_line

    def _redraw(self, stop: threading.Event) -> None:
        while not stop.wait(_SECONDS_A_FRAME):
            with self.lock:
                is_due = time.monotonic() - self._quiet_since > _SECONDS_BEFORE_LINE
                if is_due and not self._is_mid_line and not stop.is_set():
                    self._draw(self._text())

    def _text(self) -> str:
        elapsed = f"{time.monotonic() - self._start:.0f} s"
        if not self.total or self.done >= self.total:
            return f"{'working' if self.total else self.work} ... {elapsed}"
        bar = "#" * (_BAR_WIDTH * self.done // self.total)
        return f"{self.work} [{bar:{_BAR_WIDTH}}] {self.done:,}/{self.total:,}  {elapsed}"

    def _draw(self, text: str) -> None:
        if self._terminal is not None and (text or self._drawn):
            self._terminal.write(f"\r{text:{self._drawn}}\r")
            self._terminal.flush()
            self._drawn = len(text)


class _Sharing:
    """A stream to the terminal that the status line is on."""

    def __init__(self, stream: TextIO, line: _StatusLine) -> None:
        self._stream, self._line = stream, line

    def write(self, text: str) -> int:
        with self._line.lock:
            self._line.make_way(text)
            return self._stream.write(text)

    def writelines(self, texts: Any) -> None:
        for text in texts:
            self.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


_LINE = _StatusLine()


class TerminalMonitor(Monitor):
    """Reports to the status line, which `attended` shows."""

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet

    def announce(self, message: str) -> None:
        if not self._quiet:
            say(message)

    def advance(self, done: int, total: int) -> None:
        self.step("sampling", done, total)

    def fitting(self, done: int, total: int) -> None:
        self.step("fitting", done, total)

    def step(self, work: str, done: int, total: int) -> None:
        with _LINE.lock:
            _LINE.work, _LINE.done, _LINE.total = work, done, total

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self.step("working", 0, 0)


@contextmanager
def attended() -> Iterator[None]:
    """For the whole of a command: progress once it has proved long, and a prompt Ctrl-C."""
    with _LINE.shown(), _ending_on_interrupt(), watched(TerminalMonitor()):
        yield


@contextmanager
def _ending_on_interrupt() -> Iterator[None]:
    """Python handles a signal only between calls, and then waits for its threads as it exits.

    So a thread hears of the signal through a socket, and ends the process if it has not ended by
    itself. Run folders are written atomically, and lose nothing by that.
    """
    is_usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    reading, writing = socket.socketpair()
    writing.setblocking(False)

    def listen() -> None:
        with reading:
            while numbers := reading.recv(64):
                if signal.SIGINT in numbers:
                    time.sleep(_SECONDS_TO_UNWIND)
                    _LINE.make_way("")
                    os._exit(_INTERRUPTED)

    before = signal.set_wakeup_fd(writing.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=listen, daemon=True).start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        writing.close()
