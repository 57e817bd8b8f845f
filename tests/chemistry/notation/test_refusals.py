"""Where each error in a formula points, and the texts just short of each error."""

import re
import warnings

import pytest
from carets import assert_refused
from oracle import atoms_of

from isopeak import Formula, FormulaError
from isopeak.messages import message_of

REFUSED = [
    # Counts and charges.
    ("Fe▸3+", 'In "Fe3+", 3 could', "Write [Fe]3+ or [Fe3]+."),
    ("Fe▸2+", "Write [Fe]2+ or [Fe2]+."),
    ("Fe▸9+", "Write [Fe]9+ or [Fe9]+."),
    ("SO4▸2-", 'In "SO42-", 2 could', "Write [SO4]2- or [SO42]-."),
    ("Na2.Cr2O7▸2-", "Write [Cr2O7]2- or [Cr2O72]-."),
    ("Fe(CN)6▸3-", "Write [Fe(CN)6]3- or [Fe(CN)63]-."),
    ("C6H5O ▸12-", "Write [C6H5O]12- or [C6H5O12]-."),
    ("Hg2▸2+", "Write [Hg2]2+ or [Hg22]+."),
    ("Bi9▸4+", "Write [Bi9]4+ or [Bi94]+."),
    ("C3▸4+", "Write [C3]4+ or [C34]+."),
    # One more than 4 hydrogens, 3 oxygens or 1 other atom for each heavy atom, and 2 to spare.
    ("C5H2▸3+", "Write [C5H2]3+ or [C5H23]+."),
    ("C5D2▸3+", "Write [C5D2]3+ or [C5D23]+."),
    ("C5H12▸3+", "Write [C5H12]3+ or [C5H123]+."),
    ("C7H9O2▸4-", "Write [C7H9O2]4- or [C7H9O24]-."),
    ("C20H9N2▸3+", "Write [C20H9N2]3+ or [C20H9N23]+."),
    ("C2H6OH▸-2", "H came earlier, so -2 could", "Write [C2H6OH]2- for the charge"),
    ("C2H6OH▸(-3)", "so -3 could", "Write [C2H6OH]3- for the charge"),
    ("CH4▸+0", "A charge of 0"),
    ("[NH4+]▸+", "inside these brackets too"),
    ("C6H12O6▸+H", "'+' cannot stand here", "adducts go apart"),
    ("NaOH▸-2H2O", "'-' cannot stand here", "adducts go apart"),
    ("CH▸2000000001N(O)", "too large: the limit is 2,000,000,000"),
    ("CH▸-2000000001N", "too large"),
    ("CH4▸+2000000001", "too large"),
    ("CH▸000000000000000000001", "too large"),
    # Labels.
    ("▸13CH4", "13 could be a multiplier", "Write (CH4)13 for a multiple, or [13C] for the label."),
    ("H2O.▸13CH4", "Write (CH4)13 for a multiple, or [13C] for the label."),
    ("▸5H2O(CO)", "Write (H2O)5 for a multiple, or [5H] for"),
    ("▸2NaCl", "Write (NaCl)2 for a multiple."),
    ("▸2(CO)", "Write (...)2 for a multiple."),
    ("CO ▸13CH4", "13 could be a count or a mass number"),
    ("HN▸[15]O2", "the N before it or to the O after", "Write [15N]O or N[15O]."),
    ("H3C▸(13)C2", "Write [13C]C or C[13C]."),
    ("H3B▸(12)C2", "Write [12B]C or B[12C]."),
    ("H3N▸(13)C2", "Write [13N]C or N[13C]."),
    ("H4▸[113C]", "no nuclide 113C"),
    ("H4▸C[113]", "no nuclide 113C"),
    ("H4▸^113C", "no nuclide 113C"),
    ("H4▸[113]C", "no nuclide 113C"),
    ("Cl▸Na'", "Na' names no isotope"),
    ("C▸(13)H(2)", "(13) could be", "C13 for the count, or [13C] for"),
    ("OH▸(13)C", "Write H13 for the count, or [13C] for the label."),
    ("H(2) ▸113C(2)", "no nuclide 113C"),
    ("H(2) ▸Xx(2)", "no element Xx"),
    ("O4▸Tc", "Tc has no natural isotopes", "[99Tc]"),
    ("O4▸Tc2", "Tc has no natural isotopes"),
    ("H▸XtBu", "no element X."),
    # Brackets, dots and fractions.
    ("CH3▸(CH2", "never closed"),
    ("CH3(CH2▸]", "closes nothing"),
    ("CH3▸)2", "closes nothing"),
    ("CH3▸()2", "hold no atoms"),
    ("CH3▸..H", "A dot must stand between"),
    ("▸.5H2O", "A dot must stand between"),
    ("Fe2▸.5O4", "fraction"),
    ("Fe3▸.5H2O", "fraction"),
    ("SiO1▸.5H", "fraction"),
    ("C6H7▸.5N2", "fraction"),
    ("C6H7▸,5", "fraction"),
    ("CaSO4.▸1/2H2O", "fraction"),
    ("(C2H4O)▸n", "n is no number"),
    ("CuSO4.▸xH2O", "x is no number"),
    ("C2H4▸n", "'n' cannot stand here", "Symbols start with a capital"),
    ("(C2H4O)▸q", "'q' cannot stand here", "Symbols start with a capital"),
    ("Fe▸(III)Cl3", "(III) could be an oxidation state"),
    ("Zn(▸Ac)2", "acetate or acetyl"),
    # Case, and what is no formula.
    ("h2▸co3", '"co" could be CO or Co.', "Mind the case: h2CO3 or h2Co3."),
    ("▸c1ccccc1", "Symbols start with a capital", "SMILES"),
    ("▸nacl", "Names of compounds are not looked up"),
    ("▸H-2O", "would have -2 atoms of H"),
]


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case[0])
def test_an_error_gives_its_place_its_cause_and_each_reading(case):
    assert_refused(Formula, *case)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "atoms", "charge"),
    [
        ("Fe1+", "Fe:1", 1),
        ("Au13+", "Au:13", 1),
        ("Au21+", "Au:21", 1),
        ("Au25-", "Au:25", -1),
        ("Au102+", "Au:102", 1),
        ("C42+", "C:42", 1),
        ("C5H22+", "C:5 H:22", 1),
        ("C7O23-", "C:7 O:23", -1),
        ("C7[18O]23-", "C:7 18O:23", -1),
        ("C20N22+", "C:20 N:22", 1),
        ("Fe 3+", "Fe:1", 3),
        ("Fe(CN) 2-", "Fe:1 C:1 N:1", -2),
        ("[NH4]+.[SO4]2-", "N:1 H:4 S:1 O:4", -1),
        ("(NH4+)3.2[SO4]2-", "N:3 H:12 S:2 O:8", -1),
        ("K[CN]2-", "K:1 C:2 N:2", -1),
        ("C2H6OH+2", "C:2 H:7 O:1", 2),
        ("C_2H_{6}O_₃", "C:2 H:6 O:3", 0),
        ("OH₂₀₀₀₀₀₀₀₀₀", "O:1 H:2000000000", 0),
        ("CH4+2000000000", "C:1 H:4", 2_000_000_000),
        ("C2[13C3]4[13C-1]", "C:2 13C:11", 0),
        ("H3C(13)N", "H:3 13C:1 N:1", 0),  # Only the carbon is a usual label.
        ("H3C{13}C", "H:3 13C:1 C:1", 0),
        ("H{13}C2", "H:1 13C:2", 0),
        ("C2 H6 2H3", "C:2 H:6 2H:3", 0),
        ("^{13}C2¹⁵N", "13C:2 15N:1", 0),
        ("C'H'2N'3O'4S'5P'6Cl'7Br'8", "13C:1 2H:2 15N:3 18O:4 34S:5 32P:6 37Cl:7 81Br:8", 0),
        ('C"H\'\'2O"3S"4', "14C:1 3H:2 17O:3 33S:4", 0),
        ("H(7) C(2) H(-1) O", "C:2 H:6 O:1", 0),
        ("13C(13)H(2)", "13C:13 H:2", 0),
        ("C(13)H(12)", "C:13 H:12", 0),
        ("(Ac)2 O", "C:4 H:6 O:3", 0),
        ("Ph(2)H", "C:6 H:5 2H:1", 0),
        ("CaSO4.2H2O", "Ca:1 S:1 O:6 H:4", 0),
        ("N2H4.2N2", "N:6 H:4", 0),
        ("H2O2.2O2", "H:2 O:6", 0),
        ("(CH3)2.2HCl", "C:2 H:8 Cl:2", 0),
        ("Fe2*5O4", "Fe:2 O:20", 0),
        ("(" * 100 + "CH4" + ")" * 100, "C:1 H:4", 0),
    ],
)
def test_text_just_short_of_a_second_reading_is_read(text, atoms, charge):
    formula = Formula(text)
    assert (dict(formula.atoms), formula.charge) == (atoms_of(atoms), charge)


@pytest.mark.parametrize(
    ("molecule", "error", "words"),
    [
        pytest.param("(" * 101 + "C" + ")" * 101, FormulaError, "more than 100 deep", id="deep"),
        pytest.param("C" * 1_000_001, FormulaError, "at most 1,000,000 characters", id="long"),
        ("(CH4-2000000000)2", FormulaError, "A charge is at most 2,000,000,000"),
        ({"C": 2_000_000_000, "13C": 1}, FormulaError, "Too many atoms of C"),
        ({"C": 2, "H": -1}, FormulaError, "-1 atoms of H"),
        ({"113C": 1}, FormulaError, "no element or nuclide '113C'"),
        ({6: 1}, TypeError, "named by text"),
        ({"C": True}, TypeError, "count of C must be a whole number, not True"),
        ({"C": "2"}, TypeError, "count of C must be a whole number, not '2'"),
        (6, TypeError, "a mapping or a Formula, not 6"),
    ],
)
def test_a_molecule_past_a_limit_or_of_a_wrong_type_is_refused(molecule, error, words):
    with pytest.raises(error, match=re.escape(words)):
        Formula(molecule)


@pytest.mark.parametrize("text", ["C6H12O6?", "CC(C", "Hexane", "C[13C)", "C[13)H4", "[13)CH4"])
def test_text_that_is_like_nothing_else_gets_no_guess(text):
    with pytest.raises(FormulaError) as caught:
        Formula(text)
    assert not re.search("SMILES|peptide|glycan|an id", message_of(caught.value))


def warnings_of(text):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Formula(text)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("text", "ending"),
    [
        (" nacl2 ", 'Read "nacl2" as NaCl2: symbols have a fixed case.'),
        ("c2h3alcl2", "as C2H3AlCl2: symbols have a fixed case."),
        ("mgbr2.2h2o", "as MgBr2.2H2O: symbols have a fixed case."),
        ("C02", "typed for the letter O."),
        ("C00031", "the letter O, or it may be an id. Names and database ids are not looked up."),
        # A count with a zero is doubted from 20 on, above four for each carbon and two more.
        ("C4H20", "typed for the letter O."),
        ("C3[13C]H20", "typed for the letter O."),
        ("C24F100", "typed for the letter O."),
        ("C1OH8", "as in C10H8."),
        ("C2OH9", "as in C20H9."),  # Too many hydrogens for two carbons.
        ("C2OH10N", "as in C20H10N."),
        ("C9H1OO", "as in C9H10O."),
        ("C9H2OO2", "as in C9H20O2."),
        ("C2OH44", "as in C20H44."),
        ("C2OH45N", "as in C20H45N."),
        ("PFOS C8HF17O3S", "PFOS may be a name. Remove it, or close up the formula."),
        ("Ac2O3", '"Ac2O3" was read with acetyl. Actinium is [227Ac].'),
    ],
)
def test_a_warning_says_what_was_read_or_likely_meant(text, ending):
    (warning,) = warnings_of(text)
    assert warning.endswith(ending)


@pytest.mark.parametrize(
    "text",
    [
        *["CH10", "C7H30", "C3[13C]4H30", "C25F100", "C4H20O", "C4H20[18O]"],
        *["C2OH8", "C2OH9N", "C2OH45", "C2H5OH2", "C6H5OC6H5O", "C2H6OOs", "C1OH8C2"],
        *["KY", "KCN", "HNCS", "FHKBN", "N(Cl)Cl", "C1ClC", "CClF1C1"],
    ],
)
def test_text_just_short_of_a_doubt_draws_no_warning(text):
    assert not warnings_of(text)
