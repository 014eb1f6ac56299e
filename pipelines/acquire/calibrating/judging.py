"""What the reading of each standard shows, and whether it can be that standard."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from pipelines.acquire.definition.error_terms import ONE_PORT_STANDARDS, one_port_terms, through_terms
from pipelines.acquire.definition.kit import Kit
from pipelines.analysis.common.through import CABLES_IN, IN_WORDS
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import ComplexArray, FloatArray
from pipelines.model.decibels import field_to_db
from pipelines.model.figure_groups import LEVEL_FIGURES, MATCH_FIGURES

Seen = Mapping[str, ComplexArray]

# No usable port reflects this much. Standards in the wrong order give 1 or more.
_WORST_SOURCE_MATCH = 0.6
# The open and the short reflect all, so neither reads much weaker than the other.
_LEAST_SHARE = 0.3
# More than adapters lose, and than connectors repeat to.
_CABLE_LOSS_DB = 0.5
# About one metre of cable, and about three. The second is more than the paths inside a VNA differ by.
_CABLE_DELAY_S, _LONG_CABLE_DELAY_S = 5e-9, 15e-9
# With a coarser step, the delay of a long cable may fold back to a small one.
_FINE_STEP_HZ = 1e6
# Coaxial opens have up to 0.1 pF, and a home-made one with clips about 1 pF.
_LARGEST_OPEN_FARAD = 5e-12


def level_db(values: ComplexArray) -> float:
    return float(field_to_db(max(np.median(np.abs(values)), 1e-15)))


def delay_s(frequency_hz: FloatArray, values: ComplexArray) -> float:
    """NaN at a single frequency. A delay that coarse steps fold back always comes out shorter."""
    if frequency_hz.size < 2:
        return np.nan
    return float(-np.median(np.angle(values[1:] * values[:-1].conj()) / np.diff(frequency_hz)) / (2 * np.pi))


@dataclass(frozen=True)
class Judge:
    """``own`` is the state of the VNA's own correction of "S11" and "S21".

    ``own_through`` is where the bench says that its through was made, and ``losses_db`` holds the stated
    loss of "tx" and "rx".
    """

    frequency_hz: FloatArray
    kit: Kit
    own: Mapping[str, str]
    own_through: str | None = None
    losses_db: Mapping[str, float] = field(default_factory=dict)

    def in_words(self, standard: str, values: ComplexArray) -> str:
        said = f"The {standard} reads {level_db(values):z.1f} dB"
        if standard != "load" and np.isfinite(delay := delay_s(self.frequency_hz, values)):
            said += f", with a delay of {delay * 1e9:z.1f} ns"
        if self.own["S21" if standard == "through" else "S11"] == "off":
            return f"{said} (uncorrected)."
        if standard == "through" and abs(level_db(values)) < _CABLE_LOSS_DB / 2:
            return f"{said}. So it contains the same cables as the through of the VNA's own calibration."
        return f"{said}."

    def doubts(self, seen: Seen, through: str | None) -> list[Caveat]:
        """About the standards so far. ``through`` is where the operator said that it was made."""
        signs = [*self._of_the_kit(seen), *self._of_one_port(seen)]
        caveats = [Caveat("standard-doubtful", text, MATCH_FIGURES) for text in signs]
        if "through" in seen and (sign := next(self._against_answer(seen, through), None)):
            caveats.append(Caveat("through-doubtful", sign, LEVEL_FIGURES))
        return caveats

    def _is_trusted(self, parameter: str) -> bool:
        return self.own[parameter] in ("on", "interpolated")

    def _of_the_kit(self, seen: Seen) -> Iterator[str]:
        """No reading shows a slip in a unit: the calibration makes each standard read as it is described."""
        slip = "which is far more than a standard has; check its unit"
        for name in ("open", "short"):
            if name in seen and abs(delay := self.kit.offset_of(name).delay_s) > _CABLE_DELAY_S:
                yield f"[kit] gives the {name} a delay of {delay * 1e9:g} ns, {slip} (usually ps)"
        if "open" in seen and abs(farad := self.kit.open_capacitance_farad[0]) > _LARGEST_OPEN_FARAD:
            yield f"[kit] gives the open a capacitance of {farad * 1e12:g} pF, {slip} (usually fF)"

    def _of_one_port(self, seen: Seen) -> Iterator[str]:
        sizes = {name: float(np.median(np.abs(seen[name]))) for name in ("open", "short") if name in seen}
        strongest = max(sizes.values(), default=0.0)
        for name, size in sizes.items():
            # Behind a cable of 10 dB an open still reflects 0.1.
            if size < _LEAST_SHARE * max(strongest, 0.1 * self._is_trusted("S11")):
                yield f"the {name} reflects so little that it may be the load or an antenna"
                return
        if len(sizes) == 2 and self._are_swapped(seen):
            yield "the open reads like a short, and the short like an open; they may have been swapped"
        if set(ONE_PORT_STANDARDS) <= seen.keys():
            source_match = one_port_terms(self.frequency_hz, seen, self.kit)["source_match"]
            if np.median(np.abs(source_match)) > _WORST_SOURCE_MATCH:
                yield (
                    "the load reflects too much, so VSWR and impedance will be wrong; the antenna may have "
                    "been connected in its place, or a standard is wrong or loose"
                )

    def _are_swapped(self, seen: Seen) -> bool:
        """Only with the VNA's own calibration do the phases mean something."""
        ratios = [seen[name] / self.kit.response(name, self.frequency_hz) for name in ("open", "short")]
        # A quarter wave of cable swaps them too, but shows its delay.
        turns = abs(delay_s(self.frequency_hz, ratios[0])) * self.frequency_hz.max()
        at_the_plane = turns < 0.2 and all(np.abs(r + 1).max() < 0.5 for r in ratios)
        return self._is_trusted("S11") and (at_the_plane or self._is_inverted_at_0_hz(ratios[0] + ratios[1]))

    def _is_inverted_at_0_hz(self, echo: ComplexArray) -> bool:
        """No cable turns the phase at 0 Hz. It takes a wide, fine and smooth sweep to lead back there."""
        hertz = self.frequency_hz
        if hertz.size < 10 or np.ptp(hertz) < 0.2 * hertz.max() or np.diff(hertz).max() > _FINE_STEP_HZ:
            return False
        phase = np.unwrap(np.angle(echo))
        line = np.polyfit(hertz, phase, 1)
        return bool(np.abs(phase - np.polyval(line, hertz)).max() < 0.05 and np.cos(line[1]) < -0.8)

    def _against_answer(self, seen: Seen, through: str | None) -> Iterator[str]:
        tracking = through_terms(self.frequency_hz, seen["through"], self.kit)["transmission_tracking"]
        loss_db, delay = -level_db(tracking), delay_s(self.frequency_hz, tracking)
        inside = CABLES_IN.get(through or "", ())
        found = f"a loss of {loss_db:z.1f} dB" + (f" and {delay * 1e9:z.1f} ns" if np.isfinite(delay) else "")
        said = f"the calibration is recorded {IN_WORDS.get(through or '')}, but the through has {found}"
        if through == "ports" and self._looks_like_cables(loss_db, delay):
            yield f"{said}, which looks like cables; if they were in the through, their loss counts twice"
        if inside and self._lacks_cables(seen, inside, loss_db, delay):
            yield (
                f"{said}, which is too little for that; if a cable was not in the through, its loss is left "
                "out"
            )

    def _looks_like_cables(self, loss_db: float, delay: float) -> bool:
        if self.own["S21"] == "off":
            # The VNA's own response hides the loss.
            return delay > _LONG_CABLE_DELAY_S
        stated_db = sum(self.losses_db.values())
        as_stated = abs(loss_db - stated_db) < 0.25 * stated_db
        return loss_db > _CABLE_LOSS_DB and (self._is_trusted("S21") or delay > _CABLE_DELAY_S or as_stated)

    def _lacks_cables(self, seen: Seen, inside: tuple[str, ...], loss_db: float, delay: float) -> bool:
        if self._is_trusted("S21") and loss_db < -_CABLE_LOSS_DB:
            return True
        stated_db = sum(self.losses_db.get(cable, 0.0) for cable in inside)
        if self.own["S21"] != "off" and self.own_through == "ports" and stated_db > _CABLE_LOSS_DB:
            return loss_db < stated_db / 4
        if "rx" not in inside or not set(ONE_PORT_STANDARDS) <= seen.keys():
            return False
        # The open and the short were measured through the antenna's cable, there and back.
        echo = one_port_terms(self.frequency_hz, seen, self.kit)["reflection_tracking"]
        if self._is_trusted("S11") and self._is_trusted("S21"):
            cable_db = -level_db(echo) / 2
            return cable_db > _CABLE_LOSS_DB and loss_db < cable_db / 2
        is_fine = self.frequency_hz.size > 1 and np.median(np.diff(self.frequency_hz)) <= _FINE_STEP_HZ
        is_alike = (self.own["S11"] == "off") == (self.own["S21"] == "off")
        return bool(is_fine and is_alike and delay < delay_s(self.frequency_hz, echo) / 2 - _CABLE_DELAY_S)
