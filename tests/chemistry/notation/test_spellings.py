import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import atoms_of, same_peaks

from isopeak import Formula, FormulaError, pattern
from isopeak.chemistry.notation.adducts import parse_adduct

pytestmark = pytest.mark.filterwarnings("ignore:Read")

ONE_READING = [
    ("C6H12O6", "C:6 H:12 O:6", 0),
    ("C6 H12 O6", "C:6 H:12 O:6", 0),
    (" C6H12O6\xa0", "C:6 H:12 O:6", 0),
    ("C₆H₁₂O₆", "C:6 H:12 O:6", 0),
    ("c6h12o6", "C:6 H:12 O:6", 0),
    ("C6H5CL", "C:6 H:5 Cl:1", 0),
    ("H2O1", "H:2 O:1", 0),
    ("C9N4H0", "C:9 N:4", 0),
    ("CH3CH2OH", "C:2 H:6 O:1", 0),
    ("CO", "C:1 O:1", 0),
    ("Co", "Co:1", 0),
    ("(NH4)2(SO4)", "N:2 H:8 S:1 O:4", 0),
    ("K4[Fe(CN)6]", "K:4 Fe:1 C:6 N:6", 0),
    ("((CH3)3Si)2O", "C:6 H:18 Si:2 O:1", 0),
    ("[C2H6SiO]5", "C:10 H:30 Si:5 O:5", 0),
    ("CuSO4.5H2O", "Cu:1 S:1 O:9 H:10", 0),
    ("CuSO4·5H2O", "Cu:1 S:1 O:9 H:10", 0),
    ("CuSO4 * 5 H2O", "Cu:1 S:1 O:9 H:10", 0),
    ("2C2H3O2.Ca", "C:4 H:6 O:4 Ca:1", 0),
    ("C10H20O5H-2Pt", "C:10 H:18 O:5 Pt:1", 0),
    ("H(12) C(6) O(6)", "C:6 H:12 O:6", 0),
    ("[13C]2C4H12O6", "13C:2 C:4 H:12 O:6", 0),
    ("[13C2]C4H12O6", "13C:2 C:4 H:12 O:6", 0),
    ("(13C)2C4H12O6", "13C:2 C:4 H:12 O:6", 0),
    ("(13)C2C4H12O6", "13C:2 C:4 H:12 O:6", 0),
    ("C4[13]C2H12O6", "13C:2 C:4 H:12 O:6", 0),
    ("C[13]2C4H12O6", "13C:2 C:4 H:12 O:6", 0),
    ("C{13}2C4H12O6", "13C:2 C:4 H:12 O:6", 0),
    ("C(13)2C4H12O6", "13C:2 C:4 H:12 O:6", 0),
    ("C4C'2H12O6", "13C:2 C:4 H:12 O:6", 0),
    ("C₄¹³C₂H₁₂O₆", "13C:2 C:4 H:12 O:6", 0),
    ("C8[2]H5H9ClN5", "C:8 2H:5 H:9 Cl:1 N:5", 0),
    ("C[13]H4", "13C:1 H:4", 0),
    ("D2O", "2H:2 O:1", 0),
    ("CH3T", "C:1 H:3 3H:1", 0),
    ("[14C]H4", "14C:1 H:4", 0),
    ("C6H11[18F]O5", "C:6 H:11 18F:1 O:5", 0),
    ("[99Tc]O4-", "99Tc:1 O:4", -1),
    ("NH4+", "N:1 H:4", 1),
    ("C5H14NO+", "C:5 H:14 N:1 O:1", 1),
    ("CH3COO-", "C:2 H:3 O:2", -1),
    ("O4S-2", "S:1 O:4", -2),
    ("Fe+3", "Fe:1", 3),
    ("SO4--", "S:1 O:4", -2),
    ("[SO4]2-", "S:1 O:4", -2),
    ("SO4(2-)", "S:1 O:4", -2),
    ("SO₄²⁻", "S:1 O:4", -2),
    ("NO3−", "N:1 O:3", -1),
    ("[Fe(CN)6]3-", "Fe:1 C:6 N:6", -3),
    ("C60+", "C:60", 1),
    ("C12H21O12-", "C:12 H:21 O:12", -1),
    ("B(OH)4-", "B:1 O:4 H:4", -1),
    ("[Fe3]+", "Fe:3", 1),
    ("C4H4O4.2Na", "C:4 H:4 O:4 Na:2", 0),
    ("[C6H6]+.", "C:6 H:6", 1),
    ("C 6 H 12 O 6", "C:6 H:12 O:6", 0),
    ("C(6)H(12)O(6)", "C:6 H:12 O:6", 0),
    ("H(12) C(4) 13C(2) O(6)", "C:4 13C:2 H:12 O:6", 0),
    ("H(2) O", "H:2 O:1", 0),
    ("^13CH4", "13C:1 H:4", 0),
    ("CH3Cl'", "C:1 H:3 37Cl:1", 0),
    ("N{15}O2", "15N:1 O:2", 0),
    ("FE2O3", "Fe:2 O:3", 0),
    ("c6h5no2", "C:6 H:5 N:1 O:2", 0),
    ("CaCl2.2H2O", "Ca:1 Cl:2 H:4 O:2", 0),
    ("(CaSO4)2·H2O", "Ca:2 S:2 O:9 H:2", 0),
    ("Al2O3.2SiO2.2H2O", "Al:2 Si:2 O:9 H:4", 0),
    ("C5H14NO+.Cl-", "C:5 H:14 N:1 O:1 Cl:1", 0),
    ("SO4 2-", "S:1 O:4", -2),
    ("SO4^2-", "S:1 O:4", -2),
    ("SO4-2", "S:1 O:4", -2),
    ("Fe³⁺", "Fe:1", 3),
    ("Fe₃+", "Fe:3", 1),
    ("Fe+++", "Fe:1", 3),
    ("C6H6•+", "C:6 H:6", 1),
    ("C16H34+", "C:16 H:34", 1),
    ("C84+", "C:84", 1),
    ("PhCH3", "C:7 H:8", 0),
    ("AcOH", "C:2 H:4 O:2", 0),
    ("KOtBu", "C:4 H:9 K:1 O:1", 0),
    ("t-BuOH", "C:4 H:10 O:1", 0),
    ("iPr2NEt", "C:8 H:19 N:1", 0),
    ("SnBu4", "C:16 H:36 Sn:1", 0),
    ("Cp*2Fe", "C:20 H:30 Fe:1", 0),
    ("Fe(acac)3", "C:15 H:21 O:6 Fe:1", 0),
    ("Boc2O", "C:10 H:18 O:5", 0),
    ("FmocCl", "C:15 H:11 O:2 Cl:1", 0),
    ("TsOTf", "C:8 H:7 F:3 O:5 S:2", 0),
    ("PrCl3", "Pr:1 Cl:3", 0),
    ("[227Ac]Cl3", "227Ac:1 Cl:3", 0),
]
REFUSED = [
    "Fe3+", "SO42-", "SiO1.5H", "13CH4", "C[13]C2", "N[15]O2", "C10H20O5PtH-2", "co2",
    "caffeine", "Zn(Ac)2", "RCOOH", "TcO4-", "C6H12O6)", "Fe0.95O", "CaSO4.0.5H2O", "[C2H4O]nH2O",
    "[113C]H4", "CH4O-2N", "",
    "CO32-", "Cr2O72-", "Fe(CN)63-", "C6H5O73-", "Hg22+", "(SO4)2-", "[13C]2+", "H(2)O", "2H2O",
    "13CH4.H2O", "Fe2.5O4", "C6H7.5N2", "CaSO4.1/2H2O", "CaSO4·½H2O", "NaOH-2H2O", "C6H12O6+H",
    "C4 13C2H12O6", "(c2h4o)n", "CuSO4.xH2O", "()", "C..H", "+", "C+-", "Na'", "C٣", ".5H2O",
    "Fe(III)Cl3", "Cu(I)Cl", "Cr (VI)", "NaAc", "[C-1]+",
]  # fmt: skip


@pytest.mark.parametrize(("text", "atoms", "charge"), ONE_READING)
def test_text_with_one_reading_is_accepted(text, atoms, charge):
    formula = Formula(text)
    assert (dict(formula.atoms), formula.charge) == (atoms_of(atoms), charge)
    assert same_peaks(pattern(text, k=20)) == same_peaks(pattern(formula, k=20))


@pytest.mark.parametrize("text", REFUSED)
def test_text_with_two_readings_or_none_is_refused(text):
    with pytest.raises(FormulaError):
        pattern(text, k=1)


@pytest.mark.parametrize("text", ["Fe3+", "SO42-", "(SO4)2-", "co2", "N[15]O2", "Fe(CN)63-"])
def test_the_advice_spells_both_readings(text):
    with pytest.raises(FormulaError) as caught:
        Formula(text)
    one, other = re.search(r"(\S+) or (\S+)\.$", str(caught.value)).groups()
    assert Formula(one) != Formula(other)


def test_a_repair_of_case_warns_at_the_callers_line():
    with pytest.warns(UserWarning, match="as C6H5Cl") as caught:
        Formula("C6H5CL")
    assert caught[0].filename == __file__


ATOMS = ["C", "H", "N", "O", "Co", "Cl", "S", "Si", "13C", "2H", "15N", "15O", "99Tc"]


@given(
    st.dictionaries(st.sampled_from(ATOMS), st.integers(1, 130), min_size=1), st.integers(-12, 12)
)
def test_a_formulas_text_parses_back_to_it(atoms, charge):
    formula = pattern(atoms, charge=charge, k=1).formula
    assert Formula(str(formula)) == formula
    assert (dict(formula.atoms), formula.charge) == (atoms, charge)


@settings(max_examples=1500)
@given(st.text() | st.text("CHOMNaclD0123()[]{}+-.· ^'₂²⁻e", max_size=14))
def test_any_text_gives_a_formula_or_a_formula_error(text):
    with contextlib.suppress(FormulaError):
        parse_adduct(f"[M{text}")
    try:
        formula = Formula(text)
    except FormulaError:
        return
    assert Formula(str(formula)) == formula


@pytest.mark.parametrize(
    "unit", ["CH", "C(2)", "(C)", "h1", "ho", "C·", "C+.", " ", "+", "1", "C "]
)
def test_long_text_is_read_to_its_end(unit):
    """Quadratic work on 200,000 characters would not finish."""
    text = "c1" * unit.islower() + unit * (200_000 // len(unit)) + "?"
    with pytest.raises(FormulaError):
        Formula(text)
    with pytest.raises(FormulaError):
        parse_adduct(f"M+{text}")
