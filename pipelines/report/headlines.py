"""The key figures at the top of a report, each with what it is a figure of."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pipelines.analysis.common.further_axes import key_of, label_of_place
from pipelines.analysis.efficiency import efficiency_name
from pipelines.analysis.gain.realised_and_ieee import KIND_NAMES
from pipelines.model.decibels import HALF_POWER_DB, power_to_db
from pipelines.model.tables import unit_of
from pipelines.model.units import format_frequency
from pipelines.report.bands import WHOLE_SWEEP
from pipelines.report.findings import Findings

# key: label, decimals
_SHOWN = {
    "gain_dbi": ("gain", 2),
    "directivity_dbi": ("directivity", 2),
    "efficiency_percent": ("efficiency", 1),
    "total_efficiency_percent": ("total efficiency", 1),
    "radiation_efficiency_percent": ("radiation efficiency", 1),
    "trp_dbm": ("total radiated power (TRP)", 2),
    "peak_eirp_dbm": ("peak EIRP", 2),
    "ecc": ("envelope correlation (ECC)", 3),
    "vswr": ("VSWR", 2),
    "beamwidth_deg": ("beamwidth", 1),
    "front_to_back_db": ("front-to-back", 1),
    "mean_deviation_percent": ("mean pattern deviation", 1),
}
# key: the key of its uncertainty, and from which size on the tile shows that
_OF_A_BEAM = {
    "beamwidth_deg": ("beamwidth_uncertainty_deg", 3.0),
    "front_to_back_db": ("front_to_back_uncertainty_db", 1.0),
}
# A longer series shares a tile, which says so.
_MOST_ANTENNAS, _MOST_PLACES = 8, 4
_NO_SERIES = {"frequency", "azimuth", "elevation", "polarisation"}


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    remark: str
    in_doubt: bool = False
    key: str = ""


def headlines_of(findings: Findings, keys: Sequence[str]) -> list[Headline]:
    return [
        headline
        for key in keys
        for place in shown_places(findings, key)
        for headline in _headline(findings.at(place), key)
    ]


def shown_places(findings: Findings, key: str) -> list[dict[str, Any]]:
    """The antennas, ports or lengths that get a tile each. An empty place stands for all of them."""
    places = findings.places_of(key)
    return places if len(places) <= (_MOST_ANTENNAS if "antenna" in places[0] else _MOST_PLACES) else [{}]


def _headline(findings: Findings, key: str) -> list[Headline]:
    if not (span := findings.span_of(key)):
        return []
    label, decimals = _SHOWN[key]
    ends = dict.fromkeys(f"{end:z.{decimals}f}" if math.isfinite(end) else "∞" for end in span)
    value = f"{' to '.join(ends)} {unit_of(key)}".replace(" °", "°").replace("-", "−").strip()
    remarks, in_doubt = _scope(findings, key), findings.in_doubt(key)
    if key == "gain_dbi":
        label = f"peak {KIND_NAMES.get(findings.results['gain']['gain_kind'], 'gain')}"
        # The budget does not cover what a caveat names.
        remarks += [] if in_doubt else [_uncertainty(findings)]
    if key in _OF_A_BEAM:
        remarks += _large_uncertainty(findings, key)
    if key == "efficiency_percent":
        label = efficiency_name(findings.efficiency_kind)
    if "efficiency" in key:
        remarks = [*_in_db(findings, span), *remarks, *_highest_at(findings, key, several=len(ends) > 1)]
    label = ", ".join(filter(None, (label[0].upper() + label[1:], label_of_place(findings.place, ""))))
    return [Headline(label, value, "\n".join(remarks), in_doubt, key)]


def keys_for(findings: Findings) -> list[str]:
    """Each kind of efficiency once. A small antenna leads with those, and has no beam to describe."""
    kind = findings.efficiency_kind
    keys = [key for key in _SHOWN if key != f"{kind}_efficiency_percent"]
    if not findings.is_small:
        return [key for key in keys if key != "front_to_back_db" or _has_a_front(findings)]
    first = ["trp_dbm", "peak_eirp_dbm", "total_efficiency_percent", "efficiency_percent"]
    first += ["radiation_efficiency_percent", "gain_dbi"]
    return [key for key in dict.fromkeys([*first, *keys]) if key in keys and key not in _OF_A_BEAM]


def _has_a_front(findings: Findings) -> bool:
    """A cut that nowhere falls to half power has none."""
    rows = findings.rows_behind("front_to_back_db")
    return any(row["ripple_db"] is None or row["ripple_db"] > HALF_POWER_DB for row in rows)


def _in_db(findings: Findings, span_percent: tuple[float, float]) -> list[str]:
    if not findings.is_small or min(span_percent) <= 0:
        return []
    ends = dict.fromkeys(f"{power_to_db(end / 100):z.2f}" for end in span_percent)
    return [f"{' to '.join(ends)} dB".replace("-", "−")]


def _highest_at(findings: Findings, key: str, *, several: bool) -> list[str]:
    best = max((row for row in findings.rows_behind(key) if row[key] is not None), key=lambda row: row[key])
    return (
        [f"highest at {format_frequency(best['frequency_hz'])}"] if several and best["frequency_hz"] else []
    )


def _scope(findings: Findings, key: str) -> list[str]:
    rows = findings.rows_behind(key)
    given = [row for row in rows if row[key] is not None or key == "vswr"]
    frequencies_hz = [row["frequency_hz"] for row in given if row.get("frequency_hz")]
    ends_hz = (min(frequencies_hz), max(frequencies_hz)) if frequencies_hz else ()
    series = [
        str(axis)
        for axis, size in findings.data.sizes.items()
        if size > 1
        and axis not in _NO_SERIES
        and any(name.startswith(str(axis)) for name in rows[0])
        and key_of(findings.data[axis]) not in findings.place
    ]
    span = " to ".join(dict.fromkeys(map(format_frequency, ends_hz)))
    remarks = [
        # The band stands above the tile. The points in it may span less.
        "" if findings.band != WHOLE_SWEEP and span == findings.band.edges else span,
        f"every {' and '.join(series)}" if series else "",
        f"{rows[0]['plane']} cut" if "plane" in rows[0] else "",
        "best case" if "against" in rows[0] and findings.results["comparison"].get("best") else "",
        f"no value at {len(rows) - len(given)} of {len(rows)} points" if len(given) < len(rows) else "",
    ]
    return list(filter(None, remarks))


def _large_uncertainty(findings: Findings, key: str) -> list[str]:
    """A small one is left out: it covers only the noise and the steps, and would promise too much."""
    uncertainty_key, least = _OF_A_BEAM[key]
    rows = [row for row in findings.rows_behind(key) if row[key] is not None]
    largest = max(row.get(uncertainty_key) or 0.0 for row in rows)
    return [f"uncertain by up to ±{largest:.1f} {unit_of(key)}".replace(" °", "°")] * (largest >= least)


def _uncertainty(findings: Findings) -> str:
    rows, span = findings.rows_behind("gain_dbi"), findings.span_of("uncertainty_db")
    if span and all(row["uncertainty_db"] is not None for row in rows if row["gain_dbi"] is not None):
        return f"±{span[1]:.2f} dB or less (k = 2)"
    return "uncertainty not known"
