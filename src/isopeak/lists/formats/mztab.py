"""mzTab and mzTab-M, which hold several tables whose lines each start with a code."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from isopeak.messages import Message, Remedy
from isopeak.tabular.rows import Row
from isopeak.tabular.tables import SAMPLED_ROWS, HeadedTable

# The code of each table's rows, by that of its header.
_TABLES = {"PEH": "PEP", "PSH": "PSM", "SMH": "SML", "SEH": "SME"}
_FIXED_HEADING = "fixed modifications"
_MZ_HEADING = "exp_mass_to_charge"
_USUAL_SITES = {"UNIMOD:4": "C", "UNIMOD:39": "C"}  # For a file that names none.


def is_mztab(top_lines: list[str]) -> bool:
    contents = (line for line in top_lines if line.strip() and not line.startswith("COM"))
    return next(contents, "").startswith("MTD\t")


def mztab_table(
    lines: Iterable[str], wanted: str | None, share_read: Callable[[], float]
) -> HeadedTable:
    """Return the table whose rows have the `wanted` code, or else the first one of molecules."""
    rows = _rows(lines)
    metadata = {}
    for header in rows:
        if header.cells[0] == "MTD":
            metadata[header.cell(1)] = header.cell(2)
        code = _TABLES.get(header.cells[0])
        if code is not None and code == (wanted or code).upper():
            break
    else:
        cause = f"This mzTab file has no table of {wanted or 'peptides or small molecules'}."
        raise ValueError(Message(cause, Remedy.CHOOSE_SHEET) if wanted else cause)
    data: Iterator[Row] = (row for row in rows if row.cells[0] == code)
    if code in ("PEP", "PSM") and (fixed := _fixed_modifications(metadata)):
        header = header._replace(cells=[header.cells[0], _FIXED_HEADING, *header.cells[1:]])
        data = (row._replace(cells=[code, fixed, *row.cells[1:]]) for row in data)
    if code == "SML" and "SMF_ID_REFS" in header.cells:
        header, data = _with_measured_mz(header, rows)
    sample = list(islice(data, SAMPLED_ROWS))
    return HeadedTable(header, sample, lambda _: chain(sample, data), share_read, sheet=code)


def _with_measured_mz(header: Row, rows: Iterator[Row]) -> tuple[Row, Iterator[Row]]:
    """Return the small molecules, each with its first feature's m/z from the table after them."""
    molecules, mz_of, headings = [], {}, []
    for row in rows:
        if row.cells[0] == "SML":
            molecules.append(row)
        elif row.cells[0] == "SFH":
            headings = row.cells
        elif row.cells[0] == "SMF":
            feature = dict(zip(headings, row.cells, strict=False))
            mz_of[feature.get("SMF_ID")] = feature.get(_MZ_HEADING, "")
    place = header.cells.index("SMF_ID_REFS")

    def with_mz(row: Row) -> Row:
        mz = mz_of.get(row.cell(place).partition("|")[0].strip(), "")
        return row._replace(cells=[row.cells[0], mz, *row.cells[1:]])

    cells = [header.cells[0], _MZ_HEADING, *header.cells[1:]]
    return header._replace(cells=cells), map(with_mz, molecules)


def _fixed_modifications(metadata: dict[str, str]) -> str:
    """Return the search's fixed modifications, which rows may leave out, as "UNIMOD:4 (C)"."""
    entries = []
    for key, value in metadata.items():
        accession = re.search(r"\b(?:UNI)?MOD:[0-9]+", value)
        if accession and re.fullmatch(r"fixed_mod\[[0-9]+\]", key):
            site = metadata.get(f"{key}-site") or _USUAL_SITES.get(accession[0])
            position = metadata.get(f"{key}-position", "Anywhere")
            if site and position in ("Anywhere", f"Any {site}"):
                entries.append(f"{accession[0]} ({site})")
    return "; ".join(entries)


def _rows(lines: Iterable[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, start=1):
        yield Row(number, [cell.strip() for cell in line.split("\t")])
