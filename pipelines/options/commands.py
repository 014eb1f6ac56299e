"""Which groups of options each command takes."""

from pipelines.options.cover import CoverOptions
from pipelines.options.gain import GainOptions, RangeOptions
from pipelines.options.match import MatchOptions, PortOption
from pipelines.options.over_the_air import MimoOptions, OverTheAirOptions
from pipelines.options.pattern import CutOptions, LookOptions, PlotOptions, RotationOptions
from pipelines.options.phase import PhaseOptions
from pipelines.options.reading import Reading


class ForGain(GainOptions, PortOption, Reading, total=False):
    pass


class ForMatch(MatchOptions, Reading, total=False):
    pass


class ForPattern(CutOptions, PlotOptions, OverTheAirOptions, RangeOptions, Reading, total=False):
    pass


class ForMimo(MimoOptions, Reading, total=False):
    pass


class ForPhase(PhaseOptions, Reading, total=False):
    pass


class ForComparing(RotationOptions, CutOptions, GainOptions, MatchOptions, Reading, total=False):
    """For ``compare`` and ``verify``."""


class ForReport(CoverOptions, ForComparing, PlotOptions, LookOptions, OverTheAirOptions, total=False):
    """A recipe takes the same."""
