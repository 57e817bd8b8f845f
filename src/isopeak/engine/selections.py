"""The online selection that a request asks for, for a stream and for what a workspace cannot do."""

import math
from typing import TYPE_CHECKING, Protocol

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.engine.request import Request
from isopeak.runtime.deferred import Deferred
from isopeak.selection.problem import Molecule, Peaks

if TYPE_CHECKING:
    from isopeak.selection.cuts import online as cuts
    from isopeak.selection.neutronstar import method as neutronstar
    from isopeak.selection.ranges import online as ranges
else:
    cuts = Deferred("isopeak.selection.cuts.online")
    neutronstar = Deferred("isopeak.selection.neutronstar.method")
    ranges = Deferred("isopeak.selection.ranges.online")


class Selection(Protocol):
    def take(self, size: int) -> Peaks:
        """Return the next `size` peaks, or those that the limits still allow."""


def selection_of(molecule: Molecule, charge: int, request: Request) -> Selection:
    if request.mz_range is not None:
        return range_selection_of(molecule, charge, request)
    if request.method == "cuts":
        return cuts.CutsSelection(molecule, request.limits, request.options)
    return neutronstar.NeutronStarSelection(molecule, request.limits, request.options)


def range_selection_of(
    molecule: Molecule, charge: int, request: Request
) -> "ranges.RangeSelection":
    assert request.mz_range is not None
    divisor = mz_divisor(charge)
    low_mz, high_mz = request.mz_range
    low, high = low_mz * divisor, high_mz * divisor
    # A product may be rounded outward, and its m/z would then lie outside the range.
    if low / divisor < low_mz:
        low = math.nextafter(low, math.inf)
    if high / divisor > high_mz:
        high = math.nextafter(high, -math.inf)
    return ranges.RangeSelection(molecule, (low, high), request.limits, request.options)
