"""Reading measured spectra, from a file whose kind is told from its content."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any

from isopeak.errors import IsopeakError
from isopeak.measured.peak_list import read_peak_list
from isopeak.measured.scans import Scan, mgf_scans, mzml_scans, mzxml_scans
from isopeak.tabular.bounds import SPECTRUM_LIMIT, BoundedLines
from isopeak.tabular.decoding import text_lines
from isopeak.tabular.inputs import Input
from isopeak.text import brief

LIST_OF_PEAKS = 0  # The place of the one scan of a file that has no scans.
_LINES_TO_TELL_BY = 200
_MOST_SHOWN = 8


def read_scans(given: Input) -> Iterator[Scan]:
    start = given.start.replace(b"\0", b"")
    if found := re.search(rb"<(?:indexed)?(mzML|mzXML)", start):
        return _guarded((mzml_scans if found[1] == b"mzML" else mzxml_scans)(given), given.name)
    lines = text_lines(given.file, given.name)
    top = list(islice(lines, _LINES_TO_TELL_BY))
    if any(line.strip() == "BEGIN IONS" for line in top):
        return _guarded(mgf_scans(chain(top, lines)), given.name)
    arrays = read_peak_list(list(BoundedLines(chain(top, lines), SPECTRUM_LIMIT)), given.name)
    return iter([Scan(LIST_OF_PEAKS, "", (), 0, 0, math.nan, lambda: list(arrays))])


def chosen_scan(scans: Iterator[Scan], wanted: str, name: str) -> Scan:
    """By its number, its title, or "#" and its place. Places are numbers where no scan has one."""
    number = wanted.lstrip("0") or wanted if wanted.isdigit() else None
    matching, by_place, first, has_numbers, size = list[Scan](), None, None, False, 0
    for scan in scans:
        if scan.place == LIST_OF_PEAKS:
            raise ValueError(f"{name} holds one list of peaks, so --scan has nothing to choose.")
        first, has_numbers = first or scan, has_numbers or bool(scan.number)
        by_place = scan if str(scan.place) == number else by_place
        if scan.number == number or wanted in (f"#{scan.place}", *filter(None, scan.titles)):
            matching, size = [*matching, scan][:_MOST_SHOWN], size + 1
    if by_place and not (has_numbers or matching):
        return by_place
    if size == 1:
        return matching[0]
    assert first is not None
    held = f"{name} holds {scan.place:,} scans, from {first.name} to {scan.name}"
    place = (matching or [first])[0].place
    listed = "".join(f"\n  #{own.place} {brief(' '.join(own.titles))}" for own in matching)
    raise ValueError(
        f"{held}, and {size} of them match {brief(wanted)!r}. Choose one with --scan, by its "
        f'number, its title, or its place in the file as in "#{place}".{listed}'
    )


def _guarded(scans: Iterator[Scan], name: str) -> Iterator[Scan]:
    def arrays(scan: Scan) -> list[Any]:
        with _as_bad_input(name):
            return scan.arrays()

    scan = None
    with _as_bad_input(name):
        for scan in scans:
            yield scan._replace(arrays=partial(arrays, scan))
    if scan is None:
        raise ValueError(f"{name} holds no spectrum.")


@contextmanager
def _as_bad_input(name: str) -> Iterator[None]:
    try:
        yield
    except (IsopeakError, OSError):
        raise
    except Exception as error:  # The libraries' errors have no common base.
        cause = " ".join(str(getattr(error, "message", error)).split())
        raise ValueError(f"{name} cannot be read: {cause[:300]}") from None
