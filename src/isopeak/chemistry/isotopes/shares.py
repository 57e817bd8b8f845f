"""Shares of nuclides as they are typed: 13C=0.99."""

from collections.abc import Iterable, Mapping, Sequence

from isopeak.chemistry.isotopes.nuclides import nuclide_named, split_name
from isopeak.chemistry.isotopes.table import IsotopeTable
from isopeak.tabular.numbers import typed_share

EVERY_LABEL = ""  # It stands for the nuclide of a purity that was typed with none.


def nuclide_share(text: str) -> tuple[str, float]:
    """Read such text as 13C=0.99 or 15N=98%."""
    name, _, value = text.partition("=")
    try:
        amount = typed_share(value)
    except ValueError:
        raise ValueError(f"{text!r} is not of the form 13C=0.99.") from None
    return nuclide_named(name.strip()), amount


def label_share(text: str) -> tuple[str, float]:
    """Read a purity such as 13C=0.99, or a bare 99%, which is for every label."""
    return nuclide_share(text) if "=" in text else (EVERY_LABEL, typed_share(text))


def for_each_label(purity: Mapping[str, float], atoms: Iterable[str]) -> dict[str, float]:
    """Give the bare purity to each label among the atoms that has none of its own."""
    named = dict(purity)
    share = named.pop(EVERY_LABEL)
    labels = [atom for atom in atoms if split_name(atom)[1]]
    if not labels:
        raise ValueError(
            "A purity is for labelled atoms, such as [13C], and the molecule has none."
        )
    return dict.fromkeys(labels, share) | named


def each_once(pairs: Sequence[tuple[str, float]], source: str) -> dict[str, float]:
    """Return the pairs as a dict. `source` says where they were typed, for the error."""
    shares = dict(pairs)
    if len(shares) < len(pairs):
        raise ValueError(f"{source} names a nuclide twice.")
    return shares


def enriched(table: IsotopeTable, abundances: Mapping[str, float]) -> IsotopeTable:
    """Return the table with these nuclides' abundances changed."""
    changes: dict[str, dict[int, float]] = {}
    for nuclide, amount in abundances.items():
        symbol, number = split_name(nuclide)
        changes.setdefault(symbol, {})[number] = amount
    return table.replace(changes) if changes else table
