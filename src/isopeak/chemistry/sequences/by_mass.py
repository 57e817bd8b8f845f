"""The one Unimod composition that a modification's mass can mean."""

import math
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from isopeak.chemistry.isotopes.abundances import built_in
from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.sequences.vocabularies import Modification, Place, unimod

_PROGRAMS_DIFFER = 1.5e-4  # Daltons between the masses that programs give one modification.
_MOST_LISTED = 4  # In an error.


class _Weighed(NamedTuple):
    mass: float  # Calculated from its atoms.
    entry: Modification


_NO_CHANGE = _Weighed(0.0, Modification("no change", {}))


class Site(NamedTuple):
    """Where a modification may sit."""

    residues: str = ""  # On the side chain of one of these,
    first: str = ""  # or at the N-terminus, if that has this residue,
    last: str = ""  # or at the C-terminus.
    mass: float | None = None  # Of the one residue or terminus, if it is only one.

    def __str__(self) -> str:
        if not self.residues:
            return "the N-terminus" if self.first else "the C-terminus"
        return self.residues if len(self.residues) == 1 else f"any of {self.residues}"

    def takes(self, place: Place) -> bool:
        if not place.terminus:
            return place.site in self.residues
        end = self.first if place.terminus == "N-term" else self.last
        return bool(end) and place.site in (place.terminus, end)


def mass_of(atoms: Mapping[str, int]) -> float:
    """Return the monoisotopic mass of the atoms, whose counts may be negative."""
    return math.fsum(count * _atom_mass(atom) for atom, count in atoms.items())


def _atom_mass(atom: str) -> float:
    table = built_in("nist")
    _, label = split_name(atom)
    return table.nuclide_mass(atom) if label else table.of(atom)[-1].mass


def last_place(written: str) -> float:
    """Return the value of a number's last decimal place, such as 0.01 for "15.99"."""
    return 10.0 ** -len(written.partition(".")[2])


def spelled(atoms: Mapping[str, int]) -> str:
    """Return the atoms in Unimod's style, such as "C(2) H(2) O"."""
    words = [
        atom if count == 1 else f"{atom}({count})" for atom, count in sorted(atoms.items()) if count
    ]
    return " ".join(words) or "nothing"


@cache
def _weighed_unimod() -> list[_Weighed]:
    numbered = (entry for key, entry in unimod().items() if key.startswith("#"))
    return [_Weighed(mass_of(entry.atoms), entry) for entry in numbered if entry.atoms]


@lru_cache(maxsize=512)
def _candidates(site: Site, *, substitutions: bool) -> list[_Weighed]:
    """Return what the site takes. For each composition that is Unimod's oldest, the best known."""
    by_composition: dict[str, _Weighed] = {}
    for candidate in _weighed_unimod():
        places = candidate.entry.places
        if any(place.is_substitution == substitutions and site.takes(place) for place in places):
            by_composition.setdefault(spelled(candidate.entry.atoms or {}), candidate)
    return list(by_composition.values())


def _fits(mass: float, written: str, is_lenient: bool) -> bool:
    """Does the mass round to what is written?

    Leniently, it may instead be cut short, or come from a program with slightly other masses.
    """
    place = last_place(written)
    excess = (mass - float(written)) * math.copysign(1, mass)
    if is_lenient and place < 1:
        return 0 <= excess <= place or abs(excess) <= _PROGRAMS_DIFFER
    return abs(excess) <= 0.5 * place


@lru_cache(maxsize=4096)
def entry_by_mass(written: str, site: Site) -> Modification:
    """Return the one modification that has this mass here, or raise `LookupError` with why not."""
    base_tiers = _base_tiers(written, site)
    fitting = _first_fitting(written, site, base_tiers)
    if len(fitting) == 1:
        return _best_known(fitting[0].entry, site)
    wanted = float(written) - base_tiers[0][0]
    offered = fitting or _candidates(site, substitutions=False)
    nearest = sorted(offered, key=lambda candidate: abs(candidate.mass - wanted))
    listed = ", ".join(f"{entry.name} ({mass:+.4f})" for mass, entry in nearest[:_MOST_LISTED])
    how_many = f"{len(fitting)} compositions in Unimod fit" if fitting else "Nothing in Unimod fits"
    raise LookupError(f"{how_many} {written} on {site}. Nearest: {listed or 'none'}.")


def _base_tiers(written: str, site: Site) -> list[list[float]]:
    """Return the masses that the written one may include, in tiers of equally likely ones.

    A mass with no sign may be the whole residue's, and is taken so first if it is an integer.
    """
    if not written[0].isdigit() or site.mass is None:
        return [[0.0]]
    if "." in written:
        return [[site.mass, 0.0]]
    return [[site.mass], [0.0]]


def _first_fitting(written: str, site: Site, base_tiers: list[list[float]]) -> list[_Weighed]:
    """Return all that fits in the first search that finds anything.

    The side chain's modifications come first, then those of a terminus, then substitutions.
    """
    side_chain = Site(site.residues)
    searches = [(bases, where, False) for bases in base_tiers for where in (side_chain, site)]
    searches += [(bases, site, True) for bases in base_tiers]
    for bases, where, substitutions in searches:
        candidates = [_NO_CHANGE, *_candidates(where, substitutions=substitutions)]
        for is_lenient in (False, True):
            fitting = [
                candidate
                for candidate in candidates
                if any(_fits(base + candidate.mass, written, is_lenient) for base in bases)
            ]
            if fitting:
                return fitting
    return []


def _best_known(entry: Modification, site: Site) -> Modification:
    """Return the best known entry with the same atoms, which may be one for a terminus."""
    for candidate in _candidates(site, substitutions=False):
        if candidate.entry.atoms == entry.atoms:
            return candidate.entry
    return entry
