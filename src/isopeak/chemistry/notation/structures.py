"""The atoms and the charge of a structure, through RDKit."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from isopeak.chemistry.isotopes.nuclides import nuclide_masses, split_name
from isopeak.errors import FormulaError
from isopeak.runtime.extras import require

# The types of a molfile's S-groups that mark a polymer or a mixture.
_REPEATING = {"SRU", "MON", "COP", "CRO", "GRA", "MOD", "MER", "ANY", "GEN", "MIX", "FOR"}
_LONGEST_QUOTED_ALIAS = 40

AtomsAndCharge = tuple[Mapping[str, int], int]


def smiles_atoms(text: str) -> AtomsAndCharge:
    def read(chem: Any) -> Any:
        options = chem.SmilesParserParams()
        options.sanitize = options.removeHs = False
        return chem.MolFromSmiles(text.strip(), options)

    return _atoms_of(read, "SMILES", _one_word(text))


def inchi_atoms(text: str) -> AtomsAndCharge:
    def read(chem: Any) -> Any:
        return chem.MolFromInchi(text.strip(), sanitize=False, removeHs=False)

    word = _one_word(text)
    atoms, charge = _atoms_of(read, "InChI", word)
    missing = _stated_in(word)
    for atom, count in atoms.items():
        missing[split_name(atom)[0]] -= count
    if any(missing.values()):
        cause = "This InChI's layers do not add up to its formula. It may be cut short."
        raise FormulaError(cause, word, len(word))
    return atoms, charge


def _stated_in(inchi: str) -> Counter[str]:
    """Return the atoms that an InChI's formula layer and proton layer state."""
    protons = re.search("/p([+-][0-9]+)", inchi)
    atoms = Counter({"H": int(protons[1]) if protons else 0})
    formula_layer = inchi.split("/")[1]  # As in C2H4O2.2Na
    for times, part in re.findall(r"(?:\A|\.)([0-9]*)([A-Z]\w*)", formula_layer):
        for symbol, count in re.findall("([A-Z][a-z]?)([0-9]*)", part):
            atoms[symbol] += int(times or 1) * int(count or 1)
    return atoms


def molfile_atoms(text: str) -> AtomsAndCharge:
    def read(chem: Any) -> Any:
        return chem.MolFromMolBlock(text, sanitize=False, removeHs=False)

    return _atoms_of(read, "a molfile", None)


def _one_word(text: object) -> str:
    """Return the stripped text. Refuse a space or an odd character, where RDKit would stop."""
    if not isinstance(text, str):
        raise TypeError(f"A structure is text, not {text!r}.")
    word = text.strip()
    for at, character in enumerate(word):
        if not "!" <= character <= "~":
            advice = "Give the structure alone, with no name or extension."
            raise FormulaError(f"{character!r} cannot stand here.", word, at, advice)
    return word


def _atoms_of(read: Callable[[Any], Any], kind: str, text: str | None) -> AtomsAndCharge:
    """Count the molecule that `read` makes with `rdkit.Chem`. Errors quote `text`, if given."""
    chem = require("rdkit.Chem", "structures", f"Reading {kind}")
    with require("rdkit.rdBase", "structures", kind).BlockLogs():
        molecule = read(chem)
        if molecule is None:
            raise FormulaError(f"This cannot be read as {kind}.", text)
        if cause := _why_not_one_formula(chem, molecule):
            raise FormulaError(f"This structure has no one formula: {cause}.", text)
        molecule.UpdatePropertyCache(strict=False)
        # An odd valence matters only where hydrogens are left to be inferred from it.
        for problem in chem.DetectChemistryProblems(molecule):
            if problem.GetType() != "AtomValenceException" or _infers_hydrogens(molecule, problem):
                raise FormulaError(f"This structure cannot be: {problem.Message().strip()}.", text)
        chem.SanitizeMol(molecule, chem.SANITIZE_ALL ^ chem.SANITIZE_PROPERTIES, catchErrors=True)
    return _counted_atoms(molecule, text), chem.GetFormalCharge(molecule)


def _counted_atoms(molecule: Any, text: str | None) -> Counter[str]:
    atoms = Counter[str]()
    for atom in molecule.GetAtoms():
        name = f"{atom.GetIsotope() or ''}{atom.GetSymbol()}"
        if atom.GetIsotope() and name not in nuclide_masses():
            raise FormulaError(f"There is no nuclide {name}.", text)
        atoms[name] += 1
        atoms["H"] += atom.GetTotalNumHs()
    return atoms


def _infers_hydrogens(molecule: Any, problem: Any) -> bool:
    atom = molecule.GetAtomWithIdx(problem.GetAtomIdx())
    return not atom.GetNoImplicit() and atom.GetSymbol() in ("C", "N", "O", "H")


def _why_not_one_formula(chem: Any, molecule: Any) -> str:
    for atom in molecule.GetAtoms():
        if not atom.GetAtomicNum() or atom.HasQuery():
            return "it has an R group, or another atom that is left open"
        if atom.HasProp("molFileAlias") and atom.GetProp("molFileAlias") != atom.GetSymbol():
            return f"an atom stands for {atom.GetProp('molFileAlias')[:_LONGEST_QUOTED_ALIAS]!r}"
    if any(group.GetProp("TYPE") in _REPEATING for group in chem.GetMolSubstanceGroups(molecule)):
        return "it is a polymer or a mixture"
    return ""
