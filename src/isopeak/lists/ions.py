"""The ions that a record means, given its cells and the caller's adducts and charge."""

import re
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from isopeak.checks import whole_number
from isopeak.chemistry.isotopes.nuclides import count_electrons
from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.chemistry.notation.charges import charge_in, mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_charge, ion_of, protonation
from isopeak.chemistry.notation.kinds import SEQUENCE_KINDS, molecule_of_kind, note_bare_charge
from isopeak.errors import warn
from isopeak.lists.cells import polarity_in
from isopeak.lists.records import ChargeOwner, ListRecord, Plan
from isopeak.messages import Message, Remedy
from isopeak.runtime.audience import audience
from isopeak.settings import Kind
from isopeak.tabular.numbers import MISSING, number_in
from isopeak.text import brief

_CARBAMIDOMETHYL = "C2H3NO"
_FITS_WITHIN = 0.02  # Of m/z.
_HEAVIEST = 1e9
# FragPipe's N-term(42.0106) or 8M(15.9949).
_ASSIGNED = re.compile(
    r" *(?:(?P<end>[NC])-term|(?P<place>[0-9]{1,9})(?P<residue>[A-Z]))\((?P<mass>-?[0-9.]+)\) *"
)
_MODIFICATION_WITH_ITS_CYSTEINE = r"C?(\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\])"


class IonRules(NamedTuple):
    """What holds for every record of a list."""

    kind: Kind
    charge_owner: ChargeOwner
    adducts: tuple[str, ...]  # Each is tried on the records that have none.
    charge: int | None  # For the records that have none.


# A record with one molecule, charge and adduct. A named tuple would cost as much as its peaks.
ListedIon = tuple[ListRecord, str | Formula, int | None, str | None]


def checked_rules(plan: Plan, charge: int | None, adducts: Sequence[str]) -> IonRules:
    """Check the caller's charge and adducts now, as a mistake in them would fail every row."""
    if charge is not None:
        charge = whole_number(charge, "charge", least=None)
    for adduct in adducts:
        parse_adduct(adduct)
        if charge is not None and "charge" not in plan.places:
            ion_charge(adduct, 0, charge)
    if plan.kind in SEQUENCE_KINDS:
        note_bare_charge(charge, adducts)
    if adducts and "adduct" in plan.places:
        audience().note("Note: the adducts given serve only the rows whose adduct is empty.")
    return IonRules(plan.kind, plan.charge_owner, tuple(adducts), charge)


def ions_of(record: ListRecord, rules: IonRules) -> list[ListedIon]:
    """Return a record's ions, or raise the reason why it is a bad row."""
    if record.fault or record.molecule in MISSING:
        raise ValueError(record.fault or "This marks a missing value.")
    molecule = record.molecule if rules.kind == "formula" else _molecule(record, rules.kind)
    if record.adduct or record.charge or record.polarity:
        return _ions_by_cells(record, molecule, rules)
    if not rules.adducts:
        return [(record, molecule, rules.charge, None)]
    return [(record, molecule, rules.charge, adduct) for adduct in rules.adducts]


def columns_of(ions: list[ListedIon]) -> tuple[list[ListRecord], list[Any], list[Any], list[Any]]:
    """Return the ions' records, molecules, charges and adducts."""
    records, molecules, charges, adducts = (list(map(itemgetter(i), ions)) for i in range(4))
    return records, molecules, charges, adducts


def listed_mass(cell: str) -> float | None:
    """Return the mass or m/z in a cell. Lists write 0 or -1 where they have none."""
    mass = number_in(cell)
    return mass if mass is not None and 0 < mass < _HEAVIEST else None


def _molecule(record: ListRecord, kind: Kind) -> Formula:
    if kind != "peptide":
        return molecule_of_kind(record.molecule, kind)
    peptide = Formula.from_peptide(_with_assigned(record.molecule, record.modifications))
    return _with_fixed_cysteines(peptide, record) if record.mass or record.mz else peptide


def _with_assigned(sequence: str, cell: str) -> str:
    """Return the sequence in ProForma, with the modifications that FragPipe lists beside it."""
    if not cell or cell in MISSING:
        return sequence
    residues = list(sequence)
    ends = {"N": "", "C": ""}
    for part in cell.split(","):
        found = _ASSIGNED.fullmatch(part)
        place = int(found["place"]) - 1 if found and found["place"] else 0
        if not found or (found["place"] and sequence[place : place + 1] != found["residue"]):
            raise ValueError(f"{brief(part.strip())!r} is no modification of this sequence.")
        sign = "" if found["mass"].startswith("-") else "+"
        tag = f"[{sign}{found['mass']}]"
        if found["end"]:
            ends[found["end"]] += tag
        else:
            residues[place] += tag
    return "-".join(filter(None, [ends["N"], "".join(residues), ends["C"]]))


def _with_fixed_cysteines(peptide: Formula, record: ListRecord) -> Formula:
    """Alkylate the cysteines if the row's mass says so. MaxQuant omits fixed modifications."""
    free_cysteines = re.sub(_MODIFICATION_WITH_ITS_CYSTEINE, "", record.molecule).count("C")
    if record.modifications or peptide.charge or not free_cysteines:
        return peptide
    alkylated = peptide + free_cysteines * Formula(_CARBAMIDOMETHYL)
    ion = alkylated
    listed = listed_mass(record.mass)
    if listed is None and record.charge.isdigit() and int(record.charge):
        ion = ion_of(alkylated, None, protonation(int(record.charge)))
        listed = listed_mass(record.mz)
    if listed and abs(ion.monoisotopic_mass / mz_divisor(ion.charge) - listed) < _FITS_WITHIN:
        warn("Cysteines were read as carbamidomethylated wherever the row's own mass says so.")
        return alkylated
    return peptide


def _ions_by_cells(record: ListRecord, molecule: str | Formula, rules: IonRules) -> list[ListedIon]:
    polarity = _polarity(record.polarity)
    charge_cell = "" if record.charge in MISSING else record.charge
    is_sequence = rules.kind in SEQUENCE_KINDS
    if charge_cell and rules.charge_owner != "ion" and not is_sequence:
        # A formal charge keeps its own sign, whatever the polarity of the measurement.
        sign = 0 if rules.charge_owner == "molecule" else polarity
        molecule = _charged(molecule, _signed_charge(charge_cell, sign))
        charge_cell = ""
    if adducts := _adducts_for(record, polarity, rules):
        return [
            (record, molecule, _charge_beside(adduct, charge_cell, polarity, rules), adduct)
            for adduct in adducts
        ]
    if not charge_cell:
        if polarity and rules.charge is None and not Formula(molecule).charge:
            warn("A row with a polarity but no adduct or charge is read as neutral.")
        return [(record, molecule, rules.charge, None)]
    charge = _signed_charge(charge_cell, polarity)
    if charge and not Formula(molecule).charge:
        if is_sequence:
            return [(record, molecule, charge, protonation(charge))]
        if (count_electrons(Formula(molecule).atoms) - charge) % 2:
            cause = "A charge with no adduct adds no protons, which leaves a radical."
            warn(Message(cause, Remedy.GIVE_ADDUCT))
    return [(record, molecule, charge, None)]


def _polarity(cell: str) -> int:
    polarity = polarity_in(cell)
    if polarity is None:
        warn(f"The polarity {brief(cell)!r} is not understood, and was not used.")
    return polarity or 0


def _adducts_for(record: ListRecord, polarity: int, rules: IonRules) -> Sequence[str]:
    """Return the row's own adduct, or else those of the caller's that suit its polarity."""
    if record.adduct.strip("-") and record.adduct not in MISSING:
        return [record.adduct]
    suitable = [adduct for adduct in rules.adducts if _charge_of(adduct) * polarity >= 0]
    return suitable or rules.adducts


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
