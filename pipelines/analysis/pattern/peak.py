"""The peak of a pattern in dB, at each frequency and point of a series, and how far it can be trusted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.angles import IndexArray, bracket, measured_groups
from pipelines.analysis.common.further_axes import ANGLE_AXES, key_of, spread
from pipelines.analysis.pattern.coverage import Doubts, complete_arcs, doubts_of_cut, no_doubts
from pipelines.analysis.pattern.cut.beam_and_lobes import beam_figures
from pipelines.analysis.pattern.peak_search import strongest_direction
from pipelines.analysis.pattern.polarisation.levels import labels_of, power_sum
from pipelines.analysis.pattern.sphere.grid import Sphere, sphere_of
from pipelines.model.angles import signed_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import POLARISATION_PAIRS, FloatArray, name_of


@dataclass(frozen=True)
class Peak:
    """Of both polarisations together, and averaged over the repeats.

    ``value_db`` is the best sample, unless noise would make that too high: then it is the top of a fit.
    ``index`` is the sample nearest to the peak, on each angle axis.
    """

    value_db: xr.DataArray
    index: dict[str, xr.DataArray]
    pattern_db: xr.DataArray
    # Expanded (k = 2), from the noise that the pattern shows and from its step. Zero without angles.
    uncertainty_db: xr.DataArray
    direction_uncertainty_deg: xr.DataArray
    # The data set says whether there is a ground, and whether it is a simulation.
    doubts_in: Callable[[xr.Dataset], Doubts]
    # Of the repeats at the peak, where there are any.
    deviation_db: xr.DataArray | None = None
    repeats: xr.DataArray | None = None

    @property
    def proven_uncertainty_db(self) -> xr.DataArray:
        """A sphere has samples enough to show its noise, so all of its uncertainty counts."""
        if sum(self.pattern_db.sizes[name] > 1 for name in self.index) > 1:
            return self.uncertainty_db
        return proven(self.uncertainty_db, noisy=self.value_db.variable != self.sample_db)

    @cached_property
    def sample_db(self) -> xr.Variable:
        """The level of the sample at ``index``."""
        return self.pattern_db.variable.isel({name: at.variable for name, at in self.index.items()})

    def caveats(self, data: xr.Dataset, figures: Sequence[str]) -> list[Caveat]:
        """Why the true peak may lie elsewhere or be higher. Each caveat names ``figures``."""
        return self.doubts_in(data).caveats(self.value_db, name_of(data), figures)

    def in_doubt(self, data: xr.Dataset) -> xr.DataArray:
        """True for each row that ``caveats`` concerns."""
        return _shaped(self.doubts_in(data).any, self.value_db)

    def pick(self, values: xr.DataArray) -> xr.DataArray:
        """What another array holds in the peak's directions."""
        bare = values.reset_coords(drop=True)
        return bare.isel({name: at for name, at in self.index.items() if name in bare.dims}).reset_coords(
            drop=True
        )


def proven(uncertainty: xr.DataArray, *, noisy: xr.DataArray | xr.Variable) -> xr.DataArray:
    """The share of a pattern figure's uncertainty that may hold back a verdict.

    Where the samples are too few to tell noise from shape, the uncertainty is only an upper bound, and half
    of it counts.
    """
    return uncertainty.copy(
        deep=False, data=uncertainty.values * np.where(spread(noisy, uncertainty), 1, 0.5)
    )


def polarisation_pair(values: xr.DataArray) -> list[str]:
    """Two orthogonal polarisations that the array holds, or none."""
    labels = set(labels_of(values))
    return next((list(pair) for pair in POLARISATION_PAIRS if labels >= set(pair)), [])


def find_peak(values_db: xr.DataArray) -> Peak:
    """Over whichever of roll, elevation and azimuth the array has."""
    total_db = values_db.reset_coords(drop=True)
    if pair := polarisation_pair(total_db):
        total_db = power_sum(total_db.isel(polarisation=[labels_of(total_db).index(name) for name in pair]))
    if "repeat" not in total_db.dims:
        return _peak_of(total_db)
    repeats = total_db.count("repeat")
    peak = _peak_of(total_db.sum("repeat") / repeats.where(repeats > 0))
    count = peak.pick(repeats)
    squares = ((peak.pick(total_db) - peak.pick(peak.pattern_db)) ** 2).sum("repeat")
    return replace(peak, deviation_db=(squares / (count.where(count > 1) - 1)) ** 0.5, repeats=count)


def _peak_of(values_db: xr.DataArray) -> Peak:
    index = strongest_direction(values_db)
    best_db = values_db.max(list(index)) if index else values_db
    zero = xr.zeros_like(best_db, dtype=float)
    best = Peak(best_db, index, values_db, zero, zero, lambda _: no_doubts(best_db.size))
    scanned = [name for name in ANGLE_AXES[1:] if values_db.sizes.get(name, 1) > 1]
    if not scanned:
        return best
    if scanned == ["azimuth"] and (rolled := sphere_of(values_db)):
        return _of_sphere(best, rolled)
    # Of several rolls that make no sphere, the one with the best sample.
    others = {name: at for name, at in index.items() if name not in scanned}
    scan_db = values_db.isel(
        {name: at if values_db.sizes[name] > 1 else 0 for name, at in others.items()}, drop=True
    )
    scan_db = scan_db.transpose(*best_db.dims, *scanned)
    sphere = sphere_of(scan_db)
    return _of_sphere(best, sphere) if sphere else _of_cut(best, scan_db, scanned[0])


def _of_sphere(best: Peak, sphere: Sphere) -> Peak:
    top, places = sphere.top, best.value_db
    on_grid = {} if sphere.rolled else {"elevation": top.ring, "azimuth": top.column}
    return replace(
        best,
        value_db=places.where(~_shaped(top.noisy, places), _shaped(top.level_db, places)),
        index=best.index | {name: _shaped(at, places) for name, at in on_grid.items()},
        uncertainty_db=_shaped(top.uncertainty_db, places),
        direction_uncertainty_deg=_shaped(top.direction_uncertainty_deg, places),
        doubts_in=sphere.doubts,
    )


def _of_cut(best: Peak, cut_db: xr.DataArray, axis: str) -> Peak:
    vertical, places = axis == "elevation", best.value_db
    given_deg: FloatArray = cut_db[axis].values.astype(float)
    angle_deg, first = np.unique(signed_degrees(given_deg) if vertical else given_deg, return_index=True)
    rows_db = cut_db.values.reshape(-1, given_deg.size).take(first, axis=1).astype(float, copy=False)
    beam = beam_figures(angle_deg, rows_db)
    fitted = np.flatnonzero(np.isfinite(beam.noise_db))
    at = best.index[axis].values.flatten()
    at[fitted] = first[_nearest(angle_deg, rows_db[fitted], np.nan_to_num(beam.peak_angle_deg[fitted]))]

    def doubts_in(data: xr.Dataset) -> Doubts:
        arcs, ground = complete_arcs(data) if vertical else (), vertical and bool(data.attrs.get("ground"))
        return doubts_of_cut(angle_deg, rows_db, beam, arcs, ground=ground).given(data)

    return replace(
        best,
        value_db=places.where(_shaped(np.isnan(beam.peak), places), _shaped(beam.peak, places)),
        index=best.index | {axis: _shaped(at, places)},
        uncertainty_db=_shaped(beam.peak_uncertainty_db, places),
        direction_uncertainty_deg=_shaped(beam.peak_angle_uncertainty_deg, places),
        doubts_in=doubts_in,
    )


def _nearest(angle_deg: FloatArray, rows_db: FloatArray, wanted_deg: FloatArray) -> IndexArray:
    """The measured sample of each row that is nearest to its wanted angle. Of two, the first."""
    found = np.zeros(len(rows_db), np.intp)
    for rows, measured in measured_groups(rows_db):
        columns, place = np.flatnonzero(measured), bracket(angle_deg[measured], wanted_deg[rows])
        both = columns[np.sort([place.below, place.above], axis=0)]
        off_deg = np.abs(signed_degrees(angle_deg[both] - wanted_deg[rows]))
        found[rows] = np.where(off_deg[0] <= off_deg[1], *both)
    return found


def _shaped(values: np.ndarray, places: xr.DataArray) -> xr.DataArray:
    return places.copy(deep=False, data=values.reshape(places.shape))


def strongest(
    values: xr.DataArray, data: xr.Dataset, keep: str = "frequency"
) -> tuple[xr.DataArray, dict[str, Any]]:
    """Of a field, the one trace or cut with the most power over the band, and where it lies."""
    axes = [str(name) for name in values.dims if name not in (keep, "frequency")]
    if not axes:
        return values, {}
    power = (abs(values) ** 2).sum([name for name in values.dims if name not in axes])
    index = dict(zip(axes, np.unravel_index(np.argmax(power.values), power.shape), strict=True))
    return values.isel(index), {key_of(data[name]): data[name][at].item() for name, at in index.items()}
