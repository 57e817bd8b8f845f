"""Small inputs, each with what is right for it. The masses are molmass's and pyteomics's.

`expect` is an m/z with no warning, "told" and an m/z with one, or "warned" or "refused" and a word.
"""

import csv
import io
import shlex
from contextlib import contextmanager
from pathlib import Path

import pytest

import isopeak
from isopeak.runtime.audience import Audience, reporting_to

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


@pytest.mark.parametrize(
    "words",
    [
        "peaks CH3Cl",
        "spectrum CH3Cl --nominal",
        "match in.txt C10H8 -z 1 --resolution 5k",
        "unmix in.txt C10H8+ C10H9+ --resolution 5k",
        "enrichment in.txt C10H8 -z 1 --tracer 2H --resolution 5k",
        "correct in.csv --tracer 13C --positions 1",
    ],
)
def test_a_picture_as_the_output_draws_in_every_command(command, words):
    Path("in.txt").write_text("128.0620 6280\n129.0688 3370\n130.0730 325\n")
    Path("in.csv").write_text("compound,formula,isotopologue,a\nx,C2H6,0,9\nx,C2H6,1,4\n")
    result = command(*words.split(), "-o", "out.png")
    assert (result.exit_code, result.stdout) == (0, "")
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_progress_moves_through_a_short_list_of_long_work():
    class Watcher(Audience):
        def shows_progress(self):
            return True

        @contextmanager
        def progress(self, label):
            yield shares.append

    shares = []
    with reporting_to(Watcher()):
        isopeak.write_patterns(io.StringIO("C254H377N65O75S6\n" * 10), io.BytesIO(), k=140_000)
    assert shares == pytest.approx([done / 10 for done in range(1, 11)])
