"""``[frequency]`` in a plan: one band, or several."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from pipelines.acquire.definition.axis_tables import MAX_AXIS_POINTS, Span
from pipelines.model.dataset import FloatArray
from pipelines.model.errors import InputError
from pipelines.model.units import format_frequency

MAX_BANDS = 1000


class Band(Span):
    """One frequency band. Give either ``values``, or ``start`` and ``stop`` with ``step`` or ``points``.

    Each frequency has its unit, such as "868 MHz".
    """

    @cached_property
    def frequency_hz(self) -> FloatArray:
        frequency_hz = np.sort(self.numbers("frequency"))
        if frequency_hz[0] <= 0:
            raise InputError("a frequency must be above zero")
        return frequency_hz

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ = self.frequency_hz
        return self


class Frequency(Band):
    """The frequencies, such as "868 MHz". Give ``values``, or ``start`` and ``stop`` with ``step`` or
    ``points``.

    For several bands, give only ``bands``.
    """

    bands: Annotated[list[Band], Field(min_length=1, max_length=MAX_BANDS)] | None = None
    """Several bands, each in its own ``[[frequency.bands]]`` table. The bands must not overlap."""
    prompt: str | None = None
    """Makes labctl wait for you before each frequency: "Retune the dipole for {value}". Without this key, all
    frequencies are measured without a pause.
    """

    @cached_property
    def all_bands(self) -> list[Band]:
        return sorted(self.bands, key=lambda band: band.frequency_hz[0]) if self.bands else [self]

    @cached_property
    def all_hz(self) -> FloatArray:
        return np.concatenate([band.frequency_hz for band in self.all_bands])

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bands and self.given:
            raise InputError(f"has bands, so {', '.join(sorted(self.given))} must go into one of them")
        for lower, upper in pairwise(self.all_bands):
            if upper.frequency_hz[0] <= lower.frequency_hz[-1]:
                raise InputError(f"two bands overlap at {format_frequency(upper.frequency_hz[0])}")
        if self.all_hz.size > MAX_AXIS_POINTS:
            raise InputError(f"has {self.all_hz.size:,} points; the limit is {MAX_AXIS_POINTS:,}")
        return self
