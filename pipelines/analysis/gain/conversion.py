"""From a measured data set to one that holds gain."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from pipelines.analysis.common.further_axes import ANGLE_AXES, further_axes, spread
from pipelines.analysis.common.through import LOSS_NAMES
from pipelines.analysis.gain.cable_losses import without_plane_caveats
from pipelines.analysis.gain.doubts import within_band
from pipelines.analysis.gain.methods import Equation, equations_of, method_of
from pipelines.analysis.gain.result.caveats import link_caveats
from pipelines.analysis.gain.result.peak_table import SAVED_UNCERTAINTIES
from pipelines.analysis.gain.setup import GainSetup
from pipelines.analysis.gain.transmission import holds_transmission, measured_quantity
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of
from pipelines.model.dataset import name_of, standardise
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

AS_RECORDED = GainSetup()

_LINK_UNITS = {"distance": "m", "tx_power": "dBm", "tx_gain": "dBi", **dict.fromkeys(LOSS_NAMES, "dB")}


def to_gain(data: xr.Dataset, setup: GainSetup = AS_RECORDED) -> xr.Dataset:
    """The data with realised ``gain`` over all its axes. Data that holds gain already is left as it is."""
    if uses_stored_gain(data, setup):
        return data
    return with_gain(data, setup, equations_of(data, setup))


def can_give_gain(data: xr.Dataset) -> bool:
    """Whether the data records all that gain needs."""
    try:
        return uses_stored_gain(data, AS_RECORDED) or all(
            equation.gain_dbi.count() for equation in equations_of(data, AS_RECORDED)
        )
    except InputError:
        return False


def uses_stored_gain(data: xr.Dataset, setup: GainSetup) -> bool:
    if "gain" not in data and "gain_vertical" not in data:
        return False
    facts = {"method": setup.method, "reference": setup.partners, "uncertainty": setup.uncertainty}
    said = [*setup.given, *(name for name, value in facts.items() if value)]
    if said and not holds_transmission(data):
        raise InputError(f"{name_of(data)} contains gain already, so {option(said[0])} has nothing to act on")
    return not said


def with_gain(data: xr.Dataset, setup: GainSetup, equations: Sequence[Equation]) -> xr.Dataset:
    method = method_of(data, setup)
    if method == "three-antenna":
        made = xr.Dataset({"gain": _gains_of_three(equations)}, attrs=data.attrs)
        if "gate_edge" in data.coords:
            edge = data["gate_edge"].reset_coords(drop=True)
            made = made.assign_coords(gate_edge=edge.any(further_axes(edge), keep_attrs=True))
    else:
        tested = equations[0].parts[0][1]
        # The record says what the gain was worked out from.
        used = {name: values.variable for name, values in tested.link.items()}
        gain = _over_angles(equations[0])
        made = (
            tested.data.drop_vars(SAVED_UNCERTAINTIES.values(), errors="ignore")
            # A bare variable spares xarray the comparing of axes.
            .assign({**used, "gain": gain.variable if gain.dims == tested.received_db.dims else gain})
            .set_coords(used)
        )
    made = made.copy()
    for name, unit in {"gain": "dBi", "frequency": "Hz", "antenna": "1", **_LINK_UNITS}.items():
        if name in made.variables and (name != "antenna" or not made[name].attrs):
            made.variables[name].attrs = {"units": unit}
    made = made.assign_attrs(gain_kind="realised", gain_method=method)
    if any(partner.attrs.get("simulated") for partner in setup.partners):
        made.attrs["simulated"] = True
    own = caveats_of(data)
    of_partners = [
        caveat.about(name_of(other))
        for other in setup.partners
        for caveat in caveats_of(other)
        if caveat not in own
    ]
    if made["gain"].dims != data[measured_quantity(data)].dims:
        made = standardise(made)
    made = _with_caveats_of_used_record(made, setup)
    caveats = without_plane_caveats([*caveats_of(made), *of_partners])
    caveats += link_caveats(data, setup, equations, method)
    return made.assign_attrs(caveat_attributes(within_band(caveats, made["frequency"].values)))


def _with_caveats_of_used_record(data: xr.Dataset, setup: GainSetup) -> xr.Dataset:
    """The doubts about a value of the run's range hold only as long as that value is not overridden."""
    if not (recorded := data.attrs.get("range_caveats")):
        return data
    used = {key: stored for key, stored in recorded.items() if key not in setup.given}
    every, kept = (
        [Caveat.from_json(c) for stored in some.values() for c in stored] for some in (recorded, used)
    )
    others = [caveat for caveat in caveats_of(data) if caveat not in every]
    return data.assign_attrs(caveat_attributes([*others, *kept]), range_caveats=used)


def _over_angles(equation: Equation) -> xr.DataArray:
    if equation.turned is None:
        return equation.gain_dbi
    received_db, gain_dbi = equation.turned.received_db, equation.gain_dbi
    if not set(gain_dbi.dims) <= set(received_db.dims):
        return received_db + (gain_dbi - equation.turned.peak.value_db)
    with np.errstate(invalid="ignore"):
        offset_db = gain_dbi.copy(
            deep=False, data=gain_dbi.values - spread(equation.turned.peak.value_db, gain_dbi)
        )
        return received_db.copy(deep=False, data=received_db.values + spread(offset_db, received_db))


def _gains_of_three(equations: Sequence[Equation]) -> xr.DataArray:
    """With angles, only an antenna that was turned has a pattern to give."""
    gains = {equation.place["antenna"]: _over_angles(equation) for equation in equations}
    most = max((gain.dims for gain in gains.values()), key=len)
    if any(name in most for name in ANGLE_AXES):
        gains = {name: gain for name, gain in gains.items() if set(gain.dims) == set(most)}
    else:
        gains = {equation.place["antenna"]: equation.gain_dbi for equation in equations}
    return xr.concat(list(gains.values()), "antenna", join="outer").assign_coords(antenna=list(gains))
