"""Shares of nuclides as they are typed: 13C=0.99."""

from collections.abc import Mapping, Sequence

from isopeak.chemistry.isotopes.nuclides import nuclide_named, split_name
from isopeak.chemistry.isotopes.table import IsotopeTable
from isopeak.tabular.numbers import typed_share


def nuclide_share(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        amount = typed_share(value)
    except ValueError:
        raise ValueError(f"{text!r} is not of the form 13C=0.99.") from None
    return nuclide_named(name.strip()), amount


def each_once(pairs: Sequence[tuple[str, float]], source: str) -> dict[str, float]:
    if len(shares := dict(pairs)) < len(pairs):
        raise ValueError(f"{source} names a nuclide twice.")
    return shares


def enriched(table: IsotopeTable, abundances: Mapping[str, float]) -> IsotopeTable:
    changes: dict[str, dict[int, float]] = {}
    for nuclide, amount in abundances.items():
        symbol, number = split_name(nuclide)
        changes.setdefault(symbol, {})[number] = amount
    return table.replace(changes) if changes else table
