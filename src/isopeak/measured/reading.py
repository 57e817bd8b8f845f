"""Reading measured spectra, from a file whose format is told from its content."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from isopeak.errors import IsopeakError, warn
from isopeak.measured.peak_list import read_peak_list
from isopeak.measured.runs.mgf import mgf_scans
from isopeak.measured.runs.mzml import mzml_scans
from isopeak.measured.runs.mzxml import mzxml_scans
from isopeak.measured.scans import Scan
from isopeak.measured.spectrum import Spectrum
from isopeak.messages import Message, Remedy
from isopeak.runtime.kernel import Floats
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.profile import centroids
from isopeak.spectra.tallest import Sticks
from isopeak.tabular.bounds import SPECTRUM_LIMIT, BoundedLines
from isopeak.tabular.decoding import text_lines
from isopeak.tabular.inputs import OpenInput, SourceLike, as_source
from isopeak.tabular.workbook import read_sheets
from isopeak.text import brief, counted

_WORKBOOK = b"PK\x03\x04"  # Its first bytes.
_MOBILITY_INSTRUMENT = Instrument(resolution=50_000.0)  # As sharp as those that measure mobility.
_LIST_OF_PEAKS = 0  # The place of the one scan of a file that has no scans.
_LINES_TO_TELL_BY = 200
_MOST_SCANS_SHOWN = 8
_LONGEST_CAUSE = 300


class BadScanError(ValueError):
    """One scan cannot be read. The others may be."""


def read_spectrum(source: SourceLike, *, scan: int | str | None = None) -> Spectrum:
    """Read one measured spectrum, as `isopeak match` does.

    Args:
        source: A path or an open file: two columns of text or xlsx, a MassBank record, MGF, mzML or
            mzXML.
        scan: In a file of several, the scan's number, its title, or its place as in "#3".

    Returns:
        A `Spectrum`, which unpacks as `(mz, intensity)`. A profile is not centroided.

    Raises:
        ValueError: The file cannot be read, or it is unclear which scan is meant.
        MissingExtraError: A workbook, or zstd compression, needs the `tables` extra.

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
        return _guarded(read(given.file), given.name)
    is_workbook = given.start.startswith(_WORKBOOK)
    rest = _workbook_lines(given) if is_workbook else text_lines(given.file, given.name)
    top = list(islice(rest, _LINES_TO_TELL_BY))
    lines = chain(top, rest)
    if any(line.strip() == "BEGIN IONS" for line in top):
        return _guarded(mgf_scans(lines), given.name)
    arrays = read_peak_list(list(BoundedLines(lines, SPECTRUM_LIMIT)), given.name)
    return iter([Scan(_LIST_OF_PEAKS, lambda: list(arrays))])


def _workbook_lines(given: OpenInput) -> Iterator[str]:
    """Yield the rows of a workbook's first sheet, as lines with tabs."""
    sheets = read_sheets(given.file, given.name)
    if len(sheets) > 1:
        warn(f"{given.name} has {len(sheets)} sheets. The first, {sheets[0].name!r}, was read.")
    lines = 0
    for sheet in sheets[:1]:
        for row in chain(sheet.top, sheet.rest):
            yield from [""] * (row.line - lines - 1)  # Errors then name the right line.
            yield "\t".join(row.cells)
            lines = row.line


def scan_title(scan: Scan, file_name: str) -> str:
    if scan.place == _LIST_OF_PEAKS:
        return file_name
    return f"{file_name}, scan {scan.number or scan.place}"


def spectrum_of(scan: Scan, file_name: str) -> Spectrum:
    title = scan_title(scan, file_name)
    if scan.kind == "no mass spectrum":
        raise ValueError(f"{title} is no mass spectrum.")
    if scan.kind == "MS2":
        what = f"is MS{scan.level}" if scan.level > 1 else "has a precursor, as MS2 does"
        warn(f"{title} {what}. Isolation may have cut off its isotope peaks.")
    spectrum, bad_points = points_of(scan)
    if bad_points:
        warn(f"{title}: left out {counted(bad_points, 'point')}, as negative or no number.")
    if not spectrum.intensity.any():
        raise ValueError(f"{title} has no peaks.")
    return spectrum


def points_of(scan: Scan) -> tuple[Spectrum, int]:
    """Return a scan's sound points in m/z order, and how many others it has."""
    mz, intensity = (np.ascontiguousarray(array, float) for array in scan.arrays())
    is_sound = np.isfinite(mz + intensity) & (np.minimum(mz, intensity) >= 0)
    bad_points = len(mz) - int(np.count_nonzero(is_sound))
    if bad_points:
        mz, intensity = mz[is_sound], intensity[is_sound]
    if scan.mobility == "frame":
        return summed_over_mobility(mz, intensity), bad_points
    if not intensity.any():
        return Spectrum(np.empty(0), np.empty(0)), bad_points
    # Arrays that were decoded from bytes cannot be written to, which kernels and users expect.
    order = mz.argsort(kind="stable") if np.any(mz[1:] < mz[:-1]) else slice(None)
    return Spectrum(mz[order].copy(), intensity[order].copy()), bad_points


def summed_over_mobility(mz: Floats, intensity: Floats) -> Spectrum:
    """Return centroids in which each ion's points at all mobilities are one."""
    is_ion = (mz > 0) & (intensity > 0)
    merged = centroids(Sticks(mz[is_ion], intensity[is_ion]), 1, _MOBILITY_INSTRUMENT)
    return Spectrum(merged.mass, merged.probability)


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
    """Pass the scans on, with any error turned into one that names the file."""

    def arrays(scan: Scan) -> list[Any]:
        with _as_bad_input(scan_title(scan, file_name), BadScanError):
            mz, intensity = scan.arrays()
            if len(mz) != len(intensity):
                raise ValueError(f"it has {len(mz):,} m/z and {len(intensity):,} intensities")
            return [mz, intensity]

    scan = None
    with _as_bad_input(file_name, ValueError):
        for scan in scans:
            yield scan._replace(arrays=partial(arrays, scan))
    if scan is None:
        raise ValueError(f"{file_name} holds no spectrum.")


@contextmanager
def _as_bad_input(name: str, kind: type[ValueError]) -> Iterator[None]:
    try:
        yield
    except (IsopeakError, OSError):
        raise
    except Exception as error:  # Those of XML, zlib and NumPy have no common base.
        cause = " ".join(str(error).split())
        raise kind(f"{name} cannot be read: {cause[:_LONGEST_CAUSE].rstrip('.')}.") from None
