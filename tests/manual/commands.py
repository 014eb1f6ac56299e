"""The reference of the commands, from their help texts."""

import inspect
from collections import Counter

from labctl.cli import COMMANDS, command_line
from tests.manual.markdown import link, page, prose, table

INTRODUCTION = """\
This page lists every command and its options. `labctl COMMAND --help` prints the same in the terminal.

- Write each value with its unit, in double quotes: `--frequency "868 MHz"`.
- Write a range with two dots: `"850 MHz..890 MHz"`.
- Results go to standard output. Progress and warnings go to standard error.
- No command overwrites a file unless you add `--force`.
- `labctl --version` shows the version. `--debug` shows the Python traceback of an error.
- [Exit codes and JSON](../python.md) are explained with the Python functions."""
# A group of options that so many commands have is listed once, at the end.
SHARED_BY = 3


def all_commands():
    """Each command that does work, by the words that call it."""
    top = command_line().commands
    for name in (name for names in COMMANDS.values() for name in names):
        inner = getattr(top[name], "commands", None)
        for words, command in (
            {f"{name} {key}": each for key, each in inner.items()} if inner else {name: top[name]}
        ).items():
            yield f"labctl {words}", command


def description_and_example(command):
    description, _, example = inspect.cleandoc(command.help).partition("Example: ")
    return description, " ".join(example.split())


def commands_page():
    commands = dict(all_commands())
    groups = {name: _groups(command) for name, command in commands.items()}
    counts = Counter(group for each in groups.values() for group in each if group[0])
    shared = [group for group, count in counts.items() if count >= SHARED_BY]
    shared = list({title: (title, rows) for title, rows in reversed(shared)}.values())[::-1]
    overview = [
        [link(f"`{name}`", name), prose(each.help.split("\n\n")[0])] for name, each in commands.items()
    ]
    return page(
        "Commands",
        INTRODUCTION,
        table(["command", "what it does"], overview),
        *(part for name, each in commands.items() for part in _section(name, each, groups[name], shared)),
        "## Options that several commands share",
        *(f"### {title}\n\n{_table(rows)}" for title, rows in shared),
    )


def _section(name, command, groups, shared):
    description, example = description_and_example(command)
    yield f"## {name}\n\n{prose(description)}\n\n```text\n{example}\n```"
    for title, rows in groups:
        if (title, rows) not in shared:
            yield f"**{title}**\n\n{_table(rows)}" if title else _table(rows)
    if links := [link(title, title) for title, rows in groups if (title, rows) in shared]:
        yield f"It also takes these groups of options: {' · '.join(links)}."


def _groups(command):
    groups = {}
    for parameter in command.params:
        groups.setdefault(parameter.rich_help_panel or "", []).append(_row(parameter))
    return sorted(((title, tuple(rows)) for title, rows in groups.items()), key=lambda group: bool(group[0]))


def _row(parameter):
    if parameter.param_type_name == "argument":
        spelling = parameter.metavar or parameter.name.upper()
    else:
        spelling = f"{', '.join([*parameter.opts, *parameter.secondary_opts])} {parameter.metavar}".strip()
    default = parameter.show_default if isinstance(parameter.show_default, str) else parameter.default
    note = (
        " Required."
        if parameter.required
        else f" Default: `{default}`."
        if default and default is not True
        else ""
    )
    return f"`{spelling}`", prose(parameter.help) + note


def _table(rows):
    return table(["argument or option", "meaning"], rows)
