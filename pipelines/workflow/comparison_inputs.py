"""Reading a measurement and what it is compared with, for ``compare``, ``verify`` and ``report``."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from pipelines.analysis.common.picking import pick_frequencies
from pipelines.analysis.common.planar_scan import refuse_planar_scan
from pipelines.analysis.common.reflection import reference_impedance_ohm
from pipelines.analysis.common.sweeps.reflection_caveats import reflection_caveats
from pipelines.analysis.gain.antenna_match import cable_before_s11, moved_to_connector, with_mismatch_of
from pipelines.analysis.gain.cable_losses import without_plane_caveats
from pipelines.analysis.gain.conversion import can_give_gain
from pipelines.analysis.gain.peak_gain import data_of_gain
from pipelines.analysis.gain.transmission import holds_transmission
from pipelines.files.text import read_text
from pipelines.formats.common.source import SourceFile
from pipelines.formats.solvers.nec_deck import MAX_DECK_BYTES, is_deck
from pipelines.formats.value_or_curve import load_curve
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of, with_caveats
from pipelines.model.dataset import name_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.selection import select_frequencies, select_points
from pipelines.options.commands import ForComparing, ForGain
from pipelines.options.declaration import Source, given_of, is_path
from pipelines.options.gain import GainOptions
from pipelines.options.match import MatchOptions
from pipelines.workflow.gain import gain_of
from pipelines.workflow.match import PreparedS11, at_reference_impedance, prepare_s11, read_separate_s11
from pipelines.workflow.over_the_air import as_radiated
from pipelines.workflow.sources import read_source, select_where_possible


@dataclass(frozen=True)
class ComparisonInputs:
    """``gain`` is there if options for gain were given; ``measured`` then holds that gain.

    ``matched`` holds the S11 by which the antenna is judged. It is taken at the antenna's connector and at
    the reference impedance that is wanted. If it comes from a file of its own, it keeps its own frequencies.
    """

    measured: xr.Dataset
    matched: xr.Dataset
    others: list[xr.Dataset]
    gain: Result | None
    s11_assumptions: list[str]


def read_inputs(source: Source, against: Sequence[Source], options: ForComparing) -> ComparisonInputs:
    """The options describe the measurement.

    The others take from them only what they lack themselves, and ``select`` acts on each file with that axis.
    """
    select, frequency = options.get("select") or {}, options.get("frequency")
    # A gate and a feed line need the whole sweep.
    as_read = read_source(source, options, without=("select", "frequency"))
    refuse_planar_scan(as_read)
    as_read, radiated = as_radiated(as_read, options)
    whole, s11 = _with_antennas_s11(as_read, options)
    picked = pick_frequencies(whole, frequency) if frequency else whole
    others = [_read_other(run_if_deck(one, picked), options) for one in against]
    # The gains of three antennas get the axis "antenna", which their pairs lack.
    own_axes = {*whole.dims, *(["antenna"] if whole.sizes.get("pair") == 3 else [])}
    if unknown := {
        a: select[a] for a in select.keys() - own_axes if not any(a in one.dims for one in others)
    }:
        select_points(whole, unknown)

    of_the_range: ForGain = {} if radiated else given_of(GainOptions, {**options, "s11": None})
    has_own_file = options.get("s11") is not None
    gain, measured = None, select_where_possible(picked, options)
    # Gain needs what picking would drop: the whole sweep for noise and echoes, and the other antennas.
    comes_first = has_own_file or frequency or "antenna" in select or "impedance" in options
    if of_the_range or (comes_first and can_give_gain(whole)):
        for_gain: ForGain = {
            **of_the_range,
            "frequency": frequency,
            "select": {axis: value for axis, value in select.items() if axis in own_axes},
            "s11": s11.data.drop_vars("s22", errors="ignore") if has_own_file else None,
        }
        sweep = whole
        if options.get("port") == 2 and {"s11", "s22"} <= set(as_read):
            # Gain may need the range antenna's match too, so each reflection goes back to its own port.
            for_gain["port"] = 2
            sweep = whole if has_own_file else whole.assign(s11=as_read["s11"], s22=whole["s11"])
        gain = gain_of(sweep, [], for_gain)
        measured = data_of_gain(gain)
    matched, moved = (
        (s11.data, []) if has_own_file else _matched(select_where_possible(whole, options), options)
    )
    # What the run said of its cables concerns only the gain, which may now have other losses.
    matched = matched.assign_attrs(caveat_attributes(without_plane_caveats(caveats_of(matched))))
    matched = at_reference_impedance(matched, options)
    measured, gain = _at_wanted_impedance(measured, gain, matched, options)
    others = [_with_gain(select_where_possible(data, options), of_the_range) for data in others]
    return ComparisonInputs(measured, matched, others, gain, [*s11.assumptions, *moved])


def _at_wanted_impedance(
    measured: xr.Dataset, gain: Result | None, matched: xr.Dataset, options: ForComparing
) -> tuple[xr.Dataset, Result | None]:
    """Realised gain holds the mismatch, so it changes with the reference impedance, as the VSWR does."""
    if "impedance" not in options or "s11" not in measured:
        return measured, gain
    before_ohm = reference_impedance_ohm(measured)
    if gain is not None and options.get("s11") is not None:
        measured = with_mismatch_of(measured, matched)
    measured = at_reference_impedance(measured, options)
    after_ohm = reference_impedance_ohm(measured)
    if gain is None or after_ohm == before_ohm:
        return measured, gain
    message = (
        f"the table of gain and its budget are for {before_ohm:g} Ω, as measured; patterns, comparisons and "
        f"requirements use the realised gain for {after_ohm:g} Ω"
    )
    return measured, replace(gain, caveats=[*gain.caveats, Caveat("gain-as-measured", message)])


def _with_antennas_s11(data: xr.Dataset, options: ForComparing) -> tuple[xr.Dataset, PreparedS11]:
    """The options for the match act on the file that holds the antenna's S11."""
    if (separate := read_separate_s11(options)) is not None:
        return data, prepare_s11(separate, given_of(MatchOptions, {**options, "port": None}))
    s11 = prepare_s11(data, options)
    said = (Caveat("line-removed", f"S11 of {name_of(data)}: {text}") for text in s11.line_removed)
    return with_caveats(s11.data, *said) if s11.line_removed else s11.data, s11


def _matched(whole: xr.Dataset, options: ForComparing) -> tuple[xr.Dataset, list[str]]:
    """S11 at the antenna's connector and at the frequencies that were picked, and what was done to get it."""
    if "s11" not in whole:
        return whole, []
    data, moved = whole, []
    if frequency := options.get("frequency"):
        data = pick_frequencies(with_caveats(whole, *reflection_caveats(whole)), frequency)
    if (loss := options.get("rx_loss")) is not None:
        cables = {"rx_loss": load_curve(loss, "decibel", Path(), option("rx_loss"))}
        if (cable_db := cable_before_s11(data, cables)) is not None:
            data = moved_to_connector(data, cable_db)
            moved.append(f"S11 was measured through the cable of {option('rx_loss')}, whose loss is removed")
    return data, moved


def run_if_deck(source: Source, measured: xr.Dataset) -> Source:
    """A NEC deck is run at the measurement's frequencies; anything else comes back as it is."""
    if not is_path(source) or not is_deck(SourceFile(Path(source))):
        return source
    # The NEC modules take long to load, and few jobs need them.
    from pipelines.nec.engine.engines import find_engine
    from pipelines.nec.simulate import choices_like, simulate

    choices = choices_like(measured)
    if choices.elevation_deg is not None and choices.elevation_deg.size == 1:
        # The whole turn, so that the pattern can be rotated.
        choices = replace(choices, azimuth_deg=np.arange(360.0))
    return simulate(read_text(Path(source), MAX_DECK_BYTES), str(source), find_engine(), choices).data


def _read_other(source: Source, options: ForComparing) -> xr.Dataset:
    data = read_source(source)
    quantity, unit, frequency = options.get("quantity"), options.get("unit"), options.get("frequency")
    if "value" in data and (quantity or unit):
        with suppress(InputError):
            said = " in ".join(filter(None, (quantity, unit)))
            message = f"{name_of(data)} also does not say what it contains, and is read as {said} too"
            data = read_source(source, {"quantity": quantity, "unit": unit})
            data = with_caveats(data, Caveat("read-like-the-measurement", message))
    return select_frequencies(data, frequency) if frequency and "frequency" not in data.dims else data


def _with_gain(data: xr.Dataset, of_the_range: ForGain) -> xr.Dataset:
    """A second table of levels is taken to come from the same range."""
    if of_the_range and holds_transmission(data) and not can_give_gain(data):
        with suppress(InputError):
            message = f"{name_of(data)} is converted to gain with the same range values"
            gain = data_of_gain(gain_of(data, [], of_the_range))
            return with_caveats(gain, Caveat("same-range-assumed", message))
    return data
