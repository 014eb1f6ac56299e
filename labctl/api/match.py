"""VSWR, impedance, bands and resonances."""

from typing import Unpack

from labctl.api.keywords import takes_options
from pipelines.model.result import Result
from pipelines.options.commands import ForMatch
from pipelines.options.declaration import PathLike, Source
from pipelines.workflow.match import match_of, to_save
from pipelines.workflow.sources import saved


@takes_options
def match(
    source: Source, *, output: PathLike | None = None, force: bool = False, **options: Unpack[ForMatch]
) -> Result:
    """Find an antenna's VSWR, return loss and impedance, the bands where it is matched, and its resonances.

    A trimming series contains S11 at several lengths. For such a series, you also get the best length. To
    remove a feed line from S11, give a measurement of the line, or its length, velocity factor and loss.

    Parameters
    ----------
    source : path or data
        A run, a file of any known format, or data from Python, such as a data set from ``read``. It must
        contain S11.
    output : path, optional
        A file in which to save the corrected S11, such as "antenna.s1p".
    force : bool, optional
        Overwrite files that exist already.
    **options

    Returns
    -------
    Result
        ``points`` has a row for each frequency. ``bands`` lists where the VSWR is under the limit, and
        ``resonances`` lists where the reactance is zero, with the Q there. ``data`` contains the S11 that was
        used.

    Raises
    ------
    InputError
        If a file or an option is wrong, or the data contains no S11.

    Examples
    --------
    >>> result = labctl.match("labctl-demo/run.h5", band="108 MHz..137 MHz", limit=2)
    >>> result["wanted_bands"][0]["holds"]
    True
    """
    result = match_of(source, options)
    return result if output is None else saved(to_save(result), output, force, [source], options)
