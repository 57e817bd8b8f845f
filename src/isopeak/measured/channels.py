"""The channels of a run: sets of scans that were measured alike, and so can be compared.

A run may take turns between polarities, analyzers, compensation voltages or ranges of m/z. An ion
has a chromatogram in each channel that can show it.
"""

import math
from collections import defaultdict
from typing import NamedTuple

from isopeak.measured.scans import Scan
from isopeak.measured.spectrum import WHOLE_RANGE, Window

_FEW_WINDOWS = 8  # A method with more ranges of m/z scans them all about as often.
_FEWEST_SCANS_A_WINDOW = 3


class ScanMethod(NamedTuple):
    """How a scan was measured."""

    polarity: int
    analyzer: str
    voltage: float
    is_timed: bool  # Scans with no time make no chromatogram.
    is_later_function: bool  # It may be at high energy, so it serves only where no other does.
    is_summed: bool  # Over mobility. Its window then tells only where it happens to have peaks.
    window: Window


def method_of(scan: Scan) -> ScanMethod:
    return ScanMethod(
        scan.polarity,
        scan.analyzer,
        scan.voltage,
        is_timed=scan.seconds == scan.seconds,  # Only NaN is unequal to itself.
        is_later_function=scan.kind == "another range",
        is_summed=scan.mobility == "slice",
        window=scan.window,
    )


class Usage(NamedTuple):
    """How much a run uses one method, and when."""

    scans: int
    start: float
    end: float


class Placing(NamedTuple):
    """Where a method's scans go."""

    channel: ScanMethod  # Its window spans those of all its scans.
    window: Window  # What those scans truly cover.


def placings_of(usages: dict[ScanMethod, Usage]) -> dict[ScanMethod, Placing]:
    """Return the channel of each method. Methods that differ only in their window may share one."""
    alike: dict[ScanMethod, dict[Window, Usage]] = defaultdict(dict)
    for method, usage in usages.items():
        alike[method._replace(window=WHOLE_RANGE)][method.window] = usage
    placings = {}
    for shared, by_window in alike.items():
        are_true = not shared.is_summed and _are_scanned_often(list(by_window.values()))
        spans = _joined_segments(by_window) if are_true else _joined_windows(list(by_window))
        for window, span in spans.items():
            channel = shared._replace(window=span)
            placings[shared._replace(window=window)] = Placing(
                channel, window if are_true else span
            )
    return placings


def _are_scanned_often(usages: list[Usage]) -> bool:
    """Tell a method's ranges of m/z from windows that only say where a scan has peaks."""
    counts = [usage.scans for usage in usages]
    if len(counts) <= _FEW_WINDOWS:
        return sum(counts) >= _FEWEST_SCANS_A_WINDOW * len(counts)
    return min(counts) >= max(_FEWEST_SCANS_A_WINDOW, max(counts) / 2)


def _joined_segments(usages: dict[Window, Usage]) -> dict[Window, Window]:
    """Return for each window the span of those that take over from one another in time."""
    chains: list[list[Window]] = []
    for window in sorted(usages, key=lambda one: (usages[one].start, one)):
        earlier = (
            chain
            for chain in chains
            if -math.inf < usages[chain[-1]].end < usages[window].start
            and _overlap_by_half(chain[-1], window)
        )
        if chain := next(earlier, None):
            chain.append(window)
        else:
            chains.append([window])
    return {
        window: Window(min(one.low for one in chain), max(one.high for one in chain))
        for chain in chains
        for window in chain
    }


def _joined_windows(windows: list[Window]) -> dict[Window, Window]:
    """Return for each window the span of those that it overlaps by half or more."""
    spans: list[Window] = []
    span_of = {}
    for window in sorted(windows):
        if spans and _overlap_by_half(spans[-1], window):
            spans[-1] = Window(spans[-1].low, max(spans[-1].high, window.high))
        else:
            spans.append(window)
        span_of[window] = len(spans) - 1
    return {window: spans[place] for window, place in span_of.items()}


def _overlap_by_half(one: Window, other: Window) -> bool:
    narrower = min(one.high - one.low, other.high - other.low)
    return 2 * (min(one.high, other.high) - max(one.low, other.low)) >= narrower
