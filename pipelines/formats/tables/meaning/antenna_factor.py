"""An antenna factor as the gain that it stands for."""

import xarray as xr

from pipelines.analysis.common.free_space import antenna_factor_db_per_m
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError

ANTENNA_FACTOR = "antenna_factor"


def with_antenna_factor_as_gain(data: xr.Dataset) -> xr.Dataset:
    if ANTENNA_FACTOR not in data:
        return data
    if "frequency" not in data.coords or not (data["frequency"] > 0).all():
        raise InputError(
            f"{name_of(data)}: an antenna factor gives a gain only at a frequency above zero; "
            "add a column of frequency, or a line such as 'Frequency: 900 MHz' above the table"
        )
    # The formula is its own inverse: gain and antenna factor add up to a term of the frequency.
    gain_dbi = antenna_factor_db_per_m(data[ANTENNA_FACTOR], data["frequency"]).transpose(..., "frequency")
    gain_dbi.attrs = {"units": "dBi"}
    data = data.drop_vars(ANTENNA_FACTOR).assign(gain=gain_dbi).assign_attrs(gain_kind="realised")
    said = "the gain is computed from the antenna factor, for a load of 50 Ω and the far field"
    return with_caveats(data, Caveat("gain-from-antenna-factor", said))
