"""What the page asks, answered by the library. These run in worker processes."""

import io
import json
import re
from collections.abc import Mapping, Sequence

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.ions import ion_of
from isopeak.errors import IsopeakError, holding_warnings
from isopeak.matching.by_mz import FormulaSearch, typed_mz
from isopeak.matching.files import rank_in_file
from isopeak.matching.ranking import ranking_table
from isopeak.matching.result import EXPLANATIONS, mirror_of
from isopeak.matching.valences import bounds_in, unsaturation_of
from isopeak.measured.measurement import checked_measurement
from isopeak.measured.scan_choice import ScanChoice
from isopeak.messages import Message, Remedy, message_of, worded
from isopeak.pictures.figures import mirror_figure
from isopeak.pictures.picture import mirror_spans
from isopeak.pictures.traces import with_wrapped_title
from isopeak.runtime.audience import audience, reporting_to
from isopeak.tabular.inputs import Source
from isopeak.text import counted
from isopeak.web.form import MOST_PEAKS, FieldError, Form
from isopeak.web.replies import ROWS_SHOWN, Answer, Listener, csv_of, in_words, shown
from isopeak.web.uploads import correct_answer, list_answer, screen_answer
from isopeak.web.views import pattern_view, profile_table
from isopeak.web.wording import PAGE_WORDING, ROLE_NAMES

MOST_CANDIDATES = 500
_MOST_NOTES = 30


def answer(question: str, fields: Mapping[str, str], upload: bytes) -> tuple[int, bytes]:
    """Return the status of the response, and its body as JSON."""
    listener = Listener()
    form = Form(fields)
    status = 400
    with holding_warnings() as warnings, reporting_to(listener):
        try:
            body = QUESTIONS[question](form, upload)
            if "figure" in body:
                body["figure"] = with_wrapped_title(body["figure"], form.pixels())
            status = 200
        except MemoryError:
            body = {"error": "This needs more memory than a request may take."}
        except (IsopeakError, ValueError, ArithmeticError) as error:
            message = message_of(error)
            field = error.field if isinstance(error, FieldError) else ""
            body = {"error": worded(message, PAGE_WORDING), "field": field, **_menu_for(message)}
    notes = [worded(note, PAGE_WORDING) for note in [*warnings, *listener.notes]]
    if form["bad_rows"]:  # The page asks for them apart, to fold them under their count.
        listed = list(map(in_words, listener.bad_rows[:ROWS_SHOWN]))
        body["badRows"] = {"count": len(listener.bad_rows), "first": listed}
    else:
        notes += map(in_words, listener.bad_rows)
    body["notes"] = notes[:_MOST_NOTES]
    if len(notes) > _MOST_NOTES:
        body["notes"].append(f"And {len(notes) - _MOST_NOTES:,} more.")
    return status, json.dumps(body, allow_nan=False, separators=(",", ":")).encode()


def _menu_for(message: str) -> Answer:
    """Return the menu that settles an error, if a choice of column or sheet does."""
    if not isinstance(message, Message):
        return {}
    facts = message.facts
    if message.remedy in (Remedy.CHOOSE_COLUMN, Remedy.NAME_COLUMN):
        label = f"The column with the {ROLE_NAMES.get(facts['role'], facts['role'])}"
        options = list(filter(None, facts["headings"]))
        return {"menu": {"field": f"{facts['role']}_column", "label": label, "options": options}}
    if message.remedy is Remedy.CHOOSE_SHEET and "sheets" in facts:
        return {"menu": {"field": "sheet", "label": "The sheet", "options": facts["sheets"]}}
    return {}


def _pattern(form: Form, _: bytes) -> Answer:
    if form["csv"] == "profile":
        return {"csv": csv_of([profile_table(form)])}
    figure, table, summary = pattern_view(form)
    if form["csv"]:
        return {"csv": csv_of([table])}
    rows = MOST_PEAKS if form.table() == "seen" else ROWS_SHOWN
    return {"figure": figure, "table": shown(table, rows), "summary": summary}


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
        ranking, _ = rank_in_file(
            source, candidates, searches, ScanChoice(), checked_measurement(settings)
        )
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
        "csv": csv_of([table]),
        "rank": rank,
        "summary": "\n".join(EXPLANATIONS),
    }


def _formula_searches(form: Form) -> list[FormulaSearch]:
    with form.reading("elements") as elements:
        if elements:
            bounds_in(elements)
    adducts: Sequence[str | None] = form.adducts() or [None]
    with form.reading("mz") as mz:
        return [FormulaSearch(typed_mz(mz), elements, one, form.charge()) for one in adducts if mz]


def _formulas(form: Form, _: bytes) -> Answer:
    """List the formulas that fit an m/z, the nearest first."""
    ppm = form.ppm()
    rows = []
    for search in _formula_searches(form):
        mz, adduct = float(search.mz), search.adduct
        with form.reading("mz"):
            fitting = search.fitting(mz, ppm)
        for formula in fitting:
            ion = ion_of(formula, search.charge, adduct)
            exact = ion.monoisotopic_mass / mz_divisor(ion.charge)
            error = 1e6 * (mz - exact) / exact
            rows.append((str(formula), adduct or "", exact, error, unsaturation_of(formula.atoms)))
    if not rows:
        raise FieldError("mz", Message("No formula fits.", Remedy.WIDEN_SEARCH))
    rows.sort(key=lambda row: abs(row[3]))
    texts, adducts, exact_mz, errors, unsaturations = zip(*rows, strict=True)
    table = {
        "formula": list(texts),
        "adduct": list(adducts),
        "mz": np.array(exact_mz),
        "ppm_error": np.array(errors),
        "unsaturation": np.array(unsaturations, float),
    }
    summary = f"{counted(len(rows), 'formula')} within {ppm:g} ppm"
    if not form.adducts() and not form.charge():
        summary += ". With no adduct or charge, the value was taken as a neutral molecule's mass."
    return {"table": shown(table), "csv": csv_of([table]), "summary": summary}


QUESTIONS = {
    "pattern": _pattern,
    "formulas": _formulas,
    "match": _match,
    "list": list_answer,
    "screen": screen_answer,
    "correct": correct_answer,
}
