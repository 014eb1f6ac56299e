"""Any sweep as a Network of scikit-rf."""

import warnings
from typing import Unpack

import skrf

from labctl.api.keywords import takes_options
from pipelines.formats.objects.networks import network_of
from pipelines.options.declaration import Source
from pipelines.options.reading import Reading
from pipelines.workflow.sources import read_source


@takes_options
def to_network(source: Source, **options: Unpack[Reading]) -> skrf.Network:
    """Convert one sweep of S-parameters to a Network of scikit-rf.

    A Network has no place for caveats. Each one is given as a Python warning, and is kept in the Network's
    ``comments``, where labctl finds it again.

    Parameters
    ----------
    source : path or data
        A run, a file of any known format, or data from Python, such as a data set from ``read``.
    **options

    Returns
    -------
    skrf.Network
        ``z0`` is the reference impedance of the data. An S-parameter that was not measured is 0.

    Raises
    ------
    InputError
        If the data has no S-parameters with phase, or contains more than one sweep.

    Examples
    --------
    >>> labctl.to_network("fixtures/match/whip.s1p").nports
    1
    """
    network, caveats = network_of(read_source(source, options))
    for caveat in caveats:
        warnings.warn(caveat.message, stacklevel=4)
    return network
