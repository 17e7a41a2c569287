"""The command for the Pauli symmetries of a Hamiltonian."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

import qsymm
from qsymm.cli import actions
from qsymm.cli.commands import learning_command
from qsymm.cli.options import Learning
from qsymm.errors import InputError


@learning_command
def hamiltonian(
    options: Learning,
    file: Annotated[Path, Argument(help="Pauli terms with their coefficients.", readable=False)],
    qubit_order: Annotated[
        Literal["little", "big"] | None,
        Option(help="Whether labels end (little) or start (big) with qubit 0."),
    ] = None,
    classical: Annotated[
        bool, Option("--classical", help="Solve from the terms, without sampling.")
    ] = False,
) -> None:
    """Learn the Pauli operators that commute with a Hamiltonian."""
    terms = qsymm.read_hamiltonian(file, qubit_order=qubit_order)
    if not classical:
        actions.solve(qsymm.HamiltonianSymmetry(terms), options)
    elif options.export or options.run_dir or options.dry_run or options.draw:
        raise InputError("--classical runs no circuits, so there are none to export, cost or draw")
    else:
        actions.report(lambda: qsymm.classical_symmetries(terms), options.json, options.plot)
