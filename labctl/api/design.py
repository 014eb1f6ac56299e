"""Design a wire antenna or a coil.

An antenna's result holds its cutting list and, under "deck", a NEC deck with named symbols, which ``output``
also writes to a file. ``labctl.plot`` draws it. Lengths of a dipole, monopole or Yagi may be given in
wavelengths: "0.25 lambda".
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

    Give either ``gain``, or ``tau`` and perhaps ``sigma``.

    Parameters
    ----------
    start, stop : str or float
        The lowest and the highest frequency, such as "108 MHz" and "137 MHz".
    gain : str, optional
        The gain that is wanted, from "6 dBi" to "12 dBi".
    tau : float, optional
        The length of each rod as a share of the length of the one behind it.
    sigma : float, optional
        The gap between two rods as a share of twice the longer one's length.
    diameter : str or float, optional
        The diameter of the thinnest rod. If it is not given, it is 5 mm, or less above about 1 GHz.
    impedance : str or float, optional
        The impedance of the feed line, such as "50 ohm".
    compact : bool, optional
        About halve the length of the boom, at the cost of gain.
    stub : bool, optional
        End the feeder in a shorted stub behind the longest rod.
    top_load : str, optional
        The share of each arm that is bent backwards, such as "25 %".
    shorten : str, optional
        The share of each arm that is then saved by a coil, such as "15 %".
    coil_diameter, coil_length : str or float, optional
        The size of the former for those coils, such as "15 mm".
    conductivity : str or float, optional
        The conductivity of the metal, such as "56 MS/m" for copper. By default it is that of aluminium.
    engine : str or path, optional
        "pynec", "nec2c", or the path of a NEC-2 program. By default, the first that is found.
    output : path, optional
        A file for the NEC deck. Its name ends in .nec.
    force : bool, optional
        Overwrite the output if it exists already.

    Returns
    -------
    Result
        The ``cutting_list`` in millimetres, the simulated figures, and the NEC ``deck``. A caveat says so if
        the design misses its aim.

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
        The inductance that is wanted, such as "290 nH".
    diameter, length : str or float
        The diameter of the former and the length of the winding, such as "15.5 mm".
    frequency : str or float
        The frequency at which Q is given, such as "108 MHz".
    conductivity : str or float, optional
        The conductivity of the wire. By default it is that of copper.

    Returns
    -------
    Result
        The ``turns``, the wire, Q, the self-capacitance and the self-resonance.

    Raises
    ------
    InputError
        If a value has no unit, a wrong one, or is not above zero.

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
        A fixed length, such as "49 cm" or "0.25 lambda". Without it, simulation finds the length.
    tune : str, optional
        What that length is chosen for: "resonance", or the best "match".
    impedance : str or float, optional
        The impedance of the feed line, such as "50 ohm".
    vertical : bool, optional
        Stand the dipole upright.
    height : str or float, optional
        The height of its centre above the ground, such as "10 m". Without it, the dipole is in free space.
    ground : str, optional
        "perfect", "sea", "average", "city", or a permittivity and a conductivity such as "13, 5 mS/m". With a
        height, the default is "average".
    conductivity : str or float, optional
        The conductivity of the metal, such as "56 MS/m" for copper. By default it is that of aluminium.
    engine : str or path, optional
        "pynec", "nec2c", or the path of a NEC-2 program. By default, the first that is found.
    output : path, optional
        A file for the NEC deck. Its name ends in .nec.
    force : bool, optional
        Overwrite the output if it exists already.

    Returns
    -------
    Result
        The ``cutting_list`` in millimetres, the simulated figures, and the NEC ``deck``. A caveat says so if
        the design misses its aim.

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
        A fixed length, such as "49 cm" or "0.25 lambda". Without it, simulation finds the length.
    tune : str, optional
        What that length is chosen for: "resonance", or the best "match".
    impedance : str or float, optional
        The impedance of the feed line, such as "50 ohm".
    radials : int, optional
        The number of radials.
    radial_angle : str or float, optional
        Their angle from the whip, such as "135 deg". By default they are horizontal.
    radial_length : str or float, optional
        Their length, such as "0.25 lambda".
    plate : str or numbers, optional
        The size of a ground plate, such as "60 cm x 40 cm".
    offset : str or numbers, optional
        How far the whip stands from the centre of the plate, such as "10 cm x 0 cm".
    height : str or float, optional
        The height of the radials or the plate, such as "2 m". Without it, they are in free space.
    ground : str, optional
        "perfect", "sea", "average", "city", or a permittivity and a conductivity such as "13, 5 mS/m". A whip
        with no radials or plate stands on perfect ground by default.
    conductivity : str or float, optional
        The conductivity of the metal, such as "56 MS/m" for copper. By default it is that of aluminium.
    engine : str or path, optional
        "pynec", "nec2c", or the path of a NEC-2 program. By default, the first that is found.
    output : path, optional
        A file for the NEC deck. Its name ends in .nec.
    force : bool, optional
        Overwrite the output if it exists already.

    Returns
    -------
    Result
        The ``cutting_list`` in millimetres, the simulated figures, and the NEC ``deck``. A caveat says so if
        the design misses its aim.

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
        The number of elements, with the reflector and the driven one.
    diameter : str or float, optional
        The diameter of the rods, such as "6 mm". If it is not given, it is a stock size that suits the
        frequency.
    spacing : str or float, optional
        One distance between all elements, such as "0.2 lambda". Without it, their places are optimised too.
    impedance : str or float, optional
        The impedance of the feed line, such as "50 ohm".
    conductivity : str or float, optional
        The conductivity of the metal, such as "56 MS/m" for copper. By default it is that of aluminium.
    engine : str or path, optional
        "pynec", "nec2c", or the path of a NEC-2 program. By default, the first that is found.
    output : path, optional
        A file for the NEC deck. Its name ends in .nec.
    force : bool, optional
        Overwrite the output if it exists already.

    Returns
    -------
    Result
        The ``cutting_list`` in millimetres, the simulated figures, and the NEC ``deck``. A caveat says so if
        the design misses its aim.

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
