"""An antenna's pattern as a data set, with its beam at each frequency."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.pattern.cut.omnidirectional import is_round
from pipelines.arrays.elements.doubted_figures import GAIN_FIGURES, VERTICAL_FIGURES
from pipelines.arrays.elements.element import isotropic, magnitude_of
from pipelines.arrays.elements.tabulated import PARTLY_KNOWN
from pipelines.arrays.maths.directions import Grid, even_angles_deg
from pipelines.arrays.results.beam import Beam, beam_of
from pipelines.arrays.results.gain_caveats import gain_caveats
from pipelines.arrays.results.peak_and_tilt import (
    power_of,
    vertical_figures,
)
from pipelines.arrays.summing.array import Antenna
from pipelines.arrays.summing.field_sum import Radiators
from pipelines.model.angles import signed_degrees, wrap_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import ComplexArray, FloatArray, make_dataset
from pipelines.model.decibels import power_to_db
from pipelines.model.errors import InputError
from pipelines.model.option_names import option

MAX_OUTPUT_VALUES = 20_000_000
# Elements × directions × frequencies, where a look-up of a pattern counts 30 times: about ten minutes.
MAX_WORK = 5e11
# The same for the sphere that only directivity needs; beyond it, the figure is left out.
MAX_DIRECTIVITY_WORK = 5e10
MAX_DIRECTIVITY_DIRECTIONS = 1_500_000
MIN_STEP_DEG = 0.001

_LOOK_UP_COST = 30
_CANCELLED = 1e-13
_MOST_RING_DIRECTIONS = 720


@dataclass(frozen=True)
class OutputAngles:
    """A horizontal cut at an elevation, a vertical cut at an azimuth, both, or the sphere."""

    elevation_deg: float | None = None
    azimuth_deg: float | None = None
    sphere: bool = False
    step_deg: float = 1.0

    def __post_init__(self) -> None:
        if abs(self.elevation_deg or 0) > 90:
            raise InputError(f"{option('elevation')}: {self.elevation_deg:g}° is not between −90° and 90°")
        count = 180 / self.step_deg if self.step_deg >= MIN_STEP_DEG else 0
        if count < 2 or abs(count - round(count)) > 1e-6:
            raise InputError(
                f"{option('step')}: {self.step_deg:g}° must divide 180°, and lie between {MIN_STEP_DEG:g}° "
                "and 90°"
            )

    @property
    def off_horizon(self) -> bool:
        return self.sphere or self.azimuth_deg is not None or bool(self.elevation_deg)

    def grids(self) -> dict[str, Grid]:
        """By the ending of their variables' names."""
        azimuth_deg, elevation_deg = (
            even_angles_deg(0, 360, self.step_deg)[:-1],
            even_angles_deg(-90, 90, self.step_deg),
        )
        if self.sphere:
            return {"": Grid(elevation_deg, azimuth_deg)}
        horizontal = Grid.of(self.elevation_deg or 0.0, azimuth_deg)
        if self.azimuth_deg is None:
            return {"": horizontal}
        vertical = Grid(elevation_deg, wrap_degrees([self.azimuth_deg, self.azimuth_deg + 180]))
        return {"": vertical} if self.elevation_deg is None else {"": horizontal, "_vertical": vertical}


@dataclass(frozen=True)
class Synthesis:
    """``gain_scale`` turns the squared field into linear gain at each frequency; NaN if that is unknown."""

    data: xr.Dataset
    beams: list[dict[str, Any]]
    gain_scale: FloatArray
    caveats: list[Caveat]
    # Whether the gain allows for the power that the elements exchange.
    balanced: bool


def synthesise(antenna: Antenna, view: OutputAngles) -> Synthesis:
    grids, count = view.grids(), antenna.frequency_hz.size
    directions = sum(grid.size for grid in grids.values())
    if (values := directions * count * (1 + antenna.vector)) > MAX_OUTPUT_VALUES:
        raise InputError(
            f"the pattern would have {values:,} values; the limit is {MAX_OUTPUT_VALUES:,}; raise "
            f"{option('step')}"
        )
    cost = cost_of(antenna.radiators(0)) * count
    check_work(cost * directions, f"raise {option('step')} or take fewer frequencies")
    fields = {
        ending: np.empty((1 + antenna.vector, *grid.shape, count), complex) for ending, grid in grids.items()
    }
    beams, rows, round_beams = [], [], []
    for index in range(count):
        radiators = antenna.radiators(index)
        for ending, grid in grids.items():
            fields[ending][..., index] = _without_rounding(radiators.field(grid), radiators)
        if view.sphere and antenna.knows_vertical and view.step_deg <= min(_survey_steps_deg(antenna, index)):
            survey: tuple[Grid, FloatArray] | None = (grids[""], power_of(fields[""][..., index]))
        elif own_grid := _survey(antenna, index, MAX_DIRECTIVITY_WORK / cost):
            survey = (own_grid, power_of(radiators.field(own_grid)))
        else:
            survey = None
        beams.append(beam := beam_of(antenna, index, radiators, survey))
        vertical = _vertical_figures(antenna, index, radiators, view, beam)
        rows.append({"frequency_hz": antenna.frequency_hz[index], **beam.figures(), **vertical})
        if view.azimuth_deg is not None and not view.sphere:
            round_beams.append(_is_omnidirectional(antenna, index, radiators, vertical["beam_tilt_deg"]))
    _check_field(antenna, fields[""])
    caveats = gain_caveats(antenna, [beam.evidence for beam in beams])
    if antenna.knows_vertical and any(np.isnan(beam.directivity) for beam in beams):
        said = "there is no directivity: part of the sphere is unknown, or the array is too large"
        unchecked = (
            GAIN_FIGURES if antenna.absolute and antenna.kinds.size > 1 and not antenna.embedded else ()
        )
        said += ", so the gain assumes that the elements exchange no power" if unchecked else ""
        caveats.append(Caveat("array-no-directivity", said, ("directivity_dbi", *unchecked)))
    scales = np.array([beam.gain_scale for beam in beams])
    data = _dataset(antenna, view, grids, fields, scales)
    if round_beams:
        data = data.assign_coords(omnidirectional=("frequency", round_beams))
    return Synthesis(data, rows, scales, caveats, all(beam.balanced for beam in beams))


def cost_of(radiators: Radiators) -> float:
    """The work for one direction. Elements above one another count once."""
    looked_up = sum(radiators.shapes[radiators.kinds[group[0]]] is not None for group in radiators.groups)
    stacks = np.unique(radiators.positions_rad[:, 0] + 1j * radiators.positions_rad[:, 1]).size
    return _LOOK_UP_COST * (looked_up * (1 + radiators.vector) + 2) + stacks + radiators.weights.size / 50


def check_work(work: float, cure: str) -> None:
    if work > MAX_WORK:
        raise InputError(f"this job has {work:.2g} terms to add; the limit is {MAX_WORK:g}, so {cure}")


def _without_rounding(field: ComplexArray, radiators: Radiators) -> ComplexArray:
    """Where the elements cancel, what is left is no pattern to take figures of."""
    around_rad = np.linspace(-3, 3, 7)
    sizes = magnitude_of(radiators.shapes[0] or isotropic, around_rad, np.array([[0.1], [1.2]]))
    field[np.abs(field) < _CANCELLED * np.abs(radiators.weights).sum() * np.nan_to_num(sizes).max()] = 0
    return field


def _survey_steps_deg(antenna: Antenna, index: int) -> tuple[float, float]:
    finest_deg = min(2.0, max(min(pattern.step_deg for pattern in antenna.patterns), 0.5))
    up_deg, round_deg = antenna.resolving_steps_deg(index)
    return min(up_deg, finest_deg), min(round_deg, finest_deg)


def _survey(antenna: Antenna, index: int, most_directions: float) -> Grid | None:
    """The directions in which to look for the peak and to integrate; None if there are too many."""
    needed_deg = _survey_steps_deg(antenna, index)
    # Twice as fine as integration needs, so that no lobe's top is missed by much.
    up_deg, round_deg = (
        min(needed, lobe / 2)
        for needed, lobe in zip(needed_deg, antenna.resolving_steps_deg(index), strict=True)
    )
    rings = 180 / up_deg if antenna.knows_vertical else 1
    if rings * 360 / round_deg > min(most_directions, MAX_DIRECTIVITY_DIRECTIONS):
        return None
    # Steps that divide 90°, so that the horizon, the poles and the axes are among the samples.
    up_deg, round_deg = (90 / np.ceil(90 / step_deg) for step_deg in (up_deg, round_deg))
    elevation_deg = even_angles_deg(-90, 90, up_deg) if antenna.knows_vertical else 0.0
    return Grid.of(elevation_deg, even_angles_deg(0, 360, round_deg)[:-1])


def _vertical_figures(
    antenna: Antenna, index: int, radiators: Radiators, view: OutputAngles, beam: Beam
) -> dict[str, float]:
    azimuth_deg = view.azimuth_deg if view.azimuth_deg is not None or not beam.peak else beam.peak.azimuth_deg
    stacked = np.ptp(antenna.layout.position_m[:, 2]) > 0
    if azimuth_deg is None or not (antenna.knows_vertical or (view.off_horizon and stacked)):
        return dict.fromkeys(VERTICAL_FIGURES, np.nan)
    lobe_deg = antenna.resolving_steps_deg(index)[0]
    return vertical_figures(radiators, azimuth_deg, lobe_deg, flat=not antenna.knows_vertical)


def _is_omnidirectional(antenna: Antenna, index: int, radiators: Radiators, tilt_deg: float) -> bool:
    """A vertical cut cannot show this, and its side lobe depends on it."""
    if np.isnan(tilt_deg):
        return False
    count = min(int(np.ceil(360 / _survey_steps_deg(antenna, index)[1])), _MOST_RING_DIRECTIONS)
    ring = Grid.of(-tilt_deg, even_angles_deg(0, 360, 360 / count)[:-1])
    return bool(is_round(power_to_db(power_of(radiators.field(ring))).ravel()))


def _check_field(antenna: Antenna, field: ComplexArray) -> None:
    if np.isnan(field).all():
        caveats = (caveat for pattern in antenna.patterns for caveat in pattern.caveats)
        cause = next((f"; {caveat.message}" for caveat in caveats if caveat.code == PARTLY_KNOWN), "")
        raise InputError(
            f"{antenna.name}: in each of these directions, the pattern of at least one element is "
            f"unknown{cause}"
        )


def _dataset(
    antenna: Antenna,
    view: OutputAngles,
    grids: dict[str, Grid],
    fields: dict[str, ComplexArray],
    scales: FloatArray,
) -> xr.Dataset:
    variables: dict[str, tuple[list[str], Any]] = {}
    axes: dict[str, Any] = {"polarisation": ["theta", "phi"]} if antenna.vector else {}
    for ending, grid in grids.items():
        field, angles = fields[ending], {"elevation": grid.elevation_deg, "azimuth": grid.azimuth_deg}
        if grid.shape[1] == 2:
            # Up the front, over the zenith and down the back, as one cut.
            field = np.concatenate([field[:, :, :1], field[:, 1:-1, 1:]], axis=1)
            elevation_deg = np.concatenate(
                [grid.elevation_deg, signed_degrees(180 - grid.elevation_deg[1:-1])]
            )
            angles = {"elevation": elevation_deg, "azimuth": grid.azimuth_deg[:1]}
        if len(grids) == 2:
            field = field[:, :, 0] if ending else field[:, 0]
            del angles["azimuth" if ending else "elevation"]
        axes |= angles
        dims = [*angles, "frequency"]
        if not np.isnan(scales).all():
            variables[f"gain{ending}"] = (dims, power_to_db(power_of(field) * scales))
        variables[f"field{ending}"] = (["polarisation", *dims], field) if antenna.vector else (dims, field[0])
    attrs: dict[str, Any] = {"name": antenna.name, "origin": "array"}
    if "gain" in variables and (kind := _gain_kind(antenna)):
        attrs["gain_kind"] = kind
    return make_dataset(variables, axes | {"frequency": antenna.frequency_hz}, **attrs)


def _gain_kind(antenna: Antenna) -> str | None:
    kinds = {pattern.gain_kind for pattern in antenna.patterns} if antenna.absolute else {"directivity"}
    kind = kinds.pop() if len(kinds) == 1 else None
    return "gain" if kind == "directivity" and antenna.branches is not None else kind
