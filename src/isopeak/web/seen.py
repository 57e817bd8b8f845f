"""The usual view of a molecule: the peaks that an instrument sees, drawn and listed alike."""

from typing import Any

import numpy as np

from isopeak.chemistry.notation.formula import Formula
from isopeak.peaks.contents import main_isotopologues
from isopeak.peaks.merged import centroids, nominal, profile
from isopeak.pictures.picture import Curve, SeenPeaks, outline
from isopeak.runtime.kernel import Floats
from isopeak.settings import IsotopeSettings, LimitSettings
from isopeak.spectra.instrument import checked_instrument
from isopeak.web.form import MOST_PEAKS, Form
from isopeak.writers.tables import Chunk

_HEAVIEST_NAMED = 2e4  # In daltons. A peak of a heavier molecule has no main isotopologue.
_PROFILE_COLUMNS = 1500
_LOWEST_VISIBLE = 2e-4  # Of a profile's top.


def seen_peaks(
    title: str, ion: Formula, form: Form, isotopes: IsotopeSettings
) -> tuple[SeenPeaks, Chunk]:
    """Return the centroids if the form has a resolution, or else the nominal peaks."""
    widths = form.widths()
    instrument = None if widths is None else checked_instrument(**widths)
    limits = LimitSettings(k=MOST_PEAKS, min_relative=form.threshold())
    with form.reading("molecule" if widths is None else "resolution"):
        if widths is None:
            peaks = nominal(ion, order="mass", **limits, **isotopes)
        else:
            peaks = centroids(ion, order="mass", **limits, **widths, **isotopes)
    relative = 100 * peaks.probability / peaks.probability.max()
    names = [""] * len(peaks)
    is_named = peaks.mass[0] < _HEAVIEST_NAMED
    if is_named:
        names = main_isotopologues(peaks, instrument, **isotopes)
    span = form.span()
    shown = slice(*peaks.mz.searchsorted(span)) if span else slice(None)
    picture = SeenPeaks(
        title,
        "nominal peaks" if widths is None else "centroids",
        ion.charge,
        peaks.mz[shown],
        relative[shown],
        names[shown],
    )
    if widths is not None:
        with form.reading("resolution"):
            mz, height = profile(ion, **widths, **isotopes)
        curve = drawn_part((mz, 100 * height / height.max()), span)
        picture = picture._replace(profile=curve, profile_name=f"profile, {instrument}")
    table: dict[str, Any] = {
        "mz" if ion.charge else "mass": picture.mz,
        "relative_percent": picture.percent,
        "abundance_percent": 100 * peaks.probability[shown],
    }
    if is_named:
        table["main_isotopologues"] = picture.compositions
    return picture, table


def drawn_part(whole: Curve, span: tuple[float, float] | None) -> Curve:
    """Return a profile within a range, thinned to what can be seen."""
    mz, height = whole
    low, high = span or (-np.inf, np.inf)
    in_span = slice(max(int(mz.searchsorted(low)) - 1, 0), mz.searchsorted(high) + 1)
    return outline(*_visible_points(mz[in_span], height[in_span]), _PROFILE_COLUMNS)


def _visible_points(mz: Floats, height: Floats) -> Curve:
    """Return the points of a profile that are high enough to see, and their neighbours."""
    is_high = height > _LOWEST_VISIBLE * height.max()
    is_kept = np.convolve(is_high, [1, 1, 1])[1:-1] > 0
    return mz[is_kept], height[is_kept]
