"""One warning that several analyses have raised, each for its own figures."""

from collections.abc import Iterable
from dataclasses import replace

from pipelines.model.caveats import Caveat


def with_joined_figures(caveats: Iterable[Caveat]) -> list[Caveat]:
    """Caveats that differ only in their figures become one, which names them all."""
    figures: dict[Caveat, dict[str, None]] = {}
    for caveat in caveats:
        figures.setdefault(replace(caveat, figures=()), {}).update(dict.fromkeys(caveat.figures))
    return [replace(caveat, figures=tuple(named)) for caveat, named in figures.items()]
