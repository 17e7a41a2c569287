"""The command that shows linearising codes."""

from typing import Annotated, Literal

from typer import Argument, Option

import qsymm
from qsymm.cli import display
from qsymm.cli.commands import command
from qsymm.cli.options import Json


@command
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
