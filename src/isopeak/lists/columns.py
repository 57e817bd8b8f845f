"""Which column of a table holds what: by the user's choice, by its heading, or by its cells."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from isopeak.errors import warn
from isopeak.lists.cells import are_adducts, are_modified_forms, are_polarities, count_adducts
from isopeak.lists.records import ChargeOwner, Plan
from isopeak.messages import Message, Remedy
from isopeak.settings import Kind
from isopeak.tabular.headings import heading_key, places_by_pattern, places_of, side_of
from isopeak.tabular.rows import HeaderTest, Row
from isopeak.text import brief, first_few

CHOOSABLE_ROLES = ("formula", "name", "adduct", "charge", "polarity")
_OTHER_ROLES = ("name", "adduct", "charge", "polarity", "mass", "mz")
_NEVER_GUESSED = (
    "formula",
    "name",
    "adduct",
    "charge",
)  # Two columns for one of these is an error.
# The headings under which molecules stand, in the order in which they are sought. So a title such
# as "Peptides" hides no column of formulas.
_KIND_BY_NOTATION: dict[str, Kind] = {
    "formula": "formula",
    "smiles": "smiles",
    "inchi": "formula",
    "sequence": "peptide",
}
_MAY_CHANGE_THE_ION = "adduct|^ion$|labeltype"
_MAY_HOLD_MODIFICATIONS = "(modifications?|^mods|^ptms?)$"
_MOST_HEADINGS_SHOWN = 60


class Choices(NamedTuple):
    """What the user has said about a list."""

    columns: Mapping[str, str]  # Headings by role; an empty one means to use no column.
    kind: Kind | None = None  # None is to go by the headings.
    seeks_proteins: bool = False  # As a digest does.

    def notations(self) -> list[str]:
        """Return the roles under which the column of molecules is sought, in order."""
        if self.kind is not None:
            return [self.kind if self.kind in ("formula", "smiles") else "sequence"]
        if self.seeks_proteins:
            return ["sequence"]
        return ["formula"] if "formula" in self.columns else list(_KIND_BY_NOTATION)

    def kind_or(self, usual: Kind) -> Kind:
        """Return the kind of molecule, where the format's own is `usual`."""
        return self.kind or ("peptide" if self.seeks_proteins else usual)

    def header_tests(self) -> list[HeaderTest]:
        return [partial(self.is_header, notation=notation) for notation in self.notations()]

    def is_header(self, cells: list[str], notation: str) -> bool:
        if "formula" in self.columns:
            return bool(self.chosen("formula", cells))
        is_a_peptide = cells in (["PEPTIDE"], ["PEPTIDES"]) and not self.columns
        return not is_a_peptide and bool(places_of(notation, cells))

    def chosen(self, role: str, header: list[str]) -> list[int]:
        """Return the places of the heading that the user gave, in any case if none has it as is."""
        wanted = self.columns[role].strip()
        if not wanted:
            return []
        exact = [place for place, heading in enumerate(header) if heading == wanted]
        folded = wanted.casefold()
        return exact or [i for i, heading in enumerate(header) if heading.casefold() == folded]


def plan_for(header: list[str], sample: Sequence[Row], choices: Choices) -> Plan:
    """Decide how to read a table, from its header and some of its first rows."""
    notation = _notation_of(header, choices)
    places = _molecule_places(header, notation, choices)
    side = "product" if side_of(header[places["formula"]]) == "product" else "precursor"
    for role in _OTHER_ROLES:
        places |= _one_place(role, header, _places_on_side(role, header, side), choices)
    if "name" not in places and "name" not in choices.columns:
        is_named_by_sequence = notation == "sequence" and choices.kind_or("formula") == "formula"
        ids = [places["formula"]] if is_named_by_sequence else places_of("id", header)
        if len(ids) == 1:
            places["name"] = ids[0]
    unused = [
        place
        for place, heading in enumerate(header)
        if side_of(heading) in ("", side) and place not in places.values()
    ]
    free = [place for place in unused if side == "precursor" or side_of(header[place])]
    for role, place in _places_by_cells(free, sample).items():
        if role not in choices.columns:
            places.setdefault(role, place)
    _warn_of_unused(header, sample, unused, places)
    return Plan(choices.kind_or(_KIND_BY_NOTATION[notation]), places, _charge_owner(header, places))


def field_places(names: list[str], choices: Choices) -> dict[str, int]:
    """Return the place of each role among one record's fields, which others may lack or repeat."""
    places = {}
    for role in ("formula", *_OTHER_ROLES):
        if role in choices.columns:
            found = choices.chosen(role, names)
        else:
            found = _places_on_side(role, names, "precursor")
        if found:
            places[role] = found[0]
    return places


def no_column_error(role: str, header: list[str], choices: Choices) -> ValueError:
    is_sequence = role == "formula" and choices.notations() == ["sequence"]
    wanted = "for the sequence" if is_sequence else f"for the {role}"
    if role in choices.columns:
        wanted = repr(choices.columns[role])
    headings = first_few([repr(brief(heading)) for heading in header], _MOST_HEADINGS_SHOWN)
    cause = f"There is no column {wanted} among {headings}."
    return ValueError(Message(cause, Remedy.NAME_COLUMN, role=role, headings=header))


def _notation_of(header: list[str], choices: Choices) -> str:
    if choices.kind is None and not choices.seeks_proteins and "formula" in choices.columns:
        chosen = [choices.columns["formula"].strip()]
        return next((role for role in ("sequence", "smiles") if places_of(role, chosen)), "formula")
    notations = choices.notations()
    return next((role for role in notations if choices.is_header(header, role)), notations[0])


def _molecule_places(header: list[str], notation: str, choices: Choices) -> dict[str, int]:
    found = places_of(notation, header)
    precursors = [place for place in found if side_of(header[place]) != "product"]
    places = _one_place("formula", header, precursors or found, choices)
    assigned = places_of("modifications", header)
    if notation != "sequence" or not assigned:
        return places
    # FragPipe's modified sequences are rounded, and lack the fixed modifications.
    sequences = (place for found in places_by_pattern("sequence", header) for place in found)
    plain = [place for place in sequences if "modif" not in header[place].lower()]
    if "formula" in choices.columns:
        plain = [place for place in plain if place == places["formula"]]
    return {"formula": plain[0], "modifications": assigned[0]} if plain else places


def _one_place(role: str, header: list[str], found: list[int], choices: Choices) -> dict[str, int]:
    """Return the role with its column, or nothing. The user's choice overrides what was found."""
    if role in choices.columns:
        found = choices.chosen(role, header)
    if len(found) > 1 and role in _NEVER_GUESSED:
        headings = [header[place] for place in found]
        rivals = " and ".join(repr(brief(heading)) for heading in headings)
        cause = f"{rivals} could each be the {role}."
        raise ValueError(Message(cause, Remedy.CHOOSE_COLUMN, role=role, headings=headings))
    if not found and (role == "formula" or choices.columns.get(role)):
        raise no_column_error(role, header, choices)
    return {role: found[0]} if found else {}


def _places_on_side(role: str, header: list[str], side: str) -> list[int]:
    """Return a role's columns for one side of a transition, and never those of the other side."""
    sided = [heading if side_of(heading) == side else "" for heading in header]
    plain = [heading if not side_of(heading) else "" for heading in header]
    if side == "product":
        # A plain heading belongs to a plain column of formulas, if the table has one.
        is_shared = role in ("name", "polarity") or not places_of("formula", plain)
        return places_of(role, sided) or (places_of(role, plain) if is_shared else [])
    if role == "name":
        return places_of(role, plain) or places_of(role, sided)
    return places_of(role, [one or other for one, other in zip(sided, plain, strict=True)])


def _column(place: int, sample: Sequence[Row]) -> list[str]:
    return [row.cell(place) for row in sample]


def _places_by_cells(free: list[int], sample: Sequence[Row]) -> dict[str, int]:
    places = {}
    for role, fits in (("adduct", are_adducts), ("polarity", are_polarities)):
        found = [place for place in free if fits(_column(place, sample))]
        if len(found) == 1:
            places[role] = found[0]
    return places


def _charge_owner(header: list[str], places: Mapping[str, int]) -> ChargeOwner:
    key = heading_key(header[places["charge"]]) if "charge" in places else ""
    has_adducts = "adduct" in places
    if key.startswith("formal") or (key.startswith("net") and not has_adducts):
        return "molecule"
    if has_adducts or side_of(key) or key.startswith(("ion", "chargestate", "z")):
        return "ion"
    return "plain"


def _warn_of_unused(
    header: list[str], sample: Sequence[Row], unused: list[int], places: Mapping[str, int]
) -> None:
    """Warn of the columns that are not read, and yet may change what a row means."""
    molecule_heading = header[places["formula"]]
    molecules = _column(places["formula"], sample)
    has_assigned = "modifications" in places
    is_modified = has_assigned or bool(re.search("(?i)mod|proforma|full", molecule_heading))
    for place in unused:
        key = heading_key(header[place])
        cells = _column(place, sample)
        is_all_light = key.endswith("labeltype") and set(map(str.lower, cells)) <= {"light", ""}
        if place in places.values() or is_all_light:
            continue
        may_change_ion = re.search(_MAY_CHANGE_THE_ION, key) or count_adducts(cells)
        may_modify = bool(re.search(_MAY_HOLD_MODIFICATIONS, key))
        if is_modified:
            adds_modifications = may_modify and "assigned" in key and not has_assigned
        else:
            adds_modifications = may_modify or are_modified_forms(cells, molecules)
        if may_change_ion or adds_modifications:
            warn(f"The column {brief(header[place])!r} is not used.")
    if "ionformula" in heading_key(molecule_heading) and "adduct" in places and "mz" not in places:
        warn(Message(f"Adducts are added to {molecule_heading!r}.", Remedy.IGNORE_ADDUCT_COLUMN))
