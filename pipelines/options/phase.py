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
            "Whose phase to use: S21, field, or S11 of an open line. By default, the first of these that "
            "the data has.",
            "NAME",
        ),
    ]
    velocity_factor: Annotated[
        float | None,
        Option(
            _PHASE,
            "The velocity factor of a line, such as 0.66, from which its length follows.",
            "V",
            "number",
        ),
    ]
    line_length: Annotated[
        Length | None,
        Option(
            _PHASE,
            'The length of a line, "2.5 m", from which its velocity factor follows.',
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
