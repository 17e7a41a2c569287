"""Progress on a terminal."""

from __future__ import annotations

import sys
import time
from typing import TYPE_CHECKING, Self

from qsymm.cli.display import say
from qsymm.support.progress import Monitor

if TYPE_CHECKING:
    from rich.progress import Progress

_SECONDS_BEFORE_BAR = 1.0


class TerminalMonitor(Monitor):
    """Shows a bar once the work has proved long, and only on a terminal."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._bar: Progress | None = None

    def announce(self, message: str) -> None:
        say(message)

    def advance(self, done: int, total: int) -> None:
        self._show("sampling", done, total)

    def fitting(self, done: int, total: int) -> None:
        self._show("fitting", done, total)

    def _show(self, work: str, done: int, total: int) -> None:
        if self._bar is None:
            if time.monotonic() - self._start < _SECONDS_BEFORE_BAR or not sys.stderr.isatty():
                return
            from rich.console import Console
            from rich.progress import MofNCompleteColumn, Progress

            columns = *Progress.get_default_columns(), MofNCompleteColumn()
            self._bar = Progress(*columns, console=Console(stderr=True), transient=True)
            self._bar.add_task(work)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=work, completed=done, total=total)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        if self._bar is not None:
            self._bar.stop()
