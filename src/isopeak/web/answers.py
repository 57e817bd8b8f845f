"""What the page asks, answered by the library. These run in worker processes."""

import io
import json
import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from isopeak.errors import IsopeakError, holding_warnings
from isopeak.lists.molecules import read_molecules
from isopeak.lists.writing import write_patterns
from isopeak.matching.by_mz import FormulaSearch, typed_mz
from isopeak.matching.files import rank_in_file
from isopeak.matching.ranking import ranking_table
from isopeak.matching.result import EXPLANATIONS, mirror_of
from isopeak.matching.runs import ScanChoice
from isopeak.matching.valences import bounds_in
from isopeak.messages import message_of, worded
from isopeak.pictures.figures import mirror_figure
from isopeak.pictures.picture import mirror_spans
from isopeak.runtime.audience import Audience, BadRow, audience, reporting_to
from isopeak.settings import InstrumentSettings
from isopeak.tabular.inputs import Source
from isopeak.text import brief, counted
from isopeak.web.form import FieldError, Form
from isopeak.web.views import pattern_view, shown
from isopeak.web.wording import PAGE_WORDING
from isopeak.writers.delimited import write_csv
from isopeak.writers.tables import Chunk, Table, chunk_length

MOST_ROWS = 500_000  # Of a list's table.
MOST_CANDIDATES = 500
_MOST_NOTES = 30
_NO_INSTRUMENT = InstrumentSettings(resolution=None, analyzer=None, reference_mz=None)

Answer = dict[str, Any]  # It is sent as JSON.


class _Page(Audience):
    """Keeps what the library says, for the notes under the answer."""

    wording = PAGE_WORDING

    def __init__(self) -> None:
        self.notes: list[str] = []

    def note(self, text: str) -> None:
        self.notes.append(text)

    def bad_row(self, row: BadRow) -> None:
        self.note(f"Line {row.line}, {brief(row.name or row.text)!r}: {row.cause}")


def answer(question: str, fields: Mapping[str, str], upload: bytes) -> tuple[int, bytes]:
    """Return the status of the response, and its body as JSON."""
    page = _Page()
    status = 400
    with holding_warnings() as warnings, reporting_to(page):
        try:
            body = QUESTIONS[question](Form(fields), upload)
            status = 200
        except MemoryError:
            body = {"error": "This needs more memory than a request may take."}
        except (IsopeakError, ValueError, ArithmeticError) as error:
            field = error.field if isinstance(error, FieldError) else ""
            body = {"error": worded(message_of(error), PAGE_WORDING), "field": field}
    notes = [*warnings, *page.notes]
    body["notes"] = [worded(note, PAGE_WORDING) for note in notes[:_MOST_NOTES]]
    if len(notes) > _MOST_NOTES:
        body["notes"].append(f"And {len(notes) - _MOST_NOTES:,} more.")
    return status, json.dumps(body, allow_nan=False, separators=(",", ":")).encode()


def _pattern(form: Form, _: bytes) -> Answer:
    figure, table, summary = pattern_view(form)
    if form["csv"]:
        return {"csv": _csv([table])}
    return {"figure": figure, "table": shown(table), "summary": summary}


def _match(form: Form, upload: bytes) -> Answer:
    candidates = form.candidates(form["molecule"], "molecule") if form["molecule"] else []
    for rival in filter(None, re.split(r"[\s,;]+", form["rivals"])):
        candidates += form.candidates(rival, "rivals")
    searches = _formula_searches(form)
    if not candidates and not searches:
        raise FieldError("mz", "Type a molecule, or the m/z for which to find formulas.")
    settings = form.match_settings()  # A bare purity needs the candidates to have been read.
    source = Source(io.BytesIO(upload), "The spectrum")
    with form.reading("spectrum"):
        ranking, _ = rank_in_file(source, candidates, searches, ScanChoice(), settings)
    if len(ranking) > MOST_CANDIDATES:
        audience().note(f"The best {MOST_CANDIDATES} of {len(ranking):,} candidates are listed.")
    listed = ranking[:MOST_CANDIDATES]
    table = ranking_table(listed)
    rank = min(max(int(form.number("rank") or 1), 1), len(listed))
    mirror = mirror_of(listed[rank - 1], as_written=True)
    span, _ = mirror_spans([mirror, mirror_of(listed[0])])  # The best one's range, if they overlap.
    figure = mirror_figure(mirror, span, form.pixels())
    return {
        "figure": figure,
        "table": shown(table),
        "csv": _csv([table]),
        "rank": rank,
        "summary": "\n".join(EXPLANATIONS),
    }


def _formula_searches(form: Form) -> list[FormulaSearch]:
    with form.reading("elements") as elements:
        if elements:
            bounds_in(elements)
    adducts: Sequence[str | None] = form.adducts() or [None]
    with form.reading("mz") as mz:
        return [FormulaSearch(typed_mz(mz), elements, adduct, None) for adduct in adducts if mz]


def _list(form: Form, upload: bytes) -> Answer:
    isotopes = form.isotopes()
    instrument = form.instrument()
    view = form.table()
    kind = form.kind()
    chunks: list[Chunk] = []
    with form.reading("list"):
        source = Source(io.BytesIO(upload), "the list")
        written = write_patterns(
            read_molecules(source, kind=None if kind == "formula" else kind),
            partial(_keep_chunks, chunks),
            adduct=form.adducts(),
            compositions=view == "peaks",
            nominal=view == "nominal",
            threads=1,
            **(instrument if view == "centroids" else _NO_INSTRUMENT),
            **isotopes,
        )
    summary = counted(written.peaks, "peak")
    if written.failed:
        summary += f"; {counted(written.failed, 'row')} failed"
    table = shown(chunks[0]) | {"size": written.peaks}
    return {"table": table, "csv": _csv(chunks), "summary": summary}


def _keep_chunks(chunks: list[Chunk], table: Table) -> None:
    rows = 0
    for chunk in table.chunks:
        chunks.append(chunk)
        rows += chunk_length(chunk)
        if rows > MOST_ROWS:
            raise ValueError(f"The page makes at most {MOST_ROWS:,} rows. Use isopeak batch.")


def _csv(chunks: list[Chunk]) -> str:
    text = io.BytesIO()
    write_csv(Table(chunks, {}), text)
    return text.getvalue().decode()


QUESTIONS = {"pattern": _pattern, "match": _match, "list": _list}
