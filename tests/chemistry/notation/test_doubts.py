import random
import warnings

import pytest

import isopeak
from isopeak import Formula, FormulaError
from isopeak.errors import IsopeakWarning
from isopeak.messages import Remedy, message_of

WARNED = {
    "SMILES": "CCO OCCO C1CCOC1 CC(C)O ClC(Cl)Cl FC(F)(F)C(F)F C[N+](C)(C)C C[NH3+] NCCN",
    "peptide": "VCNYVSWIK FFHHK VYK DDT",
    "zero": "C02 Na0H D20 H20 Na2S04 C6H1206 C2H50H Fe203 C8H10N402 C00031",
    "not looked up": "C12345 P12345 CID5793 PCB153 PFOS THF",
    "missing value": "ND NaN",
    "metal": "PtBu3 PrOH Pr4N+ NiPr2Et",
    "the l of Cl": "C14H9C15 C8H14CIN5 CHCI3 NaCI CaC12",
}
SILENT = """
CO CO2 CCl4 CCl3CCl3 CF3CF3 CF3COCl C(CN)4 KSCN HCOOH CH3COOH NaCl HCN D2O HDO CDCl3 C60 C10H20
C9F20 B10H14 CB11H12 C2B10H12 Xe50 Au102 Sn20Xe20 C300H300O3 C12N5H0 Fe(CO)5 [13C]O2 [Na+].[Cl-]
C2H5OH C2H5OC2H5 C6H5ONa C10H14ON2 C20H25N3O C5H11N1O2 C2OH6 C6H4ONO2 C12H2OCl6 C2H8N2O
BrCN COCl2 PrCl3 Pr6O11 CH3I C17H35C17H35 TMS
"""


def warnings_of(call, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        call(*arguments, **options)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("text", "words"), [(text, words) for words, texts in WARNED.items() for text in texts.split()]
)
def test_doubtful_text_is_read_with_a_warning(text, words):
    assert words in warnings_of(isopeak.pattern, text, k=1)[0]
    assert words in warnings_of(isopeak.patterns, ["CH4", text], k=1, threads=1)[0]
    with warnings.catch_warnings(action="ignore"):
        formula = Formula(text)
    assert not warnings_of(isopeak.pattern, formula, k=1)


@pytest.mark.parametrize("text", SILENT.split())
def test_a_real_formula_draws_no_warning(text):
    assert not warnings_of(Formula, text)


@pytest.mark.parametrize(
    "meant",
    ["C8H10N4O2", "C10H8", "C20H42", "C20H25N3O", "C10H20O", "C9H10O2", "C10H10", "C100H202"],
)
def test_an_o_typed_for_a_zero_is_shown_mended(meant):
    typed = meant.replace("0", "O", 2)
    assert f"as in {meant}." in warnings_of(isopeak.pattern, typed, k=1)[0]


@pytest.mark.parametrize("text", ["B6 C8H11NO3", "K3 C11H8O2", "D3 C27H44O"])
def test_a_name_that_spells_atoms_draws_a_warning(text):
    assert f"{text[:2]} may be a name" in warnings_of(isopeak.pattern, text, k=1)[0]


@pytest.mark.parametrize(
    ("text", "atoms"),
    [
        ("C8 H8 O4 13C1", {"C": 8, "H": 8, "O": 4, "13C": 1}),
        ("C12 H12 O8 18O1 13C2", {"C": 12, "H": 12, "O": 8, "18O": 1, "13C": 2}),
        ("B1 C6 H7 O2 34S", {"B": 1, "C": 6, "H": 7, "O": 2, "34S": 1}),
    ],
)
def test_a_label_after_a_space_is_a_label(text, atoms):
    assert Formula(text) == Formula(atoms)
    assert not warnings_of(Formula, text)


def test_compiled_code_reads_nothing_that_would_draw_a_warning():
    rng, warned = random.Random(4), 0
    atoms = ["C", "C", "C", "H", "N", "O", "S", "P", "F", "Cl", "B", "K", "V", "I", "Na", "[13C]"]
    atoms += ["Pr", "Si"]
    counts = [""] * 9 + ["1", "1", "15", "2", "20", "30", "153", "203", "1206", "12345"]
    for _ in range(6000):
        text = "".join(rng.choice(atoms) + rng.choice(counts) for _ in range(rng.randint(1, 6)))
        expected = warnings_of(Formula, text)
        assert warnings_of(isopeak.pattern, text, k=1) == expected, text
        warned += bool(expected)
    assert warned > 300


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("c1ccncc1", "from_smiles"),
        ("N[C@@H](C)C(=O)O", "from_smiles"),
        ("C#N", "from_smiles"),
        ("ELVISLIVES", "from_peptide"),
        ("PEM[Oxidation]K", "from_peptide"),
        ("HMDB0000122", "not looked up"),
        ("50-99-7", "not looked up"),
        ("WQZGKKKJIJFFOK-GASJEMHNSA-N", "not looked up"),
    ],
)
def test_refused_text_is_told_what_it_looks_like(text, words):
    with pytest.raises(FormulaError, match=words):
        Formula(text)


@pytest.mark.parametrize(
    ("text", "remedy"), [("CCO", Remedy.READ_AS_SMILES), ("FFHHK", Remedy.READ_AS_PEPTIDE)]
)
@pytest.mark.parametrize("read", [Formula, lambda text: isopeak.pattern(text, k=1)])
def test_a_warning_keeps_its_remedy_for_a_front_end(read, text, remedy):
    with pytest.warns(IsopeakWarning) as caught:
        read(text)
    assert message_of(caught[0].message).remedy is remedy


@pytest.mark.parametrize(
    ("text", "remedy"), [("C#N", Remedy.READ_AS_SMILES), ("ELVISLIVES", Remedy.READ_AS_PEPTIDE)]
)
@pytest.mark.parametrize("read", [Formula, lambda text: isopeak.pattern(text, k=1)])
def test_an_error_keeps_its_remedy_for_a_front_end(read, text, remedy):
    with pytest.raises(FormulaError) as caught:
        read(text)
    assert message_of(caught.value).remedy is remedy
