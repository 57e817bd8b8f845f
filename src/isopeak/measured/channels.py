"""The channels of a run: sets of scans that were measured alike, and so can be compared.

A run may take turns between polarities, analyzers, compensation voltages or ranges of m/z. An ion
has a chromatogram in each channel that can show it.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

from isopeak.measured.scans import Scan
from isopeak.measured.spectrum import Window

_MOST_WINDOWS = 8  # A method has few ranges of m/z that overlap, and scans each of them often.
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


def channel_methods(scan_counts: Counter[ScanMethod]) -> dict[ScanMethod, ScanMethod]:
    """Return the method of the channel that each method's scans belong to.

    Some files state as a scan's window only where it has peaks. Such windows are joined.
    """
    alike = defaultdict(list)
    for method in scan_counts:
        alike[method._replace(window=Window(0.0, 0.0))].append(method)
    channels: dict[ScanMethod, ScanMethod] = {}
    for shared, methods in alike.items():
        scans = sum(scan_counts[method] for method in methods)
        most_windows = min(_MOST_WINDOWS, scans // _FEWEST_SCANS_A_WINDOW)
        if len(methods) <= most_windows and not shared.is_summed:
            channels |= {method: method for method in methods}
        else:
            joined = _joined_windows([method.window for method in methods])
            channels |= {one: shared._replace(window=joined[one.window]) for one in methods}
    return channels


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
