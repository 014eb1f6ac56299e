"""From a frequency and a number of elements to a Yagi: optimised, rounded to be cut, and tried in NEC."""

import math
from typing import Any

from threadpoolctl import threadpool_limits

from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.units import format_frequency
from pipelines.nec.designs.common.checking import (
    GOOD_VSWR,
    ahead_and_behind_dbi,
    missed_front_to_back,
    missed_match,
    try_design,
    unconfirmed,
)
from pipelines.nec.designs.common.cutting_list import part, rounded_to_cut_m, stock_diameter_m
from pipelines.nec.designs.common.drafting import (
    Draft,
    Rod,
    frequency_card,
    is_thick,
    segment_count,
    wavelength_m,
)
from pipelines.nec.designs.common.result import Design
from pipelines.nec.designs.yagi.drawing import drawings_of
from pipelines.nec.designs.yagi.geometry import BAND_GAIN_DROP_DB, Yagi, model_of
from pipelines.nec.designs.yagi.hairpin import Hairpin
from pipelines.nec.designs.yagi.optimise import optimise
from pipelines.nec.designs.yagi.parallel_rods import DRIVEN
from pipelines.nec.engine.engines import Engine

MAX_ELEMENTS = 40
FRONT_TO_BACK_AIM_DB = 12.0
# A hairpin is one more part to build, so it must be worth this much gain.
HAIRPIN_WORTH_DB = 0.25
# Room for the difference between labctl's own model and NEC, and for a builder's errors.
_SAFE_FRONT_TO_BACK_DB, _SAFE_VSWR = 15.0, 1.5
# The band comes from labctl's own model, so it holds only while NEC agrees with that this well.
_AGREES_DB, _AGREES_VSWR = 0.2, 0.2
# Whole millimetres are good enough for a rod where the wavelength has this many.
_STEPS_IN_WAVELENGTH = 1500


def usual_diameter_m(frequency_hz: float) -> float:
    """6 mm at 145 MHz. A longer rod must be stiffer, and a short one must stay thin beside its length."""
    return stock_diameter_m(
        min(6e-3 * math.sqrt(145e6 / frequency_hz), wavelength_m(frequency_hz) / 80, 0.05)
    )


def design_yagi(
    frequency_hz: float,
    rod: Rod,
    elements: int,
    spacing_m: float | None,
    line_ohm: float,
    engine: Engine | None,
) -> Design:
    """The rods lie along y, and the beam points along +x. The engine only confirms the design."""
    if not 2 <= elements <= MAX_ELEMENTS:
        raise InputError(f"{option('elements')}: must be 2 to {MAX_ELEMENTS}")
    rod.check_thin(0.475 * wavelength_m(frequency_hz))
    if spacing_m is not None and spacing_m <= rod.diameter_m:
        raise InputError(f"{option('spacing')}: rods of {rod.diameter_m:g} m would touch; space them wider")
    # The matrices are so small that more threads only wait for each other.
    with threadpool_limits(1):
        yagi = _best_yagi(frequency_hz, rod, elements, spacing_m, line_ohm)
        predicted, band_hz = yagi.predicted(), yagi.usable_band_hz()
    title = f"{elements}-element Yagi for {format_frequency(frequency_hz)}"
    deck = _deck(yagi, title)
    found, caveats = _confirmed(yagi, deck, engine, predicted)
    roles = ["reflector", "driven", *["director"] * (elements - 2)]
    figures = {
        "frequency_hz": frequency_hz,
        "elements": elements,
        "boom_m": yagi.positions_m[-1],
        "feed": "hairpin" if yagi.hairpin else "direct",
        "feed_gap_mm": round(yagi.feed_gap_m * 1e3, 3),
        "reference_impedance_ohm": line_ohm,
        **found,
        "band_start_hz": band_hz[0],
        "band_stop_hz": band_hz[1],
        "assumptions": [
            "the rods are bare and insulated from the boom; rods that pass through a metal boom must be "
            "longer",
            "the driven element is cut in the middle, and its length includes the gap",
            "the feed is balanced, so a coaxial cable needs a choke there",
            "the gain is the forward gain in free space, without mismatch loss",
            f"within the band, labctl's own model has a VSWR under {GOOD_VSWR:g} "
            f"and loses less than {BAND_GAIN_DROP_DB:g} dB of gain",
        ],
        "cutting_list": [
            part(role, 1, length_m, rod.diameter_m, position_m=position_m)
            for role, length_m, position_m in zip(roles, yagi.lengths_m, yagi.positions_m, strict=True)
        ],
        "feed_parts": yagi.hairpin.parts() if yagi.hairpin else [],
    }
    caveats += _missed_aims(yagi, found, spacing_given=spacing_m is not None)
    return Design(title, figures, deck, caveats, drawings_of(yagi, title))


def _best_yagi(
    frequency_hz: float, rod: Rod, elements: int, spacing_m: float | None, line_ohm: float
) -> Yagi:
    """Of a direct feed and a hairpin, the better. If the rear is too strong, gain is given up for it."""
    wave_m, rods = wavelength_m(frequency_hz), model_of(rod, frequency_hz)
    spacing = None if spacing_m is None else spacing_m / wave_m
    ranked: list[tuple[float, float, Yagi]] = []

    def cut_m(wavelengths: float) -> float:
        return rounded_to_cut_m(wavelengths * wave_m, frequency_hz, steps_in_wavelength=_STEPS_IN_WAVELENGTH)

    for rear_weight, with_hairpin in ((1, False), (1, True), (4, False), (4, True)):
        # A long Yagi has enough rods to match itself to a coaxial cable at no cost in gain.
        if (
            ranked
            and not min(each[0] for each in ranked)
            and (rear_weight > 1 or (elements > 6 and line_ohm <= 50))
        ):
            break
        shape = optimise(
            rods, elements, spacing, line_ohm, with_hairpin=with_hairpin, rear_weight=rear_weight
        )
        hairpin = Hairpin.of(shape.hairpin / line_ohm, rod, frequency_hz) if shape.hairpin > 0.1 else None
        if hairpin and not hairpin.length_m:
            continue
        # The user's own spacing stays even. It is rounded only if it could not be measured out.
        even_m = spacing_m and (spacing_m if spacing_m == round(spacing_m, 4) else cut_m(spacing_m / wave_m))
        positions_m = [round(n * even_m, 9) for n in range(elements)] if even_m else map(cut_m, shape.places)
        yagi = Yagi(
            frequency_hz, line_ohm, rod, tuple(map(cut_m, shape.lengths)), tuple(positions_m), hairpin
        )
        trouble_db = 0 if hairpin is None else HAIRPIN_WORTH_DB * (1 if hairpin.is_easy_to_build else 6)
        # Gain at the design frequency counts as much as the whole of what was optimised.
        cost_db = (shape.cost_db - yagi.predicted()["gain_dbi"]) / 2 + trouble_db
        ranked.append((_shortfall(yagi), cost_db, yagi))
    return min(ranked, key=lambda each: each[:2])[2]


def _shortfall(yagi: Yagi) -> float:
    """How far the design falls short of safe figures, in whole dB or the like; 0 if it does not."""
    found = yagi.predicted()
    rear_db = _SAFE_FRONT_TO_BACK_DB - found["front_to_back_db"] if len(yagi.lengths_m) > 2 else 0
    return math.ceil(max(rear_db, 0) + 10 * min(max(found["vswr"] - _SAFE_VSWR, 0), 1e6))


def _deck(yagi: Yagi, title: str) -> str:
    """Directors follow the symbol ``director`` and all places ``spacing``, so that a sweep moves them all."""
    draft, lengths_m, count = Draft(title), yagi.lengths_m, len(yagi.lengths_m)
    names = ["reflector", "driven", "director", *(f"director{number}" for number in range(2, count - 1))][
        :count
    ]
    for name, length_m in zip(names[:3], lengths_m, strict=False):
        draft.length(name, length_m, "from tip to tip")
    for name, length_m in zip(names[3:], lengths_m[3:], strict=True):
        draft.symbol(name, f"director{(length_m - lengths_m[2]) * 1e3:+z.6g}mm", f"{length_m * 1e3:.7g} mm")
    mean_gap_m = yagi.positions_m[-1] / (count - 1)
    draft.length("spacing", mean_gap_m, "the mean, from one element to the next")
    for number, position_m in enumerate(yagi.positions_m, 1):
        draft.symbol(f"x{number}", f"{position_m / mean_gap_m:.8g}*spacing", f"{position_m * 1e3:.7g} mm")
    draft.length("diameter", yagi.rod.diameter_m, "of the rods")
    segments = segment_count(0.475 * wavelength_m(yagi.frequency_hz), yagi.frequency_hz, yagi.rod, odd=True)
    for number, name in enumerate(names, 1):
        draft.wire(segments, f"x{number} -{name}/2 0", f"x{number} {name}/2 0", "diameter/2")
    feed = f"{DRIVEN + 1} {segments // 2 + 1}"
    if yagi.hairpin:
        yagi.hairpin.add_to(draft, feed, f"x{DRIVEN + 1}")
    draft.program.append(f"EX 0 {feed} 0 1 0")
    thick = is_thick(min(lengths_m) / segments, yagi.rod.diameter_m)
    return draft.text(yagi.rod, frequency_card(yagi.frequency_hz), thick=thick)


def _confirmed(
    yagi: Yagi, deck: str, engine: Engine | None, predicted: dict[str, float]
) -> tuple[dict[str, Any], list[Caveat]]:
    band = ("band_start_hz", "band_stop_hz")
    if engine is None:
        return predicted, [
            unconfirmed("its figures come from labctl's own simpler model", [*predicted, *band])
        ]
    found, data = try_design(deck, engine, yagi.line_ohm)
    ahead_dbi, behind_dbi = (float(gain[0]) for gain in ahead_and_behind_dbi(data))
    caveats = caveats_of(data)
    if found["gain_dbi"] > ahead_dbi + _AGREES_DB:
        said = (
            f"the strongest lobe is not ahead: it has {found['gain_dbi']:.1f} dBi at azimuth "
            f"{found['azimuth_deg']:g}° and elevation {found['elevation_deg']:g}°; "
            f"leave out {option('spacing')}"
        )
        caveats.append(Caveat("design-misses-direction", said, ("azimuth_deg", "elevation_deg")))
    if (
        abs(ahead_dbi - predicted["gain_dbi"]) > _AGREES_DB
        or abs(found["vswr"] - predicted["vswr"]) > _AGREES_VSWR
    ):
        said = (
            "NEC and labctl's own model differ for rods like these, so the band is only an estimate; sweep "
            "the deck with labctl nec to find it"
        )
        caveats.append(Caveat("design-band-rough", said, band))
    return found | {"gain_dbi": ahead_dbi, "front_to_back_db": ahead_dbi - behind_dbi}, caveats


def _missed_aims(yagi: Yagi, found: dict[str, Any], *, spacing_given: bool) -> list[Caveat]:
    cure = (
        f"leave out {option('spacing')}"
        if spacing_given
        else f"try another {option('diameter')} or {option('impedance')}"
    )
    rear_cure = "two elements cannot do much better, so use three" if len(yagi.lengths_m) == 2 else cure
    return [
        *missed_match(found["vswr"], yagi.line_ohm, cure),
        *missed_front_to_back(found["front_to_back_db"], FRONT_TO_BACK_AIM_DB, rear_cure),
    ]
