import re

import pytest
from carets import assert_refused

from isopeak import Formula, FormulaError, IsopeakWarning, pattern
from isopeak.chemistry.notation.charge_ranges import each_adduct, is_range
from isopeak.chemistry.notation.charges import charge_in, mz_divisor
from isopeak.chemistry.notation.ions import ion_of, protonation
from isopeak.chemistry.notation.kinds import note_bare_charge
from isopeak.runtime.audience import Audience, reporting_to

pytestmark = pytest.mark.filterwarnings("error")

GLYCINE = "C2H5NO2"


@pytest.mark.parametrize(
    ("names", "atoms", "charge"),
    [
        ("ACN MeCN", "C2H3N", 0),
        ("DMSO", "(CH3)2SO", 0),
        ("DMF", "HCON(CH3)2", 0),
        ("MeOH", "CH4O", 0),
        ("EtOH", "C2H6O", 0),
        ("IsoProp IPA", "(CH3)2CHOH", 0),
        ("HFIP", "(CF3)2CHOH", 0),
        ("THF", "(CH2)4O", 0),
        ("FA", "CH2O2", 0),
        ("Hac HOAc AcOH", "C2H4O2", 0),
        ("TFA", "C2HF3O2", 0),
        ("NaFA", "CHNaO2", 0),
        ("NaOAc", "C2H3NaO2", 0),
        ("OAc AcO acetate", "C2H3O2", -1),
        ("formate", "CHO2", -1),
    ],
)
def test_an_abbreviation_brings_its_atoms_and_its_charge(names, atoms, charge):
    for name in names.split():
        ion = ion_of(GLYCINE, None, f"M+2{name}+3Na")
        assert ion.atoms == Formula(f"{GLYCINE}({atoms})2Na3").atoms
        assert ion.charge == 3 + 2 * charge


@pytest.mark.parametrize(
    ("carriers", "charge"),
    [
        ("H D Li Na K Rb Cs Ag NH4 H3O", 1),
        ("Mg Ca Sr Ba Zn", 2),
        ("F Cl Br I OH CF3COO NO3 ClO3 ClO4 HSO4 HCO3", -1),
    ],
)
def test_a_usual_carrier_implies_its_charge(carriers, charge):
    for carrier in carriers.split():
        assert ion_of(GLYCINE, None, f"M+{carrier}").charge == charge


@pytest.mark.parametrize(
    ("molecule", "adduct", "given", "ion"),
    [
        (GLYCINE, "[MH]", None, "[C2H6NO2]+"),
        (GLYCINE, "M+H;1+", None, "[C2H6NO2]+"),
        (GLYCINE, "[ 2 M + 3 Na - H ] 2+", None, "[C4H9N2Na3O4]2+"),
        (GLYCINE, "[3M2C13N15-H]", None, "[[13C]6H14[15N]3O6]-"),
        (GLYCINE, "M+2e", None, "[C2H5NO2]2-"),
        (GLYCINE, "M+N2+H", None, "[C2H6N3O2]+"),
        (GLYCINE, "M+(Fe+3)-H", None, "[C2H4FeNO2]2+"),
        (GLYCINE, "M+Fe+3", None, "[C2H5FeNO2]3+"),
        (GLYCINE, "M+Fe2 +", None, "[C2H5Fe2NO2]+"),
        (GLYCINE, "M+Fe1+", None, "[C2H5FeNO2]+"),
        (GLYCINE, "M+Fe2(2+)", None, "[C2H5Fe2NO2]2+"),
        (GLYCINE, "M+4Na+4", None, "[C2H5NNa4O2]4+"),
        (GLYCINE, "M-2H-2", None, "[C2H3NO2]2-"),
        (GLYCINE, "M-2H+", None, "[C2H3NO2]+"),
        (GLYCINE, "[M+2H]+", None, "[C2H7NO2]+"),
        (GLYCINE, "M-5H", None, "[C2NO2]5-"),
        (GLYCINE, "[M+FA]+", None, "[C3H7NO4]+"),
        (GLYCINE, "[M+ACN]-", None, "[C4H8N2O2]-"),
        (GLYCINE, "[M+23Na]+", None, "[C2H5N[23Na]O2]+"),
        (GLYCINE, "M+22Na", None, "[C2H5NNa22O2]22+"),
        (GLYCINE, "M-H2O", -2, "[C2H3NO]2-"),
        ("[SO4]2-", "3M", None, "[S3O12]6-"),
        ("[SO4]2-", "[2M+Na]3-", -3, "[NaS2O8]3-"),
        ("[SO4]2-", "[M+Fe]+", None, "[FeSO4]+"),
        ("[SO4]2-", None, -2, "[SO4]2-"),
    ],
)
def test_an_adduct_gives_this_ion_with_no_warning(molecule, adduct, given, ion):
    assert ion_of(molecule, given, adduct) == Formula(ion)


REFUSED = [
    ("▸H+M", "starts with M"),
    ("▸[0M+H]+", "starts with M"),
    ("▸2+H", "starts with M"),
    ("▸3000000000M+H", "too large"),
    ("M▸+3000000000H", "too large"),
    ("[M+H▸)+", "or the closing ]"),
    ("[M+H]▸x", "Expected a charge"),
    ("[M+H]▸+.x", "Expected a charge"),
    ("[2M▸2+H]+", "or the closing ]"),
    ("M▸-18", "-18 looks like a mass", "a charge as [M]18-."),
    ("M▸+4", "+4 looks like a mass"),
    ("M+Fe▸+4", "+4 looks like a mass", "a charge as [M+Fe]4+."),
    ("M+H▸-1", "-1 looks like a mass", "a charge as [M+H]1-."),
    ("[M+H▸+1]", "+1 looks like a mass"),
    ("M▸+2+H", "+2 looks like a mass"),
    ("[M+▸7Li]+", "7 could be a multiple", "Write [7Li] for the isotope, or (Li)7."),
    ("[M+▸15NH4]+", "Write [15N] for the isotope, or (NH4)15."),
    ("[M+Cl3▸7]-", "37 could be a count", "Write [37Cl] for"),
    ("[M+C▸1]-", "Write Cl or C."),
    ("[M+H-H2▸0]+", "zero in H20", "Write H2O with the letter, or 20H."),
    ("[M+▸NaAc]+", "Write OAc or CH3CO."),
    ("[M+▸Xx]+", '"Xx" is no known abbreviation, nor a formula. There is no element Xx.'),
    ("M+H+Fe▸2+", "2 could be a count or the charge", "Write [M+H+Fe]2+ or [M+H+Fe2]+."),
    ("M+H-CO▸2-", "Write [M+H-CO]2- or [M+H-CO2]-."),
    ("M+2H▸+", "each carrier's", "Write [M+2H]2+ or [M+2H]+."),
    ("M-3H▸-", "Write [M-3H]3- or [M-3H]-."),
    ("[M+▸TFA]-", "TFA could be the acid", "as in [M+TFA-H]-."),
    ("M+H2O+▸FA", "FA could be the acid"),
]


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case[0])
def test_an_error_gives_its_place_its_cause_and_each_reading(case):
    assert_refused(lambda adduct: ion_of(GLYCINE, None, adduct), *case)


@pytest.mark.parametrize(
    ("molecule", "adduct", "given", "words"),
    [
        (GLYCINE, "2M-11H", None, "2M-11H removes 11 H, but C2H5NO2 offers 10."),
        (GLYCINE, "M-Cl", None, "removes 1 Cl, but C2H5NO2 offers 0."),
        (GLYCINE, "[M+H]+", 2, "[M+H]+ has a charge of 1, but 2 was given."),
        (GLYCINE, "M+H", 0, "M+H is an ion, but a charge of 0"),
        (GLYCINE, "[M+H]", -2, "of 1, but -2 was given.\nIf that is meant, write [M+H]2-."),
        (GLYCINE, "[M-H2O]", None, "no charge, given or implied.\nWrite it, as in [M-H2O]+"),
        # A radical or a lone metal may bring any charge.
        (GLYCINE, "M+H-CH3", None, "no charge, given or implied"),
        (GLYCINE, "M+H+Fe", None, "no charge, given or implied"),
        ("[SO4]2-", "M+Fe", None, "no charge, given or implied"),
        ("[SO4]2-", "M+2H", None, "leaves it neutral.\nFor the ion as it is, write [M]2-."),
        ("[SO4]2-", "[M+H]+", None, "of -1, not 1.\nFor the ion as it is, write [M]2-."),
        ("[SO4]2-", None, 1, "[O4S]2- has a charge of -2, but 1 was given."),
    ],
)
def test_charges_and_atoms_that_disagree_are_named(molecule, adduct, given, words):
    with pytest.raises(FormulaError, match=re.escape(words)):
        ion_of(molecule, given, adduct)


@pytest.mark.parametrize(
    ("molecule", "adduct", "given", "charge", "words"),
    [
        (GLYCINE, "M-3", None, -3, "In M-3, -3 was read as the charge. Write [M]3- if"),
        (
            GLYCINE,
            "M-H",
            -3,
            -3,
            "Electrons make up the difference. If that is meant, write [M-H]3-",
        ),
        ("[SO4]2-", "2M+Na", None, -3, "so 2M+Na gives a charge of -3."),
    ],
)
def test_a_doubtful_charge_warns_at_every_use(molecule, adduct, given, charge, words):
    for _ in range(2):
        with pytest.warns(IsopeakWarning, match=re.escape(words)):
            assert ion_of(molecule, given, adduct).charge == charge


@pytest.mark.parametrize(
    "call", [lambda: ion_of(GLYCINE, None, 1), lambda: each_adduct(["M+H", 1])]
)
def test_an_adduct_must_be_text(call):
    with pytest.raises(TypeError, match=r"adduct must be text.*not 1"):
        call()


def test_a_range_gives_an_adduct_for_each_charge():
    assert each_adduct(["[M+1-3Na]", "M+K", "M-9-10H-"]) == (
        *("[M+Na]+", "[M+2Na]2+", "[M+3Na]3+"),
        *("M+K", "[M-9H]9-", "[M-10H]10-"),
    )
    assert each_adduct("[M+4-4H]n+") == ("[M+4H]4+",)
    assert each_adduct(None) == ()
    assert len(each_adduct("M+2-1001H")) == 1000
    assert [is_range(one) for one in ("M+2-3H", "M+2H", None)] == [True, False, False]


@pytest.mark.parametrize("marked", ["[M+▸0-3H]", "M+▸3-2H", "M-▸1-1001H"])
def test_a_range_must_rise_from_one_by_at_most_a_thousand(marked):
    assert_refused(each_adduct, marked, "A range of charges")


@pytest.mark.parametrize(
    ("cells", "charge", "is_signed"),
    [
        (["2", "2.0", "2,00", "2E+00", " 2 "], 2, False),
        (["0"], 0, False),
        (["-3", "3-", "'-3", "³⁻", "− 3"], -3, True),
        (["+", "1+", "+1"], 1, True),
        (["-"], -1, True),
    ],
)
def test_a_cell_gives_its_charge_and_whether_it_is_signed(cells, charge, is_signed):
    assert {charge_in(cell) for cell in cells} == {(charge, is_signed)}


@pytest.mark.parametrize("cell", ["", "+2-", "2.5", "2E1", "two"])
def test_a_cell_that_is_no_charge_is_refused(cell):
    with pytest.raises(ValueError, match=re.escape(f"{cell!r} is no charge")):
        charge_in(cell)


def test_a_charge_gives_its_protons_and_its_divisor():
    assert [protonation(z) for z in (1, -1, 12, -2)] == [
        "[M+H]+",
        "[M-H]-",
        "[M+12H]12+",
        "[M-2H]2-",
    ]
    assert [mz_divisor(z) for z in (-3, 0, 2)] == [3, 1, 2]


def test_only_a_charge_with_no_adduct_is_noted_to_add_no_protons():
    listener, notes = Audience(), []
    listener.note = notes.append
    with reporting_to(listener):
        for charge, adducts in [(None, []), (0, []), (2, ["M+2H"]), (-3, [])]:
            note_bare_charge(charge, adducts)
    assert [note.facts for note in notes] == [{"adduct": "[M-3H]3-"}]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("F2", ["monoisotopic"]),
        ("Cl2", ["monoisotopic", "37Cl1", "37Cl2"]),
        ("[12C]Cl", ["monoisotopic", "37Cl1"]),
        ("[13C]2[99Tc]Cl", ["13C2 99Tc1 (monoisotopic)", "13C2 37Cl1 99Tc1"]),
    ],
)
def test_a_label_names_all_but_the_commonest_isotopes(text, labels):
    assert pattern(text, coverage=1, compositions=True).labels() == labels
