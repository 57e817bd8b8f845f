"""Small inputs, each with what is right for it. The masses are molmass's and pyteomics's.

`expect` is an m/z with no warning, "told" and an m/z with one, or "warned" or "refused" and a word.
"""

import csv
import shlex
from pathlib import Path

import pytest

with Path(__file__).with_name("commands.tsv").open(encoding="utf-8", newline="") as table:
    CASES = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))


def holds(expected, result):
    verdict, _, detail = expected.partition(" ")
    peaks = list(csv.DictReader(result.stdout.splitlines(), delimiter="\t"))
    has_warned = "Warning" in result.stderr
    has_word = detail.lower() in result.stderr.lower()
    if verdict == "refused":
        return result.exit_code != 0 and not peaks and has_word
    if verdict == "warned":
        return result.exit_code == 0 and has_warned and has_word
    if result.exit_code or has_warned != (verdict == "told"):
        return False
    mz = float(peaks[0].get("mz") or peaks[0]["mass"])
    return mz == pytest.approx(float(detail or verdict), abs=2e-5)


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['kind']}: {case['arguments']}")
def test_a_command_does_what_is_right(command, case):
    content = case["file"].replace("\\t", "\t").replace("\\n", "\n")
    for name in ("in.txt", "in.csv"):
        Path(name).write_text(content, encoding="utf-8")
    result = command(*shlex.split(case["arguments"]))
    assert holds(case["expect"], result), result.output
    assert Path("in.csv").read_text(encoding="utf-8") == content
