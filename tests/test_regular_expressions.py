"""No regular expression in the source backtracks without end on a long run of text."""

import ast
import importlib
import re
import signal
import warnings
from itertools import product
from pathlib import Path
from re import _parser

import pytest

import isopeak
from isopeak.chemistry.notation.groups import group_pattern
from isopeak.chemistry.sequences.glycans import glycan_atoms
from isopeak.tabular import headings, numbers

PACKAGE = Path(isopeak.__file__).parent
REPEATS = 64  # Two ways to match each repeat make 1e19 steps.
HOPELESS_SECONDS = 10
RUNS = ["a", "A", "Aa", "C1", "1", "1.", "1,", " ", "-", "_", "+", "a ", "A-", "(", "[a]", "\n"]
CHARACTERS = "aAC1 .,-_+()[]:\n₂"
CATEGORIES = {"DIGIT": r"\d", "SPACE": r"\s", "WORD": r"\w"}


def modules():
    for path in sorted(PACKAGE.rglob("[!_]*.py")):
        name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        yield importlib.import_module(name), ast.parse(path.read_text(encoding="utf-8"))


def value_of(node, module):
    """None where it depends on a local variable."""
    try:
        return eval(compile(ast.Expression(node), "", "eval"), vars(module))
    except (NameError, TypeError):
        return None


def texts_of(module, tree):
    """Any text may be a pattern, or a piece of one that is passed to `re` from elsewhere."""
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant | ast.JoinedStr) and node not in docstrings:
            yield value_of(node, module)
        if isinstance(node, ast.Call) and re.fullmatch(r"re\.\w+", ast.unparse(node.func)):
            yield value_of(node.args[0], module)
    yield from vars(module).values()


def patterns_built_on_use(monkeypatch):
    """These are put together from pieces, in a function."""
    built = [group_pattern(), numbers._grouping("."), numbers._grouping(",")]
    compile_pattern = re.compile
    with monkeypatch.context() as patch:
        patch.setattr(re, "compile", lambda text: built.append(compile_pattern(text)) or built[-1])
        glycan_atoms("Hex2")
        for role in headings._HEADINGS:
            headings.places_of(role, [])
    return built


def patterns_of_the_page():
    """JavaScript's engine backtracks as Python's does."""
    scripts = "".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.js"))
    literals = re.findall(r"(?:\(|= |=> )/(?![/*])((?:\\.|[^/\n])+)/[gim]*[.,;)]", scripts)
    assert len(literals) >= 4
    return [re.compile(text.replace("[^[", r"[^\["), re.MULTILINE) for text in literals]


def all_patterns(monkeypatch):
    found = {*patterns_built_on_use(monkeypatch), *patterns_of_the_page()}
    for module, tree in modules():
        for text in texts_of(module, tree):
            if isinstance(text, re.Pattern):
                found.add(text)
            elif isinstance(text, str | bytes) and re.search(r"[*+}]", repr(text)):
                with warnings.catch_warnings(action="ignore"):
                    try:
                        found.add(re.compile(text))
                    except re.error:
                        continue
    return sorted(found, key=repr)


def in_class(character, members):
    is_negated = members[0][0] is _parser.NEGATE
    for kind, value in members:
        if kind is _parser.CATEGORY:
            name = value.name.removeprefix("CATEGORY_")
            is_member = re.match(CATEGORIES[name.removeprefix("NOT_")], character)
            if bool(is_member) != name.startswith("NOT_"):
                return not is_negated
        elif value is not None:
            low, high = value if kind is _parser.RANGE else (value, value)
            if low <= ord(character) <= high:
                return not is_negated
    return is_negated


def samples(items, runs, before=""):
    """Return a few texts that the items match. Add each repeat's lead and body to `runs`."""
    texts = [""]
    for kind, value in items:
        lead = before + texts[0]
        match kind.name:
            case "LITERAL":
                choices = [chr(value)]
            case "ANY" | "NOT_LITERAL":
                choices = [c for c in CHARACTERS if ord(c) != value][:4]
            case "IN":
                named = [chr(v) for k, v in value if k is _parser.LITERAL]
                choices = [c for c in [*CHARACTERS, *named] if in_class(c, value)][:4] or ["B"]
            case "BRANCH":
                choices = [text for branch in value[1] for text in samples(branch, runs, lead)]
            case "SUBPATTERN":
                choices = samples(value[-1], runs, lead)
            case "ATOMIC_GROUP":
                choices = samples(value, runs, lead)
            case "MAX_REPEAT" | "MIN_REPEAT" | "POSSESSIVE_REPEAT":
                least, most, body = value
                bodies = samples(body, runs, lead)
                if most > 10:
                    runs.update(product([lead], [*bodies, "".join(bodies), *RUNS]))
                choices = [text * times for text in bodies for times in (least, min(most, 2))]
            case "ASSERT" | "ASSERT_NOT":
                samples(value[1], runs, lead)
                choices = [""]
            case _:
                choices = [""]
        longest = max(len(texts), len(choices))
        joined = (texts[i % len(texts)] + choices[i % len(choices)] for i in range(longest))
        texts = list(dict.fromkeys(joined))[:12]
    return texts


def stuck_on(pattern, seconds=HOPELESS_SECONDS):
    """Return a text on which the pattern does not end, or None."""
    runs = set()
    with warnings.catch_warnings(action="ignore"):
        samples(_parser.parse(pattern.pattern, pattern.flags), runs)

    def give_up(*_):
        raise TimeoutError

    earlier = signal.signal(signal.SIGVTALRM, give_up)
    try:
        for lead, body in sorted(runs):
            text = lead + body * REPEATS + "\0!"
            given = text if isinstance(pattern.pattern, str) else text.encode()
            signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
            pattern.fullmatch(given)
            pattern.search(given)
    except TimeoutError:
        return text
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)
    return None


pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")


def test_every_regular_expression_ends_on_long_runs(monkeypatch):
    patterns = all_patterns(monkeypatch)
    assert len(patterns) > 250
    assert [(p.pattern, text[:40]) for p in patterns if (text := stuck_on(p))] == []


@pytest.mark.parametrize(
    "pattern", [r"(?:[a-z]{1,2}\d{0,3})+-label", r"id=\[(?:\w+,?)*\]", r"(?=x:(\d+\.?)+$)"]
)
def test_the_search_finds_a_pattern_that_backtracks(pattern):
    assert stuck_on(re.compile(pattern), seconds=0.05)
