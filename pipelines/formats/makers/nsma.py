"""NSMA and TIA-804 pattern files: "KEY:,value" lines; azimuth clockwise, and elevation positive upward."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.makers.reading import Cut, dataset_of_cuts, field_db, numbers_of, row_at
from pipelines.formats.makers.writing import (
    TwoCuts,
    frequency_mhz,
    title_of,
    two_cuts,
    warn_if_relative,
)
from pipelines.formats.tables.titles.headings import to_inside
from pipelines.model.angles import signed_degrees
from pipelines.model.caveats import Caveat
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import LEVEL_FIGURES
from pipelines.model.option_names import option
from pipelines.model.units import DIPOLE_GAIN_DBI

NAME = "nsma"

MAX_CUTS = 20_000

_RECORD = re.compile(r"[ \t]*([A-Za-z][A-Za-z\d]{4,5}):[ \t]*,?(.*)")
_AXES = {"H": "azimuth", "AZ": "azimuth", "V": "elevation", "EL": "elevation"}
_TO_DBI = {"DBI": 0.0, "DBD": DIPOLE_GAIN_DBI}


@dataclass
class _Block:
    line: int
    keys: dict[str, str]
    rows: list[list[float]] = field(default_factory=list)


def recognises(file: SourceFile) -> bool:
    return bool(re.search(r"^[ \t]*(REVNUM|GUNITS|PATCUT):", file.head, re.MULTILINE | re.IGNORECASE))


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    header, blocks = _read_blocks(file)
    gain_unit, _, row_unit = header.get("GUNITS", "").upper().replace(" ", "").partition("/")
    if gain_unit not in _TO_DBI or row_unit not in (*_TO_DBI, "DBR", "LIN"):
        raise file.error(
            f"GUNITS is '{header.get('GUNITS', '')[:20]}'; expected units such as DBI/DBR or DBD/LIN"
        )
    stated = numbers_of(header.get("MDGAIN", ""), commas_separate=True)
    peak_dbi = stated[0] + _TO_DBI[gain_unit] if stated else None
    cuts = [_cut_of(file, block, row_unit) for block in blocks]
    if row_unit in _TO_DBI and cuts:
        peak_dbi = max(cut.relative_db.max() for cut in cuts) + _TO_DBI[row_unit]
        cuts = [replace(cut, relative_db=cut.relative_db + _TO_DBI[row_unit] - peak_dbi) for cut in cuts]
    caveats = (
        [] if "ENDFIL" in header else [Caveat("file-cut-off", "it has no line ENDFIL; is the file cut off?")]
    )
    if any(cut.relative_db.max() > 0.5 for cut in cuts):
        caveats.append(
            Caveat(
                "level-above-peak",
                "its relative levels rise above 0 dB; they are read unchanged",
                LEVEL_FIGURES,
            )
        )
    ports = {str(cut.at["port"]) for cut in cuts}
    attrs: dict[str, Any] = {"name": header.get("MODNUM"), "maker": header.get("ANTMAN")}
    attrs |= {"antenna_polarisation": min(ports)} if len(ports) == 1 else {}
    return dataset_of_cuts(file, _with_varying_axes(file, cuts, blocks), peak_dbi, caveats, **attrs)


def _read_blocks(file: SourceFile) -> tuple[dict[str, str], list[_Block]]:
    header: dict[str, str] = {}
    blocks: list[_Block] = []
    for index, line in enumerate(file.lines):
        line = line.partition("!")[0]
        if record := _RECORD.match(line):
            key, value = record[1].upper(), record[2].strip(" \t,")
            if key == "PATCUT":
                blocks.append(_Block(index + 1, {"PATFRE": header.get("PATFRE", "")}))
            (blocks[-1].keys if blocks and key in ("PATCUT", "POLARI", "NUPOIN") else header)[key] = value
        elif blocks and line.strip(" \t,"):
            # A third number is a phase, which few files have.
            numbers = numbers_of(line, commas_separate=True) or []
            blocks[-1].rows.append(
                numbers if len(numbers) in (2, 3) else row_at(file, index, 2, "an angle and a value", True)
            )
        if len(blocks) > MAX_CUTS:
            raise file.error(f"has more than the limit of {MAX_CUTS:,} cuts", index + 1)
    return header, blocks


def _cut_of(file: SourceFile, block: _Block, row_unit: str) -> Cut:
    plane, declared = block.keys["PATCUT"].upper(), block.keys.get("NUPOIN", str(len(block.rows)))
    if plane not in _AXES:
        raise file.error(f"PATCUT is '{plane[:20]}'; labctl reads the cuts H, AZ, V and EL", block.line)
    if not block.rows or declared.lstrip("0") != str(len(block.rows)):
        cause = f"this cut declares {declared[:20]} points, but has {len(block.rows)}; is the file cut off?"
        raise file.error(cause, block.line)
    angle_deg, values = np.array([row[:2] for row in block.rows]).T
    phase_deg = np.array([row[2] for row in block.rows]) if all(len(row) == 3 for row in block.rows) else None
    port, _, probe = block.keys.get("POLARI", "").upper().replace(" ", "").partition("/")
    at: dict[str, float | str] = {"port": port, "polarisation": "co" if probe in (port, "") else "cross"}
    if re.fullmatch(r"\d{1,9}(\.\d*)?", megahertz := block.keys["PATFRE"]) and float(megahertz):
        at["frequency"] = to_inside(float(megahertz), "MHz")
    relative_db = field_db(file, values, block.line) if row_unit == "LIN" else values
    return Cut(
        _AXES[plane], -angle_deg if _AXES[plane] == "azimuth" else angle_deg, relative_db, phase_deg, at
    )


def _with_varying_axes(file: SourceFile, cuts: list[Cut], blocks: list[_Block]) -> list[Cut]:
    seen = set()
    for cut, block in zip(cuts, blocks, strict=True):
        if (place := (cut.axis, *cut.at.values())) in seen or cut.at.keys() != cuts[0].at.keys():
            raise file.error("this cut repeats an earlier one, or only one of them has a PATFRE", block.line)
        seen.add(place)
    plain = {"port"} if len({cut.at["port"] for cut in cuts}) == 1 else set()
    plain |= {"polarisation"} if all(cut.at["polarisation"] == "co" for cut in cuts) else set()
    return [
        replace(cut, at={key: value for key, value in cut.at.items() if key not in plain}) for cut in cuts
    ]


def render(data: xr.Dataset, caveats: list[Caveat]) -> list[str]:
    if 4 * data.sizes.get("frequency", 1) > MAX_CUTS:
        raise InputError(
            f"an NSMA file takes at most {MAX_CUTS // 4:,} frequencies; pick some with {option('frequency')}"
        )
    parts = (
        [data.isel(frequency=[i]) for i in range(data.sizes["frequency"])]
        if "frequency" in data.dims
        else [data]
    )
    port = str(data.attrs.get("antenna_polarisation", ""))
    if port not in ("H", "V", "RCP", "LCP", "SLL", "SLR"):
        caveats.append(
            Caveat(
                "filler-written",
                "the format needs a polarisation, but the data has none, so V is written",
            )
        )
        port = "V"
    probes: dict[str | None, str] = {None: port}
    if "polarisation" in data.dims and {*data["polarisation"].values} == {"co", "cross"}:
        others = {"H": "V", "V": "H", "RCP": "LCP", "LCP": "RCP", "SLL": "SLR", "SLR": "SLL"}
        probes = {"co": port, "cross": others[port]}
    patterns = [
        {probe: two_cuts(part, "an NSMA file", caveats, label) for label, probe in probes.items()}
        for part in parts
    ]
    peak = max((cuts for pattern in patterns for cuts in pattern.values()), key=lambda cuts: cuts.peak_db)
    warn_if_relative(peak, caveats)
    records = {
        "REVNUM": "NSMA WG16.99.050",
        "REVDAT": "19990520",
        "COMNT1": "Written by labctl",
        "ANTMAN": title_of(xr.Dataset(attrs={"name": data.attrs.get("maker", "unknown")})),
        "MODNUM": title_of(data),
        "LOWFRQ": frequency_mhz(parts[0]),
        "HGHFRQ": frequency_mhz(parts[-1]),
        "GUNITS": "DBI/DBR",
        "MDGAIN": f"{peak.peak_db:z.3f}" if peak.is_gain else "",
        "PATTYP": "typical",
        "NOFREQ": len(parts),
    }
    lines = [f"{key}:,{value}" for key, value in records.items()]
    for part, pattern in zip(parts, patterns, strict=True):
        blocks = [
            b for probe, cuts in pattern.items() for b in _blocks(cuts, f"{port}/{probe}", peak.peak_db)
        ]
        lines += [
            f"PATFRE:,{frequency_mhz(part)}",
            f"NUMCUT:,{len(blocks)}",
            *(line for b in blocks for line in b),
        ]
    return [*lines, "ENDFIL:,EOF"]


def _blocks(cuts: TwoCuts, polarisation: str, peak_db: float) -> list[list[str]]:
    blocks = []
    for plane, samples, sense in (("H", cuts.horizontal, -1), ("V", cuts.vertical, 1)):
        if samples:
            rows = sorted(
                zip(
                    signed_degrees(sense * samples.angle_deg),
                    samples.db + cuts.peak_db - peak_db,
                    strict=True,
                )
            )
            head = [f"PATCUT:,{plane}", f"POLARI:,{polarisation}", f"NUPOIN:,{len(rows)}"]
            head.append(f"FSTLST:,{rows[0][0]:z.9g},{rows[-1][0]:z.9g}")
            blocks.append(head + [f"{angle:z.9g},{level:z.3f}," for angle, level in rows])
    return blocks
