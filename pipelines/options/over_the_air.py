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
            'A percentile of the coverage, "20 %": that share of all directions lies below the level that '
            "is shown. Several may be given. By default they are 5 %, 50 % and 90 %.",
            "P",
            "texts",
        ),
    ]


class OverTheAirOptions(CoverageOptions, total=False):
    zone: Annotated[
        str | Sequence[str] | None,
        Option(
            _SPHERE,
            'A further zone for partial TRP and partial efficiency: "theta=0 deg..120 deg", '
            '"elevation=-10 deg..30 deg" or "horizon 22.5 deg". Several may be given.',
            "ZONE",
            "texts",
        ),
    ]
    layout: Annotated[
        str | None,
        Option(
            _SPHERE,
            "How a sphere is shown: small (efficiency, coverage, and the XY, XZ and YZ planes) or beam "
            "(the cuts through the beam). By default it follows from the directivity.",
            "NAME",
            choices=("small", "beam"),
        ),
    ]


class MimoOptions(CoverageOptions, total=False):
    ports: Annotated[
        str | None,
        Option(
            _PORTS,
            'The ports of the S-parameters that the patterns belong to, in the same order: "5, 6". '
            "Without patterns, it picks the ports to compare.",
            "NUMBERS",
        ),
    ]
    coverage_only: Annotated[
        bool,
        Option(
            _PORTS,
            "Give only the coverage of the best port, which needs no phase.",
            form="switch",
            default=False,
        ),
    ]
