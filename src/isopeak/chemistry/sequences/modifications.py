"""What stands in a modification's brackets, as atoms and a charge."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from isopeak.chemistry.isotopes.nuclides import ELECTRON_MASS, HYDROGENS, is_natural, nuclide_masses
from isopeak.chemistry.sequences.by_mass import Site, entry_by_mass, last_place, mass_of, spelled
from isopeak.chemistry.sequences.glycans import glycan_atoms
from isopeak.chemistry.sequences.vocabularies import BY_PREFIX, Entry, psi_mod, unimod
from isopeak.text import brief

_NO_ATOMS = r"(?is)(?:info|position|limit):.*|comkp|comup|coloca\w+"
_MASS = r"(?i)(?:(?:obs|[umrxgc]): *(?=[+-]))?([+-]?(?=\.?[0-9])[0-9]{0,9}(?:\.[0-9]{0,20})?)"
_ATOM = r" *(?:\[ *([0-9]{1,3}) *([A-Z][a-z]?) *(-?[0-9]{1,9})? *\]|([A-Z][a-z]?))"
_COUNT = r" *(-?[0-9]{1,9})? *"
_LISTED_WITHIN = 0.002  # Daltons between a formula's mass and the one listed beside it.
_OBSERVED_WITHIN = 0.1


class Change(NamedTuple):
    atoms: Mapping[str, int]
    charge: int = 0
    reading: str = ""  # What the user should be told.


@lru_cache(maxsize=4096)
def change_of(text: str, site: Site) -> Change:
    """All that `|` separates must agree. Raises `LookupError` with the cause."""
    parts = [part for part in map(str.strip, text.split("|")) if not re.fullmatch(_NO_ATOMS, part)]
    masses = [found[1] for part in parts if (found := re.fullmatch(_MASS, part))]
    changes = [_described(part) for part in parts if not re.fullmatch(_MASS, part)]
    if not parts:
        return Change({})
    if not changes:
        if held := re.search(r"(?i:position:) *([A-Z](?:,[A-Z])*) *(?:\||\Z)", text):
            site = Site(held[1].replace(",", ""))
        entry = entry_by_mass(masses[0], site)
        reading = f"Read [{masses[0]}] on {site} as {entry.name}, {spelled(entry.atoms or {})}."
        changes = [Change(entry.atoms or {}, 0, reading)]
    formulas = list(dict.fromkeys(spelled(change.atoms) for change in changes))
    if len(formulas) > 1:
        raise LookupError(f"These differ in their atoms: {formulas[0]} and {formulas[1]}.")
    own = mass_of(changes[0].atoms)
    for mass in masses:
        if mass[0] in "+-" and abs(float(mass) - own) > _OBSERVED_WITHIN + last_place(mass):
            raise LookupError(f"The modification weighs {own:+.4f}, and not {mass}.")
    return changes[0]


def _described(part: str) -> Change:
    prefix, colon, rest = map(str.strip, part.partition(":"))
    if colon and prefix.lower() == "formula":
        return formula_change(rest)
    if colon and prefix.lower() == "glycan":
        return _glycan(rest)
    if colon and (vocabulary := BY_PREFIX.get(prefix.lower())):
        key = f"#{rest.lstrip('0')}" if rest.isdigit() else rest.lower()
        entry = vocabulary().get(key) or vocabulary().get(f"also {key}")
    else:
        entry = _named(part.lower())
    if entry is None:
        raise LookupError(f"No modification is listed as {brief(part)!r}.")
    return _checked(entry)


def _named(name: str) -> Entry | None:
    """Search engines add the sites, as in "Phospho (STY)"."""
    entry = unimod().get("carbamidomethyl" if name == "cam" else name)
    if entry is None and (
        sited := re.fullmatch(r"(.+) \((?:[a-z]+|[\w ]*[nc]-?term[\w ]*)\)", name)
    ):
        entry = unimod().get(sited[1]) or unimod().get(f"also {sited[1]}")
    return entry or psi_mod().get(name) or unimod().get(f"also {name}")


def _checked(entry: Entry) -> Change:
    """A listed charge is made up with protons, so that the peptide stays neutral."""
    if entry.atoms is None:
        raise LookupError(f"No one formula is listed for {entry.name}.")
    mass = mass_of(entry.atoms) - entry.charge * ELECTRON_MASS
    if entry.mass is not None and abs(mass - entry.mass) > _LISTED_WITHIN:
        raise LookupError(
            f"The listing of {entry.name} contradicts itself: {spelled(entry.atoms)} weighs "
            f"{mass:.4f}, and not {entry.mass:.4f}."
        )
    return Change({**entry.atoms, "H": entry.atoms.get("H", 0) - entry.charge})


def formula_change(text: str) -> Change:
    """ProForma's own spelling, as in "[13C2]C-2 H2:z+1"."""
    formula, colon, ending = text.partition(":")
    charge = re.fullmatch(r"[zZ]([+-]?[0-9]{1,9})", ending)
    atoms, at, part = Counter[str](), 0, re.compile(_ATOM + _COUNT)
    while found := part.match(formula, at):
        number, label, inner, symbol, count = found.groups()
        atom = f"{int(number)}{label}" if number else HYDROGENS.get(symbol, symbol)
        if not is_natural(atom) and atom not in nuclide_masses():
            raise LookupError(f"There is no natural element or nuclide {atom}.")
        atoms[atom], at = atoms[atom] + int(inner or 1) * int(count or 1), found.end()
    if not 0 < at == len(formula) or (colon and not charge):
        raise LookupError(f"{brief(text)!r} is no formula such as C2H-1[15N1] or Zn:z+2.")
    return Change(atoms, int(charge[1]) if charge else 0)


def _glycan(text: str) -> Change:
    """Sugars by name, and others by their formulas in braces."""
    braced = r"\{([^{}]*)\}([0-9]{1,6})?"
    atoms, charge = glycan_atoms(re.sub(braced, " ", text).strip()), 0
    if atoms is None or not text:
        raise LookupError(f"{brief(text)!r} is no composition such as HexNAc2Hex5.")
    for formula, times in re.findall(braced, text):
        own = formula_change(formula)
        atoms.update({atom: int(times or 1) * count for atom, count in own.atoms.items()})
        charge += int(times or 1) * own.charge
    return Change(atoms, charge)
