"""From a NEC deck and options to its simulated figures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypedDict, Unpack

from pipelines.files.output import check_free, check_not_input, write_text
from pipelines.files.text import read_text
from pipelines.formats.common.source import SourceFile
from pipelines.formats.native_files import refuse_native_file
from pipelines.formats.save import check_output, save_dataset
from pipelines.formats.solvers.nec_deck import MAX_DECK_BYTES
from pipelines.model.errors import InputError
from pipelines.model.option_names import option
from pipelines.model.result import Result
from pipelines.model.units import parse_positive
from pipelines.nec.engine.engines import find_engine
from pipelines.nec.engine.plain_deck import deck_text
from pipelines.nec.simulate import Choices, choices_like, prepare, simulate
from pipelines.nec.spans import parse_span, parse_symbol_values
from pipelines.nec.summary import summarise
from pipelines.options.declaration import PathLike, Source
from pipelines.options.values import (
    Angles,
    Frequencies,
)
from pipelines.workflow.sources import input_files, read_source


class _Default(str):
    """Text that can be told from the same text given by the user."""


USUAL_IMPEDANCE: str = _Default("50 ohm")


class NecOptions(TypedDict):
    frequency: Frequencies | None
    azimuth: Angles | None
    elevation: Angles | None
    like: Source | None
    set: Mapping[str, str | float | Sequence[str | float]] | None
    impedance: str
    engine: PathLike | None
    timeout: str
    jobs: int | None
    force: bool


def run_deck(deck: PathLike, output: PathLike | None, **options: Unpack[NecOptions]) -> Result:
    path, target, force = Path(deck), None if output is None else Path(output), options["force"]
    as_deck = target is not None and target.suffix.lower() == ".nec"
    if target:
        (check_free if as_deck else check_output)(target, force)
        check_not_input(target, [path], "is the deck itself")
        check_not_input(target, [options["like"]])
    refuse_native_file(SourceFile(path))
    text, choices = read_text(path, MAX_DECK_BYTES), _choices(options)
    if target and as_deck:
        return _write_plain_deck(text, path, choices, target, force)
    timeout_s = parse_positive(options["timeout"], "time", option("timeout"))
    engine = find_engine(options["engine"], timeout_s, options["jobs"])
    simulation = simulate(text, str(path), engine, choices)
    if target is None:
        return summarise(simulation, [], output=None)
    symbols = {name: list(given.values) for name, given in choices.symbols.items()}
    parameters = {"engine": engine.name, "set": symbols, "deck": text}
    inputs = input_files([path, options["like"]], {})
    lost = save_dataset(simulation.data, target, force=force, inputs=inputs, parameters=parameters)
    return summarise(simulation, lost, output=target)


def _choices(options: NecOptions) -> Choices:
    given = {
        "frequencies_hz": parse_span(options["frequency"], "frequency", option("frequency")),
        "azimuth_deg": parse_span(options["azimuth"], "angle", option("azimuth")),
        "elevation_deg": parse_span(options["elevation"], "angle", option("elevation")),
    }
    return replace(
        Choices() if options["like"] is None else choices_like(read_source(options["like"])),
        symbols={name: parse_symbol_values(values, name) for name, values in (options["set"] or {}).items()},
        reference_impedance_ohm=parse_positive(options["impedance"], "impedance", option("impedance")),
        deck_sets_reference=options["impedance"] is USUAL_IMPEDANCE,
        **{name: values for name, values in given.items() if values is not None},  # type: ignore[arg-type]
    )


def _write_plain_deck(text: str, path: Path, choices: Choices, target: Path, force: bool) -> Result:
    variants = prepare(text, str(path), choices)
    if len(variants) > 1 or len(variants[0].jobs) > 1:
        raise InputError(f"{target}: a plain deck can contain only one model; give each symbol one value")
    write_text(target, deck_text(variants[0].jobs[0]), force)
    figures = {"segments": len(variants[0].model.structure.segments), "output": target}
    return Result(f"{path} in plain NEC-2 cards", figures, caveats=variants[0].caveats)
