"""From the options of a design, as people type them, to the design and its deck."""

import re
from pathlib import Path

from pipelines.files.output import check_free, write_text
from pipelines.model.errors import InputError, suggest
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import (
    parse_optional,
    parse_positive,
    parse_quantity,
    split_quantity,
    wavelengths_in,
)
from pipelines.nec.designs.coil import design_coil
from pipelines.nec.designs.common.cutting_list import DEFAULT_DIAMETER
from pipelines.nec.designs.common.drafting import GROUNDS, Ground, Rod, wavelength_m
from pipelines.nec.designs.common.result import Design, result_of_design
from pipelines.nec.designs.dipole import design_dipole
from pipelines.nec.designs.lpda.design import design_lpda
from pipelines.nec.designs.lpda.geometry import Lpda, best_sigma, tau_for_gain, usual_thinnest_rod_m
from pipelines.nec.designs.monopole import Plate, Radials, design_monopole
from pipelines.nec.designs.tuning import LengthGoal
from pipelines.nec.designs.yagi.design import design_yagi, usual_diameter_m
from pipelines.nec.engine.engines import Engine, find_engine
from pipelines.options.declaration import PathLike


def lpda_design(
    *,
    start: str,
    stop: str,
    gain: str | None,
    tau: float | None,
    sigma: float | None,
    diameter: str | None,
    impedance: str,
    compact: bool,
    stub: bool,
    top_load: str,
    shorten: str,
    coil_diameter: str | None,
    coil_length: str | None,
    conductivity: str,
    engine: PathLike | None,
    output: PathLike | None,
    force: bool,
) -> Result:
    _check_output(output, force)
    if (gain is None) == (tau is None):
        raise InputError(f"give either {option('gain')}, or {option('tau')} (and {option('sigma')})")
    gain_dbi, stop_hz = parse_optional(gain, "gain", option("gain")), _frequency_hz(stop, option("stop"))
    tau = tau_for_gain(gain_dbi or 0.0) if tau is None else tau
    wanted = Lpda(
        _frequency_hz(start, option("start")),
        stop_hz,
        tau,
        best_sigma(tau) if sigma is None else sigma,
        _rod(_given_or(diameter, usual_thinnest_rod_m(stop_hz)), conductivity),
        parse_positive(impedance, "impedance", option("impedance")),
        compact,
        stub,
        parse_quantity(top_load, "fraction", option("top_load")),
        parse_quantity(shorten, "fraction", option("shorten")),
        _length_m(coil_diameter, option("coil_diameter"), None),
        _length_m(coil_length, option("coil_length"), None),
        gain_dbi,
    )
    found = find_engine(engine) if wanted.shorten else _engine_if_any(engine)
    return _finish(design_lpda(wanted, found), output, force)


def coil_design(*, inductance: str, diameter: str, length: str, frequency: str, conductivity: str) -> Result:
    return design_coil(
        parse_positive(inductance, "inductance", option("inductance")),
        parse_positive(diameter, "length", option("diameter")),
        parse_positive(length, "length", option("length")),
        _frequency_hz(frequency, option("frequency")),
        parse_positive(conductivity, "conductivity", option("conductivity")),
    )


def dipole_design(
    *,
    frequency: str,
    diameter: str,
    length: str | None,
    tune: str,
    impedance: str,
    vertical: bool,
    height: str | None,
    ground: str | None,
    conductivity: str,
    engine: PathLike | None,
    output: PathLike | None,
    force: bool,
) -> Result:
    _check_output(output, force)
    frequency_hz = _frequency_hz(frequency, option("frequency"))
    design = design_dipole(
        frequency_hz,
        _rod(diameter, conductivity, frequency_hz),
        _tuning(engine, tune, impedance, _length_m(length, option("length"), frequency_hz)),
        vertical=vertical,
        height_m=_length_m(height, option("height"), frequency_hz),
        ground=_ground(ground, height),
    )
    return _finish(design, output, force)


def monopole_design(
    *,
    frequency: str,
    diameter: str,
    length: str | None,
    tune: str,
    impedance: str,
    radials: int | None,
    radial_angle: str | None,
    radial_length: str | None,
    plate: str | None,
    offset: str | None,
    height: str | None,
    ground: str | None,
    conductivity: str,
    engine: PathLike | None,
    output: PathLike | None,
    force: bool,
) -> Result:
    _check_output(output, force)
    frequency_hz = _frequency_hz(frequency, option("frequency"))
    if radials is not None and plate is not None:
        raise InputError(f"give {option('radials')} or {option('plate')}, not both")
    if (radials is None and (radial_angle or radial_length)) or (plate is None and offset):
        raise InputError(
            f"{option('radial_angle')} and {option('radial_length')} need {option('radials')}, and "
            f"{option('offset')} needs {option('plate')}"
        )
    base: Radials | Plate | None = None
    if radials is not None:
        angle_deg = parse_quantity(radial_angle or "90 deg", "angle", option("radial_angle"))
        base = Radials(radials, angle_deg, _length_m(radial_length, option("radial_length"), frequency_hz))
    elif plate is not None:
        base = Plate(
            _pair_m(plate, option("plate"), frequency_hz),
            _pair_m(offset or "0 m x 0 m", option("offset"), frequency_hz),
        )
    design = design_monopole(
        frequency_hz,
        _rod(diameter, conductivity, frequency_hz),
        _tuning(engine, tune, impedance, _length_m(length, option("length"), frequency_hz)),
        base=base,
        height_m=_length_m(height, option("height"), frequency_hz),
        ground=_ground(ground, height),
    )
    return _finish(design, output, force)


def yagi_design(
    *,
    frequency: str,
    elements: int,
    diameter: str | None,
    spacing: str | None,
    impedance: str,
    conductivity: str,
    engine: PathLike | None,
    output: PathLike | None,
    force: bool,
) -> Result:
    _check_output(output, force)
    frequency_hz = _frequency_hz(frequency, option("frequency"))
    design = design_yagi(
        frequency_hz,
        _rod(_given_or(diameter, usual_diameter_m(frequency_hz)), conductivity, frequency_hz),
        elements,
        _length_m(spacing, option("spacing"), frequency_hz),
        parse_positive(impedance, "impedance", option("impedance")),
        _engine_if_any(engine),
    )
    return _finish(design, output, force)


def _check_output(output: PathLike | None, force: bool) -> None:
    if output is None:
        return
    if Path(output).suffix.lower() in (".h5", ".csv", ".png", ".svg", ".pdf", ".html"):
        raise InputError(
            f"{output}: a design is written as a deck, so name it .nec; {option('plot')} draws it"
        )
    check_free(Path(output), force)


def _finish(design: Design, output: PathLike | None, force: bool) -> Result:
    result = result_of_design(design, output=output)
    if output is not None:
        write_text(Path(output), design.deck, force)
    return result


def _frequency_hz(text: str, flag: str) -> float:
    if not 1e3 <= (frequency_hz := parse_positive(text, "frequency", flag)) <= 1e12:
        raise InputError(f"{flag}: must be 1 kHz to 1000 GHz")
    return frequency_hz


def _signed_length_m(text: str, flag: str, frequency_hz: float | None) -> float:
    try:
        wavelengths = wavelengths_in(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    if frequency_hz and wavelengths is not None:
        return wavelengths * wavelength_m(frequency_hz)
    return parse_quantity(text, "length", flag)


def _length_m(text: str | None, flag: str, frequency_hz: float | None) -> float | None:
    if text is None:
        return None
    if not 1e-7 <= (length_m := _signed_length_m(text, flag, frequency_hz)) <= 1e6:
        raise InputError(f"{flag}: '{text}' must be above zero, and of a size that can be built")
    return length_m


def _pair_m(text: str, flag: str, frequency_hz: float) -> tuple[float, float]:
    parts = re.split(r"[x×;]|,\s|(?<=[a-zλ]),", text)
    if len(parts) != 2:
        raise InputError(f'{flag}: give x and y with their units, as in "60 cm x 40 cm"')
    x_m, y_m = (_signed_length_m(part.strip(), flag, frequency_hz) for part in parts)
    return x_m, y_m


def _given_or(diameter: str | None, usual_m: float) -> str:
    return f"{usual_m!r} m" if diameter is None or diameter is DEFAULT_DIAMETER else diameter


def _rod(diameter: str, conductivity: str, frequency_hz: float | None = None) -> Rod:
    diameter_m = _length_m(str(diameter), option("diameter"), frequency_hz)
    assert diameter_m is not None
    return Rod(diameter_m, parse_positive(conductivity, "conductivity", option("conductivity")))


def _ground(text: str | None, height: str | None) -> Ground | None:
    if text is None:
        return None if height is None else GROUNDS["average"]
    if text.lower() in GROUNDS:
        return GROUNDS[text.lower()]
    match = re.fullmatch(r"\s*(\d[\d.,]*?)(?:\s*;\s*|,?\s+|,(?=\d*\.))(\S*\d.*)", text)
    if match is None or (permittivity := split_quantity(match[1])[0]) < 1:
        raise InputError(
            f"{option('ground')}: '{text}' is not the name of a ground, or a pair of values such as \"13, 5 "
            f'mS/m"; {suggest(text, GROUNDS)}'
        )
    return Ground(permittivity, parse_positive(match[2], "conductivity", option("ground")))


def _engine_if_any(engine: PathLike | None) -> Engine | None:
    """A first design needs no engine, unless the user named one."""
    try:
        return find_engine(engine)
    except InputError:
        if engine:
            raise
        return None


def _tuning(engine: PathLike | None, aim: str, impedance: str, length_m: float | None) -> LengthGoal:
    return LengthGoal(
        _engine_if_any(engine), aim, parse_positive(impedance, "impedance", option("impedance")), length_m
    )
