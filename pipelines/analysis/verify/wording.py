"""A requirement in words, as in "realised gain ≥ 5 dBi"."""

from pipelines.analysis.verify.figure import UNITS
from pipelines.model.decibels import db_to_power
from pipelines.model.requirements import Bound, RequiredBand
from pipelines.model.tables import label_of


def figure_in_words(figure: str, band: RequiredBand, basis: str | None) -> str:
    if figure == "gain" and basis:
        return basis
    sector = f" over the rear {band.rear_sector_deg:g}°" if band.rear_sector_deg else ""
    zone = f" ({band.zone.name})" if band.zone else ""
    percentile = f" at {band.percentile:g} %" if band.percentile else ""
    best = f", {basis}" if basis and basis.startswith("best") else ""
    name = {
        "efficiency": basis or "efficiency",
        "eirp": "peak EIRP",
        "partial_trp": f"partial TRP{zone}",
        "partial_efficiency": f"partial {basis or 'efficiency'}{zone}",
        "coverage_gain": f"gain{percentile}{best}",
        "coverage_eirp": f"EIRP{percentile}{best}",
        "front_to_back": f"front-to-back{sector}",
        "side_lobe_suppression": "side-lobe suppression",
        "beam_offset": f"beam offset from {band.beam_direction_deg:g}°",
    }.get(figure, label_of(figure))
    return f"{basis} {name}" if basis in ("vertical", "transverse") else name


def in_percent(efficiency_db: float) -> str:
    return f"{100 * db_to_power(efficiency_db):.3g} %"


def requirement_in_words(bound: Bound, band: RequiredBand, basis: str | None) -> str:
    name = figure_in_words(bound.figure, band, basis)
    limit = f"{'≤' if bound.upper else '≥'} {bound.limit:g} {UNITS[bound.figure]}".replace(" °", "°")
    if bound.figure.endswith("efficiency"):
        limit = f"{'≤' if bound.upper else '≥'} {bound.limit:.3g} dB ({in_percent(bound.limit)})"
    return name if bound.figure == "mask" else f"{name} {limit}".strip()
