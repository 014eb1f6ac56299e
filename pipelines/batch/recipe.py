"""A recipe that has been read and checked, and what it says for one file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipelines.batch.recipe_schema import RecipeFile, options_in_table, recipe_key
from pipelines.files.report_details import load_details
from pipelines.files.requirements import load_requirements
from pipelines.files.toml import listed, parse_toml, validate
from pipelines.files.toml_from_dict import PathOrDict, name_and_folder, toml_of
from pipelines.files.uncertainty_table import UncertaintyTable
from pipelines.formats.value_or_curve import curve_path, load_curve
from pipelines.model.errors import InputError
from pipelines.model.option_names import Example, Naming, as_toml_key
from pipelines.model.units import Kind
from pipelines.report.cover import cover_of

# The keys that a recipe gives, by the name of their table.
Tables = Mapping[str, Mapping[str, Any]]

# Besides the options that are declared as files.
_FILE_KEYS = {("calibrate", "calibration"), ("compare", "against"), ("verify", "requirements")}


@dataclass(frozen=True)
class Override:
    """Keys of the range for the files whose paths end in one of these patterns."""

    files: Sequence[str]
    range: Mapping[str, Any]


@dataclass(frozen=True)
class Recipe:
    tables: Tables
    overrides: Sequence[Override]

    def overrides_for(self, source: Path) -> list[int]:
        """A pattern is matched against the end of the path, so "2024/*.h5" takes one folder's runs."""
        return [
            n for n, each in enumerate(self.overrides) if any(map(source.match, filter(None, each.files)))
        ]

    def parameters_for(self, source: Path) -> Tables:
        """All that decides this file's results, with its overrides applied, the later over the earlier."""
        tables = dict(self.tables)
        for number in self.overrides_for(source):
            tables["range"] = {**tables.get("range", {}), **self.overrides[number].range}
        return tables


def load_recipe(source: PathOrDict) -> Recipe:
    """The curves and the requirements that it names are tried too."""
    toml = toml_of(source, RecipeFile, "recipe")
    tables = parse_toml(toml.text, RecipeFile, toml.name).model_dump(exclude_defaults=True, exclude={"name"})
    overrides = [Override(keys.pop("files"), keys) for keys in tables.pop("overrides", ())]
    validate(tables.get("uncertainty", {}), UncertaintyTable, f"{toml.name}: uncertainty")
    if "compare" in tables and "against" not in tables["compare"]:
        raise InputError(f"{toml.name}: compare: rotate and align turn a simulation; name one in against")
    with_curves = [*tables.items(), *(("range", each.range) for each in overrides)]
    for key, text, kind in dict.fromkeys(curve for table in with_curves for curve in _curves_in(*table)):
        load_curve(text, kind, toml.folder, f"{toml.name}: {key}")
    if "verify" in tables:
        load_requirements(toml.folder / tables["verify"]["requirements"])
    _try_cover(tables, source)
    return Recipe(tables, overrides)


def _try_cover(tables: Tables, source: PathOrDict) -> None:
    """So that a bad picture is reported once, and not for each file."""
    if "report" in tables:
        cover_of(located({"report": tables["report"]}, source)[0]["report"])


def _curves_in(name: str, table: Mapping[str, Any]) -> Iterator[tuple[str, str, Kind]]:
    for key, declared in options_in_table(name).items():
        if key in table and declared.form == "curve" and declared.kind:
            yield key, table[key], declared.kind


def located(tables: Tables, source: PathOrDict) -> tuple[Tables, dict[str, Path]]:
    """The tables with absolute paths, which hold in any process, and those paths by their written names."""
    recipe_name, folder = name_and_folder(source, "recipe")
    folder, files = folder.absolute(), {}

    def locate(text: str, key: str) -> str:
        files[text] = folder / text
        if not files[text].exists():
            raise InputError(f"{recipe_name}: {key}: {text}: no such file")
        return str(files[text])

    absolute = {name: dict(table) for name, table in tables.items()}
    for name, table in absolute.items():
        forms = {key: declared.form for key, declared in options_in_table(name).items()}
        for key, given in table.items():
            form = "file" if (name, key) in _FILE_KEYS else forms.get(key)
            # A probe may also be a waveguide, such as "WR-90".
            if key == "probe" and not (folder / given).exists() and not Path(given).suffix[1:].isalnum():
                continue
            if form == "file" or (form == "curve" and curve_path(given, folder)):
                each = [locate(text, f"{name}.{key}") for text in listed(given)]
                table[key] = each if isinstance(given, list) else each[0]
    if details := absolute.get("report", {}).get("details"):
        # A new photo must remake the report, also if the file that names it is the same.
        for picture in load_details(details).pictures:
            locate(
                str(picture.relative_to(folder) if picture.is_relative_to(folder) else picture),
                "report.details",
            )
    return absolute, files


def as_recipe_key(otherwise: Naming, name: str, example: Example = None) -> str:
    """An option that is no key of a recipe, such as ``force``, is named as ``otherwise`` names it."""
    key = recipe_key(name)
    return otherwise(name, example) if key is None else as_toml_key(key, example)
