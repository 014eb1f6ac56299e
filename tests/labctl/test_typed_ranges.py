"""A third dot in a range is never taken for a decimal point."""

import numpy as np
import pytest

import labctl
from pipelines.model.dataset import make_dataset
from pipelines.model.one_turn import parsed_angles
from pipelines.model.ranges import checked_range

SWEEP = make_dataset(
    {"s11": (("frequency",), np.full(50, 0.1 + 0j))}, {"frequency": np.linspace(1e5, 490.1e6, 50)}
)


@pytest.mark.parametrize(
    "text", ["430 MHz...440 MHz", "430 MHz…440 MHz", "430-440 MHz", "430 MHz to 440 MHz"]
)
@pytest.mark.parametrize(
    "use",
    [
        lambda text: labctl.match(SWEEP, band=text),
        lambda text: labctl.match(SWEEP, frequency=text),
        lambda text: labctl.sweep(text, driver="nanovna", resource="simulated"),
    ],
)
def test_the_message_shows_the_band_as_it_is_written(use, text):
    with pytest.raises(labctl.InputError, match=r'as in "430 MHz\.\.440 MHz"'):
        use(text)


def test_so_it_does_for_angles():
    with pytest.raises(labctl.InputError, match=r'as in "-180 deg\.\.180 deg"'):
        parsed_angles("-180 deg...180 deg")


@pytest.mark.parametrize("text", ["4.3e-1 GHz", "0.1 GHz.. .5 GHz", "-30 deg..-10 deg", "0 deg..<360 deg"])
def test_what_is_rightly_written_passes(text):
    assert checked_range(text) == text
