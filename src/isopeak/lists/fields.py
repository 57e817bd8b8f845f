"""Records of several lines with named fields, as in SDF and MSP."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

from isopeak.lists.cells import MISSING
from isopeak.lists.columns import Layout
from isopeak.lists.records import CELLS, Record
from isopeak.tabular.bounds import RECORD_LIMIT, BoundedLines

Fields = dict[str, str]


def split_records(
    lines: Iterable[str], is_end: Callable[[str], bool]
) -> Iterator[tuple[int, list[str]]]:
    """Each one's first line number, and its lines without their endings."""
    held: list[str] = []
    bounded, number = BoundedLines(lines, RECORD_LIMIT), 0
    for number, line in enumerate(map(str.rstrip, bounded), start=1):
        if not is_end(line):
            held.append(line)
            continue
        if any(held):
            yield number - len(held), held
        held = []
        bounded.start_next_part()
    if any(held):
        yield number + 1 - len(held), held


def as_record(row: int, line: int, fields: Fields, layout: Layout) -> Record:
    """Fields have the names that columns have."""
    values = list(fields.values())
    places = _places(tuple(fields), tuple(layout.columns.items()))
    record = Record(
        row, line, "", *(values[places[r]].strip() if r in places else "" for r in CELLS)
    )
    return record._replace(molecule="") if record.molecule in MISSING else record


@lru_cache(maxsize=256)
def _places(names: tuple[str, ...], chosen: tuple[tuple[str, str], ...]) -> dict[str, int]:
    return Layout(dict(chosen)).first_places(list(names))
