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
    step: float  # The mass that each adds; likewise the nucleons.
    nucleons: int


def tracer_names(given: str | Iterable[str]) -> list[str]:
    names = [nuclide_named(own) for own in ([given] if isinstance(given, str) else given)]
    if not names:
        raise ValueError('Name a tracer, such as "13C".')
    if len({split_name(name)[0] for name in names}) < len(names):
        raise ValueError(f"The tracers {', '.join(names)} must each be of another element.")
    for symbol, number in map(split_name, names):
        if not is_natural(symbol) or number == commonest_number(symbol):
            raise ValueError(f"{number}{symbol} is no tracer: unlabelled molecules have it.")
    return names


def tracers_of(
    names: list[str], offered: Formula, ion: Formula, positions: object, table: Abundances
) -> list[Tracer]:
    """By default a tracer can reach all of its element that is `offered` and stays in the ion."""
    if positions is not None and not isinstance(positions, Mapping):
        raise TypeError(f'positions must be a mapping, such as {{"13C": 2}}, not {positions!r}.')
    given = {nuclide_named(name): count for name, count in (positions or {}).items()}
    for name in given.keys() - names:
        raise ValueError(f"positions names {name}, which is not among the tracers.")
    tracers = []
    for name in names:
        symbol, number = split_name(name)
        held, usual = ion.atoms.get(symbol, 0), commonest_number(symbol)
        count = given.get(name, min(held, offered.atoms.get(symbol, 0)))
        if not count and name not in given:
            raise ValueError(f"{offered} has no {symbol} for the tracer {name} to label.")
        if (count := whole_number(count, f"The positions of {name}")) > held:
            raise ValueError(f"{count} atoms cannot be {name}: {ion} has {held} {symbol}.")
        step = table.nuclide_mass(name) - table.nuclide_mass(f"{usual}{symbol}")
        tracers.append(Tracer(name, symbol, count, step, number - usual))
    return tracers


def with_labels(ion: Formula, tracers: list[Tracer], labels: Sequence[int]) -> dict[str, int]:
    atoms = dict(ion.atoms)
    for tracer, count in zip(tracers, labels, strict=True):
        atoms[tracer.symbol] -= count
        atoms[tracer.nuclide] = atoms.get(tracer.nuclide, 0) + count
    return atoms


def species_name(nuclides: Iterable[str], labels: Iterable[int]) -> str:
    return " ".join(f"{name}{count}" for name, count in zip(nuclides, labels, strict=True))
