"""labctl init"""

from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import Force, prints_result

_TEMPLATES = (
    "Start from a template, such as match, pattern, sphere or trimming. An unknown name "
    "lists all templates. Without a template, labctl asks you questions."
)


@prints_result()
def command(
    template: Annotated[str | None, typer.Argument(metavar="[TEMPLATE]", help=_TEMPLATES)] = None,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The folder for the files.")] = Path(),
    ask: Annotated[
        bool, typer.Option("--ask", help="Ask the questions even though you named a template.")
    ] = False,
    force: Force = False,
) -> labctl.Result:
    """Write a plan.toml and a bench.toml for your instruments and your range.

    The plan says what to measure. The bench file says which instruments you have and how they are set up.

    Example: labctl init pattern lab
    """
    return labctl.init(template, folder, force=force, ask=ask)
