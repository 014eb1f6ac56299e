"""The types of the values that a Python caller may give: text with its unit, or bare numbers.

The public functions turn the numbers into text before anything else sees them.
"""

import os
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, SupportsFloat, TypeAlias

from pipelines.model.bare_numbers import (
    angles_or_frequencies,
    by_name,
    coordinates_in,
    each_in,
    one_in,
    points_or_ranges_in,
    range_in,
)

Value: TypeAlias = str | SupportsFloat
_Range: TypeAlias = Value | Iterable[Value] | slice
_Ranges: TypeAlias = _Range | Iterable[_Range]

Frequency: TypeAlias = Annotated[Value, one_in("Hz")]
Length: TypeAlias = Annotated[Value, one_in("m")]
Angle: TypeAlias = Annotated[Value, one_in("deg")]
Time: TypeAlias = Annotated[Value, one_in("s")]
Impedance: TypeAlias = Annotated[Value, one_in("ohm")]
Inductance: TypeAlias = Annotated[Value, one_in("H")]
Conductivity: TypeAlias = Annotated[Value, one_in("S/m")]
LengthOrFile: TypeAlias = Annotated[Value | os.PathLike[str], one_in("m")]

FrequencyRange: TypeAlias = Annotated[_Range, range_in("Hz")]
AngleRange: TypeAlias = Annotated[_Range, range_in("deg")]
TimeRange: TypeAlias = Annotated[_Range, range_in("s")]

# A tuple of two numbers is a range, and a list holds points.
Frequencies: TypeAlias = Annotated[_Ranges, points_or_ranges_in("Hz")]
Angles: TypeAlias = Annotated[_Ranges, points_or_ranges_in("deg")]
# Here a list of two numbers is one band too.
Bands: TypeAlias = Annotated[_Ranges, points_or_ranges_in("Hz", (tuple, list))]
Lengths: TypeAlias = Annotated[Value | Iterable[Value], each_in("m")]
Coordinates: TypeAlias = Annotated[str | Iterable[Value], coordinates_in("m")]
Markers: TypeAlias = Annotated[Value | Iterable[Value], angles_or_frequencies()]

_UNITS_OF_AXES = {"frequency": "Hz", "azimuth": "deg", "elevation": "deg", "roll": "deg", "length": "m"}
Selection: TypeAlias = Annotated[Mapping[str, object], by_name(_UNITS_OF_AXES, of_axes=True)]
UncertaintyTerms: TypeAlias = Annotated[Mapping[str, Value], by_name({"distance": "m"})]

# A TOML file, or its keys and tables as a dict.
Document: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]
