"""The command for conserved charges."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

import qsymm
from qsymm.cli import actions
from qsymm.cli.commands import learning_command
from qsymm.cli.options import Classical, Dim, Learning, Of, QubitOrder, Qubits, SubjectFile
from qsymm.errors import InputError


@learning_command
def charges(
    options: Learning,
    file: SubjectFile,
    of: Of = None,
    axes: Annotated[str, Option(metavar="z|xyz", help="The axes to measure along.")] = "z",
    classical: Classical = False,
    operator: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="With --classical: an operator to combine. Repeat it."),
    ] = None,
    cutoff: Annotated[
        float, Option(help="With --classical: ignore matrix elements up to this size.")
    ] = 0.0,
    dim: Dim = None,
    qubits: Qubits = None,
    method: Annotated[
        Literal["mixed", "choi"],
        Option(help="Measure before and after a unitary, or at the end on twice the qubits."),
    ] = "mixed",
    qubit_order: QubitOrder = None,
) -> None:
    """Learn conserved charges, such as particle numbers, parities and total spin."""
    from qsymm.formats.subjects import read_subject

    kind, subject = read_subject(file, of, qubit_order=qubit_order, classical=classical)
    if qubits is not None and kind != "state":
        raise InputError(f"--qubits keeps part of a state, and this is a {kind}")
    if classical:
        if kind != "hamiltonian" or dim not in (None, 2):
            raise InputError("--classical needs a file of Pauli terms, on sites of two levels")
        given = [qsymm.read_hamiltonian(f, qubit_order=qubit_order) for f in operator or ()]
        actions.classically(
            lambda: qsymm.classical_charges(subject, axes, operators=given or None, cutoff=cutoff),
            options,
        )
        return
    if operator or cutoff:
        raise InputError("--operator and --cutoff go with --classical")
    problem = qsymm.ConservedCharges
    own: dict[str, Any] = {"method": method}
    if kind == "state":
        own = {"qubits": actions.indices(qubits, "--qubits")}
    make: Any = {"unitary": problem.of_unitary, "hamiltonian": problem.of_hamiltonian}.get(
        kind, problem
    )
    actions.solve(make(subject, axes, dimension=dim, **own), options)
