"""What is declared of a program's tables."""

from collections.abc import Mapping
from typing import NamedTuple

from isopeak.lists.records import MassQuantity
from isopeak.lists.times import TimeUnit
from isopeak.tabular.headings import heading_key


class Dialect(NamedTuple):
    """A program's headings. Those of a role that is left out are found in the usual way."""

    program: str
    signature: str  # Headings that together only this program writes, with commas between.
    # For each role its headings, of which the first that a table has is taken. None of them
    # means that the role has no column.
    columns: Mapping[str, str]
    notation: str = "sequence"  # What the column for the role "formula" holds.
    calculated: MassQuantity = "mass"  # What the column for the role "mass" holds.
    counts_protons: bool = False  # Whether a charge beside a neutral formula does.
    has_open_end: bool = False  # Whether a row may go on past the last heading.
    has_alternatives: bool = False  # Whether a cell may name several molecules, split by "|".
    skipped_row: str | None = None  # The first cell of a row that is no data.
    rt_unit: TimeUnit | None = None

    def wrote(self, header: list[str]) -> bool:
        keys = set(map(heading_key, header))
        is_signed = all(heading_key(heading) in keys for heading in self.signature.split(","))
        return is_signed and bool(self.places_of("formula", header))

    def places_of(self, role: str, header: list[str]) -> list[int]:
        keys = list(map(heading_key, header))
        wanted = filter(None, map(heading_key, self.columns[role].split(",")))
        return [keys.index(key) for key in wanted if key in keys][:1]
