"""Calculators for the bench. A value is text with its unit, or a bare number in SI units or degrees."""

from labctl.api.keywords import takes_numbers
from pipelines.analysis.calculators import bench as calculators
from pipelines.analysis.calculators.ground_reflection import OutdoorRange, ground_ripple
from pipelines.analysis.match.deembedding import checked_velocity_factor
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import parse_optional, parse_quantity
from pipelines.options.values import Angle, Conductivity, Frequency, Impedance, Length, Value
from pipelines.workflow.calculator_inputs import (
    bounded_quantity,
    ellipse_from,
    frequency_in_hz,
    lag_of_part_deg,
    net_gain_db,
    positive_quantity,
    reflection_from,
)
from pipelines.workflow.calculators import converted, delay_of_line_s, ground_constants, is_vertical

__all__ = ["chain", "convert", "far_field", "field", "ground", "line", "link", "mismatch", "polarisation"]


def convert(value: str, *, to: str | None = None) -> Result:
    """Convert a power, gain, ratio, frequency or wavelength to its other usual forms.

    A voltage in dBµV is taken across 50 Ω.

    Parameters
    ----------
    value : str
        A number with its unit, such as "110 dBuV".
    to : str, optional
        The unit that you want, such as "W". If you give a unit, you can convert any kind of quantity.

    Returns
    -------
    Result
        The result has a key for each form, and each key ends in its unit. With ``to``, the result also has
        ``value`` and ``unit``.

    Raises
    ------
    InputError
        If a value is impossible, or its unit is missing or wrong.

    Examples
    --------
    >>> round(labctl.calc.convert("110 dBuV", to="dBm")["value"], 2)
    3.01
    """
    return converted(value, to)


@takes_numbers
def mismatch(
    value: Value | complex, *, impedance: Impedance = "50 ohm", efficiency: str | None = None
) -> Result:
    """Convert between VSWR, return loss and mismatch loss. You can also start from an impedance.

    Parameters
    ----------
    value : str or float
        A VSWR such as 1.8, a return loss such as "10 dB", or an impedance such as "55.9+j23 ohm".
    impedance : str or float, optional
        The reference impedance, such as "75 ohm".
    efficiency : str, optional
        The radiation efficiency, such as "83 %". If you give it, you also get the total efficiency.

    Returns
    -------
    Result
        The result has ``vswr``, ``return_loss_db``, ``mismatch_loss_db`` and the percentage of the power that
        is reflected.

    Raises
    ------
    InputError
        If a value is impossible, or its unit is missing or wrong.

    Examples
    --------
    >>> round(labctl.calc.mismatch("55.9+j23 ohm")["vswr"], 2)
    1.56
    """
    if isinstance(value, complex):
        value = f"{value.real:.9f}{value.imag:+.9f}j ohm"
    share = parse_optional(efficiency, "fraction", option("efficiency"))
    if share is not None and not 0 <= share <= 1:
        raise InputError(f"{option('efficiency')}: '{efficiency}' must be from 0 to 100 %")
    return calculators.mismatch(
        reflection_from(str(value), positive_quantity(impedance, "impedance", option("impedance"))), share
    )


@takes_numbers
def far_field(*, frequency: Frequency, antenna_size: Length | None = None, gain: str | None = None) -> Result:
    """Find where the near field ends and the far field begins, by each of the usual conditions.

    Parameters
    ----------
    frequency : str or float
        The frequency, such as "145 MHz".
    antenna_size : str or float, optional
        The largest dimension of the antenna, such as "1.4 m".
    gain : str, optional
        The gain of the antenna, such as "8 dBi".

    Returns
    -------
    Result
        The result has the distance in metres for each condition. ``far_field_m`` is the largest of these
        distances.

    Raises
    ------
    InputError
        If a value is impossible, or its unit is missing or wrong.

    Examples
    --------
    >>> round(labctl.calc.far_field(frequency="149 MHz")["far_field_m"], 3)
    4.024
    """
    size_m = (
        None if antenna_size is None else positive_quantity(antenna_size, "length", option("antenna_size"))
    )
    return calculators.far_field(
        frequency_in_hz(frequency),
        size_m,
        None if gain is None else bounded_quantity(gain, "gain", option("gain")),
    )


@takes_numbers
def link(
    *,
    frequency: Frequency,
    distance: Length,
    tx_power: str | None = None,
    tx_gain: str = "0 dBi",
    tx_loss: str = "0 dB",
    rx_gain: str = "0 dBi",
    rx_loss: str = "0 dB",
) -> Result:
    """Calculate the free-space path loss, and the level that the receiver will get.

    Parameters
    ----------
    frequency : str or float
        The frequency, such as "145 MHz".
    distance : str or float
        The distance between the antennas, such as "3 m".
    tx_power : str, optional
        The power at the generator, such as "0 dBm". If you give it, you also get the received level.
    tx_gain, rx_gain : str, optional
        The gains of the transmitting and the receiving antenna, such as "2.15 dBi".
    tx_loss, rx_loss : str, optional
        The losses of the cables on each side, such as "2.5 dB".

    Returns
    -------
    Result
        The result has ``path_loss_db`` and the S21 of the whole link. With ``tx_power``, it also has the
        received level in dBm.

    Raises
    ------
    InputError
        If a value is impossible, or its unit is missing or wrong.

    Examples
    --------
    >>> round(labctl.calc.link(frequency="108 MHz", distance="3 m")["path_loss_db"], 2)
    22.66
    """
    return calculators.link(
        frequency_in_hz(frequency),
        positive_quantity(distance, "length", option("distance")),
        parse_optional(tx_power, "power", option("tx_power")),
        net_gain_db(tx_gain, tx_loss, "tx"),
        net_gain_db(rx_gain, rx_loss, "rx"),
    )


@takes_numbers
def field(*, tx_power: str, distance: Length, tx_gain: str = "0 dBi", tx_loss: str = "0 dB") -> Result:
    """Calculate the field strength in the beam of an antenna, in free space.

    Parameters
    ----------
    tx_power : str
        The power at the transmitter, such as "1 W". If you give no gain and no loss, this power is the EIRP.
    distance : str or float
        The distance from the antenna, such as "10 m".
    tx_gain : str, optional
        The gain of the antenna, such as "2.15 dBi".
    tx_loss : str, optional
        The loss of the cable to the antenna, such as "1 dB".

    Returns
    -------
    Result
        The field strength in V/m and in dBµV/m.

    Raises
    ------
    InputError
        If a value is impossible, or its unit is missing or wrong.

    Examples
    --------
    >>> round(labctl.calc.field(tx_power="30 W", distance="10 m")["field_v_per_m"], 2)
    3.0
    """
    eirp_dbm = bounded_quantity(tx_power, "power", option("tx_power")) + net_gain_db(tx_gain, tx_loss, "tx")
    return calculators.field_strength(eirp_dbm, positive_quantity(distance, "length", option("distance")))


@takes_numbers
def line(
    *,
    frequency: Frequency,
    velocity_factor: float,
    length: Length | None = None,
    phase: Angle | None = None,
    half_waves: float | None = None,
) -> Result:
    """Calculate a line's delay and phase from its length, or its length from a phase.

    Give one of ``length``, ``phase`` and ``half_waves``. By default, the line is half a wavelength long.

    Parameters
    ----------
    frequency : str or float
        The frequency, such as "145 MHz".
    velocity_factor : float
        The speed in the line as a fraction of the speed of light, such as 0.66.
    length : str or float, optional
        The physical length, such as "0.94 m".
    phase : str or float, optional
        The phase lag that you want, such as "90 deg".
    half_waves : float, optional
        The number of half wavelengths that you want.

    Returns
    -------
    Result
        The result has ``length_m``, ``delay_s`` and ``electrical_length_deg``.

    Raises
    ------
    InputError
        If a value is impossible, or its unit is missing or wrong.

    Examples
    --------
    >>> round(labctl.calc.line(frequency="122.5 MHz", velocity_factor=0.66, half_waves=6)["length_m"], 2)
    4.85
    """
    frequency_hz = frequency_in_hz(frequency)
    delay_s = delay_of_line_s(frequency_hz, velocity_factor, length, phase, half_waves)
    return calculators.line(frequency_hz, checked_velocity_factor(velocity_factor), delay_s)


@takes_numbers
def chain(*parts: str, frequency: Frequency | None = None, velocity_factor: float | None = None) -> Result:
    """Add up the phase lags of the parts of a feed chain.

    Parameters
    ----------
    *parts : str
        Each part is a phase lag such as "301 deg", a delay such as "2 ns", or a line such as "0.94 m". A line
        may have a velocity factor of its own, as in "20 cm@1".
    frequency : str or float, optional
        The frequency, such as "434 MHz". You need it if a part is a delay or a line.
    velocity_factor : float, optional
        The velocity factor of each line that does not state its own.

    Returns
    -------
    Result
        ``electrical_length_deg`` is the whole phase lag. ``lag_deg`` is the same lag, reduced to the range
        from 0° to 360°.

    Raises
    ------
    InputError
        If a value is impossible, or its unit is missing or wrong.

    Examples
    --------
    >>> round(labctl.calc.chain("301 deg", "55.5 deg", "18.8 deg", "22.4 deg")["lag_deg"], 1)
    37.7
    """
    frequency_hz = None if frequency is None else frequency_in_hz(frequency)
    return calculators.chain(
        frequency_hz, [(part, lag_of_part_deg(part, frequency_hz, velocity_factor)) for part in parts]
    )


@takes_numbers
def polarisation(first: Angle, second: Angle, *, angle: Angle = "0 deg") -> Result:
    """Calculate the loss between two antennas whose polarisations differ.

    Parameters
    ----------
    first, second : str or float
        The polarisations of the two antennas. Each is "horizontal", "vertical", a tilt such as "45 deg",
        "rhcp" or "lhcp". A circular polarisation may have an axial ratio, as in "rhcp 3 dB".
    angle : str or float, optional
        How far the second antenna is turned about the line between the two, such as "30 deg".

    Returns
    -------
    Result
        ``loss_db`` is the loss at ``angle``. The result also has the lowest and the highest loss at any
        angle. An infinite loss is None.

    Raises
    ------
    InputError
        If a value is impossible, or its unit is missing or wrong.

    Examples
    --------
    >>> round(labctl.calc.polarisation("rhcp", "vertical")["loss_db"], 2)
    3.01
    """
    turned_deg = parse_quantity(angle, "angle", option("angle"))
    return calculators.polarisation_loss(ellipse_from(first, 0), ellipse_from(second, turned_deg))


@takes_numbers
def ground(
    *,
    frequency: Frequency,
    distance: Length,
    tx_height: Length,
    rx_height: Length,
    polarisation: str = "horizontal",
    ground: str = "average",
    permittivity: float | None = None,
    conductivity: Conductivity | None = None,
    beamwidth: Angle | None = None,
) -> Result:
    """Calculate the error that the reflection from the ground adds to a gain on an outdoor range.

    Parameters
    ----------
    frequency : str or float
        The frequency, such as "145 MHz".
    distance : str or float
        The horizontal distance between the antennas, such as "10 m".
    tx_height, rx_height : str or float
        The heights of the two antennas above the ground, such as "2 m".
    polarisation : str, optional
        The polarisation of both antennas: "horizontal" or "vertical".
    ground : str, optional
        The kind of ground: "perfect", "sea", "average" or "city".
    permittivity : float, optional
        The relative permittivity of the ground. It replaces the value that belongs to ``ground``.
    conductivity : str or float, optional
        The conductivity of the ground, such as "5 mS/m". It replaces the value that belongs to ``ground``.
    beamwidth : str or float, optional
        The vertical beamwidth of both antennas, such as "60 deg".

    Returns
    -------
    Result
        The result has the error in dB for this set-up. It also says how far the error can rise and fall when
        the height or the distance changes.

    Raises
    ------
    InputError
        If a value is impossible, or its unit is missing or wrong.

    Examples
    --------
    >>> site = labctl.calc.ground(
    ...     frequency="145 MHz", distance="8 m", tx_height="3 m", rx_height="3 m", ground="perfect"
    ... )
    >>> round(site["ripple_up_db"], 1)  # The reflected ray travels 10 m, and has 0.8 of the direct field.
    5.1
    """
    soil = ground_constants(ground, permittivity, conductivity)
    site = OutdoorRange(
        frequency_in_hz(frequency),
        positive_quantity(distance, "length", option("distance")),
        positive_quantity(tx_height, "length", option("tx_height")),
        positive_quantity(rx_height, "length", option("rx_height")),
        is_vertical(polarisation),
        *soil,
        None if beamwidth is None else positive_quantity(beamwidth, "angle", option("beamwidth")),
    )
    return ground_ripple(site)
