import numpy as np
import pytest

from pipelines.files import number_table as module
from pipelines.files.number_table import number_table


@pytest.fixture(autouse=True, params=["simdjson", "NumPy alone"])
def parser(request, monkeypatch):
    if request.param == "NumPy alone":
        monkeypatch.setattr(module, "Parser", None)


def by_float(text):
    try:
        rows = [[float(word) for word in line.split()] for line in text.removesuffix("\n").split("\n")]
    except ValueError:
        return None
    return rows if len({len(row) for row in rows}) == 1 and rows[0] else None


@pytest.mark.parametrize("form", ["%.8g", "%r", "%+.15E", "%24.9f", "%.25e", "%.0f", "%012.3f", "%#.0f"])
@pytest.mark.parametrize("between", [" ", "\t", " \t  "])
def test_numbers_are_rounded_as_float_rounds_them(form, between):
    random = np.random.default_rng(1)
    values = random.normal(size=(60, 9)) * 10.0 ** random.integers(-25, 25, (60, 9))
    text = "\n".join(between.join(form % value for value in row) for row in values.tolist())
    for ending in ("", "\n", " \n"):
        assert number_table(text + ending).tolist() == by_float(text)


@pytest.mark.parametrize(
    "row",
    [
        *("1", "1 2 3", "", " ", "1,5 2,5", "1, 2", "[1 2]", "1 [2]", "1 2]", "1 true", "1 null", '1 "2"'),
        *("1 {}", "1 2.3.4", "1 2-3", "1 +-2", "1 +", "1 2e", "1\x012", "1 2 ! a", "1 nan", "1 2µ", "1 2_0"),
        "1 2" + " 3" * 256,
    ],
)
def test_anything_but_equal_rows_of_numbers_is_refused(row):
    assert number_table(f"1 2\n{row}\n3 4\n") is None
    assert number_table(f"1 2\n3 4\n{row}\n") is None


def test_random_text_is_read_as_float_reads_it_or_refused():
    random, pieces = np.random.default_rng(2), [*"1122330.e+-", " ", " ", "\t", "\n", "\n"]
    for _ in range(3000):
        text = "".join(random.choice(pieces, random.integers(1, 9)))
        table = number_table(text)
        assert (None if table is None else table.tolist()) == by_float(text), repr(text)


def test_a_long_table_is_read_in_parts(monkeypatch):
    monkeypatch.setattr(module, "_CHARACTERS_AT_ONCE", 10)
    text = "head\n" + "".join(f"{n} {n}.5\n" for n in range(50))
    assert number_table(text, 5).tolist() == [[n, n + 0.5] for n in range(50)]
    assert number_table("1.000000 2.0\n3\n") is None
