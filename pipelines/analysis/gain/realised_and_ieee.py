"""Realised gain includes the antenna's mismatch loss; IEEE gain does not."""

from dataclasses import replace

import xarray as xr

from pipelines.analysis.common.further_axes import where_flagged
from pipelines.analysis.common.mismatch import antenna_mismatch_db
from pipelines.analysis.common.sweeps.filler import without_filler
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of, with_caveats
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import GAIN_FIGURES, IEEE_FIGURES

KIND_NAMES = {"realised": "realised gain", "gain": "IEEE gain", "directivity": "directivity"}


def with_checked_match(data: xr.Dataset) -> xr.Dataset:
    """A stored gain without filler in its S11. The caveat names the kind of gain that S11 would give."""
    other_kind = {"realised": IEEE_FIGURES, "gain": ("realised_gain_dbi", "antenna_factor_db_per_m")}
    figures = other_kind.get(str(data.attrs.get("gain_kind")))
    return data if figures is None or "gain_method" in data.attrs else without_filler(data, "s11", figures)


def to_kind(data: xr.Dataset, kind: str) -> xr.Dataset:
    """The data's gain as "realised", or as "gain", which is IEEE gain."""
    present = data.attrs.get("gain_kind")
    names = [name for name in ("gain", "gain_vertical") if name in data]
    if kind not in ("realised", "gain"):
        raise InputError(
            f"'{kind}' is not a kind of gain that labctl can convert to; use 'realised', or 'gain' for IEEE "
            "gain"
        )
    if not names or present not in ("realised", "gain"):
        holds = KIND_NAMES.get(str(present), "gain of unknown kind") if names else "no gain"
        raise InputError(
            f"{name_of(data)} contains {holds}, which cannot be converted with S11 into {KIND_NAMES[kind]}"
        )
    if present == kind:
        return data
    data = _with_figures_of(with_checked_match(data), kind)
    change_db = antenna_mismatch_db(data) * (1 if kind == "gain" else -1)
    changed = {name: (data[name] + change_db).assign_attrs(data[name].attrs) for name in names}
    converted = data.assign(changed).assign_attrs(gain_kind=kind)
    # The budget was that of the other kind.
    converted = converted.drop_vars("gain_uncertainty", errors="ignore")
    if kind == "gain" and "ieee_gain_uncertainty" in converted.coords:
        converted = converted.rename(ieee_gain_uncertainty="gain_uncertainty")
    message = (
        "|S11| is missing or at least 1, so realised gain and IEEE gain cannot be converted into each other"
    )
    lost = where_flagged(change_db.isnull(), Caveat("mismatch-unknown", message, GAIN_FIGURES))
    return with_caveats(converted, *lost) if lost else converted


def _with_figures_of(data: xr.Dataset, kind: str) -> xr.Dataset:
    """A caveat on the kind of gain that the data is about to hold becomes one on the gain itself."""
    key = "ieee_gain_dbi" if kind == "gain" else "realised_gain_dbi"
    caveats = [replace(c, figures=GAIN_FIGURES) if key in c.figures else c for c in caveats_of(data)]
    return data.assign_attrs(caveat_attributes(caveats))
