"""The table ``[range]`` of bench.toml: the facts about the range that gain needs."""

from typing import Annotated

from pydantic import Field

from pipelines.files.toml import Curve, Metres, Section
from pipelines.model.bare_numbers import each_in


class LinkValues(Section):
    """The path between the instruments. Each value is a constant, or a file with values over frequency."""

    distance: Annotated[Curve, each_in("m")] | None = None
    """The distance between the range antenna and the antenna under test: "3 m"."""
    tx_gain: Curve | None = None
    """The gain of the range antenna: "2.15 dBi", or a file with the gain over frequency."""
    tx_loss: Curve | None = None
    """The loss of the cable from the source to the range antenna: "1.5 dB", or a file such as a sweep of that
    cable.
    """
    rx_loss: Curve | None = None
    """The loss of the cable from the receiving antenna to the receiver: "1.5 dB", or a file such as a sweep
    of that cable.
    """


class Range(LinkValues):
    """The facts about your range. Gain needs the distance, the range antenna's gain and the cable losses.

    labctl never invents a value that you leave out. You can also give it later, to ``labctl gain``.
    """

    reference_gain: Curve | None = None
    """The realised gain of the reference antenna, for the substitution method: "2.15 dBi", or a file with the
    gain over frequency.
    """
    reference_distance: Annotated[Curve, each_in("m")] | None = None
    """The distance at which the reference antenna stood: "3.2 m". The default is the same as ``distance``."""
    calibration: str | None = None
    """The sweep of a reference antenna, which ``labctl calibrate --reference`` writes: "range.h5". With it,
    gain needs no ``distance``, ``tx_gain``, ``tx_loss`` or ``rx_loss``.
    """
    antenna_size_m: Annotated[Metres, Field(gt=0)] | None = Field(default=None, alias="antenna_size")
    """The largest dimension of the antenna under test: "1.4 m". labctl uses it for the far-field distance and
    for ``step = "auto"``.
    """
    antenna_radius_m: Annotated[Metres, Field(gt=0)] | None = Field(default=None, alias="antenna_radius")
    """The distance from the centre of rotation to the farthest part of the antenna: "0.9 m". State it if the
    antenna is off centre. The default is half of ``antenna_size``.
    """

    @property
    def sampled_radius_m(self) -> float:
        """What decides the step of a scan. It is zero if the antenna's size is not stated."""
        return max(self.antenna_radius_m or 0, (self.antenna_size_m or 0) / 2)
