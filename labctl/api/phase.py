"""Unwrapped phase, delay, electrical length, phase centre and balance."""

from typing import Unpack

from labctl.api.keywords import takes_options
from pipelines.model.result import Result
from pipelines.options.commands import ForPhase
from pipelines.options.declaration import Source
from pipelines.workflow.phase import phase_of


@takes_options
def phase(source: Source, *other_outputs: Source, **options: Unpack[ForPhase]) -> Result:
    """Find the unwrapped phase and the group delay.

    For a cut, also find the phase over angle and the phase centre.

    labctl treats S11 as the reflection of an open line, so the delay is half the round trip. It treats
    several files, or a file with more than two ports, as the outputs of a splitter. You then get the balance
    of the splitter.

    Parameters
    ----------
    source : path or data
        A run, a file of any known format, or data from Python, such as a data set from ``read``. It must
        contain phase.
    *other_outputs : path or data
        The sweeps of a splitter's other outputs.
    **options

    Returns
    -------
    Result
        ``delay_s`` is the delay of the whole sweep, and ``points`` has a row for each frequency.

    Raises
    ------
    InputError
        If a file or an option is wrong, or the data has no phase.

    Examples
    --------
    >>> cable = labctl.phase("fixtures/phase/open-cable.s1p", velocity_factor=0.66)
    >>> round(cable["line_length_m"], 2)
    0.99
    """
    return phase_of(source, other_outputs, options)
