"""All that labctl says about an array: pattern figures, gain and power, its layout, tolerances and mask."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.free_space import field_strength_v_per_m, wavelength_m
from pipelines.analysis.common.frequency_resampling import at_frequencies
from pipelines.analysis.common.further_axes import Section
from pipelines.analysis.pattern.analyse import analyse_pattern
from pipelines.analysis.pattern.cut.planes import CutChoice
from pipelines.analysis.pattern.over_the_air.figures import OverTheAirChoice
from pipelines.arrays.build.caveats import vertical_caveats
from pipelines.arrays.build.from_file import LoadedArray
from pipelines.arrays.elements.doubted_figures import (
    GAIN_FIGURES,
)
from pipelines.arrays.results.gain_caveats import POWER_BALANCE_DB
from pipelines.arrays.results.licence_mask import check_mask, with_mask_in_doubt
from pipelines.arrays.results.monte_carlo import analyse_tolerance
from pipelines.arrays.results.pattern_dataset import OutputAngles, Synthesis, synthesise
from pipelines.arrays.summing.array import Antenna
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.caveats import Caveat, with_caveats
from pipelines.model.charts import Drawing
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_power, field_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result, rows_from_columns
from pipelines.model.units import DIPOLE_GAIN_DBI

_LABELLED_ELEMENTS = 24
_SHOWN = (
    *("frequency_hz", "directivity_dbi", "gain_dbi", "azimuth_deg", "bearing_deg", "beam_tilt_deg"),
    *("null_fill_percent", "erp_w", "eirp_dbm", "field_strength_dbuv_per_m"),
)


def predict(
    loaded: LoadedArray, view: OutputAngles, link: Mapping[str, xr.DataArray], *, linear: bool = False
) -> Result:
    """``link`` may hold the transmitter's "power" (dBm), the "loss" of its line (dB) and a "distance" (m)."""
    antenna = loaded.antenna
    fed_dbm, distance_m = _link_values(link, antenna.frequency_hz)
    made = synthesise(antenna, view)
    sections = [_beams(loaded, made, fed_dbm, distance_m), _layout(loaded)]
    if loaded.file.tolerance:
        sections.append(analyse_tolerance(antenna, loaded.file.tolerance, view))
    if loaded.mask:
        sections.append(
            check_mask(
                antenna, loaded.mask, loaded.sense, view.elevation_deg or 0.0, made.gain_scale, fed_dbm
            )
        )
    caveats = [*loaded.caveats, *vertical_caveats(antenna, view.off_horizon), *made.caveats]
    caveats += [caveat for section in sections for caveat in section.caveats]
    caveats = [with_mask_in_doubt(caveat, loaded.mask) for caveat in caveats]
    data = with_caveats(made.data, *caveats).assign_attrs({"simulated": True} if loaded.simulated else {})
    pattern = _pattern(data, view, linear, antenna.knows_vertical)
    figures = {
        key: value
        for key, value in pattern.items()
        if key not in ("simulated", "warnings", "caveats", "spheres")
    }
    figures["assumptions"] = list(
        dict.fromkeys(
            [*pattern["assumptions"], *(said for section in sections for said in section.assumptions)]
        )
    )
    for section in sections:
        figures |= section.figures
    return replace(
        pattern,
        title=f"Pattern of the array {antenna.name}",
        figures=figures,
        data=data,
        passed=figures.get("verdict", "pass") == "pass",
        charts=[*pattern.charts, *(chart for section in sections for chart in section.charts)],
        columns={**pattern.columns, "points": _SHOWN, "elements": (), "method": ()},
    )


def _pattern(data: xr.Dataset, view: OutputAngles, linear: bool, knows_vertical: bool) -> Result:
    if not (np.abs(data["field"].values) > 0).any():
        raise InputError(f"{data.attrs['name']}: the elements cancel in all of these directions")
    # The sphere of an element that is the same at every elevation has its peak anywhere.
    elevation_deg = view.elevation_deg if knows_vertical else view.elevation_deg or 0.0
    choice = CutChoice(elevation_deg, view.azimuth_deg) if view.sphere else None
    result = analyse_pattern(data, choice, linear=linear, over_the_air=OverTheAirChoice(layout="beam"))
    if view.sphere or view.azimuth_deg is None or view.elevation_deg is None:
        return result
    # A data set of two cuts does not say where they lie.
    places = {
        "horizontal": {"elevation_deg": view.elevation_deg},
        "vertical": {"azimuth_deg": wrap_degrees(view.azimuth_deg)},
    }
    return replace(result, figures={**result, "cuts": [row | places[row["plane"]] for row in result["cuts"]]})


def _link_values(link: Mapping[str, xr.DataArray], frequency_hz: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The power at the antenna's input and the distance, over frequency; NaN if not given."""
    given = {name: at_frequencies(curve, frequency_hz, name).values for name, curve in link.items()}
    if given and "power" not in given:
        raise InputError(
            f"a loss or a distance needs a power too; give {option('tx_power')}, or power under [transmitter]"
        )
    if (given.get("loss", np.zeros(1)) < 0).any() or (given.get("distance", np.ones(1)) <= 0).any():
        raise InputError("a loss must be a positive number of dB, and a distance must be above zero")
    unknown = np.full(frequency_hz.size, np.nan)
    return given.get("power", unknown) - given.get("loss", 0), given.get("distance", unknown)


def _beams(loaded: LoadedArray, made: Synthesis, fed_dbm: FloatArray, distance_m: FloatArray) -> Section:
    antenna, rows, caveats = loaded.antenna, [], []
    for beam, power_dbm, away_m in zip(made.beams, fed_dbm, distance_m, strict=True):
        eirp_dbm = beam["gain_dbi"] + power_dbm
        strength = field_strength_v_per_m(eirp_dbm, away_m)
        compass = loaded.sense < 0 and beam["azimuth_deg"] is not None
        rows.append(
            {
                **beam,
                **({"bearing_deg": wrap_degrees(-beam["azimuth_deg"])} if compass else {}),
                "gain_dbd": beam["gain_dbi"] - DIPOLE_GAIN_DBI,
                "eirp_dbm": eirp_dbm,
                "eirp_w": db_to_power(eirp_dbm) / 1e3,
                "erp_dbm": eirp_dbm - DIPOLE_GAIN_DBI,
                "erp_w": db_to_power(eirp_dbm - DIPOLE_GAIN_DBI) / 1e3,
                "field_strength_v_per_m": strength,
                "field_strength_dbuv_per_m": field_to_db(strength * 1e6),
            }
        )
    if not np.isnan(fed_dbm).all() and np.isnan(made.gain_scale).any():
        caveats.append(
            Caveat(
                "array-no-gain",
                "there is no ERP without a gain; give the element's gain under [pattern], as in gain = \"11 "
                'dBi"',
            )
        )
    excess_db = np.fmax.reduce([row["gain_dbi"] - row["directivity_dbi"] for row in rows])
    if excess_db > POWER_BALANCE_DB:
        caveats.append(
            Caveat(
                "array-gain-above-directivity",
                f"the gain is up to {excess_db:.1f} dB above the directivity, which is impossible: the "
                "element's gain does not fit its pattern, or coupling matters",
                (*GAIN_FIGURES, "directivity_dbi"),
            )
        )
    size_m = float(np.linalg.norm(np.ptp(antenna.centre_m, axis=0)))
    if (distance_m < (far_m := 2 * size_m**2 / wavelength_m(antenna.frequency_hz))).any():
        caveats.append(
            Caveat(
                "array-near-field",
                "the field strength is valid only in the far field, which begins at 2D²/λ = "
                f"{far_m.max():.4g} m",
                ("field_strength_v_per_m", "field_strength_dbuv_per_m"),
            )
        )
    return Section({"points": rows}, caveats=caveats, assumptions=_gain_assumptions(loaded, made, distance_m))


def _gain_assumptions(loaded: LoadedArray, made: Synthesis, distance_m: FloatArray) -> list[str]:
    antenna = loaded.antenna
    said = [text for pattern in antenna.patterns for text in pattern.assumptions]
    if antenna.absolute:
        said.append(
            "the gain is the sum of the elements' fields, each at its gain and its share of the power"
        )
        if antenna.kinds.size > 1 and not antenna.embedded:
            said.append(
                "the gain allows for the power that the elements exchange, and the feed is matched to them"
                if made.balanced
                else "the gain assumes that the elements exchange no power"
            )
    elif not np.isnan(made.gain_scale).all():
        said.append(
            "the elements are assumed to have no loss, so the gain is the directivity minus any measured "
            "loss of the feed"
        )
    if not antenna.absolute and len(antenna.patterns) > 1:
        said.append(
            "the patterns are added at the levels that their files and models give, without normalising them"
        )
    if not antenna.knows_vertical:
        said.append(
            "without a vertical pattern of the element, the peak is searched only on the horizon, and there "
            "is no directivity"
        )
    if loaded.switched_off:
        fate = "is lost" if antenna.branches_hold_splitter else "goes to the others"
        said.append(f"the power of the {loaded.switched_off} elements that are switched off {fate}")
    if not np.isnan(distance_m).all():
        said.append("the field strength is for the direction of the beam, in free space")
    return said


def _layout(loaded: LoadedArray) -> Section:
    antenna, layout = loaded.antenna, loaded.antenna.layout
    middle = antenna.frequency_hz.size // 2
    weights = antenna.weights(middle)
    x_m, y_m, z_m = layout.position_m.round(12).T + 0.0
    elements = rows_from_columns(
        element=layout.number,
        bay=layout.bay,
        face=layout.face,
        x_m=x_m,
        y_m=y_m,
        z_m=z_m,
        azimuth_deg=wrap_degrees(layout.beam_deg),
        downtilt_deg=layout.downtilt_deg,
        roll_deg=layout.roll_deg,
        frequency_hz=np.full(x_m.size, antenna.frequency_hz[middle]),
        amplitude=np.abs(weights),
        power_percent=100 * np.abs(weights) ** 2 / antenna.input_power,
        phase_deg=signed_degrees(np.angle(weights, deg=True)),
    )
    figures: dict[str, Any] = {"elements_on": x_m.size, "elements": elements}
    if fits := [pattern.fit for pattern in antenna.patterns if pattern.fit]:
        figures["fits"] = fits
    return Section(figures, charts=[_drawing(antenna)])


def _drawing(antenna: Antenna) -> Drawing:
    """An arrow along each element's boresight."""
    layout = antenna.layout
    size_m = max(float(np.ptp(layout.position_m, axis=0).max()), wavelength_m(antenna.frequency_hz[0]))
    length_m = size_m * 0.4 / layout.number.size**0.5
    arrows_m = np.stack(
        [layout.position_m, layout.position_m + length_m * antenna.mountings[:, :, 0]], axis=1
    )
    labelled = layout.number.size <= _LABELLED_ELEMENTS
    points = [
        (str(n), (x, y, z))
        for n, (x, y, z) in zip(layout.number, layout.position_m.tolist(), strict=True)
        if labelled
    ]
    return Drawing(f"Layout of {layout.number.size} elements", arrows_m=arrows_m, points_m=points)
