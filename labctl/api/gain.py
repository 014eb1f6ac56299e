"""Gain from a measurement."""

from typing import Unpack

from labctl.api.keywords import takes_options
from pipelines.model.result import Result
from pipelines.options.commands import ForGain
from pipelines.options.declaration import PathLike, Source
from pipelines.workflow.gain import gain_of
from pipelines.workflow.sources import saved


@takes_options
def gain(
    source: Source,
    *other_pairs: Source,
    output: PathLike | None = None,
    force: bool = False,
    **options: Unpack[ForGain],
) -> Result:
    """Calculate the realised gain at the beam peak, with its link budget and its uncertainty.

    A run usually records the values of its range. For any other file, give the distance, the range antenna's
    gain and the cable losses. If the file already contains gain, you get the peak of that gain.

    Parameters
    ----------
    source : path or data
        A run, a file of any known format, or data from Python, such as a data set from ``read``. For the
        three-antenna method from three files, this is the pair A-B.
    *other_pairs : path or data
        The files of the pairs A-C and B-C, for the three-antenna method.
    output : path, optional
        A file in which to save the gain at all angles, such as "gain.h5".
    force : bool, optional
        Overwrite files that exist already.
    **options

    Returns
    -------
    Result
        ``points`` has a row for each frequency, with ``gain_dbi`` and ``uncertainty_db`` (k = 2). The
        uncertainty is None unless the whole ``budget`` is known. ``data`` contains the gain at all angles.

    Raises
    ------
    InputError
        If a file or an option is wrong, or a fact about the range is missing.

    Examples
    --------
    >>> result = labctl.gain(
    ...     "fixtures/lpda-airband-measured.csv", distance="3 m", tx_power="110 dBuV", tx_gain="2.15 dBi",
    ...     tx_loss="12.5 dB", rx_loss="2.45 dB",
    ... )
    >>> [round(point["gain_dbi"], 2) for point in result["points"]]
    [7.55, 7.71, 7.57]
    """
    result = gain_of(source, other_pairs, options)
    return saved(result, output, force, [source, *other_pairs], {**options, "method": result.get("method")})
