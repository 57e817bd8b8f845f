"""The ion that a charge or an adduct makes of a molecule."""

from isopeak.checks import whole_number
from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.chemistry.notation.charges import charge_text
from isopeak.chemistry.notation.formula import Formula, FormulaLike, assemble
from isopeak.errors import FormulaError, warn
from isopeak.text import brief


def ion_of(given: FormulaLike, charge: int | None, adduct: str | None) -> Formula:
    """`charge` is the ion's whole charge; by itself it only adds or removes electrons."""
    if adduct is not None and not isinstance(adduct, str):
        raise TypeError(f'adduct must be text, such as "[M+H]+", not {adduct!r}.')
    charge = None if charge is None else whole_number(charge, "charge", least=None)
    molecule = Formula(given)
    if adduct is None:
        if charge is not None and molecule.charge not in (0, charge):
            cause = f"{molecule} has a charge of {molecule.charge}, but {charge} was given."
            raise FormulaError(cause, advice="Give the charge once.")
        return (
            molecule if charge in (None, molecule.charge) else assemble(molecule.atoms, charge or 0)
        )
    parsed = parse_adduct(adduct)
    atoms = {atom: parsed.copies * count for atom, count in molecule.atoms.items()}
    for atom, change in parsed.atoms.items():
        if (held := atoms.get(atom, 0)) + change < 0:
            raise FormulaError(
                f"{brief(adduct)} removes {-change} {atom}, but {molecule} offers {held}."
            )
        atoms[atom] = held + change
    return assemble(atoms, ion_charge(adduct, parsed.copies * molecule.charge, charge))


def ion_charge(text: str, own: int, given: int | None) -> int:
    """The charge of the ion, where its copies of the molecule bring `own`."""
    _, _, written, carried, doubts = parse_adduct(text)
    for doubt in doubts:
        warn(doubt)
    text, implied = brief(text.strip()), None if carried is None else own + carried
    if given is not None and written not in (None, given):
        raise FormulaError(f"{text} has a charge of {written}, but {given} was given.")
    charge = written if given is None else given
    if charge is None and implied:
        if own and carried:
            warn(f"The molecule is charged already, so {text} gives a charge of {implied}.")
        return implied
    if charge == 0:
        raise FormulaError(f"{text} is an ion, but a charge of 0 was given.")
    if charge is None and own and implied == 0:
        advice = f"For the ion as it is, write [M]{charge_text(own)}."
        raise FormulaError(
            f"The molecule is charged already, and {text} leaves it neutral.", advice=advice
        )
    if charge is None:
        advice = f"Write it, as in [{text.strip('[]')}]+, or give the charge apart."
        raise FormulaError(f"{text} has no charge, given or implied.", advice=advice)
    if own and implied not in (None, charge):
        cause = (
            f"The molecule is charged already, so {text} has a charge of {implied}, not {charge}."
        )
        raise FormulaError(cause, advice=f"For the ion as it is, write [M]{charge_text(own)}.")
    if written is None and implied and implied != charge:
        cause = f"{text} implies a charge of {implied}, but {charge} was given."
        advice = f"If that is meant, write [{text.strip('[]')}]{charge_text(charge)}."
        if implied * charge < 0:
            raise FormulaError(cause, advice=advice)
        warn(f"{cause} Electrons make up the difference. {advice}")
    return charge


def protonation(charge: int) -> str:
    """The adduct that gains or loses so many protons."""
    ending = charge_text(charge)
    return f"[M{ending[-1]}{ending[:-1]}H]{ending}"
