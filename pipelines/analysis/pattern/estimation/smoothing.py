"""A cut without its noise: each sample is replaced by a parabola in dB through as many neighbours as fit.

A wider window is accepted where it explains the samples as well as the best narrower one, allowing for its
fewer free parameters (Mallows' Cp). The window before the widest accepted one is then used, which leaves a
bias far below the noise. So a broad beam is averaged over many samples, and a null keeps its own.
"""

import math
from dataclasses import dataclass

import numpy as np

from pipelines.analysis.common.angles import BoolArray, IndexArray
from pipelines.analysis.pattern.estimation.noise import LOWEST_DB
from pipelines.analysis.pattern.estimation.windows import Circle, Floats, local_parabola, row_chunks, wrapped
from pipelines.model.dataset import FloatArray

# Less noise than this is not worth removing.
NEGLIGIBLE_DB = 0.002

# Neighbours on each side.
_HALVES = (2, 3, 5, 9, 16, 28, 50, 90, 160, 280)
# In variances: the price of a free parameter, and how much worse a wider window may fit.
_PRICE, _ALLOWANCE = 2.0, 1.5
_FLAT_ALLOWANCE = 6.0
_MOST_COST = 1e3


@dataclass(frozen=True)
class Smoothed:
    level_db: FloatArray
    # Of ``level_db``, in dB².
    variance: Floats
    # For each sample, the most neighbours on each side that a parabola fits; 0 if none does.
    half: IndexArray
    # For each row: one level fits it all.
    flat: BoolArray


def smoothed(circle: Circle, values_db: FloatArray, variance: Floats) -> Smoothed:
    """``variance`` is that of each sample. No value may be NaN."""
    shape = values_db.shape
    found = Smoothed(values_db.copy(), variance.copy(), np.zeros(shape, np.int16), np.zeros(shape[0], bool))
    halves = [half for half in _HALVES if 2 * half < circle.size]
    noisy = np.flatnonzero(variance.max(axis=1, initial=0) > NEGLIGIBLE_DB**2)
    if not (halves and noisy.size):
        return found
    filters = [circle.filter(local_parabola, half) for half in halves]
    prices = [np.float32(_PRICE) * each.own_weight() for each in filters]
    gains = np.array([np.ones(circle.size, np.float32)] * 2 + [each.noise_gain() for each in filters])
    for chunk in row_chunks(noisy.size, circle.size):
        rows = noisy[chunk]
        top_db = values_db[rows].max(axis=1, keepdims=True)
        level_db = np.maximum(values_db[rows] - top_db, LOWEST_DB).astype(np.float32)
        weight = 1 / np.maximum(variance[rows], np.float32(1e-8))
        cost, widest = np.full(level_db.shape, _PRICE, np.float32), np.zeros(level_db.shape, np.int8)
        change_db, change_before_db = np.zeros_like(level_db), np.zeros_like(level_db)
        for number, (each, price) in enumerate(zip(filters, prices, strict=True), 1):
            change_now_db = each(level_db) - level_db
            misfit = change_now_db**2 * weight
            # Beyond three standard deviations the cost grows more slowly, or one stray sample would be kept.
            cost_now = np.minimum(np.minimum(misfit, 6.3 + 0.3 * misfit), _MOST_COST) + price
            # The more windows there are, the more of them fit badly by chance.
            allowance = _ALLOWANCE + 3 * math.log(circle.size / (2 * each.half + 1))
            dearer = np.subtract(cost_now, cost, out=cost_now)
            accepted = _window_sums(dearer, each.half) < allowance
            # A row in which two windows in turn fitted nowhere is finished.
            going = widest.max(axis=1) >= number - 3
            if not going.any():
                break
            accepted[~going] = False
            share = accepted.astype(np.float32)
            cost += share * dearer
            change_db += share * (change_before_db - change_db)
            widest, change_before_db = np.maximum(widest, accepted.view(np.int8) * number), change_now_db
        mean_db = (level_db * weight).sum(axis=1, keepdims=True) / weight.sum(axis=1, keepdims=True)
        flat = ((level_db - mean_db) ** 2 * weight - cost).sum(axis=1) < _FLAT_ALLOWANCE
        found.level_db[rows] += change_db
        found.variance[rows] *= gains.take(widest * np.intp(circle.size) + np.arange(circle.size))
        found.half[rows] = np.array([0, *halves], np.int16).take(widest)
        found.flat[rows] = flat
        found.level_db[rows[flat]] = (top_db + mean_db)[flat]
        found.variance[rows[flat]] = 1 / weight[flat].sum(axis=1, keepdims=True)
    return found


def _window_sums(values: Floats, half: int) -> Floats:
    """From the sums of 1, 2, 4, … neighbours, which is three times as quick as a running sum."""
    count, part = values.shape[1], wrapped(values, half)
    sums, done, width = part[:, :count].copy(), 1, 1
    # The rows are laid end to end. What then spills from one into the next is never read.
    line = part.ravel()
    spare = line.copy()
    while width <= half:
        np.add(line[:-width], line[width:], out=spare[:-width])
        line, spare, width = spare, line, 2 * width
        if 2 * half & width:
            sums += line.reshape(part.shape)[:, done : done + count]
            done += width
    return sums
