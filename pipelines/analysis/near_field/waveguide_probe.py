"""An open rectangular waveguide as a probe, from its name or its size."""

import re

import numpy as np

from pipelines.analysis.common.free_space import wavelength_m
from pipelines.analysis.near_field.probe import Probe
from pipelines.model.caveats import Caveat
from pipelines.model.dataset import FloatArray
from pipelines.model.decibels import power_to_db
from pipelines.model.errors import InputError
from pipelines.model.figure_groups import LEVEL_FIGURES
from pipelines.model.option_names import option
from pipelines.model.units import SPEED_OF_LIGHT_M_PER_S, format_frequency, parse_positive

_INCH_M = 0.0254
# The inner width and height in inches, by the number of the EIA's name.
_SIZES = {
    **{number: (number / 100, number / 200) for number in (2300, 2100, 1800, 1500, 1150, 975, 770, 650)},
    **{number: (number / 100, number / 200) for number in (510, 430, 340, 229, 159, 75, 51, 34, 28, 10, 8)},
    284: (2.84, 1.34),
    187: (1.872, 0.872),
    137: (1.372, 0.622),
    112: (1.122, 0.497),
    90: (0.9, 0.4),
    62: (0.622, 0.311),
    42: (0.42, 0.17),
    22: (0.224, 0.112),
    19: (0.188, 0.094),
    15: (0.148, 0.074),
    12: (0.122, 0.061),
    6: (0.065, 0.0325),
    5: (0.051, 0.0255),
    4: (0.043, 0.0215),
    3: (0.034, 0.017),
}
_NAME = re.compile(r"WR[- ]?(\d{1,4})", re.IGNORECASE)
_SIZE = re.compile(r"([\d.,]{1,12}) ?([a-z]{0,2}?) ?[x×*] ?([\d.,]{1,12}) ?([a-z]{0,2})", re.IGNORECASE)
_ANGLES = 181


def open_waveguide(text: str, frequency_hz: FloatArray) -> tuple[Probe, FloatArray] | None:
    """The probe and an estimate of its gain in dBi; None unless the text is like "WR-90" or "23 x 10 mm"."""
    if (size_m := _size_m(text.strip())) is None:
        return None
    width_m, height_m = size_m
    lowest_hz = SPEED_OF_LIGHT_M_PER_S / (2 * width_m)
    if (outside := (frequency_hz <= lowest_hz) | (frequency_hz > 2 * lowest_hz)).any():
        raise InputError(
            f"{option('probe')}: the waveguide {text} is single-mode only from "
            f"{format_frequency(lowest_hz)} to {format_frequency(2 * lowest_hz)}, not at "
            f"{format_frequency(frequency_hz[outside][0])}; check its size, or pick a band with "
            f"{option('frequency')}"
        )
    angle_rad = np.linspace(0, np.pi, _ANGLES)
    cos, across = np.cos(angle_rad)[:, None], np.sin(angle_rad)[:, None] / wavelength_m(frequency_hz)
    guided = np.sqrt(1 - (lowest_hz / frequency_hz) ** 2)
    e_plane = np.sinc(height_m * across) * (1 + guided * cos) / (1 + guided)
    # This is cos X/(1 − (2X/π)²), written so that it has no pole.
    taper = np.pi / 4 * (np.sinc(width_m * across + 0.5) + np.sinc(width_m * across - 0.5))
    # The formula holds in front. Behind, it is scaled to meet the E-plane on the axis.
    h_plane = np.where(cos >= 0, cos, -cos * e_plane[-1]) * taper
    power = np.trapezoid((e_plane**2 + h_plane**2) * np.sin(angle_rad)[:, None], angle_rad, axis=0)
    probe = Probe(f"the open waveguide {text}", angle_rad, e_plane.astype(complex), h_plane.astype(complex))
    return probe, power_to_db(4 / power)


def gain_is_estimated(probe: Probe) -> Caveat:
    said = (
        f"the gain of {probe.name} is only estimated from its size, and may be wrong by 1 dB; give its "
        f"calibrated gain with {option('tx_gain')}"
    )
    return Caveat("probe-gain-estimated", said, LEVEL_FIGURES)


def _size_m(text: str) -> tuple[float, float] | None:
    if name := _NAME.fullmatch(text):
        if int(name[1]) not in _SIZES:
            raise InputError(
                f"{option('probe')}: labctl does not know the waveguide {text}; give its inner size, as in "
                f"{option('probe', '22.86 x 10.16 mm')}"
            )
        width, height = _SIZES[int(name[1])]
        return width * _INCH_M, height * _INCH_M
    if not (size := _SIZE.fullmatch(text)):
        return None
    sides = (f"{size[1]} {size[2] or size[4]}", f"{size[3]} {size[4]}")
    height_m, width_m = sorted(parse_positive(side.strip(), "length", option("probe")) for side in sides)
    return width_m, height_m
