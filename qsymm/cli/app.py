"""The program, with all of its commands."""

import atexit
import gc
import io
import sys
from importlib import import_module
from typing import Annotated

from typer import Exit, Option

import qsymm
from qsymm.cli.commands import app

# In the order of the help.
for _name in (
    "discovery",
    "claims",
    "learning",
    "hamiltonians",
    "charges",
    "automorphisms",
    "codes",
    "decoding",
):
    import_module(f"qsymm.cli.{_name}")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every terminal can show ε
    # Collecting among the libraries' objects, on import and on exit, would slow a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    app(prog_name="qsymm")


def _version(wanted: bool) -> None:
    if wanted:
        print(f"qsymm {qsymm.__version__}")
        raise Exit


@app.callback()
def _main(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Learn the symmetry group of a quantum state, unitary, Hamiltonian, set or subspace."""
