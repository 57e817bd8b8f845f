"""Ligands and solvents, whose abbreviations fill a pair of brackets or follow a dot."""

import re
from functools import cache

from isopeak.chemistry.isotopes.nuclides import ATOMIC_NUMBERS, plain_formula_atoms

# Each formula, then its names. An anionic ligand is given as it is bound, and with no charge.
_LIGANDS = """
C4H8O THF; C3H7NO DMF; C2H6OS DMSO; C4H10O2 DME; CH2Cl2 DCM; C2H3N ACN; C4H8O2 dioxane; C4H8S THT;
C5H5N py; C10H8N2 bipy; C18H24N2 dtbpy dtbbpy; C15H11N3 terpy tpy; C11H8N ppy; C18H10N4 dppz;
C7H10N2 DMAP; C2H8N2 en; C4H13N3 dien; C6H18N4 tren; C6H16N2 TMEDA; C10H24N4 cyclam; C8H20N4 cyclen;
C6H15N3 TACN; C6H12N2 DABCO; C2O4 ox; C5HF6O2 hfac; C11H19O2 tmhd; C16H14N2O2 salen; C8H12 COD;
C7H8 NBD; C8H8 COT; C8H14 COE; C10H14 p-cymene cymene p-cym; C3H5 allyl; C17H14O DBA; C12H8N2 Phen;
C25H22P2 dppm; C26H24P2 DPPE; C27H26P2 dppp; C28H28P2 dppb; C34H28FeP2 dppf; C6H16P2 dmpe;
C44H32P2 BINAP; C39H32OP2 Xantphos XantPhos; C33H49P XPhos; C26H35O2P SPhos; C27H36N2 IPr;
C27H38N2 SIPr; C21H24N2 IMes; C21H26N2 SIMes; C12H24O6 18-crown-6
"""
_NONMETALS = "H He B C N O F Ne Si P S Cl Ar Se Br Kr I Xe"
# As in η5-C5H5 or μ-Cl. It says how a ligand binds, and changes no atom.
BINDING = re.compile(r"(?:[ηκμµ][0-9²³⁴-⁹₂-₉]*+[-:])++")
# Capitals in brackets, or the like of IPr. Most such text is a group, as SCN or COOH is.
_BRACKETED_LETTERS = re.compile(r"[(\[]([A-Z]{2,}+|[A-Z]*IPr)[)\]]")
_USUAL_LETTERS = r"(?!NHC\Z)[CHNOS]+|(?!COD\Z)[CHNOS]+D|CH[FI]|CD[HO]|[CNPBOHFIS]{2}|O?[PB]O?H"


@cache
def ligands() -> dict[str, dict[str, int]]:
    """Return each ligand's atoms by its name. A longer one in one case is known in the other."""
    atoms_of = {}
    for formula, *names in map(str.split, _LIGANDS.split(";")):
        for name in names:
            has_one_case = len(name) > 2 and (name.islower() or name.isupper())
            for spelling in (name, name.swapcase()) if has_one_case else (name,):
                atoms_of[spelling] = plain_formula_atoms(formula)
    return atoms_of


@cache
def ligand_pattern() -> re.Pattern[str]:
    """Return a pattern for a ligand's name up to a closing bracket, a dot or the end."""
    return re.compile(rf"(?:{'|'.join(ligands())})(?= *(?:[)\]}}.·]|\Z))")


def has_a_metal(text: str) -> bool:
    symbols = re.findall("[A-Z][a-z]?", ligand_pattern().sub("", text))
    return any(one in ATOMIC_NUMBERS and one not in _NONMETALS.split() for one in symbols)


def is_atoms_here(name: str, text: str) -> bool:
    """Tell whether a name such as COD is rather a deuterated group, since nothing binds it."""
    return name == "COD" and not has_a_metal(text)


def unknown_abbreviation(text: str) -> str:
    """Return letters in brackets that spell atoms, but more likely a ligand. Else return ""."""
    for found in _BRACKETED_LETTERS.finditer(text):
        letters = found[1]
        is_known = letters in ligands() and not is_atoms_here(letters, text)
        is_the_whole_ion = found.start() == 0 and text[0] == "["
        if not (is_known or is_the_whole_ion or re.fullmatch(_USUAL_LETTERS, letters)):
            return letters
    return ""
