"""``[trimming]`` in a plan: the bands for which an antenna is cut."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from pipelines.analysis.match.targets import parse_band, parse_limit
from pipelines.analysis.match.wanted_bands import Band
from pipelines.files.toml import Curve, Metres, Section, listed
from pipelines.model.bare_numbers import points_or_ranges_in
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.options.match import USUAL_VSWR_LIMIT

MAX_TARGET_BANDS = 8
# A run file cannot grow, so a plan that gives only the starting length has room for this many.
MAX_ADVISED_LENGTHS = 20


class TrimmingTable(Section):
    """The bands for which you cut an antenna. The plan also needs one ``[[series]]`` named "length"."""

    bands: Annotated[
        list[Curve],
        points_or_ranges_in("Hz", (list,)),
        BeforeValidator(listed),
        Field(min_length=1, max_length=MAX_TARGET_BANDS),
    ]
    """Up to 8 bands, the most important first: ["144 MHz..146 MHz"]. A band may have its own VSWR limit after
    a colon: "430 MHz..440 MHz:2.5".
    """
    limit: Curve = str(USUAL_VSWR_LIMIT)
    """The highest VSWR that you accept in the bands, or the lowest return loss, such as "10 dB"."""
    accuracy_m: Annotated[Metres, Field(ge=0)] = Field(default=0.0, alias="accuracy")
    """How far your cuts may miss their mark: "1 mm". The advice then stays twice this distance above the best
    length.
    """

    @cached_property
    def targets(self) -> list[Band]:
        limit_vswr = parse_limit(self.limit, "limit")
        return [parse_band(text, limit_vswr, "bands") for text in self.bands]

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ = self.targets
        return self

    def require_fit(
        self, measure: Sequence[str], series: Sequence[str], frequency_hz: FloatArray, retuned: bool
    ) -> None:
        """With the rest of the plan: what it measures, the names of its series, and its frequencies."""
        if "S11" not in measure:
            raise InputError('trimming: needs the match of the antenna; add "S11" to measure')
        if list(series) != ["length"]:
            raise InputError('trimming: needs one [[series]], with name = "length" and start = "54 cm"')
        if retuned:
            raise InputError(
                "trimming: needs all frequencies at once, so it cannot be used with frequency.prompt"
            )
        for band in self.targets:
            if not band.lies_within(frequency_hz[0], frequency_hz[-1]):
                raise InputError(
                    f"trimming.bands: {band} is not within the sweep; widen [frequency], ideally to 20 % "
                    "below and 10 % above the bands"
                )


def open_lengths_m(start_m: float) -> FloatArray:
    """The axis of a series that follows the advice. NaN is a length that is still open."""
    return np.array([start_m, *[np.nan] * (MAX_ADVISED_LENGTHS - 1)])
