"""labctl init with questions. Whatever is answered, what it writes must pass check."""

import re
import tomllib

import pytest

import labctl
from pipelines.acquire.interview.radio import band_of
from pipelines.acquire.simulated.serving import served_bench
from pipelines.acquire.templates.editing import filled_in
from tests.pipelines.acquire.labs import instrument


class Person:
    """Answers each question that matches a pattern, in turn, and otherwise presses Enter."""

    def __init__(self, **answers):
        self.answers = {
            key.replace("_", " "): [*v] if isinstance(v, list) else [v] for key, v in answers.items()
        }
        self.prompts = []

    def __call__(self, prompt):
        self.prompts.append(prompt)
        question = prompt.rpartition("\n")[2]
        return next((left.pop(0) for key, left in self.answers.items() if left and key in question), "")

    @property
    def complaints(self):
        return "\n".join(prompt for prompt in self.prompts if prompt.startswith("That did not work"))


SIMULATED = {f"is_the_{name}": ["simulated"] * 2 for name in ("VNA", "signal", "spectrum", "rotator")}


def written(folder):
    return [tomllib.loads((folder / name).read_text("utf-8")) for name in ("plan.toml", "bench.toml")]


@pytest.fixture
def serve(tmp_path):
    def serving(**drivers):
        path = tmp_path / "served.toml"
        path.write_text("".join(instrument(name, driver) for name, driver in drivers.items()))
        return served_bench(path, 0, False)

    return serving


def resources_of(served):
    return {row["name"]: row["resource"] for row in served["instruments"]}


@pytest.mark.parametrize(
    "template", ["match", "pattern", "pattern-analyser", "sphere", "trimming", "three-antenna", "cable"]
)
def test_each_kind_of_measurement_passes_check(tmp_path, template):
    person = Person(**SIMULATED, to_measure=template, or_band="2,44 GHz", How_long="35 mm")
    result = labctl.init(folder=tmp_path, operator=person)
    assert person.complaints == ""
    checked = labctl.check(*result["outputs"])
    assert checked["points_total"] == result["points_total"]
    assert (
        "2.44 GHz" in str(written(tmp_path)[0]) or written(tmp_path)[0]["frequency"]["start"] == "2.318 GHz"
    )


def test_a_simulated_instrument_can_be_of_any_driver(tmp_path):
    person = Person(
        the_VNA=["simulated gs-232b", "simulated nanovna-2", "Simulated NanoVNA-V2"],
        the_rotator=["simulated manual", "simulated text", "simulated gs-232b"],
        or_band="435 MHz",
    )
    labctl.init("pattern", tmp_path, operator=person)
    assert "did you mean 'nanovna-v2'" in person.complaints
    chosen = [(entry["driver"], entry["resource"]) for entry in written(tmp_path)[1]["instruments"].values()]
    assert chosen == [("nanovna-v2", "simulated"), ("gs-232b", "simulated")]


def test_a_simulated_loss_that_is_left_to_the_through_does_not_count_as_stated(tmp_path):
    person = Person(**SIMULATED, or_band="434 MHz", calibrate_with="yes", range_antenna_lose="1 dB")
    labctl.init("pattern", tmp_path, operator=person)
    bench = written(tmp_path)[1]
    assert bench["range"] == {"tx_loss": "1 dB"}
    assert bench["simulation"]["rx_loss"] == "1.5 dB" and "rx_loss" not in bench["simulation"]["range"]


@pytest.mark.slow
def test_it_finds_the_drivers_and_invents_nothing(tmp_path, serve):
    with serve(vna="nanovna-v2", rotator="gs-232b") as served:
        at = resources_of(served)
        person = Person(the_VNA=at["vna"], the_rotator=at["rotator"], or_band="863-870 MHz", far_apart="3 m")
        result = labctl.init("pattern", tmp_path, operator=person)
    plan, bench = written(tmp_path)
    assert [entry["driver"] for entry in bench["instruments"].values()] == ["nanovna-v2", "gs-232b"]
    assert bench["range"] == {"distance": "3 m"}
    assert "source" not in plan and "max_power" not in bench
    assert (plan["frequency"]["start"], plan["frequency"]["stop"]) == ("863 MHz", "870 MHz")
    assert result["first"].startswith("labctl calibrate")
    assert any(c.code == "range-incomplete" and "tx_gain" in c.message for c in result.caveats)


def test_a_wrong_answer_is_explained_and_asked_again(tmp_path, serve):
    with serve(vna="keysight-pna", rotator="rotctld") as served:
        at = resources_of(served)
        person = Person(
            the_VNA=["7", at["rotator"], at["vna"]],
            or_band=["868", "900 GHz", "870 MHz..863 MHz", "868 MHz"],
            Which_power=["90 dBm", "-10", "-10 dBm"],
            the_rotator=at["rotator"],
            far_apart=["3", "-3 m", '3 m"\nmax_power = "9 W', "300 cm"],
            is_the_gain=["2.15 dB", "0 dBd"],
            how_many_degrees=["200", "0", "10"],
        )
        labctl.init("pattern", tmp_path, operator=person)
    for cause in (
        "no number 7",
        "which is not the VNA",
        "'868' has no unit",
        "lower end",
        "'-10' has no unit",
    ):
        assert cause in person.complaints
    assert not any(person.answers.values())
    plan, bench = written(tmp_path)
    assert plan["source"]["power"] == bench["max_power"] == "-10 dBm"
    assert bench["range"] == {"distance": "300 cm", "tx_gain": "0 dBd"}
    assert plan["azimuth"] == {"start": "0 deg", "stop": "350 deg", "step": "10 deg"}


@pytest.mark.parametrize(
    ("turns", "start", "stop"), [("clockwise", "-30 deg", "110 deg"), ("counter", "-110 deg", "30 deg")]
)
def test_the_plan_keeps_to_what_the_rotator_can_reach(tmp_path, turns, start, stop):
    answers = {"as_its_reading": turns, "It_reads": "90", "Between_which": "58..200", "many_degrees": "10"}
    labctl.init("pattern", tmp_path, operator=Person(**SIMULATED, or_band="434 MHz", **answers))
    assert written(tmp_path)[0]["azimuth"] == {"start": start, "stop": stop, "step": "10 deg"}


def test_turning_by_hand(tmp_path):
    person = Person(the_VNA="simulated", the_rotator=["hand", "hand"], or_band="434 MHz", calibrate_with="no")
    labctl.init("sphere", tmp_path, operator=person)
    instruments = written(tmp_path)[1]["instruments"]
    assert instruments["rotator"]["driver"] == "manual" and "elevation" not in instruments


def test_nothing_is_written_or_overwritten_if_it_ends_early(tmp_path, cli):
    with pytest.raises(labctl.RunInterrupted, match="nothing was written"):
        labctl.init(folder=tmp_path, operator=Person(the_VNA="simulated", or_band="q"))
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "bench.toml").write_text("mine")
    person = Person()
    with pytest.raises(labctl.InputError, match=r"bench\.toml"):
        labctl.init(folder=tmp_path, operator=person)
    assert person.prompts == []
    outcome = cli("init")
    assert outcome.code == 2 and "no terminal" in outcome.err and "sphere" in outcome.err


@pytest.mark.parametrize(
    "text", ["863 MHz..870 MHz", "863..870 MHz", "863-870 MHz", "863 – 870 mhz", "0,863 GHz to 870000 kHz"]
)
def test_a_band_as_people_type_it(text):
    assert band_of(text) == (863e6, 870e6)


def test_an_answer_stays_text():
    template = 'name = "x"\n[range]\n# distance = "? m"   # between them\n\n[other]\ndistance = 1\n'
    for text in ('a"\n[evil]\nx = "', "C:\\new\\table.csv", "# no comment", "\x7f\x1b µ"):
        filled = filled_in(template, {"range": {"distance": text}})
        assert tomllib.loads(filled) == {"name": "x", "range": {"distance": text}, "other": {"distance": 1}}
        assert re.search("# between them$", filled, re.MULTILINE)


def test_its_words_are_those_of_the_question(tmp_path):
    answers = {
        "or_band": ["144...146 MHz", "145 MHz"],
        "far_apart": ["5", "5 m"],
        "How_long": ["55", "55 cm"],
    }
    for template in ("pattern", "trimming"):
        labctl.init(template, tmp_path / template, operator=(person := Person(**SIMULATED, **answers)))
        assert "too many dots" in person.complaints and "has no unit" in person.complaints
        assert "range." not in person.complaints and "55 m" not in person.complaints
    assert any("an open, a short and a load." in prompt for prompt in person.prompts)


def test_a_comma_after_a_unit_separates_two_bands(tmp_path):
    bands = "144,5 MHz..148 MHz, 137 MHz..138 MHz"
    person = Person(**SIMULATED, to_measure="trimming", or_band=bands, How_long="58 cm")
    labctl.init(folder=tmp_path, operator=person)
    assert written(tmp_path)[0]["trimming"]["bands"] == ["144.5 MHz..148 MHz", "137 MHz..138 MHz"]
