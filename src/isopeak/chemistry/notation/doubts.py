"""Text that may be something other than a formula: a structure, a sequence, a name or a slip.

Where it spells atoms all the same, it is read, with a warning. Compiled code reads no text that
could draw one: see `engine/reading.py`.
"""

import re
from collections import Counter
from collections.abc import Mapping

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.notation.groups import groups
from isopeak.chemistry.sequences.glycans import glycan_atoms
from isopeak.text import brief

_SMILES = "SMILES. For that, give --smiles or use Formula.from_smiles."
_PEPTIDE = "a peptide. For that, give --peptide or use Formula.from_peptide."
_NOT_LOOKED_UP = "Names and database ids are not looked up."

_BARE_ATOM = "Cl|Br|[BCNOPSFI]"
_SMILES_ATOM = r"\[[0-9]*(?:[A-Z][a-z]?|[cnosp]|se)@*(?:H[0-9]?)?(?:[+-][0-9]?)?\]"
_SMILES_TEXT = rf"(?:{_SMILES_ATOM}|{_BARE_ATOM}|[cnosp()=#/\\.%0-9-])++"
_ID = r"[CDGP][0-9]{5}|(?:CID|SID|DB|HMDB|CHEMBL|DTX[SC]ID)[0-9]{3,}"
_ID += r"|P?CB-?[1-9][0-9]{1,2}(?<!B1[0-9])"  # Carboranes have up to a dozen borons.
_OTHER_ID = r"[A-Z]{14}-[A-Z]{10}-[A-Z]|[0-9]{2,7}-[0-9]{2}-[0-9]|(?i:CHEBI):[0-9]+"
_ACRONYM = r"(?!HTO|TOH)(?=[A-Z]{3})[A-Z]*T[A-Z]*|PF[A-Z]{2,}|HBCD|DDD|CBD"
_ACRONYM += "|SDS|PBS|DHB|BP[FS]|HC[BH]|UNK"
# After a formula's own carbon, or after one other element.
_CHLORINE_MISTYPED = (
    r"C[0-9]*+H[0-9]*+(?:Br[0-9]*+)?C(?:I|1)[0-9]?+(?![0-9Hnr])(?:[FINOPS]i?[0-9]*+)*+"
)
_CHLORINE_MISTYPED += r"|(?:H|[A-Z][a-z])C[1I][0-9]?|CI"
_METAL_OR_GROUP = r"PtBu|(?:Ni|Si)Pr|Pr[234]?[NP]H?[+]|Pr[23][NP]H?\Z|\APrOH"
_FEWEST_TOO_MANY = 20


def advice_on_refused(text: str) -> str:
    """What text that is no formula seems to be, if anything."""
    text = text.strip()
    if re.fullmatch(f"{_ID}|{_OTHER_ID}", text):
        return f"This looks like an id. {_NOT_LOOKED_UP}"
    if re.fullmatch(_SMILES_TEXT, text) and re.search(r"[=#@\\]|[cn][cn1-9(]|\[nH", text):
        return f"This looks like {_SMILES}"
    if re.search("Hex|Fuc|Neu", text) and (atoms := glycan_atoms(text)):
        atoms.update({"H": 2, "O": 1})
        free = "".join(f"{symbol}{count}" for symbol, count in sorted(atoms.items()))
        return (
            f"This looks like a glycan. Write {free} for the free one, or H2O less for a residue."
        )
    if re.match(r"(?:_|n?[\[(<][^\]>)]++[\]>)]++-?)?[A-Z]{4}|[A-Z]{2,}\[[A-Za-z+-]{2}", text):
        return f"This may be {_PEPTIDE}"
    return ""


def is_aromatic_smiles(text: str) -> bool:
    """As c1ccccc1, which a repair of case would make C6."""
    return bool(re.search("[cnos][0-9]?[cn][cn0-9]", text)) and _is_well_formed_smiles(text.strip())


def doubt_of(text: str, atoms: Mapping[str, int]) -> str:
    """A warning about text that was read as these atoms, if it needs one."""
    text = text.strip()
    read = f'"{brief(text)}" was read as atoms, but'
    if text in ("ND", "NaN", "NF", "INF"):
        return f"{read} it may mark a missing value."
    if _has_zero_for_o(text, atoms):
        other = f", or it may be an id. {_NOT_LOOKED_UP}" if re.fullmatch(_ID, text) else "."
        return f"{read} a zero may have been typed for the letter O{other}"
    if re.fullmatch("[A-Z]++", text) and _is_like_a_peptide(text) and not _is_like_smiles(text):
        return f"{read} it may be a name, or {_PEPTIDE}"
    if re.fullmatch(f"{_ID}|{_ACRONYM}", text) and text not in groups():
        return f"{read} it may be a name. {_NOT_LOOKED_UP}"
    if _is_like_smiles(text):
        return f"{read} it looks like {_SMILES}"
    if name := name_before_formula(text):
        return f"{read} {brief(name)} may be a name. Remove it, or close up the formula."
    if re.fullmatch(_CHLORINE_MISTYPED, text):
        return f"{read} a 1 or an I may have been typed for the l of Cl."
    if re.search(_METAL_OR_GROUP, text):
        return f'"{brief(text)}" was read with a metal. For a group, write nPr, (iPr) or (tBu).'
    if re.fullmatch("Ac2O3|Ac(F|Cl|Br|I)3", text):
        return f'"{text}" was read with acetyl. Actinium is [227Ac].'
    return ""


def name_before_formula(text: str) -> str:
    found = re.match(r"([A-Z]{3,}+(?= +\S*[0-9])|[A-Z]{2,}+-?[0-9]++(?= +C[0-9]++[HF]))", text)
    return found[1] if found else ""


def _has_zero_for_o(text: str, atoms: Mapping[str, int]) -> bool:
    """A count that starts with a zero, or one with a zero that the carbons cannot carry."""
    if re.search("[A-Za-z]0[0-9]", text) or re.fullmatch("[A-Za-z]+0[A-Z][a-z]?", text):
        return True
    if any(split_name(atom)[0] == "O" for atom in atoms):
        return False
    carbons = sum(count for atom, count in atoms.items() if split_name(atom)[0] == "C")
    if not carbons:
        return bool(re.fullmatch("[HD]20|H202|[A-Z][a-z]?[23]0[3-5]", text))
    counts = re.findall(r"(?:[ABD-Z][a-z]?|C[a-z])([1-9]++0[0-9]*+)", text)
    return any(int(count) >= max(_FEWEST_TOO_MANY, 4 * carbons + 3) for count in counts)


def _is_like_a_peptide(text: str) -> bool:
    unusual = len(re.findall("[DKTVWY]", text))
    return not re.search("[BOU]", text) and (len(text) >= 5 or (len(text) >= 3 and unusual >= 2))


def _is_like_smiles(text: str) -> bool:
    """CO and CCl4 are formulas. A formula seldom has no hydrogen and yet names an atom twice."""
    if not _is_well_formed_smiles(text):
        return False
    bare = re.findall(_BARE_ATOM, re.sub(_SMILES_ATOM, "", text))
    has_more = len(set(bare)) < len(bare) or re.search(r"\(|[A-Z]\[[A-Z]|[+-]\]C", text)
    return "C" in bare and bool(has_more)


def _is_well_formed_smiles(text: str) -> bool:
    """Its digits open and close rings, which no halogen or branch can."""
    if not re.fullmatch(_SMILES_TEXT, text) or text.endswith("-"):
        return False
    bare = re.sub(_SMILES_ATOM, "C", text)
    rings = Counter(re.findall("[0-9]", bare))
    return not re.search(r"[lrFI)][0-9]|([0-9])\1", bare) and not any(n % 2 for n in rings.values())
