"""The ions that a record means, given its cells and the command's flags."""

import re
from typing import NamedTuple

from isopeak.chemistry.isotopes.nuclides import count_electrons
from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.chemistry.notation.charges import charge_in
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_of, protonation
from isopeak.errors import warn
from isopeak.lists.cells import MISSING, polarity_in
from isopeak.lists.records import Record
from isopeak.text import brief

_CARBAMIDOMETHYL = "C2H3NO"
_FITS_WITHIN = 0.02


class Reading(NamedTuple):
    kind: str  # "formula", "smiles", "peptide", "dna" or "rna".
    adducts: tuple[str, ...]  # For the records that have none.
    charge: int | None
    charge_is: str  # As in a table's plan.


# A record, with one molecule, charge and adduct. Named tuples would cost as much as its peaks.
Ion = tuple[Record, str | Formula, int | None, str | None]


def ions_of(record: Record, reading: Reading) -> list[Ion]:
    if record.fault or record.molecule in MISSING:
        raise ValueError(record.fault or "This marks a missing value.")
    molecule = record.molecule if reading.kind == "formula" else _molecule(record, reading.kind)
    if record.adduct or record.charge or record.polarity:
        return _by_cells(record, molecule, reading)
    if not reading.adducts:
        return [(record, molecule, reading.charge, None)]
    return [(record, molecule, reading.charge, adduct) for adduct in reading.adducts]


def listed_number(cell: str) -> float | None:
    """A mass or m/z, with a decimal point or comma."""
    is_number = re.fullmatch(r"[0-9]{1,9}([.,][0-9]*)?([Ee]\+?[0-9]{1,2})?", cell)
    return (float(cell.replace(",", ".")) or None) if is_number else None


def _molecule(record: Record, kind: str) -> Formula:
    if kind != "peptide":
        molecule: Formula = getattr(Formula, f"from_{kind}")(record.molecule)
        return molecule
    peptide = Formula.from_peptide(_with_assigned(record.molecule, record.modifications))
    return _with_fixed_cysteines(peptide, record) if record.mass or record.mz else peptide


def _with_assigned(sequence: str, cell: str) -> str:
    """FragPipe's "N-term(42.0106), 8M(15.9949)", put into the sequence."""
    if not cell or cell in MISSING:
        return sequence
    residues, ends = list(sequence), {"N": "", "C": ""}
    for part in cell.split(","):
        found = re.fullmatch(r" *(?:([NC])-term|([0-9]{1,9})([A-Z]))\((-?[0-9.]+)\) *", part)
        if not found or (found[2] and sequence[int(found[2]) - 1 :][:1] != found[3]):
            raise ValueError(f"{brief(part.strip())!r} is no modification of this sequence.")
        tag = f"[{found[4]}]" if found[4][0] == "-" else f"[+{found[4]}]"
        if found[1]:
            ends[found[1]] += tag
        else:
            residues[int(found[2]) - 1] += tag
    return "-".join(filter(None, [ends["N"], "".join(residues), ends["C"]]))


def _with_fixed_cysteines(peptide: Formula, record: Record) -> Formula:
    """MaxQuant leaves fixed modifications out of its sequences. Its masses show the usual one."""
    bare = re.sub(r"C?(\((?:[^()]|\([^()]*\))*\)|\[[^\]]*\])", "", record.molecule)
    if record.modifications or peptide.charge or not (cysteines := bare.count("C")):
        return peptide
    alkylated = peptide + cysteines * Formula(_CARBAMIDOMETHYL)
    ion, listed = alkylated, listed_number(record.mass)
    if listed is None and record.charge.isdigit() and int(record.charge):
        ion, listed = ion_of(ion, None, protonation(int(record.charge))), listed_number(record.mz)
    if listed and abs(ion.monoisotopic_mass / (ion.charge or 1) - listed) < _FITS_WITHIN:
        warn("Cysteines were read as carbamidomethylated wherever the row's own mass says so.")
        return alkylated
    return peptide


def _by_cells(record: Record, molecule: str | Formula, reading: Reading) -> list[Ion]:
    adduct, cell = (own * (own not in MISSING) for own in (record.adduct, record.charge))
    if (polarity := polarity_in(record.polarity)) is None:
        warn(f"The polarity {brief(record.polarity)!r} is not understood, and was not used.")
    sign, is_sequence = polarity or 0, reading.kind in ("peptide", "dna", "rna")
    fitting = tuple(own for own in reading.adducts if _sign_of(own) * sign >= 0)
    adducts = (adduct,) if adduct.strip("-") else fitting or reading.adducts
    is_the_ions = reading.charge_is == "ion's" or is_sequence
    if cell and not is_the_ions:
        own = _signed(cell, sign * (reading.charge_is != "own"))
        molecule, cell = _with_own_charge(molecule, own), ""
    if adducts:
        return [(record, molecule, _ion_charge(own, cell, sign, reading), own) for own in adducts]
    if not cell:
        if sign and reading.charge is None and not Formula(molecule).charge:
            warn("A row with a polarity but no adduct or charge is read as neutral.")
        return [(record, molecule, reading.charge, None)]
    charge = _signed(cell, sign)
    if charge and not (formula := Formula(molecule)).charge:
        if is_sequence:
            return [(record, molecule, charge, protonation(charge))]
        if (count_electrons(formula.atoms) - charge) % 2:
            warn("A charge with no adduct adds no protons, which leaves a radical. See --adduct.")
    return [(record, molecule, charge, None)]


def _with_own_charge(molecule: str | Formula, charge: int) -> str | Formula:
    if charge or not str(molecule).isalnum():  # A 0 may contradict the formula's own sign.
        ion = ion_of(molecule, charge, None)
        return ion if charge else molecule
    return molecule


def _sign_of(adduct: str) -> int:
    parsed = parse_adduct(adduct)
    return parsed.written or parsed.carried or 0


def _ion_charge(adduct: str, cell: str, polarity: int, reading: Reading) -> int | None:
    """Beside an adduct, 0 is how lists say that the charge is unknown, or the molecule neutral."""
    if (sign := _sign_of(adduct)) * polarity < 0:
        warn(f"{brief(adduct)} stands in a row of the other polarity. The adduct was followed.")
    charge, is_signed = charge_in(cell or "0")
    if charge:
        return -charge if (sign or polarity) < 0 and not is_signed else charge
    is_open = not sign and parse_adduct(adduct).carried == 0 and reading.charge is None
    return (polarity or None) if is_open else reading.charge


def _signed(cell: str, polarity: int) -> int:
    charge, is_signed = charge_in(cell)
    if is_signed and charge * polarity < 0:
        warn(f"The charge {cell} stands in a row of the other polarity. The charge was followed.")
    return -charge if polarity < 0 and not is_signed else charge
