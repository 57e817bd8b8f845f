"""Reading one measured spectrum, from a file whose kind is told from its content."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from isopeak.api.matching import PROFILE_DATA
from isopeak.bounds import SPECTRUM, Bounded
from isopeak.errors import IsopeakError
from isopeak.files.inputs import Input
from isopeak.files.mzml import decoded, read_mzml
from isopeak.files.peak_list import read_peak_list
from isopeak.runtime.extras import require
from isopeak.text import text_lines

_LINES_TO_TELL_BY = 200


class Measured(NamedTuple):
    mz: Any
    intensity: Any
    description: str


class _Scan(NamedTuple):
    number: str  # The instrument's, or else its place in the file, from 1.
    titles: tuple[str, ...]
    content: dict[str, Any]


def read_measured(given: Input, scan: str | None) -> Measured:
    if re.search(rb"<(indexed)?mzML", given.start.replace(b"\0", b"")):
        return _one_of(_mzml_scans(given), given.name, scan)
    lines = text_lines(given.file, given.name)
    top = list(islice(lines, _LINES_TO_TELL_BY))
    if any(line.strip() == "BEGIN IONS" for line in top):
        return _one_of(_mgf_scans(chain(top, lines)), given.name, scan)
    if scan is not None:
        raise ValueError(f"{given.name} holds one list of peaks, so --scan has nothing to choose.")
    return Measured(
        *read_peak_list(list(Bounded(chain(top, lines), SPECTRUM)), given.name), given.name
    )


def _mzml_scans(given: Input) -> Iterator[_Scan]:
    for place, spectrum in enumerate(read_mzml(given.file), start=1):
        numbered = re.search(r"\bscan(?:Id)?=([0-9]+)", spectrum["id"])
        titles = (spectrum["id"], str(spectrum.get("spectrum title", "")))
        yield _Scan(numbered[1] if numbered else str(place), titles, spectrum)


def _mgf_scans(lines: Iterable[str]) -> Iterator[_Scan]:
    reader = require("pyteomics.mgf", "tables", "MGF").MGF
    spectra = (one for text in _mgf_parts(lines) for one in reader(text, read_charges=False))
    for place, spectrum in enumerate(spectra, start=1):
        if spectrum is None:
            raise ValueError("a spectrum has no END IONS")
        intensity = spectrum["intensity array"]
        if len(intensity) != len(spectrum["m/z array"]) or np.isnan(intensity).any():
            raise ValueError(f"in spectrum {place}, a peak has no intensity")
        about = spectrum["params"]
        yield _Scan(str(about.get("scans", place)), (about.get("title", ""),), spectrum)


def _mgf_parts(lines: Iterable[str]) -> Iterator[io.StringIO]:
    held, bounded = [], Bounded(lines, SPECTRUM)
    for line in bounded:
        held.append(line)
        if line.strip() == "END IONS":
            yield io.StringIO("\n".join(map(str.rstrip, held)))
            held.clear()
            bounded.next_part()
    yield io.StringIO("\n".join(map(str.rstrip, held)))


def _one_of(scans: Iterator[_Scan], name: str, wanted: str | None) -> Measured:
    seen: list[str] = []
    chosen: list[_Scan] = []
    try:
        for scan in scans:
            seen.append(scan.number)
            chosen += [scan] * (wanted in (scan.number, *scan.titles) if wanted else len(seen) == 1)
        arrays = [
            own.content.get(f"{key} array", [])
            for own in chosen[:1]
            for key in ("m/z", "intensity")
        ]
        arrays = [decoded(array) if hasattr(array, "decode") else array for array in arrays]
    except (IsopeakError, OSError):
        raise
    except Exception as error:  # The libraries' errors have no common base.
        cause = " ".join(str(getattr(error, "message", error)).split())
        raise ValueError(f"{name} cannot be read: {cause}") from None
    if not seen:
        raise ValueError(f"{name} holds no spectrum.")
    if len(chosen) != 1 or (not wanted and len(seen) > 1):
        held = f"{name} holds {len(seen):,} scans, from {seen[0]} to {seen[-1]}"
        matches = f", and {len(chosen)} of them match {wanted!r}" if wanted else ""
        raise ValueError(f"{held}{matches}. Choose one by its number or title with --scan.")
    if "profile spectrum" in chosen[0].content:
        raise ValueError(PROFILE_DATA)
    return Measured(arrays[0], arrays[1], f"{name}, scan {chosen[0].number}")
