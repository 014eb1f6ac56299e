"""The public surface as lines of text. ``python -m tests.surface`` adds what is new to the pinned list."""

import dataclasses
import functools
import inspect
from pathlib import Path
from tempfile import TemporaryDirectory

import typer

import instruments
import labctl
from labctl.cli import build_app
from pipelines.acquire.definition.bench import Bench
from pipelines.acquire.definition.plan import Plan
from pipelines.acquire.templates import TEMPLATES
from pipelines.arrays.definition.schema import ArrayFile
from pipelines.batch.recipe_schema import RecipeFile
from pipelines.files.requirements import _File
from pipelines.formats.registry import READERS
from pipelines.formats.save import EXTENSIONS
from pipelines.options.reading import Reading
from tests.conftest import FIXTURES
from tests.manual.keys import models_in
from tests.pipelines.acquire.flying import cut, mast
from tests.pipelines.acquire.labs import Folder
from tests.source_code import caveat_codes

PINNED = Path(__file__).with_name("surface.txt")
RANGE = {"distance": "3 m", "tx_gain": "2.15 dBi"}


def _commands(command, name):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield f"command {name}: {len(arguments)} arguments"
    flags = [each for each in command.params if each not in arguments]
    yield from (f"flag {name}: {flag}" for each in flags for flag in (*each.opts, *each.secondary_opts))
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _signature(function, name):
    for number, each in enumerate(inspect.signature(function).parameters.values()):
        place = "" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f"@{number}"
        plain = isinstance(each.default, str | float | int | tuple | None)
        default = "" if each.default is each.empty else f"={each.default!r}" if plain else "=…"
        yield f"argument {name}: {each.name}{place}{default}"
        if (f"argument {name}", f"{each.name}{place}") in pinned():
            # An argument that was required may gain a default.
            yield f"argument {name}: {each.name}{place}"


def _names(module, name):
    for word in module.__all__:
        thing = getattr(module, word)
        yield f"name {name}: {word}"
        if inspect.ismodule(thing):
            yield from _names(thing, f"{name}.{word}")
        elif inspect.isfunction(thing):
            yield from _signature(thing, f"{name}.{word}")
        elif inspect.isclass(thing) and thing is not labctl.Result:
            yield from _members(thing, f"{name}.{word}")


def _members(kind, name):
    if dataclasses.is_dataclass(kind):
        yield from _signature(kind, name)
    for word, member in vars(kind).items():
        if word[0] != "_" or (
            word == "__init__" and not dataclasses.is_dataclass(kind) and not vars(kind).get("_is_protocol")
        ):
            yield f"name {name}: {word}"
            yield from _signature(member, f"{name}.{word}") if inspect.isfunction(member) else ()


def _toml(model, name, above=()):
    for key, field in model.model_fields.items():
        yield f"toml {name}: {field.alias or key}"
        for inner in {each for each, _ in models_in(field.annotation)} - {*above, model}:
            yield from _toml(inner, f"{name}.{field.alias or key}", (*above, model))


def _json(value, name):
    if isinstance(value, list):
        for row in value:
            yield from _json(row, f"{name}[]")
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield f"json {name}: {key}"
            yield from _json(inner, f"{name}.{key}")


def _results(demo, folder):
    run, plan, bench = (demo / name for name in ("run.h5", "plan.toml", "bench.toml"))
    listing, sphere = FIXTURES / "lpda-airband.out", FIXTURES / "arrays/nec/lopsided/element-sphere.csv"
    pairs, tuned = (
        [FIXTURES / "gain" / f"{pair}.s2p" for pair in ("a-b", "a-c", "b-c")],
        {"frequency": "145 MHz"},
    )
    (folder / "recipe.toml").write_text("")
    array = {
        "frequency": "550 MHz",
        "bearings": "compass",
        "pattern": {"model": "fourier", "fit": str(FIXTURES / "panel-k723147-550mhz.txt")},
        "line": {"count": 4, "spacing": "1 m"},
        "tolerance": {"phase": "5 deg", "trials": 20},
        "mask": [{"start": "90 deg", "stop": "270 deg", "max": "-3 dB"}],
    }
    yield "demo", labctl.demo(folder / "demo")
    yield "init", labctl.init("match", folder)
    yield "check", labctl.check(plan, bench)
    yield "calibrate", labctl.calibrate(plan, bench, folder / "cal.h5", simulate=True)
    level = labctl.init("pattern-analyser", folder / "level")["outputs"]
    yield "calibrate range", labctl.calibrate(*level, folder / "r.h5", reference_gain="0 dBd", simulate=True)
    yield "run", labctl.run(plan, bench, folder / "run.h5")
    (folder / "turning").mkdir()
    turning = Folder(folder / "turning").write(cut(30, 60, 10), mast(antenna="dipole"))
    yield "run continuous", labctl.run(*turning, folder / "turning.h5")
    yield "info", labctl.info(folder / "turning.h5")
    yield "resume", labctl.resume(run)
    yield "watch", labctl.watch(run, duration="0 s")
    yield "watch without a page", labctl.watch(run, serve=False)
    yield "ui", labctl.ui(duration="0 s")
    yield "serve", labctl.serve(bench, duration="0 s")
    yield "drivers", labctl.drivers()
    yield "ports", labctl.ports("COM3")
    on_demo = {"bench": demo / "bench.toml", "simulate": True}
    yield "sweep", labctl.sweep("108 MHz..137 MHz", points=11, output=folder / "sweep.s1p", **on_demo)
    yield "move", labctl.move(peak=True, frequency="122.5 MHz", **on_demo)
    yield "move", labctl.move(find_turns=True, operator=lambda text: "c" * ("which" in text), **on_demo)
    yield "info", labctl.info(FIXTURES / "runs" / "version-1-whole.h5")
    yield "import", labctl.import_files(listing, folder / "a.h5")
    yield "export", labctl.export(listing, folder / "a.csv")
    yield "match", labctl.match(run, band="110 MHz..120 MHz")
    yield "match", labctl.match(FIXTURES / "match" / "trimming.csv", band="148 MHz..150 MHz")
    yield "gain", labctl.gain(FIXTURES / "gain" / "echo.s2p", gate="6 ns", **RANGE)
    yield "gain", labctl.gain(*pairs, distance="3 m")
    yield "gain", labctl.gain(run)
    yield "pattern", labctl.pattern(sphere)
    dipoles = [FIXTURES / "over-the-air" / f"dipole-{number}.csv" for number in (1, 2)]
    yield "pattern", labctl.pattern(FIXTURES / "over-the-air" / "tracker-eirp.csv")
    yield "mimo", labctl.mimo(*dipoles, output=folder / "ports.h5")
    scan, filtered = (
        FIXTURES / "near-field" / "lpda-3m.csv",
        {"offset": "-56 cm, 0, 0", "antenna_radius": "1 m"},
    )
    yield (
        "farfield",
        labctl.farfield(
            scan, distance="3 m", tx_gain="2 dBi", step="10 deg", output=folder / "far.h5", **filtered
        ),
    )
    plane, row = (FIXTURES / "planar" / name for name in ("array-plane.csv", "row-cut.csv"))
    yield "farfield", labctl.farfield(plane, distance="90 mm", step="3 deg", aperture=folder / "aperture.h5")
    yield "farfield", labctl.farfield(row, distance="1.25 m", offset="0, 0, 0", antenna_radius="0.5 m")
    yield "phase", labctl.phase(run)
    yield "phase", labctl.phase(FIXTURES / "phase" / "splitter.s3p")
    yield "phase", labctl.phase(FIXTURES / "phase" / "open-cable.s1p", velocity_factor=0.66)
    yield "array", labctl.array(array, folder / "array.h5")
    yield "nec", labctl.nec(FIXTURES / "lpda-airband.nec", frequency="120 MHz")
    lpda = {"start": "108 MHz", "stop": "137 MHz", "top_load": "10 %", "shorten": "10 %", "stub": True}
    yield "design lpda", labctl.design.lpda(gain="7 dBi", **lpda)
    yield "design coil", labctl.design.coil(inductance="1 uH", diameter="2 cm", length="2 cm", **tuned)
    for name in ("dipole", "monopole", "yagi"):
        yield f"design {name}", getattr(labctl.design, name)(**tuned)
    calc, link = labctl.calc, {"tx_power": "1 W", "distance": "9 m", "tx_gain": "0 dBi"}
    yield from (("calc convert", calc.convert(value)) for value in ("1 W", "1 dBi", "1 GHz", "1 m"))
    yield "calc mismatch", calc.mismatch("55+j9 ohm", efficiency="80 %")
    yield "calc far-field", calc.far_field(antenna_size="3 m", gain="9 dBi", **tuned)
    yield "calc link", calc.link(rx_gain="0 dBi", **link, **tuned)
    yield "calc field", calc.field(**link)
    yield "calc line", calc.line(velocity_factor=0.66, length="1 m", **tuned)
    yield "calc chain", calc.chain("30 deg", "1 ns", **tuned)
    yield "calc polarisation", calc.polarisation("rhcp", "vertical")
    yield "calc ground", calc.ground(distance="9 m", tx_height="2 m", rx_height="2 m", **tuned)
    yield "compare", labctl.compare(run, listing, listing, align=True)
    yield "verify", labctl.verify(run, requirements=demo / "requirements.toml")
    yield "report", labctl.report(listing, folder / "report.html")
    yield "process", labctl.process(folder / "recipe.toml", [listing, "missing"], folder / "out")


def surface(demo):
    lines = {
        *_commands(typer.main.get_command(build_app()), "labctl"),
        *_names(labctl, "labctl"),
        *_names(instruments, "instruments"),
        *(f"argument reading: {key}" for key in Reading.__annotations__),
        *(f"choice --read-as: {name}" for name in READERS),
        *(f"choice --format: {name}" for name in EXTENSIONS),
        *(f"choice caveat: {code}" for code in caveat_codes()),
        *(f"choice template: {name}" for name in TEMPLATES),
    }
    files = {"plan": Plan, "bench": Bench, "array": ArrayFile, "requirements": _File, "recipe": RecipeFile}
    lines.update(line for name, model in files.items() for line in _toml(model, name))
    with TemporaryDirectory() as folder:
        for name, result in _results(demo, Path(folder)):
            lines.update(_json(dict(result), name))
            lines.update(f"choice driver: {row['name']}" for row in result.get("drivers", ()))
    return {(*line.split(": ", 1),) for line in lines}


@functools.cache
def pinned():
    """The file has lines that each name an owner, with its words after a colon."""
    lines = (line.split(": ", 1) for line in PINNED.read_text("utf-8").splitlines())
    return {(owner, word) for owner, words in lines for word in words.split(" | ")}


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        labctl.demo(scratch)
        owners = {}
        for owner, word in sorted(surface(Path(scratch)) - pinned()):
            owners.setdefault(owner, []).append(word)
    # Lines are only ever added, so that a release's own lines stay as they were.
    with PINNED.open("a", encoding="utf-8") as file:
        file.writelines(f"{owner}: {' | '.join(words)}\n" for owner, words in owners.items())
