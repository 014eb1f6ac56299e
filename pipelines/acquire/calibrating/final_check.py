"""The last step of a calibration: something known is measured with it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from pipelines.acquire.definition.kit import PORT_OHM, Kit
from pipelines.analysis.gain.doubts import in_words, spans_of
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import ComplexArray, FloatArray
from pipelines.model.decibels import field_to_db
from pipelines.model.figure_groups import LEVEL_FIGURES, MATCH_FIGURES
from pipelines.store.correction import corrected

# The largest difference from what is expected, as a complex number. 0.03 is a VSWR of 1.06, or 0.26 dB.
_LIMITS = {"load": 0.03, "check_load": 0.05, "through": 0.03}
_INSTRUCTIONS = {
    "load": "For a check, connect the LOAD again where the antenna's connector will be.",
    "check_load": "For a check, connect your {ohm:g} ohm check load where the antenna's connector will be.",
    "through": "For a check, undo the THROUGH and make it again.",
}
_SHOWS = {
    "load": "This shows that the connections repeat. It cannot show that the standards are right.",
    "check_load": "This load took no part in the calibration, so it also tests the standards.",
    "through": "This shows that the connections repeat. It cannot show which cables are in the through.",
}


@dataclass(frozen=True)
class Check:
    """``error`` is over frequency."""

    standard: str
    error: xr.DataArray

    @property
    def worst(self) -> float:
        return float(self.error.max(skipna=False))

    @property
    def passed(self) -> bool:
        return self.worst <= _LIMITS[self.standard]

    def in_words(self) -> str:
        if not self.passed:
            return (
                f"The check FAILS: {self._found()}. Look for a loose connector, and repeat the standard "
                "that may be wrong."
            )
        return f"The check passes: {self._found()}. {_SHOWS[self.standard]}"

    def caveats(self) -> list[Caveat]:
        if self.passed:
            return []
        failing = ~(self.error <= _LIMITS[self.standard])
        message = f"the calibration failed its check at {in_words(failing)}: {self._found()}; calibrate again"
        figures = LEVEL_FIGURES if self.standard == "through" else MATCH_FIGURES
        return [Caveat("calibration-check-failed", message, figures, spans_of(failing))]

    def _found(self) -> str:
        return (
            f"the {self.standard.replace('_', ' ')} reads up to {self.worst:.3f} "
            f"({field_to_db(max(self.worst, 1e-15)):.0f} dB) from its known value, and the limit is "
            f"{_LIMITS[self.standard]:g}"
        )


def standard_for_check(kit: Kit, has_one_port: bool) -> tuple[str, str]:
    """Its name, and the instruction to connect it."""
    standard = "through" if not has_one_port else "load" if kit.check_load_ohm is None else "check_load"
    return standard, _INSTRUCTIONS[standard].format(ohm=kit.check_load_ohm)


def check_of(
    standard: str, seen: ComplexArray, terms: Mapping[str, ComplexArray], frequency_hz: FloatArray, kit: Kit
) -> Check:
    name, over = "s21" if standard == "through" else "s11", {"frequency": frequency_hz}
    found = corrected(
        xr.Dataset({name: ("frequency", seen)}, over),
        xr.Dataset({term: ("frequency", values) for term, values in terms.items()}, over),
    )[name]
    if standard == "check_load" and kit.check_load_ohm:
        known = np.array((kit.check_load_ohm - PORT_OHM) / (kit.check_load_ohm + PORT_OHM))
        # Its line is not described, so only the size of its reflection is known.
        return Check(standard, abs(abs(found) - np.abs(known)))
    return Check(standard, abs(found - kit.response(standard, frequency_hz)))
