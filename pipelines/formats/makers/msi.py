"""MSI Planet: dB below the peak gain; azimuth clockwise, and the vertical angle positive downward."""

import re
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from pipelines.formats.common.source import Hints, SourceFile
from pipelines.formats.makers.reading import Cut, dataset_of_cuts, numbers_of, row_at
from pipelines.formats.makers.writing import (
    frequency_mhz,
    in_whole_degrees,
    title_of,
    two_cuts,
    warn_if_relative,
)
from pipelines.formats.tables.titles.headings import to_inside
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.figure_groups import LEVEL_FIGURES, SHAPE_FIGURES
from pipelines.model.option_names import option
from pipelines.model.units import DIPOLE_GAIN_DBI

NAME = "msi"

AXES = {"HORIZONTAL": "azimuth", "VERTICAL": "elevation"}
SECTION = r"^[ \t]*(HORIZONTAL|VERTICAL)[ \t,;]+(\d{1,9})(?:[.,]0*)?[ \t,;]*$"

# labctl's comment on a table that it wrote only because the format needs one.
_FILLER = "{} is a filler, not data"


@dataclass
class Sections:
    keys: dict[str, str] = field(default_factory=dict)
    # By plane: the line of its heading, and its rows.
    tables: dict[str, tuple[int, FloatArray]] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)


def recognises(file: SourceFile) -> bool:
    return bool(re.search(SECTION, file.head, re.MULTILINE | re.IGNORECASE))


def read(file: SourceFile, hints: Hints) -> xr.Dataset:
    sections = read_sections(file, 2, "an angle and an attenuation")
    if "VERTICAL" not in sections.tables:
        sections.caveats.append(Caveat("file-cut-off", "it has no VERTICAL table; is the file cut off?"))
    cuts = []
    for plane, (_, rows) in sections.tables.items():
        loss_db = rows[:, 1]
        if loss_db.max() <= 0 and loss_db.min() < 0:
            sections.caveats.append(
                Caveat(
                    "unit-assumed", "its values are negative, so they are taken as levels, not as attenuation"
                )
            )
            loss_db = -loss_db
        elif loss_db.min() < -0.5:
            sections.caveats.append(
                Caveat(
                    "level-above-peak",
                    f"its {plane} table rises {-loss_db.min():g} dB above the stated gain",
                    LEVEL_FIGURES,
                )
            )
        elif loss_db.max() == 100 and loss_db.min() > 0:
            sections.caveats.append(
                Caveat(
                    "scale-in-doubt",
                    f"its {plane} table is read as attenuation in dB, but may be in percent",
                    SHAPE_FIGURES,
                )
            )
        if _FILLER.format(plane) not in file.head:
            cuts.append(Cut(AXES[plane], -rows[:, 0], -loss_db, at=place_of(sections)))
    return dataset_of_sections(file, sections, cuts)


def read_sections(file: SourceFile, width: int, what: str) -> Sections:
    sections = Sections()
    filled = (index for index, line in enumerate(file.lines) if line.strip(" \t,;"))
    for index in filled:
        line = file.lines[index].strip()
        if heading := re.match(SECTION, line, re.IGNORECASE):
            plane, count = heading[1].upper(), int(heading[2])
            if plane in sections.tables:
                raise file.error(
                    f"a second {plane} table starts here; save each pattern in its own file", index + 1
                )
            rows = [row_at(file, row, width, what) for _, row in zip(range(count), filled, strict=False)]
            if len(rows) < count:
                cause = (
                    f"{plane} declares {count:,} rows, but the file ends after {len(rows)}; is it cut off?"
                )
                raise file.error(cause, len(file.lines))
            sections.tables |= {plane: (index + 1, np.array(rows))} if rows else {}
        elif sections.tables and (numbers := numbers_of(line)):
            # Some makers close the circle with a row that the count leaves out.
            if numbers[0] != 360:
                raise file.error("the table has more rows than its heading declares", index + 1)
        else:
            key, *value = re.split(r"[ \t:=;,]+", line, maxsplit=1)
            sections.keys.setdefault(key.upper(), "".join(value).strip(" \t,;"))
    return sections


def place_of(sections: Sections) -> dict[str, float | str]:
    text = sections.keys.get("FREQUENCY", "")
    match = re.fullmatch(r"(\d{1,12}(?:[.,]\d*)?) ?([kMG]?Hz)?", text, re.IGNORECASE)
    if match and (number := float(match[1].replace(",", "."))):
        return {"frequency": to_inside(number, match[2] or "MHz")}
    if text and not match:
        sections.caveats.append(
            Caveat(
                "part-not-read",
                f"FREQUENCY '{text[:40]}' is not one frequency; give it with {option('frequency')}",
            )
        )
    return {}


def dataset_of_sections(file: SourceFile, sections: Sections, cuts: list[Cut]) -> xr.Dataset:
    text, gain_dbi = sections.keys.get("GAIN", "").replace("−", "-"), None
    if match := re.search(r"[-+]?(\d{1,3}([.,]\d*)?|\.\d+)", text):
        gain_dbi = to_inside(float(match[0].replace(",", ".")), "dBi" if "dbi" in text.lower() else "dBd")
        if not re.search("db[id]", text.lower()):
            sections.caveats.append(
                Caveat(
                    "unit-assumed",
                    f"GAIN '{text[:40]}' has no unit, so it is read as dBd, the default of this format",
                )
            )
    name, maker = sections.keys.get("NAME") or sections.keys.get("FILENAME"), sections.keys.get("MAKE")
    return dataset_of_cuts(
        file, cuts, gain_dbi, list(dict.fromkeys(sections.caveats)), name=name, maker=maker
    )


def header_lines(data: xr.Dataset, peak_gain_dbi: float | None) -> list[str]:
    gain = "" if peak_gain_dbi is None else f"{peak_gain_dbi - DIPOLE_GAIN_DBI:.3f} dBd"
    lines = [f"NAME {title_of(data)}", f"FREQUENCY {frequency_mhz(data)}", f"GAIN {gain}", "TILT"]
    return [line.strip() for line in lines]


def render(data: xr.Dataset, caveats: list[Caveat]) -> list[str]:
    cuts = two_cuts(data, "an MSI file", caveats)
    warn_if_relative(cuts, caveats)
    planes = {"HORIZONTAL": cuts.horizontal, "VERTICAL": cuts.vertical}
    fillers = [_FILLER.format(plane) for plane, samples in planes.items() if samples is None]
    lines = header_lines(data, cuts.peak_db if cuts.is_gain else None)
    lines.append("; ".join(["COMMENT Written by labctl", *fillers]))
    for plane, samples in planes.items():
        values_db = in_whole_degrees(samples, -np.arange(360.0), plane.lower(), caveats)
        lines += [f"{plane} 360", *(f"{angle} {-value:z.3f}" for angle, value in enumerate(values_db))]
    return lines
