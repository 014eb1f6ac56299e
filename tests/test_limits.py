"""Each limit in docs/limits.md, just exceeded, in a process with a cap on memory and processor time."""

import json
import multiprocessing
import os
import re
import shutil
import socket
import sys
import threading
import zipfile
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pytest
from PIL import Image

import instruments
import labctl
from pipelines.formats.tables import table
from pipelines.model.dataset import make_dataset
from tests.conftest import FIXTURES, ROOT
from tests.pipelines.acquire.labs import AZIMUTH, RANGE, Folder, answers, bench, plan
from tests.pipelines.formats.containers.writing import PAST_LIMITS

TEXT = (ROOT / "docs" / "limits.md").read_text("utf-8")
LIMITS = {what: limit for what, limit in re.findall(r"^\| (.+) \| (.+) \|$", TEXT, re.M) if what[0].isupper()}
DIPOLE = "SY a=1, b=1\nGW 1 5 0 0 -0.25 0 0 0.25 0.001\nGE 0\nEX 0 1 3 0 1 0\nFR 0 1 0 0 300 0\n"
WHIP = FIXTURES / "match" / "whip.s1p"


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def sparse(name, megabytes):
    with Path(name).open("wb") as file:
        file.truncate(megabytes * 1024**2 + 1)
    return name


def large_picture():
    Image.new("1", (11_000, 11_000)).save("a.png")
    return "a.png"


def read(name, text):
    labctl.read(written(name, text))


def farfield(rings, **options):
    axes = {
        "polarisation": ["theta", "phi"],
        "elevation": np.linspace(-90, 90, rings),
        "azimuth": [0, 120, 240],
    }
    scan = make_dataset({"s21": (list(axes), np.full((2, rings, 3), 1j))}, axes)
    labctl.farfield(scan, frequency="1 GHz", distance="1 m", **options)


def check(plan_text, bench_text=None):
    labctl.check(*Folder(Path()).write(plan_text, bench_text or bench()), simulate=True)


def nec(text=DIPOLE, **options):
    labctl.nec(written("a.nec", text), **options)


def array(view=None, **tables):
    layout = {} if tables.keys() & {"line", "elements"} else {"elements": [{}]}
    labctl.array({"frequency": "1 GHz", "pattern": {"model": "dipole"}, **layout, **tables}, **(view or {}))


def mimo(ports, frequencies):
    sweep = (["frequency"], np.full(frequencies, 0.1j))
    axes = {"frequency": 1e9 + np.arange(frequencies)}
    labctl.mimo(make_dataset({"s11": sweep, f"s{ports}_{ports}": sweep}, axes))


def verify(text):
    labctl.verify(WHIP, requirements=written("r.toml", text))


def packed_zeros():
    with zipfile.ZipFile("a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/workbook.xml", "")
        with book.open("xl/sharedStrings.xml", "w") as part:
            for _ in range(501):
                part.write(bytes(1024**2))
    labctl.read("a.xlsx")


def declared_values():
    with h5py.File(shutil.copy(FIXTURES / "runs" / "version-1-derived.h5", "a.h5"), "r+") as file:
        file["raw"].create_dataset("s21", (20_000, 20_000), complex, chunks=True)
    labctl.read("a.h5")


def many_members():
    with h5py.File(shutil.copy(FIXTURES / "runs" / "version-1-derived.h5", "a.h5"), "r+") as file:
        group = file.create_group("more", track_order=True)
        for number in range(20_001):
            group.id.links.create_soft(b"%d" % number, b"/raw")
    labctl.read("a.h5")


def many_axes():
    axes = {f"a{number}": [1.0, 2.0] for number in range(12)} | {"frequency": [1e8, 2e8]}
    labctl.export(make_dataset({"gain": (list(axes), np.ones([2] * 13))}, axes), "a.csv")
    labctl.read("a.csv")


def many_cells():
    row = ",".join(["1"] * 10_000) + "\n"
    read("a.csv", row * (table.MAX_CELLS // 10_000 + 2))


def long_note():
    operator = answers("", "", "n " + "x" * 501, "q")
    with suppress(labctl.RunInterrupted):
        Folder(Path()).run(plan(AZIMUTH), bench().replace('"rotctld"', '"manual"'), operator=operator)
    raise labctl.InputError(operator.prompts[-1])


def endless_reply(start, read):
    def talk():
        with suppress(OSError), server.accept()[0] as client:
            client.recv(100)
            client.sendall(start)
            while True:
                client.sendall(b"1" * 65536)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=talk, daemon=True).start()
        read(instruments.Connection(f"TCPIP::127.0.0.1::{server.getsockname()[1]}::SOCKET"))


def family(count):
    s11 = (("case", "frequency"), np.full((count, 2), 0.1))
    labctl.compare(WHIP, make_dataset({"s11": s11}, {"case": range(count), "frequency": [1.4e8, 1.5e8]}))


def span(name, points):
    return f'[{name}]\nstart = "0 deg"\nstop = "90 deg"\npoints = {points}\n'


NSMA = "REVNUM:,NSMA WG16.99.050\nPATFRE:,100\n"
CASES = {
    "A text file": lambda: labctl.read(sparse("a.csv", 1024)),
    "A TOML file": lambda: labctl.array(sparse("a.toml", 8)),
    "Nesting in TOML": lambda: labctl.array(written("a.toml", "a = " + "[" * 10**6)),
    "A dict in place of a TOML file, as text": lambda: labctl.check({}, {"name": "a" * 8 * 1024**2}),
    "Nesting in such a dict": lambda: labctl.check({}, {"name": json.loads("[" * 21 + "]" * 21)}),
    "Values in one data set, also where a small file declares them": declared_values,
    "Arrays and groups of an HDF5 file": many_members,
    "Columns of a table": lambda: read("a.csv", ("1," * 20_000 + "1\n") * 3),
    "Cells of a table": many_cells,
    "Tables in one file or sheet": lambda: read("a.csv", "az,dBm\n0,1\n9,1\n" * 20_001),
    "Axes of a table": many_axes,
    "A workbook, unpacked": packed_zeros,
    **PAST_LIMITS,
    "NMAX of a .sph file": lambda: read("a.sph", "a\nb\n4 4 721 0\n" + "0 0 0 0 0\n" * 5 + "0 1\n1 0 0 0\n"),
    "Layers of a Satimo file": lambda: read("a.trx", "TRXV5\n1\n101\n0\n0\nFrequency\n"),
    "Traces of an R&S .DAT file": lambda: read("a.dat", "Type;FSV;\n" + "Values;1;\n1;2\n" * 201),
    "Blocks of an MDIF file": lambda: read("a.mdif", "BEGIN ACDATA\nEND\n" * 1_000_001),
    "Ports of a Touchstone file": lambda: read(
        "a.ts", "[Version] 2.0\n# Hz S RI\n[Number of Ports] 101\n1 0 0\n"
    ),
    "Files of a series": lambda: labctl.import_files([WHIP] * 100_001, "a.h5"),
    "Placeholders in `--name-pattern`": lambda: labctl.read(
        WHIP, name_pattern="_".join(f"{{{name}}}" for name in "ghijklm")
    ),
    "Cuts of an NSMA file": lambda: read("a.adf", NSMA + "PATCUT:,H\nNUPOIN:,1\n0,0\n" * 20_001),
    "Channels of a VNA's CSV file": lambda: read(
        "a.csv", "!CSV A.01.01\n" + "BEGIN CH1_DATA\nFreq(Hz),S11(DB)\n1,1\n2,1\nEND\n" * 201
    ),
    "Points of one axis": lambda: check(plan(span("azimuth", 100_002))),
    "Points of a run": lambda: check(plan(span("azimuth", 2000), span("elevation", 1001))),
    "Frequency bands": lambda: check(
        plan(frequency="".join(f'[[frequency.bands]]\nvalues = ["{n + 1} MHz"]\n' for n in range(1001)))
    ),
    "Bands to trim for": lambda: check(plan(f"[trimming]\nbands = {['120 MHz'] * 9}\n")),
    "Series in a plan": lambda: check(
        plan(*(f'[[series]]\nname = "a{n}"\nvalues = [1]\n' for n in range(9)))
    ),
    "Repeats": lambda: check(plan(top="repeats = 100001")),
    "Averages": lambda: check(plan("[receiver]\naverages = 10001\n")),
    "Retries": lambda: check(plan(), bench(top="retries = 21")),
    "Characters in a rotator's own command or reply": lambda: instruments.TextCommands(
        "M" * 111 + "{position}"
    ),
    "Set-up commands of a rotator": lambda: instruments.TextCommands("M{position}", setup=("A",) * 21),
    "Sweeps of `max_hold`": lambda: check(plan("[receiver]\nmax_hold = 10001\n")),
    "Columns or rows of the simulated array": lambda: check(plan(), bench("[simulation.array]\nrows = 17\n")),
    "Simulated echoes": lambda: check(
        plan(), bench('[[simulation.echoes]]\nlevel = "-9 dB"\ndelay = "1 ns"\n' * 101)
    ),
    "A file that a bench names": lambda: check(
        plan(), bench(link=RANGE.replace("12.5 dB", sparse("a.csv", 256)))
    ),
    "One note": long_note,
    "A text reply of an instrument": lambda: endless_reply(b"", lambda link: link.query("*IDN?")),
    "A binary reply of an instrument": lambda: endless_reply(
        b"#867108865", lambda link: (link.ask("DATA?"), link.read_block())
    ),
    "A deck": lambda: labctl.nec(sparse("a.nec", 5)),
    "A line of a deck": lambda: nec("GW " + "1" * 2000),
    "Cards": lambda: nec(DIPOLE + "EK\n" * 25_000),
    "Nesting of an expression": lambda: nec(f"SY c={'(' * 51}1{')' * 51}\n{DIPOLE}"),
    "Wires of an MMANA-GAL model": lambda: nec("a\n*\n14\n***Wires***\n5001\n0, 0, 0, 0, 0, 1, 0.001, -1\n"),
    "Segments": lambda: nec(DIPOLE.replace("GE 0", "GM 1 99999999 0 0 0 1 0 0\nGE 0")),
    "Frequencies of a model": lambda: nec(DIPOLE + "FR 0 20002 0 0 1 1\nXQ\n"),
    "Directions of a model": lambda: nec(DIPOLE + "RP 0 90000 90000 1000 0 0 0.001 0.001\n"),
    "Directions × frequencies × cases": lambda: nec(
        DIPOLE + "RP 0 181 360 1000 0 0 1 1\n", frequency="100 MHz..500 MHz:1 MHz"
    ),
    "Cases of a sweep": lambda: nec(set={"a": "1..50:1", "b": "1..50:1"}),
    "Points of a range in a flag": lambda: nec(frequency="1 Hz..1 GHz:1 Hz"),
    "Elements of an LPDA": lambda: labctl.design.lpda(start="1 MHz", stop="1 GHz", tau=0.97),
    "Elements of a Yagi": lambda: labctl.design.yagi(frequency="1 GHz", elements=41),
    "Radials": lambda: labctl.design.monopole(frequency="1 GHz", radials=25),
    "Segments of a plate": lambda: labctl.design.monopole(frequency="1 GHz", plate="900 m x 900 m"),
    "Elements of an array": lambda: array(line={"count": 100_001, "spacing": "1 m"}),
    "Frequencies of an array": lambda: array(frequency={"start": "1 Hz", "stop": "1 GHz", "step": "1 Hz"}),
    "Values of an array's pattern": lambda: array({"sphere": True, "step": "0.01 deg"}),
    "Elements × directions × frequencies, where a table look-up counts 30 times": lambda: array(
        {"sphere": True, "step": "0.1 deg"}, line={"count": 100_000, "spacing": "1 m", "axis": "y"}
    ),
    "Distance of an element from the origin": lambda: array(elements=[{"x": "400 km"}]),
    "Trials of a tolerance analysis": lambda: array(tolerance={"trials": 100_001}),
    "Rows of a licence mask": lambda: array(mask=[{"azimuth": "0 deg", "max": "0 dB"}] * 3601),
    "Rings of a spherical scan, from pole to pole": lambda: farfield(2001),
    "Directions of a far field, at all frequencies together": lambda: farfield(7, step="0.01 deg"),
    "Cases of a comparison": lambda: family(1001),
    "Bands of requirements": lambda: verify("[[bands]]\nmax_vswr = 2\n" * 201),
    "Sectors of a requirement's mask": lambda: verify(
        "[[bands]]\n" + '[[bands.mask]]\nstart = "0 deg"\nstop = "1 deg"\nmax = "0 dB"\n' * 721
    ),
    "Zones, and percentiles of coverage": lambda: labctl.pattern(WHIP, zone=["upper"] * 101),
    "Ports of `mimo`": lambda: mimo(65, 1),
    "Rows of `mimo`: pairs of ports × frequencies": lambda: mimo(20, 3000),
    "Overrides in a recipe": lambda: labctl.process(
        written("r.toml", '[[overrides]]\nfiles = "a"\n' * 10_001), WHIP, "out"
    ),
    "A report's photo or logo": lambda: labctl.report(WHIP, "r.html", logo=sparse("a.png", 50)),
    "Pixels of such a picture": lambda: labctl.report(WHIP, "r.html", logo=large_picture()),
    "Characters in one of a report's details": lambda: labctl.report(WHIP, "r.html", customer="a" * 1001),
    "Processes of `--jobs`": lambda: labctl.process(written("r.toml", ""), WHIP, "out", jobs=1025),
}


def _capped(what, folder, answer):
    import resource

    os.chdir(folder)
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + 1024**3,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
    try:
        CASES[what]()
    except (labctl.LabctlError, instruments.InstrumentError) as error:
        answer.send(str(error))


@pytest.fixture(scope="module")
def forks():
    if sys.platform != "linux":
        pytest.skip("the caps on memory and time need Linux")
    context = multiprocessing.get_context("forkserver")
    used = ("run", "resume", "check", "read", "nec", "design", "array", "compare", "verify", "process")
    context.set_forkserver_preload([*(f"labctl.api.{name}" for name in used), "pytest", "hypothesis"])
    return context


@pytest.mark.parametrize("what", LIMITS)
@pytest.mark.slow
def test_input_past_a_limit_is_refused_quickly_by_name(forks, tmp_path, what):
    heard, answer = forks.Pipe(duplex=False)
    process = forks.Process(target=_capped, args=(what, tmp_path, answer))
    process.start()
    process.join()
    for path in tmp_path.glob("a.*"):
        path.unlink()
    assert process.exitcode == 0 and heard.poll(), "it crashed, met a cap, or was not refused"
    number = re.match(r"[\d,e+]*", LIMITS[what])[0].replace(",", "")
    number = str(int(number) * 1024**2) if LIMITS[what].endswith("MB") else number
    message = heard.recv().replace(",", "")
    assert re.search(rf"(?<![\d.]){re.escape(number)}(?!\d)" if number else "nested too deeply", message), (
        message
    )
