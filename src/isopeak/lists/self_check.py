"""Holding a list of formulas to its own masses, which shows misreads that nobody has thought of.

A formula that disagrees is still written, with a warning, since the mass may be the slip.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import compress

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_of
from isopeak.engine.envelopes import Ions, plain_envelopes
from isopeak.engine.request import make_request
from isopeak.errors import BAD_ENTRY, holding_warnings, warn
from isopeak.lists.ions import IonRules, ListedIon, columns_of, ions_of, is_closed_shell
from isopeak.lists.masses import listed_mass
from isopeak.lists.records import ListRecord, in_blocks
from isopeak.messages import Message, Remedy
from isopeak.peaks.single import pattern
from isopeak.tabular.numbers import number_in, rounding_of
from isopeak.text import brief, first_few

_RECORDS_AT_ONCE = 1 << 12
_PEAKS_AVERAGED = 12
_MOST_EXPLAINED = 500
_MOST_LINES_NAMED = 12
_MOST_CAUSES_NAMED = 3
# How far a listed value may be from ours, in m/z and past its written precision.
_MONOISOTOPIC_WITHIN = 0.05  # This leaves room for a measured value.
_AVERAGE_WITHIN = 0.02
_TALLEST_WITHIN = 0.001
_UNIT_RESOLUTION_WITHIN = 0.4  # For a value with one decimal.
_NOMINAL_BELOW = 0.95  # A whole number may be so far below the true mass.
_USUAL_IONS = """
[M+H]+ [M-H]- [M+Na]+ [M+NH4]+ [M+K]+ [M+Cl]- [M+HCOO]- [M+CH3COO]- [M+H-H2O]+ [M+2H]2+ [M-2H]2-
[M+3H]3+ [M+4H]4+ [2M+H]+ [2M+Na]+ [2M-H]-
""".split()  # noqa: SIM905
_USUAL_PARTS = {"H2O": "water", "HCl": "HCl", "H2": "two hydrogens", "C2H3NO": "carbamidomethyl"}


def self_checked(records: Iterable[ListRecord], rules: IonRules) -> Iterator[ListRecord]:
    """Pass the records on, and at their end warn once of those that disagree with their masses."""
    further = [(at, one.mass) for at, one in enumerate(rules.plan.evidence) if one.mass]
    findings = _Findings("the list's own mass or m/z")
    further_findings = [_Findings(repr(brief(column.heading))) for _, column in further]
    for block in in_blocks(records, _RECORDS_AT_ONCE):
        yield from block
        findings.check_all(block, rules)
        for (at, column), its in zip(further, further_findings, strict=True):
            moved = [one._replace(mass=one.evidence[at]) for one in block if one.evidence]
            its.check_all(moved, rules._replace(plan=rules.plan._replace(mass_column=column)))
    told: set[int] = set()
    for its in (findings, *further_findings):
        if not told.issuperset(its.lines):
            warn(its.message())
            told.update(its.lines)


def _not_plainly_right(records: list[ListRecord], rules: IonRules) -> list[ListRecord]:
    """Return the records that need a closer look. The others' masses are checked all at once."""
    meant: list[ListedIon] = []
    for record in records:
        try:
            meant += _meant_by_mass(record, rules)
        except BAD_ENTRY:
            continue
    if not meant:
        return records
    owners, molecules, charges, adducts = columns_of(meant)
    request = make_request(nominal=True, isotopes="nist", purity=None, threads=1)
    ions = Ions(molecules, charges, adducts)
    (mz, probability, _), skipped = plain_envelopes(
        ions, len(meant), range(_PEAKS_AVERAGED), request
    )
    mz[skipped] = np.nan
    probability[skipped] = 0
    listed = np.array([number_in(owner.mass) for owner in owners], float)
    average = np.nansum(mz * probability, axis=1)  # Far too low, unless those peaks are all.
    is_monoisotopic = abs(mz[:, 0] - listed) <= _MONOISOTOPIC_WITHIN
    is_average = abs(average - listed) <= _AVERAGE_WITHIN
    right = set(map(id, compress(owners, (is_monoisotopic | is_average) & (listed > 1))))
    return [record for record in records if id(record) not in right]


def _meant_by_mass(record: ListRecord, rules: IonRules) -> list[ListedIon]:
    """Return the ions that a record's own mass or m/z most likely belongs to."""
    ions = ions_of(record, rules)
    quantity = rules.plan.mass_column.quantity if rules.plan.mass_column else "mass"
    if quantity == "mz":
        return ions
    return [(record, ions[0][1], None, "[M+H]+" if quantity == "mh" else None)]


def warn_of_radicals(records: list[ListRecord], rules: IonRules) -> None:
    """Warn if every charge in these records makes a radical of a whole molecule."""
    charges = []
    for record in records:
        with holding_warnings(), suppress(*BAD_ENTRY):
            for _, molecule, charge, adduct in ions_of(record, rules):
                ion = ion_of(molecule, charge, adduct)
                if ion.charge and (adduct or not is_closed_shell(Formula(record.molecule))):
                    return
                charges.append(ion.charge)
    if any(charge % 2 for charge in charges):
        cause = "The column of charge adds no protons, so this list's ions are all radicals."
        warn(Message(cause, Remedy.COUNT_PROTONS))


def is_at(cell: str, ion: Formula) -> bool:
    """Tell whether a cell's m/z, if it has one, fits. A neutral formula may be any usual ion."""
    if not listed_mass(cell) or _fits(ion, cell):
        return True
    return not ion.charge and _explanation(ion, cell) in _USUAL_IONS


class _Findings:
    def __init__(self, subject: str) -> None:
        self._subject = subject
        self.checked = 0
        self.lines: list[int] = []  # Of the rows that disagree.
        self._differences = Counter[float]()
        self._explanations = Counter[str]()

    def check_all(self, records: list[ListRecord], rules: IonRules) -> None:
        with_masses = [record for record in records if record.mass]
        with holding_warnings():  # The row's own turn reports those, and its errors.
            in_doubt = _not_plainly_right(with_masses, rules)
            self.checked += len(with_masses) - len(in_doubt)
            for record in in_doubt:
                with suppress(*BAD_ENTRY):
                    self._check(record, rules)

    def _check(self, record: ListRecord, rules: IonRules) -> None:
        listed_ions = ions_of(record, rules)
        molecule = Formula(listed_ions[0][1])
        ions = [ion_of(molecule, charge, adduct) for _, _, charge, adduct in listed_ions]
        column = rules.plan.mass_column
        is_mz = column is not None and column.quantity == "mz"
        cell = record.mass
        listed = listed_mass(cell)
        if listed is None:
            return
        self.checked += 1
        meant = ions if is_mz else [molecule, *ions]
        if column is not None and column.quantity == "mh":
            meant = [ion_of(molecule, None, "[M+H]+")]
        if any(_fits(ion, cell, is_mz) or _is_tallest(ion, listed) for ion in meant):
            return
        self.lines.append(record.line)
        self._differences[round(listed - _mz(meant[0]), 2)] += 1
        if len(self.lines) <= _MOST_EXPLAINED and (explanation := _explanation(molecule, cell)):
            self._explanations[explanation] += 1

    def message(self) -> str:
        ((difference, times),) = self._differences.most_common(1)
        gap = f"{abs(difference):.2f} {'higher' if difference > 0 else 'lower'}"
        message = (
            f"In {len(self.lines):,} of {self.checked:,} rows checked, {self._subject} "
            f"is not the one computed: line {first_few(self.lines, _MOST_LINES_NAMED)}. "
            f"It is {gap} in {times:,} of them."
        )
        likely = dict(self._explanations.most_common(_MOST_CAUSES_NAMED))
        if likely:
            explains_all = sum(likely.values()) >= min(len(self.lines), _MOST_EXPLAINED)
            message += f" {'These' if explains_all else 'Some'} fit {' or '.join(likely)}."
        if likely.keys() & _USUAL_IONS:
            return Message(message, Remedy.GIVE_ADDUCT)
        return message


@lru_cache(maxsize=64)  # A long table asks about one molecule's usual ions for every sample.
def _masses(ion: Formula) -> tuple[float, float]:
    return ion.monoisotopic_mass, ion.average_mass


def _mz(ion: Formula) -> float:
    monoisotopic, _ = _masses(ion)
    return monoisotopic / mz_divisor(ion.charge)


def _is_tallest(ion: Formula, listed: float) -> bool:
    return bool(abs(pattern(ion, k=1).mz[0] - listed) <= _TALLEST_WITHIN)


def _fits(ion: Formula, cell: str, is_mz: bool = True) -> bool:
    """Tell whether a cell has the ion's monoisotopic or average value. A mass may be an m/z."""
    listed = listed_mass(cell) or 0.0
    last_place = min(rounding_of(cell), 1.0)
    within = _UNIT_RESOLUTION_WITHIN if last_place == 0.1 else _MONOISOTOPIC_WITHIN + last_place / 2
    most_above = _NOMINAL_BELOW if last_place == 1 else within
    monoisotopic, average = _masses(ion)
    divisors = [mz_divisor(ion.charge)] if is_mz else [1, mz_divisor(ion.charge)]
    return any(
        -within <= monoisotopic / divisor - listed <= most_above
        or abs(average / divisor - listed) <= _AVERAGE_WITHIN + last_place / 2
        for divisor in divisors
    )


def _explanation(molecule: Formula, cell: str) -> str:
    """Return the usual slip that would give the cell's value, or empty text if none would."""
    slips = _usual_slips(molecule)
    listed = listed_mass(cell) or 0
    nearest = min(slips, key=lambda name: abs(_mz(slips[name]) - listed))
    return nearest if _fits(slips[nearest], cell) else ""


@lru_cache(maxsize=1)
def _usual_slips(molecule: Formula) -> Mapping[str, Formula]:
    slips = {"the formula as it stands, with no adduct": molecule}
    for adduct in _USUAL_IONS:
        with suppress(*BAD_ENTRY):
            slips[adduct] = ion_of(molecule, None, adduct)
    for part, name in _USUAL_PARTS.items():
        slips[f"the formula with {name}"] = molecule + Formula(part)
        with suppress(*BAD_ENTRY):
            slips[f"the formula without {name}"] = molecule - Formula(part)
    return slips
