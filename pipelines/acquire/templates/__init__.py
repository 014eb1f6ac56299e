"""Commented files to start from. Each template is a plan, and a bench put together from shared parts."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from pipelines.files.output import check_free, write_text
from pipelines.files.quoting import quoted
from pipelines.model.errors import InputError, suggest
from pipelines.model.result import Result


class Template(NamedTuple):
    """``parts`` make up its bench, and ``analysis`` is the command for its run."""

    parts: tuple[str, ...]
    analysis: str
    purpose: str


_RANGE = ("range", "uncertainty", "simulated-lpda", "simulated-range")
_NEAR = ("range-near", "uncertainty")
TEMPLATES = {
    "match": Template(("vna", "simulated-lpda"), "match", "VSWR and impedance"),
    "pattern": Template(("vna", "rotator", *_RANGE), "pattern", "pattern and gain in one cut, with a VNA"),
    "pattern-analyser": Template(
        ("analyser", "rotator", *_RANGE), "pattern", "the same, with a generator and a spectrum analyser"
    ),
    "sphere": Template(("vna", "rotator", "elevation", *_RANGE), "pattern", "all directions, and efficiency"),
    "trimming": Template(("vna", "simulated-whip"), "match", "cutting a whip to length"),
    "three-antenna": Template(
        ("vna", "range-of-three", "uncertainty", "simulated-three"),
        "gain",
        "the gains of three unknown antennas",
    ),
    "cable": Template(("vna", "simulated-cable"), "phase", "the loss and delay of a cable"),
    "near-field-sphere": Template(
        ("vna", "rotator", "elevation", *_NEAR, "simulated-near-sphere"),
        "farfield",
        "the far field, from a sphere on a short range",
    ),
    "efficiency": Template(
        ("vna", "rotator", "elevation", *_NEAR, "simulated-iot"),
        "farfield",
        "the efficiency of a small antenna, on a short range",
    ),
    "near-field-planar": Template(
        ("vna", "scanner", *_NEAR, "simulated-near-planar"),
        "farfield",
        "the far field, from a plane before the antenna",
    ),
    "near-field-cut": Template(
        ("vna", "rotator", *_NEAR, "simulated-near-cut"),
        "farfield",
        "the far field, from one cut on a short range",
    ),
    "active": Template(
        ("analyser-alone", "rotator", "elevation", "range-active", "uncertainty", "simulated-device"),
        "pattern",
        "the radiated power of a device that transmits by itself",
    ),
}


def write_template(name: str, folder: Path, force: bool) -> Result:
    texts = plan_text(require_template(name)), bench_text(TEMPLATES[name].parts)
    commands = next_commands(name, folder)
    figures = {
        "outputs": write_files(folder, *texts, force),
        "next": commands["simulate"],
        "then": commands["analyse"],
    }
    return Result(f"Template {name}", figures)


def require_template(name: str) -> str:
    if name not in TEMPLATES:
        raise InputError(f"there is no template '{name}'; {suggest(name, TEMPLATES)}")
    return name


def plan_text(name: str) -> str:
    return _text("plans", name)


def bench_text(parts: Sequence[str]) -> str:
    return "\n".join(_text("bench", part) for part in ("head", *parts))


def files_in(folder: Path) -> list[Path]:
    return [folder / "plan.toml", folder / "bench.toml"]


def write_files(folder: Path, plan: str, bench: str, force: bool) -> list[Path]:
    """If either exists, neither is written."""
    paths = files_in(folder)
    for path in paths:
        check_free(path, force)
    for path, text in zip(paths, (plan, bench), strict=True):
        write_text(path, text, force)
    return paths


def next_commands(name: str, folder: Path) -> dict[str, str]:
    paths = [quoted(path) for path in (*files_in(folder), folder / "run.h5", folder / "report.html")]
    commands = {
        "calibrate": "labctl calibrate {0} --bench {1}",
        "run": "labctl run {0} --bench {1} -o {2}",
        "simulate": "labctl run {0} --bench {1} -o {2} --simulate",
        "analyse": f"labctl {TEMPLATES[name].analysis} {{2}}",
        "report": "labctl report {2} -o {3}",
    }
    return {purpose: command.format(*paths) for purpose, command in commands.items()}


def _text(kind: str, name: str) -> str:
    return files(__name__).joinpath(kind).joinpath(f"{name}.toml").read_text(encoding="utf-8")
