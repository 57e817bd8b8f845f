"""Tables that have a column of counts for each element, and none of formulas."""

import re
from collections.abc import Collection, Iterator

from isopeak.chemistry.isotopes.nuclides import is_natural, nuclide_masses
from isopeak.errors import warn
from isopeak.tabular.numbers import MISSING
from isopeak.tabular.rows import Row
from isopeak.tabular.tables import HeadedTable

_COUNT = re.compile(r"([0-9]{1,9})(?:[.,]0*)?")


def has_element_columns(header: list[str]) -> bool:
    return "C" in header and "H" in header


def with_formula_column(table: HeadedTable) -> HeadedTable:
    """Return the table with a last column of the formulas that its counts make."""
    header = table.header.cells
    atoms = {}
    for place, heading in enumerate(header):
        if not (is_natural(heading) or heading in nuclide_masses()):
            continue
        cells = [row.cell(place) for row in table.sample]
        counts = sum(_count_in(cell) is not None for cell in cells)
        if heading in ("C", "H") or 2 * counts >= len(cells):
            atoms[place] = heading if is_natural(heading) else f"[{heading}]"
        else:
            warn(f"The column {heading!r} holds no counts of atoms, and is not used.")

    def extended(row: Row) -> Row:
        cells = (row.cells + [""] * len(header))[: len(header)]
        counts = {atom: _count_in(cells[place]) for place, atom in atoms.items()}
        bad_atoms = [atom for atom, count in counts.items() if count is None]
        fault = row.fault or (
            f"Its count of {bad_atoms[0]} is no whole number." if bad_atoms else ""
        )
        formula = "".join(f"{atom}{count}" for atom, count in counts.items() if count)
        return Row(row.line, [*cells, formula, *row.cells[len(header) :]], fault)

    def rows(places: Collection[int]) -> Iterator[Row]:
        return map(extended, table.rows({*atoms, *(i for i in places if i < len(header))}))

    heading = f"formula ({','.join(header[place] for place in atoms)})"
    return table._replace(
        header=table.header._replace(cells=[*header, heading]),
        sample=list(map(extended, table.sample)),
        rows=rows,
    )


def _count_in(cell: str) -> int | None:
    if not cell or cell in MISSING:
        return 0
    found = _COUNT.fullmatch(cell)
    return int(found[1]) if found else None
