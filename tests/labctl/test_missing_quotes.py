"""The shell splits a value from its unit, unless both are in quotes."""

import pytest

from tests.conftest import FIXTURES


@pytest.mark.parametrize(
    ("arguments", "is_split"),
    [
        (["sweep", "--band", "430", "MHz..440", "MHz"], True),
        (["match", FIXTURES / "match/whip.s1p", "--select", "length=49.8", "cm"], True),
        (["gain", FIXTURES / "lpda-airband-measured.csv", "--distance", "3", "m"], True),
        (["match", "--limit", "2", "m.s1p"], False),
        (["match", "--limit", "2", "absent.s1p"], False),
    ],
)
def test_the_error_points_out_the_missing_quotes(cli, arguments, is_split):
    outcome = cli(*arguments)
    assert outcome.code == 2 and ("in double quotes" in outcome.err) == is_split
