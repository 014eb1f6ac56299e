"""The words in which a sphere that ends before a pole is described."""

import numpy as np

import labctl
from pipelines.model.dataset import make_dataset


def test_a_vertical_cut_across_the_back_is_described_within_one_turn():
    axes = {"elevation": np.arange(-60.0, 91, 15), "azimuth": np.arange(0.0, 360, 15)}
    gain_dbi = 3 * np.outer(np.cos(np.radians(axes["elevation"])), np.cos(np.radians(axes["azimuth"])))
    result = labctl.pattern(make_dataset({"gain": (list(axes), gain_dbi)}, axes))
    [said] = [caveat.message for caveat in result.caveats if caveat.code == "partial-scan"]
    assert "covers only -60° to 240°" in said
