"""The pattern of an array, from the pattern of its element."""

from collections.abc import Mapping, Sequence
from typing import Any

from labctl.api.keywords import takes_numbers
from pipelines.model.result import Result
from pipelines.options.declaration import PathLike
from pipelines.options.values import (
    Angle,
    Frequencies,
    LengthOrFile,
)
from pipelines.workflow.array import predict_array


@takes_numbers
def array(
    description: PathLike | Mapping[str, Any],
    output: PathLike | None = None,
    *,
    frequency: Frequencies | None = None,
    elevation: Angle | None = None,
    azimuth: Angle | None = None,
    sphere: bool = False,
    step: Angle = "1 deg",
    off_bays: str | Sequence[int] | None = None,
    off_faces: str | Sequence[int] | None = None,
    tx_power: str | None = None,
    tx_loss: str | None = None,
    distance: LengthOrFile | None = None,
    linear: bool = False,
    force: bool = False,
) -> Result:
    """Predict the pattern, gain and ERP of an array from the pattern of its element.

    Parameters
    ----------
    description : path or dict
        The array: a TOML file, or a dictionary with the same keys.
    output : path, optional
        A file in which to save the pattern, such as "array.h5" or "array.msi".
    frequency : str or numbers, optional
        The frequencies, which replace those in the array's file: "550 MHz", or a range with its step such as
        "470 MHz..700 MHz:10 MHz".
    elevation : str or float, optional
        The elevation of the horizontal cut, such as "-2 deg". By default the cut is the horizon.
    azimuth : str or float, optional
        The azimuth of a vertical cut, such as "90 deg". This cut replaces the horizontal cut. If you also
        give ``elevation``, you get both cuts.
    sphere : bool, optional
        Calculate the whole sphere.
    step : str or float, optional
        The angle between two directions, such as "1 deg".
    off_bays, off_faces : str or list of int, optional
        The bays or faces to switch off, such as "1,2,5-8".
    tx_power : str, optional
        The transmitter's power, such as "1 kW". ``tx_power``, ``tx_loss`` and ``distance`` replace the values
        in ``[transmitter]``. Each may also be a file with values over frequency.
    tx_loss : str, optional
        The loss of the line up to the antenna, such as "1.2 dB".
    distance : str or float, optional
        The distance at which the field strength is calculated, such as "1 km".
    linear : bool, optional
        Show the field on a linear scale in polar plots, not in dB.
    force : bool, optional
        Overwrite the output if it exists already.

    Returns
    -------
    Result
        ``cuts`` has the same columns as in the result of ``pattern``. ``points`` has a row for each
        frequency. A row gives the directivity, gain, ERP and direction of the true peak, and also the beam
        tilt and the null fill. ``data`` contains the pattern. ``passed`` is false if a mask is not met.

    Raises
    ------
    InputError
        If the description, a file that it names, or an option is wrong.

    Examples
    --------
    >>> pair = labctl.array({
    ...     "frequency": "300 MHz", "pattern": {"model": "isotropic"},
    ...     "line": {"count": 2, "spacing": "0.5 lambda"},
    ... })
    >>> round(pair["points"][0]["directivity_dbi"], 2)
    3.01
    """
    return predict_array(**locals())
