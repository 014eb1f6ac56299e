"""What is in a file."""

from typing import Unpack

from labctl.api.keywords import takes_options
from pipelines.formats.load import load_as_it_is
from pipelines.formats.summary import describe
from pipelines.model.result import Result
from pipelines.options.declaration import Source
from pipelines.options.reading import Reading


@takes_options
def info(source: Source, **options: Unpack[Reading]) -> Result:
    """Describe a file of any known format: its axes, its values, and how much of a run is done.

    A table that does not say what its columns contain is described too. The caveats then say which options
    you must give.

    Parameters
    ----------
    source : path or data
        A run, a file of any known format, or data from Python, such as a data set from ``read``.
    **options

    Returns
    -------
    Result
        ``axes`` gives the number of points on each axis, and ``values`` the range of each variable. For a
        run, ``power_dbm`` is the planned power, and ``connections`` contains the address and the limits of
        each instrument of its bench.

    Raises
    ------
    InputError
        If the file cannot be read.

    Examples
    --------
    >>> labctl.info("fixtures/lpda-airband-measured.csv")["axes"]
    {'azimuth': 24, 'frequency': 3}
    """
    return describe(load_as_it_is(source, **options))
