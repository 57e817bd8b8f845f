"""An ion's atoms in groups that each draw from one set of abundances."""

import math
from collections.abc import Mapping
from typing import NamedTuple, Protocol

from isopeak.chemistry.isotopes.abundances import (
    Abundances,
    Isotope,
    checked_share,
    commonest_number,
    rarest_first,
)
from isopeak.chemistry.isotopes.nuclides import ELECTRON_MASS, nuclide_named, split_name
from isopeak.errors import warn


class ChargedAtoms(Protocol):
    """What is needed of a `Formula`, which imports this module and so cannot be named here."""

    @property
    def atoms(self) -> Mapping[str, int]: ...
    @property
    def charge(self) -> int: ...


class AtomGroup(NamedTuple):
    symbol: str
    label: int  # The mass number, or 0 for natural atoms.
    atoms: int
    isotopes: list[Isotope]  # Rarest first.


class NamedMasses(NamedTuple):
    monoisotopic: float
    average: float


def checked_purity(purity: Mapping[str, float] | None) -> dict[str, float]:
    """Return each label's purity, under the nuclide's standard name."""
    if purity is not None and not isinstance(purity, Mapping):
        raise TypeError(f'purity must be a mapping, such as {{"13C": 0.99}}, not {purity!r}.')
    checked = {}
    for name, value in (purity or {}).items():
        share = checked_share(value, f"The purity of {name}")
        checked[nuclide_named(name)] = share
        if share == 0:
            raise ValueError(f"The purity of {name} must be above 0.")
    return checked


def purity_for(ion: ChargedAtoms, purity: Mapping[str, float] | None) -> dict[str, float]:
    """Return the checked purities, and warn of any whose label the ion lacks."""
    checked = checked_purity(purity)
    for label in checked.keys() - ion.atoms.keys():
        warn(f"{ion} has no [{label}], so that purity changes nothing. It is for labels alone.")
    return checked


def atom_groups(
    ion: ChargedAtoms, table: Abundances, purity: Mapping[str, float]
) -> list[AtomGroup]:
    """Return one group for each element and each label of the ion."""
    groups = []
    for atom, count in ion.atoms.items():
        symbol, label = split_name(atom)
        if label:
            isotopes = labelled(atom, purity.get(atom, 1.0), table)
        elif symbol in table.places:
            isotopes = table.of(symbol)
        else:
            raise ValueError(f"The isotope table {table.name} has no abundances for {symbol}.")
        groups.append(AtomGroup(symbol, label, count, isotopes))
    return groups


def labelled(nuclide: str, purity: float, table: Abundances) -> list[Isotope]:
    """Return the isotopes at a labelled position, rarest first.

    What is not the label goes to the other isotopes, in the table's proportions.
    """
    symbol, number = split_name(nuclide)
    label = Isotope(number, table.nuclide_mass(nuclide), purity)
    if purity == 1:
        return [label]
    others = [isotope for isotope in table.of(symbol) if isotope.number != number]
    if not others:
        raise ValueError(f"{nuclide} cannot be impure: the table has no other isotope of {symbol}.")
    scale = (1 - purity) / math.fsum(isotope.abundance for isotope in others)
    impurities = [isotope._replace(abundance=scale * isotope.abundance) for isotope in others]
    return rarest_first([label, *impurities])


def named_masses(ion: ChargedAtoms, table: Abundances, purity: Mapping[str, float]) -> NamedMasses:
    """Return the monoisotopic and the average mass, under this table and these purities."""
    electrons = -ion.charge * ELECTRON_MASS
    monoisotopic_terms = [electrons]
    average_terms = [electrons]
    for symbol, label, atoms, isotopes in atom_groups(ion, table, purity):
        number = label or commonest_number(symbol)
        monoisotopic_terms.append(atoms * table.nuclide_mass(f"{number}{symbol}"))
        total = math.fsum(isotope.abundance for isotope in isotopes)
        average_terms += [atoms * isotope.mass * isotope.abundance / total for isotope in isotopes]
    return NamedMasses(math.fsum(monoisotopic_terms), math.fsum(average_terms))
