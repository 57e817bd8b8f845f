"""Reading measured spectra, from a file whose format is told from its content."""

import math
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from isopeak.errors import IsopeakError, warn
from isopeak.measured.peak_list import read_peak_list
from isopeak.measured.runs.elements import root_tag
from isopeak.measured.runs.mgf import mgf_scans
from isopeak.measured.runs.mzml import mzml_scans
from isopeak.measured.runs.mzxml import mzxml_scans
from isopeak.measured.scans import Scan
from isopeak.measured.spectrum import NO_PEAKS, Spectrum, negative_heights_in_words
from isopeak.messages import Message, Remedy
from isopeak.runtime.kernel import Floats, entry_point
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


class Points(NamedTuple):
    """A scan's sound points, and what was mended to get them."""

    spectrum: Spectrum
    bad_points: int  # They were left out.
    negative_heights: int  # They were taken for 0.


def read_spectrum(
    source: SourceLike, *, scan: int | str | None = None, sheet: str | None = None
) -> Spectrum:
    """Read one measured spectrum, as `isopeak match` does.

    Args:
        source: A path or an open file: two columns of text or xlsx, a MassBank record, MGF, mzML or
            mzXML.
        scan: In a file of several, the scan's number, its title, or its place as in "#3".
        sheet: In a workbook, the name of the sheet. By default it is the first.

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
        scans = read_scans(given, sheet)
        if scan is not None:
            return spectrum_of(chosen_scan(scans, str(scan), given.name), given.name)
        first, *others = islice(scans, 2)
        if others:
            cause = f"{given.name} holds several scans."
            raise ValueError(Message(cause, Remedy.CHOOSE_SCAN, place=first.place))
        return spectrum_of(first, given.name)


def read_scans(
    given: OpenInput, sheet: str | None = None, needs_msn: bool = True
) -> Iterator[Scan]:
    """Return the scans of a file. There is one at least, or an error.

    Unless MSn is needed, such a scan may lack its peaks, which makes the reading quicker.
    """
    is_workbook = given.start.startswith(_WORKBOOK)
    if sheet is not None and not is_workbook:
        raise ValueError(f"{given.name} is no workbook, so there is no sheet to choose.")
    xml_format = _xml_format(given)
    if xml_format == "mzML":
        return _guarded(mzml_scans(given.file, needs_msn), given.name)
    if xml_format == "mzXML":
        return _guarded(mzxml_scans(given.file), given.name)
    rest = _workbook_lines(given, sheet) if is_workbook else text_lines(given.file, given.name)
    top = list(islice(rest, _LINES_TO_TELL_BY))
    lines = chain(top, rest)
    if any(line.strip() == "BEGIN IONS" for line in top):
        return _guarded(mgf_scans(lines), given.name)
    arrays = read_peak_list(list(BoundedLines(lines, SPECTRUM_LIMIT)), given.name)
    return iter([Scan(_LIST_OF_PEAKS, lambda: list(arrays))])


def _xml_format(given: OpenInput) -> str:
    """Return "mzML" or "mzXML" if the file is either, even a damaged one."""
    start = given.start.replace(b"\0", b"")  # It may be UTF-16.
    if b"<" not in start:
        return ""
    root = root_tag(given.file).removeprefix("indexed")
    if root in ("mzML", "mzXML"):
        return root
    named = re.search(rb"<(?:indexed)?(mzML|mzXML)", start)
    return named[1].decode() if named else ""


def _workbook_lines(given: OpenInput, wanted: str | None) -> Iterator[str]:
    """Yield the rows of a workbook's sheet, as lines with tabs."""
    sheets = read_sheets(given.file, given.name)
    names = [sheet.name for sheet in sheets]
    if wanted is not None:
        sheets = [sheet for sheet in sheets if sheet.name == wanted]
        if not sheets:
            listing = ", ".join(map(repr, names)) or "none with any cells"
            raise ValueError(f"{given.name} has no sheet {brief(wanted)!r}. It has {listing}.")
    elif len(sheets) > 1:
        warn(f"{given.name} has {len(sheets)} sheets. The first, {names[0]!r}, was read.")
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
    spectrum, bad_points, negatives = points_of(scan, file_name)
    if bad_points:
        warn(f"{title}: left out {counted(bad_points, 'point')} with no sound m/z or height.")
    if negatives:
        warn(f"{title}: {negative_heights_in_words(negatives)}")
    if not spectrum.intensity.any():
        raise ValueError(f"{title} has no peaks.")
    return spectrum


def points_of(scan: Scan, file_name: str) -> Points:
    """Return a scan's points in m/z order, in arrays of their own."""
    mz, intensity = _arrays_of(scan, file_name)
    bad_points = negatives = 0
    if not _is_sound_and_sorted(Spectrum(mz, intensity)):
        is_sound = np.isfinite(mz) & np.isfinite(intensity) & (mz >= 0)
        bad_points = len(mz) - int(np.count_nonzero(is_sound))
        order = np.flatnonzero(is_sound)[mz[is_sound].argsort(kind="stable")]
        negatives = int(np.count_nonzero(intensity[order] < 0))
        mz, intensity = mz[order], intensity[order].clip(0)
    if not (len(mz) and intensity[intensity.argmax()]):
        return Points(NO_PEAKS, bad_points, negatives)
    spectrum = (
        summed_over_mobility(mz, intensity) if scan.mobility == "frame" else Spectrum(mz, intensity)
    )
    return Points(spectrum, bad_points, negatives)


def _arrays_of(scan: Scan, file_name: str) -> tuple[Floats, Floats]:
    try:
        mz, intensity = scan.arrays()
        if len(mz) != len(intensity):
            raise ValueError(f"it has {len(mz):,} m/z and {len(intensity):,} intensities")
    except (IsopeakError, OSError):
        raise
    except Exception as error:  # Those of zlib and NumPy have no common base.
        raise BadScanError(_unreadable(scan_title(scan, file_name), error)) from None
    return np.ascontiguousarray(mz, float), np.ascontiguousarray(intensity, float)


@entry_point
def _is_sound_and_sorted(points: Spectrum) -> int:
    faults = 0
    previous = 0.0
    for place in range(len(points.mz)):
        mz, height = points.mz[place], points.intensity[place]
        faults += not (previous <= mz < math.inf and 0 <= height < math.inf)
        previous = mz
    return int(faults == 0)


def summed_over_mobility(mz: Floats, intensity: Floats) -> Spectrum:
    """Return centroids in which each ion's points at all mobilities are one."""
    is_ion = (mz > 0) & (intensity > 0)
    if not is_ion.any():
        return NO_PEAKS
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
    scan = None
    try:
        for scan in scans:
            yield scan
    except (IsopeakError, OSError):
        raise
    except Exception as error:  # Those of XML and of decoding have no common base.
        raise ValueError(_unreadable(file_name, error)) from None
    if scan is None:
        raise ValueError(f"{file_name} holds no spectrum.")


def _unreadable(name: str, error: Exception) -> str:
    cause = " ".join(str(error).split())
    return f"{name} cannot be read: {cause[:_LONGEST_CAUSE].rstrip('.')}."
