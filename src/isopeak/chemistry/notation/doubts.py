"""Text that may be something other than a formula: a structure, a sequence, a name or a slip.

Where it spells atoms all the same, it is read, with a warning. Compiled code reads no text that
could draw one: see `engine/reading.py`.
"""

import re
from collections import Counter
from collections.abc import Mapping

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.notation.groups import groups
from isopeak.chemistry.notation.ligands import unknown_abbreviation
from isopeak.chemistry.sequences.glycans import glycan_atoms
from isopeak.chemistry.sequences.residues import WATER
from isopeak.messages import Message, Remedy
from isopeak.text import brief

_NOT_LOOKED_UP = "Names and database ids are not looked up."

_BARE_ATOM = "Cl|Br|[BCNOPSFI]"
# An atom in brackets, as in [13CH3], [C@@H] or [O-].
_SMILES_ATOM = r"\[[0-9]*(?:[A-Z][a-z]?|[cnosp]|se)@*(?:H[0-9]?)?(?:[+-][0-9]?)?\]"
_SMILES_TEXT = rf"(?:{_SMILES_ATOM}|{_BARE_ATOM}|[cnosp()=#/\\.%0-9-])++"
_ONLY_IN_SMILES = r"[=#@\\]|[cn][cn1-9(]|\[nH"  # A bond, a stereocentre or an aromatic atom.
_AROMATIC_RUN = "[cnos][0-9]?[cn][cn0-9]"
_BRANCH_OR_BRACKETED_ATOM = r"\(|[A-Z]\[[A-Z]|[+-]\]C"
_IMPOSSIBLE_RING = r"[lrFI)][0-9]|([0-9])\1"  # At a halogen or a branch, or closed at once.

# Four capitals, after any modification of the N-terminus; or a modified residue, as in EM[Ox.
_PEPTIDE_START = r"(?:_|n?[\[(<][^\]>)]++[\]>)]++-?)?[A-Z]{4}|[A-Z]{2,}\[[A-Za-z+-]{2}"
_RESIDUES_RARE_AS_ATOMS = "[DKTVWY]"
_ATOMS_RARE_AS_RESIDUES = "[BOU]"
# Formulas with no digit, such as KSCN, are seldom this long. Rare atoms make shorter text doubtful.
_SHORTEST_PEPTIDE = 5
_SHORTEST_PEPTIDE_OF_RARE_ATOMS = 3
_FEWEST_RARE_ATOMS = 2

# Ids that may also spell atoms, such as C00031, CID5793 and PCB153.
_ID = r"[CDGP][0-9]{5}|(?:CID|SID|DB|HMDB|CHEMBL|DTX[SC]ID)[0-9]{3,}"
_ID += r"|P?CB-?[1-9][0-9]{1,2}(?<!B1[0-9])"  # Carboranes have up to a dozen borons.
# An InChIKey, a CAS number or a ChEBI id.
_OTHER_ID = r"[A-Z]{14}-[A-Z]{10}-[A-Z]|[0-9]{2,7}-[0-9]{2}-[0-9]|(?i:CHEBI):[0-9]+"
# Capitals with a T, such as THF, are seldom meant as tritium.
_ACRONYM = r"(?!HTO|TOH)(?=[A-Z]{3})[A-Z]*T[A-Z]*|PF[A-Z]{2,}|HBCD|DDD|CBD"
_ACRONYM += "|SDS|PBS|DHB|BP[FS]|HC[BH]|UNK"
# As in "PFOS C8HF17O3S" or "PCB-153 C12H4Cl6".
_NAME_BEFORE_FORMULA = r"[A-Z]{3,}+(?= +\S*[0-9])|[A-Z]{2,}+-?[0-9]++(?= +C[0-9]++[HF])"
# As in "B6 C8H11NO3". A formula with spaces has one after its carbons too, and H3 starts an acid.
_NAME_BEFORE_FORMULA += r"|(?!H)[A-Z][0-9]++(?= +C[0-9]++[HF])"
# As in H5N4F1 or N4H5S2, for hexoses, HexNAc, fucoses and sialic acids. H4N2 is hydrazine.
_GLYCAN_CODE = r"(?!H4N2\Z|N2H4\Z)(?:H(?:[3-9]|1[0-2])N[2-9]|N[2-9]H(?:[3-9]|1[0-2]))"
_GLYCAN_CODE += "(?:[FSAGEL][0-9]){0,5}"
_SPELL_THE_SUGARS = "For a glycan, name the sugars, as in Hex5HexNAc4Fuc1."
# As in PC 34:1, TG(16:0/18:1/18:2) or Cer 18:1;O2/16:0.
_LIPID = r"[A-Za-z][A-Za-z0-9-]{0,11}[ (]{1,2}(?:[OP]-|[dmt])?[0-9]{1,3}:[0-9].*"
_LABELS_BY_X = {"C": "13C", "N": "15N", "H": "2H", "O": "18O"}
_LABEL_BY_X = r"(?<![a-z])([CNHO])x(?=[0-9]|[A-Z][a-z]?[0-9])"
_MISSING_VALUES = ("ND", "NaN", "NF", "INF")

# C1 or CI after a formula's carbon (C14H9C15), or after one other element (NaCI).
_CHLORINE_MISTYPED = (
    r"C[0-9]*+H[0-9]*+(?:Br[0-9]*+)?C(?:I|1)[0-9]?+(?![0-9Hnr])(?:[FINOPS]i?[0-9]*+)*+"
)
_CHLORINE_MISTYPED += r"|(?:H|[A-Z][a-z])C[1I][0-9]?|CI"
# Pr may be propyl, and the t or i of tBu and iPr may be taken into a metal's symbol.
_METAL_OR_GROUP = r"PtBu|(?:Ni|Si)Pr|Pr[234]?[NP]H?[+]|Pr[23][NP]H?\Z|\APrOH"
_ACETYL_OR_ACTINIUM = "Ac2O3|Ac(F|Cl|Br|I)3"

_OXIDE_WITH_ZERO = "[HD]20|H202|[A-Z][a-z]?[23]0[3-5]"  # As in H20 or Fe203.
_COUNT_WITH_ZERO = r"(?:[ABD-Z][a-z]?|C[a-z])([1-9]++0[0-9]*+)"  # Of any element but carbon.
# A count with a zero is doubted from here on, if it is also more than the carbons can carry.
_FEWEST_TOO_MANY = 20
_MOST_PER_CARBON = 4
_SPARE_ATOMS = 2

_PLAIN_ORGANIC = r"C[0-9]++(?:[A-Z][a-z]?[0-9]*+)++"
_O_AFTER_COUNT = r"(?<=[0-9])O+(?![a-z0-9])"  # Or the first of two, as in H1OO2.
_O_AFTER_ONE = r"[A-Za-z]1O(?![a-z0-9])"  # A count of 1 is seldom written.
_SPARE_HYDROGENS = 4  # An ion may have these, beyond two for each carbon and one for each nitrogen.


def advice_on_refused(text: str) -> str:
    """Return what text that is no formula seems to be, or "" if it is like nothing known."""
    text = text.strip()
    if re.fullmatch(f"{_ID}|{_OTHER_ID}", text):
        return f"This looks like an id. {_NOT_LOOKED_UP}"
    if re.fullmatch(_SMILES_TEXT, text) and re.search(_ONLY_IN_SMILES, text):
        return Message("This looks like SMILES.", Remedy.READ_AS_SMILES)
    if re.fullmatch(_LIPID, text):
        return "This looks like a lipid's shorthand, which is not read. Give its formula or SMILES."
    if label := re.search(_LABEL_BY_X, text):
        nuclide = _LABELS_BY_X[label[1]]
        return f"Some programs write {label[1]}x for {nuclide}. Write [{nuclide}] for the label."
    if re.fullmatch(_GLYCAN_CODE, text):
        return f"This looks like a glycan's code. {_SPELL_THE_SUGARS}"
    if "Hex" in text and (atoms := glycan_atoms(text)):
        atoms.update(WATER)
        free = "".join(f"{symbol}{count}" for symbol, count in sorted(atoms.items()))
        return (
            f"This looks like a glycan. Write {free} for the free one, or H2O less for a residue."
        )
    if re.match(_PEPTIDE_START, text):
        return Message("This may be a peptide.", Remedy.READ_AS_PEPTIDE)
    return ""


def is_aromatic_smiles(text: str) -> bool:
    """Return whether this is SMILES such as c1ccccc1, which a repair of case would make C6."""
    return bool(re.search(_AROMATIC_RUN, text)) and _is_well_formed_smiles(text.strip())


def doubt_of(text: str, atoms: Mapping[str, int]) -> str:
    """Return a warning about text that was read as these atoms, or "" if it needs none."""
    text = text.strip()
    read = f'"{brief(text)}" was read as atoms, but'
    if text in _MISSING_VALUES:
        return f"{read} it may mark a missing value."
    if re.fullmatch(_GLYCAN_CODE, text):
        return f"{read} it may be a glycan's code. {_SPELL_THE_SUGARS}"
    if letters := unknown_abbreviation(text):
        cause = f"{read} {brief(letters)} may be an abbreviation that is not known."
        return Message(cause, Remedy.DEFINE_GROUP, name=brief(letters))
    if _has_zero_for_o(text, atoms):
        other = f", or it may be an id. {_NOT_LOOKED_UP}" if re.fullmatch(_ID, text) else "."
        return f"{read} a zero may have been typed for the letter O{other}"
    if meant := _with_zero_for_o(text, atoms):
        return f"{read} the letter O may have been typed for a zero, as in {brief(meant)}."
    if _is_like_a_peptide(text) and not _is_like_smiles(text):
        return Message(f"{read} it may be a name, or a peptide.", Remedy.READ_AS_PEPTIDE)
    if re.fullmatch(f"{_ID}|{_ACRONYM}", text) and text not in groups():
        return f"{read} it may be a name. {_NOT_LOOKED_UP}"
    if _is_like_smiles(text):
        return Message(f"{read} it looks like SMILES.", Remedy.READ_AS_SMILES)
    if name := name_before_formula(text):
        return f"{read} {brief(name)} may be a name. Remove it, or close up the formula."
    if re.fullmatch(_CHLORINE_MISTYPED, text):
        return f"{read} a 1 or an I may have been typed for the l of Cl."
    if re.search(_METAL_OR_GROUP, text):
        return f'"{brief(text)}" was read with a metal. For a group, write nPr, (iPr) or (tBu).'
    if re.fullmatch(_ACETYL_OR_ACTINIUM, text):
        return f'"{text}" was read with acetyl. Actinium is [227Ac].'
    return ""


def name_before_formula(text: str) -> str:
    """Return the acronym that stands before a formula, or "" if there is none."""
    found = re.match(_NAME_BEFORE_FORMULA, text)
    return found[0] if found else ""


def _has_zero_for_o(text: str, atoms: Mapping[str, int]) -> bool:
    """Return whether a count starts with a zero, or has one and is too large for the carbons."""
    if re.search("[A-Za-z]0[0-9]", text) or re.fullmatch("[A-Za-z]+0[A-Z][a-z]?", text):
        return True
    if any(split_name(atom)[0] == "O" for atom in atoms):
        return False
    carbons = sum(count for atom, count in atoms.items() if split_name(atom)[0] == "C")
    if not carbons:
        return bool(re.fullmatch(_OXIDE_WITH_ZERO, text))
    most_carried = _MOST_PER_CARBON * carbons + _SPARE_ATOMS
    counts = map(int, re.findall(_COUNT_WITH_ZERO, text))
    return any(count >= _FEWEST_TOO_MANY and count > most_carried for count in counts)


def _with_zero_for_o(text: str, atoms: Mapping[str, int]) -> str:
    """Return the formula that was likely meant if an O stands for a zero, or else "".

    The text must be odd as it stands, and a possible molecule with the zero.
    """
    repeats_oxygen = text.count("O") - text.count("Os") > 1
    has_count_of_one = "1O" in text and re.search(_O_AFTER_ONE, text)
    if not (repeats_oxygen or has_count_of_one or _is_overfull(atoms)):
        return ""
    if not re.search(_O_AFTER_COUNT, text) or not re.fullmatch(_PLAIN_ORGANIC, text):
        return ""
    last_oxygen = text.rindex("O")
    keeping_oxygen = _zeroed(text[:last_oxygen]) + text[last_oxygen:]
    for meant in (keeping_oxygen, _zeroed(text)):
        symbols = re.findall("[A-Z][a-z]?", meant)
        is_odd = len(set(symbols)) < len(symbols) or re.search(_O_AFTER_ONE, meant)
        if not is_odd and not _is_overfull(_plain_atoms(meant)):
            return meant
    return ""


def _zeroed(text: str) -> str:
    return re.sub(_O_AFTER_COUNT, lambda letters: "0" * len(letters[0]), text)


def _plain_atoms(plain: str) -> Counter[str]:
    atoms = Counter[str]()
    for symbol, count in re.findall("([A-Z][a-z]?)([0-9]{0,20})", plain):
        atoms[symbol] += int(count or 1)
    return atoms


def _is_overfull(atoms: Mapping[str, int]) -> bool:
    """Return whether there are more hydrogens than the carbons and nitrogens can hold."""
    return atoms.get("H", 0) > 2 * atoms.get("C", 0) + atoms.get("N", 0) + _SPARE_HYDROGENS


def _is_like_a_peptide(text: str) -> bool:
    if not re.fullmatch("[A-Z]++", text) or re.search(_ATOMS_RARE_AS_RESIDUES, text):
        return False
    if len(re.findall(_RESIDUES_RARE_AS_ATOMS, text)) >= _FEWEST_RARE_ATOMS:
        return len(text) >= _SHORTEST_PEPTIDE_OF_RARE_ATOMS
    return len(text) >= _SHORTEST_PEPTIDE


def _is_like_smiles(text: str) -> bool:
    """Return whether this is more likely SMILES than a formula.

    CO and CCl4 are formulas. A formula seldom has no hydrogen and yet names an atom twice.
    """
    if not _is_well_formed_smiles(text):
        return False
    bare_atoms = re.findall(_BARE_ATOM, re.sub(_SMILES_ATOM, "", text))
    if "C" not in bare_atoms:
        return False
    repeats_an_atom = len(set(bare_atoms)) < len(bare_atoms)
    return repeats_an_atom or bool(re.search(_BRANCH_OR_BRACKETED_ATOM, text))


def _is_well_formed_smiles(text: str) -> bool:
    """Return whether the text has only SMILES' symbols, with ring digits that come in pairs."""
    if not re.fullmatch(_SMILES_TEXT, text) or text.endswith("-"):
        return False
    skeleton = re.sub(_SMILES_ATOM, "C", text)
    if re.search(_IMPOSSIBLE_RING, skeleton):
        return False
    ring_digits = Counter(re.findall("[0-9]", skeleton))
    return all(uses % 2 == 0 for uses in ring_digits.values())
