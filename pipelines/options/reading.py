"""What a user can say about a file while reading it."""

from typing import Annotated, TypedDict

from pipelines.options.declaration import Heading, Option
from pipelines.options.values import AngleRange, Frequencies, Selection, TimeRange

_READ = Heading("Reading the file", "read")


class Reading(TypedDict, total=False):
    """Every function that reads a data file takes these."""

    frequency: Annotated[
        Frequencies | None,
        Option(
            _READ,
            'The frequency to use, "122.5 MHz", or a band, "108 MHz..137 MHz". Several may be given. '
            "For a file that states no frequency, this supplies it.",
            "F",
            "texts",
        ),
    ]
    select: Annotated[
        Selection | None,
        Option(
            _READ, 'One point of another axis, such as "41 cm" of the axis length.', "AXIS=VALUE", "pairs"
        ),
    ]
    quantity: Annotated[
        str | None,
        Option(
            _READ,
            "What a column without a title holds: s11, s21, level, gain, field, efficiency, …",
            "NAME",
        ),
    ]
    unit: Annotated[
        str | None,
        Option(_READ, "The unit of a column that states none: dB, dBm, dBuV, dBi, linear, …", "NAME"),
    ]
    columns: Annotated[
        str | None, Option(_READ, 'Titles for the columns of a table: "frequency GHz, s21 dB".', "TITLES")
    ]
    sheet: Annotated[
        str | None,
        Option(
            _READ,
            'One of the sheets, tables or variables of a file, by name or number. "all" joins the sheets '
            "of a workbook.",
            "NAME",
        ),
    ]
    angles: Annotated[
        AngleRange | None,
        Option(
            _READ,
            'The azimuths of a lone column, or of a trace over time: "0 deg..360 deg". Write "..<" if the '
            'last reading is one step before the end, and "..=" if it is at the end. For a matrix '
            'without angles, name its rows and columns: "theta=0 deg..180 deg, phi=0 deg..360 deg".',
            "FROM..TO",
        ),
    ]
    turn_time: Annotated[
        TimeRange | None,
        Option(
            _READ,
            'When the antenna turned, in a trace over time: "5 s..65 s", or "60 s" from its start.',
            "TIME",
        ),
    ]
    name_pattern: Annotated[
        str | None,
        Option(
            _READ, 'What the names of the files say: "cut_{azimuth}.s2p" or "{length cm}.s1p".', "PATTERN"
        ),
    ]
    read_as: Annotated[
        str | None, Option(_READ, "The file's format, if it is not recognised: table, msi, …", "FORMAT")
    ]
    beam_in_scan: Annotated[
        bool,
        Option(
            _READ,
            "The scan covers only some directions, but the main beam is known to lie among them.",
            form="switch",
            default=False,
        ),
    ]
    ideal: Annotated[
        bool,
        Option(
            _READ,
            "S-parameters that are zero or constant belong to an ideal part, and are no instrument's filler.",
            form="switch",
            default=False,
        ),
    ]
    mirror: Annotated[
        bool, Option(_READ, "Reverse the sense in which azimuth counts.", form="switch", default=False)
    ]
