"""The tables of a tracer experiment: El-MAVEN's export, AccuCor's simple form, or a long one."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from isopeak.errors import warn
from isopeak.lists.cells import MISSING
from isopeak.tabular.decoding import text_lines
from isopeak.tabular.headings import heading_key
from isopeak.tabular.inputs import Input
from isopeak.tabular.rows import LINES_ABOVE_A_HEADER, Row, delimited_rows
from isopeak.tabular.workbook import sheet_rows
from isopeak.text import brief, counted
from isopeak.tracing.areas import are_areas, area_reader
from isopeak.tracing.species_names import is_unlabelled

# The first of a role's headings that a table has is taken.
_HEADINGS = {
    "compound": ("compound", "compoundname", "metabolite", "name", "molecule", "compoundid"),
    "formula": ("formula", "molecularformula", "chemicalformula", "sumformula"),
    "label": ("isotopelabel", "isotopologue", "isotopolog", "isotopomer", "isotope", "label"),
    "adduct": ("adduct", "adductname", "precursortype", "iontype"),
    "charge": ("charge",),
    "derivative": ("derivative", "derivativeformula"),
    "sample": ("sample", "samplename", "sampleid", "filename", "replicatename"),
    "area": ("area", "peakarea", "intensity", "abundance", "height", "value"),
    "mz": ("medmz", "mz"),
    "time": ("medrt",),
    "group": ("metagroupid",),
}
_OF_AN_ION = ("adduct", "charge", "derivative")
_NO_SAMPLE = re.compile(
    r"|unnamed\d+|x|no|id|index|row|(meta)?groupid|goodpeakcount|(med)?(mz|rt)|retentiontime"
    r"|(calc|calculated|exact|monoisotopic)?(mass|mw|molecularweight)|resolution|purity"
    r"|maxquality|expectedrtdiff|ppmdiff|parent|notes?|comments?|sum|total|mean|average"
    r"|label|compoundid"
)


class Entry(NamedTuple):
    """One row: a labelled species, and its cells by sample."""

    line: int
    label: str
    cells: dict[str, str]
    fault: str
    mz: str


class Compound(NamedTuple):
    name: str
    formulas: list[str]  # Those that its rows give. There should be one.
    adduct: str
    charge: str
    derivative: str
    entries: list[Entry]


class Experiment(NamedTuple):
    compounds: list[Compound]
    description: str
    area_of: Callable[[str], float]  # A cell's number. NaN if it is empty.


def read_experiment(given: Input, sheet: str | None, encoding: str | None) -> Experiment:
    header, *rows = _rows(given, sheet, encoding)
    places = _places(header.cells)
    rows = [_fitted(row, header) for row in rows if row.cells != header.cells]
    if not rows:
        raise ValueError(f"{given.name} has no rows under its headings.")
    for name in {"tracer", "resolution", "purity"} & set(map(heading_key, header.cells)):
        warn(f"The column of {name} is not read. --{name} sets that, for the whole table.")
    if is_long := "sample" in places:
        if "area" not in places:
            raise ValueError(f"{given.name} has a column of samples, and needs one headed area.")
        samples, form = {"": places["area"]}, "a long table"
    else:
        samples = _sample_columns(header.cells, rows, places)
        names = [repr(brief(name)) for name in samples]
        shown = names if len(names) < 13 else [*names[:6], "...", *names[-6:]]
        form = f"{counted(len(names), 'sample')} ({', '.join(shown)})"
    area_of = area_reader([row.cells[place] for row in rows for place in samples.values()])
    compounds = _compounds(rows, places, samples, is_long)
    _warn_of_respellings(compounds)
    return Experiment(compounds, form, area_of)


def _places(header: list[str]) -> dict[str, int]:
    keys = list(map(heading_key, header))
    found = {role: [own for own in usual if own in keys] for role, usual in _HEADINGS.items()}
    return {role: keys.index(own[0]) for role, own in found.items() if own}


def _is_header(cells: list[str]) -> bool:
    return {"formula", "label"} <= _places(cells).keys()


def _rows(given: Input, sheet: str | None, encoding: str | None) -> Iterator[Row]:
    """The header first."""
    needed = "needs columns headed formula and isotopologue (or isotopeLabel), and areas"
    if not given.start.startswith(b"PK\x03\x04"):
        if rows := delimited_rows(text_lines(given.file, given.name, encoding), _is_header):
            return rows
        raise ValueError(f"{given.name} {needed}.")
    tables, sheets = {}, sheet_rows(given.file, given.name)
    for name, (own, _) in sheets.items():
        top = list(islice(own, LINES_ABOVE_A_HEADER))
        headers = [place for place, row in enumerate(top) if _is_header(row.cells)]
        if headers and sheet in (None, name):
            tables[name] = (top[headers[0] :], own)
    if len(tables) != 1:
        names = ", ".join(map(repr, tables or sheets))
        raise ValueError(
            f"Choose a sheet of {given.name} with --sheet. It has {names}, and one {needed}."
        )
    ((top, rest),) = tables.values()
    width = len(top[0].cells)  # A workbook leaves out a row's empty end.
    return (row._replace(cells=(row.cells + [""] * width)[:width]) for row in [*top, *rest])


def _fitted(row: Row, header: Row) -> Row:
    width = len(header.cells)
    has_slipped = any(row.cells[width:]) or any(header.cells[len(row.cells) :])
    fault = f"It has {len(row.cells)} cells under {width} headings." * has_slipped
    return Row(row.line, (row.cells + [""] * width)[:width], row.fault or fault)


def _sample_columns(header: list[str], rows: list[Row], places: dict[str, int]) -> dict[str, int]:
    keys = list(map(heading_key, header))
    taken = {place for role, place in places.items() if role != "area"}
    is_maven = "parent" in keys and "time" in places  # Its own columns go without saying.
    samples: dict[str, int] = {}
    for place in sorted(set(range(len(header))) - taken):
        name, cells = header[place], [row.cells[place] for row in rows]
        if _NO_SAMPLE.fullmatch(keys[place]) or not are_areas(cells):
            if name and not (is_maven and _NO_SAMPLE.fullmatch(keys[place])):
                warn(f"The column {brief(name)!r} was not taken for a sample.")
        elif samples.setdefault(name, place) != place:
            raise ValueError(f"Two columns are headed {brief(name)!r}.")
    if not samples:
        raise ValueError(f"There is no column of areas among {brief(', '.join(header))!r}.")
    return samples


def _filled_down(rows: list[Row], places: dict[str, int]) -> Iterator[dict[str, str]]:
    """Each row's cells by role. What holds for a compound or sample may stand on its first row."""
    above = blank = dict.fromkeys(_HEADINGS, "")
    for row in rows:
        own = blank | {
            role: row.cells[i] * (row.cells[i] not in MISSING) for role, i in places.items()
        }
        if not own["compound"]:
            continues = own["formula"] in ("", above["formula"]) and own["label"]
            own["compound"] = above["compound"] if continues else own["formula"]
        is_next = not own["formula"] or not is_unlabelled(own["label"])
        if own["compound"] == above["compound"] and is_next:
            own |= {role: own[role] or above[role] for role in ("formula", *_OF_AN_ION)}
        own["sample"] = row.cells[places["sample"]] or above["sample"] if "sample" in places else ""
        yield (above := own)


def _with_peaks(rows: list[dict[str, str]]) -> list[dict[str, str]]:
    """In El-MAVEN's export a compound may have several peaks, each with a parent.

    A row belongs to the parent of its group, and of several to the nearest in time.
    """
    parents: dict[str, list[dict[str, str]]] = {}
    for own in rows:
        if is_unlabelled(own["label"]):
            parents.setdefault(own["compound"], []).append(own)
    named = []
    for own in rows:
        peaks = parents.setdefault(own["compound"], [])
        fitting = [peak for peak in peaks if own["group"] in (peak["group"], "0", "")]
        if not fitting:
            peaks.append(own)
        apart = [(peak is not own, abs(_time(peak) - _time(own))) for peak in fitting]
        named.append((own, peaks, fitting[apart.index(min(apart))] if fitting else own))

    def name(peaks: list[dict[str, str]], peak: dict[str, str]) -> str:
        number = [other is peak for other in peaks].index(True) + 1
        return peak["compound"] + f" (peak {number}, at {peak['time']})" * (len(peaks) > 1)

    return [
        own | {"compound": name(peaks, peak), "adduct": own["adduct"] or peak["adduct"]}
        for own, peaks, peak in named
    ]


def _time(row: dict[str, str]) -> float:
    found = re.match(r"\d+([.,]\d+)?", row["time"])
    return float(found[0].replace(",", ".")) if found else 0.0


def _compounds(
    rows: list[Row], places: dict[str, int], samples: dict[str, int], is_long: bool
) -> list[Compound]:
    roles = list(_filled_down(rows, places))
    found: dict[tuple[str, ...], Compound] = {}
    has_peaks = "time" in places and not is_long
    for (line, cells, fault), own in zip(
        rows, _with_peaks(roles) if has_peaks else roles, strict=True
    ):
        adduct, charge, derivative = (own[role] for role in _OF_AN_ION)
        key = (own["compound"], adduct, charge, derivative)
        compound = found.setdefault(key, Compound(key[0], [], adduct, charge, derivative, []))
        compound.formulas.extend({own["formula"]} - {"", *compound.formulas})
        areas = {own["sample"] if is_long else name: cells[i] for name, i in samples.items()}
        label = " ".join(own["label"].split())
        compound.entries.append(Entry(line, label, areas, fault, own["mz"]))
    return list(found.values())


def _warn_of_respellings(compounds: list[Compound]) -> None:
    """A slip in one row's name would part it from its compound, and change every fraction."""
    first: dict[tuple[str, ...], str] = {}
    for name, formulas, *_, entries in compounds:
        letters = re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name)).casefold()
        if (other := first.setdefault((letters, *formulas), name)) != name:
            warn(
                f"Line {entries[0].line}: {brief(name)!r} is taken as another compound than "
                f"{brief(other)!r}. If they are one, spell them alike."
            )
