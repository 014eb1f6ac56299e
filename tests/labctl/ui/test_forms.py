"""What the Bench and Measure views do to files and to prompts, without a browser."""

import tomllib

import pytest

from labctl import InputError
from labctl.ui.measure.new_plan import TEMPLATES
from labctl.ui.measuring.activity import wording_of
from labctl.ui.measuring.form import Key
from labctl.ui.measuring.toml_edits import TomlFile, changed
from labctl.ui.toml_tables import value_at
from pipelines.acquire import templates
from pipelines.acquire.dialogue import Dialogue, Question

PLAN = """\
# Mine.
name = "Yagi"  # on the roof
later_key = 7

[frequency]
start = "1 MHz"  # low
points = 3

[azimuth]  # the mast
# motion = "stepped"  # or continuous
start = "0 deg"

[[series]]
start = "54 cm"
"""


def test_every_template_is_offered():
    assert TEMPLATES.keys() == templates.TEMPLATES.keys()


@pytest.mark.parametrize(
    ("place", "value", "old", "new"),
    [
        (("frequency", "start"), "2 MHz", '"1 MHz"', '"2 MHz"'),
        (("frequency", "start"), None, 'start = "1 MHz"', '# start = "1 MHz"'),
        (("azimuth", "start"), None, 'start = "0 deg"', '# start = "0 deg"'),
        (("azimuth", "motion"), "continuous", '# motion = "stepped"', 'motion = "continuous"'),
        (("series", 0, "start"), "50 cm", "54 cm", "50 cm"),
        (("reference", "azimuth"), None, "", ""),
    ],
)
def test_only_that_line_changes(place, value, old, new):
    assert changed(PLAN, place, value) == PLAN.replace(old, new)


def test_a_removed_table_stays_as_comments():
    text = changed(PLAN, ("azimuth",), None)
    assert "azimuth" not in tomllib.loads(text) and "## [azimuth]  # the mast" in text


@pytest.mark.parametrize(
    "text",
    [
        "",
        PLAN,
        'source.power = "0 dBm"\nname = "a"\n',
        'source = { power = "0 dBm" }\n',
        'name = """\n# repeats = 1\npower = 2\n"""\n[source]\n"power" = "0 dBm"\n',
        "[instruments.vna]\ndriver = 'a'\n[range]\n[instruments.rotator]\ndriver = 'b'\n",
    ],
)
def test_any_style_of_file_takes_any_text_and_gives_it_up_again(text):
    nasty = 'a"\n[x]\\ \x7f\x1b é {value}'
    for place in (("repeats",), ("source", "power"), ("source", "new"), ("instruments", "vna", "resource")):
        table = tomllib.loads(text)
        after = changed(text, place, nasty)
        assert value_at(tomllib.loads(after), place) == nasty
        assert tomllib.loads(after).get("name") == table.get("name")
        assert value_at(tomllib.loads(changed(after, place, None)), place) is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_keeps_its_letters_and_line_ends(tmp_path, encoding):
    path, text = tmp_path / "plan.toml", PLAN.replace("Mine", "Größe").replace("\n", "\r\n")
    path.write_bytes(text.encode(encoding))
    TomlFile(path, "plan.toml").change({("frequency", "points"): 5})
    assert path.read_bytes().decode() == text.replace("points = 3", "points = 5")


@pytest.mark.parametrize(("text", "message"), [("name = 3 m", "in quotes"), ("source = 3", "text editor")])
def test_a_file_that_the_form_cannot_change_is_left_alone(tmp_path, text, message):
    (path := tmp_path / "plan.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        TomlFile(path, "plan.toml").change({("source", "power"): "0 dBm"})
    assert path.read_text() == text


def test_a_field_guesses_no_unit():
    assert Key("", "angle", several=True).value_of(" 0 deg; 1,5 deg;") == ["0 deg", "1,5 deg"]
    for key, typed in ((Key("", "angle"), "5"), (Key("", whole=True), "1.5")):
        with pytest.raises(InputError):
            key.value_of(typed)


@pytest.mark.parametrize("finishes", [False, True])
def test_q_is_a_button_only_where_it_finishes_the_run(finishes):
    prompts = []
    question = Question("Cut [a], q: b", offer="or type the real length", advice=["Safe."], finishes=finishes)
    Dialogue(prompts.append, take_note=print).ask(question)
    wording = wording_of(prompts[0])
    assert (wording.facts, wording.instruction) == (["Safe."], "Cut [a], q: b.")
    assert list(wording.buttons) == ["", "r", *["q"] * finishes]
    assert wording.typed and wording.takes_note


def test_the_question_about_the_cables_has_a_button_for_each_answer():
    prompt = (
        "In the through? [y: yes, n: no, tx or rx: only that one, Enter: no, r: repeat the load, q: stop] "
    )
    assert list(wording_of(prompt).buttons) == ["y", "n", "tx", "rx", "r"]
