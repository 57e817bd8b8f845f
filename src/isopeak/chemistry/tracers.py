"""Tracers, and the labelled species that they make of an ion."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from isopeak.checks import whole_number
from isopeak.chemistry.isotopes.abundances import Abundances, commonest_number
from isopeak.chemistry.isotopes.nuclides import is_natural, nuclide_named, split_name
from isopeak.chemistry.notation.formula import Formula


class Tracer(NamedTuple):
    nuclide: str
    symbol: str
    positions: int  # How many atoms can carry it.
    step: float  # The mass that each labelled atom adds.
    nucleons: int  # The nucleons that each labelled atom adds.


def tracer_names(given: str | Iterable[str]) -> list[str]:
    """Return the checked tracers in their standard spelling, such as "13C"."""
    spellings = [given] if isinstance(given, str) else given
    names = [nuclide_named(spelling) for spelling in spellings]
    if not names:
        raise ValueError('Name a tracer, such as "13C".')
    if len({split_name(name)[0] for name in names}) < len(names):
        raise ValueError(f"The tracers {', '.join(names)} must each be of another element.")
    for symbol, number in map(split_name, names):
        if not is_natural(symbol) or number == commonest_number(symbol):
            raise ValueError(f"{number}{symbol} is no tracer: unlabelled molecules have it.")
    return names


def typed_positions(text: str) -> tuple[str, int]:
    """Read such text as 2H=4, or a bare 4, which names no tracer."""
    name, _, count = text.rpartition("=")
    if not count.strip().isdecimal():
        raise ValueError(f"{text!r} is not of the form 2H=4.")
    return nuclide_named(name.strip()) if name else "", int(count)


def positions_by_tracer(typed: Iterable[tuple[str, int]], tracers: Sequence[str]) -> dict[str, int]:
    """Return each tracer's positions. A bare number is for the one tracer that was given."""
    positions = dict(typed)
    if "" in positions:
        if len(tracers) != 1:
            raise ValueError("Say which tracer the positions are for, as in 2H=4.")
        positions.setdefault(nuclide_named(tracers[0]), positions.pop(""))
    return positions


def checked_positions(given: Mapping[str, int] | None, tracers: list[str]) -> dict[str, int]:
    """Return the most atoms that each tracer can label in any compound, where that is given."""
    if given is not None and not isinstance(given, Mapping):
        raise TypeError(f'positions must be a mapping, such as {{"13C": 2}}, not {given!r}.')
    positions = {
        nuclide_named(name): whole_number(count, f"The positions of {name}", least=0)
        for name, count in (given or {}).items()
    }
    if unknown := positions.keys() - tracers:
        name = next(iter(unknown))
        raise ValueError(f"Positions are given for {name}, which is not among the tracers.")
    return positions


def tracers_of(
    names: list[str], offered: Formula, ion: Formula, positions: object, table: Abundances
) -> list[Tracer]:
    """Return the tracers of an ion, each with the number of atoms that it can label.

    Unless `positions` says otherwise, that is all of its element that is `offered` and stays in
    the ion.
    """
    if positions is not None and not isinstance(positions, Mapping):
        raise TypeError(f'positions must be a mapping, such as {{"13C": 2}}, not {positions!r}.')
    given = {nuclide_named(name): count for name, count in (positions or {}).items()}
    if unknown := given.keys() - names:
        raise ValueError(f"positions names {next(iter(unknown))}, which is not among the tracers.")
    tracers = []
    for name in names:
        symbol, number = split_name(name)
        held = ion.atoms.get(symbol, 0)
        count = given.get(name, min(held, offered.atoms.get(symbol, 0)))
        if not count and name not in given:
            raise ValueError(f"{offered} has no {symbol} for the tracer {name} to label.")
        count = whole_number(count, f"The positions of {name}")
        if count > held:
            raise ValueError(f"{count} atoms cannot be {name}: {ion} has {held} {symbol}.")
        commonest = commonest_number(symbol)
        step = table.nuclide_mass(name) - table.nuclide_mass(f"{commonest}{symbol}")
        tracers.append(Tracer(name, symbol, count, step, nucleons=number - commonest))
    return tracers


def with_labels(ion: Formula, tracers: list[Tracer], labels: Sequence[int]) -> dict[str, int]:
    """Return the ion's atoms, with so many of each tracer in place of its element."""
    atoms = dict(ion.atoms)
    for tracer, count in zip(tracers, labels, strict=True):
        atoms[tracer.symbol] -= count
        atoms[tracer.nuclide] = atoms.get(tracer.nuclide, 0) + count
    return atoms


def species_name(nuclides: Iterable[str], labels: Iterable[int]) -> str:
    """Return a name such as "13C2 15N1"."""
    return " ".join(f"{name}{count}" for name, count in zip(nuclides, labels, strict=True))
