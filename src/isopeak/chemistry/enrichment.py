"""An ion's atoms in groups that each draw from one set of abundances."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from isopeak.chemistry.nuclides import ELECTRON_MASS, nuclide_named, split_name
from isopeak.chemistry.table import Isotope, Packed, checked_share, packed, rarest_first

if TYPE_CHECKING:
    from isopeak.chemistry.formula import Formula


class AtomGroup(NamedTuple):
    symbol: str
    label: int  # The mass number, or 0 for natural atoms.
    atoms: int
    isotopes: list[Isotope]  # Rarest first.


def checked_purity(purity: Mapping[str, float] | None) -> dict[str, float]:
    if not isinstance(purity, Mapping | None):
        raise TypeError(f'purity must be a mapping, such as {{"13C": 0.99}}, not {purity!r}.')
    checked = {}
    for name, value in (purity or {}).items():
        share = checked[nuclide_named(name)] = checked_share(value, f"The purity of {name}")
        if share == 0:
            raise ValueError(f"The purity of {name} must be above 0.")
    return checked


def atom_groups(ion: "Formula", table: Packed, purity: Mapping[str, float]) -> list[AtomGroup]:
    groups = []
    for atom, count in ion.atoms.items():
        symbol, label = split_name(atom)
        if label:
            isotopes = _labelled(atom, purity.get(atom, 1.0), table)
        elif symbol in table.places:
            isotopes = table.of(symbol)
        else:
            raise ValueError(f"The isotope table {table.name} has no abundances for {symbol}.")
        groups.append(AtomGroup(symbol, label, count, isotopes))
    return groups


def _labelled(nuclide: str, purity: float, table: Packed) -> list[Isotope]:
    """What is not the label goes to the other isotopes, in the table's proportions."""
    symbol, number = split_name(nuclide)
    label = Isotope(number, table.nuclide_mass(nuclide), purity)
    if purity == 1:
        return [label]
    natural = table.of(symbol) if symbol in table.places else []
    others = [isotope for isotope in natural if isotope.number != number]
    if not others:
        raise ValueError(f"{nuclide} cannot be impure: the table has no other isotope of {symbol}.")
    scale = (1 - purity) / math.fsum(isotope.abundance for isotope in others)
    return rarest_first([label, *(own._replace(abundance=scale * own.abundance) for own in others)])


def named_masses(ion: "Formula", table: Packed, purity: Mapping[str, float]) -> tuple[float, float]:
    """The monoisotopic and the average mass, under this table and these purities."""
    monoisotopic, average = ([-ion.charge * ELECTRON_MASS] for _ in range(2))
    for symbol, label, atoms, isotopes in atom_groups(ion, table, purity):
        number = label or packed("nist").of(symbol)[-1].number
        monoisotopic.append(atoms * table.nuclide_mass(f"{number}{symbol}"))
        total = math.fsum(isotope.abundance for isotope in isotopes)
        average += [atoms * mass * share / total for _, mass, share in isotopes]
    return math.fsum(monoisotopic), math.fsum(average)
