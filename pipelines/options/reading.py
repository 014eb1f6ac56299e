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
            'Use only this frequency, "122.5 MHz", or this band, "108 MHz..137 MHz". You may give '
            "several. If the file states no frequency, this supplies it.",
            "F",
            "texts",
        ),
    ]
    select: Annotated[
        Selection | None,
        Option(
            _READ,
            'Use only one point of another axis, such as the point "41 cm" of the axis "length".',
            "AXIS=VALUE",
            "pairs",
        ),
    ]
    quantity: Annotated[
        str | None,
        Option(
            _READ,
            "Say what a column without a title contains, such as s11, s21, level, gain, field or efficiency.",
            "NAME",
        ),
    ]
    unit: Annotated[
        str | None,
        Option(_READ, "The unit of a column that states none, such as dB, dBm, dBuV, dBi or linear.", "NAME"),
    ]
    columns: Annotated[
        str | None, Option(_READ, 'Titles for the columns of a table: "frequency GHz, s21 dB".', "TITLES")
    ]
    sheet: Annotated[
        str | None,
        Option(
            _READ,
            'Read this sheet, table or variable of the file. Give its name or its number. "all" '
            "joins the sheets of a workbook.",
            "NAME",
        ),
    ]
    angles: Annotated[
        AngleRange | None,
        Option(
            _READ,
            'Supply the azimuths for a column without angles, or for a trace over time: "0 deg..360 '
            'deg". Write "..<" if the last reading is one step before the end, and "..=" if it is '
            'at the end. For a matrix without angles, name its rows and columns: "theta=0 deg..180 '
            'deg, phi=0 deg..360 deg".',
            "FROM..TO",
        ),
    ]
    turn_time: Annotated[
        TimeRange | None,
        Option(
            _READ,
            'The time during which the antenna turned, in a trace over time: "5 s..65 s". "60 s" '
            "means the first 60 seconds.",
            "TIME",
        ),
    ]
    name_pattern: Annotated[
        str | None,
        Option(
            _READ,
            'Read an angle or a length from each file name: "cut_{azimuth}.s2p" or "{length cm}.s1p".',
            "PATTERN",
        ),
    ]
    read_as: Annotated[
        str | None,
        Option(
            _READ, "The format of the file, if labctl does not recognise it, such as table or msi.", "FORMAT"
        ),
    ]
    beam_in_scan: Annotated[
        bool,
        Option(
            _READ,
            "State that the main beam lies inside the scan, although the scan covers only some directions.",
            form="switch",
            default=False,
        ),
    ]
    ideal: Annotated[
        bool,
        Option(
            _READ,
            "Accept S-parameters that are zero or constant as those of an ideal part. Otherwise "
            "labctl takes them for placeholders that an instrument wrote.",
            form="switch",
            default=False,
        ),
    ]
    mirror: Annotated[
        bool,
        Option(_READ, "Reverse the direction in which the azimuth counts.", form="switch", default=False),
    ]
