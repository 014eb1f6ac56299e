"""The key figures of a report in groups: a group for each band that matters, and a tile for each antenna."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pipelines.model.tables import with_unit
from pipelines.model.units import format_frequency
from pipelines.report.bands import WHOLE_SWEEP, ShownBand
from pipelines.report.findings import KEY_FIGURES, Findings
from pipelines.report.headlines import Headline, headlines_of, keys_for, shown_places

# More would push the verdict's table off the first page.
MAX_GROUPS = 6


@dataclass(frozen=True)
class Group:
    title: str
    tiles: Sequence[Headline]


def groups_of(findings: Findings) -> list[Group]:
    """A figure that has no value in any band is given over the whole sweep."""
    keys = keys_for(findings)
    bands = findings.bands if len(findings.bands) <= MAX_GROUPS else ()
    groups = [Group(str(band), list(_tiles_in(findings, band, keys))) for band in bands]
    shown = {tile.key for group in groups for tile in group.tiles}
    rest = headlines_of(findings, [key for key in keys if key not in shown])
    whole = next((group for group in groups if group.title == str(WHOLE_SWEEP)), None)
    if whole is None:
        swept = findings.data.sizes.get("frequency", 1) > 1
        groups.append(Group(str(WHOLE_SWEEP) if swept or bands else "", rest))
    groups[0] = replace(groups[0], tiles=[*_best_length(findings), *groups[0].tiles])
    return [group for group in groups if group.tiles]


def band_rows(findings: Findings) -> list[dict[str, Any]]:
    """The same figures for programs: a row for each band, and for each antenna that has tiles of its own."""
    rows = []
    for band in findings.bands if 0 < len(findings.bands) <= MAX_GROUPS else [WHOLE_SWEEP]:
        inside = findings if band == WHOLE_SWEEP else findings.within(band)
        keys = [key for key in KEY_FIGURES if inside.rows_behind(key)]
        edges_hz = (band.start_hz, band.stop_hz) if math.isfinite(band.stop_hz) else (None, None)
        where = {"name": band.name, "start_hz": edges_hz[0], "stop_hz": edges_hz[1]}
        for place in next((each for key in keys if (each := shown_places(inside, key)) != [{}]), [{}]):
            one = inside.at(place)
            in_doubt = [key for key in keys if one.span_of(key) and one.in_doubt(key)]
            rows.append({**where, **place, **one.key_figures(), "in_doubt": in_doubt})
    return rows


def _tiles_in(findings: Findings, band: ShownBand, keys: Sequence[str]) -> Iterator[Headline]:
    inside = findings.within(band)
    for tile in headlines_of(inside, keys):
        if tile.key == "vswr" and band.matched:
            # The range of the VSWR would only repeat the limit.
            yield from _of_a_match(inside, band, tile)
        else:
            yield tile


def _of_a_match(inside: Findings, band: ShownBand, vswr: Headline) -> Iterator[Headline]:
    best = min((row for row in inside.rows_behind("vswr") if row["vswr"]), key=lambda row: row["vswr"])
    at = f"at {format_frequency(best['frequency_hz'])}"
    yield replace(vswr, label="Lowest VSWR", value=f"{best['vswr']:.2f}", remark=at)
    match = inside.results["match"]
    row = next(row for row in match["bands"] if row["start_hz"] == band.start_hz)
    width = format_frequency(float(f"{row['width_hz']:.4g}"))
    cut_short = bool(row["beyond_sweep"])
    remark = (
        "the band continues beyond the sweep"
        if cut_short
        else f"{row['width_percent']:.1f} % of the centre frequency"
    )
    # That the band may be wider is said by "at least".
    in_doubt = any(
        c.doubts("width_hz", *band.span_hz) for c in match.caveats if c.code != "band-may-be-wider"
    )
    yield Headline("Bandwidth", f"at least {width}" if cut_short else width, remark, in_doubt)


def _best_length(findings: Findings) -> Iterator[Headline]:
    if (length_m := findings.best_length_m) is not None:
        in_doubt = any(caveat.doubts("best_length_m") for caveat in findings.results["match"].caveats)
        yield Headline("Best length", with_unit("length_m", length_m), "of those measured", in_doubt)
