"""What the sweeps of a reference antenna show, and whether they can be trusted."""

import numpy as np
import xarray as xr

from pipelines.acquire.running.quality import noise_caveats
from pipelines.analysis.common.free_space import path_loss_db
from pipelines.analysis.gain.doubts import NOTICEABLE_DB
from pipelines.analysis.gain.transmission import Transmission
from pipelines.model.caveats import Caveat
from pipelines.model.figure_groups import LEVEL_FIGURES

# More than the floor's echo and rough figures explain. A wrong aim or polarisation costs more.
_UNEXPECTED_DB = 3.0
_LINK = ("distance", "tx_gain", "tx_loss", "rx_loss")


def range_loss_db(data: xr.Dataset) -> xr.DataArray:
    """From the source to the receiver, with an antenna of 0 dBi. S21 plus this is the gain."""
    power_dbm = data["tx_power"].variable if "level" in data else 0.0
    with np.errstate(invalid="ignore"):
        received_db = Transmission("", data, {}).received_db.mean("repeat")
    return (data["reference_gain"].variable + power_dbm - received_db).transpose(..., "frequency")


def in_words(data: xr.Dataset) -> str:
    loss_db = range_loss_db(data)
    ends = " to ".join(dict.fromkeys(f"{float(end):.1f}" for end in (loss_db.min(), loss_db.max())))
    return f"The range loses {ends} dB with an antenna of 0 dBi as the antenna under test."


def doubts_about(data: xr.Dataset) -> list[Caveat]:
    """``data`` is of one polarisation."""
    received_db, frequency_hz = Transmission("", data, {}).received_db.values, data["frequency"].values
    caveats = noise_caveats(frequency_hz, received_db.max(axis=0), data["noise_floor"].values)
    if data["overload"].any():
        message = "the receiver was overloaded by the reference antenna; use less power"
        caveats.append(Caveat("receiver-overloaded", message, LEVEL_FIGURES))
    if not (spread_db := float(np.median(np.ptp(received_db, axis=0)))) <= NOTICEABLE_DB:
        message = (
            f"the reference's sweeps differ by {spread_db:.1f} dB; something moves, or the signal is weak"
        )
        caveats.append(Caveat("reference-unsteady", message, LEVEL_FIGURES))
    is_absolute = "level" in data or data.attrs["correction"] != "off"
    if is_absolute and all(name in data.coords for name in _LINK):
        distance_m = data["reference_distance" if "reference_distance" in data.coords else "distance"].values
        expected_db = (
            path_loss_db(distance_m, frequency_hz)
            + (data["tx_loss"] + data["rx_loss"] - data["tx_gain"]).values
        )
        if abs(more_db := float(np.median(range_loss_db(data).values - expected_db))) > _UNEXPECTED_DB:
            message = (
                f"the range loses {abs(more_db):.1f} dB {'more' if more_db > 0 else 'less'} than the values "
                "under [range] predict; check these values, and the reference antenna's gain, aim and "
                "polarisation"
            )
            caveats.append(Caveat("reference-unexpected", message))
    return caveats
