"""From files and options to gain."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pipelines.analysis.common.reflection import at_port, reflection_name
from pipelines.analysis.efficiency import analyse_efficiency
from pipelines.analysis.gain.analyse import analyse_gain
from pipelines.analysis.gain.antenna_match import cable_before_s11, with_s11_of
from pipelines.analysis.gain.conversion import uses_stored_gain
from pipelines.analysis.gain.kept_reference import has_kept_reference, kept_reference
from pipelines.analysis.gain.known_gain import KnownGain, realised, with_measured_match
from pipelines.analysis.gain.methods import REFERENCE_LABEL, has_reference
from pipelines.analysis.gain.setup import GainSetup
from pipelines.analysis.gain.sweep.survey import measured_only, surveyed
from pipelines.analysis.gain.transmission import on_frequencies_of
from pipelines.formats.value_or_curve import load_curve, load_known_gain
from pipelines.model.charts import Chart
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.selection import select_points
from pipelines.model.units import parse_optional, parse_positive
from pipelines.options.commands import ForGain
from pipelines.options.declaration import Source, given_of, options_in
from pipelines.options.gain import GainOptions, GateOptions, RangeOptions
from pipelines.options.match import PortOption
from pipelines.workflow.match import read_separate_s11
from pipelines.workflow.sources import read_partner, read_whole_sweep
from pipelines.workflow.threads import one_blas_thread
from pipelines.workflow.unused_options import with_unused

_KNOWN_GAINS = ("tx_gain", "reference_gain")


@one_blas_thread()
def gain_of(source: Source, other_pairs: Sequence[Source], options: ForGain) -> Result:
    given, reference = given_of(RangeOptions, options), options.get("reference")
    curves = _curves(given)
    if len(other_pairs) not in (0, 2) or (other_pairs and reference is not None):
        raise InputError(
            f"give one file, or one file and {option('reference')}, or the three pairs A-B, A-C and B-C"
        )
    sweep = read_whole_sweep(source, options, without=["select"])
    if list(sweep.data.data_vars) == ["efficiency"] and not (given or other_pairs) and reference is None:
        result = analyse_efficiency(sweep.picked(select_points(sweep.data, options.get("select") or {})))
        names = options_in(GainOptions) | options_in(PortOption)
        return with_unused(result, given_of(ForGain, options), names, "the file contains only efficiency")
    selected, antenna = _selected(sweep.data, options, has_three_files=bool(other_pairs))
    others = [*other_pairs, *([] if reference is None else [reference])]
    whole = [selected, *(read_partner(one, options) for one in others)]
    separate_s11, port = read_separate_s11(options), options.get("port", 1)
    if separate_s11 is None or reflection_name(port) in selected:
        whole = [at_port(data, port) for data in whole]
    if separate_s11 is not None:
        whole[0] = whole[0].drop_vars("s11", errors="ignore")
    known_gain = None
    for name in (name for name in _KNOWN_GAINS if name in given):
        has_its_match = _at_range_antenna(selected, port) if name == "tx_gain" else _at_reference(whole)
        known_gain = _known_gain(name, given[name], has_its_match, sweep.picked(selected), curves)
        curves[name] = known_gain.curve
    size = options.get("antenna_size")
    size_m = None if size is None else parse_positive(size, "length", option("antenna_size"))
    setup = GainSetup(options.get("method"), curves, whole[1:], _stated(options.get("uncertainty")), size_m)
    whole, charts = gated_sweeps(whole, options, curves)
    if not uses_stored_gain(whole[0], setup):
        whole = [surveyed(data) for data in whole]
    data = sweep.picked(whole[0])
    if separate_s11 is not None:
        data = with_s11_of(data, separate_s11)
    setup = replace(setup, partners=whole[1:], known_gain=known_gain, antenna=antenna)
    return analyse_gain(data, setup, charts=charts)


def _curves(given: Mapping[str, Any]) -> dict[str, xr.DataArray]:
    """All but the known gain, which may need the sweep."""
    return {
        name: load_curve(given[name], declared.kind, Path(), option(name))
        for name, declared in options_in(RangeOptions).items()
        if name in given and declared.form == "curve" and declared.kind and name not in _KNOWN_GAINS
    }


def _selected(data: xr.Dataset, options: ForGain, *, has_three_files: bool) -> tuple[xr.Dataset, str | None]:
    """The data that ``select`` leaves, and the one of three antennas that it names.

    An antenna's gain needs the other sweeps of its method, so those stay.
    """
    wanted = dict(options.get("select") or {})
    if "antenna" not in wanted:
        return select_points(data, wanted), None
    antenna = wanted.pop("antenna")
    if "antenna" not in data.dims and (has_three_files or data.sizes.get("pair") == 3):
        return select_points(data, wanted), str(antenna)
    one = select_points(data, {"antenna": antenna})
    substitutes = "reference_gain" in data.coords or options.get("reference_gain") is not None
    if substitutes and has_reference(data) and (label := one["antenna"].item()) != REFERENCE_LABEL:
        one = data.sel(antenna=[label, REFERENCE_LABEL])
    return select_points(one, wanted), None


def _at_range_antenna(data: xr.Dataset, port: int) -> xr.Dataset:
    """The data with the range antenna's match, if it has that, as its S11."""
    other = 2 if port == 1 else 1
    if reflection_name(other) not in data or (data.attrs.get("s11_plane") and other == 1):
        return data.drop_vars("s11", errors="ignore")
    turned = at_port(data, other).copy()
    turned.attrs.pop("s11_plane", None)
    return turned


def _at_reference(sweeps: Sequence[xr.Dataset]) -> xr.Dataset:
    if len(sweeps) > 1:
        return sweeps[1]
    if has_kept_reference(sweeps[0]):
        return kept_reference(sweeps[0])
    return sweeps[0].sel(antenna=REFERENCE_LABEL, drop=True) if has_reference(sweeps[0]) else sweeps[0]


def _known_gain(
    name: str, text: object, has_its_match: xr.Dataset, picked: xr.Dataset, curves: Mapping[str, xr.DataArray]
) -> KnownGain:
    """The realised gain of the range antenna or the reference, at least at the picked frequencies."""
    known = load_known_gain(text, Path(), option(name), has_its_match.attrs.get("reference_impedance_ohm"))
    if known.kind == "realised":
        return known
    measured = with_measured_match(has_its_match)
    if measured is None:
        return realised(known, option(name))
    measured = on_frequencies_of(picked, measured)
    cable_db = cable_before_s11(measured, curves, "tx_loss" if name == "tx_gain" else "rx_loss")
    return realised(known, option(name), measured, cable_db)


def gated_sweeps(
    sweeps: list[xr.Dataset], options: GateOptions, curves: Mapping[str, xr.DataArray]
) -> tuple[list[xr.Dataset], list[Chart]]:
    span, centre = options.get("gate"), options.get("gate_centre")
    if span is None:
        if centre is not None:
            raise InputError(f"{option('gate_centre')} needs {option('gate')}, the gate's span")
        return sweeps, []
    from pipelines.analysis.gain import time_gate

    span_s = None if str(span).strip().lower() == "auto" else parse_positive(span, "time", option("gate"))
    centre_s = parse_optional(centre, "time", option("gate_centre"))
    distance_m = float(np.nanmax(curves["distance"].values)) if "distance" in curves else None
    gated = [time_gate.gate(measured_only(data), span_s, centre_s, distance_m=distance_m) for data in sweeps]
    return gated, [time_gate.time_chart(sweeps[0], gated[0])]


def _stated(texts: Mapping[str, object] | None) -> dict[str, dict[str, object]]:
    if not texts:
        return {}
    from pipelines.files.toml import validate
    from pipelines.files.uncertainty_table import UncertaintyTable

    return validate(dict(texts), UncertaintyTable, option("uncertainty")).terms()
