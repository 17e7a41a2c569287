"""The errors that qsymm raises. Each message is complete enough to show without a traceback."""

import importlib
import os
import re
import shlex
import sys
from pathlib import Path
from types import ModuleType


class QsymmError(Exception):
    """The base of every error that qsymm raises."""


class InputError(QsymmError, ValueError):
    """An argument or a file is wrong."""


class LimitError(QsymmError):
    """The job is past a stated limit."""


class TooLargeError(LimitError):
    """The job would not fit in memory."""


class RunPending(QsymmError):
    """Jobs were submitted with `wait=False`, and have not finished.

    Args:
        folder: The run folder to give to `resume`. It is kept as an attribute.
    """

    def __init__(self, folder: Path) -> None:
        super().__init__(
            f"the jobs are submitted and not finished; carry on with: qsymm resume {folder}"
        )
        self.folder = folder


class MissingExtraError(QsymmError, ImportError):
    """An optional dependency is not installed. The message has the command that installs it."""


class BackendError(QsymmError):
    """A simulator or a service failed."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which is not installed; "
            f"install it with: {install_command(extra)}"
        ) from error


def install_command(extra: str) -> str:
    """The command that adds an extra's packages to the Python that is running.

    It names the packages and not qsymm, so it works in any folder, however qsymm was installed.
    """
    from importlib import metadata, util
    from subprocess import list2cmdline

    try:
        declared = metadata.requires("qsymm-learn") or []
    except metadata.PackageNotFoundError:  # imported from a checkout that was never installed
        declared = []
    marker = re.compile(rf"""extra == ['"]{extra}['"]""")
    packages = [line.partition(";")[0].strip() for line in declared if marker.search(line)]
    packages = packages or [f"{Path(__file__).parents[1]}[{extra}]"]
    if util.find_spec("pip"):
        installer = [sys.executable, "-m", "pip", "install"]
    else:  # uv makes environments without pip
        installer = ["uv", "pip", "install", "--python", sys.executable]
    if os.name == "nt":
        return " ".join([list2cmdline(installer), *(f'"{package}"' for package in packages)])
    return shlex.join([*installer, *packages])
