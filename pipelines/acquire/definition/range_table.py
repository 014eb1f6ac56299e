"""The table ``[range]`` of bench.toml: the facts about the range that gain needs."""

from typing import Annotated

from pydantic import Field

from pipelines.files.toml import Curve, Metres, Section
from pipelines.model.bare_numbers import each_in


class LinkValues(Section):
    distance: Annotated[Curve, each_in("m")] | None = None
    tx_gain: Curve | None = None
    tx_loss: Curve | None = None
    rx_loss: Curve | None = None


class Range(LinkValues):
    reference_gain: Curve | None = None
    reference_distance: Annotated[Curve, each_in("m")] | None = None
    # The kept sweep of a reference antenna.
    calibration: str | None = None
    antenna_size_m: Annotated[Metres, Field(gt=0)] | None = Field(default=None, alias="antenna_size")
    # From the centre of rotation to the farthest part of the antenna.
    antenna_radius_m: Annotated[Metres, Field(gt=0)] | None = Field(default=None, alias="antenna_radius")

    @property
    def sampled_radius_m(self) -> float:
        """What decides the step of a scan. It is zero if the antenna's size is not stated."""
        return max(self.antenna_radius_m or 0, (self.antenna_size_m or 0) / 2)
