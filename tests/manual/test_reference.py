"""The reference says what the code says, and leaves nothing out."""

import inspect
import shlex

import pytest
import typer

import instruments
import labctl
from tests.manual.commands import all_commands, description_and_example
from tests.manual.functions import methods_of, public_names
from tests.manual.keys import FILES, description_of, tables_of
from tests.manual.reference import FOLDER, reference_pages


def test_the_reference_is_up_to_date():
    stored = {file.name: file.read_text("utf-8") for file in FOLDER.iterdir()}
    fresh = reference_pages()
    stale = [name for name in stored.keys() | fresh.keys() if stored.get(name) != fresh.get(name)]
    assert stale == [], "run make docs"


@pytest.mark.parametrize("root", [about[1] for about in FILES.values()], ids=FILES)
def test_every_key_is_described(root):
    keys = [(model, name) for model in tables_of(root) for name in model.model_fields]
    assert [f"{model.__name__}.{name}" for model, name in keys if not description_of(model, name)] == []


def test_every_public_method_is_described():
    classes = [
        (name, thing)
        for module in (labctl, instruments)
        for name, thing in public_names(module, module.__name__)
        if inspect.isclass(thing)
    ]
    bare = [f"{name}.{key}" for name, cls in classes for key, each in methods_of(cls) if not each.__doc__]
    assert bare == []


def test_every_command_has_an_example_that_it_accepts():
    for name, command in all_commands():
        _, example = description_and_example(command)
        assert example.startswith(f"{name} ")
        command.parse_args(typer.Context(command), shlex.split(example.removeprefix(name)))
