"""The options that turn a scan at a short distance into a far field."""

from typing import Annotated, TypedDict

from pipelines.options.declaration import Heading, Option, Source
from pipelines.options.gain import GateOptions
from pipelines.options.over_the_air import OverTheAirOptions
from pipelines.options.pattern import CutOptions, PlotOptions
from pipelines.options.reading import Reading
from pipelines.options.values import Angle, Coordinates, Length, LengthOrFile, UncertaintyTerms

_RANGE = Heading("The range (these replace what a run has recorded)", "range")
_TRANSFORM = Heading("The transform", "farfield")
_CURVE = "Or name a file with values over frequency."


class ScanRangeOptions(TypedDict, total=False):
    """They mean to a scan what they mean to ``gain``, whose code works with them."""

    distance: Annotated[
        LengthOrFile | None,
        Option(
            _RANGE,
            'The radius of the scanned sphere, or the distance of the scanned plane: "3 m".',
            "LENGTH",
            "curve",
            "length",
        ),
    ]
    tx_gain: Annotated[
        Source | None,
        Option(_RANGE, f'The realised gain of a small probe: "2.15 dBi". {_CURVE}', "GAIN", "curve", "gain"),
    ]
    tx_loss: Annotated[
        Source | None,
        Option(
            _RANGE, f'The loss of the cables to the probe: "2.5 dB". {_CURVE}', "LOSS", "curve", "decibel"
        ),
    ]
    rx_loss: Annotated[
        Source | None,
        Option(
            _RANGE,
            f'The loss of the cables from the antenna under test: "2.5 dB". {_CURVE}',
            "LOSS",
            "curve",
            "decibel",
        ),
    ]
    uncertainty: Annotated[
        UncertaintyTerms | None,
        Option(
            Heading(_RANGE.title, None),
            'Terms of the uncertainty budget of the gain, each with a value such as "0.5 dB" (k = 2).',
            "TERM=VALUE",
            "pairs",
        ),
    ]


class TransformOptions(TypedDict, total=False):
    probe: Annotated[
        Source | None,
        Option(
            _TRANSFORM,
            "Correct for the pattern and gain of the probe. Name a file with its far field, "
            'including phase, or an open waveguide such as "WR-90".',
            "FILE",
            "file",
        ),
    ]
    antenna_radius: Annotated[
        Length | None,
        Option(
            _TRANSFORM,
            'The radius of a sphere that encloses the antenna: "0.8 m". The sphere is centred on '
            "the offset, or on the centre of rotation. labctl removes the waves that an antenna of "
            "this size cannot radiate.",
            "LENGTH",
            kind="length",
        ),
    ]
    offset: Annotated[
        Coordinates | None,
        Option(
            _TRANSFORM,
            "The position of the antenna's centre, measured from the centre of rotation: \"40 cm, 0 "
            "cm, 0 cm\". Together with the antenna's radius, this removes echoes by mode filtering.",
            "X, Y, Z",
        ),
    ]
    step: Annotated[
        Angle | None,
        Option(
            _TRANSFORM,
            'The step of the far field\'s angles: "2 deg". By default it is about 1°.',
            "ANGLE",
            kind="angle",
        ),
    ]


class ForScan(ScanRangeOptions, TransformOptions, GateOptions, Reading, total=False):
    """All that decides the far field itself."""


class ForFarField(ForScan, CutOptions, PlotOptions, OverTheAirOptions, total=False):
    pass
