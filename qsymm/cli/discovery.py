"""The commands that need no group to be named."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import qsymm
from qsymm.cli import actions
from qsymm.cli.commands import command, learning_command
from qsymm.cli.monitor import TerminalMonitor
from qsymm.cli.options import (
    Classical,
    Dim,
    Json,
    Learning,
    NoCalibration,
    Of,
    Plot,
    QubitOrder,
    Qubits,
    SubjectFile,
    Threshold,
    Tolerance,
)
from qsymm.errors import InputError


@command
def discover(
    file: SubjectFile,
    of: Of = None,
    dim: Dim = None,
    qubit_order: QubitOrder = None,
    backend: Annotated[
        str, Option(help="As for any command. Under auto, terms are solved classically.")
    ] = "auto",
    epsilon: Annotated[float, Option(help="The resolution to certify.")] = 0.01,
    delta: Annotated[float, Option(help="The allowed chance of error, of each part.")] = 0.001,
    shots: Annotated[int | None, Option(help="Shots of each circuit.")] = None,
    seed: Annotated[int | None, Option(help="Makes a simulation repeatable.")] = None,
    run_dir: Annotated[
        Path | None, Option(metavar="RUN", help="Keep a run folder for each part here.")
    ] = None,
    threshold: Threshold = None,
    tolerance: Tolerance = None,
    no_calibration: NoCalibration = False,
    json: Json = False,
    plot: Plot = None,
) -> None:
    """Report the Pauli symmetries, charges, permutations and cut of whatever a file holds."""
    from qsymm.formats.subjects import read_subject

    kind, subject = read_subject(file, of, qubit_order=qubit_order)
    options: dict[str, Any] = {"epsilon": epsilon, "delta": delta, "calibrate": not no_calibration}
    options |= {"shots": shots, "seed": seed, "threshold": threshold, "run_dir": run_dir}
    if tolerance is not None:
        options["tolerance"] = tolerance

    def compute() -> "qsymm.Result":
        with TerminalMonitor() as monitor:
            quiet = backend == "auto" and run_dir is None
            return qsymm.discover(
                subject, backend, of=kind, dim=dim, monitor=None if quiet else monitor, **options
            )

    actions.report(compute, json, plot)


@learning_command
def permutations(
    options: Learning,
    file: SubjectFile,
    of: Of = None,
    classical: Classical = False,
    rounding: Annotated[
        float | None,
        Option(
            help="With --classical: coefficients within this part of their size count as equal.",
            show_default="1e-9",
        ),
    ] = None,
    budget: Annotated[
        int | None,
        Option(help="With --classical: the most passes over the terms.", show_default="100000"),
    ] = None,
    dim: Dim = None,
    qubits: Qubits = None,
    qubit_order: QubitOrder = None,
) -> None:
    """Learn every permutation of the sites that is a symmetry."""
    from qsymm.formats.subjects import read_subject

    kind, subject = read_subject(file, of, qubit_order=qubit_order, classical=classical)
    if qubits is not None and kind != "state":
        raise InputError(f"--qubits keeps part of a state, and this is a {kind}")
    if dim is not None and kind == "hamiltonian":
        raise InputError("Pauli terms act on qubits, so --dim is for a state or a unitary")
    named = {"rounding": rounding, "budget": budget}
    given: dict[str, Any] = {key: value for key, value in named.items() if value is not None}
    if classical:
        if kind != "hamiltonian":
            raise InputError(f"--classical needs a file of Pauli terms, and this is a {kind}")
        actions.classically(lambda: qsymm.classical_permutations(subject, **given), options)
    elif given:
        raise InputError("--rounding and --budget go with --classical")
    elif kind == "state":
        kept = actions.indices(qubits, "--qubits")
        actions.solve(qsymm.PermutationSymmetry(subject, qubits=kept, dim=dim), options)
    elif kind == "unitary":
        actions.solve(qsymm.PermutationSymmetry.of_unitary(subject, dim=dim), options)
    else:
        actions.solve(qsymm.PermutationSymmetry.of_hamiltonian(subject), options)
