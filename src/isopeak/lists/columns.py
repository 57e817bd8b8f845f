"""Which column of a table holds what, by its heading or else by its cells."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from isopeak.chemistry.isotopes.nuclides import ATOMIC_NUMBERS
from isopeak.errors import warn
from isopeak.lists.cells import are_polarities, count_adducts, filled, modify
from isopeak.tabular.headings import by_pattern, headed, heading_key, side_of
from isopeak.text import brief

ROLES = ("formula", "name", "adduct", "charge", "polarity")  # Those that a flag can choose.
_MAY_CHANGE_THE_ION = "adduct|^ion$|labeltype|(modifications?|^mods|^ptms?)$"


class Plan(NamedTuple):
    """How a table is read."""

    kind: str  # What the formula's column holds: "formula", "sequence" or "smiles".
    places: dict[str, int]  # By role.
    charge_is: str = "plain"  # Or by its heading: the molecule's "own", or the "ion's".


class Layout(NamedTuple):
    """What the user has said about the input."""

    columns: Mapping[str, str]  # Headings by role; an empty one means to use none.
    kind: str = ""  # As in a plan, or empty to go by the headings.
    sheet: str | None = None
    encoding: str | None = None

    def readings(self) -> Iterator["Layout"]:
        """In the order to be tried, so that a title such as "Peptides" hides no formula column."""
        kinds = ["formula", "smiles", "inchi", "sequence"]
        for kind in [self.kind] if self.kind else kinds[: 1 if "formula" in self.columns else None]:
            yield self._replace(kind=kind)

    def is_header(self, cells: list[str]) -> bool:
        is_a_peptide = cells in (["PEPTIDE"], ["PEPTIDES"]) and not self.columns
        return not is_a_peptide and bool(
            self._chosen("formula", cells)
            or ("formula" not in self.columns and headed(self.kind, cells))
        )

    def is_molecule(self, cell: str) -> bool:
        """Beyond much doubt, as a title may spell atoms too."""
        if self.kind == "sequence":
            return bool(re.fullmatch("[A-Z]{6,}", cell))
        is_usual = re.fullmatch(r"(?=.*[0-9])([A-Z][a-z]?[0-9]*+)++", cell)
        return bool(is_usual) and set(re.findall("[A-Z][a-z]?", cell)) <= ATOMIC_NUMBERS.keys()

    def plan(self, header: list[str], sample: Sequence[list[str]], kind: str) -> Plan:
        """`sample` has some of the first rows, and `kind` is the reading that found the header."""
        places = self._molecule(header, kind)
        molecule = header[places["formula"]]
        if not self.kind and "formula" in self.columns:
            kind = next((own for own in ("sequence", "smiles") if headed(own, [molecule])), kind)
        if kind == "sequence":
            places = self._with_modifications(header, places)
        side = "product" if side_of(molecule) == "product" else "precursor"
        for role in (*ROLES[1:], "mass", "mz"):
            places |= self._one(role, header, _paired(role, header, side))
        if "name" not in places and "name" not in self.columns:
            is_found = kind == "sequence" and not self.kind
            ids = [places["formula"]] if is_found else headed("id", header)
            places |= {"name": ids[0]} if len(ids) == 1 else {}
        unused = [i for i, cell in enumerate(header) if side_of(cell) in ("", side)]
        unused = [i for i in unused if i not in places.values()]
        free = [i for i in unused if side == "precursor" or side_of(header[i])]
        for role, place in _by_cells(free, sample).items():
            if role not in self.columns:
                places.setdefault(role, place)
        _warn_of_doubts(header, sample, unused, places)
        charge = header[places["charge"]] if "charge" in places else ""
        return Plan(
            kind.replace("inchi", "formula"), places, _charge_is(charge, "adduct" in places)
        )

    def _with_modifications(self, header: list[str], places: dict[str, int]) -> dict[str, int]:
        """FragPipe's modified sequences are rounded, and lack the fixed modifications."""
        sequences = (place for found in by_pattern("sequence", header) for place in found)
        plain = [place for place in sequences if "modif" not in header[place].lower()]
        if "formula" in self.columns:
            plain = [place for place in plain if place == places["formula"]]
        assigned = headed("modifications", header)
        return {"formula": plain[0], "modifications": assigned[0]} if plain and assigned else places

    def first_places(self, names: list[str]) -> dict[str, int]:
        """For one record's fields, which others may lack or repeat."""
        found = {
            role: self._chosen(role, names)
            if role in self.columns
            else _paired(role, names, "precursor")
            for role in (*ROLES, "mass", "mz")
        }
        return {role: places[0] for role, places in found.items() if places}

    def _molecule(self, header: list[str], kind: str) -> dict[str, int]:
        found = headed(kind, header)
        precursors = [i for i in found if side_of(header[i]) != "product"]
        return self._one("formula", header, precursors or found)

    def _chosen(self, role: str, header: list[str]) -> list[int]:
        wanted = self.columns.get(role, "").strip()
        exact = [i for i, cell in enumerate(header) if wanted and cell == wanted]
        return exact or [i for i, c in enumerate(header) if c and c.casefold() == wanted.casefold()]

    def _one(self, role: str, header: list[str], found: list[int]) -> dict[str, int]:
        found = self._chosen(role, header) if role in self.columns else found
        if len(found) > 1 and role in ROLES[:4]:
            both = " and ".join(repr(brief(header[i])) for i in found)
            raise ValueError(f"{both} could each be the {role}. Choose with --{role}-column.")
        if not found and (role == "formula" or self.columns.get(role)):
            raise self.no_column(role, header)
        return {role: found[0]} if found else {}

    def no_column(self, role: str, header: list[str]) -> ValueError:
        wanted = repr(self.columns[role]) if role in self.columns else f"for the {role}"
        headings = ", ".join(repr(brief(cell)) for cell in header[:60]) + ", ..." * (
            len(header) > 60
        )
        return ValueError(
            f"There is no column {wanted} among {headings}. "
            f"Give the table a header, and name the column with --{role}-column."
        )


def _paired(role: str, header: list[str], side: str) -> list[int]:
    """Never a column of a transition's other side. A plain heading goes with a plain formula."""
    sided, plain = ([cell * (side_of(cell) == own) for cell in header] for own in (side, ""))
    if side == "product":
        is_shared = role in ("name", "polarity") or not headed("formula", plain)
        return headed(role, sided) or headed(role, plain) * is_shared
    if role == "name":
        return headed(role, plain) or headed(role, sided)
    return headed(role, [one or other for one, other in zip(sided, plain, strict=True)])


def _column(place: int, sample: Sequence[list[str]]) -> list[str]:
    return ["".join(row[place : place + 1]) for row in sample]


def _by_cells(unused: list[int], sample: Sequence[list[str]]) -> dict[str, int]:
    """A column with an adduct here and there is someone's notes."""
    found: dict[str, list[int]] = {"adduct": [], "polarity": []}
    for place in unused:
        cells = _column(place, sample)
        adducts = count_adducts(cells)
        found["adduct"] += [place] * (
            2 * adducts >= len(cells) and 2 * adducts > len(filled(cells))
        )
        found["polarity"] += [place] * are_polarities(cells)
    return {role: places[0] for role, places in found.items() if len(places) == 1}


def _charge_is(heading: str, has_adducts: bool) -> str:
    key = heading_key(heading)
    if key.startswith("formal") or (key.startswith("net") and not has_adducts):
        return "own"
    return "ion's" if has_adducts or side_of(key) or re.match("ion|chargestate|z", key) else "plain"


def _warn_of_doubts(
    header: list[str], sample: Sequence[list[str]], unused: list[int], places: Mapping[str, int]
) -> None:
    molecule, molecules = header[places["formula"]], _column(places["formula"], sample)
    is_modified = "modifications" in places or re.search("(?i)mod|proforma|full", molecule)
    for place in sorted(set(unused) - set(places.values())):
        key, cells = heading_key(header[place]), _column(place, sample)
        found = re.search(_MAY_CHANGE_THE_ION, key)
        if found and found[1] and is_modified:
            found = None if "modifications" in places or "assigned" not in key else found
        if key.endswith("labeltype") and set(map(str.lower, cells)) <= {"light", ""}:
            continue
        if found or count_adducts(cells) or (not is_modified and modify(cells, molecules)):
            warn(f"The column {brief(header[place])!r} is not used.")
    if "ionformula" in heading_key(molecule) and "adduct" in places and "mz" not in places:
        warn(f"Adducts are added to {molecule!r}. If it has them already, give --adduct-column ''.")
