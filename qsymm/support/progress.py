"""How long work reports on itself."""

import logging


class Monitor:
    """Logs to the `qsymm` logger. Subclass it, and pass it as `monitor=`, to show progress."""

    def announce(self, message: str) -> None:
        """Something to know before work starts, such as its memory or its number of runs."""
        logging.getLogger("qsymm").info(message)

    def advance(self, done: int, total: int) -> None:
        """Shots of the present batch."""
