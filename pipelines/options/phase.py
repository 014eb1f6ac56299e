"""The options for phase and delay."""

from typing import Annotated, TypedDict

from pipelines.options.declaration import Heading, Option
from pipelines.options.values import (
    Angle,
    Length,
)

_PHASE = Heading("The phase", None)


class PhaseOptions(TypedDict, total=False):
    parameter: Annotated[
        str | None,
        Option(
            _PHASE,
            "The quantity whose phase to use: S21, field, or the S11 of an open line. By default, "
            "labctl takes the first of these that the data contains.",
            "NAME",
        ),
    ]
    velocity_factor: Annotated[
        float | None,
        Option(
            _PHASE,
            "The velocity factor of a line, such as 0.66. labctl then gives the length of the line.",
            "V",
            "number",
        ),
    ]
    line_length: Annotated[
        Length | None,
        Option(
            _PHASE,
            'The length of a line: "2.5 m". labctl then gives its velocity factor.',
            "LENGTH",
            kind="length",
        ),
    ]
    sector: Annotated[
        Angle | None,
        Option(
            _PHASE,
            'The width around the peak over which the phase centre is fitted: "90 deg". By default it is '
            "the main beam.",
            "ANGLE",
            kind="angle",
        ),
    ]
