"""The page's questions about uploaded tables and runs."""

import io

from isopeak.chemistry.isotopes.shares import label_share
from isopeak.lists.choices import CHOOSABLE_ROLES
from isopeak.lists.molecules import Molecules, read_molecules
from isopeak.lists.writing import write_patterns
from isopeak.matching.result import EXPLANATIONS
from isopeak.messages import worded
from isopeak.pictures.figures import elution_figure, mirror_figure, stack_figure
from isopeak.pictures.picture import HitPicture, mirror_spans
from isopeak.pictures.traces import Figure, with_wrapped_title
from isopeak.runtime.audience import audience
from isopeak.screening.result import picture_of, table_of, tally_of
from isopeak.screening.screen import screen
from isopeak.settings import InstrumentSettings
from isopeak.tabular.inputs import Source
from isopeak.text import counted
from isopeak.tracing.table import correct_experiment
from isopeak.web.form import Form
from isopeak.web.replies import ROWS_SHOWN, Answer, csv_of, gathered, shown, with_bad_rows
from isopeak.web.wording import PAGE_WORDING
from isopeak.writers.tables import Chunk, chunk_length

_USUAL_RT_TOLERANCE = 15.0
_MOST_COMPOUNDS_DRAWN = 200
_SIDE_BY_SIDE_FROM = 600  # Pixels.
_NO_INSTRUMENT = InstrumentSettings(resolution=None, analyzer=None, reference_mz=None)
# The page shows the answers first, as a narrow window has room for few columns.
_HIT_COLUMNS = (
    "name", "verdict", "retention_time", "area", "score", "evidence", "ppm_error", "formula",
    "adduct", "mz", "height", "note",
)  # fmt: skip
_FIRST_TRACER_COLUMNS = ("sample", "compound", "isotopologue", "fraction", "enrichment")


def list_answer(form: Form, upload: bytes) -> Answer:
    isotopes = form.isotopes()
    instrument = form.instrument()
    view = form.table()
    if view == "seen":
        view = "nominal" if instrument["resolution"] is None else "centroids"
    adducts, charge = form.adducts(), form.charge()
    threshold = form.threshold() if form["threshold"] else None
    chunks: list[Chunk] = []
    with form.reading("list"):
        written = write_patterns(
            _molecules(form, upload),
            lambda table: chunks.extend(gathered(table.chunks)),
            adduct=adducts,
            charge=charge,
            min_relative=threshold,
            compositions=view == "peaks",
            nominal=view == "nominal",
            threads=1,
            **(instrument if view == "centroids" else _NO_INSTRUMENT),
            **isotopes,
        )
        if not chunks:
            raise ValueError("No row of the list could be read.")
    summary = counted(written.peaks, "peak")
    if written.failed:
        summary += f"; {counted(written.failed, 'row')} failed"
    return {
        "table": shown(chunks[0]) | {"size": written.peaks},
        "csv": csv_of(with_bad_rows(chunks) if form["bad_rows"] else chunks),
        "summary": summary,
    }


def screen_answer(form: Form, upload: bytes) -> Answer:
    """Screen a run. Every row that is shown comes with its pictures, so a click costs no search."""
    listed, run = _two_files(form, upload)
    settings = form.match_settings()
    adducts, charge = form.adducts(), form.charge()
    rt_tolerance = form.positive("rt_tolerance", _USUAL_RT_TOLERANCE)
    with form.reading("list"):
        molecules = _molecules(form, listed)
    with form.reading("run"):
        source = Source(io.BytesIO(run), "the run")
        found = screen(
            source, molecules, **settings, rt_tolerance=rt_tolerance, adduct=adducts, charge=charge
        )
    table = table_of(found)
    table = {**table, "note": [worded(note, PAGE_WORDING) for note in table["note"]]}
    pictures = filter(None, (picture_of(found, row) for row in range(min(len(found), ROWS_SHOWN))))
    figures = [_figures_of(picture, form.pixels()) for picture in pictures]
    return {
        "table": shown({heading: table[heading] for heading in _HIT_COLUMNS}),
        "csv": csv_of([table]),
        "figuresByRow": figures,
        "summary": "\n".join([f"Rows: {tally_of(found)}. Times are in seconds.", *EXPLANATIONS]),
    }


def _figures_of(picture: HitPicture, pixels: float) -> list[Figure]:
    """Return a hit's two figures. They stand side by side, if there is room."""
    width = pixels / 2 if pixels > _SIDE_BY_SIDE_FROM else pixels
    (span,) = mirror_spans([picture.mirror])
    figures = [elution_figure(picture.elution), mirror_figure(picture.mirror, span, width)]
    return [with_wrapped_title(figure, width) for figure in figures]


def correct_answer(form: Form, upload: bytes) -> Answer:
    areas, formulas = _two_files(form, upload)
    instrument = form.instrument()
    isotopes = form.isotope_table()
    purity = form.shares("purity", label_share)
    adducts, charge = form.adducts(), form.charge()
    with form.reading("adducts"):
        if len(adducts) > 1:
            raise ValueError("A tracer table takes one adduct, or a column of them.")
    tracers, positions = form.tracers(), form.positions()
    with form.reading("areas"):
        corrected = correct_experiment(
            Source(io.BytesIO(areas), "the table"),
            audience().bad_row,
            tracer=tracers,
            formulas=[Source(io.BytesIO(formulas), "the file of formulas")] if formulas else None,
            sheet=form["sheet"] or None,
            encoding=None,
            positions=positions,
            isotopes=isotopes,
            purity=purity,
            charge=charge,
            adduct=adducts[0] if adducts else None,
            **instrument,
        )
        chunks = gathered(corrected.chunks())
    answers_first = {name: chunks[0][name] for name in _FIRST_TRACER_COLUMNS if name in chunks[0]}
    pictures = corrected.pictures(_MOST_COMPOUNDS_DRAWN)
    return {
        "table": shown({**answers_first, **chunks[0]}) | {"size": sum(map(chunk_length, chunks))},
        "csv": csv_of(with_bad_rows(chunks)),
        "figuresByName": [
            [picture.title, with_wrapped_title(stack_figure(picture), form.pixels())]
            for picture in pictures
        ],
        "summary": f"{counted(len(corrected.compounds), 'compound')} corrected",
    }


def _molecules(form: Form, upload: bytes) -> Molecules:
    kind = form.kind()
    chosen = {role: form[f"{role}_column"] for role in CHOOSABLE_ROLES}
    return read_molecules(
        Source(io.BytesIO(upload), "the list"),
        kind=None if kind == "formula" else kind,
        columns={role: heading for role, heading in chosen.items() if heading},
        sheet=form["sheet"] or None,
        rt_unit=form.time_unit(),
    )


def _two_files(form: Form, upload: bytes) -> tuple[bytes, bytes]:
    """Split an upload of two files, end to end. `first_bytes` has the size of the first."""
    size = form.number("first_bytes")
    border = len(upload) if size is None else max(0, int(size))
    return upload[:border], upload[border:]
