"""The picture and the table of a molecule, whole or within a range of m/z."""

from typing import Any

import numpy as np

from isopeak.chemistry.isotopes.enrichment import named_masses
from isopeak.chemistry.isotopes.table import abundances_of
from isopeak.chemistry.notation.formula import Formula
from isopeak.peaks.close_up import close_up
from isopeak.peaks.merged import centroids, nominal, profile
from isopeak.peaks.result import Pattern, peak_columns, picture_of
from isopeak.peaks.single import pattern
from isopeak.pictures.figures import Figure, pattern_figure
from isopeak.pictures.lettering import typeset
from isopeak.pictures.picture import Picture, outline
from isopeak.spectra.instrument import checked_instrument
from isopeak.web.form import Form
from isopeak.writers.delimited import readable
from isopeak.writers.tables import Chunk, chunk_length, in_slices, joined

MOST_PEAKS, LEAST_RELATIVE = 2000, 1e-4
ROWS_SHOWN = 200
_CLUSTERS_IN_A_CLOSE_UP = 1.5
_PROFILE_COLUMNS = 1500


def pattern_view(form: Form) -> tuple[Figure, Chunk, str]:
    """And a line of summary for each ion."""
    ions, span = form.ions(form["molecule"], "molecule"), form.span()
    table, purity = form.enrichment()
    chemistry: Any = {"isotopes": table, "purity": purity}
    pictures, chunks, summary = [], [], []
    for adduct, ion in ions:
        with form.reading("molecule"):
            limits: Any = {"k": MOST_PEAKS, "min_relative": LEAST_RELATIVE, "order": "probability"}
            peaks = whole = pattern(ion, **limits, **chemistry, compositions=True, threads=1)
            if span:
                peaks = close_up(ion, span, MOST_PEAKS, table, purity)
        title = f"{typeset(adduct)}: " * bool(adduct) + typeset(str(ion))
        pictures.append(_picture(peaks, form, chemistry)._replace(title=title))
        columns = _columns(peaks, float(whole.probability[0]), form, chemistry)
        chunks.append(
            {"adduct": [adduct] * chunk_length(columns), **columns} if len(ions) > 1 else columns
        )
        summary.append(_summary(title, ion, chemistry))
    return pattern_figure(pictures, span, form.pixels()), joined(chunks), "\n".join(summary)


def _summary(title: str, ion: Formula, chemistry: Any) -> str:
    masses = named_masses(ion, abundances_of(chemistry["isotopes"]), chemistry["purity"])
    mono, average = (mass / (abs(ion.charge) or 1) for mass in masses)
    what = "m/z" if ion.charge else "mass"
    return f"{title}, {what} {mono:.5f} monoisotopic and {average:.4f} average"


def _picture(peaks: Pattern, form: Form, chemistry: Any) -> Picture:
    picture, span, instrument = picture_of(peaks, None), form.span(), form.instrument()
    low, high = span or (-np.inf, np.inf)
    if (high - low) * picture.size < _CLUSTERS_IN_A_CLOSE_UP:
        picture = picture._replace(is_close_up=True)
    elif span:
        whole = _within(nominal(peaks.formula, min_relative=1e-12, **chemistry), span)
        if peaks.coverage < 0.99 * whole.coverage:
            picture = picture._replace(envelope=(whole.mz, whole.probability))
    if instrument["resolution"] is None:
        return picture
    with form.reading("resolution"):
        mz, height = profile(peaks.formula, **instrument, **chemistry)
    own = slice(max(int(mz.searchsorted(low)) - 1, 0), mz.searchsorted(high) + 1)
    curve = outline(*_without_flats(mz[own], height[own]), _PROFILE_COLUMNS)
    name = f"profile, {checked_instrument(**instrument)}"
    return picture._replace(profile=curve, profile_name=name)


def _without_flats(mz: Any, height: Any) -> tuple[Any, Any]:
    """Most points of a profile are too low to see."""
    shows = np.convolve(height > 2e-4 * height.max(), [1, 1, 1])[1:-1] > 0
    return mz[shows], height[shows]


def _within(peaks: Pattern, span: tuple[float, float] | None) -> Pattern:
    return peaks[(peaks.mz >= span[0]) & (peaks.mz <= span[1])] if span else peaks


def _columns(peaks: Pattern, tallest: float, form: Form, chemistry: Any) -> Chunk:
    """`relative` is to the tallest of the whole molecule, whatever the range."""
    if (view := form.table()) == "peaks":
        return peak_columns(peaks, tallest)
    with form.reading("resolution"):
        merge, instrument = (nominal, {}) if view == "nominal" else (centroids, form.instrument())
        merged = merge(peaks.formula, min_relative=LEAST_RELATIVE, **instrument, **chemistry)
    return peak_columns(_within(merged, form.span()), float(merged.probability.max()))


def shown(chunk: Chunk) -> dict[str, Any]:
    """The first rows, as text."""
    first = next(iter(in_slices([chunk], ROWS_SHOWN)))
    return {
        "headings": list(first),
        "numeric": [not isinstance(column, list) for column in first.values()],
        "columns": [readable(name, column) for name, column in first.items()],
        "size": chunk_length(chunk),
    }
