import pytest

from tests.pipelines.analysis.near_field.spoiled_spheres import CLEAN, KINDS, outcome_of


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(KINDS)), ids=KINDS)
def test_every_figure_is_right_or_in_doubt(seed):
    outcome = outcome_of(seed)
    assert outcome.far_off == []
    assert outcome.kind == "drift" or outcome.held >= outcome.intervals - 1
    if outcome.kind in CLEAN:
        assert (outcome.codes, outcome.intervals > 3) == (set(), True)
