"""The analyses that the view offers, and which of them a data set allows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import xarray as xr

from pipelines.model.charts import Balloon, Chart, Lines, Map
from pipelines.model.dataset import has_phase, is_planar_scan
from pipelines.options.commands import ForComparing, ForGain, ForMatch, ForMimo, ForPattern, ForPhase
from pipelines.options.farfield import ForFarField
from pipelines.options.reading import Reading

ANGLES = ("azimuth", "elevation", "roll")


@dataclass(frozen=True)
class Tab:
    """``command`` is the public function, and ``group`` its options.

    With ``at_one_frequency`` the slider chooses what is analysed. Otherwise it marks a place in the sweep.
    ``tiles`` names, for each table of the result, the figures of the slider's row that are shown large.
    ``with_other_files`` passes the overlaid files to the function, after the open one.
    """

    title: str
    command: str
    group: type
    suits: Callable[[xr.Dataset], bool]
    at_one_frequency: bool = False
    tiles: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    shows: Callable[[Chart], bool] = lambda chart: True
    with_other_files: bool = False


def is_time_plot(chart: Chart) -> bool:
    return isinstance(chart, Lines) and chart.x_unit == "s"


def _is_of_the_sphere(chart: Chart) -> bool:
    return isinstance(chart, Balloon) or (isinstance(chart, Map) and chart.y_unit == "°")


def _turns(data: xr.Dataset) -> int:
    return sum(data.sizes.get(axis, 1) > 1 for axis in ANGLES)


def _has_phase(data: xr.Dataset, *names: str) -> bool:
    return any(name in data and has_phase(data[name]) for name in names)


def _is_sweep(data: xr.Dataset) -> bool:
    return data.sizes.get("frequency", 1) > 2


def _has_pattern(data: xr.Dataset) -> bool:
    return _turns(data) > 0 and not set(data.data_vars) <= {"s11", "s22"}


def _has_gain(data: xr.Dataset) -> bool:
    return not is_planar_scan(data) and any(name in data for name in ("s21", "level", "gain", "efficiency"))


_CUT = {
    "peak": "Peak",
    "peak_angle_deg": "Direction",
    "beamwidth_deg": "Beamwidth",
    "front_to_back_db": "Front-to-back",
    "side_lobe_db": "Side lobe below peak",
}
_SPHERE = {
    "peak": "Peak",
    "azimuth_deg": "At azimuth",
    "elevation_deg": "At elevation",
    "directivity_dbi": "Directivity",
    "efficiency_percent": "Efficiency",
    "trp_dbm": "TRP",
}
_GAIN = {
    "gain_dbi": "Gain",
    "uncertainty_db": "Uncertainty (k = 2)",
    "azimuth_deg": "At azimuth",
    "antenna_factor_db_per_m": "Antenna factor",
    "efficiency_percent": "Efficiency",
}
_MATCH = {
    "vswr": "VSWR",
    "return_loss_db": "Return loss",
    "resistance_ohm": "Resistance",
    "reactance_ohm": "Reactance",
    "mismatch_loss_db": "Mismatch loss",
}
_PHASE = {"magnitude_db": "Magnitude", "phase_deg": "Phase", "group_delay_s": "Group delay"}
_PAIR = {"ecc": "Envelope correlation (ECC)", "isolation_db": "Isolation"}
_DEVIATION = {
    "mean_deviation_percent": "Mean deviation",
    "max_deviation_percent": "Largest deviation",
    "main_lobe_rms_db": "RMS error in main lobe",
    "rotation_deg": "Rotated by",
}

CUTS = Tab(
    "Cuts", "pattern", ForPattern, _has_pattern, True, {"cuts": _CUT}, lambda c: not _is_of_the_sphere(c)
)
SPHERE = Tab(
    "3-D",
    "pattern",
    ForPattern,
    lambda data: _has_pattern(data) and _turns(data) > 1,
    True,
    {"spheres": _SPHERE},
    _is_of_the_sphere,
)
MATCH = Tab("Match", "match", ForMatch, lambda data: "s11" in data or "s22" in data, tiles={"points": _MATCH})
GAIN = Tab("Gain", "gain", ForGain, _has_gain, tiles={"points": _GAIN}, shows=lambda c: not is_time_plot(c))
GATE = Tab(
    "Time gate",
    "gain",
    ForGain,
    lambda data: _has_gain(data) and _has_phase(data, "s21") and _is_sweep(data),
    tiles={"points": _GAIN},
)
PHASE = Tab(
    "Phase",
    "phase",
    ForPhase,
    lambda data: not is_planar_scan(data) and _has_phase(data, "s21", "field", *["s11"] * _is_sweep(data)),
    tiles={"points": _PHASE},
)
FAR_FIELD = Tab(
    "Far field",
    "farfield",
    ForFarField,
    lambda data: is_planar_scan(data) or (_turns(data) > 0 and _has_phase(data, "s21", "field")),
    True,
    {"cuts": _CUT},
)
MIMO = Tab(
    "MIMO",
    "mimo",
    ForMimo,
    lambda data: data.sizes.get("port", 1) > 1 and _turns(data) > 1,
    True,
    {"pairs": _PAIR},
)
# Most ranges write one file for each port.
MIMO_OF_FILES = replace(
    MIMO, suits=lambda data: _has_pattern(data) and _turns(data) > 1, with_other_files=True
)
OVERLAY = Tab(
    "Overlay",
    "compare",
    ForComparing,
    lambda d: not is_planar_scan(d),
    True,
    {"cuts": _DEVIATION},
    with_other_files=True,
)
FILE = Tab("File", "info", Reading, lambda data: True)

TABS = {tab.title: tab for tab in (CUTS, SPHERE, MATCH, GAIN, GATE, PHASE, FAR_FIELD, MIMO, OVERLAY, FILE)}


def tabs_for(data: xr.Dataset | None, has_other_files: bool = False) -> list[Tab]:
    """A file that cannot be read as it is may still be described."""
    if data is None:
        return [FILE]
    tabs = TABS | ({MIMO.title: MIMO_OF_FILES} if has_other_files and not MIMO.suits(data) else {})
    return [tab for tab in tabs.values() if tab.suits(data)]
