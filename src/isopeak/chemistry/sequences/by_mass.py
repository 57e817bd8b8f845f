"""The one Unimod composition that a modification's mass can mean."""

import math
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

from isopeak.chemistry.isotopes.abundances import built_in
from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.sequences.vocabularies import Modification, Place, unimod

_SPREAD_BETWEEN_PROGRAMS = 1.5e-4  # Daltons between the masses that programs give one modification.
_LIGHTEST_RESIDUE = 57  # Daltons, of glycine.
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
        """Return whether this site is a place where Unimod allows a modification."""
        if not place.terminus:
            return place.site in self.residues
        end = self.first if place.terminus == "N-term" else self.last
        return bool(end) and place.site in (place.terminus, end)


class _Search(NamedTuple):
    bases: list[float]  # The masses that the written one may include.
    site: Site
    substitutions: bool  # Whether to search those in place of the other modifications.


def mass_of(atoms: Mapping[str, int]) -> float:
    """Return the monoisotopic mass of the atoms, whose counts may be negative."""
    return math.fsum(count * _atom_mass(atom) for atom, count in atoms.items())


def _atom_mass(atom: str) -> float:
    """Return the mass of a labelled atom, or of an element's most abundant isotope."""
    table = built_in("nist")
    _, label = split_name(atom)
    return table.nuclide_mass(atom) if label else table.of(atom)[-1].mass  # Rarest come first.


def last_decimal_unit(written: str) -> float:
    """Return the value of a number's last decimal place, such as 0.01 for "15.99"."""
    return 10.0 ** -len(written.partition(".")[2])


def unimod_spelling(atoms: Mapping[str, int]) -> str:
    """Return the atoms in Unimod's style, such as "C(2) H(2) O"."""
    words = [
        atom if count == 1 else f"{atom}({count})" for atom, count in sorted(atoms.items()) if count
    ]
    return " ".join(words) or "nothing"


@cache
def _weighed_unimod() -> list[_Weighed]:
    # Each entry has several keys, but only one number, such as "#35".
    numbered = (entry for key, entry in unimod().items() if key.startswith("#"))
    return [_Weighed(mass_of(entry.atoms), entry) for entry in numbered if entry.atoms]


@lru_cache(maxsize=512)
def _candidates(site: Site, *, substitutions: bool) -> list[_Weighed]:
    """Return the entries that the site takes: of each composition the oldest, as the best known."""
    by_composition: dict[str, _Weighed] = {}
    for candidate in _weighed_unimod():
        places = candidate.entry.places
        if any(place.is_substitution == substitutions and site.takes(place) for place in places):
            by_composition.setdefault(unimod_spelling(candidate.entry.atoms or {}), candidate)
    return list(by_composition.values())


def _fits(mass: float, written: str, is_lenient: bool) -> bool:
    """Return whether the mass rounds to what is written.

    Leniently, it may instead be cut short, or come from a program with slightly other masses.
    """
    unit = last_decimal_unit(written)
    excess = (mass - float(written)) * math.copysign(1, mass)
    if is_lenient and unit < 1:
        return 0 <= excess <= unit or abs(excess) <= _SPREAD_BETWEEN_PROGRAMS
    return abs(excess) <= 0.5 * unit


@lru_cache(maxsize=4096)
def entry_by_mass(written: str, site: Site) -> Modification:
    """Return the one modification that has this mass here, or raise `LookupError` with why not."""
    base_tiers = _base_tiers(written, site)
    fitting = _first_fitting(written, site, base_tiers)
    if len(fitting) == 1:
        return _best_known(fitting[0].entry, site)
    likeliest_base = base_tiers[0][0]
    wanted = float(written) - likeliest_base
    offered = fitting or _candidates(site, substitutions=False)
    nearest = sorted(offered, key=lambda candidate: abs(candidate.mass - wanted))
    listed = ", ".join(f"{entry.name} ({mass:+.4f})" for mass, entry in nearest[:_MOST_LISTED])
    how_many = f"{len(fitting)} compositions in Unimod fit" if fitting else "Nothing in Unimod fits"
    raise LookupError(f"{how_many} {written} on {site}. Nearest: {listed or 'none'}.")


def _base_tiers(written: str, site: Site) -> list[list[float]]:
    """Return the masses that the written one may include, in tiers of equally likely ones.

    A mass with no sign may be the whole residue's, and is taken so first if it is an integer.
    So M[147] tries methionine's mass as the base before 0, and M[+16] has only the base 0.
    """
    if not written[0].isdigit() or site.mass is None:
        return [[0.0]]
    if float(written) < min(site.mass / 2, _LIGHTEST_RESIDUE):
        return [[0.0]]  # Too little would be left of the residue, as in M[42.0106].
    if "." in written:
        return [[site.mass, 0.0]]
    return [[site.mass], [0.0]]


def _first_fitting(written: str, site: Site, base_tiers: list[list[float]]) -> list[_Weighed]:
    """Return all that fits in the first search that finds anything.

    The side chain's modifications come first, then those of a terminus, then substitutions.
    """
    side_chain = Site(site.residues)
    searches = [
        _Search(bases, where, substitutions=False)
        for bases in base_tiers
        for where in (side_chain, site)
    ]
    searches += [_Search(bases, site, substitutions=True) for bases in base_tiers]
    for bases, where, substitutions in searches:
        candidates = [_NO_CHANGE, *_candidates(where, substitutions=substitutions)]
        if fitting := _all_fitting(written, candidates, bases, is_lenient=False):
            return fitting
        if fitting := _all_fitting(written, candidates, bases, is_lenient=True):
            return fitting
    return []


def _all_fitting(
    written: str, candidates: list[_Weighed], bases: list[float], *, is_lenient: bool
) -> list[_Weighed]:
    """Return the candidates whose mass, added to one of the bases, fits what is written."""
    return [
        candidate
        for candidate in candidates
        if any(_fits(base + candidate.mass, written, is_lenient) for base in bases)
    ]


def _best_known(entry: Modification, site: Site) -> Modification:
    """Return the best known entry with the same atoms, which may be one for a terminus."""
    for candidate in _candidates(site, substitutions=False):
        if candidate.entry.atoms == entry.atoms:
            return candidate.entry
    return entry
