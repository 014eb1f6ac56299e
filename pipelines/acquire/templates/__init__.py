"""Commented files to start from. Each template is a plan, and a bench put together from shared parts."""

from importlib.resources import files
from pathlib import Path

from pipelines.files.output import check_free, write_text
from pipelines.model.errors import InputError, suggest

_RANGE = ("range", "uncertainty", "simulated-lpda", "simulated-range")
# name: the parts of its bench, and the command that analyses its run
TEMPLATES = {
    "match": (("vna", "simulated-lpda"), "match"),
    "pattern": (("vna", "rotator", *_RANGE), "pattern"),
    "pattern-analyser": (("analyser", "rotator", *_RANGE), "pattern"),
    "sphere": (("vna", "rotator", "elevation", *_RANGE), "pattern"),
    "trimming": (("vna", "simulated-whip"), "match"),
    "three-antenna": (("vna", "range-of-three", "uncertainty", "simulated-three"), "gain"),
    "cable": (("vna", "simulated-cable"), "phase"),
}


def write_template(name: str, folder: Path, force: bool) -> list[Path]:
    """Returns the plan and the bench. If either exists, neither is written."""
    if name not in TEMPLATES:
        raise InputError(f"there is no template '{name}'; {suggest(name, TEMPLATES)}")
    texts = {
        folder / "plan.toml": _text("plans", name),
        folder / "bench.toml": "\n".join(_text("bench", part) for part in ("head", *TEMPLATES[name][0])),
    }
    for path in texts:
        check_free(path, force)
    for path, text in texts.items():
        write_text(path, text, force)
    return list(texts)


def _text(kind: str, name: str) -> str:
    return files(__name__).joinpath(kind).joinpath(f"{name}.toml").read_text(encoding="utf-8")
