"""What the user has said about a list, and which rows can then be its header."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from isopeak.lists.cells import is_surely_a_formula
from isopeak.lists.dialects.elements import has_element_columns
from isopeak.lists.times import TimeUnit
from isopeak.messages import Message, Remedy
from isopeak.settings import Kind
from isopeak.tabular.headings import places_of
from isopeak.tabular.rows import HeaderTest
from isopeak.text import brief, first_few

CHOOSABLE_ROLES = ("formula", "name", "adduct", "charge", "polarity", "modifications", "rt")
# The headings under which molecules stand, in the order in which they are sought. So a title such
# as "Peptides" hides no column of formulas.
KIND_BY_NOTATION: dict[str, Kind] = {
    "formula": "formula",
    "smiles": "smiles",
    "inchi": "formula",
    "sequence": "peptide",
}
_MOST_HEADINGS_SHOWN = 60


class Choices(NamedTuple):
    """What the user has said about a list."""

    columns: Mapping[str, str]  # Headings by role; an empty one means to use no column.
    kind: Kind | None = None  # None is to go by the headings.
    seeks_proteins: bool = False  # As a digest does.
    counts_protons: bool = False
    checks_masses: bool = True
    rt_unit: TimeUnit | None = None

    def notations(self) -> list[str]:
        """Return the roles under which the column of molecules is sought, in order."""
        if self.kind is not None:
            return [self.kind if self.kind in ("formula", "smiles") else "sequence"]
        if self.seeks_proteins:
            return ["sequence"]
        return ["formula"] if "formula" in self.columns else list(KIND_BY_NOTATION)

    def kind_or(self, usual: Kind) -> Kind:
        """Return the kind of molecule, where the format's own is `usual`."""
        return self.kind or ("peptide" if self.seeks_proteins else usual)

    def header_tests(self) -> list[HeaderTest]:
        tests: list[HeaderTest] = [
            partial(self.is_header, notation=one) for one in self.notations()
        ]
        return [*tests, has_element_columns] if self.seeks_formulas() else tests

    def seeks_formulas(self) -> bool:
        return "formula" not in self.columns and self.kind_or("formula") == "formula"

    def is_header(self, cells: list[str], notation: str) -> bool:
        if "formula" in self.columns:
            return bool(self.chosen("formula", cells))
        is_a_peptide = cells in (["PEPTIDE"], ["PEPTIDES"]) and not self.columns
        if notation == "formula" and len(cells) > 1 and places_of("loose formula", cells):
            return bool(places_of(notation, cells)) or not any(map(is_surely_a_formula, cells))
        return not is_a_peptide and bool(places_of(notation, cells))

    def chosen(self, role: str, header: list[str]) -> list[int]:
        """Return the places of the heading that the user gave, in any case if none has it as is."""
        wanted = self.columns[role].strip()
        if not wanted:
            return []
        exact = [place for place, heading in enumerate(header) if heading == wanted]
        folded = wanted.casefold()
        return exact or [i for i, heading in enumerate(header) if heading.casefold() == folded]


def no_column_error(role: str, header: list[str], choices: Choices) -> ValueError:
    is_sequence = role == "formula" and choices.notations() == ["sequence"]
    wanted = "for the sequence" if is_sequence else f"for the {role}"
    if role in choices.columns:
        wanted = repr(choices.columns[role])
    headings = first_few([repr(brief(heading)) for heading in header], _MOST_HEADINGS_SHOWN)
    cause = f"There is no column {wanted} among {headings}."
    return ValueError(Message(cause, Remedy.NAME_COLUMN, role=role, headings=header))
