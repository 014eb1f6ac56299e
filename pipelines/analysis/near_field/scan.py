"""What every transform takes, and what it returns."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import xarray as xr

from pipelines.analysis.common.free_space import wavelength_m
from pipelines.analysis.near_field.probe import Probe
from pipelines.model.caveats import Caveat
from pipelines.model.charts import Chart
from pipelines.model.dataset import FloatArray, name_of

# "unstated" is for a file in dBi that does not say which kind of gain it holds.
GainKind = Literal["directivity", "gain", "realised", "unstated"]


@dataclass(frozen=True)
class Scan:
    """Samples with their phase, and what is known about the range.

    ``field`` has the axes of the data, with frequency last, and NaN where nothing was measured. Cables and
    the probe's gain are taken out: far away, |distance × field|² is the gain of the kind ``gain_kind``. If
    that is None, the level is only relative. Without a ``probe``, the samples are the field at a point, as a
    short dipole sees it. Without ``distance_m``, which has a value for each frequency, they are a far field,
    and |field|² is the gain. ``data`` is the file as it was read.

    ``antenna_radius_m`` encloses the antenna, about the place ``offset_m`` or else about the origin.
    ``step_deg`` is the wanted step of the result.
    """

    data: xr.Dataset
    field: xr.DataArray
    gain_kind: GainKind | None = None
    distance_m: FloatArray | None = None
    probe: Probe | None = None
    antenna_radius_m: float | None = None
    offset_m: tuple[float, float, float] | None = None
    step_deg: float | None = None
    co_angle_deg: float | None = None
    probe_gain_dbi: FloatArray | None = None

    @property
    def name(self) -> str:
        return name_of(self.data)

    @cached_property
    def frequency_hz(self) -> FloatArray:
        """One NaN for a far field that states none, which can still be interpolated."""
        return np.asarray(
            self.field["frequency"].values if "frequency" in self.field.dims else [np.nan], float
        )

    @property
    def wavenumber_per_m(self) -> FloatArray:
        return np.asarray(2 * np.pi / wavelength_m(self.frequency_hz))


@dataclass(frozen=True)
class FarField:
    """``field`` is complex, over elevation or azimuth or both, and is NaN where the scan does not tell it.

    If it has the axis ``polarisation``, the labels are theta and phi. Its square is the gain of the kind
    ``gain_kind``, or a relative level if that is None. ``method`` names the transform.

    ``error`` is the RMS error of the field in any one direction, in the field's own unit, over frequency
    and any further axes. ``figures`` are added to those of the pattern; ``columns`` says which to print.
    The caveats and ``attrs`` stay with the data set. ``aperture`` is a planar scan's field, projected back.
    """

    field: xr.DataArray
    gain_kind: GainKind | None
    method: str
    error: xr.DataArray | None = None
    figures: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    columns: Mapping[str, Sequence[str]] = dataclasses.field(default_factory=dict)
    assumptions: Sequence[str] = ()
    caveats: Sequence[Caveat] = ()
    charts: Sequence[Chart] = ()
    attrs: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    aperture: xr.Dataset | None = None
