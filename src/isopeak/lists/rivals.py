"""A table's header and first rows, and the choice among columns that fit one role."""

from collections.abc import Sequence
from itertools import combinations

from isopeak.lists.cells import (
    agree,
    are_formulas,
    filled,
    may_be_formulas,
)
from isopeak.lists.choices import Choices, no_column_error
from isopeak.lists.dialects.dialect import Dialect
from isopeak.messages import Message, Remedy
from isopeak.tabular.headings import places_of, side_of
from isopeak.tabular.rows import Row
from isopeak.text import brief

# Two columns for one of these is an error.
_NEVER_GUESSED = ("formula", "name", "adduct", "charge")
MODIFIED_SEQUENCE = "(?i)mod|label|proforma|full|(peptido|proteo)form"


class Columns:
    """A table's header and first rows, with what is known of it beforehand."""

    def __init__(
        self, header: list[str], sample: Sequence[Row], choices: Choices, dialect: Dialect | None
    ) -> None:
        self.header = header
        self.choices = choices
        self.dialect = dialect
        self._sample = sample

    def cells(self, place: int) -> list[str]:
        return [row.cell(place) for row in self._sample]

    def not_empty(self, places: list[int]) -> list[int]:
        return [place for place in places if filled(self.cells(place))]

    def all_agree(self, places: list[int]) -> bool:
        """Tell whether columns say the same. With no rows to tell by, they may not."""
        pairs = combinations(map(self.cells, places), 2)
        return all(self._sample and agree(*pair) for pair in pairs)

    def molecule_places(self, notation: str) -> list[int]:
        """Return the columns that may hold the molecules, by their headings or else their cells."""
        found = places_of(notation, self.header)
        if notation == "formula" and not self.not_empty(found):
            loose = places_of("loose formula", self.header)
            found = [one for one in loose if may_be_formulas(self.cells(one))] or found
        if notation == "formula" and not found:
            found = [one for one in range(len(self.header)) if are_formulas(self.cells(one))]
        return found

    def place_of(self, role: str, by_heading: list[int]) -> dict[str, int]:
        """Return the role with its column, or nothing. An empty column rivals no full one."""
        found = self.not_empty(by_heading) or by_heading[:1]
        if role in self.choices.columns:
            found = self.choices.chosen(role, self.header)
        elif self.dialect is not None and role in self.dialect.columns:
            found = self.dialect.places_of(role, self.header)
        if len(found) > 1 and role in _NEVER_GUESSED:
            found = sorted(found, key=lambda place: -len(filled(self.cells(place))))
        if role in _NEVER_GUESSED and not self.all_agree(found):
            found.sort()
            headings = [self.header[place] for place in found]
            rivals = " and ".join(repr(brief(heading)) for heading in headings)
            cause = f"{rivals} could each be the {role}."
            raise ValueError(Message(cause, Remedy.CHOOSE_COLUMN, role=role, headings=headings))
        if not found and (role == "formula" or self.choices.columns.get(role)):
            raise no_column_error(role, self.header, self.choices)
        return {role: found[0]} if found else {}


def places_on_side(role: str, header: list[str], side: str) -> list[int]:
    """Return a role's columns for one side of a transition, and never those of the other side."""
    sided = [heading if side_of(heading) == side else "" for heading in header]
    plain = [heading if not side_of(heading) else "" for heading in header]
    if side == "product":
        # A plain heading belongs to a plain column of formulas, if the table has one.
        is_shared = role in ("name", "id", "polarity", "rt") or not places_of("formula", plain)
        return places_of(role, sided) or (places_of(role, plain) if is_shared else [])
    if role in ("name", "id"):
        return places_of(role, plain) or places_of(role, sided)
    return places_of(role, [one or other for one, other in zip(sided, plain, strict=True)])
