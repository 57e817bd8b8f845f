"""mzTab and mzTab-M, which hold several tables whose lines each start with a code."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from isopeak.lists.dialects.dialect import Dialect
from isopeak.messages import Message, Remedy
from isopeak.tabular.rows import Row
from isopeak.tabular.tables import SAMPLED_ROWS, HeadedTable

# The code of each table's rows, by that of its header.
_TABLES = {"PEH": "PEP", "PSH": "PSM", "SMH": "SML", "SEH": "SME"}

MZTAB_PEPTIDES = Dialect(
    "mzTab",
    signature=("PSH", "sequence"),
    columns={"formula": ("sequence",), "modifications": ("modifications",)},
)
MZTAB_SMALL_MOLECULES = Dialect(
    "mzTab",
    signature=("SMH", "chemical_formula"),
    columns={
        "formula": ("chemical_formula",),
        "name": ("chemical_name", "description"),
        "adduct": ("adduct_ions",),
        "modifications": ("modifications",),
    },
    notation="formula",
    counts_protons=True,
)


def is_mztab(top_lines: list[str]) -> bool:
    contents = (line for line in top_lines if line.strip() and not line.startswith("COM"))
    return next(contents, "").startswith("MTD\t")


def mztab_table(
    lines: Iterable[str], wanted: str | None, share_read: Callable[[], float]
) -> HeadedTable:
    """Return the table whose rows have the `wanted` code, or else the first one of molecules."""
    rows = _rows(lines)
    for header in rows:
        code = _TABLES.get(header.cells[0])
        if code is not None and code == (wanted or code).upper():
            break
    else:
        cause = f"This mzTab file has no table of {wanted or 'peptides or small molecules'}."
        raise ValueError(Message(cause, Remedy.CHOOSE_SHEET) if wanted else cause)
    data = (row for row in rows if row.cells[0] == code)
    sample = list(islice(data, SAMPLED_ROWS))
    return HeadedTable(header, sample, lambda _: chain(sample, data), share_read, sheet=code)


def _rows(lines: Iterable[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, start=1):
        yield Row(number, [cell.strip() for cell in line.split("\t")])
