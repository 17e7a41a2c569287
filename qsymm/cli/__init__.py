"""The command: arguments and display only."""

from qsymm.cli.app import main

__all__ = ["main"]
