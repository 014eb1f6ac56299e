"""MMANA-GAL's models and xnec2c's cards, against decks written by hand and run by nec2c alone."""

import random

import numpy as np
import pytest

import labctl
from pipelines.nec.simulate import Choices, prepare
from tests.pipelines.formats.test_fuzz import damaged
from tests.pipelines.nec.conftest import deck_of, impedance_ohm

DIPOLE = "0.0,\t-5.15,\t0.0,\t0.0,\t5.15,\t0.0,\t1.000e-03,\t-1"
STEPPED = DIPOLE.replace("1.000e-03", "-0.001")
TAPER = "$$$Taper wire set$$$\n1\n-0.001,\t{},\t4.0,\t0.002,\t2.0,\t0.0015,\t99999.9,\t0.001\n"
FED = "EX 0 1 11 0 1 0; FR 0 1 0 0 14.1 0"
PLAIN = "GW 1 21 0 -5.15 0 0 5.15 0 0.001; GE 0; "


def model(wires=(DIPOLE,), source="w1c", loads=(), on=1, ground="0, 0.0, 0, 50.0", tail="", count=None):
    lines = [
        *("dipole", "*", "14.1", "***Wires***", count or len(wires), *wires),
        *("***Source***", "1,\t0", f"{source},\t0.0,\t1.0", "***Load***", f"{len(loads)},\t{on}", *loads),
        *("***Segmentation***", "400,\t40,\t2.0,\t2", "***G/H/M/R/AzEl/X***", f"{ground}, 120, 60, 0.0"),
    ]
    return "\n".join(map(str, lines)) + "\n" + tail


@pytest.fixture
def run(nec2c, tmp_path):
    def run(text, **options):
        (tmp_path / "a.maa").write_bytes(text if isinstance(text, bytes) else text.encode())
        directions = {"azimuth": "0 deg", "elevation": "0 deg..90 deg:15 deg"}
        return labctl.nec(tmp_path / "a.maa", engine=nec2c.program, **directions, **options)

    return run


def segments_of(text):
    return prepare(text, "a.maa", Choices())[0].model.structure


def test_a_half_wave_dipole(run):
    result = run(model())
    assert result["points"][0]["frequency_hz"] == 14.1e6
    assert result["points"][0]["gain_dbi"] == pytest.approx(2.14, abs=0.03)
    assert [caveat.code for caveat in result.caveats] == ["nec-model-converted"]


LIKE_DECKS = {
    "a coil with its Q": (model(loads=["w1c, 0, 2.0, 0.0, 100.0"]), PLAIN + "LD 4 1 11 11 1.772 177.19; "),
    "a capacitor": (model(loads=["w1c, 0, 0.0, 100.0, 0.0"]), PLAIN + "LD 4 1 11 11 0 -112.88; "),
    "a trap": (model(loads=["w1c, 0, 1.0, 50.0, 200"]), PLAIN + "LD 1 1 11 11 17719 1e-6 50e-12; "),
    "R and X": (model(loads=["w1c, 1, 20.0, -30.0"]), PLAIN + "LD 4 1 11 11 20 -30; "),
    "loads switched off": (model(loads=["w1c, 1, 20.0, -30.0"], on=0), PLAIN),
    "copper": (model(ground="0, 0.0, 1, 50.0"), PLAIN + "LD 5 0 0 0 5.8e7; "),
    "height over ground": (model(ground="1, 7.0, 0, 50.0"), "GW 1 21 0 -5.15 7 0 5.15 7 0.001; GE 1; GN 1; "),
    "real ground": (model(ground="2, 7.0, 0, 50.0"), "GW 1 21 0 -5.15 7 0 5.15 7 0.001; GE 1; GN 1; "),
}


@pytest.mark.parametrize("name", LIKE_DECKS)
def test_a_model_has_the_impedance_of_its_deck(run, untouched, name):
    text, cards = LIKE_DECKS[name]
    wanted_ohm = impedance_ohm(untouched(deck_of(cards + FED + "; XQ")))
    assert impedance_ohm(run(text).data) == pytest.approx(wanted_ohm, abs=0.05)


def test_a_source_at_a_joint_is_like_one_in_the_middle_of_one_wire(run):
    halves = ["0, -5.15, 0, 0, 0, 0, 0.001, -1", "0, 0, 0, 0, 5.15, 0, 0.001, -1"]
    assert impedance_ohm(run(model(halves, "w1e")).data) == pytest.approx(
        impedance_ohm(run(model()).data), abs=1
    )


def test_a_monopole_on_the_ground_has_half_the_dipoles_impedance_and_3_db_more_gain(run):
    result = run(model(["0, 0, 0, 0, 0, 5.15, 0.001, -1"], "w1b", ground="1, 0.0, 0, 50.0"))
    assert impedance_ohm(result.data) == pytest.approx(impedance_ohm(run(model()).data) / 2, abs=0.6)
    assert result["points"][0]["gain_dbi"] == pytest.approx(5.15, abs=0.05)


@pytest.mark.parametrize(("kind", "steps_m"), [(0, [-4, -2, 2, 4]), (1, [-1.15, 0.85])])
def test_stepped_wires(kind, steps_m):
    structure = segments_of(model([STEPPED], tail=TAPER.format(kind)))
    radii_m = structure.segments["radius_m"]
    assert structure.ends_m[np.flatnonzero(np.diff(radii_m)), 1, 1] == pytest.approx(steps_m)
    assert radii_m[0] == (0.001, 0.002)[kind]


def test_an_offset_is_exact_on_a_wire_with_fixed_segments_and_in_doubt_on_another():
    (fixed,) = prepare(model([DIPOLE.replace("\t-1", "\t10")], "w1b2"), "a.maa", Choices())
    fed = fixed.model.requests[0].setup.sources[0].ranges[0][0]
    assert fixed.model.structure.ends_m[fed, :, 1].mean() == pytest.approx(-5.15 + 2 * 1.03)
    assert not any(caveat.figures for caveat in fixed.caveats)
    (automatic,) = prepare(model(source="w1b1"), "a.maa", Choices())
    assert "vswr" in next(c.figures for c in automatic.caveats if c.code == "nec-place-estimated")


def test_a_russian_model(run):
    text = (
        model(source="w1\u0441").replace("Wires", "Провода").replace("Source", "Источ.").replace("\n", "\r\n")
    )
    assert run(text.encode("cp1251"))["points"] == run(model())["points"]


REFUSED = {
    "line 9: this end of wire 1 is free": model(source="w1e"),
    "there is no wire 2": model(source="w2c"),
    "a stack of antennas": model(count="1, 2, 2, 10.0, 10.0, 0"),
    "an insulator": model([DIPOLE.replace("1.000e-03", "0")]),
    "a stepped wire that the model does not define": model([STEPPED]),
    "the type <> or ->": model([STEPPED], tail=TAPER.format(2)),
    "only loads of L, C and Q": model(loads=["w1c, 2, 0.0, 1.0, 1e-6"]),
    "is it cut off": model().partition("***Load")[0],
    "count of the rows above too low": model([DIPOLE, DIPOLE], count=1),
    "limit of 11,000": model([DIPOLE.replace("5.15", "5e6")]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_not_read_is_named(message):
    with pytest.raises(labctl.InputError, match=message):
        segments_of(REFUSED[message])


def test_damaged_models_give_a_model_or_a_message():
    chance, text = random.Random(1), model([STEPPED], "w1b1", ["w1c, 0, 1, 50, 200"], tail=TAPER.format(0))
    for _ in range(150):
        try:
            assert len(segments_of(damaged(text, chance)).segments)
        except labctl.InputError as error:
            assert "a.maa" in str(error)


def test_other_commands_say_how_to_run_a_model(tmp_path):
    (tmp_path / "a.maa").write_text(model())
    with pytest.raises(labctl.InputError, match=r"is an MMANA-GAL model.*labctl nec"):
        labctl.pattern(tmp_path / "a.maa")


@pytest.mark.parametrize(
    "text",
    [*(deck_of(f"{PLAIN}{name} 75 0 0 0; {FED}") for name in ("Z0", "ZO")), model(ground="0, 0, 0, 75")],
)
def test_a_models_reference_impedance_holds_unless_the_user_gives_one(run, untouched, text):
    antenna_ohm = impedance_ohm(untouched(deck_of(PLAIN + FED + "; XQ")))
    for reference_ohm, options in ((75, {}), (50, {"impedance": "50 ohm"})):
        result = run(text, **options)
        wanted = (antenna_ohm - reference_ohm) / (antenna_ohm + reference_ohm)
        assert result["reference_impedance_ohm"] == reference_ohm
        assert result.data["s11"].item() == pytest.approx(wanted, abs=1e-3)


def test_gs_with_a_range_of_tags_scales_only_those_wires(run, untouched):
    first = "GW 1 21 0 -5.15 0 0 5.15 0 0.001; "
    scaled = deck_of(f"{first}GW 2 21 1 -2.7 0 1 2.7 0 0.001; GS 2 2 2; GE 0; {FED}")
    by_hand = deck_of(f"{first}GW 2 21 2 -5.4 0 2 5.4 0 0.002; GE 0; {FED}; XQ")
    assert impedance_ohm(run(scaled).data) == pytest.approx(impedance_ohm(untouched(by_hand)), abs=0.01)


def test_a_real_half_square(range_files, nec2c):
    result = labctl.nec(range_files / "half-square.maa", engine=nec2c.program)
    assert result["wire_length_m"] == pytest.approx(42.6)
    # Its maker tuned it for this frequency with another engine.
    assert (result["points"][0]["frequency_hz"], result["points"][0]["vswr"] < 1.4) == (7.15e6, True)
