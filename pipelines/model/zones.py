"""A zone: all directions between two elevations. Partial TRP is the power that is radiated into one."""

import re
from dataclasses import dataclass

from pipelines.model.errors import InputError
from pipelines.model.ranges import checked_range
from pipelines.model.units import parse_quantity, split_quantity


@dataclass(frozen=True)
class Zone:
    name: str
    lowest_deg: float
    highest_deg: float


UPPER, LOWER = Zone("upper hemisphere", 0.0, 90.0), Zone("lower hemisphere", -90.0, 0.0)
USUAL_ZONES = (UPPER, LOWER, Zone("horizon ±45°", -45.0, 45.0), Zone("horizon ±30°", -30.0, 30.0))

_FORMS = '"theta=0 deg..120 deg", "elevation=-10 deg..30 deg", "horizon 30 deg", "upper" or "lower"'
_LONGEST = 200


def parse_zone(given: object) -> Zone:
    """A bare range is refused, because θ and elevation count in opposite senses."""
    text = " ".join(checked_range(str(given)[:_LONGEST]).lower().split())
    if named := next((zone for zone in (UPPER, LOWER) if text in (zone.name, zone.name.split()[0])), None):
        return named
    if near := re.fullmatch(r"horizon[ =:]*(?:±|\+/?-)?(.+)", text):
        reach_deg = parse_quantity(near[1], "angle")
        return _checked(given, f"horizon ±{reach_deg:g}°", -reach_deg, reach_deg)
    if not (span := re.fullmatch(r"(theta|θ|elevation)[ =:]*(.+?) ?(?:\.\.| to ) ?(.+)", text)):
        raise InputError(f"'{given}' is not a zone; write it as {_FORMS}")
    first = span[2] if split_quantity(span[2])[1] else f"{span[2]} {split_quantity(span[3])[1]}".strip()
    low_deg, high_deg = sorted(parse_quantity(end, "angle") for end in (first, span[3]))
    ends = f"{low_deg:g}° to {high_deg:g}°".replace("-", "−")
    if span[1] == "elevation":
        return _checked(given, f"elevation {ends}", low_deg, high_deg)
    return _checked(given, f"θ {ends}", 90 - high_deg, 90 - low_deg)


def _checked(given: object, name: str, lowest_deg: float, highest_deg: float) -> Zone:
    if not -90 <= lowest_deg < highest_deg <= 90:
        raise InputError(
            f"'{given}' is not a zone; it needs two different angles, with θ from 0° to 180° or elevation "
            "from −90° to 90°"
        )
    return Zone(name, lowest_deg, highest_deg)


def parse_percentile(given: object) -> float:
    """In percent, from 5 or "5 %"."""
    value, unit = split_quantity(str(given))
    if unit not in ("", "%") or not 0 < value < 100:
        raise InputError(f"'{given}' is not a percentile; write one above 0 and below 100, as in \"5 %\"")
    if not unit and value < 1:
        raise InputError(f"'{given}' may mean {value:g} % or {100 * value:g} %; write it with the % sign")
    return value
