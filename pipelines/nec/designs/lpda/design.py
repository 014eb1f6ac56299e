"""An LPDA with its cutting list, its coils and its drawing, tried over its band."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.charts import Drawing, Label
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import db_to_field
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import format_frequency
from pipelines.nec.designs.coil import COPPER_S_PER_M, design_coil
from pipelines.nec.designs.common.checking import (
    ahead_and_behind_dbi,
    missed_front_to_back,
    missed_match,
    unconfirmed,
)
from pipelines.nec.designs.common.cutting_list import millimetres, part, rounded_to_cut_m, with_millimetres
from pipelines.nec.designs.common.drafting import (
    MODEL_NAME,
    frequency_card,
)
from pipelines.nec.designs.common.result import Design
from pipelines.nec.designs.lpda.deck import coil_place_m, deck_of, title_of
from pipelines.nec.designs.lpda.geometry import Lpda, check_buildable
from pipelines.nec.engine.engines import Engine
from pipelines.nec.simulate import Choices, simulate
from pipelines.nec.summary import points_of

FREQUENCY_POINTS = 41
# Diameter and length of the former over the longest rod: 15.5 mm by 12 mm at 108 MHz.
FORMER_SHARES = (0.0155 / 1.387928, 0.012 / 1.387928)
FRONT_TO_BACK_AIM_DB = 5.0
# The design curve gives the typical gain, so a ripple of this much below it is no miss.
GAIN_RIPPLE_DB = 0.5

# Steps of this share of the frequency show a narrow resonance. With wider ones, this many dips are searched.
_RESOLVING_STEP, _SUSPECTS = 0.008, 2
_COIL_COLUMNS = ("inductance_henry", "diameter_m", "length_m", "turns", "q")


def design_lpda(lpda: Lpda, engine: Engine | None) -> Design:
    """The ``engine`` finds the coils and tries the result; a design without coils can do without."""
    check_buildable(lpda)
    loading = _loading(lpda, engine) if lpda.shorten and engine else {}
    coil_henry = loading.get("coil_henry")
    coils = [_coil(lpda, coil_henry * rod.scale) for rod in lpda.rods] if coil_henry else []
    deck = deck_of(lpda, lpda.rods, coils, frequency_card(lpda.start_hz, lpda.stop_hz, FREQUENCY_POINTS))
    tried, doubts = (
        _try(lpda, deck, engine)
        if engine
        else ({}, [unconfirmed("it is based only on the design formulas", ())])
    )
    coil_rows = [
        with_millimetres(
            {"element": number, "count": 2, "from_boom_m": coil_place_m(lpda, rod)}
            | {key: coil[key] for key in _COIL_COLUMNS}
        )
        | {
            "wire_diameter_m": coil["wire_diameter_m"],
            "stock_wire_mm": coil["cutting_list"][0]["diameter_mm"],
        }
        for number, (rod, coil) in enumerate(zip(lpda.rods, coils, strict=False), 1)
    ]
    figures = {
        "tau": lpda.tau,
        "sigma": lpda.sigma,
        "alpha_deg": math.degrees(math.atan((1 - lpda.tau) / (4 * lpda.sigma))),
        "elements": lpda.elements,
        "spacing": "compact" if lpda.compact else "default",
        "first_gap_m": lpda.first_gap_m,
        "boom_m": lpda.rods[-1].position_m,
        "width_m": 2 * lpda.rods[0].arm_m,
        "narrower_percent": 100 * (1 - 2 * lpda.straight_m / lpda.longest_m) or None,
        "feeder_ohm": lpda.feeder_ohm,
        "stub_m": lpda.stub_m if lpda.stub else None,
        **loading,
        **tried,
        "assumptions": [
            "the feeder crosses between elements and is fed at the shortest",
            "the feeder is lossless",
        ],
        "cutting_list": [
            part(
                f"element {number}",
                1,
                rod.length_m,
                rod.diameter_m,
                position_m=rod.position_m,
                arm_m=rod.arm_m,
                bent_m=rod.bent_m or None,
            )
            for number, rod in enumerate(lpda.rods, 1)
        ],
        "coils": coil_rows,
    }
    unusual = not (0.8 <= lpda.tau <= 0.98 and 0.03 <= lpda.sigma <= 0.22)
    said = "τ or σ lies outside the usual 0.8 to 0.98 and 0.03 to 0.22"
    caveats = [Caveat("design-unusual", said)] if unusual else []
    # Each kind of trouble once, for the first coil that has it.
    caveats += {caveat.code: caveat for coil in reversed(coils) for caveat in coil.caveats}.values()
    return Design(title_of(lpda), figures, deck, [*caveats, *doubts], [_drawing(lpda, coil_rows)])


def _coil(lpda: Lpda, inductance_henry: float) -> Result:
    diameter_m = lpda.coil_diameter_m or rounded_to_cut_m(FORMER_SHARES[0] * lpda.longest_m, lpda.stop_hz)
    length_m = lpda.coil_length_m or rounded_to_cut_m(FORMER_SHARES[1] * lpda.longest_m, lpda.stop_hz)
    return design_coil(inductance_henry, diameter_m, length_m, lpda.start_hz, COPPER_S_PER_M)


def _over_band(lpda: Lpda, deck: str, engine: Engine) -> tuple[FloatArray, list[Caveat]]:
    """Rows of frequency, forward gain, front-to-back ratio and VSWR.

    The formulas know nothing of the narrow resonances that such an array can have. One can hide between
    the deck's frequencies, so the places that hint at one are searched in finer steps.
    """

    def solve(frequencies_hz: FloatArray | None) -> tuple[FloatArray, list[Caveat]]:
        along_boom = Choices(frequencies_hz, np.array([0.0, 180]), np.zeros(1), {}, lpda.impedance_ohm)
        data = simulate(deck, MODEL_NAME, engine, along_boom).data
        ahead_dbi, behind_dbi = ahead_and_behind_dbi(data)
        vswr = [point["vswr"] for point in points_of(data)]
        return np.array([data["frequency"].values, ahead_dbi, ahead_dbi - behind_dbi, vswr]), caveats_of(data)

    rows, caveats = solve(None)
    frequency_hz, _, ratio_db, vswr = rows
    step_hz, rear = frequency_hz[1] - frequency_hz[0], db_to_field(-ratio_db)
    suspects = {*(np.argsort(np.diff(rear, 2))[:_SUSPECTS] + 1), vswr.argmax()}
    around = [
        frequency_hz[index] + step_hz * np.array([-3, -2, -1, 1, 2, 3]) / 4
        for index in suspects
        if step_hz > _RESOLVING_STEP * frequency_hz[index]
    ]
    if not around:
        return rows, caveats
    return np.hstack([rows, solve(np.clip(np.concatenate(around), lpda.start_hz, lpda.stop_hz))[0]]), caveats


def _try(lpda: Lpda, deck: str, engine: Engine) -> tuple[dict[str, Any], list[Caveat]]:
    (frequency_hz, ahead_dbi, ratio_db, vswr), of_model = _over_band(lpda, deck, engine)

    def at(index: np.intp) -> str:
        return f" at {format_frequency(float(f'{frequency_hz[index]:.5g}'))}"

    cure = (
        f"see the whole band with labctl nec. A narrow resonance moves with {option('sigma')} and "
        f"{option('stub', True)}, and weakens with a thicker {option('diameter')}"
    )
    caveats = [
        *missed_match(vswr.max(), lpda.impedance_ohm, cure, key="max_vswr", where=at(vswr.argmax())),
        *missed_front_to_back(
            ratio_db.min(),
            FRONT_TO_BACK_AIM_DB,
            cure,
            key="min_front_to_back_db",
            where=at(ratio_db.argmin()),
        ),
    ]
    if lpda.gain_aim_dbi is not None and ahead_dbi.min() < lpda.gain_aim_dbi - GAIN_RIPPLE_DB:
        said = (
            f"the gain falls to {ahead_dbi.min():.1f} dBi{at(ahead_dbi.argmin())}, and the aim is "
            f"{lpda.gain_aim_dbi:g} dBi; over the band its median is "
            f"{np.median(ahead_dbi[:FREQUENCY_POINTS]):.1f} dBi. "
            f"Ask for more {option('gain')}"
            + (f", or leave out {option('compact', True)}" if lpda.compact else "")
        )
        caveats.append(Caveat("design-misses-gain", said, ("min_gain_dbi",)))
    figures = {
        "engine": engine.name,
        "min_gain_dbi": ahead_dbi.min(),
        "min_front_to_back_db": ratio_db.min(),
        "max_vswr": vswr.max(),
    }
    return figures, caveats + of_model


def _loading(lpda: Lpda, engine: Engine) -> dict[str, Any]:
    """Each arm's coil has the reactance that the longest rod, alone, lacks at the lowest frequency."""
    deck = deck_of(replace(lpda, stub=False), lpda.rods[:1], [], frequency_card(lpda.start_hz))
    point = points_of(simulate(deck, MODEL_NAME, engine, Choices(pattern=False)).data)[0]
    if point["reactance_ohm"] >= 0:
        raise InputError(
            f"{option('shorten')}: at {100 * lpda.shorten:g} % the longest rod is not yet too short "
            f"(reactance {point['reactance_ohm']:+.0f} Ω), so it needs no coils; shorten it more"
        )
    return {
        "shortened_rod_resistance_ohm": point["resistance_ohm"],
        "shortened_rod_reactance_ohm": point["reactance_ohm"],
        "coil_henry": -point["reactance_ohm"] / (2 * math.pi * lpda.start_hz),
    }


def _drawing(lpda: Lpda, coils: list[dict[str, Any]]) -> Drawing:
    sizes = "straight + bent part of each arm" if lpda.top_load else "length from tip to tip"
    notes = [
        f"In mm. Above: {sizes}, and diameter. Below: position.",
        f"Feeder {lpda.feeder_ohm:.0f} Ω: two round booms, one above the other, with centres "
        f"{math.cosh(lpda.feeder_ohm / 120):.2f} diameters apart. The arms change booms from rod to rod.",
        "The beam points to the right."
        + (f" Stub: {millimetres(lpda.stub_m)} of feeder, shorted." if lpda.stub else "")
        + (" The dots are coils." if coils else ""),
    ]
    points_m = [("feed", (lpda.rods[-1].position_m, 0.0, 0.0))] + [
        ("", (rod.position_m, side * coil["from_boom_m"], 0.0))
        for rod, coil in zip(lpda.rods, coils, strict=False)
        for side in (-1, 1)
    ]
    above = []
    for rod in lpda.rods:
        size = (
            f"{millimetres(rod.arm_m)} + {millimetres(rod.bent_m)}"
            if lpda.top_load
            else millimetres(rod.length_m)
        )
        above.append(Label(f"{size}  Ø {millimetres(rod.diameter_m)}", (rod.position_m, rod.arm_m, 0)))
    return Drawing(
        title_of(lpda),
        plane="xy",
        points_m=points_m,
        labels_above=above,
        labels_below=[
            Label(millimetres(rod.position_m), (rod.position_m, -rod.arm_m, 0)) for rod in lpda.rods
        ],
        notes=notes,
    )
