"""The picture and the table of a molecule, whole or within a range of m/z."""

from typing import Any, cast

import numpy as np

from isopeak.chemistry.isotopes.enrichment import named_masses
from isopeak.chemistry.isotopes.table import IsotopeTable, abundances_of
from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.peaks.close_up import close_up
from isopeak.peaks.merged import centroids, nominal, profile
from isopeak.peaks.result import Pattern, peak_columns, picture_of
from isopeak.peaks.single import pattern
from isopeak.pictures.figures import Figure, pattern_figure
from isopeak.pictures.lettering import typeset
from isopeak.pictures.picture import Picture, outline
from isopeak.runtime.kernel import Floats
from isopeak.settings import IsotopeSettings, ShapeSettings
from isopeak.spectra.instrument import checked_instrument
from isopeak.web.form import Form
from isopeak.writers.delimited import readable
from isopeak.writers.tables import Chunk, chunk_length, in_slices, joined

MOST_PEAKS = 2000
LEAST_RELATIVE = 1e-4
ROWS_SHOWN = 200
_CLUSTERS_IN_A_CLOSE_UP = 1.5
_LEAST_IN_AN_OUTLINE = 1e-12  # Of the tallest nominal peak, as a range may lie far down a flank.
_OUTLINED_BELOW = 0.99  # The peaks' share of their range's probability.
_PROFILE_COLUMNS = 1500
_LOWEST_VISIBLE = 2e-4  # Of a profile's top.


def pattern_view(form: Form) -> tuple[Figure, Chunk, str]:
    """Return the picture, the table, and a line of summary for each ion."""
    candidates = form.candidates(form["molecule"], "molecule")
    span = form.span()
    isotopes = form.isotopes()
    pictures, chunks, summaries = [], [], []
    for candidate in candidates:
        ion = candidate.ion()
        with form.reading("molecule"):
            peaks = pattern(
                ion,
                k=MOST_PEAKS,
                min_relative=LEAST_RELATIVE,
                order="probability",
                compositions=True,
                threads=1,
                **isotopes,
            )
            tallest = float(peaks.probability[0])
            if span:
                table = cast(IsotopeTable, isotopes["isotopes"])
                peaks = close_up(ion, span, MOST_PEAKS, table, isotopes["purity"] or {})
        title = typeset(str(ion))
        if candidate.adduct:
            title = f"{typeset(candidate.adduct)}: {title}"
        pictures.append(_picture(peaks, form, isotopes)._replace(title=title))
        columns = _columns(peaks, tallest, form, isotopes)
        if len(candidates) > 1:
            columns = {"adduct": [candidate.adduct] * chunk_length(columns), **columns}
        chunks.append(columns)
        summaries.append(_summary(title, ion, isotopes))
    return pattern_figure(pictures, span, form.pixels()), joined(chunks), "\n".join(summaries)


def _summary(title: str, ion: Formula, isotopes: IsotopeSettings) -> str:
    masses = named_masses(ion, abundances_of(isotopes["isotopes"]), isotopes["purity"] or {})
    monoisotopic, average = (mass / mz_divisor(ion.charge) for mass in masses)
    quantity = "m/z" if ion.charge else "mass"
    return f"{title}, {quantity} {monoisotopic:.5f} monoisotopic and {average:.4f} average"


def _widths(form: Form) -> ShapeSettings:
    """Return the instrument's settings, where the form is known to have a resolution."""
    return cast(ShapeSettings, {**form.instrument(), "shape": "gaussian"})


def _picture(peaks: Pattern, form: Form, isotopes: IsotopeSettings) -> Picture:
    picture = picture_of(peaks, None)
    span = form.span()
    low, high = span or (-np.inf, np.inf)
    if (high - low) * mz_divisor(peaks.charge) < _CLUSTERS_IN_A_CLOSE_UP:
        picture = picture._replace(is_close_up=True)
    elif span:
        whole = _within(nominal(peaks.formula, min_relative=_LEAST_IN_AN_OUTLINE, **isotopes), span)
        if peaks.coverage < _OUTLINED_BELOW * whole.coverage:
            picture = picture._replace(envelope=(whole.mz, whole.probability))
    if form.instrument()["resolution"] is None:
        return picture
    with form.reading("resolution"):
        mz, height = profile(peaks.formula, **_widths(form), **isotopes)
    in_span = slice(max(int(mz.searchsorted(low)) - 1, 0), mz.searchsorted(high) + 1)
    curve = outline(*_visible_points(mz[in_span], height[in_span]), _PROFILE_COLUMNS)
    name = f"profile, {checked_instrument(**form.instrument())}"
    return picture._replace(profile=curve, profile_name=name)


def _visible_points(mz: Floats, height: Floats) -> tuple[Floats, Floats]:
    """Return the points of a profile that are high enough to see, and their neighbours."""
    is_high = height > _LOWEST_VISIBLE * height.max()
    is_kept = np.convolve(is_high, [1, 1, 1])[1:-1] > 0
    return mz[is_kept], height[is_kept]


def _within(peaks: Pattern, span: tuple[float, float] | None) -> Pattern:
    return peaks[(peaks.mz >= span[0]) & (peaks.mz <= span[1])] if span else peaks


def _columns(peaks: Pattern, tallest: float, form: Form, isotopes: IsotopeSettings) -> Chunk:
    """Return the table. Its heights are relative to the whole molecule's, whatever the range."""
    view = form.table()
    if view == "peaks":
        return peak_columns(peaks, tallest)
    with form.reading("resolution"):
        if view == "nominal":
            merged = nominal(peaks.formula, **isotopes)
        else:
            merged = centroids(peaks.formula, **_widths(form), **isotopes)
    return peak_columns(_within(merged, form.span()), float(merged.probability.max()))


def shown(chunk: Chunk) -> dict[str, Any]:
    """Return a table's first rows as text, in the form that the page draws."""
    first = next(iter(in_slices([chunk], ROWS_SHOWN)))
    return {
        "headings": list(first),
        "numeric": [not isinstance(column, list) for column in first.values()],
        "columns": [readable(name, column) for name, column in first.items()],
        "size": chunk_length(chunk),
    }
