"""Run the benchmark's sections, print their tables, and on request put them in the docs."""

import argparse
import platform
import re
import shutil
from importlib.metadata import version
from pathlib import Path

import isopeak
from benchmarks import (
    batch,
    calls,
    contenders,
    costs,
    curve,
    jobs,
    online,
    paper,
    peers,
    processes,
    screening,
    serving,
    spectra,
    tracing,
)
from benchmarks.report import shortened
from isopeak.runtime.workers import usable_cores

PAGE = Path(__file__).parents[1] / "docs/benchmarks.md"


def machine(quick):
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    packages = ", ".join(
        f"{name} {version(name)}"
        for name in (
            "numpy",
            "numba",
            "IsoSpecPy",
            "pyopenms",
            "brain-isotopic-distribution",
            "IsoCor",
            "alphabase",
            "cpyMSpec",
            "find-mfs",
            "ms_deisotope",
        )
    )
    processor = cpu[1] if cpu else platform.machine()
    yield f"{processor}, {usable_cores()} cores; Python {platform.python_version()}, {packages}."


SECTIONS = {
    section.__name__: section
    for section in [
        machine, jobs.jobs, curve.curve, paper.paper, paper.alpha, peers.small, calls.calls,
        calls.labels, peers.middling,
        peers.threshold, costs.writing, costs.sorting, costs.scaling, online.online,
        processes.scripts, processes.processes, batch.batch, batch.command,
        spectra.nominal, spectra.envelopes, spectra.centroids, spectra.proteins, spectra.spectra,
        tracing.tracing, screening.screening, screening.studies, screening.reading,
        serving.serving,
    ]
}  # fmt: skip


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="fewer and smaller rows")
    parser.add_argument("--publish", action="store_true", help="rewrite the tables in the docs")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(unknown)}")
    isopeak.warm_up()
    contenders.ours("H2O", k=1, method="neutronstar")()
    published = re.findall(r"<!-- (?!end)(\w+) -->", PAGE.read_text(encoding="utf-8"))
    for name in arguments.sections or (published if arguments.publish else SECTIONS):
        print(f"\n## {name}\n")
        lines = []
        for line in SECTIONS[name](arguments.quick):
            print(line, flush=True)
            lines.append(line)
        if arguments.publish and name in published:
            publish(name, shortened(lines))


def publish(name, lines):
    if name == "curve":
        shutil.copy(curve.PICTURE, PAGE.parent)
    before, start, rest = PAGE.read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")
    _, end, after = rest.partition("<!-- end -->")
    PAGE.write_text(before + start + "\n".join(lines) + "\n" + end + after, encoding="utf-8")


if __name__ == "__main__":
    main()
