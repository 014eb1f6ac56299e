"""Design a wire antenna or a coil.

The result for an antenna contains a cutting list, and a NEC deck with named symbols under the key "deck".
``output`` also writes the deck to a file. ``labctl.plot`` draws the antenna. You may give the lengths of a
dipole, a monopole or a Yagi in wavelengths, as in "0.25 lambda".
"""

from labctl.api.keywords import takes_numbers
from pipelines.model.result import Result
from pipelines.nec.designs.common.cutting_list import DEFAULT_DIAMETER
from pipelines.options.declaration import PathLike
from pipelines.options.values import (
    Angle,
    Conductivity,
    Coordinates,
    Frequency,
    Impedance,
    Inductance,
    Length,
)
from pipelines.workflow.design import coil_design, dipole_design, lpda_design, monopole_design, yagi_design

__all__ = ["coil", "dipole", "lpda", "monopole", "yagi"]

_ALUMINIUM = "37.7 MS/m"


@takes_numbers
def lpda(
    *,
    start: Frequency,
    stop: Frequency,
    gain: str | None = None,
    tau: float | None = None,
    sigma: float | None = None,
    diameter: Length | None = DEFAULT_DIAMETER,
    impedance: Impedance = "50 ohm",
    compact: bool = False,
    stub: bool = False,
    top_load: str = "0 %",
    shorten: str = "0 %",
    coil_diameter: Length | None = None,
    coil_length: Length | None = None,
    conductivity: Conductivity = _ALUMINIUM,
    engine: PathLike | None = None,
    output: PathLike | None = None,
    force: bool = False,
) -> Result:
    """Design a log-periodic dipole array (LPDA). Its beam points to azimuth 0°.

    Give either ``gain`` or ``tau``. With ``tau``, you may also give ``sigma``.

    Parameters
    ----------
    start, stop : str or float
        The lowest and the highest frequency, such as "108 MHz" and "137 MHz".
    gain : str, optional
        The gain that you want, from "6 dBi" to "12 dBi".
    tau : float, optional
        The length of each rod as a fraction of the length of the rod behind it.
    sigma : float, optional
        The gap between two rods as a fraction of twice the length of the longer rod.
    diameter : str or float, optional
        The diameter of the thinnest rod. The default is 5 mm. Above about 1 GHz, the default is thinner.
    impedance : str or float, optional
        The impedance of the feed line, such as "50 ohm".
    compact : bool, optional
        Make the boom about half as long. The gain is then lower.
    stub : bool, optional
        End the feeder in a shorted stub behind the longest rod.
    top_load : str, optional
        The percentage of each arm that is bent backwards, such as "25 %".
    shorten : str, optional
        The percentage of each arm that is then saved by a coil, such as "15 %".
    coil_diameter, coil_length : str or float, optional
        The size of the former for those coils, such as "15 mm".
    conductivity : str or float, optional
        The conductivity of the metal, such as "56 MS/m" for copper. The default is aluminium.
    engine : str or path, optional
        The simulator: "pynec", "nec2c", or the path of a NEC-2 program. By default, labctl uses the first
        simulator that it finds.
    output : path, optional
        A file for the NEC deck. Its name ends in .nec.
    force : bool, optional
        Overwrite the output if it exists already.

    Returns
    -------
    Result
        The result has the ``cutting_list`` in millimetres, the simulated figures, and the NEC ``deck``. If
        the design does not reach its goal, a caveat says so.

    Raises
    ------
    InputError
        If a value is wrong, or the antenna cannot be built.

    Examples
    --------
    >>> design = labctl.design.lpda(start="108 MHz", stop="137 MHz", gain="8 dBi", compact=True)
    >>> len(design["cutting_list"])
    6
    """
    return lpda_design(**locals())


@takes_numbers
def coil(
    *,
    inductance: Inductance,
    diameter: Length,
    length: Length,
    frequency: Frequency,
    conductivity: Conductivity = "56 MS/m",
) -> Result:
    """Design a single-layer air coil on a former.

    Parameters
    ----------
    inductance : str or float
        The inductance that you want, such as "290 nH".
    diameter, length : str or float
        The diameter of the former and the length of the winding, such as "15.5 mm".
    frequency : str or float
        The frequency at which Q is given, such as "108 MHz".
    conductivity : str or float, optional
        The conductivity of the wire. The default is copper.

    Returns
    -------
    Result
        The result has the ``turns``, the wire, Q, the self-capacitance and the self-resonance.

    Raises
    ------
    InputError
        If a value is not above zero, or its unit is missing or wrong.

    Examples
    --------
    >>> coil = labctl.design.coil(
    ...     inductance="290.31 nH", diameter="15.5 mm", length="12 mm", frequency="108 MHz"
    ... )
    >>> round(coil["turns"], 2)
    4.83
    """
    return coil_design(**locals())


@takes_numbers
def dipole(
    *,
    frequency: Frequency,
    diameter: Length = "2 mm",
    length: Length | None = None,
    tune: str = "resonance",
    impedance: Impedance = "50 ohm",
    vertical: bool = False,
    height: Length | None = None,
    ground: str | None = None,
    conductivity: Conductivity = _ALUMINIUM,
    engine: PathLike | None = None,
    output: PathLike | None = None,
    force: bool = False,
) -> Result:
    """Design a centre-fed dipole, in free space or over ground.

    Parameters
    ----------
    frequency : str or float
        The design frequency, such as "145 MHz".
    diameter : str or float, optional
        The diameter of the rod or wire, such as "2 mm".
    length : str or float, optional
        A fixed length, such as "49 cm" or "0.25 lambda". By default, labctl finds the length by simulation.
    tune : str, optional
        The goal when labctl finds the length: "resonance", or the best "match".
    impedance : str or float, optional
        The impedance of the feed line, such as "50 ohm".
    vertical : bool, optional
        Stand the dipole upright.
    height : str or float, optional
        The height of its centre above the ground, such as "10 m". By default, the dipole is in free space.
    ground : str, optional
        The kind of ground: "perfect", "sea", "average", "city", or a permittivity and a conductivity such as
        "13, 5 mS/m". With a height, the default is "average".
    conductivity : str or float, optional
        The conductivity of the metal, such as "56 MS/m" for copper. The default is aluminium.
    engine : str or path, optional
        The simulator: "pynec", "nec2c", or the path of a NEC-2 program. By default, labctl uses the first
        simulator that it finds.
    output : path, optional
        A file for the NEC deck. Its name ends in .nec.
    force : bool, optional
        Overwrite the output if it exists already.

    Returns
    -------
    Result
        The result has the ``cutting_list`` in millimetres, the simulated figures, and the NEC ``deck``. If
        the design does not reach its goal, a caveat says so.

    Raises
    ------
    InputError
        If a value is wrong, or the antenna cannot be built.

    Examples
    --------
    >>> design = labctl.design.dipole(frequency="145 MHz")
    >>> round(design["gain_dbi"], 1)
    2.1
    """
    return dipole_design(**locals())


@takes_numbers
def monopole(
    *,
    frequency: Frequency,
    diameter: Length = "2 mm",
    length: Length | None = None,
    tune: str = "resonance",
    impedance: Impedance = "50 ohm",
    radials: int | None = None,
    radial_angle: Angle | None = None,
    radial_length: Length | None = None,
    plate: Coordinates | None = None,
    offset: Coordinates | None = None,
    height: Length | None = None,
    ground: str | None = None,
    conductivity: Conductivity = _ALUMINIUM,
    engine: PathLike | None = None,
    output: PathLike | None = None,
    force: bool = False,
) -> Result:
    """Design a whip that stands on the ground, on radials or on a plate.

    Parameters
    ----------
    frequency : str or float
        The design frequency, such as "145 MHz".
    diameter : str or float, optional
        The diameter of the rod or wire, such as "2 mm".
    length : str or float, optional
        A fixed length, such as "49 cm" or "0.25 lambda". By default, labctl finds the length by simulation.
    tune : str, optional
        The goal when labctl finds the length: "resonance", or the best "match".
    impedance : str or float, optional
        The impedance of the feed line, such as "50 ohm".
    radials : int, optional
        The number of radials.
    radial_angle : str or float, optional
        The angle between the whip and the radials, such as "135 deg". By default, the radials are horizontal.
    radial_length : str or float, optional
        The length of the radials, such as "0.25 lambda".
    plate : str or numbers, optional
        The size of a ground plate, such as "60 cm x 40 cm".
    offset : str or numbers, optional
        How far the whip stands from the centre of the plate, such as "10 cm x 0 cm".
    height : str or float, optional
        The height of the radials or the plate, such as "2 m". By default, the antenna is in free space.
    ground : str, optional
        The kind of ground: "perfect", "sea", "average", "city", or a permittivity and a conductivity such as
        "13, 5 mS/m". A whip with no radials or plate stands on perfect ground by default.
    conductivity : str or float, optional
        The conductivity of the metal, such as "56 MS/m" for copper. The default is aluminium.
    engine : str or path, optional
        The simulator: "pynec", "nec2c", or the path of a NEC-2 program. By default, labctl uses the first
        simulator that it finds.
    output : path, optional
        A file for the NEC deck. Its name ends in .nec.
    force : bool, optional
        Overwrite the output if it exists already.

    Returns
    -------
    Result
        The result has the ``cutting_list`` in millimetres, the simulated figures, and the NEC ``deck``. If
        the design does not reach its goal, a caveat says so.

    Raises
    ------
    InputError
        If a value is wrong, or the antenna cannot be built.

    Examples
    --------
    >>> design = labctl.design.monopole(frequency="145 MHz", radials=4, radial_angle="135 deg")
    >>> design["vswr"] < 1.5
    True
    """
    return monopole_design(**locals())


@takes_numbers
def yagi(
    *,
    frequency: Frequency,
    elements: int = 3,
    diameter: Length | None = DEFAULT_DIAMETER,
    spacing: Length | None = None,
    impedance: Impedance = "50 ohm",
    conductivity: Conductivity = _ALUMINIUM,
    engine: PathLike | None = None,
    output: PathLike | None = None,
    force: bool = False,
) -> Result:
    """Design a Yagi for forward gain, front-to-back ratio and match. Its beam points to azimuth 0°.

    The feed is direct, or has a hairpin where that matches better. A NEC-2 engine confirms the design, if one
    is installed.

    Parameters
    ----------
    frequency : str or float
        The design frequency, such as "145 MHz".
    elements : int, optional
        The number of elements, including the reflector and the driven element.
    diameter : str or float, optional
        The diameter of the rods, such as "6 mm". The default is a standard size that suits the frequency.
    spacing : str or float, optional
        One distance between all elements, such as "0.2 lambda". By default, labctl also optimises the
        positions of the elements.
    impedance : str or float, optional
        The impedance of the feed line, such as "50 ohm".
    conductivity : str or float, optional
        The conductivity of the metal, such as "56 MS/m" for copper. The default is aluminium.
    engine : str or path, optional
        The simulator: "pynec", "nec2c", or the path of a NEC-2 program. By default, labctl uses the first
        simulator that it finds.
    output : path, optional
        A file for the NEC deck. Its name ends in .nec.
    force : bool, optional
        Overwrite the output if it exists already.

    Returns
    -------
    Result
        The result has the ``cutting_list`` in millimetres, the simulated figures, and the NEC ``deck``. If
        the design does not reach its goal, a caveat says so.

    Raises
    ------
    InputError
        If a value is wrong, or the antenna cannot be built.

    Examples
    --------
    >>> design = labctl.design.yagi(frequency="868 MHz", elements=5)
    >>> design["front_to_back_db"] > 12 and design["vswr"] < 2
    True
    """
    return yagi_design(**locals())
