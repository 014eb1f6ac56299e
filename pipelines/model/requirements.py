"""What an antenna must do, as plain data. The file layer reads it and the analysis judges it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pipelines.model.zones import Zone


@dataclass(frozen=True)
class Bound:
    """A limit on one figure, such as "gain" or "front_to_back", in the units used inside."""

    figure: str
    limit: float
    upper: bool


@dataclass(frozen=True)
class Sector:
    """A limit on the pattern from start up to stop: in dB from the peak if ``relative``, else in dBi."""

    start_deg: float
    stop_deg: float
    level_db: float
    upper: bool
    relative: bool


@dataclass(frozen=True)
class RequiredBand:
    """Without ``span_hz`` it is whatever the data holds; without ``plane``, its first cut.

    ``beam_direction_deg`` is where the figure "beam_offset" counts from. ``rear_sector_deg`` is the whole
    width of the sector behind the beam whose highest level gives front-to-back. A pass needs a margin of
    ``guard_band`` times the expanded uncertainty. ``zone`` is that of a partial TRP or efficiency, and
    ``percentile`` that of the coverage.
    """

    name: str
    span_hz: tuple[float, float] | None
    bounds: Sequence[Bound]
    mask: Sequence[Sector] = ()
    plane: str | None = None
    gain_kind: str | None = None
    beam_direction_deg: float = 0.0
    rear_sector_deg: float = 0.0
    guard_band: float = 0.0
    zone: Zone | None = None
    percentile: float | None = None


@dataclass(frozen=True)
class Requirements:
    """``uncertainty`` is the expanded uncertainty that the lab states for a figure, or for "mask"."""

    name: str
    bands: Sequence[RequiredBand]
    uncertainty: Mapping[str, float] = field(default_factory=dict)
