"""What the writers of makers' patterns share: any data set as a horizontal and a vertical cut."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import interpolate
from pipelines.analysis.pattern.cut.planes import (
    CutChoice,
    Cuts,
    horizontal_cut,
    is_steep,
    pattern_of,
    vertical_cut,
)
from pipelines.formats.common.source import SIMULATED_MARK
from pipelines.model.angles import signed_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.units import format_frequency

# These formats have no word for "no field".
FLOOR_DB = -200.0


@dataclass(frozen=True)
class Samples:
    """One cut in the data model's angles, without its gaps."""

    angle_deg: FloatArray
    db: FloatArray

    def at(self, angle_deg: FloatArray) -> FloatArray:
        return np.asarray(interpolate(self.angle_deg, self.db[None], angle_deg)[0])


@dataclass(frozen=True)
class TwoCuts:
    """Levels are relative to the peak."""

    horizontal: Samples | None
    vertical: Samples | None
    peak_db: float
    is_gain: bool
    # Where the front half of the vertical cut lies.
    vertical_azimuth_deg: float = 0.0


def require_one_point(data: xr.Dataset, may_vary: tuple[str, ...], holder: str) -> None:
    for name, size in data.sizes.items():
        if size > 1 and name not in may_vary:
            first, unit = data[name].values[0], data[name].attrs.get("units", "1")
            value = f"{first:g} {unit}".removesuffix(" 1") if isinstance(first, float) else first
            flag = (
                option("frequency", format_frequency(first))
                if name == "frequency"
                else option("select", {str(name): str(value)})
            )
            raise InputError(
                f"{name_of(data)} has {size} values of {name}, but {holder} can store only one; pick it, as "
                f"in {flag}"
            )


def two_cuts(
    data: xr.Dataset, holder: str, caveats: list[Caveat], polarisation: str | None = None
) -> TwoCuts:
    """Of a sphere, the cone and the plane through the beam; the horizon if the beam is steep."""
    pattern = pattern_of(data, CutChoice(polarisation=polarisation))
    require_one_point(
        pattern.levels.db.to_dataset(name="db").assign_attrs(data.attrs), ("azimuth", "elevation"), holder
    )
    caveats += pattern.levels.caveats
    cuts, front_deg, unit = {cut.plane: cut for cut in pattern.cuts[::-1]}, 0.0, pattern.levels.unit
    if pattern.sphere and not pattern.sphere.planes_only:
        up_deg, round_deg = (
            float(angle.flat[0]) for angle in (pattern.whole_sphere or pattern.sphere).beam_deg
        )
        up_deg = 0.0 if is_steep(np.array([up_deg])) else up_deg
        front_deg = float(signed_degrees(2 * round_deg)) / 2
        cuts["horizontal"] = horizontal_cut(pattern.sphere, up_deg, unit)
        cuts["vertical"] = vertical_cut(pattern.sphere, front_deg, unit)
        caveats.append(
            Caveat(
                "not-written",
                f"only two cuts are written: at elevation {up_deg:g}°, and through azimuth {front_deg:g}°",
            )
        )
    elif pattern.sphere:
        front_deg = float(pattern.cuts[0].fixed.get("azimuth_deg", np.zeros(1))[0])
        caveats.append(
            Caveat("not-written", f"of the planes, only that through azimuth {front_deg:g}° is written")
        )
    levels_db = [pattern.levels.db.values, *(cut.values_db for cut in cuts.values())]
    peak_db = max(float(np.max(values, initial=-np.inf, where=~np.isnan(values))) for values in levels_db)
    if unit == "dBi" and not polarisation:
        peak_db = max(peak_db, data.attrs.get("peak_gain_dbi", peak_db))
    elif unit != "dBi" and -3 < peak_db < 0 and data.attrs.get("origin") == "maker":
        peak_db = 0.0
    if unit == "dBi" and data.attrs.get("gain_kind") == "directivity":
        caveats.append(
            Caveat(
                "directivity-written",
                "the directivity is written as the gain, so that gain does not include the antenna's losses",
            )
        )
    horizontal, vertical = (_samples(cuts.get(plane), peak_db) for plane in ("horizontal", "vertical"))
    return TwoCuts(horizontal, vertical, peak_db, unit == "dBi", front_deg)


def _samples(cuts: Cuts | None, peak_db: float) -> Samples | None:
    if cuts is None or not (measured := ~np.isnan(cuts.values_db[0])).any():
        return None
    return Samples(cuts.angle_deg[measured], np.maximum(cuts.values_db[0][measured] - peak_db, FLOOR_DB))


def in_whole_degrees(
    samples: Samples | None, angle_deg: FloatArray, plane: str, caveats: list[Caveat]
) -> FloatArray:
    """For a format that needs a value at each of these angles."""
    if samples is None:
        caveats.append(
            Caveat(
                "filler-written",
                f"there is no {plane} cut, but the format needs one, so a flat cut is written",
            )
        )
        return np.zeros(angle_deg.size)
    values_db = samples.at(angle_deg)
    if (np.abs(samples.angle_deg - np.round(samples.angle_deg)) > 1e-6).any():
        caveats.append(Caveat("written-interpolated", f"the {plane} cut is interpolated to whole degrees"))
    if gaps := int(np.isnan(values_db).sum()):
        caveats.append(
            Caveat(
                "filler-written",
                f"{gaps}° of the {plane} cut are unknown; the format needs them, so they are filled with "
                "the lowest level of the cut",
            )
        )
    return np.where(np.isnan(values_db), samples.db.min(), values_db)


def warn_if_relative(cuts: TwoCuts, caveats: list[Caveat]) -> None:
    if not cuts.is_gain:
        caveats.append(
            Caveat("no-gain-written", "the data has no gain, so the file has only the shape of the pattern")
        )


def frequency_mhz(data: xr.Dataset) -> str:
    return f"{float(data['frequency'].values.flat[0]) / 1e6:.10g}" if "frequency" in data.coords else ""


def title_of(data: xr.Dataset) -> str:
    """One line of ASCII, as the programs that read these files expect, with the mark of simulated data."""
    name = str(data.attrs.get("name") or name_of(data).replace("\\", "/").rpartition("/")[2])
    name = "".join(letter if " " <= letter <= "~" else "_" for letter in " ".join(name.split()))[:80]
    marked = data.attrs.get("simulated") and not name.startswith(SIMULATED_MARK)
    return f"{SIMULATED_MARK} {name}" if marked else name
