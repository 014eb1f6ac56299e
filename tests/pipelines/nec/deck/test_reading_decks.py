import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipelines.model.errors import InputError
from pipelines.nec.deck.cards import read_deck
from pipelines.nec.deck.expressions import evaluate
from pipelines.nec.simulate import Choices, prepare
from pipelines.nec.spans import SymbolValues, parse_span, parse_symbol_values
from tests.pipelines.nec.conftest import deck_of

WIRE = "GW 1 11 0 -.24 0 0 .24 0 .001"
REST = "EX 0 1 6 0 1 0; FR 0 1 0 0 300"


def prepared(cards, **choices):
    return prepare(deck_of(cards), "a.nec", Choices(**choices))[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1+2*3", 7), ("(1+2)*3", 9), ("-2^2", -4), ("2^-1", 0.5), ("2^3^2", 64), ("8/4/2", 1), ("2*-3", -6),
        ("LEN/2", 5), ("sin(30)+cos(60)", 1), ("atn(1)", 45), ("sqr(16)", 4), ("log(exp(2))", 2),
        ("log10(1000)", 3), ("fix(-2.7)", -2), ("int(2.7)", 3), ("7 mod 4", 3), ("mod(7, 4)", 3),
        ("pi", math.pi), ("50ft", 15.24),
        ("3.3uH", 3.3e-6), ("3.3 µH", 3.3e-6), ("17.41pF", 17.41e-12), ("2*mm", 0.002),
        ("3/8in", 0.009525), ("len/5mm", 2000), ("1.5D+03", 1500), ("+00.25", 0.25), ("1.e3", 1000),
        # Diameters from the AWG table: 2.0525 mm and 0.3648 in.
        ("#12", 1.02626e-3), ("#12/ft", 1.02626e-3 / 0.3048), ("#00", 0.3648 * 0.0254 / 2),
    ],
)  # fmt: skip
def test_expressions(text, value):
    assert evaluate(text, {"len": 10}) == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("__import__('os')", "cannot read"), ("lenn", "did you mean 'len'"), ("1/0", "no value"),
        ("9^9^9^9", "no value"), ("1e308*10", "too large"), ("sqr(-1)", "no value"), ("(1", "bracket"),
        ("2 3", "cannot read"), ("sin(1,2)", "arguments"), ("open(1)", "no function"), ("0.5d1", "exponent"),
        ("(" * 500 + "1" + ")" * 500, "nested"), ("-" * 1500 + "1", "nested"),
    ],
)  # fmt: skip
def test_bad_expressions(text, said):
    with pytest.raises(InputError, match=said):
        evaluate(text, {"len": 10, "d1": 1})


@pytest.mark.parametrize(
    "line",
    [
        "GW 1 11 0 -.25 0 0 .25 0 .001",
        "gw1,11,0,-.25,0, 0,.25,0, 1e-3,",
        "GW\t1\t11\t0\t-h\t0\t0\th\t0\t1mm\t' a remark, with 'quotes'",
        "GW\t1\t11\t0\t-25 cm\t0\t0\t2 * h - h\t0\t1 mm",
        "GW 1 11 0 (h - 2*h) 0 0 max(h, 0) 0 .001 ! remark",
        "  GW 1 11 0 −.25 0 0 .25 0 .001 driven element",
        "GW  1   11   0.00000-0.2500000                       0.25000             0.00100",
    ],
)
def test_ways_to_write_a_card(line):
    card = read_deck(f"SY a=1, H = a/4\n\n{line}\nEN\nnotes", "a.nec").cards[0]
    assert (card.line, card.fields) == (3, pytest.approx((1, 11, 0, -0.25, 0, 0, 0.25, 0, 0.001)))


def test_punched_card_with_blank_fields():
    assert read_deck("FR  0    1                300.\nEN", "a.nec").cards[0].fields[:5] == (0, 1, 0, 0, 300)


def test_symbols_take_effect_in_order_and_set_replaces_the_first():
    text = "SY a=1\nGS 0 0 a\nSY a=a*3\nGS 0 0 a\nGS 0 0 mm\nEN"
    assert [card.fields[2] for card in read_deck(text, "a.nec").cards] == [1, 3, 0.001]
    assert [card.fields[2] for card in read_deck(text, "a.nec", {"a": 2}).cards] == [2, 6, 0.001]


@pytest.mark.parametrize(("percent", "segment"), [("0%", 1), ("50%", 6), ("30%", 4), ("100%", 11)])
def test_percent_is_the_segment_that_holds_that_place(percent, segment):
    cards = prepared(f"{WIRE}; GE; EX 0 1 {percent} 0 1; FR 0 1 0 0 300").jobs[0].cards
    assert dict(cards)["EX"][2] == segment


def test_a_further_sc_card_builds_on_the_last_patch():
    cards = f"{WIRE}; SP 0 1 1 0 0 1.1 0 0; SC 0 1 1.1 .1 0; SC 0 3 1.2 .2 0 1 .2 0; GE; {REST}"
    corners_m = prepared(cards).model.structure.patches[1].points_m
    assert corners_m == pytest.approx(np.array([[1, 0.1, 0], [1.1, 0.1, 0], [1.2, 0.2, 0], [1, 0.2, 0]]))


@pytest.mark.parametrize(
    ("cards", "said"),
    [
        (f"{WIRE}; GE; ZZ 1 2; {REST}", "line 5: 'ZZ' is not a NEC-2 card"),
        (f"General remarks; {WIRE}; GE; {REST}", "line 3: 'General' is not a NEC-2 card"),
        (f"GF 0; {WIRE}; GE; {REST}", "line 3: the GF card is not supported"),
        (f"{WIRE}; GE; {REST}; NX", "line 7: the NX card is not supported"),
        (f"{WIRE}; GE; EX 1 1 1 0 90 0", "line 5: EX: type 1 is not supported"),
        (f"{WIRE}; GE; EX 0 2 6 0 1", "line 5: EX: no wire has the tag 2"),
        (f"{WIRE}; GE; EX 0 1 12 0 1", "there is no segment 12"),
        (f"{WIRE}; GE; FR 0 1 0 0 300", "no source"),
        (f"{WIRE}; {REST}", "put a GE card"),
        (f"{WIRE}; GE; {WIRE}; {REST}", "line 5: GW: comes after the GE"),
        (f"{WIRE}; GE; EX 0 1 6 0 1; FR 0 1 0 0 14,2", "line 6: FR: .*decimal commas"),
        (f"SY a=1,5; {WIRE}; GE; {REST}", "write decimals with a point"),
        (f"GW 1 11 0 -.24 0 0 .24 0; GE; {REST}", "line 3: GW: needs 9 fields"),
        (f"GW 1 11 0 0 0 0 0 0 .001; GE; {REST}", r"wire 1 \(line 3\) has no length"),
        (f"GW 1 11 0 0 0 0 1e300 0 .001; GE; {REST}", "reaches beyond"),
        (f"{WIRE}; {WIRE}; GE; {REST}", "lie in the same place"),
        (f"{WIRE}; GE; GN 1; {REST}", "in or below the ground"),
        (f"{WIRE}; GE; GN 2; {REST}", "needs its permittivity"),
        (f"{WIRE}; GE; EX 0 1 6 0 1; FR 0 1 0 0 0", "frequency in MHz"),
        (f"{WIRE}; GE; LD 7 0 0 0 4 .0005; {REST}", "outer radius"),
    ],
)
def test_bad_decks(cards, said):
    with pytest.raises(InputError, match=said):
        prepared(cards)


@pytest.mark.parametrize(
    "cards",
    [
        f"GW 1 900000000 0 0 0 0 1 0 .001; GE; {REST}",
        f"{WIRE}; GM 1 900000000 0 0 0 1 0 0; GE; {REST}",
        f"{WIRE}; GR 1 900000000; GE; {REST}",
        f"{WIRE}; SM 90000 90000 0 0 0 1 0 0; SC 0 0 1 1 0; GE; {REST}",
        f"{WIRE}; GE; EX 0 1 6 0 1; FR 0 900000000 0 0 300 1",
        f"{WIRE}; GE; {REST}; RP 0 90000 90000 1000 0 0 1 1",
        f"{WIRE}; GE; EX 0 1 6 0 1; FR 0 9000 0 0 300 .01; RP 0 181 360 1000 0 0 1 1",
        f"{WIRE}; GE; {REST}" + "".join(f"; LD 4 1 1 1 {ohms} 0; XQ" for ohms in range(1, 102)),
        f"{WIRE}; GE; {REST}; XQ " + "0 " * 1500,
        f"{WIRE}; GE; {REST}" + "; XQ" * 25_000,
        f"GW 1 11000 0 0 0 0 1 0 5; GE; {REST}",
    ],
    ids=lambda cards: cards[-40:],
)
@pytest.mark.slow
def test_limits(cards):
    with pytest.raises(InputError, match="limit"):
        prepared(cards)


def test_limits_of_sweeps():
    with pytest.raises(InputError, match="limit is 2,000"):
        prepared(f"SY a=1; {WIRE}; GE; {REST}", symbols={"a": SymbolValues(range(2001))})
    with pytest.raises(InputError, match="limit"):
        parse_span("1 Hz..1 GHz:1 Hz", "frequency", "--frequency")


@pytest.mark.parametrize(
    ("cards", "said"),
    [
        ("GW 1 3 0 -.24 0 0 .24 0 .001; GE; EX 0 1 2 0 1; FR 0 1 0 0 300", "up to 0.16 λ long"),
        (f"{WIRE}; GE; EX 0 1 6 0 1; FR 0 1 0 0 3", "only 0.00044 λ long"),
        (f"GW 1 11 0 -.24 0 0 .24 0 .01; GE; {REST}", "only 4.4 times"),
        (f"{WIRE}; GW 2 1 0 .24 0 0 .25 0 .001; GE; {REST}", "unequal in length, 4.36 to 1"),
        (f"{WIRE}; GW 2 1 0 .24 0 0 .28 0 .004; GE; {REST}", "unequal in radius, 4 to 1"),
        (
            f"{WIRE}; GW 2 5 -.1 .01 .0005 .1 .01 .0005 .001; GE; {REST}",
            "wire 1 (line 3) and wire 2 (line 4): cross",
        ),
        (f"{WIRE}; GW 2 5 0 0 0 .2 0 0 .001; GE; {REST}", "without a junction"),
        (f"{WIRE}; GW 2 1 0 .24 0 .001 .2 0 .001; GE; {REST}", "sharp an angle"),
        (f"GW 1 11 0 0 0 0 0 .25 .001; GE 0; GN 1; {REST}", "not connected"),
        (f"GW 1 11 0 0 0 0 0 .25 .001; GE 1; {REST}", "no GN card"),
        (f"GW 1 11 0 -.24 .02 0 .24 .02 .001; GE; GN 0 0 0 0 13 .005; {REST}", "use GN 2"),
        (f"{WIRE}; GE; {REST}; NE 0 1 1 1 0 0 1", "line 7: NE: not applied"),
        (f"{WIRE}; GE; LD 4 1 1 1 5; {REST}; LD 4 1 2 2 5", "line 8: LD: replaces the loads from line 5"),
        (f"{WIRE}; GE; EX 0 1 6 0 1", "299.8 MHz"),
        (f"GW 1 11.4 0 -.24 0 0 .24 0 .001; GE; {REST}", "11.4 is taken as 11"),
        (f"SY n=int(10.6); GW 1 n 0 -.24 0 0 .24 0 .001; GE; {REST}", "int() rounds"),
        (f"GW 1 11 0 -.8 0 0 .8 0 #20; GS 0 0 ft; GE; {REST}", "#12/ft"),
    ],
)
def test_each_broken_rule_gets_one_warning(cards, said):
    (caveat,) = prepared(cards).caveats
    assert said in caveat.message


def test_sound_models_get_no_warning():
    cross = "GW 1 12 0 -.24 0 0 .24 0 .001; GW 2 8 -.16 0 0 .16 0 0 .001"
    for geometry in (WIRE, cross, "GA 1 24 .16 0 360 .002", "GH 1 60 .2 .6 .16 .16 .16 .16 .002"):
        assert prepared(f"{geometry}; GE; {REST}").caveats == []


@pytest.mark.usefixtures("named_as_flags")
def test_spans():
    assert parse_span(["108 MHz..109 MHz:0,5 MHz", "1 GHz"], "frequency", "-f").tolist() == [
        108e6,
        108.5e6,
        109e6,
        1e9,
    ]
    assert parse_span("-2 deg..2 deg", "angle", "-a").tolist() == [-2, -1, 0, 1, 2]
    assert parse_symbol_values("40cm..42 cm:1cm", "h") == SymbolValues([0.4, 0.41, 0.42], in_metres=True)
    assert parse_symbol_values([3, 1.5], "h") == parse_symbol_values("1.5,3", "h") == SymbolValues([1.5, 3])
    for text in ("40..42cm", "2..1", "1..2:0", "1:2:3", "x"):
        with pytest.raises(InputError, match="--set h"):
            parse_symbol_values(text, "h")


WORDS = [
    "0",
    "1",
    "2",
    "3",
    "6",
    "7",
    "-1",
    "11",
    ".3",
    "110",
    "1e-30",
    "1e99",
    "1e-300",
    "50%",
    "#12",
    "a",
    "(",
]
NAMES = [
    "GW",
    "GC",
    "GA",
    "GH",
    "GM",
    "GR",
    "GX",
    "GS",
    "SP",
    "SC",
    "SM",
    "LD",
    "EX",
    "TL",
    "NT",
    "GN",
    "GD",
    "FR",
    "RP",
    "XQ",
]
CARD = st.tuples(st.sampled_from(NAMES), st.lists(st.sampled_from(WORDS), max_size=10))


@settings(max_examples=300)
@given(st.lists(CARD, min_size=1, max_size=2))
@pytest.mark.slow
def test_any_deck_is_read_or_refused(cards):
    lines = [" ".join([name, *words]) for name, words in cards]
    geometry = [line for line in lines if line[:2] in NAMES[:11]]
    program = [line for line in lines if line not in geometry]
    try:
        job = prepared(
            "; ".join(["SY a=2", "GW 1 11 .1 .1 .2 .1 .5 .2 .001", *geometry, "GE", REST, *program])
        ).jobs[0]
    except InputError as error:
        assert str(error).startswith("a.nec")
    else:
        assert all(np.isfinite(fields).all() for _, fields in job.cards)
