"""A measurement compared with simulations or other measurements."""

from typing import Unpack

from labctl.api.keywords import takes_options
from pipelines.model.errors import InputError
from pipelines.model.result import Result
from pipelines.options.commands import ForComparing
from pipelines.options.declaration import Source
from pipelines.workflow.compare import compare_files


@takes_options
def compare(measured: Source, *simulated: Source, **options: Unpack[ForComparing]) -> Result:
    """Compare a measurement with simulations: the deviation of the pattern, and gain and match side by side.

    Only the frequencies and angles that both files cover are compared. The options for gain and match act on
    the measurement, as they do in ``gain`` and ``match``.

    Parameters
    ----------
    measured : path or data
        A run, a file of any known format, or data from Python, such as a data set from ``read``.
    *simulated : path or data
        Simulations, NEC decks or other measurements. If you give several files, labctl ranks them by how well
        they fit. It also ranks the cases in a file with an extra axis, such as a swept length.
    **options

    Returns
    -------
    Result
        ``cuts`` contains the deviations in percent. ``beams``, ``gains`` and ``matches`` contain the figures
        of both files. ``wanted_bands`` has the worst VSWR of each file in each ``band``.

    Raises
    ------
    InputError
        If a file or an option is wrong, or the files have nothing in common.

    Examples
    --------
    >>> result = labctl.compare(
    ...     "fixtures/lpda-airband-measured.csv", "fixtures/lpda-airband.out", rotate="180 deg"
    ... )
    >>> [round(cut["mean_deviation_percent"], 2) for cut in result["cuts"]]
    [4.89, 7.3, 4.75]
    """
    if not simulated:
        raise InputError("compare needs a second file, such as a simulation, to compare the measurement with")
    return compare_files(measured, simulated, options)
