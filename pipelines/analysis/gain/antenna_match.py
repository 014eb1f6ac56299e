"""An antenna's match at its own connector, and how well the mismatch loss is known from it."""

from collections.abc import Mapping

import xarray as xr

from pipelines.analysis.common.frequency_resampling import at_frequencies, at_measured_frequencies
from pipelines.analysis.common.reflection import against_reference, reference_impedance_ohm, reflection_of
from pipelines.analysis.common.sweeps.filler import COMPUTED, without_filler
from pipelines.model.caveats import caveats_of, with_caveats
from pipelines.model.dataset import has_phase, name_of, require_frequency
from pipelines.model.decibels import DB_PER_NEPER, db_to_field, power_to_db
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import IEEE_FIGURES
from pipelines.model.option_names import option

# What a good calibration leaves of a VNA's own reflection. It is the uncertainty of |S11| at the VNA's port.
USUAL_DIRECTIVITY_DB = 40.0


def with_checked_s11(data: xr.Dataset) -> xr.Dataset:
    """Without filler in S11. A sound S11 is marked, so that points picked from it are not judged again."""
    checked = without_filler(data, "s11", IEEE_FIGURES)
    if checked is not data or "s11" not in data:
        return checked
    return data.assign(s11=data["s11"].assign_attrs({COMPUTED: 1}))


def cable_before_s11(
    data: xr.Dataset, given: Mapping[str, xr.DataArray], loss: str = "rx_loss"
) -> xr.DataArray | None:
    """The one-way loss in dB through which the data's S11 was measured; None if S11 is at the connector.

    A two-port sweep has one reference plane, so a cable that is in its S21 is in its S11 too. A run, which
    records its own cables, is calibrated for S11 at the antenna's connector. So is an S11 that has other axes
    than S21, because it was measured by itself.
    """
    at_connector = data.attrs.get("s11_plane") == "antenna" or loss in data.coords or "plan" in data.attrs
    if at_connector or loss not in given or "s11" not in data or "s21" not in data:
        return None
    if set(data["s11"].dims) != set(data["s21"].dims):
        return None
    loss_db = at_frequencies(given[loss], require_frequency(data, "gain"), option(loss))
    return loss_db if loss_db.values.any() else None


def moved_to_connector(data: xr.Dataset, cable_db: xr.DataArray | None) -> xr.Dataset:
    """The wave passed the cable twice. The phase stays as it is, because the cable's length is not known."""
    if cable_db is None:
        return data
    # Nothing of the antenna's reflection comes back through an amplifier.
    s11 = data["s11"] * db_to_field(2 * cable_db.where(cable_db >= 0)).variable
    return data.assign(s11=s11.assign_attrs(data["s11"].attrs)).assign_attrs(s11_plane="antenna")


def mismatch_slope(magnitude: xr.DataArray) -> xr.DataArray:
    """dB of mismatch loss for each unit of |S11|; NaN where |S11| is 1 or more."""
    return DB_PER_NEPER * magnitude / (1 - magnitude**2).where(magnitude < 1)


def mismatch_uncertainty_db(
    magnitude: xr.DataArray, cable_db: xr.DataArray | None, directivity_db: float = USUAL_DIRECTIVITY_DB
) -> xr.DataArray:
    """Expanded, from the VNA's own reflection. Removing a cable enlarges that as much as it enlarges S11."""
    error = db_to_field((0 if cable_db is None else 2 * cable_db) - directivity_db)
    # Halfway through the interval, so that a perfect match is not taken as certain.
    return xr.DataArray(mismatch_slope((magnitude + error / 2).clip(max=0.999)) * error)


def with_s11_of(data: xr.Dataset, other: xr.Dataset) -> xr.Dataset:
    """The data with the antenna's |S11| from another file, which was measured at the antenna's connector."""
    require_frequency(other, "IEEE gain")
    checked = with_checked_s11(other)
    if "s11" in other and "s11" not in checked:
        raise InputError(f"{option('s11')}: {caveats_of(checked)[-1]}")
    s11, own_ohm = reflection_of(checked), reference_impedance_ohm(other)
    if s11.size > s11.sizes["frequency"]:
        raise InputError(
            f"{option('s11')}: {name_of(other)} contains several sweeps; give a file with one sweep"
        )
    wanted_ohm = data.attrs.get("reference_impedance_ohm", own_ohm)
    if wanted_ohm != own_ohm and not has_phase(s11):
        raise InputError(
            f"{option('s11')}: {name_of(other)} contains |S11| referred to {own_ohm:g} Ω, but "
            f"{name_of(data)} was measured with {wanted_ohm:g} Ω; give S11 with its phase, or referred to "
            f"{wanted_ohm:g} Ω"
        )
    sweep = abs(against_reference(s11, own_ohm, wanted_ohm))
    sweep = sweep.squeeze([name for name in s11.dims if name != "frequency"], drop=True)
    values = at_measured_frequencies(sweep, require_frequency(data, "IEEE gain"), name_of(other)).values
    joined = data.assign(s11=("frequency", values, checked["s11"].attrs))
    joined = joined.assign_attrs(s11_plane="antenna", reference_impedance_ohm=wanted_ohm)
    if other.attrs.get("simulated"):
        joined = joined.assign_attrs(simulated=True)
    return with_caveats(joined, *caveats_of(checked))


def with_mismatch_of(data: xr.Dataset, other: xr.Dataset) -> xr.Dataset:
    """Data from ``with_s11_of``, moved to the reference impedance at which ``other`` gives the same match.

    Magnitudes are enough for realised gain. They are not for S21, so the readings are left out.
    """
    wanted_ohm = reference_impedance_ohm(other)
    if wanted_ohm == reference_impedance_ohm(data):
        return data
    gains = [name for name in ("gain", "gain_vertical") if name in data]
    moved = with_s11_of(data[gains].assign_attrs(reference_impedance_ohm=wanted_ohm), other)
    moved.attrs.pop("port_impedances_ohm", None)
    if data.attrs.get("gain_kind") != "realised":
        return moved
    change_db = power_to_db((1 - moved["s11"] ** 2) / (1 - abs(data["s11"]) ** 2))
    return moved.assign({name: (data[name] + change_db).assign_attrs(data[name].attrs) for name in gains})
