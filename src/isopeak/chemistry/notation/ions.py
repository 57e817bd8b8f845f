"""The ion that a charge or an adduct makes of a molecule."""

from typing import TYPE_CHECKING

from isopeak.checks import whole_number
from isopeak.chemistry.notation.charges import charge_text
from isopeak.chemistry.notation.formula import Formula, FormulaLike, assemble
from isopeak.errors import FormulaError, warn
from isopeak.runtime.deferred import Deferred
from isopeak.text import brief

if TYPE_CHECKING:
    from isopeak.chemistry.notation import adducts
else:
    adducts = Deferred("isopeak.chemistry.notation.adducts")


def ion_of(given: FormulaLike, charge: int | None, adduct: str | None) -> Formula:
    """Return the ion that a charge, an adduct or both make of a molecule.

    `charge` is the ion's whole charge; by itself it only adds or removes electrons.
    """
    if adduct is not None and not isinstance(adduct, str):
        raise TypeError(f'adduct must be text, such as "[M+H]+", not {adduct!r}.')
    charge = None if charge is None else whole_number(charge, "charge", least=None)
    molecule = Formula(given)
    if adduct is None:
        return _with_charge(molecule, charge)
    parsed = adducts.parse_adduct(adduct)
    atoms = {atom: parsed.copies * count for atom, count in molecule.atoms.items()}
    for atom, change in parsed.atoms.items():
        held = atoms.get(atom, 0)
        if held + change < 0:
            raise FormulaError(
                f"{brief(adduct)} removes {-change} {atom}, but {molecule} offers {held}."
            )
        atoms[atom] = held + change
    return assemble(atoms, ion_charge(adduct, parsed.copies * molecule.charge, charge))


def _with_charge(molecule: Formula, charge: int | None) -> Formula:
    if charge is None or charge == molecule.charge:
        return molecule
    if molecule.charge:
        cause = f"{molecule} has a charge of {molecule.charge}, but {charge} was given."
        raise FormulaError(cause, advice="Give the charge once.")
    return assemble(molecule.atoms, charge)


def ion_charge(text: str, molecule_charge: int, given: int | None) -> int:
    """Return the charge of the ion that the adduct in `text` makes.

    It may be given apart, written in the adduct, or implied by the adduct's terms together with
    `molecule_charge`, which all the copies of the molecule bring. These must agree.
    """
    adduct = adducts.parse_adduct(text)
    for doubt in adduct.doubts:
        warn(doubt)
    name = brief(text.strip())
    implied = None if adduct.carried is None else molecule_charge + adduct.carried
    if given is not None and adduct.written not in (None, given):
        raise FormulaError(f"{name} has a charge of {adduct.written}, but {given} was given.")
    charge = adduct.written if given is None else given
    if charge is None:
        if not implied:
            raise _no_charge_error(name, molecule_charge, implied)
        if molecule_charge and adduct.carried:
            warn(f"The molecule is charged already, so {name} gives a charge of {implied}.")
        return implied
    if charge == 0:
        raise FormulaError(f"{name} is an ion, but a charge of 0 was given.")
    if molecule_charge and implied not in (None, charge):
        cause = (
            f"The molecule is charged already, so {name} has a charge of {implied}, not {charge}."
        )
        raise FormulaError(cause, advice=_advice_for_charged(molecule_charge))
    if adduct.written is None and implied and implied != charge:
        cause = f"{name} implies a charge of {implied}, but {charge} was given."
        advice = f"If that is meant, write [{name.strip('[]')}]{charge_text(charge)}."
        if implied * charge < 0:
            raise FormulaError(cause, advice=advice)
        warn(f"{cause} Electrons make up the difference. {advice}")
    return charge


def _no_charge_error(name: str, molecule_charge: int, implied: int | None) -> FormulaError:
    if molecule_charge and implied == 0:
        cause = f"The molecule is charged already, and {name} leaves it neutral."
        return FormulaError(cause, advice=_advice_for_charged(molecule_charge))
    advice = f"Write it, as in [{name.strip('[]')}]+, or give the charge apart."
    return FormulaError(f"{name} has no charge, given or implied.", advice=advice)


def _advice_for_charged(molecule_charge: int) -> str:
    return f"For the ion as it is, write [M]{charge_text(molecule_charge)}."


def protonation(charge: int) -> str:
    """Return the adduct that gains or loses so many protons, such as "[M+2H]2+"."""
    ending = charge_text(charge)
    protons, sign = ending[:-1], ending[-1]
    return f"[M{sign}{protons}H]{ending}"
