"""Runs the docs' examples: `pycon` blocks, and `console` blocks on a terminal."""

import contextlib
import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import isopeak

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def on_a_terminal(line):
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    output = b""
    with subprocess.Popen(
        line, shell=True, stdout=theirs, stderr=theirs, env=os.environ | {"PATH": path}
    ):
        os.close(theirs)
        with contextlib.suppress(OSError):  # How Linux reports the end.
            while more := os.read(ours, 1 << 16):
                output += more
    os.close(ours)
    text = re.sub(r"\x1b\[\??[0-9]*[A-Za-z]", "", output.decode()).replace("\r\n", "\n")
    lines = (line.rpartition("\r")[2] for line in text.split("\n"))  # What stays on the screen.
    return "\n".join(
        line for line in lines if not re.search(r"\[[#-]{9}|compiling the kernels", line)
    )


@every_page
def test_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"isopeak": isopeak} if page.name == "api.md" else {}
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.S):
        if kind == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert (
                doctest.DocTestRunner(optionflags=FLAGS).run(example, clear_globs=False).failed == 0
            )
            names = example.globs
        elif kind == "console":
            for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
                if line.startswith("cat ") and not Path(line[4:]).exists():  # Shows an input file.
                    Path(line[4:]).write_text(shown, encoding="utf-8")
                    continue
                printed = on_a_terminal(line)
                assert doctest.OutputChecker().check_output(shown, printed, FLAGS), (
                    f"$ {line}\n{printed}"
                )


@every_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?s)```.*?```|`.*?`", "", page.read_text(encoding="utf-8"))
    for target in re.findall(r"\]\((?!http)([^)#]+)", prose):
        assert (page.parent / target).exists()
