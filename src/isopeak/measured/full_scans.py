"""The scans of a run in which ions can be sought, with their points checked."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from isopeak.errors import warn
from isopeak.measured.reading import BadScanError, points_of, read_scans, summed_over_mobility
from isopeak.measured.scans import Scan, ScanKind
from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.audience import audience
from isopeak.tabular.inputs import Source
from isopeak.text import counted, first_few

_MOST_NAMED = 5
# What serves in a run that has no full scan, and what the user is then told.
_MAKESHIFTS: dict[ScanKind, str] = {
    "another function": "Its scans of another function than the first were searched.",
    "SIM": "Its SIM scans were searched.",
    "MS2": "Its scans have precursors, as MS2 does. Isolation may have cut off isotope peaks.",
}


class ReadScan(NamedTuple):
    scan: Scan  # It no longer holds its arrays.
    spectrum: Spectrum  # It may be empty.


def full_scans(
    source: Source, is_wanted: Callable[[Scan], bool], show_progress: Callable[[float], None]
) -> Iterator[ReadScan]:
    """Yield the wanted full MS1 scans. A bad scan or point is left out, and named at the end."""
    faults = _Faults()
    kinds = Counter[ScanKind]()
    yield from _of_kind("full", source, is_wanted, show_progress, faults, kinds)
    makeshift = next((kind for kind in _MAKESHIFTS if kinds[kind]), None)
    if makeshift and not kinds["full"]:
        warn(f"{source.name} has no full MS1 scan. {_MAKESHIFTS[makeshift]}")
        yield from _of_kind(makeshift, source, is_wanted, show_progress, faults, Counter())
    elif others := [f"{count:,} {kind}" for kind, count in kinds.items() if kind != "full"]:
        audience().note(f"{source.name}: passed over scans that are not full: {', '.join(others)}.")
    faults.tell(source.name)


def _of_kind(
    kind: ScanKind,
    source: Source,
    is_wanted: Callable[[Scan], bool],
    show_progress: Callable[[float], None],
    faults: "_Faults",
    kinds: Counter[ScanKind],
) -> Iterator[ReadScan]:
    with source.open() as given:
        for _, frame in groupby(read_scans(given), _frame_of):
            parts = []
            for scan in frame:
                if scan.level > 1:  # It is surely of no use.
                    continue
                kinds[scan.kind] += 1
                if scan.kind == kind and (spectrum := faults.points_if(is_wanted, scan)):
                    parts.append(spectrum)
                    last = scan
            if not parts:
                continue
            spectrum = parts[0]
            if len(parts) > 1:
                spectrum = summed_over_mobility(*map(np.concatenate, zip(*parts, strict=True)))
            show_progress(given.share_read())
            yield ReadScan(last._replace(arrays=list), spectrum)


def _frame_of(scan: Scan) -> object:
    """Return what the slices of one frame of ion mobility share, and no other two scans do."""
    return (scan.seconds, scan.level, scan.polarity) if scan.mobility == "slice" else scan.place


class _Faults:
    """The scans that could not be read, and those that had bad points."""

    def __init__(self) -> None:
        self._first_error: BadScanError | None = None
        self._skipped: list[str] = []
        self._with_bad_points: list[str] = []
        self._has_read_any = False

    def points_if(self, is_wanted: Callable[[Scan], bool], scan: Scan) -> Spectrum | None:
        try:
            if not scan.is_damaged and not is_wanted(scan):
                return None
            spectrum, bad_points = points_of(scan)
        except BadScanError as error:
            self._first_error = self._first_error or error
            self._skipped.append(scan.name)
            return None
        self._has_read_any = True
        if bad_points:
            self._with_bad_points.append(scan.name)
        return spectrum

    def tell(self, file_name: str) -> None:
        if self._first_error is not None:
            if not self._has_read_any:
                raise self._first_error
            skipped = counted(len(self._skipped), "scan")
            names = first_few(self._skipped, _MOST_NAMED)
            warn(f"Left out {skipped}: {names}. {self._first_error}")
        if self._with_bad_points:
            names = first_few(self._with_bad_points, _MOST_NAMED)
            warn(f"{file_name}: left out negative or missing values in scan {names}.")
