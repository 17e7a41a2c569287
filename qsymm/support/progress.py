"""How long work reports on itself."""

import logging
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar


class Monitor:
    """Logs to the `qsymm` logger. Subclass it, and pass it as `monitor=`, to show progress."""

    def announce(self, message: str) -> None:
        """Be told something before work starts.

        Args:
            message: Such as the memory that a simulation needs, or its number of runs.
        """
        logging.getLogger("qsymm").info(message)

    def advance(self, done: int, total: int) -> None:
        """Be told of the shots of the present batch.

        Args:
            done: Those that are finished.
            total: All in the batch.
        """

    def fitting(self, done: int, total: int) -> None:
        """Be told of the layouts that are tried for a circuit on a device.

        Args:
            done: Those that have been tried.
            total: All that will be.
        """
        self.advance(done, total)

    def step(self, work: str, done: int, total: int) -> None:
        """Be told of any other long work.

        Args:
            work: What it is, such as "evolving".
            done: How much of it is finished.
            total: How much there is, or 0 if that is not known.
        """

    def uninterruptible(self) -> AbstractContextManager[None]:
        """Be told of a library's call during which Python cannot answer Ctrl-C.

        Returns:
            A context that is entered around the call.
        """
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
