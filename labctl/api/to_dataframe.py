"""Any data as a DataFrame of pandas."""

from typing import Unpack

import pandas as pd

from labctl.api.keywords import takes_options
from pipelines.formats.objects.frames import frame_of
from pipelines.options.declaration import Source
from pipelines.options.reading import Reading
from pipelines.workflow.sources import read_source


@takes_options
def to_dataframe(source: Source, **options: Unpack[Reading]) -> pd.DataFrame:
    """Convert data to a DataFrame with a row for each point, and the columns of a CSV export.

    Parameters
    ----------
    source : path or data
        A run, a file of any known format, or data from Python, such as a data set from ``read``.
    **options

    Returns
    -------
    pandas.DataFrame
        Each column name ends in its unit. ``attrs`` contains ``caveats`` and ``warnings``, where labctl finds
        them again. What a run has recorded about its range is left out.

    Raises
    ------
    InputError
        If a file or an option is wrong, or the table would be too large.

    Examples
    --------
    >>> list(labctl.to_dataframe("fixtures/lpda-airband-measured.csv").columns)
    ['frequency_hz', 'azimuth_deg', 'level_dbm']
    """
    return frame_of(read_source(source, options))
