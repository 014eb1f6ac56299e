"""A single-layer air coil, wound with gaps as wide as its wire."""

import math
from collections.abc import Iterator

from scipy.special import ellipe, ellipk

from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError
from pipelines.model.result import Result
from pipelines.nec.designs.common.cutting_list import columns_in_millimetres, part, stock_diameter_m

MU_0_H_PER_M = 4e-7 * math.pi
COPPER_S_PER_M = 56e6
# For the two leads.
_WIRE_ALLOWANCE = 1.1
# Of the former's diameter. The formula leaves out that the wire adds to the diameter of each turn.
_THICKEST_WIRE = 0.2


def nagaoka_coefficient(diameter_over_length: float) -> float:
    """The inductance of a short current sheet over that of an endless one."""
    parameter = diameter_over_length**2 / (1 + diameter_over_length**2)
    first, second = ellipk(parameter), ellipe(parameter)
    bracket = (1 - parameter) / parameter * (first - second) + second - math.sqrt(parameter)
    return float(4 / (3 * math.pi * math.sqrt(1 - parameter)) * bracket)


def design_coil(
    inductance_henry: float,
    diameter_m: float,
    length_m: float,
    frequency_hz: float,
    conductivity_s_per_m: float,
) -> Result:
    if not 0.01 <= diameter_m / length_m <= 100:
        raise InputError("the coil's diameter and length must lie within a factor of 100 of each other")
    nagaoka = nagaoka_coefficient(diameter_m / length_m)
    turns = math.sqrt(inductance_henry * length_m / (nagaoka * MU_0_H_PER_M * math.pi * diameter_m**2 / 4))
    wire_m = length_m / (2 * turns)
    wire_length_m = _WIRE_ALLOWANCE * math.pi * (diameter_m + wire_m) * turns
    skin_depth_m = 1 / math.sqrt(math.pi * frequency_hz * MU_0_H_PER_M * conductivity_s_per_m)
    conducting_m = min(skin_depth_m, wire_m / 2)
    resistance_ohm = wire_length_m / (conductivity_s_per_m * math.pi * conducting_m * (wire_m - conducting_m))
    capacitance_farad = 0.85 * (diameter_m + wire_m) * 100 / 4.2 * 1e-12
    resonance_hz = 1 / (2 * math.pi * math.sqrt(inductance_henry * capacitance_farad))
    figures = {
        "inductance_henry": inductance_henry,
        "frequency_hz": frequency_hz,
        "diameter_m": diameter_m,
        "length_m": length_m,
        "nagaoka_coefficient": nagaoka,
        "turns": turns,
        "wire_diameter_m": wire_m,
        "wire_length_m": wire_length_m,
        "skin_depth_m": skin_depth_m,
        "resistance_ohm": resistance_ohm,
        "q": 2 * math.pi * frequency_hz * inductance_henry / resistance_ohm,
        "self_capacitance_farad": capacitance_farad,
        "self_resonance_hz": resonance_hz,
        "assumptions": [
            "the coil has one layer, with gaps as wide as the wire",
            "Q is an upper bound, because the proximity effect is not included",
        ],
        "cutting_list": [
            part(
                "wire",
                1,
                math.ceil(wire_length_m * 1e3) / 1e3,
                stock_diameter_m(wire_m),
                turns=round(turns, 2),
            )
        ],
    }
    caveats = list(_caveats(frequency_hz, resonance_hz, turns, wire_m / diameter_m, wire_m))
    return Result("Air coil", figures, caveats=caveats, columns=columns_in_millimetres(figures))


def _caveats(
    frequency_hz: float, resonance_hz: float, turns: float, wire_over_former: float, wire_m: float
) -> Iterator[Caveat]:
    if resonance_hz <= frequency_hz:
        said = "the coil is past its self-resonance, so it acts as a capacitor; use a thinner former"
        yield Caveat("coil-self-resonance", said, ("inductance_henry", "turns", "q"))
    elif resonance_hz < 3 * frequency_hz:
        larger = 1 / (1 - (frequency_hz / resonance_hz) ** 2) - 1
        said = (
            f"the coil is near self-resonance, so its inductance appears {100 * larger:.0f} % larger; use a "
            "thinner former"
        )
        yield Caveat("coil-self-resonance", said, ("inductance_henry", "turns", "q"))
    if turns < 2:
        said = "the formula is not accurate for fewer than two turns; use a thinner or longer former"
        yield Caveat("coil-few-turns", said, ("inductance_henry", "turns"))
    if turns >= 2 and wire_over_former > _THICKEST_WIRE:
        said = (
            "the wire is so thick compared with the former that the coil comes out too large; use a shorter "
            "winding"
        )
        yield Caveat("coil-thick-wire", said, ("inductance_henry", "turns"))
    if wire_m < 1e-4:
        said = "the wire would be thinner than 0.1 mm; use a larger former"
        yield Caveat("coil-thin-wire", said, ("wire_diameter_m",))
