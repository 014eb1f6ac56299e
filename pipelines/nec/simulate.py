"""A deck, with the user's choices and sweeps of its symbols, to a data set."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from pipelines.analysis.common.gaps import steps_deg
from pipelines.formats.solvers.nec_deck import is_mmana
from pipelines.formats.solvers.nec_solution import Solution, dataset_of
from pipelines.model.caveats import Caveat, caveat_attributes, caveats_of
from pipelines.model.dataset import UNITS_BY_NAME, FloatArray, standardise
from pipelines.model.decibels import db_to_power, power_to_db
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import ALL_FIGURES, LEVEL_FIGURES, MATCH_FIGURES
from pipelines.model.option_names import option
from pipelines.model.units import format_frequency
from pipelines.nec.deck.cards import Deck, read_deck, unknown_symbol
from pipelines.nec.deck.expressions import has_length_unit
from pipelines.nec.deck.mmana.conversion import read_mmana
from pipelines.nec.deck.program import MAX_FREQUENCIES, Model, Request, build_model
from pipelines.nec.deck.rules import check_model
from pipelines.nec.directions import choose_grids
from pipelines.nec.engine.engines import Engine, solve
from pipelines.nec.engine.plain_deck import Job, job_of
from pipelines.nec.spans import SymbolValues

MAX_VARIANTS = 2000
MAX_PATTERN_POINTS = 20_000_000
MAX_CAVEATS = 12
NEC_DEFAULT_FREQUENCY_HZ = 299.8e6
AVERAGE_GAIN_TOLERANCE_DB = 0.4

_TAKEN_NAMES = {*UNITS_BY_NAME, "polarisation", "field", "s11", "efficiency", "case", "feed", "vswr"} - {
    "length"
}


@dataclass(frozen=True)
class Choices:
    """What overrides the deck. None leaves it to the deck."""

    frequencies_hz: FloatArray | None = None
    azimuth_deg: FloatArray | None = None
    elevation_deg: FloatArray | None = None
    symbols: Mapping[str, SymbolValues] = field(default_factory=dict)
    reference_impedance_ohm: float = 50.0
    pattern: bool = True
    # The user chose no reference impedance, so one that the deck states comes first.
    deck_sets_reference: bool = False


@dataclass(frozen=True)
class Variant:
    """The deck at one point of the sweep."""

    model: Model
    jobs: list[Job]
    caveats: list[Caveat]


@dataclass(frozen=True)
class Simulation:
    """``model`` is that of the sweep's first point; ``average_gain_db`` is the worst, where known."""

    data: xr.Dataset
    model: Model
    average_gain_db: float | None


def choices_like(measured: xr.Dataset) -> Choices:
    """The frequencies and angles of a measurement. A turn without elevation is the horizontal cut."""
    frequencies_hz, azimuth_deg, elevation_deg = (
        np.atleast_1d(measured[name].values).astype(float) if name in measured.coords else None
        for name in ("frequency", "azimuth", "elevation")
    )
    if elevation_deg is None:
        return Choices(frequencies_hz, azimuth_deg, None if azimuth_deg is None else np.zeros(1))
    # A vertical cut may run over the top to the rear.
    behind = np.abs(elevation_deg) > 90
    if azimuth_deg is None:
        azimuth_deg = np.array([0.0, 180.0] if behind.any() else [0.0])
    return Choices(
        frequencies_hz,
        azimuth_deg,
        np.where(behind, np.sign(elevation_deg) * 180 - elevation_deg, elevation_deg),
    )


def prepare(text: str, name: str, choices: Choices) -> list[Variant]:
    """Everything is checked before an engine starts."""
    sweeps = {symbol.lower(): sweep for symbol, sweep in choices.symbols.items()}
    if len(sweeps) < len(choices.symbols):
        raise InputError(f"{option('set')}: a symbol is given twice; names ignore case")
    if (count := math.prod(len(sweep.values) for sweep in sweeps.values())) > MAX_VARIANTS:
        raise InputError(f"{option('set')}: the sweep has {count:,} points; the limit is {MAX_VARIANTS:,}")
    variants, points = [], 0
    for values in itertools.product(*(sweep.values for sweep in sweeps.values())):
        overrides = dict(zip(sweeps, values, strict=True))
        try:
            deck = read_mmana(text, name) if is_mmana(text) else read_deck(text, name, overrides)
            if missing := [symbol for symbol in choices.symbols if symbol.lower() not in deck.definitions]:
                break
            variants.append(_variant(deck, choices))
        except InputError as error:
            where = ", ".join(f"{symbol}={value:g}" for symbol, value in overrides.items())
            raise InputError(f"{error} (with {where})" if where else str(error)) from None
        for job in variants[-1].jobs:
            points += len(job.frequencies_hz) * sum(grid.thetas * grid.phis for grid in job.grids)
        if (expected := points * count // len(variants)) > MAX_PATTERN_POINTS:
            raise InputError(
                f"{name}: the patterns would have {expected:,} points; the limit is "
                f"{MAX_PATTERN_POINTS:,}. Ask for fewer with {option('frequency')}, {option('azimuth')} or "
                f"{option('elevation')}"
            )
    if missing:
        raise unknown_symbol(deck, missing[0])
    return variants


def _variant(deck: Deck, choices: Choices) -> Variant:
    model = build_model(deck)
    jobs, caveats = [], []
    grids = [grid for request in model.requests for grid in request.grids]
    directive = all(request.directive for request in model.requests)
    for request in model.requests:
        over_ground = request.setup.ground is not None
        chosen = choose_grids(deck.name, grids, over_ground, choices.azimuth_deg, choices.elevation_deg)
        request = replace(
            request,
            frequencies_hz=_frequencies_hz(deck, request, choices),
            grids=chosen if choices.pattern else [],
            directive=directive,
        )
        caveats += check_model(model, request)
        jobs.append(job_of(model, request))
    if model.structure.scaled and any(sweep.in_metres for sweep in choices.symbols.values()):
        said = f"{deck.name}: {option('set')} gives metres, which the deck's GS card then scales"
        caveats.append(Caveat("nec-scaled-twice", said, ALL_FIGURES))
    return Variant(model, jobs, [*deck.caveats, *caveats])


def _frequencies_hz(deck: Deck, request: Request, choices: Choices) -> list[float]:
    if choices.frequencies_hz is None:
        if not request.frequencies_hz:
            said = (
                f"{deck.name}: no FR card, so NEC's default of 299.8 MHz is used; see {option('frequency')}"
            )
            deck.caveats.append(Caveat("nec-default-frequency", said))
        return request.frequencies_hz or [NEC_DEFAULT_FREQUENCY_HZ]
    frequencies_hz = np.unique(choices.frequencies_hz)
    if frequencies_hz.size > MAX_FREQUENCIES or frequencies_hz[0] < 1 or frequencies_hz[-1] > 1e13:
        raise InputError(
            f"{option('frequency')}: give at most {MAX_FREQUENCIES:,} frequencies, from 1 Hz to 10 THz"
        )
    return list(frequencies_hz.tolist())


def simulate(text: str, name: str, engine: Engine, choices: Choices | None = None) -> Simulation:
    choices = choices or Choices()
    variants = prepare(text, name, choices)
    solved = solve(engine, [job for variant in variants for job in variant.jobs])[::-1]
    parts, caveats, balances_db = [], [], []
    stated_ohm = variants[0].model.deck.reference_impedance_ohm if choices.deck_sets_reference else None
    for variant in variants:
        solutions = [solution for _ in variant.jobs for solution in solved.pop()]
        parts.append(dataset_of(solutions, name, stated_ohm or choices.reference_impedance_ohm))
        found = [*variant.caveats, *caveats_of(parts[-1]), *_doubts(variant, solutions, parts[-1])]
        caveats.append(found)
        balances_db += _average_gain_db(variant, parts[-1])
    worst_db = max(balances_db, key=abs, default=None)
    if worst_db and abs(worst_db) > AVERAGE_GAIN_TOLERANCE_DB:
        caveats[0].append(
            Caveat(
                "nec-average-gain",
                f"{name}: the power in the pattern differs by {worst_db:+.2f} dB from the input power "
                "(average gain test), so gain and resistance are off by up to that much; look at the "
                "segments around the source",
                (*MATCH_FIGURES, *LEVEL_FIGURES),
            )
        )
    model = variants[0].model
    data = _along_sweeps(parts, model, choices)
    data.attrs |= {"format": "nec-deck", "source": name, "engine": engine.name}
    data.attrs |= caveat_attributes(_merged(caveats))
    optional = {"name": model.deck.title, "ground": model.requests[0].setup.ground_name}
    return Simulation(
        data.assign_attrs({key: value for key, value in optional.items() if value}), model, worst_db
    )


def _merged(of_variants: list[list[Caveat]]) -> list[Caveat]:
    """All that the sweep's first point says, and each further kind of trouble once."""
    kept = list(dict.fromkeys(of_variants[0]))
    kinds = {(caveat.code, caveat.figures) for caveat in kept}
    for caveat in itertools.chain.from_iterable(of_variants[1:]):
        if (kind := (caveat.code, caveat.figures)) not in kinds:
            kinds.add(kind)
            kept.append(replace(caveat, message=f"{caveat.message} (in part of the sweep)"))
    # One caveat speaks for its whole kind, so it covers the frequencies of them all.
    spans_hz: dict[str, dict[tuple[float, float], None]] = {}
    for caveat in itertools.chain.from_iterable(of_variants):
        spans_hz.setdefault(caveat.code, {}).update(dict.fromkeys(caveat.spans_hz))
    kept = [replace(c, spans_hz=tuple(spans_hz[c.code])) if c.spans_hz else c for c in kept]
    if len(kept) <= MAX_CAVEATS:
        return kept
    by_kind: dict[tuple[str, tuple[str, ...]], list[Caveat]] = {}
    for caveat in kept:
        by_kind.setdefault((caveat.code, caveat.figures), []).append(caveat)
    return [
        replace(first, message=f"{first.message} (and {len(rest)} like it)") if rest else first
        for first, *rest in by_kind.values()
    ]


def _doubts(variant: Variant, solutions: Sequence[Solution], data: xr.Dataset) -> list[Caveat]:
    """What the result itself says against the model."""
    name, doubts = variant.model.deck.name, []
    negative = [s for s in solutions if len(s.impedances_ohm) == 1 and s.impedances_ohm[0].real <= 0]
    if negative:
        where = format_frequency(negative[0].frequency_hz or 0)
        said = f"{name}: the resistance is negative at {where}, so the model is not valid"
        doubts.append(Caveat("nec-negative-resistance", said, ALL_FIGURES))
    if "gain" not in data:
        return doubts
    if not np.isfinite(data["gain"]).any() or data["gain"].max() < -100:
        said = (
            f"{name}: there is no field in any of these directions; choose others with {option('elevation')}"
        )
        doubts.append(Caveat("nec-no-field", said, ("gain_dbi",)))
    return doubts


def _average_gain_db(variant: Variant, data: xr.Dataset) -> list[float]:
    """The pattern's power over the power radiated: 0 dB in a sound model. It takes a whole sphere."""
    grounds = {request.setup.ground_name for request in variant.model.requests}
    if "gain" not in data or grounds not in ({None}, {"perfect"}):
        return []
    over_ground = grounds != {None}
    elevation_deg, azimuth_deg = data["elevation"].values, data["azimuth"].values
    edges_deg = np.concatenate([[0 if over_ground else -90], elevation_deg, [90]])
    round_deg = steps_deg(azimuth_deg)
    coarsest_deg = max(np.diff(edges_deg).max(), round_deg.max())
    directivity = db_to_power(data["gain"])
    if data.attrs["gain_kind"] == "gain":
        directivity = directivity / data["efficiency"]
    if coarsest_deg > 10 or float(directivity.max()) * coarsest_deg**2 > 2500:
        return []
    bounds_deg = np.concatenate([edges_deg[:1], (elevation_deg[1:] + elevation_deg[:-1]) / 2, [90]])
    weights = np.outer(np.diff(np.sin(np.radians(bounds_deg))) / 2, (round_deg + np.roll(round_deg, 1)) / 720)
    mean = (directivity * xr.DataArray(weights, dims=("elevation", "azimuth"))).sum(("elevation", "azimuth"))
    return list(power_to_db(mean.values[mean.values > 0]))


def _along_sweeps(parts: list[xr.Dataset], model: Model, choices: Choices) -> xr.Dataset:
    """A symbol with several values becomes an axis; one with a single value is only set."""
    for symbol, sweep in reversed(list(choices.symbols.items())):
        if (count := len(sweep.values)) == 1:
            continue
        written, definition = model.deck.definitions[symbol.lower()]
        in_metres = sweep.in_metres or has_length_unit(definition)
        name = f"{written}_symbol" if written.lower() in _TAKEN_NAMES else written
        axis = xr.DataArray(
            list(sweep.values), dims=name, name=name, attrs={"units": "m" if in_metres else "1"}
        )
        parts = [
            xr.concat(parts[start : start + count], axis, data_vars="all", join="outer")
            for start in range(0, len(parts), count)
        ]
    return standardise(parts[0])
