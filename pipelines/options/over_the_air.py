"""The options for the figures of small antennas, active devices and antennas with several ports."""

from collections.abc import Sequence
from typing import Annotated, TypedDict

from pipelines.options.declaration import Heading, Option

_SPHERE = Heading("Over-the-air figures", "pattern")
_PORTS = Heading("The ports", None)


class CoverageOptions(TypedDict, total=False):
    percentile: Annotated[
        str | float | Sequence[str | float] | None,
        Option(
            _SPHERE,
            'A percentile of the coverage, such as "20 %". The result is the level that this share '
            "of all directions falls below. You may give several. The defaults are 5 %, 50 % and 90 "
            "%.",
            "P",
            "texts",
        ),
    ]


class OverTheAirOptions(CoverageOptions, total=False):
    zone: Annotated[
        str | Sequence[str] | None,
        Option(
            _SPHERE,
            'Add a zone for partial TRP and partial efficiency: "theta=0 deg..120 deg", '
            '"elevation=-10 deg..30 deg" or "horizon 22.5 deg". You may give several.',
            "ZONE",
            "texts",
        ),
    ]
    layout: Annotated[
        str | None,
        Option(
            _SPHERE,
            "How to show a sphere: small (efficiency, coverage, and the XY, XZ and YZ planes) or "
            "beam (the cuts through the beam). By default, labctl chooses from the directivity.",
            "NAME",
            choices=("small", "beam"),
        ),
    ]


class MimoOptions(CoverageOptions, total=False):
    ports: Annotated[
        str | None,
        Option(
            _PORTS,
            "The port numbers in the S-parameter file that belong to the patterns, in the same "
            'order: "5, 6". Without patterns, this chooses the ports to compare.',
            "NUMBERS",
        ),
    ]
    coverage_only: Annotated[
        bool,
        Option(
            _PORTS,
            "Calculate only the coverage, using the best port in each direction. This needs no phase.",
            form="switch",
            default=False,
        ),
    ]
