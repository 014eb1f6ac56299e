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
            'The highest VSWR that counts as matched. You may also give a return loss, such as "10 '
            'dB". With a requirements file, the default is its strictest VSWR.',
            "VSWR",
            default=USUAL_VSWR_LIMIT,
        ),
    ]
    band: Annotated[
        Bands,
        Option(
            _MATCH,
            'A band in which the antenna must be matched: "148 MHz..150 MHz". Add a VSWR limit for '
            'this band after a colon: "137 MHz..138 MHz:2.5". You may give several bands. When '
            "labctl looks for the best length of a whip, the first band has priority.",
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
            'The one-way loss of the line: "0.4 dB". Or name a file with values over frequency.',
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
            'Leave this length out of a trimming series: "43 cm". You may give several.',
            "LENGTH",
            "texts",
            default=(),
        ),
    ]
    impedance: Annotated[
        Impedance | None,
        Option(
            _MATCH, 'Calculate S11 and VSWR for this reference impedance: "75 ohm".', "Z", kind="impedance"
        ),
    ]
