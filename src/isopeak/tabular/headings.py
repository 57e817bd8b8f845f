"""The usual headings of each kind of column."""

import re
from collections.abc import Iterator

_NOTATIONS = ("unimodids", "monoisotopicmasses", "fullnames", "")  # Skyline's, best first.
_COMPUTED = "(calc|calculated|theoretical|expected|neutral|exact|fixed|mono|monoiso(topic)?)+"

# For each role, the first pattern that fits any heading decides.
_HEADINGS = {
    "formula": [
        ".*formulae?s?|mf|elementalcomposition|(summen|brutto)?formel|formule(brute)?|fórmula"
    ],
    "sequence": [
        "proforma.*|peptidoform",
        *(f"mod(ified)?sequences?{notation}" for notation in _NOTATIONS),
        *(f"peptidemodifiedsequence{notation}" for notation in _NOTATIONS),
        "modifiedpeptides?(sequence)?|fullunimodpeptidename",
        "fullpeptidename",
        "(peptide|stripped)+(sequences?|peptides?)",
        "sequences?",
        "peptides?",
    ],
    "smiles": [".*isomericsmiles", "smiles", ".*smiles(code|string)?"],
    "inchi": [".*inchi(code|string)?"],
    "name": [
        "(compound|molecule|chemical|substance|metabolite|analyte|preferred|common)?names?"
        "|compound|substance|metabolite|analyte"
    ],
    "id": ["(compound)?(id|identifier)|title|protein"],
    "adduct": ["adducts?(type|name|ion)?|iontype|ionspecies|(?<=precursor)type"],
    "charge": ["(net|formal|ion|total)?charge(state)?|z"],
    "polarity": ["polarity|(ion|ioni[sz]ation|esi)(mode|polarity)"],
    "modifications": ["assignedmodifications"],
    "mass": [
        f"{_COMPUTED}((peptide|molecular)?mass|mw)",
        "(accurate|molar|molecular|average)?mass|mw|molecularweight",
    ],
    "mz": [
        f"{_COMPUTED}mz",
        "(prec|ion)?mz|moverz|masstocharge",
        "(row|average|observed|measured)mz|extractedmass|pepmass|q1",
    ],
}
_SIDE = "(precursor|product|fragment)"
_SPECTRONAUTS = "(?:eg|fg)"
_MOST_WORDS = 3  # More, and it is a title.
_LONGEST = 99


def heading_key(cell: str) -> str:
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", cell).casefold()


def side_of(heading: str) -> str:
    """Of a transition: "precursor", "product" or neither."""
    found = re.match(_SIDE, heading_key(heading[:_LONGEST]))
    return found[1].replace("fragment", "product") if found else ""


def by_pattern(role: str, header: list[str]) -> Iterator[list[int]]:
    """The places of the headings that fit, the likeliest first."""
    most = _MOST_WORDS * (1 if role in ("formula", "name", "smiles", "inchi") else 2)
    keys = [
        _key(cell) if len(cell) < _LONGEST and len(cell.split()) <= most else "" for cell in header
    ]
    for pattern in _HEADINGS[role]:
        whole = re.compile(f"(?:{_SIDE}|{_SPECTRONAUTS})?(?:{pattern})")
        yield [i for i, key in enumerate(keys) if whole.fullmatch(key)]


def headed(role: str, header: list[str]) -> list[int]:
    return next(filter(None, by_pattern(role, header)), [])


def _key(heading: str) -> str:
    """A unit of m/z says more than the word before it, and a final number only counts columns."""
    key = heading_key(re.sub(r"(?i)(mass *)?[(\[]m/z[)\]]", "mz", heading))
    return key if key == "q1" else key.rstrip("0123456789")
