"""The errors that qsymm raises. Each message is complete enough to show without a traceback."""

import importlib
from pathlib import Path
from types import ModuleType


class QsymmError(Exception):
    """Base of every error of ours."""


class InputError(QsymmError, ValueError):
    """An argument or a file is wrong."""


class LimitError(QsymmError):
    """The job is past a stated limit."""


class TooLargeError(LimitError):
    """The job would not fit in memory."""


class RunPending(QsymmError):
    """Jobs were submitted and not waited for. `resume(folder)` carries on."""

    def __init__(self, folder: Path) -> None:
        super().__init__(
            f"the jobs are submitted and not finished; carry on with: qsymm resume {folder}"
        )
        self.folder = folder


class MissingExtraError(QsymmError, ImportError):
    """An optional dependency is not installed."""


class BackendError(QsymmError):
    """A simulator or a service failed."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which is not installed; "
            f"in a checkout of qsymm run: pip install '.[{extra}]'"
        ) from error
