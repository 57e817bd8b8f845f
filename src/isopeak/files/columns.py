"""Which column of a table holds what, by its heading or else by its cells."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from isopeak.chemistry.nuclides import ATOMIC_NUMBERS
from isopeak.errors import warn
from isopeak.text import brief, heading_key

ROLES = ("formula", "name", "adduct", "charge", "polarity")  # Those that a flag can choose.
MISSING = frozenset(["NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "<NA>"])

# For each, the first pattern that fits any heading decides.
_HEADINGS = {
    "formula": [
        r".*formulae?s?|mf|elementalcomposition|(summen|brutto)?formel|formule(brute)?|fórmula"
    ],
    "sequence": [
        "proforma.*|peptidoform",
        *(
            stem + notation
            for stem in ("(eg)?modifiedsequences?", "peptidemodifiedsequence")
            for notation in ("unimodids", "monoisotopicmasses", "fullnames", "")
        ),
        "modifiedpeptides?(sequence)?|fullunimodpeptidename",
        "(peptide|stripped)+(sequences?|peptides?)",
        "sequences?",
        "peptides?",
    ],
    "smiles": [".*isomericsmiles", "smiles", ".*smiles(code|string)?"],
    "inchi": [".*inchi(code|string)?"],
    "name": [
        r"(compound|molecule|chemical|substance|metabolite|analyte|preferred|common)?names?"
        r"|compound|substance|metabolite|analyte"
    ],
    "id": [r"(compound)?(id|identifier)|title|protein"],
    "adduct": [r"adducts?(type|name|ion)?|iontype|ionspecies|(?<=precursor)type"],
    "charge": [r"(net|formal|ion|total)?charge(state)?|z"],
    "polarity": [r"polarity|(ion|ioni[sz]ation|esi)(mode|polarity)"],
    "modifications": ["assignedmodifications"],
    "mass": [
        "(calc|calculated|theoretical|neutral|exact|fixed|mono|monoisotopic)+(peptide|molecular)?mass",
        "mass|mw|molecular(weight|mass)|averagemass",
    ],
    "mz": ["(calc|calculated|theoretical|exact|mono|monoisotopic)+mz", "mz|moverz|masstocharge"],
}  # fmt: skip
_SIDE = "(precursor|product|fragment)"
_ADDUCT = r"\[[0-9]?M[0-9]?(?: ?[+-] ?[0-9]*[A-Z(\[].*)?\].{0,3}|[0-9]?M ?[+-] ?[0-9]*[A-Z].*"
_ADDUCT += r"|\[M[0-9A-Z]\w*[+-][0-9]*[A-Z].*\].{0,3}|[+-](H|Na|K|NH4|Cl)|MH\+|M[+-][.•]?"
_MAY_CHANGE_THE_ION = "adduct|modifications?$|^mods$|^ion$"
_MOST_WORDS = 3  # More, and it is a title.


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
        kinds = ["formula", "sequence", "smiles", "inchi"]
        for kind in [self.kind] if self.kind else kinds[: 1 if "formula" in self.columns else None]:
            yield self._replace(kind=kind)

    def is_header(self, cells: list[str]) -> bool:
        is_a_peptide = cells in (["PEPTIDE"], ["PEPTIDES"]) and not self.columns
        return not is_a_peptide and bool(
            self._chosen("formula", cells)
            or ("formula" not in self.columns and _headed(self.kind, cells))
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
            kind = next((own for own in ("sequence", "smiles") if _headed(own, [molecule])), kind)
        if kind == "sequence" and (assigned := _headed("modifications", header)):
            # FragPipe's modified sequences are rounded, and lack the fixed modifications.
            plain = [i for i in _all_headed(kind, header) if "modif" not in header[i].lower()]
            if plain and ("formula" not in self.columns or places["formula"] in plain):
                places = {"formula": plain[0], "modifications": assigned[0]}
        is_product = bool(re.match("product|fragment", heading_key(molecule)))
        for role in (*ROLES[1:], "mass", "mz"):
            places |= self._one(role, header, self._paired(role, header, is_product))
        if "name" not in places and "name" not in self.columns:
            is_found = kind == "sequence" and not self.kind
            ids = [places["formula"]] if is_found else _headed("id", header)
            places |= {"name": ids[0]} if len(ids) == 1 else {}
        unused = [
            i for i in range(len(header)) if i not in places.values() and not _side(header[i])
        ]
        adducts = [i for i in unused if _holds_adducts(i, sample)]
        if len(adducts) == 1 and "adduct" not in places and "adduct" not in self.columns:
            places["adduct"] = adducts[0]
        _warn_of_unused(header, unused, adducts, places)
        heading = heading_key(header[places["charge"]]) if "charge" in places else ""
        charge_is = "ion's" if re.match(f"{_SIDE}|ion|chargestate", heading) else "plain"
        charge_is = "own" if re.match("net|formal", heading) else charge_is
        return Plan(kind.replace("inchi", "formula"), places, charge_is)

    def first_places(self, names: list[str]) -> dict[str, int]:
        """For one record's fields, which others may lack or repeat."""
        found = {
            role: self._chosen(role, names)
            if role in self.columns
            else self._paired(role, names, False)
            for role in (*ROLES, "mass", "mz")
        }
        return {role: places[0] for role, places in found.items() if places}

    def _molecule(self, header: list[str], kind: str) -> dict[str, int]:
        found = _headed(kind, header)
        precursors = [i for i in found if _side(header[i]) != "product"]
        return self._one("formula", header, precursors or found)

    def _paired(self, role: str, header: list[str], is_product: bool) -> list[int]:
        """Never a column of the other side of a transition."""
        own = "product" if is_product else "precursor"
        sided, plain = ([cell * (_side(cell) == side) for cell in header] for side in (own, ""))
        if role == "name" and not is_product:
            return _headed(role, plain) or _headed(role, sided)
        both = [one or other for one, other in zip(sided, plain, strict=True)]
        return (_headed(role, sided) if is_product else []) or _headed(role, both)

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


def _side(heading: str) -> str:
    """Of a transition: "precursor", "product" or neither."""
    found = re.match(_SIDE, heading_key(heading))
    return found[1].replace("fragment", "product") if found else ""


def _by_pattern(role: str, header: list[str]) -> Iterator[list[int]]:
    most = _MOST_WORDS if role in ("formula", "name", "smiles", "inchi") else 2 * _MOST_WORDS
    keys = [
        heading_key(c).rstrip("0123456789") if len(c) < 99 and len(c.split()) <= most else ""
        for c in header
    ]
    for pattern in _HEADINGS[role]:
        whole = re.compile(f"{_SIDE}?(?:{pattern})")
        yield [i for i, key in enumerate(keys) if whole.fullmatch(key)]


def _headed(role: str, header: list[str]) -> list[int]:
    return next(filter(None, _by_pattern(role, header)), [])


def _all_headed(role: str, header: list[str]) -> list[int]:
    return [place for found in _by_pattern(role, header) for place in found]


def _holds_adducts(place: int, sample: Sequence[list[str]]) -> bool:
    cells = [
        cell for row in sample for cell in row[place : place + 1] if cell and cell not in MISSING
    ]
    return 2 * sum(
        bool(re.fullmatch(_ADDUCT, cell[:99].replace("−", "-"))) for cell in cells
    ) > len(cells)


def _warn_of_unused(
    header: list[str], unused: list[int], adducts: list[int], places: Mapping[str, int]
) -> None:
    has_modifications = "modifications" in places or re.search(
        "(?i)modif|proforma", header[places["formula"]]
    )
    for place in sorted(set(unused) - set(places.values())):
        found = re.search(_MAY_CHANGE_THE_ION, heading_key(header[place]))
        if place in adducts or (found and not (has_modifications and found[0].startswith("mod"))):
            warn(f"The column {brief(header[place])!r} is not used.")
