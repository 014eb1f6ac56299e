"""The options of ``match`` that make sense for a sweep that has just been taken."""

from typing import Annotated

from pipelines.options.declaration import options_in
from pipelines.options.match import BandOptions, LineOptions, MatchOptions
from pipelines.options.values import (
    Impedance,
)


class ForSweep(BandOptions, LineOptions, total=False):
    impedance: Annotated[Impedance | None, options_in(MatchOptions)["impedance"]]
