"""The wanted bands of each sweep as figures, and the best length of a trimming series."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.frequency_resampling import format_span
from pipelines.analysis.common.further_axes import SAME_ANTENNA_AXES, Section
from pipelines.analysis.common.reflection import worst_reflection_of
from pipelines.analysis.common.sweeps.stretches import Stretch
from pipelines.analysis.match.caveats import WITHIN_NOISE
from pipelines.analysis.match.charts import length_charts
from pipelines.analysis.match.next_cut import contradicts
from pipelines.analysis.match.optimum_length import Optimum, Step, best_row, optimum_of
from pipelines.analysis.match.sweep_figures import SweepFigures
from pipelines.analysis.match.wanted_bands import (
    Band,
    WorstMatch,
    WorstOverAngles,
    worst_match,
)
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray, name_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S

_ONE_SWEEP = ("frequency", *SAME_ANTENNA_AXES)
_LENGTH_FIGURES = ("best_length_m", "best_length_wavelengths", "shortening_factor")
_OPTIMUM_FIGURES = ("optimum_length_m",)


@dataclass(frozen=True)
class BandFigures(Section):
    """``chosen`` counts among the sweeps that hold data."""

    chosen: int | None = None


def band_figures(
    data: xr.Dataset,
    sweeps: Sequence[tuple[dict[str, Any], xr.DataArray]],
    stretches: Sequence[Sequence[Stretch]],
    bands: Sequence[Band],
    found: Sequence[SweepFigures],
) -> BandFigures:
    """``sweeps``, ``stretches`` and ``found`` have an item for each sweep that has data."""
    worst = _worst_matches(data, stretches, bands)
    varying = [str(name) for name in data["s11"].dims if name not in _ONE_SWEEP and data.sizes[name] > 1]
    if "length" in varying and data["length"].attrs.get("units", "m") == "m":
        if len(varying) == 1:
            series = xr.concat([trace for _, trace in sweeps], "length")
            return _trimming(data, series, bands, worst) if bands else _resonant_lengths(data, series, found)
        if bands:
            other = next(name for name in varying if name != "length")
            raise InputError(
                f"{name_of(data)}: the best length can be found for only one {other}; pick one with "
                f"{option('select')}"
            )
    if not bands:
        return BandFigures()
    rows = [place | each.row() for (place, _), row in zip(sweeps, worst, strict=True) for each in row]
    caveats = _marginal([each for row in worst for each in row])
    if "file" in varying:
        example = option("name_pattern", "{length cm}.s1p")
        caveats.append(
            Caveat("lengths-unnamed", f"for a best length, say what the file names mean, as in {example}")
        )
    return BandFigures({"wanted_bands": rows}, caveats=caveats)


def _worst_matches(
    data: xr.Dataset, stretches: Sequence[Sequence[Stretch]], bands: Sequence[Band]
) -> list[list[WorstMatch]]:
    """A row for each sweep that has data, and a column for each band."""
    if not bands:
        return []
    frequency_hz = data["frequency"].values
    for band in bands:
        if not band.lies_within(frequency_hz[0], frequency_hz[-1]):
            raise InputError(
                f"{option('band')}: {band} is not within {name_of(data)}, which covers "
                f"{format_span(frequency_hz)}"
            )
    highest = worst_reflection_of(data).transpose(..., "frequency").values.reshape(-1, frequency_hz.size)
    readings = data["s11"].size // highest.size
    return [
        [worst_match(parts, WorstOverAngles(frequency_hz, row, readings), band) for band in bands]
        for parts, row in zip(stretches, highest[np.isfinite(highest).any(axis=1)], strict=True)
    ]


def _marginal(worst: Sequence[WorstMatch]) -> list[Caveat]:
    return [
        Caveat(
            WITHIN_NOISE,
            f"the worst VSWR in {band} is nearer to its limit than its uncertainty",
            ("holds",),
            ((band.start_hz, band.stop_hz),),
        )
        for band in dict.fromkeys(each.band for each in worst if each.marginal)
    ]


def without_lengths(data: xr.Dataset, lengths_m: Sequence[float]) -> xr.Dataset:
    """The series less the points at which the set-up was disturbed."""
    if "length" not in data.dims:
        raise InputError(f"{option('exclude')}: {name_of(data)} has no length axis")
    matches = np.isclose(data["length"].values[:, None], lengths_m, rtol=1e-6, atol=0)
    for length_m in np.asarray(lengths_m)[~matches.any(axis=0)]:
        raise InputError(f"{option('exclude')}: {name_of(data)} has no length of {length_m:g} m")
    return data.isel(length=~matches.any(axis=1))


def _trimming(
    data: xr.Dataset, series: xr.DataArray, bands: Sequence[Band], matches: Sequence[Sequence[WorstMatch]]
) -> BandFigures:
    lengths_m, notes = series["length"].values, _notes(data, series)
    worst = np.array([[each.vswr for each in row] for row in matches])
    limits = np.array([band.limit_vswr for band in bands])
    best = _best(worst, limits, data)
    wavelengths = lengths_m * bands[0].centre_hz / SPEED_OF_LIGHT_M_PER_S
    rows = [
        {
            "length_m": lengths_m[n],
            "length_wavelengths": wavelengths[n],
            **{f"band_{number}_vswr": vswr for number, vswr in enumerate(worst[n], 1)},
            "holds": False if (worst[n] > limits).any() else None if np.isnan(worst[n]).any() else True,
            "note": notes[n],
        }
        for n in range(lengths_m.size)
    ]
    optimum, of_optimum = _optimum(series, bands, best)
    figures = {
        "best_length_m": lengths_m[best],
        "best_length_wavelengths": wavelengths[best],
        "shortening_factor": 4 * wavelengths[best],
        "optimum_length_m": optimum.length_m if optimum else None,
        "optimum_length_uncertainty_m": optimum.uncertainty_m if optimum else None,
        "wanted_bands": [each.row() for each in matches[best]],
        "trimming": rows,
    }
    # Trimming that ends well ends at the shortest length, and then nothing better lies beyond.
    arrived = bool(optimum and not of_optimum and abs(lengths_m[best] / optimum.length_m - 1) <= 0.01)
    of_best = _best_length_caveats(lengths_m, matches, best, notes[best], arrived)
    caveats = [*_marginal(matches[best]), *of_best, *of_optimum]
    charts = length_charts(data, series, bands, worst, best, optimum)
    return BandFigures(figures, caveats=caveats, charts=charts, chosen=best)


def _best_length_caveats(
    lengths_m: FloatArray, matches: Sequence[Sequence[WorstMatch]], best: int, note: str | None, arrived: bool
) -> list[Caveat]:
    found = [
        Caveat(
            "band-over-limit",
            f"at the best length, VSWR reaches {each.vswr:.2f} in {each.band}, over its limit of "
            f"{each.band.limit_vswr:g}",
        )
        for each in matches[best]
        if not each.holds
    ]
    if lengths_m[best] in (lengths_m.min(), lengths_m.max()) and not arrived:
        said = "the best length is at the end of the series; a better one may lie beyond it"
        found.append(Caveat("best-at-end-of-series", said, _LENGTH_FIGURES))
    if note:
        said = f"the best length has the note '{note}'; {option('exclude')} leaves a length out"
        found.append(Caveat("best-length-has-note", said, _LENGTH_FIGURES))
    rivals_m = [m for n, m in enumerate(lengths_m) if n != best and _may_beat(matches[n], matches[best])]
    if rivals_m:
        named = ", ".join(f"{length_m:g} m" for length_m in rivals_m[:4]) + (", …" if rivals_m[4:] else "")
        said = f"because of noise or a gap in the data, another length may be better: {named}"
        found.append(Caveat("best-length-in-doubt", said, _LENGTH_FIGURES))
    return found


def _may_beat(rival: Sequence[WorstMatch], best: Sequence[WorstMatch]) -> bool:
    if any(
        ours.holds and theirs.holds is False and not theirs.marginal
        for ours, theirs in zip(best, rival, strict=True)
    ):
        return False
    doubt = np.hypot(rival[0].uncertainty, best[0].uncertainty)
    return bool(np.isnan(rival[0].vswr) or rival[0].vswr < best[0].vswr + np.nan_to_num(doubt, posinf=0))


def _best(worst: FloatArray, limits: FloatArray, data: xr.Dataset) -> int:
    measured = ~np.isnan(worst).any(axis=1)
    if not measured.any():
        raise InputError(f"{name_of(data)}: no length was measured over all of each band, without a gap")
    return best_row(worst, limits, np.asarray(measured))


def _optimum(series: xr.DataArray, bands: Sequence[Band], best: int) -> tuple[Optimum | None, list[Caveat]]:
    """The best length of all, which need not be one that was measured."""
    frequency_hz, magnitude = series["frequency"].values, np.abs(series.transpose("length", ...).values)
    steps = [
        Step(m, frequency_hz, row, bands) for m, row in zip(series["length"].values, magnitude, strict=True)
    ]
    optimum, nearest = optimum_of(steps[best], steps), steps[best]
    if optimum and optimum.learnt:
        nearest = steps[int(np.abs(series["length"].values - optimum.length_m).argmin())]
    if nearest is not steps[best]:
        optimum = optimum_of(nearest, steps)
    if optimum is None or not optimum.learnt:
        said = (
            "the sweeps show no resonance that moves with the length, so only the measured lengths are "
            "judged; a wider sweep with more points may show it"
        )
        return None, [Caveat("optimum-length-unknown", said, _OPTIMUM_FIGURES)]
    if pair := _contradicting(nearest, steps):
        said = (
            f"from {pair[0].length_m:g} m to {pair[1].length_m:g} m the resonance does not move as expected, "
            f"so a cut was forgotten, a length is mistyped or the antenna was disturbed; {option('exclude')} "
            "leaves a length out"
        )
        return optimum, [Caveat("lengths-contradict", said, (*_OPTIMUM_FIGURES, *_LENGTH_FIGURES))]
    if any(dip.side for dip in nearest.dips):
        said = "the resonance lies outside the sweep, so the optimum length is only rough; widen the sweep"
        return optimum, [Caveat("optimum-length-rough", said, _OPTIMUM_FIGURES)]
    return optimum, []


def _contradicting(step: Step, steps: Sequence[Step]) -> tuple[Step, Step] | None:
    """The step and its neighbour in length, the longer first, if both cannot be right."""
    pairs = pairwise(sorted(steps, key=lambda each: -each.length_m))
    for longer, shorter in (pair for pair in pairs if any(each is step for each in pair)):
        are_seen = all(each.dips and not each.dips[0].side for each in (longer, shorter))
        if are_seen and contradicts(shorter, [longer]):
            return longer, shorter
    return None


def _resonant_lengths(data: xr.Dataset, series: xr.DataArray, found: Sequence[SweepFigures]) -> BandFigures:
    """Without a band to aim at: where each length resonates."""
    rows = []
    for length_m, figures, note in zip(series["length"].values, found, _notes(data, series), strict=True):
        resonances = (row["frequency_hz"] for row in figures.resonances if row["kind"] == "series")
        resonance_hz = next(resonances, np.nan)
        rows.append(
            {
                "length_m": length_m,
                "best_frequency_hz": figures.summary["best_frequency_hz"],
                "best_vswr": figures.summary["best_vswr"],
                "resonance_hz": resonance_hz,
                "shortening_factor": 4 * length_m * resonance_hz / SPEED_OF_LIGHT_M_PER_S,
                "note": note,
            }
        )
    said = f"for the best length, name the bands: {option('band', '148 MHz..150 MHz')}"
    return BandFigures({"trimming": rows}, caveats=[Caveat("bands-unnamed", said)])


def _notes(data: xr.Dataset, series: xr.DataArray) -> list[str | None]:
    notes = [note for note in data.attrs.get("notes", ()) if "length" in (note.get("at") or {})]
    return [
        "; ".join(note["text"] for note in notes if np.isclose(note["at"]["length"], length_m)) or None
        for length_m in series["length"].values
    ]
