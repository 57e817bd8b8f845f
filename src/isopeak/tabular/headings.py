"""The one table of headings: what a column holds, by what programs and people call it."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

_NOTATIONS = ("unimodids", "monoisotopicmasses", "fullnames", "")  # Skyline's, best first.
_MZ = "(mz|moverz|masstocharge)"
_OBSERVED = "(observed|obs|measured|exp|experimental)"
_COMPUTED = (
    "(calc|calculated|theo|theor|theoretical|expected|neutral|exact|fixed|mono|monoiso(topic)?)+"
)
_TIME = "(rt|tr|rtime|ret(ention)?time)"
_UNIT = "(in)?(min(ute)?s?|s|sec(ond)?s?)?"
_MEASURED = "(measured|observed|exp|centroid)"

# For each role, patterns that must match a heading's whole key. The first that fits any heading of
# a table decides, so the surer ones come first.
_HEADINGS = {
    # What a molecule is.
    "formula": [
        ".*formulae?s?|mf|elementalcomposition|(summen|brutto)?formel|formule(brute)?|fórmula"
    ],
    # Only its cells can confirm such a heading.
    "loose formula": [".*formula(?!s?(rank|score|mass|weight|id|count|num|tion|ted)).+"],
    "sequence": [
        "proforma.*|peptidoform|fullsequence|proteoform",
        "labell?ed(peptide|sequence)",
        *(f"mod(ified)?sequences?{notation}" for notation in _NOTATIONS),
        *(f"peptidemodifiedsequence{notation}" for notation in _NOTATIONS),
        "modifiedpeptides?(sequence)?|fullunimodpeptidename",
        "fullpeptidename",
        "(pep)?(peptide|stripped|base|plain|matched)+(sequences?|peptides?)",
        "sequences?|pepseq",
        "annotatedsequence",
        "peptides?",
        "(?<=eg)precursorid",
    ],
    "smiles": [".*isomericsmiles", "smiles", ".*smiles(code|string)?"],
    "inchi": [".*inchi(code|string)?"],
    "modifications": [
        "assignedmodifications",
        "(peptide|variable|var)?(modifications?|mods|ptms?)(info)?",
        "(?!fixed|static|observed).*(modifications?|mods|ptms?)",
    ],
    "sites": ["(mod(ification)?|ptm)s?(locations?|sites|positions?)"],
    "fixed": ["(fixed|static)(modifications?|mods|ptms?)"],
    "name": [
        "(compound|molecule|chemical|substance|metabolite|analyte|preferred|common)?names?"
        "|compound|substance|metabolite|analyte"
    ],
    "molecule": ["molecule"],  # A name in a tracer table. In a list it may as well be a structure.
    "id": ["(compound|metabolite)?(id|identifier)|title|protein"],
    # Which ion it forms, and what the list says that weighs.
    "adduct": ["adducts?(type|name|ions?)?|iontype|ionspecies|(?<=precursor)type"],
    "charge": ["(net|formal|ion|total)?charge(state)?|z"],
    "rt": [
        f"(expected|explicit|exp|med|row|average|library|peak|apex)?{_TIME}(peak|apex|med)?{_UNIT}"
    ],
    "rt start": [f"{_TIME}(min|start|from|left){_UNIT}|(min|start){_TIME}{_UNIT}"],
    "rt end": [f"{_TIME}(max|end|stop|to|right){_UNIT}|(max|end){_TIME}{_UNIT}"],
    "polarity": ["polarity|(ion|ioni[sz]ation|esi)(mode|polarity)"],
    "calculated mass": [
        f"{_COMPUTED}(pep(tide)?|molecular|proteoform)?(mass|mw)(mono(isotopic)?)?",
        "(peptide|proteoform|formula)mass|mrcalc|masscalc(ulated)?",
    ],
    "calculated mh": [f"{_COMPUTED}(mass)?mh(plus)?(in)?(da)?"],
    "calculated mz": [f"{_COMPUTED}(precursor)?{_MZ}|{_MZ}{_COMPUTED}|mzlibrary"],
    "mass": ["(accurate|molar|molecular|average|parent)?mass|mw|molecularweight"],
    "mh": ["mh"],
    "mz": [f"(prec|ion|med)?{_MZ}", "(row|average|calibrated)mz|extractedmass|pepmass|q1"],
    "measured mass": [f"{_OBSERVED}(neutral)?mass"],
    "measured mz": [f"{_OBSERVED}{_MZ}|mzobserved|msmsmz"],
    # A tracer experiment.
    "label": ["isotopelabel", "isotopologue", "isotopolog", "isotopomer", "isotope", "label"],
    "derivative": ["derivative(formula)?"],
    "sample": ["sample", "samplename", "sampleid", "filename", "replicatename"],
    "area": ["area", "peakarea", "intensity", "abundance", "height", "value"],
    "peak time": ["medrt"],
    "peak group": ["metagroupid"],
    "row resolution": ["resolution|resolvingpower"],  # Shorter headings may name samples.
    "peak parent": ["parent"],  # This and the next are AccuCor2's.
    "peak expected": ["expected"],
    "measurement": ["measurements?samples?"],  # This and the next two are IsoCorrectoR's.
    "labelled formula": ["msion(ormsmsproduction)?"],
    "neutral loss": ["(msms)?neutralloss"],
    # A list of measured peaks, or a curve of resolution.
    "peak mz": [
        f"({_MEASURED}|obs|peak|apex|centr)?(mz|moverz|mass(to)?charge|x)|{_MEASURED}mass",
        "calibratedmz|peak(location|position|mass)|mzcentroid|thomsons?",
        "mass(peak)?",
    ],
    "intensity": [
        "(abs|absolute|peak)?(i|int|intens(ity|ities)?|height|abund(ance)?|counts?|area|y)",
        "rel.*",
    ],
    "resolution": ["r|res(olution)?|resolvingpower|y"],
    "counter": ["no|nr|n|num|number|index|peak|scan|id|rt|time|retentiontime|z|charge"],
    # A table of isotopes.
    "element": ["element|(atomic|element)?symbol"],
    "isotope": ["isotope|nuclide|(mass)?number|a|nucleons"],
    "isotope mass": ["(exact|atomic|relativeatomic|isotope)?mass"],
    "abundance": [
        "(natural)?abundance|(isotopic)?composition|fraction|(abundance)?percent|probability"
    ],
}
_SIDE = "(precursor|product|fragment)"
_SPECTRONAUT_LEVEL = "eg|fg|pp"  # As in EG.ModifiedSequence.
_LONGEST = 99
# A cell of more words is a title. Headings of text are the shorter, as their patterns are loose.
_MOST_WORDS = {"formula": 3, "name": 3, "smiles": 3, "inchi": 3}
_USUAL_MOST_WORDS = 6


def heading_key(heading: str) -> str:
    """Return a heading without its case, spacing, punctuation and unit."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]", "", heading).casefold()


def side_of(heading: str) -> str:
    """Return the side of a transition that a heading names: "precursor", "product" or ""."""
    found = re.match(_SIDE, heading_key(heading[:_LONGEST]))
    return found[1].replace("fragment", "product") if found else ""


def places_of(role: str, header: Sequence[str], numbered: bool = True) -> list[int]:
    """Return the places of the headings that fit a role best.

    With `numbered`, a final number only counts columns, as in "Adduct 2".
    """
    return next(filter(None, places_by_pattern(role, header, numbered)), [])


def places_by_pattern(
    role: str, header: Sequence[str], numbered: bool = True
) -> Iterator[list[int]]:
    """Yield the places of the headings that fit each of a role's patterns, the surest first."""
    most_words = _MOST_WORDS.get(role, _USUAL_MOST_WORDS)
    keys = [
        _key(heading, numbered)
        if len(heading) < _LONGEST and len(heading.split()) <= most_words
        else ""
        for heading in header
    ]
    for pattern in _HEADINGS[role]:
        whole = re.compile(f"(?:{_SIDE}|{_SPECTRONAUT_LEVEL})?(?:{pattern})")
        yield [place for place, key in enumerate(keys) if whole.fullmatch(key)]


@lru_cache(maxsize=1024)
def _key(heading: str, numbered: bool) -> str:
    heading = re.sub(r"(?i)(mass *)?[(\[]m/z[)\]]", "mz", heading)  # As in "Mass [m/z]".
    key = heading_key(re.sub(r"(?i)\((calc)\.?\)", r"\1", heading))  # As in "Mr(calc)".
    return key.rstrip("0123456789") if numbered and key != "q1" else key
