"""The options that turn a measured level or S21 into gain."""

from typing import Annotated, TypedDict

from pipelines.model.units import Kind
from pipelines.options.declaration import Heading, Option, Source
from pipelines.options.values import Length, LengthOrFile, Time, UncertaintyTerms

_RANGE = Heading("The range (these replace what a run has recorded)", "range")
_METHOD = Heading("The method for gain", "gain")
_GATE = Heading("Removing echoes", "gain")


def _curve(help_text: str, placeholder: str, kind: Kind) -> Option:
    return Option(
        _RANGE, f"{help_text} Or name a file with values over frequency.", placeholder, "curve", kind
    )


class RangeOptions(TypedDict, total=False):
    distance: Annotated[
        LengthOrFile | None, _curve('The distance between the antennas: "3 m".', "LENGTH", "length")
    ]
    tx_power: Annotated[
        Source | None, _curve('The power at the generator: "0 dBm" or "110 dBuV".', "POWER", "power")
    ]
    tx_gain: Annotated[
        Source | None, _curve('The realised gain of the range antenna: "2.15 dBi".', "GAIN", "gain")
    ]
    tx_loss: Annotated[
        Source | None,
        _curve('The loss of the cables and attenuators to the range antenna: "2.5 dB".', "LOSS", "decibel"),
    ]
    rx_loss: Annotated[
        Source | None,
        _curve(
            'The loss of the cables and attenuators from the antenna under test: "2.5 dB".', "LOSS", "decibel"
        ),
    ]
    reference_gain: Annotated[
        Source | None, _curve('The realised gain of the reference antenna: "2.15 dBi".', "GAIN", "gain")
    ]
    reference_distance: Annotated[
        LengthOrFile | None,
        _curve(
            'The distance of the reference antenna, if it was different: "3.2 m".',
            "LENGTH",
            "length",
        ),
    ]
    antenna_size: Annotated[
        Length | None,
        Option(
            _RANGE,
            'The largest dimension of the antenna, to check the far-field distance: "1.4 m".',
            "LENGTH",
            kind="length",
        ),
    ]


class MethodOptions(TypedDict, total=False):
    method: Annotated[
        str | None,
        Option(
            _METHOD,
            "The method: friis (the gain of the range antenna is known), two-antenna, three-antenna "
            "or substitution. By default, labctl chooses from the files and options that you give.",
            "NAME",
            choices=("friis", "two-antenna", "three-antenna", "substitution"),
        ),
    ]
    reference: Annotated[
        Source | None,
        Option(_METHOD, "For substitution: the measurement made with the reference antenna.", "FILE", "file"),
    ]
    s11: Annotated[
        Source | None,
        Option(_METHOD, "A file with the antenna's S11, if that was measured separately.", "FILE", "file"),
    ]
    uncertainty: Annotated[
        UncertaintyTerms | None,
        Option(
            # A recipe has a whole table of this name.
            Heading(_METHOD.title, None),
            'Terms of the uncertainty budget, each with a value such as "0.5 dB" (k = 2) or "2 cm '
            'rectangular". The terms are tx_gain, reference_gain, tx_loss, rx_loss, level, distance, '
            "reflections, noise, drift and mismatch.",
            "TERM=VALUE",
            "pairs",
        ),
    ]


class GateOptions(TypedDict, total=False):
    gate: Annotated[
        Time | None,
        Option(
            _GATE,
            'The width of a time gate around the direct path: "6 ns". With "auto", labctl picks the '
            "width that gives the smallest error.",
            "SPAN",
            kind="time",
            choices=("auto",),
        ),
    ]
    gate_centre: Annotated[
        Time | None,
        Option(
            _GATE,
            'The delay of the direct path: "12 ns". By default the gate is centred on the strongest arrival.',
            "DELAY",
            kind="time",
        ),
    ]


class GainOptions(RangeOptions, MethodOptions, GateOptions, total=False):
    """Any one of these asks for the gain to be worked out."""
