"""Extracting chromatograms from centroided scans."""

from typing import NamedTuple

import numpy as np

from isopeak.measured.spectrum import Spectrum
from isopeak.runtime.kernel import FloatRows, Floats, Ints, entry_point, kernel


class Scans(NamedTuple):
    """Scans in order of time. Scan `i` has the centroids from `starts[i]` to before `stops[i]`."""

    seconds: Floats
    starts: Ints
    stops: Ints
    centroids: Spectrum

    def between(self, start: int, stop: int) -> "Scans":
        part = slice(start, stop)
        return Scans(self.seconds[part], self.starts[part], self.stops[part], self.centroids)


class Stretch(NamedTuple):
    """The scans of one chromatographic peak."""

    scans: Scans
    ion: Floats  # Its height in each scan.
    weights: Floats  # That height in the scans that are to be averaged, and else 0.
    height: float  # The ion's, to which the spectrum is scaled.


def chromatograms(scans: Scans, mz: Floats, reach: Floats) -> FloatRows:
    """Return a row for each m/z, with the tallest centroid within its reach in each scan, or 0."""
    heights = np.full((len(mz), len(scans.seconds)), 0.0)  # Untouched zeros are slow to read.
    order = mz.argsort()
    _write_chromatograms(scans, mz[order], reach[order], order, heights)
    return heights


@kernel
def first_from(scans: Scans, scan: int, mz: float) -> int:
    """Return the first of a scan's centroids that is not below an m/z."""
    start = scans.starts[scan]
    return int(start + np.searchsorted(scans.centroids.mz[start : scans.stops[scan]], mz))


@entry_point
def _write_chromatograms(
    scans: Scans, wanted: Floats, reach: Floats, rows: Ints, out: FloatRows
) -> None:
    """Fill `out`, which starts as zeros. The wanted m/z ascend, so a scan costs one walk."""
    mz, heights = scans.centroids
    widest = reach[np.argmax(reach)]
    for scan in range(len(scans.seconds)):
        first = 0  # Of the wanted m/z that can reach the centroid.
        for centroid in range(first_from(scans, scan, wanted[0] - widest), scans.stops[scan]):
            while first < len(wanted) and wanted[first] < mz[centroid] - widest:
                first += 1
            if first == len(wanted):
                break
            place = first
            while place < len(wanted) and wanted[place] <= mz[centroid] + widest:
                if abs(mz[centroid] - wanted[place]) <= reach[place]:
                    out[rows[place], scan] = max(out[rows[place], scan], heights[centroid])
                place += 1
