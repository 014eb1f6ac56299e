import pytest

from tests.manual.examples import lines_not_in

PRINTED = """\
frequency   gain dBi
────────────────────
  868 MHz       2.15
  915 MHz      -0.04
warning: 3 m is too near
for the far field
"""


@pytest.mark.parametrize(
    "line",
    [
        "868 MHz 2.16",
        "915 MHz -0.05",
        "─────",
        "...",
        "warning: 3 m is ... far field",
        "too near for the",
        "868 ... -0.04",
        "",
    ],
)
def test_a_quotation_may_differ_in_spacing_and_rounding(line):
    assert lines_not_in(line, PRINTED) == []


@pytest.mark.parametrize(
    "line", ["868 MHz 2.25", "915 MHz 0.04", "15 MHz", "warning: 4 m", "gain dBd", "0.04"]
)
def test_a_quotation_that_says_something_else_is_found(line):
    assert lines_not_in(line, PRINTED) == [line]
