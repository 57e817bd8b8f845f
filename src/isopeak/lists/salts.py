"""Warning of salts and solvates, whose ions in a spectrum are seldom those of the whole."""

import re
from collections.abc import Iterable, Iterator

from isopeak.errors import warn
from isopeak.lists.records import ListRecord
from isopeak.text import counted, first_few

_SECOND_PART = re.compile(r"\A(?!InChI=)[^·•.*]+(?<!Cp)[·•.*] *[0-9]* *[A-Z\[(]")
_MOST_LINES_NAMED = 10


def noting_salts(records: Iterable[ListRecord]) -> Iterator[ListRecord]:
    """Pass the records on, and then warn of those with a formula such as C4H11N5·HCl."""
    lines = []
    for record in records:
        if not record.molecule.isalnum() and _SECOND_PART.match(record.molecule):
            lines.append(record.line)
        yield record
    if lines:
        warn(
            f"Salts or solvates were taken whole, counter-ion and all, in "
            f"{counted(len(lines), 'row')}: line {first_few(lines, _MOST_LINES_NAMED)}. "
            "A spectrum usually shows the ion of the free base or acid."
        )
