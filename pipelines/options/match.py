"""The options for an antenna's match: which reflection to use, what to remove from it, and what to ask."""

from typing import Annotated, TypedDict

from pipelines.options.declaration import Heading, Option, Source
from pipelines.options.values import Bands, Impedance, Length, Lengths

USUAL_VSWR_LIMIT = 2.0

_MATCH = Heading("The match", "match")
_LINE = Heading("Removing a feed line from S11", "match")


class PortOption(TypedDict, total=False):
    port: Annotated[
        int,
        Option(
            _MATCH,
            "The port of a multi-port file to which the antenna was connected.",
            "N",
            "integer",
            default=1,
        ),
    ]


class BandOptions(TypedDict, total=False):
    limit: Annotated[
        float | str,
        Option(
            _MATCH,
            'What counts as matched: a VSWR, or a return loss such as "10 dB". With a file of '
            "requirements, the default is the strictest VSWR among them.",
            "VSWR",
            default=USUAL_VSWR_LIMIT,
        ),
    ]
    band: Annotated[
        Bands,
        Option(
            _MATCH,
            'A band in which the antenna must be matched: "148 MHz..150 MHz", or with a limit of its own '
            '"137 MHz..138 MHz:2.5". Several may be given. For the best length of a trimming series, the '
            "first has priority.",
            "F..F",
            "texts",
            default=(),
        ),
    ]


class LineOptions(TypedDict, total=False):
    line: Annotated[
        Source | None,
        Option(
            _LINE, "A measurement of the line: a two-port file, or S11 with its far end open.", "FILE", "file"
        ),
    ]
    line_length: Annotated[
        Length | None, Option(_LINE, 'The physical length of the line: "2.5 m".', "LENGTH", kind="length")
    ]
    velocity_factor: Annotated[
        float | None,
        Option(_LINE, "The velocity factor of the line, such as 0.66 for solid polyethylene.", "V", "number"),
    ]
    line_loss: Annotated[
        Source | None,
        Option(
            _LINE,
            'The one-way loss of the line, "0.4 dB", or a file over frequency.',
            "LOSS",
            "curve",
            "decibel",
        ),
    ]
    line_impedance: Annotated[
        Impedance | None,
        Option(
            _LINE,
            'The impedance of the line, if it is not that of the measurement: "75 ohm".',
            "Z",
            kind="impedance",
        ),
    ]


class MatchOptions(PortOption, BandOptions, LineOptions, total=False):
    exclude: Annotated[
        Lengths,
        Option(
            _MATCH,
            'A length to leave out of a trimming series: "43 cm". Several may be given.',
            "LENGTH",
            "texts",
            default=(),
        ),
    ]
    impedance: Annotated[
        Impedance | None,
        Option(_MATCH, 'Another reference impedance for S11 and VSWR: "75 ohm".', "Z", kind="impedance"),
    ]
