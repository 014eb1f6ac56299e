"""Solving all patterns of a scan, in groups that have the same samples and fit into the cache."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pipelines.analysis.common.angles import BoolArray, IndexArray
from pipelines.analysis.near_field.scan import Scan
from pipelines.analysis.near_field.sphere.faults import facts_of_faults, fault_factors, patterns_to_try
from pipelines.analysis.near_field.sphere.fitting import Fitter, fitter_for
from pipelines.analysis.near_field.sphere.layout import Layout
from pipelines.analysis.near_field.sphere.samples import Samples
from pipelines.analysis.near_field.sphere.solution import Solution, solve
from pipelines.analysis.near_field.waves.expansion import summed_squares
from pipelines.model.dataset import ComplexArray, FloatArray
from pipelines.model.errors import InputError

VALUES_AT_ONCE = 1 << 20
_FEWEST_RINGS, _FEWEST_COLUMNS = 3, 3
# A share of the peak's power that no instrument reads.
_ZERO = 1e-20
# With more sets of missing points than this, the patterns share one, if that loses so few of their samples.
_MOST_LAYOUTS, _FEW_LOST = 4, 0.05


def solutions_of(scan: Scan, samples: Samples) -> list[Solution]:
    """A pattern that has too few samples for any fit is in none of them."""
    solutions = []
    for columns, fitter, time in _groups(samples):
        # The filter works on a finer grid than the scan's.
        size = 2 * fitter.layout.measured.size * (1 if scan.offset_m is None else 4)
        parts = np.array_split(
            np.arange(columns.size), min(-(-columns.size * size // VALUES_AT_ONCE), columns.size)
        )
        found = [
            solve(
                scan,
                fitter,
                _values(samples, fitter.layout, some),
                some,
                rolled=samples.rolled,
                repeat_power=samples.repeat_power[some],
            )
            for some in (columns[part] for part in parts)
        ]
        tried = patterns_to_try(np.concatenate([each.facts["residual_share"] for each in found]))
        facts = facts_of_faults(_factors(samples, fitter, columns[tried], time), tried, columns.size)
        solutions += [
            replace(each, facts=each.facts | {name: values[part] for name, values in facts.items()})
            for each, part in zip(found, parts, strict=True)
        ]
    if not solutions:
        raise InputError(
            f"{scan.name} has too few directions with both polarisations for a spherical transform; it needs "
            f"at least {_FEWEST_RINGS} rings of {_FEWEST_COLUMNS} points, in steps of at most 60°"
        )
    return solutions


def fits_better_with_other_sign(samples: Samples) -> bool | None:
    """Whether the probe's second component points the other way. None if the samples fit both ways."""
    group = next(_groups(samples), None)
    if group is None:
        return None
    columns, fitter, _ = group
    tried = columns[np.unique([0, columns.size // 2, columns.size - 1])]
    votes = [
        np.count_nonzero(np.abs(_factors(samples, fitter, tried, None, sign)[0]) > 1) for sign in (1, -1)
    ]
    return None if votes[0] == votes[1] else bool(votes[0] > votes[1])


def _factors(
    samples: Samples, fitter: Fitter, columns: IndexArray, time: FloatArray | None, sign: int = 1
) -> ComplexArray:
    signs = np.array([1, sign])[:, None, None, None]
    # The search works on several copies of each pattern.
    parts = [columns] if 16 * fitter.layout.measured.size < VALUES_AT_ONCE else list(columns[:, None])
    return np.hstack(
        [fault_factors(fitter, _values(samples, fitter.layout, part) * signs, time) for part in parts]
    )


def _groups(samples: Samples) -> Iterator[tuple[IndexArray, Fitter, FloatArray | None]]:
    for columns, measured in _alike(samples.values):
        rings, around = measured.any(axis=1), measured.any(axis=0)
        if rings.sum() < _FEWEST_RINGS or around.sum() < _FEWEST_COLUMNS:
            continue
        layout = Layout(samples.theta_rad[rings], samples.phi_rad[around], measured[rings][:, around])
        if layout.degree < 2 or layout.order < 1:
            continue
        some = columns[np.unique([0, columns.size // 2, columns.size - 1])]
        time = None if samples.time is None else samples.time[:, rings][:, :, around]
        yield columns, fitter_for(layout, _values(samples, layout, some)), time


def _alike(values: ComplexArray) -> list[tuple[IndexArray, BoolArray]]:
    """The patterns that have the same samples, and those samples. A pattern of zeros has none."""
    power = summed_squares(values)
    measured = np.isfinite(power) & ~_filled_with_zeros(power)
    radiating = np.flatnonzero((measured & (power > 0)).any(axis=(0, 1)))
    if measured.all():
        return [(radiating, measured[..., 0])] if radiating.size else []
    groups: dict[bytes, list[int]] = {}
    for column in radiating:
        groups.setdefault(np.packbits(measured[..., column]).tobytes(), []).append(int(column))
    found = [(np.array(columns), measured[..., columns[0]]) for columns in groups.values()]
    lacking = [group for group in found if not group[1].all()]
    if len(lacking) > _MOST_LAYOUTS:
        common = np.all([own for _, own in lacking], axis=0)
        if common.sum() >= (1 - _FEW_LOST) * max(own.sum() for _, own in lacking):
            joined = np.sort(np.concatenate([columns for columns, _ in lacking]))
            return [*(group for group in found if group[1].all()), (joined, common)]
    return found


def _filled_with_zeros(power: FloatArray) -> BoolArray:
    """Files often have zeros where the scan did not reach. A true null is a point or a line, and no area."""
    zero: BoolArray = power <= _ZERO * np.fmax.reduce(power, axis=(0, 1))
    if not zero.any():
        return zero
    squares = zero[1:] & zero[:-1]
    squares &= np.roll(squares, 1, axis=1)
    squares |= np.roll(squares, -1, axis=1)
    zero[:] = False
    zero[1:] |= squares
    zero[:-1] |= squares
    return zero


def _values(samples: Samples, layout: Layout, columns: IndexArray) -> ComplexArray:
    """On the layout's own rings and columns, with zero where it has no sample."""
    in_a_row = columns[-1] - columns[0] + 1 == columns.size
    values = samples.values[..., slice(columns[0], columns[-1] + 1) if in_a_row else columns]
    if layout.measured.shape != values.shape[1:3]:
        rings, around = (
            np.abs(every - own[:, None]).argmin(axis=1)
            for every, own in ((samples.theta_rad, layout.theta_rad), (samples.phi_rad, layout.phi_rad))
        )
        values = values[:, rings[:, None], around]
    return np.ascontiguousarray(
        values if layout.measured.all() else np.where(layout.measured[..., None], values, 0)
    )
