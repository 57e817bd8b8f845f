"""The public lists of modifications, each read when first needed from the copy that psims carries.

The files are read directly: psims takes a second to import, and several more to index them.
"""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import IO, Any, NamedTuple

from isopeak.chemistry.isotopes.nuclides import ATOMIC_NUMBERS, HYDROGENS
from isopeak.chemistry.sequences.glycans import glycan_atoms, sugars
from isopeak.chemistry.sequences.residues import WATER
from isopeak.runtime.extras import folder_of

_PURPOSE = "A peptide with modifications"
_TERMINI = {"3": "N-term", "4": "C-term", "5": "N-term", "6": "C-term"}  # By Unimod's position.
_SUBSTITUTION = "15"  # Unimod's class for one amino acid in place of another.
_SPACED_ATOM = r"(?:\(([0-9]+)\))?([A-Z][a-z]?) (-?[0-9]+) ?"  # (13)C -1
_UNIMOD_BRICK = r"(\w+)(?:\((-?[0-9]+)\))?"  # 13C(-1) or Hex(2)
_XL_MOD_ATOM = r"(-?)((?<!\w)[0-9]*[A-Z][a-z]?)([0-9]*)"  # -H2 or 13C6
_UNIPROT_NAME = r'synonym: "(?:MOD_RES|LIPID) ([^"]+)" EXACT UniProt-feature'
_GNOME_COMPOSITION = "property_value: GNO:00000202"


class Place(NamedTuple):
    """Where Unimod allows a modification."""

    site: str  # A residue's letter, "N-term" or "C-term".
    terminus: str  # Where it must be, or empty.
    is_substitution: bool


class Modification(NamedTuple):
    """One entry of a vocabulary."""

    name: str
    atoms: Mapping[str, int] | None  # None if no one formula is listed.
    mass: float | None = None  # As listed.
    charge: int = 0
    places: tuple[Place, ...] = ()  # Unimod's alone are read.


# The keys are such as "#35" for a number, "oxidation" for a name, and "also ..." for a synonym.
Entries = dict[str, Modification]


def _opened(name: str) -> IO[str]:
    folder = os.path.join(folder_of("psims", "proteins", _PURPOSE), "controlled_vocabulary/vendor")
    file: IO[str] = import_module("gzip").open(
        os.path.join(folder, name), "rt", encoding="utf-8", errors="replace"
    )
    return file


def _tree(name: str) -> Any:
    with _opened(name) as file:
        return import_module("xml.etree.ElementTree").parse(file)


def _terms(name: str) -> Iterator[tuple[str, str, str]]:
    """Yield the number, the name and the whole text of each term of an OBO file."""
    with _opened(name) as file:
        for term in file.read().split("[Term]")[1:]:
            if found := re.search(r"id: \w+:0*([0-9]+)\s+name: (.*)", term):
                yield found[1], found[2].strip(), term


def _quoted(key: str, term: str) -> str:
    found = re.search(rf'\b{key}:? "([^"]*)"', term)
    return found[1] if found and found[1] != "none" else ""


def _spaced_atoms(text: str) -> Counter[str] | None:
    """Read "C 3 (13)C -1", as PSI-MOD and RESID write. Return None for other text."""
    if not re.fullmatch(f"(?:{_SPACED_ATOM})+", text.strip()):
        return None
    atoms = Counter[str]()
    for number, symbol, count in re.findall(_SPACED_ATOM, text):
        atoms[number + symbol] += int(count)
    return atoms


def _charge(text: str | None) -> int:
    """Read a charge whose sign comes last, as in "1+"."""
    return int(text[-1] + text[:-1]) if text else 0


@cache
def unimod() -> Entries:
    """Return Unimod's modifications, oldest first."""
    tree = _tree("unimod_tables.xml.gz")
    places = _unimod_places(tree)
    rows = sorted(
        tree.iterfind(".//{*}modifications_row"), key=lambda row: int(row.get("record_id"))
    )
    entries = Entries()
    for row in rows:
        number = row.get("record_id")
        name = row.get("ex_code_name") or row.get("code_name")
        entries[f"#{number}"] = entries[name.lower()] = Modification(
            name,
            _unimod_atoms(row.get("composition")),
            float(row.get("mono_mass")),
            places=tuple(places.get(number, [])),
        )
    for key in ("code_name", "full_name"):
        uses = Counter(row.get(key).lower() for row in rows)
        for row in rows:
            synonym = row.get(key).lower()
            if uses[synonym] == 1:
                entries.setdefault(f"also {synonym}", entries[f"#{row.get('record_id')}"])
    return entries


def _unimod_places(tree: Any) -> dict[str, list[Place]]:
    """Return each modification's places, by its number."""
    places: dict[str, list[Place]] = {}
    for row in tree.iterfind(".//{*}specificity_row"):
        place = Place(
            site=row.get("one_letter"),
            terminus=_TERMINI.get(row.get("position_key"), ""),
            is_substitution=row.get("classifications_key") == _SUBSTITUTION,
        )
        places.setdefault(row.get("mod_key"), []).append(place)
    return places


def _unimod_atoms(composition: str) -> Counter[str]:
    """Sum Unimod's bricks, each of which is an atom, a sugar, a small group or water."""
    atoms = Counter[str]()
    for brick, times in re.findall(_UNIMOD_BRICK, composition):
        is_atom = brick != "Ac" and brick.lstrip("0123456789") in ATOMIC_NUMBERS
        brick_atoms = {brick: 1} if is_atom else sugars().get(brick, WATER)
        atoms.update({atom: int(times or 1) * count for atom, count in brick_atoms.items()})
    return atoms


@cache
def psi_mod() -> Entries:
    entries = Entries()
    for number, name, term in _terms("psi-mod.obo.gz"):
        atoms = _spaced_atoms(_quoted("DiffFormula", term))
        mass = _quoted("DiffMono", term)
        charge = _charge(_quoted("FormalCharge", term))
        entry = Modification(name, atoms, float(mass) if mass else None, charge)
        entries[f"#{number}"] = entry
        if name.lower() not in entries or "is_obsolete" not in term:
            entries[name.lower()] = entry
    return entries


@cache
def uniprot() -> dict[tuple[str, str], list[Modification]]:
    """Return PSI-MOD's entries by UniProt's lower-case name and the residue that they modify."""
    entries: dict[tuple[str, str], list[Modification]] = {}
    for number, _, term in _terms("psi-mod.obo.gz"):
        entry = psi_mod()[f"#{number}"]
        if entry.atoms is None or "is_obsolete" in term:
            continue
        for name in re.findall(_UNIPROT_NAME, term):
            entries.setdefault((name.lower(), _quoted("Origin", term)), []).append(entry)
    return entries


@cache
def xl_mod() -> Entries:
    entries = Entries()
    for number, name, term in _terms("XLMOD.obo.gz"):
        formula = _quoted("bridgeFormula", term) or _quoted("deadEndFormula", term)
        mass = _quoted("monoIsotopicMass", term)
        atoms = Counter[str]()
        for sign, atom, count in re.findall(_XL_MOD_ATOM, formula):
            atoms[HYDROGENS.get(atom, atom)] += int(sign + (count or "1"))
        entry = Modification(name, atoms or None, float(mass) if mass else None)
        entries[f"#{number}"] = entries[name.lower()] = entry
    return entries


@cache
def resid() -> Entries:
    """Return RESID's modifications.

    One that several residues can become has a formula only if they all gain the same atoms.
    """
    entries = Entries()
    for row in _tree("residues.xml.gz").iterfind("Entry"):
        name = row.findtext("Names/Name").strip()
        gains = {formula.text for formula in row.iterfind("CorrectionBlock/Formula")}
        atoms = mass = None
        if len(gains) == 1:
            atoms = _spaced_atoms(gains.pop())
            mass = float(row.findtext("CorrectionBlock/Weight[@type='physical']").split()[0])
        entry = Modification(name, atoms, mass, _charge(row.findtext("FormulaBlock/FormalCharge")))
        entries[row.get("id").lower()] = entries[name.lower()] = entry
        number = int(row.get("id").removeprefix("AA"))
        entries[f"#{number}"] = entry
    return entries


@cache
def gnome() -> Entries:
    entries = Entries()
    atoms_of = cache(glycan_atoms)  # Many glycans share a composition.
    name = ""
    with _opened("gno.obo.gz") as file:
        for line in file:
            if line.startswith("id: GNO:G"):
                name = line.removeprefix("id: GNO:").strip()
                entries[name.lower()] = Modification(name, None)
            elif line.startswith(_GNOME_COMPOSITION):
                entries[name.lower()] = Modification(name, atoms_of(line.split('"')[1]))
    return entries


BY_PREFIX: dict[str, Callable[[], Entries]] = {"u": unimod, "unimod": unimod, "m": psi_mod}
BY_PREFIX |= {"mod": psi_mod, "psi-mod": psi_mod, "x": xl_mod, "xlmod": xl_mod, "r": resid}
BY_PREFIX |= {"resid": resid, "g": gnome, "gno": gnome}
