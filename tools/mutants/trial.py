"""Trying one mutant against the tests."""

import ast
import contextlib
import os
import signal
import subprocess
import sys
from typing import NamedTuple

from tools.mutants.checkouts import Checkout
from tools.mutants.faults import Mutant
from tools.mutants.reach import Reach

KILLED, SURVIVED, DOES_NOT_BUILD = "killed", "SURVIVED", "does not build"

_FIRST_ROUND = 1.5  # Seconds of tests. Most mutants end here, with few files to be collected.
_MOST_FIRST_TESTS = 40
_SLOWEST_FACTOR, _START_UP = 3, 30  # Tests that take so much longer, in seconds, are stuck.
_NO_FAILURE = (0, 5)  # The second is pytest's status where it found none of the tests.
_MOST_KILOBYTES = 16 << 20  # A mutant may allocate without end.


class Outcome(NamedTuple):
    verdict: str
    detail: str = ""


def try_mutant(mutant: Mutant, checkout: Checkout, reach: Reach, seconds: float) -> Outcome:
    """Put the mutant into the checkout, and run up to so many seconds of the tests."""
    source = (checkout.root / mutant.file).read_bytes()
    statement_line = _traced_line(source, mutant.line)
    located = mutant._replace(line=statement_line or mutant.line)
    tests = reach.tests_for(located, is_traced=statement_line is not None)
    first = _within(tests[:_MOST_FIRST_TESTS], reach, _FIRST_ROUND)
    rest = _within(tests[len(first) :], reach, seconds)
    try:
        for chosen in (first, rest):
            while chosen:
                if not checkout.build_with(mutant.file, mutant.applied_to(source)):
                    return Outcome(DOES_NOT_BUILD)
                failed = _first_failure(chosen, checkout, reach)
                if failed is None:
                    break
                # A test that also fails here with no mutant shows nothing, and is passed over.
                checkout.build_with(mutant.file, source)
                up_to_it = chosen[: chosen.index(failed) + 1] if failed in chosen else chosen[:1]
                unsound = _first_failure(up_to_it, checkout, reach)
                if unsound is None:
                    return Outcome(KILLED, failed)
                if unsound not in chosen:
                    return Outcome(SURVIVED, "not judged, as the tests do not start without it")
                chosen.remove(unsound)
        return Outcome(SURVIVED, f"{len(first) + len(rest)} of {len(tests)} tests passed")
    finally:
        checkout.write(mutant.file, source)


def _traced_line(source: bytes, line: int) -> int | None:
    """Return the first line of the statement, or None unless it is in a Python function."""
    text = source.decode()
    for function in ast.walk(ast.parse(source)):
        if not isinstance(function, ast.FunctionDef):
            continue
        if not function.body[0].lineno <= line <= function.end_lineno:
            continue
        decorators = " ".join(map(ast.unparse, function.decorator_list))
        if any(word in decorators for word in ("kernel", "entry_point", "cache")):
            return None  # A cached function runs only in the first test that needs it.
        if f"entry_point({function.name})" in text:
            return None
        statements = [node for node in ast.walk(function) if isinstance(node, ast.stmt)]
        return max(node.lineno for node in statements if node.lineno <= line)
    return None


def _within(tests: list[str], reach: Reach, seconds: float) -> list[str]:
    """Return the first tests that together take up to so many seconds."""
    for count, test in enumerate(tests):
        seconds -= reach.seconds[test]
        if seconds < 0:
            return tests[:count]
    return tests


def _first_failure(tests: list[str], checkout: Checkout, reach: Reach) -> str | None:
    """Return the test that failed, crashed or did not end, if there was one."""
    (checkout.root / "chosen.txt").write_text("\n".join(tests), encoding="utf-8")
    running = checkout.root / "running.txt"
    running.write_text("the import of the tests")
    files = sorted({test.partition("::")[0] for test in tests})
    pytest = [sys.executable, "-m", "pytest", "-x", "-p", "tools.mutants.ordering_plugin", *files]
    process = subprocess.Popen(
        ["sh", "-c", f'ulimit -c 0; ulimit -d {_MOST_KILOBYTES}; exec "$@"', "sh", *pytest],
        cwd=checkout.root,
        env=checkout.environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        status = process.wait(_START_UP + _SLOWEST_FACTOR * sum(map(reach.seconds.get, tests)))
    except subprocess.TimeoutExpired:
        return running.read_text(encoding="utf-8")
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)  # With whatever the tests started.
        process.wait()
    return None if status in _NO_FAILURE else running.read_text(encoding="utf-8")
