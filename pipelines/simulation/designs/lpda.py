"""A log-periodic dipole array, plain or shortened by bent ends and coils. The beam points along +x."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipelines.model.errors import InputError
from pipelines.model.units import format_frequency
from pipelines.simulation.designs.drafting import (
    MODEL_NAME,
    Design,
    Draft,
    Rod,
    frequency_card,
    is_thick,
    odd_at_least,
    part,
    wavelength_m,
)
from pipelines.simulation.engines import Engine
from pipelines.simulation.simulate import Choices, simulate
from pipelines.simulation.summary import points_of

MAX_ELEMENTS = 100
USUAL_SEGMENTS = 15
FREQUENCY_POINTS = 41


@dataclass(frozen=True)
class Lpda:
    """``rod`` is the thinnest. ``top_load`` of each arm is bent back; then coils save ``shorten`` of it."""

    start_hz: float
    stop_hz: float
    tau: float
    sigma: float
    rod: Rod
    impedance_ohm: float = 50.0
    compact: bool = False
    stub: bool = False
    top_load: float = 0.0
    shorten: float = 0.0

    @property
    def longest_m(self) -> float:
        return wavelength_m(self.start_hz) / 2

    @property
    def shortest_m(self) -> float:
        """What the band asks for; the last rod is the nearest step of the series."""
        return wavelength_m(self.stop_hz) / 3

    @property
    def elements(self) -> int:
        return round(1 - math.log(self.longest_m / self.shortest_m) / math.log(self.tau))

    @property
    def first_gap_m(self) -> float:
        return 2 * self.sigma * (self.shortest_m if self.compact else self.longest_m)

    @property
    def thickest_m(self) -> float:
        return self.rod.diameter_m / self.tau ** (self.elements - 1)

    @property
    def straight_m(self) -> float:
        """Of one arm of the longest rod."""
        return self.longest_m / 2 * (1 - self.top_load) * (1 - self.shorten)

    @property
    def bent_m(self) -> float:
        return self.longest_m / 2 * self.top_load * (1 - self.shorten)

    @property
    def rod_impedance_ohm(self) -> float:
        return 120 * (math.log(self.shortest_m / self.rod.diameter_m) - 2.25)

    @property
    def feeder_ohm(self) -> float:
        loading = self.impedance_ohm / (8 * self.rod_impedance_ohm * self.sigma / math.sqrt(self.tau))
        return self.impedance_ohm * (loading + math.sqrt(loading**2 + 1))


def tau_for_gain(gain_dbi: float) -> float:
    if not 6 <= gain_dbi <= 12:
        raise InputError(f"--gain: the design curve covers 6 dBi to 12 dBi, not {gain_dbi:g} dBi")
    return 0.407 + gain_dbi / 12 - gain_dbi**2 / 321


def best_sigma(tau: float) -> float:
    return 0.258 * tau - 0.066


def design_lpda(lpda: Lpda, engine: Engine | None) -> Design:
    """Only coils need the ``engine``."""
    _check(lpda)
    loading = _loading(lpda, engine) if lpda.shorten and engine else {}
    coil_henry = loading.get("coil_henry")
    scales = lpda.tau ** np.arange(lpda.elements)
    positions_m = lpda.first_gap_m * (1 - scales) / (1 - lpda.tau)
    draft = _draft(lpda, lpda.elements, coil_henry)
    figures = {
        "tau": lpda.tau,
        "sigma": lpda.sigma,
        "alpha_deg": math.degrees(math.atan((1 - lpda.tau) / (4 * lpda.sigma))),
        "elements": lpda.elements,
        "spacing": "compact" if lpda.compact else "default",
        "first_gap_m": lpda.first_gap_m,
        "boom_m": positions_m[-1],
        "width_m": 2 * lpda.straight_m,
        "narrower_percent": 100 * (1 - 2 * lpda.straight_m / lpda.longest_m) or None,
        "feeder_ohm": lpda.feeder_ohm,
        "stub_m": lpda.longest_m / 4 if lpda.stub else None,
        **loading,
        "assumptions": [
            "the feeder crosses between elements and is fed at the shortest",
            "lossless feeder and coils",
        ],
        "cutting_list": [
            part(
                f"element {index + 1}",
                1,
                2 * (lpda.straight_m + lpda.bent_m) * scale,
                lpda.thickest_m * scale,
                position_m=positions_m[index],
                arm_m=lpda.straight_m * scale,
                bent_m=lpda.bent_m * scale or None,
                coil_henry=coil_henry and coil_henry * scale,
            )
            for index, scale in enumerate(scales)
        ],
    }
    unusual = not (0.8 <= lpda.tau <= 0.98 and 0.03 <= lpda.sigma <= 0.22)
    warnings = ["τ or σ lies outside the usual 0.8 to 0.98 and 0.03 to 0.22"] if unusual else []
    band = frequency_card(lpda.start_hz, lpda.stop_hz, FREQUENCY_POINTS)
    return Design(draft.title, figures, draft.text(lpda.rod, band, thick=_is_thick(lpda)), warnings)


def _check(lpda: Lpda) -> None:
    if lpda.stop_hz <= lpda.start_hz:
        raise InputError("--stop: must lie above --start")
    if not (0.5 <= lpda.tau < 1 and 0.01 <= lpda.sigma <= 0.5):
        raise InputError("--tau must be at least 0.5 and under 1, and --sigma 0.01 to 0.5")
    if lpda.elements > MAX_ELEMENTS:
        raise InputError(
            f"the array would have {lpda.elements:,} elements; the limit is {MAX_ELEMENTS}. Lower τ"
        )
    for flag, share in (("--top-load", lpda.top_load), ("--shorten", lpda.shorten)):
        if not 0 <= share <= 0.6:
            raise InputError(f"{flag}: must be 0 % to 60 %")
    lpda.rod.check_thin(lpda.shortest_m)
    # All of it shrinks by τ, so the first gap speaks for the others.
    bent_m, room_m = lpda.bent_m * lpda.tau, lpda.first_gap_m - lpda.thickest_m * (1 + lpda.tau) / 2
    if room_m <= 0:
        raise InputError("the rods would touch; raise --sigma or use thinner ones")
    if bent_m >= room_m:
        raise InputError(
            f"--top-load: a bent end of {bent_m:.3f} m would reach the next rod, {room_m:.3f} m away; "
            f"stay under {math.floor(100 * lpda.top_load * room_m / bent_m)} %"
        )


def _segments(lpda: Lpda, scale: float) -> int:
    """Odd, so that the feeder meets the middle; λ/200 to λ/20 long wherever the band allows both."""
    span_m = 2 * lpda.straight_m * scale
    most = int(span_m / (wavelength_m(lpda.start_hz) / 200))
    fewest = odd_at_least(span_m / (wavelength_m(lpda.stop_hz) / 20))
    return max(min(USUAL_SEGMENTS, most - 1 | 1), fewest, 7 if lpda.shorten else 3)


def _is_thick(lpda: Lpda) -> bool:
    return is_thick(2 * lpda.straight_m / _segments(lpda, 1), lpda.thickest_m)


def _draft(lpda: Lpda, elements: int, coil_henry: float | None) -> Draft:
    draft = Draft(
        f"{elements}-element LPDA for {format_frequency(lpda.start_hz)} to {format_frequency(lpda.stop_hz)}"
    )
    draft.symbol("tau", lpda.tau, "each element over the one behind it")
    draft.length("arm", lpda.straight_m, "straight part of one arm of the longest element")
    draft.length("diameter", lpda.thickest_m, "of the longest element")
    draft.length("gap", lpda.first_gap_m, "between the two longest elements")
    draft.symbol("feeder", lpda.feeder_ohm, "ohms")
    if lpda.top_load:
        draft.length("bent", lpda.bent_m, "each end of the longest element, bent backwards")
    if coil_henry:
        draft.symbol("coil", f"{coil_henry * 1e9:.6g}nH", "in each arm of the longest element")
    centres = [_draw_element(draft, lpda, number, bool(coil_henry)) for number in range(1, elements + 1)]
    draft.program += [
        f"TL {back} {front} -feeder 0" for back, front in zip(centres, centres[1:], strict=False)
    ]
    if lpda.stub:
        draft.length("stub", lpda.longest_m / 4, "shorted line behind the longest element")
        half_m = math.sqrt(wavelength_m(lpda.start_hz) * wavelength_m(lpda.stop_hz)) / 200
        short = draft.wire(1, f"-stub 0 {-half_m:.4g}", f"-stub 0 {half_m:.4g}", f"{half_m / 20:.3g}")
        draft.program.append(f"TL {centres[0]} {short} 1 feeder stub 0 0 1e6 0")
    draft.program.append(f"EX 0 {centres[-1]} 0 1 0")
    return draft


def _draw_element(draft: Draft, lpda: Lpda, number: int, with_coils: bool) -> str:
    """Returns the tag and segment of its centre."""
    scale, x = f"s{number}", f"x{number}"
    draft.symbol(scale, f"s{number - 1}*tau" if number > 1 else 1, f"scale of element {number}")
    draft.symbol(x, f"x{number - 1}+gap*s{number - 1}" if number > 1 else 0, "its place on the boom")
    segments, radius = _segments(lpda, lpda.tau ** (number - 1)), f"{scale}*diameter/2"
    tips = (f"-{scale}*arm 0", f"{scale}*arm 0")
    tag = draft.wire(segments, f"{x} {tips[0]}", f"{x} {tips[1]}", radius)
    if lpda.top_load:
        bent_segments = max(round(segments * lpda.bent_m / (2 * lpda.straight_m)), 1)
        for tip in tips:
            draft.wire(bent_segments, f"{x} {tip}", f"{x}-{scale}*bent {tip}", radius)
    if with_coils:
        outer = math.ceil(segments / 4)
        draft.program += [f"LD 0 {tag} {n} {n} 0 {scale}*coil 0" for n in (outer, segments + 1 - outer)]
    return f"{tag} {segments // 2 + 1}"


def _loading(lpda: Lpda, engine: Engine) -> dict[str, Any]:
    """Each arm's coil has the reactance that the shortened longest rod lacks, alone, at the lowest frequency."""
    alone = _draft(replace(lpda, stub=False), 1, None)
    deck = alone.text(lpda.rod, frequency_card(lpda.start_hz), thick=_is_thick(lpda))
    point = points_of(simulate(deck, MODEL_NAME, engine, Choices(pattern=False)).data)[0]
    if point["reactance_ohm"] >= 0:
        raise InputError(
            f"--shorten: at {100 * lpda.shorten:g} % the longest rod is not yet too short "
            f"(reactance {point['reactance_ohm']:+.0f} Ω), so it needs no coils; shorten it more"
        )
    return {
        "shortened_rod_resistance_ohm": point["resistance_ohm"],
        "shortened_rod_reactance_ohm": point["reactance_ohm"],
        "coil_henry": -point["reactance_ohm"] / (2 * math.pi * lpda.start_hz),
    }
