"""How a wave gets from the range antenna to the antenna under test: the direct ray, the ground and echoes."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from instruments.simulated.range.antennas import LIGHT_M_PER_S, Antenna, Complexes, Floats
from instruments.simulated.range.currents import Currents, HasCurrents, wavenumber_of

# A constant, or a function of frequency in Hz.
Curve = float | Callable[[Floats], Floats]

_VACUUM_F_PER_M = 8.8541878e-12


def values_of(curve: Curve, frequency_hz: Floats) -> Floats:
    return curve(frequency_hz) if callable(curve) else np.full(frequency_hz.shape, float(curve))


@dataclass(frozen=True)
class Ground:
    """Flat ground below both antennas, which stand at the same height."""

    height_m: float
    permittivity: float = 13.0
    conductivity_s_per_m: float = 0.005


@dataclass(frozen=True)
class Echo:
    """A copy of the direct ray, ``delay_s`` later, that arrives ``bearing_deg`` to the left of it."""

    amplitude: float
    delay_s: float
    bearing_deg: float = 0.0


@dataclass(frozen=True)
class Link:
    """Everything between the instruments' ports but the antenna under test. Delays are the cables'.

    With ``near_field`` the range antenna is a small probe in the field of the antenna's currents. Otherwise
    the far-field law holds at every distance. ``offset_m`` is where the antenna's middle lies, seen from the
    centre of rotation, in the antenna's own frame.
    """

    distance_m: Curve = 3.0
    tx_gain_dbi: Curve = 2.15
    tx_loss_db: Curve = 0.0
    rx_loss_db: Curve = 0.0
    tx_delay_s: float = 0.0
    rx_delay_s: float = 0.0
    ground: Ground | None = None
    echoes: tuple[Echo, ...] = ()
    near_field: bool = False
    offset_m: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def tx_cable(self, frequency_hz: Floats) -> Complexes:
        return _cable(frequency_hz, self.tx_loss_db, self.tx_delay_s)

    def rx_cable(self, frequency_hz: Floats) -> Complexes:
        return _cable(frequency_hz, self.rx_loss_db, self.rx_delay_s)


@dataclass(frozen=True)
class Pose:
    """Where the antenna under test sees the range antenna, before it is rolled (right-handed about its +x).

    ``polarisation_deg`` is the range antenna's: 0 is horizontal, 90 points down, and −90 up. A scanner
    carries it by ``x_m`` to the antenna's left and by ``y_m`` upward, which shows only in the near field.
    """

    azimuth_deg: float = 0.0
    elevation_deg: float = 0.0
    roll_deg: float = 0.0
    polarisation_deg: float = 0.0
    x_m: float = 0.0
    y_m: float = 0.0


def pose_of(axes: Mapping[str, float], polarisation_deg: float) -> Pose:
    """From the axes that there are: angles in degrees, and x and y in millimetres, as controllers count."""
    azimuth, elevation, roll, x_mm, y_mm = (
        axes.get(n, 0.0) for n in ("azimuth", "elevation", "roll", "x", "y")
    )
    return Pose(
        azimuth, elevation, roll, axes.get("polarisation", polarisation_deg), x_mm / 1000, y_mm / 1000
    )


@dataclass(frozen=True)
class _Ray:
    bearing_deg: float
    rise_deg: float
    path_m: Floats
    horizontal: Complexes
    vertical: Complexes


def transmission(link: Link, antenna: Antenna, pose: Pose, frequency_hz: Floats) -> Complexes:
    """S21 from port to port."""
    # From the range's frame, in which the range antenna lies along +x, to the antenna's.
    to_antenna = _turn(0, -pose.roll_deg) @ _turn(2, pose.azimuth_deg) @ _turn(1, -pose.elevation_deg)
    tilt = math.radians(pose.polarisation_deg)
    total = np.zeros(frequency_hz.shape, complex)
    for ray in _rays(link, frequency_hz.tobytes()):
        basis = _basis(ray.bearing_deg, ray.rise_deg) @ to_antenna.T
        if link.near_field:
            total += _probed(link, antenna, pose, ray, basis, frequency_hz)
            continue
        direction, down, left = basis
        azimuth_deg = math.degrees(math.atan2(direction[1], direction[0]))
        elevation_deg = math.degrees(math.atan2(direction[2], math.hypot(*direction[:2])))
        fields = antenna.field(frequency_hz, azimuth_deg, elevation_deg)
        for field, unit in zip(fields, _basis(azimuth_deg, elevation_deg)[1:], strict=True):
            for wave, share in (
                (ray.horizontal, math.cos(tilt) * (unit @ left)),
                (ray.vertical, math.sin(tilt) * (unit @ down)),
            ):
                if abs(share) > 1e-12:
                    total += wave * (field * share)
    return total


def _probed(
    link: Link, antenna: Antenna, pose: Pose, ray: _Ray, basis: Floats, frequency_hz: Floats
) -> Complexes:
    """The share of a probe that answers to the field at one point, as a short dipole does."""
    direction, down, left = basis
    # The ground shows the scanner upside down.
    up = down if ray.rise_deg else -down
    point_m = np.outer(ray.path_m, direction) + pose.x_m * left + pose.y_m * up - link.offset_m
    assert isinstance(antenna, Hashable)
    field = _currents(antenna, frequency_hz.tobytes()).field_at(frequency_hz, point_m)
    tilt = math.radians(pose.polarisation_deg)
    taken = ray.horizontal * math.cos(tilt) * (field @ left) + ray.vertical * math.sin(tilt) * (field @ down)
    # The ray holds the spreading and the delay of its path, and so does the field.
    return np.asarray(taken * ray.path_m * np.exp(1j * wavenumber_of(frequency_hz) * ray.path_m))


@lru_cache(maxsize=2)
def _currents(antenna: Hashable, frequencies: bytes) -> Currents:
    assert isinstance(antenna, HasCurrents)
    return antenna.currents(np.frombuffer(frequencies))


@lru_cache(maxsize=8)
def _rays(link: Link, frequencies: bytes) -> tuple[_Ray, ...]:
    return tuple(_trace_rays(link, np.frombuffer(frequencies)))


def _trace_rays(link: Link, frequency_hz: Floats) -> Iterator[_Ray]:
    wavelength_m, distance_m = LIGHT_M_PER_S / frequency_hz, values_of(link.distance_m, frequency_hz)
    cables = link.tx_cable(frequency_hz) * link.rx_cable(frequency_hz)
    launched = cables * np.sqrt(10 ** (values_of(link.tx_gain_dbi, frequency_hz) / 10))

    def spherical_wave(path_m: Floats) -> Complexes:
        phase = 2 * np.pi * path_m / wavelength_m
        return np.asarray(launched * np.exp(-1j * phase) / (2 * phase))

    direct = spherical_wave(distance_m)
    yield _Ray(0, 0, distance_m, direct, direct)
    for echo in link.echoes:
        late = direct * echo.amplitude * np.exp(-2j * np.pi * frequency_hz * echo.delay_s)
        yield _Ray(echo.bearing_deg, 0, distance_m, late, late)
    if ground := link.ground:
        grazing = np.arctan2(2 * ground.height_m, distance_m)
        conduction = ground.conductivity_s_per_m / (2 * np.pi * frequency_hz * _VACUUM_F_PER_M)
        permittivity = ground.permittivity - 1j * conduction
        sine, root = np.sin(grazing), np.sqrt(permittivity - np.cos(grazing) ** 2)
        path_m = np.hypot(distance_m, 2 * ground.height_m)
        bounced = spherical_wave(path_m)
        yield _Ray(
            0,
            -math.degrees(grazing.mean()),
            path_m,
            bounced * (sine - root) / (sine + root),
            bounced * (permittivity * sine - root) / (permittivity * sine + root),
        )


def _cable(frequency_hz: Floats, loss_db: Curve, delay_s: float) -> Complexes:
    nepers = values_of(loss_db, frequency_hz) * math.log(10) / 20
    return np.asarray(np.exp(-nepers - 2j * np.pi * frequency_hz * delay_s))


def _turn(axis: int, angle_deg: float) -> Floats:
    cosine, sine = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.eye(3)
    matrix[first, first] = matrix[second, second] = cosine
    matrix[second, first], matrix[first, second] = sine, -sine
    return matrix


def _basis(azimuth_deg: float, elevation_deg: float) -> Floats:
    """The rows are the unit vectors r, θ and φ."""
    cos_a, sin_a = math.cos(math.radians(azimuth_deg)), math.sin(math.radians(azimuth_deg))
    cos_e, sin_e = math.cos(math.radians(elevation_deg)), math.sin(math.radians(elevation_deg))
    return np.array(
        [[cos_e * cos_a, cos_e * sin_a, sin_e], [sin_e * cos_a, sin_e * sin_a, -cos_e], [-sin_a, cos_a, 0]]
    )
