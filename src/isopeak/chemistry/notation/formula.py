"""The `Formula` type: atoms and a charge."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from functools import lru_cache
from itertools import compress
from numbers import Integral, Real
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from isopeak.chemistry.isotopes.abundances import built_in
from isopeak.chemistry.isotopes.enrichment import named_masses
from isopeak.chemistry.isotopes.nuclides import (
    ATOMIC_NUMBERS,
    HYDROGENS,
    MOST_ATOMS,
    is_natural,
    name_a_nuclide,
    nuclide_masses,
    split_name,
    text_of,
)
from isopeak.chemistry.notation.charges import charge_text
from isopeak.errors import FormulaError
from isopeak.runtime.deferred import Deferred
from isopeak.text import brief

if TYPE_CHECKING:
    from isopeak.chemistry.notation import parser, structures
    from isopeak.chemistry.sequences import averagine
    from isopeak.chemistry.sequences import chains as sequences
else:
    averagine = Deferred("isopeak.chemistry.sequences.averagine")
    parser = Deferred("isopeak.chemistry.notation.parser")
    sequences = Deferred("isopeak.chemistry.sequences.chains")
    structures = Deferred("isopeak.chemistry.notation.structures")

FormulaLike: TypeAlias = "str | Mapping[str, int] | Formula"

_ATOM_NAME = re.compile(r"([1-9][0-9]{0,2})?[A-Z][a-z]?")
_LIGHTEST_AVERAGINE = 50  # Daltons. No residue is lighter.


class Formula:
    """A molecule or an ion: its atoms and its charge.

    A formula is immutable and hashable. Formulas can be added, subtracted, and multiplied by a
    whole number. `str` gives the Hill notation, which reads back as the same formula.

    Args:
        molecule: A formula's text, an InChI, a mapping such as `{"C": 5, "13C": 1}`, or a
            `Formula`.
        groups: Your own abbreviations in the text, as in `{"L": "C10H8N2"}`.

    Raises:
        FormulaError: The text is no formula or has two readings, or an atom or a count is wrong.
        TypeError: `molecule` is of another type, or does not map text to numbers.
        MissingExtraError: The text is an InChI, and the `structures` extra is not installed.

    Example:
        >>> isopeak.Formula("CH3CH2OH")
        Formula('C2H6O')
        >>> isopeak.Formula({"C": 5, "13C": 1, "H": 12, "O": 6})
        Formula('C5[13C]H12O6')
        >>> 2 * isopeak.Formula("C6H12O6") - isopeak.Formula("H2O")
        Formula('C12H22O11')
    """

    __module__ = "isopeak"
    __slots__ = ("_atoms", "_charge")
    _atoms: dict[str, int]
    _charge: int

    def __new__(
        cls, molecule: FormulaLike, *, groups: "Mapping[str, FormulaLike] | None" = None
    ) -> "Formula":
        if groups is not None:
            molecule = written_out(molecule, checked_groups(groups))
        if isinstance(molecule, Formula):
            return molecule
        if isinstance(molecule, str):
            is_inchi = molecule.lstrip().startswith("InChI=")
            read = structures.inchi_atoms if is_inchi else parser.parse_formula
            atoms, charge = read(molecule)
            try:
                return assemble(atoms, charge)
            except FormulaError as error:
                raise FormulaError(str(error), molecule or None) from None
        if isinstance(molecule, Mapping):
            return assemble(_checked_mapping(molecule), 0)
        raise TypeError(
            f"A molecule is a formula's text, a mapping or a Formula, not {molecule!r}."
        )

    @classmethod
    def from_peptide(cls, sequence: str) -> "Formula":
        """Return the formula of a peptide, with its terminal water.

        Args:
            sequence: One-letter codes, with any modifications and charge in ProForma or in a
                search engine's spelling. Flanking residues and end groups are read too.

        Returns:
            The peptide, which is neutral unless the sequence gives a charge.

        Raises:
            FormulaError: The sequence cannot be read, or has no one formula.
            TypeError: `sequence` is not text.
            MissingExtraError: A modification must be looked up, and the `proteins` extra is not
                installed.

        Example:
            >>> isopeak.Formula.from_peptide("PEPTIDE")
            Formula('C34H53N7O15')
        """
        atoms, charge = sequences.peptide_atoms(sequence)
        return assemble(_checked_mapping(atoms), charge)

    @classmethod
    def from_smiles(cls, text: str) -> "Formula":
        """Return the formula of a SMILES string.

        Args:
            text: The SMILES string alone, with no name after it.

        Returns:
            The formula, with the structure's charge and isotope labels.

        Raises:
            FormulaError: The text cannot be read, or the structure has no one formula.
            TypeError: `text` is not text.
            MissingExtraError: The `structures` extra is not installed.

        Example:
            >>> isopeak.Formula.from_smiles("CC(=O)[O-]")
            Formula('[C2H3O2]-')
        """
        return assemble(*structures.smiles_atoms(text))

    @classmethod
    def from_inchi(cls, text: str) -> "Formula":
        """Return the formula of an InChI.

        Args:
            text: The InChI alone, with no name after it.

        Returns:
            The formula, with the structure's charge and isotope labels.

        Raises:
            FormulaError: The text cannot be read, or the structure has no one formula.
            TypeError: `text` is not text.
            MissingExtraError: The `structures` extra is not installed.

        Example:
            >>> isopeak.Formula.from_inchi("InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3")
            Formula('C2H6O')
        """
        return assemble(*structures.inchi_atoms(text))

    @classmethod
    def from_dna(cls, sequence: str) -> "Formula":
        """Return the formula of a single strand of DNA.

        Args:
            sequence: The letters A, C, G and T, in either case. The ends may be marked 5' and 3'.
                Modifications are spelt as on an order form, as in `/5Phos/mA*+C*rG`.

        Returns:
            The neutral free acid, with a hydroxyl at each end that has no other group.

        Raises:
            FormulaError: The sequence is empty, or has an unknown letter or code.
            TypeError: `sequence` is not text.

        Example:
            >>> isopeak.Formula.from_dna("ACGT")
            Formula('C39H50N15O22P3')
        """
        return assemble(sequences.strand_atoms(sequence, "DNA"), 0)

    @classmethod
    def from_rna(cls, sequence: str) -> "Formula":
        """Return the formula of a single strand of RNA.

        Args:
            sequence: The letters A, C, G and U, in either case. The ends may be marked 5' and 3'.
                Modifications are spelt as on an order form, as in `/5Phos/mA*+C*rG`.

        Returns:
            The neutral free acid, with a hydroxyl at each end that has no other group.

        Raises:
            FormulaError: The sequence is empty, or has an unknown letter or code.
            TypeError: `sequence` is not text.

        Example:
            >>> isopeak.Formula.from_rna("ACGU")
            Formula('C38H48N15O26P3')
        """
        return assemble(sequences.strand_atoms(sequence, "RNA"), 0)

    @classmethod
    def averagine(cls, mass: float) -> "Formula":
        """Return the formula of a typical peptide of a given mass.

        Args:
            mass: The average mass in daltons, at least 50.

        Returns:
            A formula whose average mass is within half a hydrogen of `mass`.

        Raises:
            TypeError: `mass` is not a number.
            ValueError: `mass` is below 50, not finite, or needs too many atoms.

        Example:
            >>> round(isopeak.Formula.averagine(10_000).average_mass)
            10000
        """
        if type(mass) is not float and (isinstance(mass, bool) or not isinstance(mass, Real)):
            raise TypeError(f"mass must be a number, not {mass!r}.")
        if not _LIGHTEST_AVERAGINE <= mass < math.inf:
            raise ValueError(f"mass must be finite and at least {_LIGHTEST_AVERAGINE}, not {mass}.")
        return assemble(averagine.averagine_atoms(float(mass)), 0)

    @property
    def atoms(self) -> Mapping[str, int]:
        """The count of each element and label, as a read-only mapping in Hill order.

        Example:
            >>> dict(isopeak.Formula("CH3OD").atoms)
            {'C': 1, 'H': 3, '2H': 1, 'O': 1}
        """
        return MappingProxyType(self._atoms)

    @property
    def charge(self) -> int:
        """The signed charge, which is 0 for a neutral molecule.

        Example:
            >>> isopeak.Formula("[SO4]2-").charge
            -2
        """
        return self._charge

    @property
    def monoisotopic_mass(self) -> float:
        """The mass in daltons with every unlabelled atom its element's commonest isotope.

        It uses the "nist" table, and counts the electrons that an ion has gained or lost.

        Example:
            >>> round(isopeak.Formula("C6H12O6").monoisotopic_mass, 4)
            180.0634
        """
        return named_masses(self, built_in("nist"), {}).monoisotopic

    @property
    def average_mass(self) -> float:
        """The mean mass in daltons over natural abundances, with labels taken as pure.

        It uses the "nist" table, and counts the electrons that an ion has gained or lost.

        Example:
            >>> round(isopeak.Formula("C6H12O6").average_mass, 2)
            180.16
        """
        return named_masses(self, built_in("nist"), {}).average

    def __add__(self, other: "Formula") -> "Formula":
        return self._combined(other, 1) if isinstance(other, Formula) else NotImplemented

    def __sub__(self, other: "Formula") -> "Formula":
        return self._combined(other, -1) if isinstance(other, Formula) else NotImplemented

    def _combined(self, other: "Formula", sign: int) -> "Formula":
        atoms = Counter(self._atoms)
        atoms.update({atom: sign * count for atom, count in other._atoms.items()})
        return assemble(atoms, self._charge + sign * other._charge)

    def __mul__(self, times: int) -> "Formula":
        if not isinstance(times, Integral):
            return NotImplemented
        atoms = {atom: int(times) * count for atom, count in self._atoms.items()}
        return assemble(atoms, int(times) * self._charge)

    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Formula):
            return NotImplemented
        return (self._atoms, self._charge) == (other._atoms, other._charge)

    def __hash__(self) -> int:
        return hash((*self._atoms.items(), self._charge))

    def __str__(self) -> str:
        text = text_of(self._atoms, self._atoms.values())
        return f"[{text}]{charge_text(self._charge)}" if self._charge else text

    def __repr__(self) -> str:
        return f"Formula({str(self)!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (str(self),)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A Formula cannot be changed.")


def checked_groups(groups: object) -> dict[str, str]:
    """Return the formula of each of a user's abbreviations, in Hill notation."""
    if not isinstance(groups, Mapping):
        raise TypeError(f'groups must be a mapping, such as {{"L": "C10H8N2"}}, not {groups!r}.')
    for name in groups:
        if not (isinstance(name, str) and re.fullmatch("[A-Za-z][A-Za-z0-9]*", name)):
            raise ValueError(f"A group's name is a letter, then letters or digits, not {name!r}.")
    return {name: str(Formula(formula)) for name, formula in groups.items()}


def written_out(molecule: FormulaLike, groups: Mapping[str, str]) -> FormulaLike:
    """Return a formula's text with each of a user's abbreviations replaced by its atoms."""
    if not groups or not isinstance(molecule, str) or "InChI=" in molecule:
        return molecule
    names = "|".join(sorted(groups, key=len, reverse=True))
    # A name is no part of a symbol, as the L of Li or the l of Cl would be.
    whole_name = rf"(?!(?<=[A-Za-z])[a-z])(?:{names})(?![a-z])"
    return re.sub(whole_name, lambda name: f"{{{groups[name[0]]}}}", molecule)


def assemble(atoms: Mapping[str, int], charge: int) -> Formula:
    """Return a formula from atom names that are known to exist. The counts are checked here."""
    ordered = {atom: atoms[atom] for atom in _hill_order(tuple(compress(atoms, atoms.values())))}
    if min(ordered.values()) < 0 or sum(ordered.values()) > MOST_ATOMS:
        _check_counts(ordered)
    if abs(charge) > MOST_ATOMS:
        raise FormulaError(f"A charge is at most {MOST_ATOMS:,} either way.")
    formula = object.__new__(Formula)
    _set_atoms(formula, ordered)
    _set_charge(formula, charge)
    return formula


# These go past `Formula.__setattr__`.
_set_atoms = vars(Formula)["_atoms"].__set__
_set_charge = vars(Formula)["_charge"].__set__


@lru_cache(maxsize=1024)
def _hill_order(atoms: tuple[str, ...]) -> list[str]:
    """Return the atoms of a formula in Hill order, or raise if it cannot have them."""
    if not atoms:
        raise FormulaError("The formula is empty: it has no atoms.")
    for atom in atoms:
        if not atom[0].isdigit() and not is_natural(atom):
            raise FormulaError(f"{atom} has no natural isotopes. {name_a_nuclide(atom)}")
    has_carbon = any(split_name(atom)[0] == "C" for atom in atoms)

    def hill_rank(atom: str) -> tuple[bool, str, int]:
        symbol, number = split_name(atom)
        return not (has_carbon and symbol in ("C", "H")), symbol, number

    return sorted(atoms, key=hill_rank)


def _check_counts(atoms: Mapping[str, int]) -> None:
    per_element = Counter[str]()
    for atom, count in atoms.items():
        if count < 0:
            raise FormulaError(f"The formula would have {count} atoms of {atom}.")
        symbol, _ = split_name(atom)
        per_element[symbol] += count
        if per_element[symbol] > MOST_ATOMS:
            raise FormulaError(too_many_atoms(symbol))


def too_many_atoms(symbol: str) -> str:
    return (
        f"Too many atoms of {symbol}: the limit is {MOST_ATOMS:,} of one element. Check the count."
    )


def _is_known(atom: str) -> bool:
    return atom in ATOMIC_NUMBERS or bool(_ATOM_NAME.fullmatch(atom) and atom in nuclide_masses())


def _checked_mapping(given: Mapping[Any, Any]) -> dict[str, int]:
    atoms: Counter[str] = Counter()
    for name, count in given.items():
        if not isinstance(name, str):
            raise TypeError(f'An atom is named by text, such as "C" or "13C", not {name!r}.')
        atom = HYDROGENS.get(name, name)
        if not _is_known(atom):
            raise FormulaError(f"There is no element or nuclide {brief(name)!r}.")
        if isinstance(count, bool) or not isinstance(count, Real):
            raise TypeError(f"The count of {name} must be a whole number, not {count!r}.")
        if not isinstance(count, Integral) and not float(count).is_integer():
            raise FormulaError(f"The count of {name} must be a whole number, not {count}.")
        atoms[atom] += int(count) if isinstance(count, Integral) else int(float(count))
    return atoms
