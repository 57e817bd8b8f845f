"""The scans of a run in which ions can be sought, with their points checked."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from isopeak.errors import warn
from isopeak.measured.reading import BadScanError, points_of, read_scans, summed_over_mobility
from isopeak.measured.scans import Scan, ScanKind
from isopeak.measured.spectrum import Spectrum, Window
from isopeak.runtime.audience import audience
from isopeak.tabular.inputs import Source
from isopeak.text import counted, first_few

_MOST_NAMED = 5
# What serves in a run that has no full scan, and what the user is then told.
_FALLBACK_KINDS: dict[ScanKind, str] = {
    "another function": "Its scans of another function than the first were searched.",
    "SIM": "Its SIM scans were searched.",
    "MS2": "Its scans have precursors, as MS2 does. Isolation may have cut off isotope peaks.",
}


class ReadScan(NamedTuple):
    scan: Scan
    spectrum: Spectrum  # It may be empty.


def full_scans(
    source: Source, is_wanted: Callable[[Scan], bool], show_progress: Callable[[float], None]
) -> Iterator[ReadScan]:
    """Yield the wanted full MS1 scans. A bad scan or point is left out, and named at the end."""
    faults = _Faults(source.name)
    kinds = Counter[ScanKind]()
    yield from _of_kind("full", source, is_wanted, show_progress, faults, kinds)
    fallback = next((kind for kind in _FALLBACK_KINDS if kinds[kind]), None)
    if fallback and not kinds["full"]:
        warn(f"{source.name} has no full MS1 scan. {_FALLBACK_KINDS[fallback]}")
        yield from _of_kind(fallback, source, is_wanted, show_progress, faults, Counter())
    elif others := [f"{count:,} {kind}" for kind, count in kinds.items() if kind != "full"]:
        audience().note(f"{source.name}: passed over scans that are not full: {', '.join(others)}.")
    faults.tell()


def _of_kind(
    kind: ScanKind,
    source: Source,
    is_wanted: Callable[[Scan], bool],
    show_progress: Callable[[float], None],
    faults: "_Faults",
    kinds: Counter[ScanKind],
) -> Iterator[ReadScan]:
    with source.open() as given:
        scans = (scan for scan in read_scans(given, needs_msn=False) if scan.level <= 1)
        for _, frame in groupby(scans, _frame_of):
            slices = []
            for scan in frame:
                its_kind = "full" if scan.kind == "another range" else scan.kind
                kinds[its_kind] += 1
                if its_kind == kind and (spectrum := faults.points_if(is_wanted, scan)):
                    slices.append(ReadScan(scan, spectrum))
            if slices:
                show_progress(given.share_read())
                yield slices[0] if len(slices) == 1 else _summed(slices)


def _frame_of(scan: Scan) -> object:
    """Return what the slices of one frame of ion mobility share, and no other two scans do."""
    if scan.mobility != "slice":
        return scan.place
    return scan.seconds, scan.level, scan.polarity, scan.voltage, scan.kind


def _summed(slices: list[ReadScan]) -> ReadScan:
    """Return a frame as one scan, with the name of its last slice and the range of them all."""
    scans, spectra = zip(*slices, strict=True)
    window = Window(min(one.window.low for one in scans), max(one.window.high for one in scans))
    spectrum = summed_over_mobility(*map(np.concatenate, zip(*spectra, strict=True)))
    return ReadScan(scans[-1]._replace(window=window), spectrum)


class _Faults:
    """The scans that could not be read, and those that had bad points."""

    def __init__(self, file_name: str) -> None:
        self._file_name = file_name
        self._first_error: BadScanError | None = None
        self._skipped: list[str] = []
        self._with_bad_points: list[str] = []
        self._has_read_any = False

    def points_if(self, is_wanted: Callable[[Scan], bool], scan: Scan) -> Spectrum | None:
        try:
            if not scan.is_damaged and not is_wanted(scan):
                return None
            spectrum, bad_points, negative_heights = points_of(scan, self._file_name)
        except BadScanError as error:
            self._first_error = self._first_error or error
            self._skipped.append(scan.name)
            return None
        self._has_read_any = True
        if bad_points or negative_heights:
            self._with_bad_points.append(scan.name)
        return spectrum

    def tell(self) -> None:
        if self._first_error is not None:
            if not self._has_read_any:
                raise self._first_error
            skipped = counted(len(self._skipped), "scan")
            names = first_few(self._skipped, _MOST_NAMED)
            warn(f"Left out {skipped}: {names}. {self._first_error}")
        if self._with_bad_points:
            names = first_few(self._with_bad_points, _MOST_NAMED)
            warn(f"{self._file_name}: left out negative or missing values in scan {names}.")
