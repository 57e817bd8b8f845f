"""Write docs/api.md from the docstrings of the public names. A test checks that it is current."""

import inspect
import re
import textwrap
from functools import cached_property
from pathlib import Path

import isopeak

PAGE = Path(__file__).parents[1] / "docs/api.md"
TOPICS = {
    "Peaks of one molecule": "pattern count stream nominal centroids profile Pattern Stream",
    "Many molecules": "patterns envelopes read_molecules write_patterns Patterns Molecules",
    "Formulas and isotopes": "Formula IsotopeTable",
    "Measured spectra": "read_spectrum match rank formulas Spectrum Match",
    "Screening runs": "screen Screening",
    "Mixtures": "mix unmix distance sample Mixture",
    "Tracer experiments": "correct correct_table fit_enrichment Correction Enrichment",
    "Other functions": "top_sums warm_up",
    "Errors and warnings": (
        "IsopeakError FormulaError TooManyPeaksError MissingExtraError IsopeakWarning"
    ),
}
INTRODUCTION = """# Python reference

Every public name is here, and is used as `isopeak.NAME`. The examples need only `import isopeak`.
`tools/make_reference.py` writes this page from the docstrings.
"""
_SECTION = re.compile(r"^(Args|Attributes|Returns|Raises|Example):\n", re.MULTILINE)
_TABLE_HEADINGS = {"Args": "argument", "Attributes": "attribute", "Raises": "raises"}


def reference():
    parts = [INTRODUCTION]
    for topic, names in TOPICS.items():
        parts.append(f"## {topic}\n")
        parts += [entry(name, getattr(isopeak, name)) for name in names.split()]
    return "\n".join(parts)


def entry(name, thing):
    if not inspect.isclass(thing):
        return f"### {name}\n\n{signature(name, thing)}\n\n{markdown(thing.__doc__)}"
    parts = [f"### {name}\n\n{markdown(thing.__doc__)}"]
    if not issubclass(thing, BaseException | tuple):
        parts += [member(f"{name}.{key}", value) for key, value in members(thing)]
    return "\n".join(parts)


def members(cls):
    kinds = property | cached_property | classmethod
    return [
        (name, getattr(cls, name))
        for name, value in vars(cls).items()
        if not name.startswith("_") and (isinstance(value, kinds) or inspect.isfunction(value))
    ]


def member(name, value):
    call = f"{signature(name, value)}\n\n" if callable(value) else ""
    return f"#### {name}\n\n{call}{markdown(value.__doc__)}"


def signature(name, function):
    """Return the call without its annotations, which the docstrings put in words."""
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    call = f"{name}{inspect.Signature(bare)}".replace("'", '"')
    return f"```text\n{textwrap.fill(call, 100, subsequent_indent='    ')}\n```"


def markdown(docstring):
    prose, *sections = _SECTION.split(inspect.cleandoc(docstring) + "\n")
    parts = [prose.strip()]
    for title, indented in zip(sections[::2], sections[1::2], strict=True):
        body = textwrap.dedent(indented).strip()
        if title == "Example":
            parts.append(f"```pycon\n{body}\n\n```")
        elif title == "Returns":
            parts.append(f"**Returns:** {body}")
        else:
            parts.append(table(_TABLE_HEADINGS[title], body))
    return "\n\n".join(parts) + "\n"


def table(heading, body):
    lines = [f"| {heading} | meaning |", "|---|---|"]
    for item in re.split(r"\n(?=\S)", body):
        name, _, meaning = " ".join(item.split()).partition(": ")
        lines.append(f"| `{name}` | {meaning} |")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
