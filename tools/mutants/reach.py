"""Which tests reach each line of the source, so that a mutant meets its likeliest tests first."""

import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import coverage

from tools.mutants.checkouts import Checkout
from tools.mutants.faults import Mutant

_SETTINGS = """\
[run]
source = {root}/src
data_file = {root}/traces/lines
parallel = true
sigterm = true
context = ${{MUTANTS_TEST-}}
disable_warnings = no-data-collected
"""


class Reach:
    """The tests that pass on a sound checkout: their times, and the lines that they run."""

    def __init__(self, checkout: Checkout) -> None:
        settings = checkout.root / "coverage.ini"
        if not (checkout.root / "traces" / "lines").exists():
            settings.write_text(_SETTINGS.format(root=checkout.root))
            _trace(checkout, settings)
        self.seconds = _seconds_of_passed_tests(checkout.root / "times.tsv")
        data = coverage.CoverageData(checkout.root / "traces" / "lines")
        data.read()
        self._tests_by_line: dict[str, dict[int, set[str]]] = {}
        for file in data.measured_files():
            name = Path(file).relative_to(checkout.root).as_posix()
            contexts = data.contexts_by_lineno(file)
            self._tests_by_line[name] = {
                line: {test.rpartition("|")[2] for test in tests} & self.seconds.keys()
                for line, tests in contexts.items()
            }

    def tests_for(self, mutant: Mutant, is_traced: bool) -> list[str]:
        """Return the tests that may notice a mutant, the likeliest and the quickest first.

        Only the lines of Python functions are traced. A constant is read on import, and a kernel
        runs as machine code, so any test may notice a fault in those.
        """
        lines = self._tests_by_line.get(mutant.file, {})
        package = mutant.file.split("/")[2]
        own_tests = {test for test in self.seconds if test.startswith(f"tests/{package}/")}
        if is_traced:
            on_line = lines.get(mutant.line, set())
            # A shared fixture or server runs its lines under the first test alone.
            groups = [on_line & own_tests, on_line, own_tests]
        else:
            in_file = set().union(*lines.values())
            groups = [in_file & own_tests, own_tests, in_file, set(self.seconds)]
        ranked = (test for group in groups for test in self._spread_over_functions(group))
        return list(dict.fromkeys(ranked))

    def _spread_over_functions(self, tests: set[str]) -> list[str]:
        """Order the tests by time, but so that the many cases of one function hold up no other."""
        spent_on_function: dict[str, float] = defaultdict(float)
        turn = {}
        for test in sorted(tests, key=lambda test: (self.seconds[test], test)):
            function = test.partition("[")[0]
            spent_on_function[function] += self.seconds[test]
            turn[test] = spent_on_function[function]
        return sorted(turn, key=turn.__getitem__)


def _trace(checkout: Checkout, settings: Path) -> None:
    print("Tracing which tests reach which lines. This takes as long as the tests do, twice.")
    pytest = [sys.executable, "-m", "pytest", "-n2", "--dist=worksteal"]
    pytest += ["-p", "tools.mutants.tracing_plugin"]
    traced = checkout.environment | {"COVERAGE_PROCESS_START": str(settings)}
    subprocess.run(pytest, cwd=checkout.root, env=traced, stdout=subprocess.DEVNULL)
    combine = [sys.executable, "-m", "coverage", "combine", "--quiet", f"--rcfile={settings}"]
    subprocess.run(combine, cwd=checkout.root, check=True, stderr=subprocess.DEVNULL)


def _seconds_of_passed_tests(times: Path) -> dict[str, float]:
    """A test that fails with no mutant proves nothing, and is left out."""
    seconds: dict[str, float] = defaultdict(float)
    not_passed = set()
    for row in times.read_text(encoding="utf-8").splitlines():
        outcome, duration, test = row.split("\t", 2)
        seconds[test] += float(duration)
        if outcome != "passed":
            not_passed.add(test)
    return {test: time for test, time in seconds.items() if test not in not_passed}
