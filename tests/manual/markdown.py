"""Small pieces of Markdown that the generated pages share."""

import re

NOTICE = "This page is generated from the code. Change the code, then run `make docs`."


def page(title, *parts):
    return "\n\n".join([f"<!-- {NOTICE} -->", f"# {title}", *filter(None, parts)]) + "\n"


def prose(text):
    """A docstring or a help text as paragraphs. Outside code, nothing in it counts as markup."""
    paragraphs = (" ".join(part.replace("``", "`").split()) for part in text.strip().split("\n\n"))
    return "\n\n".join(map(_escaped, paragraphs))


def _escaped(text):
    parts = re.split("(`[^`]*`)", text)
    parts[::2] = (
        _linked(re.sub(r"[*]|\](?=[(\[])", r"\\\g<0>", part).replace("<", "&lt;")) for part in parts[::2]
    )
    return "".join(parts)


def _linked(text):
    text = re.sub(r"(?<![\w-])--[a-z][\w-]*", r"`\g<0>`", text)
    return re.sub(r"\bdocs/([\w-]+\.md)", r"[\1](../\1)", text)


def table(titles, rows):
    lines = [titles, ["---"] * len(titles), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in line) + " |"
        for line in lines
    )


def anchor(heading):
    """As GitHub names it. The site does the same."""
    plain = re.sub(r"\[([^\]]*)\]\([^)]*\)", r"\1", heading)
    return re.sub(r"[^\w\- ]", "", plain.strip().lower()).replace(" ", "-")


def link(text, heading):
    return f"[{text}](#{anchor(heading)})"
