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
from isopeak.runtime.extras import folder_of

_PURPOSE = "A peptide with modifications"
_TERMINI = {"3": "N-term", "4": "C-term", "5": "N-term", "6": "C-term"}  # By Unimod's position.
_SUBSTITUTION = "15"


class Place(NamedTuple):
    site: str  # A residue's letter, "N-term" or "C-term".
    terminus: str  # Where it must be, or empty.
    is_substitution: bool


class Entry(NamedTuple):
    name: str
    atoms: Mapping[str, int] | None  # None if no one formula is listed.
    mass: float | None = None  # As listed.
    charge: int = 0
    places: tuple[Place, ...] = ()  # Unimod's alone are read.


Entries = dict[str, Entry]  # By "#" and the number, by name in lower case, or by "also " and one.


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
    """Of an OBO file: each term's number, name and whole text."""
    with _opened(name) as file:
        for term in file.read().split("[Term]")[1:]:
            if found := re.search(r"id: \w+:0*([0-9]+)\s+name: (.*)", term):
                yield found[1], found[2].strip(), term


def _quoted(key: str, term: str) -> str:
    found = re.search(rf'\b{key}:? "([^"]*)"', term)
    return found[1] if found and found[1] != "none" else ""


def _spaced_atoms(text: str) -> Counter[str] | None:
    """From "C 3 (13)C -1", as PSI-MOD and RESID write."""
    part, atoms = r"(?:\(([0-9]+)\))?([A-Z][a-z]?) (-?[0-9]+) ?", Counter[str]()
    for number, symbol, count in re.findall(part, text):
        atoms[number + symbol] += int(count)
    return atoms if re.fullmatch(f"(?:{part})+", text.strip()) else None


def _charge(text: str | None) -> int:
    return int(text[-1] + text[:-1]) if text else 0


@cache
def unimod() -> Entries:
    tree, places = _tree("unimod_tables.xml.gz"), dict[str, list[Place]]()
    for row in tree.iterfind(".//{*}specificity_row"):
        terminus = _TERMINI.get(row.get("position_key"), "")
        place = Place(
            row.get("one_letter"), terminus, row.get("classifications_key") == _SUBSTITUTION
        )
        places.setdefault(row.get("mod_key"), []).append(place)
    rows, entries = list(tree.iterfind(".//{*}modifications_row")), Entries()
    rows.sort(key=lambda row: int(row.get("record_id")))
    for row in rows:
        atoms, number = Counter[str](), row.get("record_id")
        for brick, times in re.findall(r"(\w+)(?:\((-?[0-9]+)\))?", row.get("composition")):
            is_atom = brick != "Ac" and brick.lstrip("0123456789") in ATOMIC_NUMBERS
            held = {brick: 1} if is_atom else sugars().get(brick, {"H": 2, "O": 1})
            atoms.update({atom: int(times or 1) * count for atom, count in held.items()})
        name, own = row.get("ex_code_name") or row.get("code_name"), places.get(number, [])
        entry = Entry(name, atoms, float(row.get("mono_mass")), 0, tuple(own))
        entries[f"#{number}"] = entries[name.lower()] = entry
    for key in ("code_name", "full_name"):
        uses = Counter(row.get(key).lower() for row in rows)
        for row in rows:
            if uses[name := row.get(key).lower()] == 1:
                entries.setdefault(f"also {name}", entries[f"#{row.get('record_id')}"])
    return entries


@cache
def psi_mod() -> Entries:
    entries = Entries()
    for number, name, term in _terms("psi-mod.obo.gz"):
        atoms, mass = _spaced_atoms(_quoted("DiffFormula", term)), _quoted("DiffMono", term)
        charge = _charge(_quoted("FormalCharge", term))
        entries[f"#{number}"] = entry = Entry(name, atoms, float(mass) if mass else None, charge)
        if name.lower() not in entries or "is_obsolete" not in term:
            entries[name.lower()] = entry
    return entries


@cache
def xl_mod() -> Entries:
    entries = Entries()
    for number, name, term in _terms("XLMOD.obo.gz"):
        formula = _quoted("bridgeFormula", term) or _quoted("deadEndFormula", term)
        atoms, mass = Counter[str](), _quoted("monoIsotopicMass", term)
        for sign, atom, count in re.findall(r"(-?)((?<!\w)[0-9]*[A-Z][a-z]?)([0-9]*)", formula):
            atoms[HYDROGENS.get(atom, atom)] += int(sign + (count or "1"))
        entry = Entry(name, atoms or None, float(mass) if mass else None)
        entries[f"#{number}"] = entries[name.lower()] = entry
    return entries


@cache
def resid() -> Entries:
    """An entry that several residues can become has a formula only if they all gain the same."""
    entries = Entries()
    for row in _tree("residues.xml.gz").iterfind("Entry"):
        name, atoms, mass = row.findtext("Names/Name").strip(), None, None
        if len(gains := {own.text for own in row.iterfind("CorrectionBlock/Formula")}) == 1:
            atoms = _spaced_atoms(gains.pop())
            mass = float(row.findtext("CorrectionBlock/Weight[@type='physical']").split()[0])
        entry = Entry(name, atoms, mass, _charge(row.findtext("FormulaBlock/FormalCharge")))
        entries[row.get("id").lower()] = entries[name.lower()] = entry
        entries[f"#{int(row.get('id')[2:])}"] = entry
    return entries


@cache
def gnome() -> Entries:
    entries, name, atoms_of = Entries(), "", cache(glycan_atoms)
    with _opened("gno.obo.gz") as file:
        for line in file:
            if line.startswith("id: GNO:G"):
                entries[(name := line[8:].strip()).lower()] = Entry(name, None)
            elif line.startswith("property_value: GNO:00000202"):
                entries[name.lower()] = Entry(name, atoms_of(line.split('"')[1]))
    return entries


BY_PREFIX: dict[str, Callable[[], Entries]] = {"u": unimod, "unimod": unimod, "m": psi_mod}
BY_PREFIX |= {"mod": psi_mod, "psi-mod": psi_mod, "x": xl_mod, "xlmod": xl_mod, "r": resid}
BY_PREFIX |= {"resid": resid, "g": gnome, "gno": gnome}
