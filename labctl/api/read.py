"""Any file as a data set."""

from typing import Unpack

import xarray as xr

from labctl.api.keywords import takes_options
from pipelines.model.lineage import remembering_itself
from pipelines.options.declaration import Source
from pipelines.options.reading import Reading
from pipelines.workflow.sources import read_source


@takes_options
def read(source: Source, **options: Unpack[Reading]) -> xr.Dataset:
    """Read a file of any known format, or a folder of Touchstone files, as a data set.

    Parameters
    ----------
    source : path or data
        The file or folder. You may also give data from Python, and labctl applies the options to that data.
    **options

    Returns
    -------
    xarray.Dataset
        Frequencies are in Hz and angles in degrees, and each variable has a ``units`` attribute. A fact that
        the file lacks is absent. The attributes ``warnings`` and ``caveats`` say what you should know before
        you trust the data.

    Raises
    ------
    InputError
        If the file cannot be read, or does not say what it contains. The message says what to do.

    Examples
    --------
    >>> data = labctl.read("fixtures/lpda-airband-measured.csv")
    >>> dict(data["level"].sizes), data["level"].attrs["units"]
    ({'azimuth': 24, 'frequency': 3}, 'dBm')
    """
    return remembering_itself(read_source(source, options))
