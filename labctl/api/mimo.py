"""Correlation and coverage of an antenna with several ports."""

from typing import Unpack

from labctl.api.keywords import takes_options
from pipelines.model.result import Result
from pipelines.options.commands import ForMimo
from pipelines.options.declaration import PathLike, Source
from pipelines.workflow.mimo import mimo_of


@takes_options
def mimo(
    source: Source,
    *others: Source,
    output: PathLike | None = None,
    force: bool = False,
    **options: Unpack[ForMimo],
) -> Result:
    """Find the envelope correlation (ECC) of each pair of ports, and the coverage of the best port.

    The correlation comes from complex patterns with both polarisations, or from S-parameters. If you give
    both, you get both results.

    Parameters
    ----------
    source : path or data
        The sphere of one port, a file with the spheres of several, or the S-parameters of all ports.
    *others : path or data
        The spheres of the other ports, and at most one file of S-parameters.
    output : path, optional
        A file in which to save all patterns, with the axis "port". ``verify`` and ``report`` can read this
        file.
    force : bool, optional
        Overwrite an existing file.
    **options

    Returns
    -------
    Result
        ``pairs`` has a row for each pair and frequency, with its ``ecc``. ``ports`` has the efficiency or TRP
        of each port, and ``coverage`` has the level at each percentile. Its first rows are for the best port
        in each direction.

    Raises
    ------
    InputError
        If a file or an option is wrong, or a pattern lacks its phase or one polarisation.

    Examples
    --------
    >>> result = labctl.mimo("fixtures/over-the-air/dipole-1.csv", "fixtures/over-the-air/dipole-2.csv")
    >>> round(result["pairs"][0]["ecc"], 3)
    0.323
    """
    return mimo_of([source, *others], output, force, options)
