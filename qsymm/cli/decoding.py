"""The commands that read counts, and carry a run on."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

import qsymm
from qsymm.cli import actions, display
from qsymm.cli.commands import command
from qsymm.cli.options import Json, NoWait, Plot, Threshold, UpToPhase
from qsymm.errors import InputError

Run = Annotated[Path, Argument(metavar="RUN", help="A run folder.", readable=False)]


@command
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


@command
def resume(run: Run, no_wait: NoWait = False, json: Json = False, plot: Plot = None) -> None:
    """Carry on a run that was interrupted or left to wait."""

    def carry_on() -> "qsymm.Result":
        with display.TerminalMonitor() as monitor:
            return qsymm.resume(run, wait=not no_wait, monitor=monitor)

    actions.report(carry_on, json, plot)
