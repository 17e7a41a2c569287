"""The commands. Each imports what it needs only when it runs, so that help is quick."""

import inspect
import io
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Exit, Option, Typer

import qsymm
from qsymm.cli import actions, display
from qsymm.cli.options import Json, Learning, NoWait, Plot, Qubits, StateFile, Threshold, UpToPhase
from qsymm.errors import BackendError, InputError, QsymmError, RunPending

app = Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
Run = Annotated[Path, Argument(metavar="RUN", help="A run folder.", readable=False)]


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every terminal can show ε
    app(prog_name="qsymm")


def _command(function: Callable[..., None]) -> Callable[..., None]:
    """Register a command. Errors of ours become one message and an exit code."""

    @wraps(function)
    def guarded(**arguments: Any) -> None:
        try:
            function(**arguments)
        except RunPending as pending:
            display.pending(pending, as_json=arguments["json"])
        except (QsymmError, MemoryError) as error:
            display.say(f"error: {error or 'the job ran out of memory'}")
            raise Exit(4 if isinstance(error, BackendError) else 2) from None

    return app.command()(guarded)


def _learning_command(function: Callable[..., None]) -> Callable[..., None]:
    """A command whose first parameter stands for all the options of `Learning`."""
    _, *own = inspect.signature(function).parameters.values()
    shared = inspect.signature(Learning).parameters

    def command(**arguments: Any) -> None:
        function(Learning(**{name: arguments.pop(name) for name in shared}), **arguments)

    parameters = [*own, *shared.values()]
    command.__name__, command.__doc__ = function.__name__, function.__doc__
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    vars(command)["__signature__"] = inspect.Signature(parameters)
    return _command(command)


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


@_learning_command
def stabilizers(
    options: Learning,
    state: StateFile,
    dim: Annotated[int, Option(help="The dimension of each qudit.")] = 2,
    qubits: Qubits = None,
    code: Annotated[
        str, Option(help="shortest, best-rate, zero-sum, or a file with a matrix.")
    ] = "shortest",
) -> None:
    """Learn a state's stabiliser group, with signs."""
    circuit, kept = qsymm.read_circuit(state), actions.indices(qubits, "--qubits")
    actions.solve(
        qsymm.StabilizerGroup(circuit, dim, qubits=kept, code=actions.code(code, dim)), options
    )


@_learning_command
def cut(options: Learning, state: StateFile, qubits: Qubits = None) -> None:
    """Split a state into unentangled parts."""
    kept = actions.indices(qubits, "--qubits")
    actions.solve(qsymm.HiddenCut(qsymm.read_circuit(state), qubits=kept), options)


@_learning_command
def translation(
    options: Learning,
    state: StateFile,
    modulus: Annotated[int | None, Option(help="N in x + 1 mod N; by default 2^n.")] = None,
    sites: Annotated[bool, Option("--sites", help="Rotate the ring of qubits.")] = False,
    up_to_phase: UpToPhase = False,
    qubits: Qubits = None,
) -> None:
    """Learn a state's period."""
    circuit, kept = qsymm.read_circuit(state), actions.indices(qubits, "--qubits")
    problem = qsymm.HiddenTranslation(
        circuit, modulus, sites=sites, up_to_phase=up_to_phase, qubits=kept
    )
    actions.solve(problem, options)


@_learning_command
def unitary(
    options: Learning,
    circuit: Annotated[Path, Argument(help="A circuit with no measurement.", readable=False)],
    up_to_phase: UpToPhase = False,
) -> None:
    """Learn the Pauli operators that commute with a circuit."""
    gates = qsymm.read_circuit(circuit, allow_final_measurements=False)
    actions.solve(qsymm.UnitarySymmetry(gates, up_to_phase=up_to_phase), options)


@_learning_command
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


@_learning_command
def subspace(
    options: Learning,
    encoder: Annotated[
        Path, Argument(help="A circuit whose other qubits start at 0.", readable=False)
    ],
    logical: Annotated[str, Option(metavar="LIST", help="The encoder's input qubits, as in 0,1.")],
) -> None:
    """Learn the Pauli operators that keep an encoder's code space."""
    inputs = actions.indices(logical, "--logical")
    actions.solve(qsymm.SubspaceSymmetry(qsymm.read_circuit(encoder), logical=inputs), options)


@_learning_command
def learn(
    options: Learning,
    problem: Annotated[
        Path, Argument(metavar="PROBLEM.toml", help="A problem file.", readable=False)
    ],
) -> None:
    """Solve the problem that a file states, over any group."""
    actions.solve(qsymm.read_problem(problem), options)


@_command
def code(
    modulus: Annotated[int, Argument(metavar="E", help="The exponent of the group.")],
    zero_sum: Annotated[
        bool, Option("--zero-sum", help="Only codes that need no reference shot.")
    ] = False,
    optimize: Annotated[
        Literal["length", "rate"], Option(help="Fewest copies at a time, or fewest in total.")
    ] = "length",
    max_length: Annotated[
        int | None, Option(metavar="T", help="The most copies at a time.")
    ] = None,
    json: Json = False,
) -> None:
    """Show a code that linearises a projective representation, and the alternatives."""
    chosen = qsymm.best_rate_code(modulus, max_length=max_length, zero_sum=zero_sum)
    if optimize == "length":
        chosen = qsymm.shortest_code(modulus, zero_sum=zero_sum)
    display.codes(chosen, qsymm.tradeoff_codes(modulus, zero_sum=zero_sum), as_json=json)


@_command
def decode(
    files: Annotated[
        list[Path],
        Argument(
            metavar="[RUN] COUNTS",
            help="A run folder, unless --group is given, and counts.",
            readable=False,
        ),
    ],
    group: Annotated[
        str | None, Option(help="Read bare Fourier samples of a group such as 2^5 or 4x6.")
    ] = None,
    bits: Annotated[
        str | None, Option(metavar="LIST", help="With --group: the sample's bits, as in 0-4.")
    ] = None,
    up_to_phase: UpToPhase = False,
    exact: Annotated[
        bool, Option("--exact", help="Vouch that every shot is faultless, and certify.")
    ] = False,
    threshold: Threshold = None,
    bit_order: Annotated[
        Literal["little", "big"],
        Option(help="Whether keys end (little) or start (big) with clbit 0."),
    ] = "little",
    shots: Annotated[int | None, Option(help="The shots behind a table of probabilities.")] = None,
    seed: Annotated[int, Option(min=0, help="Shuffles the shots.")] = 0,
    json: Json = False,
    plot: Plot = None,
) -> None:
    """Read counts that came back from anywhere."""
    if len(files) != (1 if group else 2):
        raise InputError("decode takes RUN COUNTS, or --group GROUP COUNTS")
    reading: dict[str, Any] = {
        "exact": exact,
        "threshold": threshold,
        "bit_order": bit_order,
        "shots": shots,
        "seed": seed,
    }
    if group:
        reading |= {"bits": actions.indices(bits, "--bits"), "up_to_phase": up_to_phase}
        samples = actions.group(group), qsymm.read_counts(files[0])
        actions.report(lambda: qsymm.decode_samples(*samples, **reading), json, plot)
    elif bits or up_to_phase:
        raise InputError("--bits and --up-to-phase go with --group; a run folder knows its own")
    else:
        actions.report(lambda: qsymm.decode(files[0], files[1], **reading), json, plot)


@_command
def resume(run: Run, no_wait: NoWait = False, json: Json = False, plot: Plot = None) -> None:
    """Carry on a run that was interrupted or left to wait."""

    def carry_on() -> "qsymm.Result":
        with display.TerminalMonitor() as monitor:
            return qsymm.resume(run, wait=not no_wait, monitor=monitor)

    actions.report(carry_on, json, plot)
