"""The picture and the table of a molecule, whole or within a range of m/z."""

from functools import partial

from isopeak.chemistry.notation.formula import Formula
from isopeak.matching.candidates import Candidate
from isopeak.peaks.merged import centroids, nominal, profile
from isopeak.peaks.result import Pattern, peak_columns, picture_of
from isopeak.peaks.single import pattern
from isopeak.pictures.figures import pattern_figure
from isopeak.pictures.lettering import typeset
from isopeak.pictures.picture import Picture
from isopeak.pictures.seen_figure import seen_figure
from isopeak.pictures.traces import Figure
from isopeak.settings import IsotopeSettings, ShapeSettings
from isopeak.spectra.instrument import checked_instrument
from isopeak.web.form import MOST_PEAKS, FieldError, Form
from isopeak.web.replies import gathered
from isopeak.web.seen import drawn_part, seen_peaks
from isopeak.web.summaries import analysis_in_words, masses_in_words
from isopeak.writers.tables import Chunk, chunk_length, joined

_LEAST_RELATIVE_IN_A_ZOOM = 1e-9  # Of its tallest peak.
_LEAST_PROBABILITY = 1e-300  # Not far below this, a height underflows.


def pattern_view(form: Form) -> tuple[Figure, Chunk, str]:
    """Return the picture, the table, and the lines of summary."""
    candidates = form.candidates(form["molecule"], "molecule")
    span = form.span()
    isotopes = form.isotopes()
    ions = [candidate.ion() for candidate in candidates]
    titles = list(map(_title_of, candidates))
    if form.table() == "seen":
        seen = list(map(partial(seen_peaks, form=form, isotopes=isotopes), titles, ions))
        figure = seen_figure([picture for picture, _ in seen], span, form.pixels())
        tables = [table for _, table in seen]
    else:
        fine = list(map(partial(_fine_structure, form=form, isotopes=isotopes), titles, ions))
        figure = pattern_figure([picture for picture, _ in fine], span, form.pixels())
        tables = [table for _, table in fine]
    summaries = list(map(partial(masses_in_words, isotopes=isotopes), titles, ions))
    summaries.append(analysis_in_words(Formula(candidates[0].molecule), isotopes))
    return figure, _as_one_table(tables, candidates), "\n".join(summaries)


def profile_table(form: Form) -> Chunk:
    candidates = form.candidates(form["molecule"], "molecule")
    isotopes = form.isotopes()
    tables = []
    for candidate in candidates:
        mz, intensity = profile(candidate.ion(), **_known_widths(form), **isotopes)
        tables.append({"mz": mz, "relative_percent": 100 * intensity / intensity.max()})
    return _as_one_table(gathered(tables), candidates)


def _title_of(candidate: Candidate) -> str:
    formula = typeset(str(candidate.ion()))
    return f"{typeset(candidate.adduct)}: {formula}" if candidate.adduct else formula


def _as_one_table(tables: list[Chunk], candidates: list[Candidate]) -> Chunk:
    """Join the ions' tables, told apart by a first column. One ion needs none."""
    if len(tables) == 1:
        return tables[0]
    shared = [heading for heading in tables[0] if all(heading in table for table in tables)]
    tables = [{heading: table[heading] for heading in shared} for table in tables]
    pairs = zip(candidates, tables, strict=True)
    return joined([{"adduct": [one.adduct] * chunk_length(table), **table} for one, table in pairs])


def _known_widths(form: Form) -> ShapeSettings:
    widths = form.widths()
    if widths is None:
        raise FieldError("resolution", "A profile needs a resolution.")
    return widths


def _fine_structure(
    title: str, ion: Formula, form: Form, isotopes: IsotopeSettings
) -> tuple[Picture, Chunk]:
    select = partial(pattern, ion, order="probability", compositions=True, threads=1, **isotopes)
    with form.reading("molecule"):
        if span := form.span():
            tallest = select(k=1).probability.item()
            least = form.threshold() * tallest if form["threshold"] else 0.0
            peaks = select(
                k=MOST_PEAKS,
                min_probability=max(least, _LEAST_PROBABILITY),
                min_relative=_LEAST_RELATIVE_IN_A_ZOOM,
                mz_range=span,
            )
        else:
            peaks = select(k=MOST_PEAKS, min_relative=form.threshold())
            tallest = peaks.probability.item(0)
    picture = _picture(peaks, form, isotopes)._replace(title=title)
    return picture, _columns(peaks, tallest, form, isotopes)


def _picture(peaks: Pattern, form: Form, isotopes: IsotopeSettings) -> Picture:
    picture = picture_of(peaks, None)
    widths = form.widths()
    if widths is None:
        return picture
    with form.reading("resolution"):
        curve = drawn_part(profile(peaks.formula, **widths, **isotopes), form.span())
    return picture._replace(profile=curve, profile_name=f"profile, {checked_instrument(**widths)}")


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
            merged = centroids(peaks.formula, **_known_widths(form), **isotopes)
    return peak_columns(_within(merged, form.span()), float(merged.probability.max()))
