"""Holding a list to its own masses, which shows the misreads that nobody has thought of."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache

from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_of
from isopeak.errors import BAD_ENTRY, holding_warnings, warn
from isopeak.lists.ions import Reading, ions_of, listed_number
from isopeak.lists.records import Record
from isopeak.peaks.single import pattern

# A check costs ten times a small pattern, so a long list is sampled.
_ALL_CHECKED, _ONE_IN = 5000, 199
_MOST_EXPLAINED, _MOST_LINES = 500, 12
_WITHIN = 0.05  # Of m/z, past the written precision: room for a measured value.
_AVERAGE_WITHIN, _TALLEST_WITHIN, _AT_UNIT_RESOLUTION = 0.02, 0.001, 0.4
_USUAL_IONS = """
[M+H]+ [M-H]- [M+Na]+ [M+NH4]+ [M+K]+ [M+Cl]- [M+HCOO]- [M+CH3COO]- [M+H-H2O]+ [M+2H]2+ [M-2H]2-
[M+3H]3+ [M+4H]4+ [2M+H]+ [2M+Na]+ [2M-H]-
"""
_USUAL_PARTS = {"H2O": "water", "HCl": "HCl", "H2": "two hydrogens", "C2H3NO": "carbamidomethyl"}


def self_checked(records: Iterable[Record], reading: Reading) -> Iterator[Record]:
    """Passes the records on, and warns once at their end."""
    checked, lines, differences, causes = 0, list[int](), Counter[float](), Counter[str]()
    for record in records:
        yield record
        if not (record.mz or record.mass) or (record.row > _ALL_CHECKED and record.row % _ONE_IN):
            continue
        with holding_warnings(), suppress(*BAD_ENTRY):  # The row's own turn reports those.
            ions = ions_of(record, reading)
            molecule = Formula(ions[0][1])
            formulas = [ion_of(molecule, charge, adduct) for _, _, charge, adduct in ions]
            has_mz = listed_number(record.mz) is not None
            cell, meant = (record.mz, formulas) if has_mz else (record.mass, [molecule, *formulas])
            if (listed := listed_number(cell)) is None:
                continue
            checked += 1
            if not any(_fits(own, cell, has_mz) or _is_tallest(own, listed) for own in meant):
                lines.append(record.line)
                differences[round(listed - _mz(meant[0]), 2)] += 1
                causes[_cause(molecule, cell) if len(lines) <= _MOST_EXPLAINED else ""] += 1
    if lines:
        warn(_message(checked, lines, differences, causes))


def is_at(cell: str, ion: Formula) -> bool:
    """Unless the cell's m/z says otherwise. A neutral formula stands for any usual ion."""
    if not listed_number(cell):
        return True
    return _fits(ion, cell) or (not ion.charge and _cause(ion, cell).startswith("["))


@lru_cache(maxsize=64)  # A long table asks about one molecule's usual ions for every sample.
def _masses(ion: Formula) -> tuple[float, float]:
    return ion.monoisotopic_mass, ion.average_mass


def _mz(ion: Formula) -> float:
    return _masses(ion)[0] / (abs(ion.charge) or 1)


def _is_tallest(ion: Formula, listed: float) -> bool:
    return bool(abs(pattern(ion, k=1).mz[0] - listed) <= _TALLEST_WITHIN)


def _fits(ion: Formula, cell: str, is_mz: bool = True) -> bool:
    """As its monoisotopic or its average value."""
    listed, decimals = listed_number(cell) or 0.0, cell.replace(",", ".").partition(".")[2]
    rounding, charge = 0.5 * 10.0 ** -len(decimals), abs(ion.charge) or 1
    within = _AT_UNIT_RESOLUTION if len(decimals) == 1 else _WITHIN + rounding
    least, most = -within, within if decimals else 0.95  # A nominal mass is below the true one.
    monoisotopic, average = _masses(ion)
    return any(
        least <= monoisotopic / divisor - listed <= most
        or abs(average / divisor - listed) <= _AVERAGE_WITHIN + rounding
        for divisor in ([charge] if is_mz else [1, charge])
    )


def _cause(molecule: Formula, cell: str) -> str:
    """The nearest of the usual slips, if it fits."""
    others, listed = _usual_slips(molecule), listed_number(cell) or 0
    nearest = min(others, key=lambda name: abs(_mz(others[name]) - listed))
    return nearest if _fits(others[nearest], cell) else ""


@lru_cache(maxsize=1)
def _usual_slips(molecule: Formula) -> Mapping[str, Formula]:
    others = {"the formula as it stands, with no adduct": molecule}
    for adduct in _USUAL_IONS.split():
        with suppress(*BAD_ENTRY):
            others[adduct] = ion_of(molecule, None, adduct)
    for part, name in _USUAL_PARTS.items():
        others[f"the formula with {name}"] = molecule + Formula(part)
        with suppress(*BAD_ENTRY):
            others[f"the formula without {name}"] = molecule - Formula(part)
    return others


def _message(
    checked: int, lines: list[int], differences: Counter[float], causes: Counter[str]
) -> str:
    shown = ", ".join(map(str, lines[:_MOST_LINES])) + ", ..." * (len(lines) > _MOST_LINES)
    difference, times = differences.most_common(1)[0]
    size = f"{abs(difference):.2f} {'higher' if difference > 0 else 'lower'}"
    message = (
        f"In {len(lines):,} of {checked:,} rows checked, the list's own mass or m/z is not the one "
        f"computed: line {shown}. It is {size} in {times:,} of them."
    )
    del causes[""]
    likely = [cause for cause, _ in causes.most_common(3)]
    if likely:
        share = (
            "These"
            if sum(map(causes.__getitem__, likely)) >= min(len(lines), _MOST_EXPLAINED)
            else "Some"
        )
        message += f" {share} fit {' or '.join(likely)}."
    return message + " Give --adduct or --adduct-column." * any(own[0] == "[" for own in likely)
