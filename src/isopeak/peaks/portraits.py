"""What the picture of a pattern holds."""

import math
from collections.abc import Callable

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.engine.request import Request
from isopeak.engine.single import solve_one
from isopeak.engine.views import NOMINAL
from isopeak.pictures.lettering import typeset
from isopeak.pictures.picture import Picture
from isopeak.pictures.scene import NEARLY_ALL
from isopeak.runtime.kernel import Ints
from isopeak.selection.problem import BY_MASS, Limits, Options
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.profile import profile
from isopeak.spectra.tallest import Sticks

LEAST_HEIGHT = 1e-250  # Peaks that are all rarer are scaled up to this.
_LEAST_DRAWN = 1e-3  # Of the tallest nominal peak, in the outline of a whole envelope.
_LEAST_OUTLINED_IN_A_RANGE = 1e-12  # A range may lie far down a flank.
_CLUSTERS_IN_A_CLOSE_UP = 1.5


def portrait(
    name: str,
    sticks: Sticks,
    charge: int,
    compositions_of: Callable[[Ints], list[str]],
    instrument: Instrument | None,
) -> Picture:
    """Return the picture of some peaks, with their profile if there is an instrument."""
    title = " + ".join(map(typeset, name.split(" + ")))
    mz = sticks.mass / mz_divisor(charge)
    picture = Picture(title, charge, mz, sticks.probability, compositions_of)
    if instrument is None:
        return picture
    curve = profile(sticks, charge, instrument)
    return picture._replace(profile=curve, profile_name=f"profile, {instrument}")


def with_envelope(picture: Picture, ion: Formula, request: Request) -> Picture:
    """Add the ion's nominal peaks, under the same isotopes, unless nearly all of them is shown.

    For a range of m/z only those within it are added, and none for a cluster or two.
    """
    low, high = request.mz_range or (-math.inf, math.inf)
    if (high - low) * mz_divisor(ion.charge) < _CLUSTERS_IN_A_CLOSE_UP:
        return picture._replace(is_close_up=True)
    if picture.probability.sum() >= NEARLY_ALL:
        return picture
    nominal_request = request._replace(
        limits=Limits(
            min_relative=_LEAST_OUTLINED_IN_A_RANGE if request.mz_range else _LEAST_DRAWN
        ),
        options=Options(BY_MASS, alpha=1.0),
        view=request.view._replace(kind=NOMINAL),
        compositions=False,
        method="cuts",
        mz_range=None,
    )
    peaks, _ = solve_one(ion, None, None, nominal_request)
    mz = peaks.mass / mz_divisor(ion.charge)
    within = (low <= mz) & (mz <= high)
    if picture.probability.sum() >= NEARLY_ALL * peaks.probability[within].sum():
        return picture
    return picture._replace(envelope=(mz[within], peaks.probability[within]))
