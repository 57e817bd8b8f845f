"""The ions that a record means, given its cells and the caller's adducts and charge."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

from isopeak.checks import whole_number
from isopeak.chemistry.isotopes.nuclides import count_electrons
from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.chemistry.notation.charges import charge_in, mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_charge, ion_of, protonation
from isopeak.chemistry.notation.kinds import SEQUENCE_KINDS, molecule_of_kind, note_bare_charge
from isopeak.chemistry.sequences.fixed import may_change
from isopeak.chemistry.sequences.residues import plain_peptide_formula
from isopeak.errors import BAD_ENTRY, holding_warnings, warn
from isopeak.lists.cells import adducts_in, polarity_in
from isopeak.lists.masses import PROTON_MASS, listed_mass
from isopeak.lists.modifications import has_modifications
from isopeak.lists.records import ListRecord, Plan
from isopeak.lists.sequences import read_sequence
from isopeak.messages import Message, Remedy
from isopeak.runtime.audience import audience
from isopeak.tabular.numbers import MISSING, rounding_of
from isopeak.text import brief

_PROTONS_WITHIN = 0.05  # How near a listed m/z must be, to show that a charge counts protons.
_ADDUCT_AS_MODIFICATION = (
    r"CHEMMOD:(\[?[0-9]?M[-+].*|[-+][A-Z].*)"  # In the small molecules of mzTab 1.
)


class IonRules(NamedTuple):
    """What holds for every record of a list."""

    plan: Plan
    adducts: tuple[str, ...]  # Each is tried on the records that have none.
    charge: int | None  # For the records that have none.


# A record with one molecule, charge and adduct. A named tuple would cost as much as its peaks.
ListedIon = tuple[ListRecord, str | Formula, int | None, str | None]
_IonType = tuple[str | Formula, int | None, str | None]  # The same, without the record.


def checked_rules(plan: Plan, charge: int | None, adducts: Sequence[str]) -> IonRules:
    """Check the caller's charge and adducts now, as a mistake in them would fail every row."""
    if charge is not None:
        charge = whole_number(charge, "charge", least=None)
    for adduct in adducts:
        parse_adduct(adduct)
        if charge is not None and "charge" not in plan.places:
            ion_charge(adduct, 0, charge)
    if plan.kind in SEQUENCE_KINDS and not plan.counts_protons:
        note_bare_charge(charge, adducts)
    if adducts and "adduct" in plan.places:
        audience().note("Note: the adducts given serve only the rows whose adduct is empty.")
    if plan.counts_protons and charge and not adducts:
        return IonRules(plan, (protonation(charge),), None)
    return IonRules(plan, tuple(adducts), charge)


def ions_of(record: ListRecord, rules: IonRules) -> list[ListedIon]:
    """Return a record's ions, or raise the reason why it is a bad row."""
    molecule: str | Formula = record.molecule
    kind = rules.plan.kind
    if record.fault or molecule in MISSING or record.modifications:
        record, molecule = _with_molecule(record, rules)
    elif (
        kind == "peptide"
        and not (record.mass or record.fixed or record.evidence)
        and not (rules.plan.fixed and may_change(record.molecule, rules.plan.fixed))
        and (formula := plain_peptide_formula(record.molecule))
    ):
        molecule = formula  # Most rows of a long list, which would take ten times as long to parse.
    elif kind != "formula":
        record, molecule = _with_molecule(record, rules)
    if record.adduct or record.charge or record.polarity:
        return [(record, *ion) for ion in _ions_by_cells(record, molecule, rules)]
    if not rules.adducts:
        return [(record, molecule, rules.charge, None)]
    return [(record, molecule, rules.charge, adduct) for adduct in rules.adducts]


def names_of(records: Iterable[ListRecord], plan: Plan) -> list[str]:
    """Return the records' names. A sequence with no other is its own."""
    if plan.kind in SEQUENCE_KINDS:
        return [record.name or record.molecule for record in records]
    return [record.name for record in records]


def columns_of(ions: list[ListedIon]) -> tuple[list[ListRecord], list[Any], list[Any], list[Any]]:
    """Return the ions' records, molecules, charges and adducts."""
    records, molecules, charges, adducts = (list(map(itemgetter(i), ions)) for i in range(4))
    return records, molecules, charges, adducts


def is_closed_shell(molecule: Formula) -> bool:
    """Tell whether a formula is a whole neutral molecule's, and so no ion's without its sign."""
    return not molecule.charge and count_electrons(molecule.atoms) % 2 == 0


def all_count_protons(records: Iterable[ListRecord], plan: Plan) -> bool:
    """Tell whether these records' own m/z show that each of their charges counts protons."""
    verdicts = []
    for record in records:
        if record.adduct or not listed_mass(record.mass):
            continue
        with holding_warnings(), suppress(*BAD_ENTRY):  # The row's own turn reports those.
            molecule = Formula(record.molecule)
            charge = _signed_charge(record.charge, polarity_in(record.polarity) or 0)
            if charge and is_closed_shell(molecule):
                verdicts.append(_is_at_protons(record, molecule, charge))
    return bool(verdicts) and all(verdicts)


def _with_molecule(record: ListRecord, rules: IonRules) -> tuple[ListRecord, str | Formula]:
    """Return the record as it is understood, and its molecule."""
    if not record.molecule or record.molecule in MISSING:  # Some leave it out if it is unmodified.
        record = record._replace(molecule=record.plain_sequence or record.molecule)
    if record.fault or record.molecule in MISSING:
        raise ValueError(record.fault or "This marks a missing value.")
    kind = rules.plan.kind
    if kind in SEQUENCE_KINDS:
        reading = read_sequence(record, rules.plan, partial(_own_ions, record, rules))
        named = record._replace(molecule=reading.text, name=record.name or record.molecule)
        return named, reading.molecule
    if has_modifications(record.modifications):
        adduct = re.fullmatch(_ADDUCT_AS_MODIFICATION, record.modifications)
        if not adduct or record.adduct:
            raise ValueError(f"The modification {brief(record.modifications)!r} is not understood.")
        listed = re.sub(r" *[,|] *CHEMMOD:", "|", adduct[1])
        record = record._replace(adduct=re.sub(r"(\A|\|)(?=[-+])", r"\1M", listed))
    is_formula = kind == "formula" or record.is_formula
    return record, record.molecule if is_formula else molecule_of_kind(record.molecule, kind)


def _own_ions(record: ListRecord, rules: IonRules, molecule: Formula) -> list[Formula]:
    """Return the ions that the row's own cells make of a molecule, or else the caller's adducts."""
    has_cells = record.adduct or record.charge
    ions = []
    with holding_warnings(), suppress(*BAD_ENTRY):  # The row's own turn reports those.
        for types in _ions_by_cells(record, molecule, rules._replace(adducts=(), charge=None)):
            ions.append(ion_of(*types))
    charged = [ion for ion in ions if ion.charge]
    if not charged and not has_cells and rules.adducts and rules.plan.mass_column is not None:
        # The m/z is then of an adduct, or of an unstated number of protons.
        with holding_warnings(), suppress(*BAD_ENTRY):
            adducts = [*rules.adducts, *map(protonation, (1, 2, 3, 4))]
            charged = [ion_of(molecule, None, adduct) for adduct in adducts]
    return charged


def _ions_by_cells(record: ListRecord, molecule: str | Formula, rules: IonRules) -> list[_IonType]:
    plan = rules.plan
    if not rules.adducts and plan.kind not in SEQUENCE_KINDS:
        record = _with_sign_by_mz(record, molecule, plan)
    polarity = _polarity(record.polarity)
    charge_cell = "" if record.charge in MISSING else record.charge
    row_adducts = adducts_in(record.adduct, charge_cell)
    has_own_charge = False
    if charge_cell and _is_the_molecules(record, molecule, rules):
        # A formal charge keeps its own sign, whatever the polarity of the measurement.
        own_charge = _signed_charge(charge_cell, 0 if plan.charge_owner == "molecule" else polarity)
        molecule = _charged(molecule, own_charge)
        has_own_charge = own_charge != 0
        charge_cell = ""
    if row_adducts:
        return [
            (molecule, _charge_beside(adduct, charge_cell, polarity, rules), adduct)
            for adduct in row_adducts
        ]
    if rules.adducts:
        return _with_callers_adducts(molecule, charge_cell, polarity, has_own_charge, rules)
    if not charge_cell:
        if polarity and rules.charge is None and not Formula(molecule).charge:
            warn("A row with a polarity but no adduct or charge is read as neutral.")
        return [(molecule, rules.charge, None)]
    charge = _signed_charge(charge_cell, polarity)
    has_no_sign = isinstance(molecule, str) and molecule.isalnum()  # This spares it the parser.
    if charge and (has_no_sign or not Formula(molecule).charge):
        if plan.kind in SEQUENCE_KINDS or _counts_protons(record, Formula(molecule), charge, plan):
            return [(molecule, charge, protonation(charge))]
        if (count_electrons(Formula(molecule).atoms) - charge) % 2:
            cause = "A charge with no adduct adds no protons, which leaves a radical."
            warn(Message(cause, Remedy.COUNT_PROTONS))
    return [(molecule, charge, None)]


def _is_the_molecules(record: ListRecord, molecule: str | Formula, rules: IonRules) -> bool:
    """Tell whether a row's charge belongs to its formula as it stands, and not to an ion of it."""
    plan = rules.plan
    if plan.kind in SEQUENCE_KINDS or plan.charge_owner == "ion":
        return False
    charge = _signed_charge(record.charge, polarity_in(record.polarity) or 0)
    if plan.charge_owner == "molecule" or not charge:
        return True
    formula = Formula(molecule)
    if rules.adducts:
        return not is_closed_shell(formula)
    return not _counts_protons(record, formula, charge, plan)


def _counts_protons(record: ListRecord, molecule: Formula, charge: int, plan: Plan) -> bool:
    """Tell whether a charge beside a neutral formula is so many protons, gained or lost."""
    if molecule.charge:
        return False
    if plan.mass_column is not None and _is_at_protons(record, molecule, charge):
        return True
    follows_others = plan.has_protonated_rows and listed_mass(record.mass) is None
    return (plan.counts_protons or follows_others) and is_closed_shell(molecule)


def _is_at_protons(record: ListRecord, molecule: Formula, charge: int) -> bool:
    """Tell whether a row's own m/z is that of its molecule with so many protons."""
    listed = listed_mass(record.mass)
    if listed is None:
        return False
    mz = (molecule.monoisotopic_mass + charge * PROTON_MASS) / mz_divisor(charge)
    within = _PROTONS_WITHIN + min(rounding_of(record.mass), 1.0) / 2
    return abs(listed - mz) <= within < PROTON_MASS / 2


def _with_sign_by_mz(record: ListRecord, molecule: str | Formula, plan: Plan) -> ListRecord:
    """Return the record with a minus on its unsigned charge, if its m/z shows lost protons."""
    is_mz = plan.mass_column is not None and plan.mass_column.quantity == "mz"
    is_bare = record.charge.isdecimal() and not record.adduct and not record.polarity
    if is_mz and is_bare and plan.charge_owner != "molecule":
        formula = Formula(molecule)
        charge = charge_in(record.charge)[0]
        if charge and not formula.charge and _is_at_protons(record, formula, -charge):
            return record._replace(charge=f"-{charge}")
    return record


def _with_callers_adducts(
    molecule: str | Formula, charge_cell: str, polarity: int, has_own_charge: bool, rules: IonRules
) -> list[_IonType]:
    """Return the molecule with the adducts that suit its row. A row's charge is never added."""
    charge, is_signed = charge_in(charge_cell or "0")
    sign = charge if is_signed else polarity
    suitable = [adduct for adduct in rules.adducts if _charge_of(adduct) * sign >= 0]
    adducts = suitable or list(rules.adducts)
    same_charge = [
        adduct for adduct in adducts if charge and abs(_charge_of(adduct)) == abs(charge)
    ]
    ions: list[_IonType] = []
    for adduct in same_charge or adducts:
        if not _charge_of(adduct):
            ions.append((molecule, _charge_beside(adduct, charge_cell, polarity, rules), adduct))
        elif has_own_charge:  # Stating the adduct's charge refuses one on top of the molecule's.
            ions.append((molecule, _charge_of(adduct), adduct))
        else:
            ions.append((molecule, _charge_beside(adduct, "", polarity, rules), adduct))
    return ions


def _polarity(cell: str) -> int:
    polarity = polarity_in(cell)
    if polarity is None:
        warn(f"The polarity {brief(cell)!r} is not understood, and was not used.")
    return polarity or 0


def _charged(molecule: str | Formula, charge: int) -> str | Formula:
    if charge:
        return ion_of(molecule, charge, None)
    if not str(molecule).isalnum():
        ion_of(molecule, 0, None)  # This raises an error if the formula has a sign of its own.
    return molecule


def _charge_of(adduct: str) -> int:
    parsed = parse_adduct(adduct)
    return parsed.written or parsed.carried or 0


def _charge_beside(adduct: str, cell: str, polarity: int, rules: IonRules) -> int | None:
    """Return the ion's charge, or None to leave it to the adduct.

    Beside an adduct, 0 is how lists say that the charge is unknown, or the molecule neutral.
    """
    adduct_charge = _charge_of(adduct)
    if adduct_charge * polarity < 0:
        warn(f"{brief(adduct)} stands in a row of the other polarity. The adduct was followed.")
    charge, is_signed = charge_in(cell or "0")
    if charge:
        is_negative = (adduct_charge or polarity) < 0
        return -charge if is_negative and not is_signed else charge
    implies_no_charge = not adduct_charge and parse_adduct(adduct).carried == 0  # As M-H2O does.
    if implies_no_charge and rules.charge is None:
        return polarity or None
    return rules.charge


def _signed_charge(cell: str, polarity: int) -> int:
    charge, is_signed = charge_in(cell)
    if is_signed and charge * polarity < 0:
        warn(f"The charge {cell} stands in a row of the other polarity. The charge was followed.")
    return -charge if polarity < 0 and not is_signed else charge
