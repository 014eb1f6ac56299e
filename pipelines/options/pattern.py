"""The options that say which cuts of a pattern to take, how to turn a second pattern, and how to plot."""

from typing import Annotated, TypedDict

from pipelines.options.declaration import Heading, Option
from pipelines.options.values import Angle, Markers

_CUT = Heading("The cut", "pattern")
_ROTATION = Heading("Turning the simulation", "compare")
_PLOT = Heading("The plots", "pattern")
_LOOK = Heading("The plots", "report")


class CutOptions(TypedDict, total=False):
    elevation: Annotated[
        Angle | None,
        Option(
            _CUT,
            'The elevation of the horizontal cut through a sphere: "0 deg". By default, the cut '
            "goes through the beam peak.",
            "ANGLE",
            kind="angle",
        ),
    ]
    azimuth: Annotated[
        Angle | None,
        Option(
            _CUT,
            'The azimuth of the vertical cut through a sphere: "90 deg". By default, the cut goes '
            "through the beam peak. If several lobes are almost equally strong, labctl takes the "
            "one nearest to 0°.",
            "ANGLE",
            kind="angle",
        ),
    ]
    polarisation: Annotated[
        str | None,
        Option(
            _CUT,
            "The polarisation to analyse: total (the default), co, cross, rhcp, lhcp, theta, phi, "
            "horizontal or vertical. Co- and cross-polar follow Ludwig's third definition.",
            "NAME",
        ),
    ]
    co_angle: Annotated[
        Angle | None,
        Option(
            _CUT,
            'The angle of the co-polar field: "90 deg". It counts from the horizontal, or from the '
            "x axis if the beam points along z. By default, it is the angle of the strongest field.",
            "ANGLE",
            kind="angle",
        ),
    ]
    probe_axes: Annotated[
        str | None,
        Option(
            _CUT,
            "Say which way the probe's vertical and horizontal components point, as seen from the "
            "antenna under test: down-left, up-left, down-right or up-right. Left is towards higher "
            "azimuth. labctl needs this to tell right-hand from left-hand polarisation in measured "
            "data.",
            "WAYS",
            choices=("down-left", "up-left", "down-right", "up-right"),
        ),
    ]


class RotationOptions(TypedDict, total=False):
    rotate: Annotated[
        Angle | None,
        Option(
            _ROTATION,
            'Turn the simulated pattern counter-clockwise by this angle: "180 deg".',
            "ANGLE",
            kind="angle",
        ),
    ]
    align: Annotated[
        bool,
        Option(
            _ROTATION,
            "Turn the simulated pattern to the angle at which it fits the measurement best.",
            form="switch",
            default=False,
        ),
    ]


class PlotOptions(TypedDict, total=False):
    linear: Annotated[
        bool,
        Option(
            _PLOT, "Show the field on a linear scale in polar plots, not in dB.", form="switch", default=False
        ),
    ]


class LookOptions(TypedDict, total=False):
    """They change the plots of any result, and none of its figures."""

    scale_range: Annotated[
        str | None,
        Option(
            _LOOK, 'The range of the dB scale, from its top to its bottom: "30 dB".', "DB", kind="decibel"
        ),
    ]
    scale_top: Annotated[
        str | None,
        Option(_LOOK, 'The top of the scale, in the unit of the plot: "10 dBi".', "LEVEL"),
    ]
    normalise: Annotated[
        bool,
        Option(_LOOK, "Show patterns with their peak at 0 dB.", form="switch", default=False),
    ]
    compass: Annotated[
        bool,
        Option(
            _LOOK,
            "Show compass bearings, which run clockwise from north at azimuth 0°.",
            form="switch",
            default=False,
        ),
    ]
    marker: Annotated[
        Markers | None,
        Option(
            _LOOK,
            'Put a marker with its values at an angle or a frequency: "30 deg" or "145 MHz". You '
            "may give several.",
            "PLACE",
            form="texts",
        ),
    ]
