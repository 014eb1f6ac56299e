"""labctl init"""

from pathlib import Path
from typing import Annotated

import typer

import labctl
from labctl.flags import Force, prints_result

_TEMPLATES = (
    "Such as match, pattern, sphere or trimming; an unknown name lists all. Without one, labctl asks."
)


@prints_result()
def command(
    template: Annotated[str | None, typer.Argument(metavar="[TEMPLATE]", help=_TEMPLATES)] = None,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write them.")] = Path(),
    ask: Annotated[
        bool, typer.Option("--ask", help="Ask the questions although a template is named.")
    ] = False,
    force: Force = False,
) -> labctl.Result:
    """Ask for your instruments and range, and write a plan.toml and a bench.toml."""
    return labctl.init(template, folder, force=force, ask=ask)
