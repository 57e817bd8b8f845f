"""The tables of a tracer experiment: El-MAVEN's export, AccuCor's simple form, or a long one."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from isopeak.errors import warn
from isopeak.files.cells import MISSING
from isopeak.files.inputs import Input
from isopeak.files.workbook import sheet_rows
from isopeak.text import LINES_ABOVE_A_HEADER, Row, brief, delimited_rows, heading_key, text_lines

# The first of a role's headings that a table has is taken.
_HEADINGS = {
    "compound": ("compound", "compoundname", "metabolite", "name", "molecule", "compoundid"),
    "formula": ("formula", "molecularformula", "chemicalformula", "sumformula"),
    "label": ("isotopelabel", "isotopologue", "isotopolog", "isotopomer", "isotope", "label"),
    "adduct": ("adduct", "adductname", "precursortype", "iontype"),
    "charge": ("charge",),
    "derivative": ("derivative", "derivativeformula"),
    "sample": ("sample", "samplename", "sampleid"),
    "area": ("area", "peakarea", "intensity", "abundance", "height"),
    "time": ("medrt",),
}
_NO_SAMPLE = re.compile(
    r"|unnamed\d+|x|no|id|index|row|(meta)?groupid|goodpeakcount|(med)?(mz|rt)|retentiontime|mass"
    r"|maxquality|expectedrtdiff|ppmdiff|parent|notes?|comments?|sum|total|mean|average"
)
_GROUPING = "'’ \xa0\u202f"


class Entry(NamedTuple):
    """One row: a labelled species, and its cells by sample."""

    line: int
    label: str
    cells: dict[str, str]
    fault: str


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
    if is_long := "sample" in places and "area" in places:
        samples, form = {"": places["area"]}, "a long table"
    else:
        samples = _sample_columns(header.cells, rows, places)
        first, last = (brief(list(samples)[end]) for end in (0, -1))
        form = f"{len(samples):,} columns of samples, from {first!r} to {last!r}"
    area_of = _number_reader([row.cells[place] for row in rows for place in samples.values()])
    return Experiment(_compounds(rows, places, samples, is_long), form, area_of)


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
    taken = {place for role, place in places.items() if role not in ("sample", "area")}
    start = keys.index("parent") + 1 if "parent" in keys and "time" in places else 0
    samples: dict[str, int] = {}
    for place in sorted(set(range(start, len(header))) - taken):
        name, cells = header[place], [row.cells[place] for row in rows]
        filled = [cell for cell in cells if cell and cell not in MISSING]
        numbers = sum(bool(re.fullmatch(rf"[-+.,\deE{_GROUPING}]+", cell)) for cell in filled)
        if _NO_SAMPLE.fullmatch(keys[place]) or 2 * numbers < len(filled):
            if name and filled:
                warn(f"The column {brief(name)!r} was not taken for a sample.")
        elif samples.setdefault(name, place) != place:
            raise ValueError(f"Two columns are headed {brief(name)!r}.")
    if not samples:
        raise ValueError(f"There is no column of areas among {brief(', '.join(header))!r}.")
    return samples


def _number_reader(cells: list[str]) -> Callable[[str], float]:
    """The table as a whole shows which mark is the decimal one. The other may group thousands."""
    commas = [cell for cell in cells if "," in cell]
    grouped = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
    is_comma = 2 * sum(not grouped.fullmatch(cell) for cell in commas) > len(commas)
    if commas and not is_comma and not any("." in own or own.count(",") > 1 for own in cells):
        raise ValueError(
            f"The comma in {commas[0]} may group thousands or mark decimals. Use a point."
        )
    point, other = ",." if is_comma else ".,"
    grouping = re.compile(rf"(?<=\d)[{other}{_GROUPING}](?=\d{{3}}(?!\d))")

    def area_of(cell: str) -> float:
        if not cell or cell in MISSING:
            return math.nan
        plain = grouping.sub("", cell).replace("−", "-")
        if not re.fullmatch(rf"[-+]?(\d+[{point}]?\d*|[{point}]\d+)([eE][-+]?0*\d\d?)?", plain):
            raise ValueError(f"{brief(cell)!r} is no area.")
        return float(plain.replace(point, "."))

    return area_of


def _compounds(
    rows: list[Row], places: dict[str, int], samples: dict[str, int], is_long: bool
) -> list[Compound]:
    """In El-MAVEN's export a compound may have several peaks. Each starts with its parent."""
    found: dict[tuple[Any, ...], Compound] = {}
    peaks, times = Counter[str](), dict[tuple[Any, ...], str]()
    name = last_formula = ""
    for line, cells, fault in rows:
        own = {role: cells[place] * (cells[place] not in MISSING) for role, place in places.items()}
        formula, given = own["formula"], own.get("compound", own["formula"])
        # Under merged cells, only a compound's first row has its name.
        name = given or (name if formula in ("", last_formula) and own["label"] else formula)
        last_formula = formula or last_formula
        adduct, charge, derivative = (own.get(r, "") for r in ("adduct", "charge", "derivative"))
        key: tuple[Any, ...] = (name, adduct, charge, derivative)
        if "time" in own:
            peaks[name] += "parent" in own["label"].lower()
            times.setdefault(key := (name, max(peaks[name], 1)), own["time"])
        compound = found.setdefault(key, Compound(name, [], adduct, charge, derivative, []))
        compound.formulas.extend({formula} - {"", *compound.formulas})
        areas = {cells[places["sample"]] if is_long else n: cells[i] for n, i in samples.items()}
        compound.entries.append(Entry(line, own["label"], areas, fault))
    return [
        own._replace(name=f"{own.name} (peak {key[1]}, at {times[key]})")
        if peaks[own.name] > 1
        else own
        for key, own in found.items()
    ]
