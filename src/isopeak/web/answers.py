"""What the page asks, answered by the library. These run in worker processes."""

import io
import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from isopeak.checks import positive_number
from isopeak.engine.request import USUAL_MIN_RELATIVE, checked_request
from isopeak.errors import IsopeakError, holding_warnings
from isopeak.lists.columns import Layout
from isopeak.lists.ions import Reading
from isopeak.lists.job import BadRow, Job, as_chunk, solve_records
from isopeak.lists.self_check import self_checked
from isopeak.lists.sources import read_source
from isopeak.matching.candidates import Named, Sought, ranked, ranking, written_mz
from isopeak.matching.runs import Inquiry
from isopeak.matching.valences import bounds_in
from isopeak.pictures.figures import mirror_figure
from isopeak.pictures.picture import mirror_spans
from isopeak.tabular.inputs import input_of
from isopeak.text import counted
from isopeak.web.form import FieldError, Form
from isopeak.web.views import pattern_view, shown
from isopeak.writers.delimited import write_csv
from isopeak.writers.tables import Chunk, Table, chunk_length

MOST_ROWS = 500_000  # Of a list's table.
MOST_CANDIDATES = 500
_MOST_NOTES = 30

Answer = dict[str, Any]


def answer(question: str, fields: Mapping[str, str], upload: bytes) -> tuple[int, bytes]:
    """The status, and the body as JSON."""
    notes: list[str] = []
    with holding_warnings() as warnings:
        try:
            status, body = 200, QUESTIONS[question](Form(fields), upload, notes.append)
        except MemoryError:
            status, body = 400, {"error": "This needs more memory than a request may take."}
        except (IsopeakError, ValueError, ArithmeticError) as error:
            status, body = 400, {"error": _for_the_page(str(error))}
            body["field"] = error.field if isinstance(error, FieldError) else ""
    notes = [*map(_for_the_page, warnings), *notes]
    more = [f"And {len(notes) - _MOST_NOTES:,} more."] * (len(notes) > _MOST_NOTES)
    body["notes"] = notes[:_MOST_NOTES] + more
    return status, json.dumps(body, allow_nan=False, separators=(",", ":")).encode()


def _for_the_page(message: str) -> str:
    """Advice names the command's flags, and the page has fields for some."""
    kinds = {"peptide": "Peptide", "smiles": "SMILES", "dna": "DNA", "rna": "RNA"}
    message = re.sub(
        r"--(peptide|smiles|dna|rna)\b", lambda m: f"the kind “{kinds[m[1]]}”", message
    )
    return re.sub(r"--(resolution|adduct|elements|ppm)\b", r"the \1", message)


def _pattern(form: Form, _: bytes, __: Callable[[str], None]) -> Answer:
    figure, table, summary = pattern_view(form)
    if form["csv"]:
        return {"csv": _csv([table])}
    return {"figure": figure, "table": shown(table), "summary": summary}


def _match(form: Form, upload: bytes, tell: Callable[[str], None]) -> Answer:
    table, purity = form.enrichment()
    with form.reading("ppm") as text:
        ppm = positive_number(form.number("ppm"), "ppm") if text else 5.0
    settings = {**form.instrument(), "ppm": ppm, "isotopes": table, "purity": purity}
    others = [text for text in re.split(r"[\s,;]+", form["rivals"]) if text]
    texts = [("molecule", form["molecule"])] * bool(form["molecule"])
    named = [
        Named(text, adduct, ion)
        for field, text in texts + [("rivals", text) for text in others]
        for adduct, ion in form.ions(text, field)
    ]
    with form.reading("elements") as elements:
        if elements:
            bounds_in(elements)
    with form.reading("mz") as mz:
        sought = [Sought(written_mz(mz), elements, own, None) for own in form.adducts() if mz]
    if not named and not sought:
        raise FieldError("mz", "Type a molecule, or the m/z for which to find formulas.")
    with _about("spectrum"), input_of(io.BytesIO(upload), "The spectrum") as given:
        candidates = ranked(given, named, sought, Inquiry(settings, tell))
    if len(candidates) > MOST_CANDIDATES:
        tell(f"The best {MOST_CANDIDATES} of {len(candidates):,} candidates are listed.")
    rows = ranking(candidates := candidates[:MOST_CANDIDATES], False)
    chosen = min(max(int(form.number("rank") or 1), 1), len(candidates))
    mirrors = [own.mirror() for own in (candidates[chosen - 1], candidates[0])]
    figure = mirror_figure(mirrors[0], mirror_spans(mirrors)[0], form.pixels())
    return {"figure": figure, "table": shown(rows), "csv": _csv([rows]), "rank": chosen}


def _list(form: Form, upload: bytes, tell: Callable[[str], None]) -> Answer:
    (table, purity), instrument, view = form.enrichment(), form.instrument(), form.table()
    limits = (20, None, None, None) if view == "peaks" else (None, None, None, USUAL_MIN_RELATIVE)
    merging = (view == "nominal", *(instrument.values() if view == "centroids" else ()))
    options = ("probability" if view == "peaks" else "mass", 1, 1, None)
    request = checked_request(limits, options, table, purity, view == "peaks", "cuts", merging)
    adducts, bad = tuple(filter(None, form.adducts())), list[BadRow]()
    with _about("list"), input_of(io.BytesIO(upload), "The list") as given:
        kind = form.kind()
        listed = read_source(
            given, Layout({}, {"formula": "", "smiles": kind}.get(kind, "sequence"))
        )
        tell(f"Read as {listed.description}.")
        holds, roles, charge_is = listed.plan
        kind = holds.replace("sequence", "peptide") if kind == "formula" else kind
        job = Job(request, Reading(kind, adducts, None, charge_is), {})
        records = listed.records
        if not roles or "mass" in roles or "mz" in roles:
            records = self_checked(records, job.reading)
        chunks = _bounded(as_chunk(own, job) for own in solve_records(records, job, bad.append))
    for row in bad:
        tell(f"Line {row.line}, {(row.name or row.text)[:60]!r}: {row.cause}")
    rows = sum(map(chunk_length, chunks))
    summary = counted(rows, "peak") + f"; {counted(len(bad), 'row')} failed" * bool(bad)
    return {"table": shown(chunks[0]) | {"size": rows}, "csv": _csv(chunks), "summary": summary}


def _bounded(chunks: Iterator[Chunk]) -> list[Chunk]:
    kept, rows = [], 0
    for chunk in chunks:
        kept.append(chunk)
        if (rows := rows + chunk_length(chunk)) > MOST_ROWS:
            raise ValueError(f"The page makes at most {MOST_ROWS:,} rows. Use isopeak batch.")
    return kept


@contextmanager
def _about(field: str) -> Iterator[None]:
    try:
        yield
    except (IsopeakError, ValueError) as error:
        raise FieldError(getattr(error, "field", field), error) from None


def _csv(chunks: list[Chunk]) -> str:
    text = io.BytesIO()
    write_csv(Table(chunks, {}), text)
    return text.getvalue().decode()


QUESTIONS = {"pattern": _pattern, "match": _match, "list": _list}
