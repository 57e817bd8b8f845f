"""Records of several lines with named fields, as in SDF and MSP."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from isopeak.lists.choices import Choices
from isopeak.lists.columns import field_places
from isopeak.lists.records import CELL_ROLES, Evidence, ListRecord
from isopeak.lists.times import unit_named_by
from isopeak.tabular.bounds import RECORD_LIMIT, BoundedLines
from isopeak.tabular.numbers import MISSING

Fields = dict[str, str]
STRUCTURE_FIELDS = (Evidence(0, "InChI", "inchi"), Evidence(0, "SMILES", "smiles"))


def split_records(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of each record's first line, and its lines without their endings."""
    bounded = BoundedLines(lines, RECORD_LIMIT)
    record: list[str] = []
    first_line = 1
    for number, line in enumerate(map(str.rstrip, bounded), start=1):
        if line != separator:
            record.append(line)
            continue
        if any(record):
            yield first_line, record
        record = []
        first_line = number + 1
        bounded.start_next_part()
    if any(record):
        yield first_line, record


def record_of(row: int, line: int, fields: Fields, choices: Choices) -> ListRecord:
    """Return the record that some fields make. They have the names that columns have."""
    values = list(fields.values())
    places = _places(tuple(fields), tuple(choices.columns.items()))
    cells = (values[places[role]].strip() if role in places else "" for role in CELL_ROLES)
    record = ListRecord(row, line, "", *cells)  # type: ignore[arg-type]
    structures = (places.get(column.kind) for column in STRUCTURE_FIELDS)
    evidence = ("" if place is None else values[place].strip().strip('"') for place in structures)
    record = record._replace(evidence=tuple(evidence))
    if record.rt and not (choices.rt_unit or unit_named_by(record.rt)):
        unit = unit_named_by(list(fields)[places["rt"]])  # As RTINSECONDS does.
        record = record._replace(rt=f"{record.rt} {unit}") if unit else record
    return record._replace(molecule="") if record.molecule in MISSING else record


@lru_cache(maxsize=256)
def _places(names: tuple[str, ...], chosen: tuple[tuple[str, str], ...]) -> dict[str, int]:
    return field_places(list(names), Choices(dict(chosen)))
