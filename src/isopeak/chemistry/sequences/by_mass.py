"""The one Unimod composition that a modification's mass can mean."""

import math
from collections.abc import Mapping
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

from isopeak.chemistry.isotopes.abundances import built_in
from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.sequences.vocabularies import Entry, Place, unimod

_PROGRAMS_DIFFER = 1.5e-4
_MOST_LISTED = 4
_NO_CHANGE = (0.0, Entry("no change", {}))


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
    """Monoisotopic. Counts may be negative."""
    table = built_in("nist")
    return math.fsum(
        count * (table.nuclide_mass(atom) if split_name(atom)[1] else table.of(atom)[-1].mass)
        for atom, count in atoms.items()
    )


def last_place(written: str) -> float:
    return 10.0 ** -len(written.partition(".")[2])


def spelled(atoms: Mapping[str, int]) -> str:
    return (
        " ".join(f"{a}({n})" if n != 1 else a for a, n in sorted(atoms.items()) if n) or "nothing"
    )


@cache
def _with_masses() -> list[tuple[float, Entry]]:
    numbered = (entry for key, entry in unimod().items() if key.startswith("#"))
    return [(mass_of(entry.atoms), entry) for entry in numbered if entry.atoms]


@lru_cache(maxsize=512)
def _candidates(site: Site, substitutions: bool) -> list[tuple[float, Entry]]:
    """One for each composition: Unimod's oldest, which is its best known."""
    found: dict[str, tuple[float, Entry]] = {}
    for mass, entry in _with_masses():
        if any(own.is_substitution == substitutions and site.takes(own) for own in entry.places):
            found.setdefault(spelled(entry.atoms or {}), (mass, entry))
    return list(found.values())


def _fits(mass: float, written: str, is_lenient: bool) -> bool:
    """Rounded; or leniently, also cut short, or from a program with slightly other masses."""
    place, excess = last_place(written), (mass - float(written)) * math.copysign(1, mass)
    if is_lenient and place < 1:
        return 0 <= excess <= place or abs(excess) <= _PROGRAMS_DIFFER
    return abs(excess) <= 0.5 * place


@lru_cache(maxsize=4096)
def entry_by_mass(written: str, site: Site) -> Entry:
    """A mass with no sign may be the whole residue's, and is taken so first if it is an integer.

    The side chain's own modifications come first, then those of a terminus, then substitutions.
    Raises `LookupError` with the cause.
    """
    bases: list[tuple[float, ...]] = [(0.0,)]
    if written[0].isdigit() and site.mass is not None:
        bases = [(site.mass, 0.0)] if "." in written else [(site.mass,), (0.0,)]
    tiers = [*product(bases, [Site(site.residues), site], [False]), *product(bases, [site], [True])]
    fitting: list[tuple[float, Entry]] = []
    for (own, where, substitutions), is_lenient in product(tiers, [False, True]):
        fitting = fitting or [
            (mass, entry)
            for mass, entry in [_NO_CHANGE, *_candidates(where, substitutions)]
            if any(_fits(base + mass, written, is_lenient) for base in own)
        ]
    if len(fitting) == 1:
        entry = fitting[0][1]  # The same atoms may be better known at a terminus.
        return next((own for _, own in _candidates(site, False) if own.atoms == entry.atoms), entry)
    wanted = float(written) - bases[0][0]
    nearest = sorted(fitting or _candidates(site, False), key=lambda own: abs(own[0] - wanted))
    listed = ", ".join(f"{entry.name} ({mass:+.4f})" for mass, entry in nearest[:_MOST_LISTED])
    how_many = f"{len(fitting)} compositions in Unimod fit" if fitting else "Nothing in Unimod fits"
    raise LookupError(f"{how_many} {written} on {site}. Nearest: {listed or 'none'}.")
