"""Run a NEC-2 model."""

from collections.abc import Mapping, Sequence

from labctl.api.keywords import takes_numbers
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike, Source
from pipelines.options.values import (
    Angles,
    Frequencies,
    Impedance,
    Time,
)
from pipelines.workflow.nec import USUAL_IMPEDANCE, run_deck


@takes_numbers
def nec(
    deck: PathLike,
    output: PathLike | None = None,
    *,
    frequency: Frequencies | None = None,
    azimuth: Angles | None = None,
    elevation: Angles | None = None,
    like: Source | None = None,
    set: Mapping[str, str | float | Sequence[str | float]] | None = None,
    impedance: Impedance = USUAL_IMPEDANCE,
    engine: PathLike | None = None,
    timeout: Time = "10 min",
    jobs: int | None = None,
    force: bool = False,
) -> Result:
    """Run a NEC-2 deck or an MMANA-GAL model, for its impedance, gain, field and efficiency.

    Parameters
    ----------
    deck : path
        The file with the model.
    output : path, optional
        A file in which to save the result, such as "model.h5". If the name ends in .nec, labctl writes the
        deck as plain NEC-2 cards instead.
    frequency : str or numbers, optional
        The frequencies, which replace those in the deck: "122.5 MHz", or a range with its step such as "108
        MHz..137 MHz:0.5 MHz".
    azimuth, elevation : str or numbers, optional
        The directions, which replace those in the deck: "0 deg", or a range such as "0 deg..359 deg:1 deg".
    like : path or data, optional
        A measurement. The simulation uses the same frequencies and directions.
    set : dict, optional
        Other values for the deck's symbols, as in ``{"length": "40cm..44cm:1cm"}``. A symbol with several
        values becomes an axis.
    impedance : str or float, optional
        The reference impedance of S11, such as "75 ohm". The default is the impedance that the model states,
        or else 50 Ω.
    engine : str or path, optional
        The simulator: "pynec", "nec2c", or the path of a NEC-2 program. By default, labctl uses the first
        simulator that it finds.
    timeout : str or float, optional
        The time after which the engine is stopped, such as "10 min".
    jobs : int, optional
        How many engine processes run at the same time. The default is up to one process for each processor
        core.
    force : bool, optional
        Overwrite the output if it exists already.

    Returns
    -------
    Result
        ``points`` has a row for each frequency. ``data`` contains S11, gain, the complex field and the
        efficiency.

    Raises
    ------
    InputError
        If the deck or an option is wrong, or no engine is installed, or the engine fails.

    Examples
    --------
    >>> model = labctl.nec("fixtures/lpda-airband.nec", frequency="122.5 MHz")
    >>> round(model["points"][0]["gain_dbi"], 1)
    7.7
    """
    return run_deck(**locals())
