"""What is written around a peptide: the residues that flank it in its protein, and end groups."""

import re
from collections import Counter

from isopeak.chemistry.isotopes.nuclides import plain_formula_atoms
from isopeak.errors import FormulaError

_CHARGE = r"(?P<charge>/[^/]*)?"
_PEPTIDE = r"(?P<peptide>..+)"
_FLANKED = (
    # K.PEPTIDE.R. The end of a protein is a hyphen, another mark, or nothing.
    rf"[A-Za-z*_-]?\.{_PEPTIDE}\.[A-Za-z*_-]?{_CHARGE}",
    rf"\[[A-Z-]+\]\.{_PEPTIDE}\.\[[A-Z-]+\]{_CHARGE}",  # [KR].PEPTIDE.[S]
    rf"\([A-Z-]\)(?=[A-Za-z]){_PEPTIDE}\([A-Z-]\){_CHARGE}",  # (K)PEPTIDE(R)
    rf"[A-Z-]\.(?=[A-Z]){_PEPTIDE}{_CHARGE}",  # K.PEPTIDE
    rf"{_PEPTIDE}(?<=[A-Z)\]])\.[A-Z-]{_CHARGE}",  # PEPTIDE.R
)

# Each group's atoms, which take the place of the N-terminus's H or of the C-terminus's OH.
_N_GROUPS = {
    "H": "H",
    "H2N": "H",
    "NH2": "H",
    "Ac": "C2H3O",
    "ac": "C2H3O",
    "Acetyl": "C2H3O",
    "acetyl": "C2H3O",
    "For": "CHO",
    "Formyl": "CHO",
    "Boc": "C5H9O2",
    "Bz": "C7H5O",
    "Cbz": "C8H7O2",
    "Fmoc": "C15H11O2",
    "Suc": "C4H5O3",
    "Myr": "C14H27O",
    "Palm": "C16H31O",
    "Biotin": "C10H15N2O2S",
    "pGlu": "C5H6NO2",
    "Pyr": "C5H6NO2",
}
_C_GROUPS = {
    "OH": "OH",
    "COOH": "OH",
    "NH2": "NH2",
    "CONH2": "NH2",
    "amide": "NH2",
    "OMe": "CH3O",
    "OEt": "C2H5O",
    "NHMe": "CH4N",
    "NHEt": "C2H6N",
    "pNA": "C6H5N2O2",
    "AMC": "C10H8NO2",
}
_N_GROUP = rf"({'|'.join(_N_GROUPS)})-(?=[A-Za-z])"  # H-[Amidated] is a histidine in ProForma.
_C_GROUP = rf"(?<=[A-Za-z\])])-({'|'.join(_C_GROUPS)})(?=/[^/]*\Z|\Z)"
_CODES = "Ala Arg Asn Asp Cys Gln Glu Gly His Ile Leu Lys Met Phe Pro Ser Thr Trp Tyr Val Sec Pyl"
LETTER_BY_CODE = dict(zip(_CODES.split(), "ARNDCQEGHILKMFPSTWYVUO", strict=True))
_CODE = f"(?:{'|'.join(LETTER_BY_CODE)})"
# Without hyphens, only the case tells three-letter codes from a sequence with spaces.
_IN_THREE_LETTERS = (
    rf"(?:{_N_GROUP})?(?P<codes>(?i:{_CODE}(?:-{_CODE})*)|{_CODE}(?: ?{_CODE})+)(?:{_C_GROUP})?"
)


def without_flanks(text: str) -> str:
    """Return the peptide of text such as K.PEPTIDE.R. Other text is returned as it is."""
    for pattern in _FLANKED:
        if found := re.fullmatch(pattern, text):
            _refuse_marked_residues(found)
            return found["peptide"] + (found["charge"] or "")
    return text


def in_one_letter_codes(text: str) -> str:
    """Return a peptide such as Ac-Ala-Gly-NH2 as Ac-AG-NH2. Other text is returned as it is."""
    found = re.fullmatch(_IN_THREE_LETTERS, text.replace("₂", "2"))
    if not found:
        return text
    codes = re.findall("[A-Za-z]{3}", found["codes"])
    before, after = text[: found.start("codes")], text[found.end("codes") :]
    if len(codes) == 1 and not (after and codes[0].istitle()):  # It may be three residues.
        return text
    return before + "".join(LETTER_BY_CODE[code.capitalize()] for code in codes) + after


def _refuse_marked_residues(flanked: re.Match[str]) -> None:
    """Refuse marks of a modification that would pass for plain letters or for a stop codon."""
    peptide = flanked["peptide"]
    if peptide.endswith("*") or (peptide.isalpha() and peptide.islower()):
        raise FormulaError(
            "Between flanking residues, a * or a lower-case letter marks a modified residue.",
            flanked.string,
            flanked.end("peptide") - 1,
            "Name the modification, as in M[Oxidation].",
        )


def split_end_groups(text: str) -> tuple[str, Counter[str]]:
    """Return the peptide of text such as Ac-PEPTIDE-NH2, and the atoms that its end groups add."""
    added = Counter[str]()
    peptide = text.replace("₂", "2")
    if found := re.search(_C_GROUP, peptide):
        added.update(plain_formula_atoms(_C_GROUPS[found[1]]))
        added.subtract({"O": 1, "H": 1})
        peptide = peptide[: found.start()] + peptide[found.end() :]
    if found := re.match(_N_GROUP, peptide):
        added.update(plain_formula_atoms(_N_GROUPS[found[1]]))
        added.subtract({"H": 1})
        peptide = peptide[found.end() :]
    return peptide, added


def with_end_groups_of(text: str, peptide: str) -> str:
    """Put back the end groups that `split_end_groups` took from `text`, before any charge."""
    text = text.replace("₂", "2")
    if found := re.search(_C_GROUP, text):
        charge = text[found.end() :]
        peptide = peptide.removesuffix(charge) + found[0] + charge
        text = text[: found.start()]
    found = re.match(_N_GROUP, text)
    return found[0] + peptide if found else peptide
