"""Reading measured spectra, from a file whose format is told from its content."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any

from isopeak.errors import IsopeakError, warn
from isopeak.measured.peak_list import read_peak_list
from isopeak.measured.scans import Scan, mgf_scans, mzml_scans, mzxml_scans
from isopeak.measured.spectrum import Spectrum, checked_spectrum
from isopeak.messages import Message, Remedy
from isopeak.tabular.bounds import SPECTRUM_LIMIT, BoundedLines
from isopeak.tabular.decoding import text_lines
from isopeak.tabular.inputs import OpenInput, SourceLike, as_source
from isopeak.text import brief

_LIST_OF_PEAKS = 0  # The place of the one scan of a file that has no scans.
_LINES_TO_TELL_BY = 200
_MOST_SCANS_SHOWN = 8
_LONGEST_CAUSE = 300


def read_spectrum(source: SourceLike, *, scan: int | str | None = None) -> Spectrum:
    """Read one measured spectrum, as `isopeak match` does.

    Args:
        source: A path or an open file: two columns of text, a MassBank record, MGF, mzML or mzXML.
        scan: In a file of several, the scan's number, its title, or its place as in "#3".

    Returns:
        A `Spectrum`, which unpacks as `(mz, intensity)`. A profile is not centroided.

    Raises:
        ValueError: The file cannot be read, or it is unclear which scan is meant.
        MissingExtraError: The format needs the `tables` extra.

    Example:
        >>> import io
        >>> isopeak.read_spectrum(io.StringIO("mz,intensity\\n296.02,100\\n298.02,64\\n")).mz
        array([296.02, 298.02])
    """
    with as_source(source).open() as given:
        scans = read_scans(given)
        if scan is not None:
            return spectrum_of(chosen_scan(scans, str(scan), given.name), given.name)
        first, *others = islice(scans, 2)
        if others:
            cause = f"{given.name} holds several scans."
            raise ValueError(Message(cause, Remedy.CHOOSE_SCAN, place=first.place))
        return spectrum_of(first, given.name)


def read_scans(given: OpenInput) -> Iterator[Scan]:
    """Return the scans of a file. There is one at least, or an error."""
    start = given.start.replace(b"\0", b"")  # It may be UTF-16.
    if root := re.search(rb"<(?:indexed)?(mzML|mzXML)", start):
        read = mzml_scans if root[1] == b"mzML" else mzxml_scans
        return _guarded(read(given), given.name)
    rest = text_lines(given.file, given.name)
    top = list(islice(rest, _LINES_TO_TELL_BY))
    lines = chain(top, rest)
    if any(line.strip() == "BEGIN IONS" for line in top):
        return _guarded(mgf_scans(lines), given.name)
    arrays = read_peak_list(list(BoundedLines(lines, SPECTRUM_LIMIT)), given.name)
    only_scan = Scan(
        _LIST_OF_PEAKS, "", (), level=0, polarity=0, seconds=math.nan, arrays=lambda: list(arrays)
    )
    return iter([only_scan])


def scan_title(scan: Scan, file_name: str) -> str:
    if scan.place == _LIST_OF_PEAKS:
        return file_name
    return f"{file_name}, scan {scan.number or scan.place}"


def spectrum_of(scan: Scan, file_name: str) -> Spectrum:
    title = scan_title(scan, file_name)
    if scan.level > 1:
        warn(f"{title} is MS{scan.level}. Isolation may have cut off its isotope peaks.")
    mz, intensity = scan.arrays()
    if not any(intensity):
        raise ValueError(f"{title} has no peaks.")
    return checked_spectrum(mz, intensity)


def chosen_scan(scans: Iterator[Scan], wanted: str, file_name: str) -> Scan:
    """Return the scan with this number, this title, or this place after a "#".

    In a file whose scans have no numbers, a number is a place.
    """
    first = last = next(scans)
    if first.place == _LIST_OF_PEAKS:
        cause = f"{file_name} holds one list of peaks, so there is no scan to choose."
        raise ValueError(Message(cause, Remedy.LEAVE_OUT_SCAN))
    number = str(int(wanted)) if wanted.isdecimal() else None
    matching: list[Scan] = []  # Only the first few, as each holds its peaks.
    matches = 0
    at_that_place = None
    has_numbers = False
    for last in chain([first], scans):
        has_numbers |= bool(last.number)
        if str(last.place) == number:
            at_that_place = last
        if last.number == number or wanted in (f"#{last.place}", *filter(None, last.titles)):
            matches += 1
            if len(matching) < _MOST_SCANS_SHOWN:
                matching.append(last)
    if matches == 1:
        return matching[0]
    if at_that_place and not has_numbers and not matches:
        return at_that_place
    listing = "".join(f"\n  #{scan.place} {brief(' '.join(scan.titles))}" for scan in matching)
    cause = (
        f"{file_name} holds {last.place:,} scans, from {first.name} to {last.name}, and {matches} "
        f"of them match {brief(wanted)!r}."
    )
    if listing:
        cause += f"{listing}\n"
    example = matching[0] if matching else first
    raise ValueError(Message(cause, Remedy.CHOOSE_SCAN, place=example.place))


def _guarded(scans: Iterator[Scan], file_name: str) -> Iterator[Scan]:
    """Pass the scans on, with any library's error turned into one that names the file."""

    def arrays(scan: Scan) -> list[Any]:
        with _as_bad_input(file_name):
            return scan.arrays()

    scan = None
    with _as_bad_input(file_name):
        for scan in scans:
            yield scan._replace(arrays=partial(arrays, scan))
    if scan is None:
        raise ValueError(f"{file_name} holds no spectrum.")


@contextmanager
def _as_bad_input(file_name: str) -> Iterator[None]:
    try:
        yield
    except (IsopeakError, OSError):
        raise
    except Exception as error:  # The libraries' errors have no common base.
        cause = " ".join(str(getattr(error, "message", error)).split())
        raise ValueError(f"{file_name} cannot be read: {cause[:_LONGEST_CAUSE]}") from None
