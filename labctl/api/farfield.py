"""The far field from a scan at a short distance."""

from typing import Unpack

from labctl.api.keywords import takes_options
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike, Source
from pipelines.options.farfield import ForFarField
from pipelines.workflow.farfield import far_field_of


@takes_options
def farfield(
    source: Source,
    *,
    output: PathLike | None = None,
    aperture: PathLike | None = None,
    force: bool = False,
    **options: Unpack[ForFarField],
) -> Result:
    """Calculate the far field from a spherical scan, a planar scan or a single cut, measured with phase.

    The function can also interpolate a coarse far-field sphere, and remove echoes by mode filtering. A run
    records the distance. For any other file, you must give the distance. For the absolute gain, also give the
    gain of the probe.

    Parameters
    ----------
    source : path or data
        A run, a file of any known format, or data from Python, such as a data set from ``read``.
    output : path, optional
        A file in which to save the far field, such as "far.h5".
    aperture : path, optional
        For a planar scan: a file in which to save the field that is projected back to the antenna.
    force : bool, optional
        Overwrite files that exist already.
    **options

    Returns
    -------
    Result
        The result has the same figures as ``pattern``, for the far field. ``transforms`` has a row for each
        frequency, which says how good the transform is. ``data`` contains the far field, with its gain and
        its phase.

    Raises
    ------
    InputError
        If a file or an option is wrong, the data has no phase, or the distance is not known.

    Examples
    --------
    >>> result = labctl.farfield("fixtures/near-field/lpda-3m.csv", distance="3 m", tx_gain="1.76 dBi")
    >>> round(result["spheres"][0]["peak"], 1)
    7.7
    """
    return far_field_of(source, options, output, aperture, force)
