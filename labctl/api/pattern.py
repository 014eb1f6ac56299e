"""The figures of a pattern."""

from typing import Unpack

from labctl.api.keywords import takes_options
from pipelines.model.result import Result
from pipelines.options.commands import ForPattern
from pipelines.options.declaration import Source
from pipelines.workflow.pattern import pattern_figures_of


@takes_options
def pattern(source: Source, **options: Unpack[ForPattern]) -> Result:
    """Find a pattern's beam direction, beamwidth, front-to-back ratio, side lobes and nulls.

    A sphere is cut through its beam, horizontally and vertically, and also gives directivity and efficiency.
    If a run records the values of its range, the pattern is shown as gain.

    Parameters
    ----------
    source : path or data
        A run, a file of any known format, or data from Python, such as a data set from ``read``.
    **options

    Returns
    -------
    Result
        ``cuts`` has a row for each frequency of the horizontal cut, and then the same rows for the vertical
        cut. A figure that does not exist, such as the beamwidth of an omnidirectional antenna, is None.
        ``spheres`` and ``polarisations`` have rows only if the data contains a sphere or several
        polarisations.

    Raises
    ------
    InputError
        If a file or an option is wrong, or the data contains no pattern.

    Examples
    --------
    >>> result = labctl.pattern("fixtures/lpda-airband-measured.csv", frequency="108 MHz")
    >>> round(result["cuts"][0]["front_to_back_db"], 1)
    17.5
    """
    return pattern_figures_of(source, options)
