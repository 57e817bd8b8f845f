"""What the picture of a pattern holds."""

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

_LEAST_DRAWN = 1e-3  # Of the tallest nominal peak, in the outline of a whole envelope.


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
    """Add the whole ion's nominal peaks, under the same isotopes, unless nearly all is shown."""
    if picture.probability.sum() >= NEARLY_ALL:
        return picture
    nominal_request = request._replace(
        limits=Limits(min_relative=_LEAST_DRAWN),
        options=Options(BY_MASS, alpha=1.0),
        view=request.view._replace(kind=NOMINAL),
        compositions=False,
        method="cuts",
    )
    peaks, _ = solve_one(ion, None, None, nominal_request)
    return picture._replace(envelope=(peaks.mass / mz_divisor(ion.charge), peaks.probability))
