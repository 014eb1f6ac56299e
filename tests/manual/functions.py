"""The reference of the Python functions and classes, from their docstrings."""

import inspect
import re
import textwrap
from functools import cache

import instruments
import labctl
from pipelines.options.commands import ForReport
from pipelines.options.cover import CoverOptions
from pipelines.options.declaration import options_in
from tests.manual.attributes import attribute_docstrings
from tests.manual.markdown import link, page, prose, table


def public_names(module, prefix):
    for name in module.__all__:
        thing = getattr(module, name)
        if inspect.ismodule(thing):
            yield from public_names(thing, f"{prefix}.{name}")
        elif callable(thing):
            yield f"{prefix}.{name}", thing


def sections_of(thing):
    """The summary of a docstring in NumPy's style, and its sections by title."""
    summary, *parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    return summary, dict(zip(parts[::2], parts[1::2], strict=True))


def python_page():
    introduction = (
        "Every command is also a function of the package `labctl`. [Python](../python.md) shows how to use "
        "them. The examples here need `import labctl`. They run in a clone, after `labctl demo`."
    )
    shared = _shared_entries()
    ending = [
        "## Keywords that several functions share",
        *(f"### {title}\n\n{_table('Parameters', entries)}" for title, entries in shared.items()),
    ]
    return _page("Python functions", introduction, labctl, ending)


def instruments_page():
    introduction = (
        "The package `instruments` drives the instruments without a plan. "
        "[Instruments](../instruments.md) has an example. The examples here need `import instruments`."
    )
    return _page("Python instrument drivers", introduction, instruments, [])


def _page(title, introduction, module, ending):
    things = dict(sorted(public_names(module, module.__name__), key=lambda pair: inspect.isclass(pair[1])))
    overview = [
        [link(f"`{name}`", name), prose(sections_of(thing)[0].split("\n\n")[0])]
        for name, thing in things.items()
    ]
    parts = (part for name, thing in things.items() for part in _described(name, thing, "##"))
    return page(title, introduction, table(["name", "what it is for"], overview), *parts, *ending)


def _described(name, thing, level):
    summary, sections = sections_of(thing)
    yield f"{level} {name}"
    if inspect.isfunction(thing):
        yield f"```python\n{_call(name, thing)}\n```"
    yield prose(summary)
    for title, text in sections.items():
        if title == "Examples":
            yield f"```pycon\n{text.strip()}\n```"
        elif title in ("Parameters", "Attributes"):
            yield from _own_and_shared(title, _entries(text))
        elif title in ("Returns", "Raises"):
            yield from (f"**{title}** `{head}`. {prose(body)}" for head, body in _entries(text))
        else:
            yield f"**{title}.** {prose(text)}"
    if inspect.isclass(thing):
        yield from _members(name, thing)


def _members(name, cls):
    if fields := [(key, text) for key, text in attribute_docstrings(cls).items() if key[0] != "_"]:
        yield _table("Attributes", fields)
    for key, member in methods_of(cls):
        yield from _described(f"{name.partition('.')[2]}.{key}", member, "###")


def methods_of(cls):
    members = ((key, member) for key, member in vars(cls).items() if key[0] != "_")
    return [(key, each) for key, each in members if inspect.isfunction(each) or isinstance(each, property)]


def _call(name, function):
    """Without the annotations, which the table of parameters gives in plain words."""
    parameters = [
        each.replace(annotation=each.empty, default=each.default if _is_plain(each.default) else ...)
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]
    call = f"{name}{inspect.Signature(parameters)}".replace("Ellipsis", "...")
    return textwrap.fill(call, 100, subsequent_indent="    ")


def _is_plain(default):
    return default in (inspect.Parameter.empty, None, ()) or isinstance(default, str | int | float)


def _entries(section):
    found = re.findall(r"^(\S.*)\n?((?: +.*\n?|\n)*)", section, flags=re.MULTILINE)
    return [(head, body.strip()) for head, body in found]


@cache
def _shared_entries():
    """The keywords of the option groups, by their heading. ``report`` takes nearly all of them."""
    declared, shared = options_in(ForReport), {}
    for entry in _entries(sections_of(labctl.report)[1]["Parameters"]):
        if (name := _name(entry)) in declared.keys() - options_in(CoverOptions).keys():
            shared.setdefault(declared[name].heading.title, []).append(entry)
    return shared


def _own_and_shared(title, entries):
    taken = {
        heading: [each for each in entries if each in group] for heading, group in _shared_entries().items()
    }
    elsewhere = [entry for group in taken.values() for entry in group]
    if own := [entry for entry in entries if entry not in elsewhere and entry[0] != "**reading"]:
        yield _table(title, own)
    if elsewhere:
        lines = (
            f"- {link(heading, heading)}: {', '.join(f'`{_name(entry)}`' for entry in group)}"
            for heading, group in taken.items()
            if group
        )
        yield "It also takes these keywords:\n\n" + "\n".join(lines)


def _name(entry):
    return entry[0].partition(" : ")[0]


def _table(title, entries):
    def row(head, body):
        name, _, kind = head.partition(" : ")
        return f"`{name}`", prose(kind), prose(body)

    return table([title.lower().removesuffix("s"), "type", "meaning"], [row(*entry) for entry in entries])
