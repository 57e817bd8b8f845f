"""The reference's examples run with those of the other pages, in `test_docs.py`."""

import inspect
import re
import runpy
from pathlib import Path

import pytest

import isopeak
from isopeak.cli.wording import COMMAND_WORDING
from isopeak.messages import Remedy
from isopeak.web.wording import PAGE_WORDING

ROOT = Path(__file__).parents[1]
TOOL = runpy.run_path(ROOT / "tools/make_reference.py")
FUNCTIONS = [name for name in isopeak.__all__ if name.islower()]


def test_the_reference_is_current_and_has_every_public_name():
    assert TOOL["PAGE"].read_text(encoding="utf-8") == TOOL["reference"]()
    assert sorted(" ".join(TOOL["TOPICS"].values()).split()) == sorted(isopeak.__all__)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_is_fully_described(name):
    function = getattr(isopeak, name)
    sections = ["Returns:", "Raises:", "Example:"]
    if inspect.signature(function).parameters:
        sections.append("Args:")
    assert [section for section in sections if section not in function.__doc__] == []


@pytest.mark.parametrize("wording", [COMMAND_WORDING, PAGE_WORDING])
def test_a_front_end_words_every_remedy_from_its_facts(wording):
    assert wording.keys() == set(Remedy)
    for remedy, sentence in wording.items():
        assert set(re.findall(r"{(\w+)}", sentence)) <= set(re.findall(r"{(\w+)}", remedy.value))


def test_no_module_below_the_command_names_a_flag():
    sources = (ROOT / "src/isopeak").rglob("*.py")
    below = [path for path in sources if path.parent.name != "cli"]
    assert len(below) > 100
    assert [p.name for p in below if re.search(r"(?<![\w-])--[a-z{]", p.read_text("utf-8"))] == []
