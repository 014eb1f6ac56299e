"""The points of a plan on a bench: their axes, who steps each, and the order of visits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipelines.acquire.definition.axis_tables import Angles, Places
from pipelines.acquire.definition.bench import Instruments, name_of_rotator
from pipelines.acquire.definition.linear_axis import MM_PER_M, LinearAxis
from pipelines.acquire.definition.plan import ANGLE_AXES, LINEAR_AXES, POLARISATIONS_DEG, Plan, Polarisation
from pipelines.model.angles import signed_degrees
from pipelines.model.dataset import check_size
from pipelines.model.errors import InputError
from pipelines.model.units import format_frequency

MAX_POINTS = 2_000_000

# An index for each axis.
Point = Mapping[str, int]

_LAST_IN_FILE = ("repeat", "roll", "polarisation", "elevation", "azimuth", "y", "x", "frequency")


@dataclass(frozen=True)
class Axis:
    """A person steps it if it has ``prompts`` or a manual rotator. ``order`` lists its indices as visited.

    A scanner's axis ``is_linear``, and its drive counts as a rotator. A series may be named x or y too.
    """

    name: str
    values: np.ndarray
    units: str
    prompts: Sequence[str] = ()
    angles_deg: Sequence[float | None] = ()
    has_rotator: bool = False
    by_hand: bool = False
    serpentine: bool = False
    order: Sequence[int] = ()
    is_linear: bool = False

    @property
    def size(self) -> int:
        return self.values.size

    @property
    def turned_deg(self) -> list[float]:
        return [angle_deg for angle_deg in self.angles_deg if angle_deg is not None]

    @cached_property
    def targets(self) -> list[float]:
        """Where its drive is sent, in degrees or in metres."""
        return self.values.tolist() if self.is_linear else self.turned_deg

    @property
    def rank_in_file(self) -> int:
        is_series = self.name not in _LAST_IN_FILE or (self.name in LINEAR_AXES and not self.is_linear)
        return -1 if is_series else _LAST_IN_FILE.index(self.name)


class Scan:
    """``axes`` run from the outermost loop to the innermost; what a person does is outermost."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self.axes = sorted(axes, key=lambda axis: not axis.by_hand)
        self.file_axes = sorted(axes, key=lambda axis: axis.rank_in_file)
        self.size = math.prod(axis.size for axis in axes)
        self.hand_axes = [axis for axis in self.axes if axis.by_hand]
        self.motor_axes = [axis for axis in self.axes if axis.has_rotator and not axis.by_hand]
        # So many points follow each thing that the person does.
        self.step_size = self.size // math.prod(axis.size for axis in self.hand_axes)

    def reordered(self, orders: Mapping[str, Sequence[int]]) -> "Scan":
        return Scan([replace(axis, order=orders.get(axis.name, axis.order)) for axis in self.axes])

    def point(self, visit: int) -> Point:
        """The point that is visited after so many others."""
        point = {}
        for axis in reversed(self.axes):
            visit, place = divmod(visit, axis.size)
            if axis.serpentine and visit % 2:
                place = axis.size - 1 - place
            point[axis.name] = axis.order[place] if axis.order else place
        return point

    def number(self, point: Point) -> int:
        """Its place in the file."""
        number = 0
        for axis in self.file_axes:
            number = number * axis.size + point[axis.name]
        return number


def scan_of(plan: Plan, instruments: Instruments) -> Scan:
    axes = [
        Axis(s.name, s.axis_values, s.units, _prompts(s.prompt, f"Set up {s.name}", s.texts), by_hand=True)
        for s in plan.series
    ]
    frequency_hz, prompt = plan.frequency.all_hz, plan.frequency.prompt
    if prompt is not None:
        prompts = _prompts(prompt, "Retune for", [format_frequency(f) for f in frequency_hz])
        axes.append(Axis("frequency", frequency_hz, "Hz", prompts, by_hand=True))
    if plan.repeats > 1:
        axes.append(Axis("repeat", np.arange(1, plan.repeats + 1), "1"))
    for name in ("polarisation", "roll", "elevation", *LINEAR_AXES, "azimuth"):
        if table := getattr(plan, name):
            axis_of = _linear_axis if name in LINEAR_AXES else _angle_axis
            axes.append(axis_of(name, table, plan.serpentine, instruments))
    if not axes and not plan.by_vna:
        # Otherwise the whole run would be one point, and an interruption would lose all of it.
        axes.append(Axis("frequency", frequency_hz, "Hz"))
    scan = Scan(axes)
    if scan.size > MAX_POINTS:
        raise InputError(f"the axes make {scan.size:,} points; the limit is {MAX_POINTS:,}")
    stepped = any(axis.name == "frequency" for axis in axes)
    check_size(scan.size * (1 if stepped else frequency_hz.size), "the run")
    return scan


def reference_point(plan: Plan, scan: Scan) -> Point:
    """Where drift is measured: as the plan says, or nearest to 0 and at the first value of other axes."""
    axes = {axis.name: axis for axis in scan.axes}
    point = dict.fromkeys(axes, 0)
    for name in (*ANGLE_AXES, *LINEAR_AXES):
        wanted = getattr(plan.reference, name)
        if getattr(plan, name) is None:
            found = wanted is None
        elif name == "polarisation":
            point[name] = int(np.argmax(axes[name].values == wanted))
            found = wanted in (None, axes[name].values[point[name]])
        else:
            off = axes[name].values - (wanted or 0)
            off = np.abs(off if name in LINEAR_AXES else signed_degrees(off))
            point[name] = int(np.argmin(off))
            # Nobody can know the values of an automatic step beforehand.
            found = wanted is None or off.min() < 1e-6 or getattr(plan, name).is_auto
        if not found:
            raise InputError(f"reference.{name}: must be one of the values in [{name}]")
    return point


def _angle_axis(name: str, table: Angles | Polarisation, serpentine: bool, instruments: Instruments) -> Axis:
    angles_deg: Sequence[float | None]
    if isinstance(table, Polarisation):
        values, units, texts = np.array(table.values), "1", table.values
        angles_deg = table.angles_deg or [POLARISATIONS_DEG[label] for label in table.values]
        usual = "Set the range antenna's polarisation to"
    else:
        values, units, angles_deg = table.angles_deg, "deg", table.angles_deg.tolist()
        texts, usual = [f"{angle_deg:g}°" for angle_deg in values], f"Set the {name} to"
    rotator = instruments.rotator_of(name) if table.prompt is None else None
    if rotator is None and name == "azimuth" and table.prompt is None:
        raise InputError(
            'azimuth: the bench has no [instruments.rotator]; add one, with driver = "manual" to turn by hand'
        )
    if rotator is None:
        prompts = _prompts(table.prompt, usual, texts)
        return Axis(name, values, units, prompts, angles_deg, by_hand=True, serpentine=serpentine)
    if None in angles_deg:
        raise InputError(f"polarisation: [instruments.{name_of_rotator(name)}] needs angles for these values")
    # Going back would overshoot at every point.
    serpentine = serpentine and not rotator.overshoot_deg
    return Axis(name, values, units, (), angles_deg, True, rotator.by_hand, serpentine)


def _linear_axis(name: str, table: Places, serpentine: bool, instruments: Instruments) -> Axis:
    axis = Axis(name, table.targets, "m", serpentine=serpentine, is_linear=True)
    drive = instruments.present().get(name)
    if table.prompt is not None or (drive and drive.by_hand):
        texts = [f"{place_m * MM_PER_M:z.1f} mm" for place_m in table.targets]
        return replace(
            axis, prompts=_prompts(table.prompt, f"Move the probe to {name} =", texts), by_hand=True
        )
    if not isinstance(drive, LinearAxis):
        raise InputError(
            f'{name}: the bench has no [instruments.{name}]; add one, with driver = "manual" to move by hand'
        )
    return replace(axis, has_rotator=True, serpentine=serpentine and not drive.overshoot_m)


def _prompts(prompt: str | None, usual: str, texts: Sequence[str]) -> list[str]:
    wording = prompt or usual
    return [
        wording.replace("{value}", text) if "{value}" in wording else f"{wording} {text}" for text in texts
    ]
