"""How a function becomes a command. Each imports what it needs late, so that help is quick."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

from typer import Exit, Typer

from qsymm.cli import display
from qsymm.cli.monitor import attended
from qsymm.cli.options import Learning
from qsymm.errors import BackendError, InputError, QsymmError, RunPending

app = Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Register a command. Errors of ours become one message and an exit code."""

    @wraps(function)
    def guarded(**arguments: Any) -> None:
        try:
            with attended():
                function(**arguments)
        except RunPending as pending:
            display.pending(pending, as_json=arguments["json"])
        except (QsymmError, MemoryError) as error:
            display.say(f"error: {str(error) or 'the job ran out of memory'}")
            raise Exit(4 if isinstance(error, BackendError) else 2) from None

    return app.command()(guarded)


def learning_command(function: Callable[..., None]) -> Callable[..., None]:
    """A command whose first parameter stands for all the options of `Learning`."""
    _, *own = inspect.signature(function).parameters.values()
    shared = inspect.signature(Learning).parameters

    def with_options(**arguments: Any) -> None:
        options = Learning(**{name: arguments.pop(name) for name in shared})
        _require_consistent(options)
        function(options, **arguments)

    parameters = [*own, *shared.values()]
    with_options.__name__, with_options.__doc__ = function.__name__, function.__doc__
    with_options.__annotations__ = {
        parameter.name: parameter.annotation for parameter in parameters
    }
    vars(with_options)["__signature__"] = inspect.Signature(parameters)
    return command(with_options)


def _require_consistent(options: Learning) -> None:
    if options.qasm and not options.export:
        raise InputError("--qasm chooses the version of an export, so it needs --export RUN")
    if options.dialect and not options.export:
        raise InputError("--dialect chooses the language of an export, so it needs --export RUN")
    if options.export and (options.run_dir or options.dry_run or options.no_wait):
        raise InputError(
            "--export runs nothing, so it cannot go with --run-dir, --dry-run or --no-wait"
        )
    if options.plot and (options.export or options.dry_run):
        raise InputError("--plot draws a result, and this makes none; --draw shows the circuits")
    if options.report and (options.export or options.dry_run or options.no_wait):
        raise InputError("--report shows a result, and this makes none; decode and resume take it")
