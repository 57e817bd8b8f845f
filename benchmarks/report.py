"""Markdown tables of results."""

import math
import statistics
from itertools import groupby

_MOST_PUBLISHED = 25  # Lines of a section.


def duration(seconds):
    unit, scale = next(
        (u, s) for u, s in [("s", 1), ("ms", 1e3), ("µs", 1e6)] if seconds * s >= 1 or s == 1e6
    )
    return f"{figure(seconds * scale)} {unit}"


def figure(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def timed(measured):
    return measured.failure or duration(measured.seconds)


def mebibytes(measured):
    return "" if measured.failure else f"{measured.bytes / 2**20:,.0f}"


def times(ratio):
    return "" if math.isnan(ratio) else f"{figure(ratio)}x"


def spread(ratios):
    ratios = [ratio for ratio in ratios if not math.isnan(ratio)]
    return (
        f"{times(min(ratios))} at least, {times(statistics.geometric_mean(ratios))} in the "
        f"geometric mean of {len(ratios)} rows"
    )


def row(*cells):
    return (
        "| "
        + " | ".join(f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in cells)
        + " |"
    )


def shortened(lines):
    """Of a long table, each molecule's first row, its last, and that with the least speed-up."""
    if len(lines) <= _MOST_PUBLISHED:
        return lines
    place, kept = lines[0].split(" | ").index("speed-up") if "speed-up | " in lines[0] else -1, []

    def speed_up(line):
        return float(line.split(" | ")[place].rstrip("x |").replace(",", "") or "inf")

    for _, group in groupby(lines, lambda line: line.split()[:2]):
        alike = list(group)
        chosen = {alike[0], alike[-1], min(alike, key=speed_up)} if len(alike) > 3 else alike
        kept += [line for line in alike if line in chosen]
    return kept


def heading(*cells):
    return row(*cells) + "\n|---|" + "--:|" * (len(cells) - 1)
