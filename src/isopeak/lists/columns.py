"""Which column of a table holds what: by the user's choice, its program, heading or cells."""

import re
from collections.abc import Iterator, Mapping, Sequence

from isopeak.lists.cells import (
    are_adducts,
    are_modified_forms,
    are_parts_of,
    are_polarities,
    count_adducts,
    filled,
)
from isopeak.lists.choices import KIND_BY_NOTATION, Choices
from isopeak.lists.dialects.dialect import Dialect
from isopeak.lists.records import ChargeOwner, Evidence, MassColumn, MassQuantity, Plan
from isopeak.lists.rivals import MODIFIED_SEQUENCE, Columns, places_on_side
from isopeak.lists.times import TimeUnit, unit_named_by
from isopeak.lists.unused import unread_modifications, warn_of_unused
from isopeak.tabular.headings import heading_key, places_by_pattern, places_of, side_of
from isopeak.tabular.rows import Row

_ION_ROLES = ("name", "adduct", "charge", "polarity", "rt")
# The columns by which a row can be checked, the best first. An m/z checks its ion too.
_MASS_ROLES: dict[str, MassQuantity] = {
    "calculated mz": "mz",
    "calculated mass": "mass",
    "calculated mh": "mh",
    "mz": "mz",
    "mass": "mass",
    "mh": "mh",
    "measured mz": "mz",
    "measured mass": "mass",
}
# For a formula any m/z is better than a mass, since most slips are in the ion.
_MASS_ROLES_FOR_FORMULAS = sorted(_MASS_ROLES, key=lambda role: _MASS_ROLES[role] != "mz")
_OF_AN_ION = r"(?i)precursor.?formula|(?<![a-z])ion.?formula"


def plan_for(
    header: list[str], sample: Sequence[Row], choices: Choices, dialect: Dialect | None
) -> Plan:
    """Decide how to read a table, from its header and some of its first rows."""
    table = Columns(header, sample, choices, dialect)
    notation = _notation_of(table)
    found = table.molecule_places(notation)
    found = [place for place in found if side_of(header[place]) != "product"] or found
    if places_of("adduct", header):  # It goes on the molecule, and not on an ion's formula.
        found = [place for place in found if not re.search(_OF_AN_ION, header[place])] or found
    places = table.place_of(
        "formula", _as_modified(found, table) if notation == "sequence" else found
    )
    places |= _modification_places(table, places["formula"], notation == "sequence")
    side = "product" if side_of(header[places["formula"]]) == "product" else "precursor"
    for role in _ION_ROLES:
        found_here = places_on_side(role, header, side)
        if role == "adduct":
            found_here = _adducts_beside(places["formula"], table) or found_here
        places |= table.place_of(role, found_here)
    places = _with_time_window(places, table)
    masses = (
        list(_mass_places(table, notation == "sequence", side)) if choices.checks_masses else []
    )
    mass_column = None
    if masses:
        places["mass"], mass_column = masses[0]
    evidence = [Evidence(place, header[place], "mass", column) for place, column in masses[1:]]
    if notation != "sequence":
        is_ours = "formula" not in choices.columns and dialect is None
        evidence += _molecule_evidence(table, places["formula"], found if is_ours else [], side)
    if "name" not in places and "name" not in choices.columns:
        ids = places_on_side("id", header, side)
        is_named_by_sequence = notation == "sequence" and choices.kind_or("formula") == "formula"
        if len(ids) == 1 and not is_named_by_sequence:
            places["name"] = ids[0]
    unused = [
        place
        for place, heading in enumerate(header)
        if side_of(heading) in ("", side) and place not in places.values()
    ]
    free = [place for place in unused if side == "precursor" or side_of(header[place])]
    for role, place in _places_by_cells(free, table).items():
        if role not in choices.columns:
            places.setdefault(role, place)
    unread = []
    if dialect is None and notation == "sequence" and "modifications" not in choices.columns:
        unread = unread_modifications(table, unused, places)
    if dialect is None:
        warn_of_unused(table, unused, places, mass_column)
    return Plan(
        kind=choices.kind_or(KIND_BY_NOTATION[notation]),
        places=places,
        charge_owner=_charge_owner(header, places),
        counts_protons=choices.counts_protons or (dialect is not None and dialect.counts_protons),
        mass_column=mass_column,
        modifications_heading=header[places["modifications"]] if "modifications" in places else "",
        unread=tuple(unread),
        rt_unit=_rt_unit(table, places),
        evidence=tuple(evidence),
    )


def _as_modified(sequences: list[int], table: Columns) -> list[int]:
    """Return a column that has plain sequences again with their tags, if nothing lists those."""
    if not sequences or places_of("modifications", table.header):
        return sequences
    plain = table.cells(sequences[0])
    modified = [
        place
        for place in range(len(table.header))
        if any(re.search(r"[\[(]", cell) for cell in table.cells(place))
        and all(
            cell.strip("_") == sequence or are_modified_forms([cell], [sequence])
            for cell, sequence in zip(table.cells(place), plain, strict=True)
        )
        and place != sequences[0]
    ]
    return modified if len(modified) == 1 else sequences


def _adducts_beside(formula: int, table: Columns) -> list[int]:
    """Return the adducts whose heading starts as the formula's does, as "annotation:adduct"."""
    group = re.match(r".+[:.]|.{3,}_", table.header[formula])
    if group is None:
        return []
    beside = (place for place, one in enumerate(table.header) if one.startswith(group[0]))
    return [
        place
        for place in beside
        if count_adducts(table.cells(place)) and are_adducts(filled(table.cells(place)))
    ]


def _with_time_window(places: dict[str, int], table: Columns) -> dict[str, int]:
    """Return the places with a window's ends, unless a column has the time itself."""
    starts, ends = (places_of(role, table.header) for role in ("rt start", "rt end"))
    if not (starts and ends) or "rt" in table.choices.columns:
        return places
    times = table.not_empty([one for one in places_of("rt", table.header) if one not in starts])
    return places | ({"rt": times[0]} if times else {"rt": starts[0], "rt end": ends[0]})


def _molecule_evidence(
    table: Columns, molecule: int, formulas: list[int], side: str
) -> Iterator[Evidence]:
    """Yield the other columns of formulas and of structures, the surest first."""
    by_kind = {"formula": formulas}
    if side == "precursor":
        by_kind |= {
            kind: places_on_side(kind, table.header, side)[:1] for kind in ("inchi", "smiles")
        }
    structures = places_of("smiles", table.header) + places_of("inchi", table.header)
    for kind, places in by_kind.items():
        for place in places:
            if place != molecule and (kind != "formula" or place not in structures):
                yield Evidence(place, table.header[place], kind)


def _rt_unit(table: Columns, places: Mapping[str, int]) -> TimeUnit | None:
    place = places.get("rt end", places.get("rt"))  # The "min" of a window's start is no unit.
    by_heading = None if place is None else unit_named_by(table.header[place])
    by_program = None if table.dialect is None else table.dialect.rt_unit
    return table.choices.rt_unit or by_heading or by_program


def field_places(names: list[str], choices: Choices) -> dict[str, int]:
    """Return the place of each role among one record's fields, which others may lack or repeat."""
    places = {}
    for role in ("formula", "inchi", "smiles", *_ION_ROLES):
        if role in choices.columns:
            found = choices.chosen(role, names)
        else:
            found = places_on_side(role, names, "precursor")
        if found:
            places[role] = found[0]
    for role in _MASS_ROLES_FOR_FORMULAS:
        if found := places_on_side(role, names, "precursor"):
            places.setdefault("mass", found[0])
    return places


def _notation_of(table: Columns) -> str:
    """Return the role under which the table's molecules stand."""
    choices = table.choices
    header = table.header
    if choices.kind is None and not choices.seeks_proteins:
        named = [choices.columns["formula"].strip()] if "formula" in choices.columns else []
        if not named and table.dialect is not None:
            return table.dialect.notation
        if named:
            roles = (role for role in ("sequence", "smiles") if places_of(role, named))
            return next(roles, "formula")
    headed = [role for role in choices.notations() if choices.is_header(header, role)]
    if (
        len(headed) > 1
        and not places_of("formula", header)
        and not table.molecule_places("formula")
    ):
        headed = [role for role in headed if role != "formula"]
    usable = [role for role in headed if table.not_empty(table.molecule_places(role))] or headed
    sequence_places = table.not_empty(places_of("sequence", header))
    if usable[:1] == ["formula"] and "sequence" in usable and sequence_places:
        sequences = table.cells(sequence_places[0])
        formulas = (table.cells(place) for place in table.molecule_places("formula"))
        if all(are_parts_of(cells, sequences) for cells in formulas):  # Of its modifications, say.
            return "sequence"
    if "sequence" in headed and not table.not_empty(table.molecule_places(usable[0])):
        return "sequence"
    return (usable or choices.notations())[0]


def _modification_places(table: Columns, molecule: int, is_sequence: bool) -> dict[str, int]:
    """Return the columns of listed modifications, and of the plain sequence that they go on."""
    header = table.header
    if not is_sequence:
        return table.place_of("modifications", [])
    places: dict[str, int] = {}
    for role in ("modifications", "fixed"):
        found = [place for places in places_by_pattern(role, header) for place in places]
        # A column that only counts modifications comes last. Alone, it makes their rows bad.
        found.sort(key=lambda place: all(cell.isdigit() for cell in filled(table.cells(place))))
        places |= table.place_of(role, found)
    if "modifications" in places:
        places |= table.place_of("sites", places_of("sites", header))
    sequences = (place for found in places_by_pattern("sequence", header) for place in found)
    plain = [place for place in sequences if not re.search(MODIFIED_SEQUENCE, header[place])]
    if "formula" in table.choices.columns and molecule not in plain:
        return {}  # The user has chosen a modified sequence, which then says it all.
    return places | table.place_of(
        "plain_sequence", [place for place in plain if place != molecule]
    )


def _mass_places(table: Columns, is_sequence: bool, side: str) -> Iterator[tuple[int, MassColumn]]:
    """Yield a column of each kind of mass, the best first."""
    dialect = table.dialect
    if dialect is not None and "mass" in dialect.columns:
        for place in dialect.places_of("mass", table.header):
            yield place, MassColumn(table.header[place], dialect.calculated, "calculated")
            return
    for role in _MASS_ROLES if is_sequence else _MASS_ROLES_FOR_FORMULAS:
        for place in table.not_empty(places_on_side(role, table.header, side))[:1]:
            column = MassColumn(table.header[place], _MASS_ROLES[role], "unknown")
            if role.startswith("calculated"):
                column = column._replace(source="calculated")
            elif role.startswith("measured"):
                column = column._replace(source="measured")
            yield place, column


def _places_by_cells(free: list[int], table: Columns) -> dict[str, int]:
    places = {}
    for role, fits in (("adduct", are_adducts), ("polarity", are_polarities)):
        found = [place for place in free if fits(table.cells(place))]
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
