"""The lengths at which a dipole or monopole resonates and matches best, found by simulation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from pipelines.analysis.common.reflection import impedance_of, vswr_of
from pipelines.model.caveats import Caveat, caveats_of
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option
from pipelines.nec.designs.common.checking import missed_match, try_design, unconfirmed
from pipelines.nec.designs.common.drafting import END_EFFECT, MODEL_NAME
from pipelines.nec.engine.engines import Engine
from pipelines.nec.simulate import Choices, simulate
from pipelines.nec.spans import SymbolValues

AIMS = ("resonance", "match")
# Of the textbook length. The impedance is so smooth over these that a spline finds a length to 0.01 %.
_SHARES = np.linspace(0.72, 1.32, 11)


@dataclass(frozen=True)
class LengthGoal:
    """A fixed ``length_m`` is simulated as it is. Without an engine, nothing is."""

    engine: Engine | None
    aim: str = "resonance"
    impedance_ohm: float = 50.0
    length_m: float | None = None
    # What to do if even the best length matches badly.
    cure: str = "add a matching network or use another line"


@dataclass(frozen=True)
class TunedLength:
    length_m: float
    deck: str
    figures: dict[str, Any]
    caveats: list[Caveat]


def tune(
    deck_for: Callable[[float], str],
    to_cut: Callable[[float], float],
    textbook_m: float,
    tuning: LengthGoal,
    longest_m: float = np.inf,
) -> TunedLength:
    """``deck_for`` gives the deck for a length, with that length as the symbol ``length``.

    ``to_cut`` rounds a length to one that can be cut.
    """
    if tuning.aim not in AIMS:
        raise InputError(f"{option('tune')}: '{tuning.aim}' is unknown; {suggest(tuning.aim, AIMS)}")
    first_m = END_EFFECT * textbook_m
    length_m, found, caveats = tuning.length_m or to_cut(first_m), {}, []
    if tuning.engine and tuning.length_m is None:
        lengths_m = _SHARES * textbook_m * min(1, longest_m / (_SHARES[-1] * textbook_m))
        found = _search(deck_for(first_m), lengths_m, tuning.engine, tuning.impedance_ohm)
        best_m = found["resonant_length_m" if tuning.aim == "resonance" else "best_match_length_m"]
        if best_m is None:
            caveats.append(
                Caveat(
                    "design-not-tuned",
                    f"no length from {lengths_m[0]:.4g} m to {lengths_m[-1]:.4g} m gives a {tuning.aim}; "
                    "the length with the best match is shown, or else the first estimate",
                    ("length_m",),
                )
            )
        length_m = to_cut(best_m or found["best_match_length_m"] or first_m)
    deck = deck_for(length_m)
    simulated: dict[str, Any] = {}
    if tuning.engine:
        simulated, data = try_design(deck, tuning.engine, tuning.impedance_ohm)
        caveats += [
            *caveats_of(data),
            *missed_match(simulated["vswr"], tuning.impedance_ohm, _cure(tuning, simulated)),
        ]
    else:
        caveats.append(unconfirmed("the length is only a first estimate", ["length_m"]))
    figures = {
        "length_m": length_m,
        "shortening_factor": length_m / textbook_m,
        "first_design_length_m": first_m,
        **found,
        "reference_impedance_ohm": tuning.impedance_ohm,
        **simulated,
    }
    return TunedLength(length_m, deck, figures, caveats)


def _cure(tuning: LengthGoal, simulated: dict[str, Any]) -> str:
    if tuning.length_m is not None:
        return f"leave out {option('length')} to have the length tuned, or add a matching network"
    return f"the antenna has {simulated['resistance_ohm']:.0f} Ω, so {tuning.cure}"


def _search(
    deck: str, lengths_m: np.ndarray, engine: Engine, reference_ohm: float
) -> dict[str, float | None]:
    choices = Choices(symbols={"length": SymbolValues(lengths_m.tolist())}, pattern=False)
    s11 = simulate(deck, MODEL_NAME, engine, choices).data["s11"].values.ravel()
    impedance_ohm = impedance_of(s11, choices.reference_impedance_ohm)
    reactance = CubicSpline(lengths_m, impedance_ohm.imag, extrapolate=False)
    rising_m = [float(root) for root in reactance.roots() if reactance(root, 1) > 0]
    fine_m = np.linspace(lengths_m[0], lengths_m[-1], 20_001)
    fine_ohm = CubicSpline(lengths_m, impedance_ohm)(fine_m)
    vswr = vswr_of((fine_ohm - reference_ohm) / (fine_ohm + reference_ohm))
    best = int(np.argmin(vswr))
    inside = 0 < best < fine_m.size - 1
    return {
        "resonant_length_m": rising_m[0] if rising_m else None,
        "best_match_length_m": float(fine_m[best]) if inside else None,
        "best_vswr": float(vswr[best]) if inside else None,
    }
