"""The reference of the TOML files, from the models that check them."""

import inspect
import json
from dataclasses import dataclass
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from pipelines.acquire.definition.bench import Bench
from pipelines.acquire.definition.plan import Plan
from pipelines.arrays.definition.schema import ArrayFile
from pipelines.batch.recipe_schema import RecipeFile
from pipelines.files import requirements
from pipelines.files.report_details import Details
from tests.manual.attributes import attribute_docstrings
from tests.manual.markdown import link, page, prose, table

# The page, then its title, its model, and the page that teaches it.
FILES = {
    "plan.md": ("plan.toml", Plan, "[Plans, benches and runs](../runs.md)"),
    "bench.md": ("bench.toml", Bench, "[Plans, benches and runs](../runs.md)"),
    "array.md": ("array.toml", ArrayFile, "[Arrays](../arrays.md)"),
    "requirements.md": ("requirements.toml", requirements._File, "[Requirements](../requirements.md)"),
    "recipe.md": ("recipe.toml", RecipeFile, "[Reprocessing](../process.md)"),
    "report-details.md": ("details.toml", Details, "[Reports](../report.md)"),
}


@dataclass
class Table:
    model: type
    # Where it may stand in the file: "[a.b]", or "[[a.b]]" for one that may be repeated.
    headers: list

    @property
    def heading(self):
        return f"`{self.headers[0]}`" if self.headers else "Keys at the top"


def tables_of(root):
    """By model. A model that stands in several places is listed once."""
    tables = {root: Table(root, [])}
    waiting = [(root, "")]
    for model, path in waiting:
        for name, field in model.model_fields.items():
            key = path + (field.alias or name)
            for inner, repeated in models_in(field.annotation):
                if inner not in tables:
                    waiting.append((inner, f"{key}."))
                tables.setdefault(inner, Table(inner, [])).headers.append(
                    f"[[{key}]]" if repeated else f"[{key}]"
                )
    return tables


def models_in(annotation, repeated=False):
    """Each model that the annotation allows, and whether it stands in a list."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield annotation, repeated
    for argument in get_args(annotation):
        yield from models_in(argument, repeated or get_origin(annotation) is list)


def description_of(model, name):
    return model.model_fields[name].description or attribute_docstrings(model).get(name, "")


def keys_page(title, root, guide):
    tables = tables_of(root)
    introduction = (
        f"This page lists every key of the file. {guide} shows how to write and use it. "
        'The file may have any name. Write each value with its unit, in double quotes, as in `"868 MHz"`.'
    )
    return page(f"Keys of {title}", introduction, *(_section(each, tables) for each in tables.values()))


def _section(each, tables):
    others = ", ".join(f"`{header}`" for header in each.headers[1:])
    parts = [
        f"## {each.heading}",
        prose(inspect.cleandoc(each.model.__doc__ or "")),
        others and f"These tables take the same keys: {others}.",
        table(["key", "meaning"], [_row(each.model, name, tables) for name in each.model.model_fields]),
    ]
    return "\n\n".join(filter(None, parts))


def _row(model, name, tables):
    field = model.model_fields[name]
    text = prose(description_of(model, name))
    notes = [f"See {link('its keys', tables[inner].heading)}." for inner, _ in models_in(field.annotation)]
    choices = _choices(field.annotation)
    if any(str(choice) not in text for choice in choices):
        notes.append(f"Choices: {', '.join(map(_as_toml, choices))}.")
    if field.is_required():
        notes.append("Required.")
    elif (default := _default(name, field.default)) and "default" not in text.lower():
        notes.append(f"Default: {default}.")
    return f"`{field.alias or name}`", " ".join([text, *notes])


def _choices(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for argument in get_args(annotation) for choice in _choices(argument)]


# A field's name ends in the unit in which it keeps its value. Longer endings come first.
_UNITS = {
    "_deg_per_s": "deg/s",
    "_m_per_s": "m/s",
    "_ohm_per_s": "ohm/s",
    "_dbm_per_hz": "dBm",
    "_db_per_hour": "dB",
    "_s_per_m": "S/m",
    "_henry": "H",
    "_s": "s",
    "_m": "m",
    "_deg": "deg",
    "_hz": "Hz",
    "_db": "dB",
    "_dbi": "dBi",
    "_dbm": "dBm",
    "_ohm": "ohm",
}


def _default(name, value):
    if type(value) is float:
        unit = next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), None)
        return _as_toml(f"{value:g} {unit}") if unit else f"`{value:g}`"
    return _as_toml(value) if isinstance(value, str | int) and value != "" else ""


def _as_toml(value):
    return f"`{json.dumps(value, ensure_ascii=False)}`"
