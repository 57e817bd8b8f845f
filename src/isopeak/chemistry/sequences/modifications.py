"""What stands in a modification's brackets, as atoms and a charge."""

import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from isopeak.chemistry.isotopes.nuclides import ELECTRON_MASS, HYDROGENS, is_natural, nuclide_masses
from isopeak.chemistry.sequences.by_mass import (
    Site,
    entry_by_mass,
    last_decimal_unit,
    mass_of,
    unimod_spelling,
)
from isopeak.chemistry.sequences.glycans import glycan_atoms
from isopeak.chemistry.sequences.names import CATEGORY_NAME_MOTIF, entry_in_category, entry_named
from isopeak.chemistry.sequences.vocabularies import BY_PREFIX, Modification
from isopeak.text import brief

# Remarks, and rules for placing a modification.
_NO_ATOMS = r"(?is)(?:info|position|limit):.*|comkp|comup|coloca\w+"
# +15.995, or with its source: Obs:+15.995 or U:+15.995.
_MASS = r"(?i)(?:(?:obs|[umrxgc]): *(?=[+-]))?([+-]?(?=\.?[0-9])[0-9]{0,9}(?:\.[0-9]{0,20})?)"
# [13C2] or C.
_ATOM = r" *(?:\[ *([0-9]{1,3}) *([A-Z][a-z]?) *(-?[0-9]{1,9})? *\]|([A-Z][a-z]?))"
_COUNT = r" *(-?[0-9]{1,9})? *"
_POSITION = r"(?i:position:) *([A-Z](?:,[A-Z])*) *(?:\||\Z)"  # Position:S,T
_SIGNED_ATOM = r"([+-])([A-Z][a-z]?)([0-9]{0,9})"  # Spectronaut writes +C2+H3+N+O.
_BRACED_FORMULA = r"\{([^{}]*)\}([0-9]{1,6})?"  # {C8H13NO5}2
_LISTED_WITHIN = 0.002  # Daltons between a formula's mass and the one listed beside it.
_OBSERVED_WITHIN = 0.1  # Daltons between a modification's mass and a measured one beside it.


class Change(NamedTuple):
    """The atoms and the charge that a modification or a carrier adds."""

    atoms: Mapping[str, int]
    charge: int = 0
    reading: str = ""  # What the user should be told.


@lru_cache(maxsize=4096)
def change_of(text: str, site: Site) -> Change:
    """Return what a tag's text adds at a site, or raise `LookupError` with the cause.

    All the descriptions that `|` separates must agree.
    """
    parts = [part for part in map(str.strip, text.split("|")) if not re.fullmatch(_NO_ATOMS, part)]
    masses = [found[1] for part in parts if (found := re.fullmatch(_MASS, part))]
    changes = [_described(part, site) for part in parts if not re.fullmatch(_MASS, part)]
    if not parts:
        return Change({})
    if not changes:
        changes = [_by_mass(masses[0], _stated_site(text) or site)]
    formulas = list(dict.fromkeys(unimod_spelling(change.atoms) for change in changes))
    if len(formulas) > 1:
        raise LookupError(f"These differ in their atoms: {formulas[0]} and {formulas[1]}.")
    _check_masses(masses, mass_of(changes[0].atoms))
    return changes[0]


def _stated_site(text: str) -> Site | None:
    position = re.search(_POSITION, text)
    return Site(position[1].replace(",", "")) if position else None


def _by_mass(written: str, site: Site) -> Change:
    entry = entry_by_mass(written, site)
    atoms = entry.atoms or {}
    return Change(
        atoms, reading=f"Read [{written}] on {site} as {entry.name}, {unimod_spelling(atoms)}."
    )


def _check_masses(masses: list[str], calculated: float) -> None:
    for mass in masses:
        is_signed = mass[0] in "+-"  # Otherwise it may include the residue.
        if is_signed and abs(float(mass) - calculated) > _OBSERVED_WITHIN + last_decimal_unit(mass):
            raise LookupError(f"The modification weighs {calculated:+.4f}, and not {mass}.")


def _described(part: str, site: Site) -> Change:
    if re.fullmatch(f"(?:{_SIGNED_ATOM})+", part):
        return _signed_atoms(part)
    prefix, colon, rest = map(str.strip, part.partition(":"))
    if colon and prefix.lower() == "formula":
        return formula_change(rest)
    if colon and prefix.lower() == "glycan":
        return _glycan(rest)
    if found := re.fullmatch(CATEGORY_NAME_MOTIF, part):
        category, name, residue = found.groups()
        entry = entry_in_category(category, name, residue, site)
    elif colon and prefix.lower() in BY_PREFIX:
        vocabulary = BY_PREFIX[prefix.lower()]()
        key = f"#{rest.lstrip('0')}" if rest.isdigit() else rest.lower()
        entry = vocabulary.get(key) or vocabulary.get(f"also {key}")
    else:
        entry = entry_named(part.lower())
    if entry is None:
        raise LookupError(f"No modification is listed as {brief(part)!r}.")
    return _checked(entry)


def _signed_atoms(text: str) -> Change:
    """Read atoms that each have a sign, as in "+O-H-N"."""
    terms = re.findall(_SIGNED_ATOM, text)
    counts = (f"{symbol}{int(sign + (count or '1'))}" for sign, symbol, count in terms)
    return formula_change("".join(counts))


def _checked(entry: Modification) -> Change:
    """Return an entry's change. Protons offset any listed charge, so the peptide stays neutral."""
    if entry.atoms is None:
        raise LookupError(f"No one formula is listed for {entry.name}.")
    mass = mass_of(entry.atoms) - entry.charge * ELECTRON_MASS
    if entry.mass is not None and abs(mass - entry.mass) > _LISTED_WITHIN:
        raise LookupError(
            f"The listing of {entry.name} contradicts itself: {unimod_spelling(entry.atoms)} "
            f"weighs {mass:.4f}, and not {entry.mass:.4f}."
        )
    return Change({**entry.atoms, "H": entry.atoms.get("H", 0) - entry.charge})


def formula_change(text: str) -> Change:
    """Read a formula in ProForma's spelling, as in "[13C2]C-2 H2:z+1"."""
    formula, colon, ending = text.partition(":")
    charge = re.fullmatch(r"[zZ]([+-]?[0-9]{1,9})", ending)
    part = re.compile(_ATOM + _COUNT)
    atoms = Counter[str]()
    at = 0
    while found := part.match(formula, at):
        number, label, label_count, symbol, count = found.groups()
        atom = f"{int(number)}{label}" if number else HYDROGENS.get(symbol, symbol)
        if not is_natural(atom) and atom not in nuclide_masses():
            raise LookupError(f"There is no natural element or nuclide {atom}.")
        atoms[atom] += int(label_count or 1) * int(count or 1)
        at = found.end()
    if not formula or at < len(formula) or (colon and not charge):
        raise LookupError(f"{brief(text)!r} is no formula such as C2H-1[15N1] or Zn:z+2.")
    return Change(atoms, int(charge[1]) if charge else 0)


def _glycan(text: str) -> Change:
    """Read a glycan of sugars by name, and of others by their formulas in braces."""
    atoms = glycan_atoms(re.sub(_BRACED_FORMULA, " ", text).strip())
    if atoms is None or not text:
        raise LookupError(f"{brief(text)!r} is no composition such as HexNAc2Hex5.")
    charge = 0
    for formula, times in re.findall(_BRACED_FORMULA, text):
        sugar = formula_change(formula)
        atoms.update({atom: int(times or 1) * count for atom, count in sugar.atoms.items()})
        charge += int(times or 1) * sugar.charge
    return Change(atoms, charge)
