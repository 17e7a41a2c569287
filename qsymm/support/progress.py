"""How long work reports on itself."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar


class Monitor:
    """Logs to the `qsymm` logger. Subclass it, and pass it as `monitor=`, to show progress."""

    def announce(self, message: str) -> None:
        """Something to know before work starts, such as its memory or its number of runs."""
        logging.getLogger("qsymm").info(message)

    def advance(self, done: int, total: int) -> None:
        """Shots of the present batch."""

    def fitting(self, done: int, total: int) -> None:
        """Layouts tried for a circuit on a device."""
        self.advance(done, total)

    def step(self, work: str, done: int, total: int) -> None:
        """Any other long work, such as "evolving". `total` is 0 if its length is not known."""

    def uninterruptible(self) -> AbstractContextManager[None]:
        """Entered around a library's call that does not let Python answer Ctrl-C."""
        return nullcontext()


_watcher: ContextVar[Monitor] = ContextVar("watcher")


@contextmanager
def watched(monitor: Monitor) -> Iterator[None]:
    """Tell `monitor` of the work that is done too far down to be handed it."""
    token = _watcher.set(monitor)
    try:
        yield
    finally:
        _watcher.reset(token)


def report_fitting(done: int, total: int) -> None:
    _watcher.get(Monitor()).fitting(done, total)


def report_step(work: str, done: int = 0, total: int = 0) -> None:
    _watcher.get(Monitor()).step(work, done, total)


def uninterruptible() -> AbstractContextManager[None]:
    return _watcher.get(Monitor()).uninterruptible()
