import pytest
from oracle import atoms_of, same_peaks

from isopeak import Formula, FormulaError, pattern

IONS = [
    ("C6H12O6Na", None, 1, "C:6 H:12 O:6 Na:1", 1, 203.052609),
    ("[13C]HO2", None, -1, "13C:1 H:1 O:2", -1, 46.001558),
    ("SO4", None, -2, "S:1 O:4", -2, 47.976413),
    ("C6H12O6", None, 2, "C:6 H:12 O:6", 2, 90.031145),
    ("C6H12O6", "[M+2H]2+", None, "C:6 H:14 O:6", 2, 91.038971),
    ("C6H12O6", "[M+2H]++", None, "C:6 H:14 O:6", 2, 91.038971),
    ("C6H12O6", "M+H", None, "C:6 H:13 O:6", 1, 181.070665),
    ("C6H12O6", "[M+Na]", None, "C:6 H:12 O:6 Na:1", 1, 203.052609),
    ("C6H12O6", "M-H", None, "C:6 H:11 O:6", -1, 179.056112),
    ("C6H12O6", "[M−H]−", None, "C:6 H:11 O:6", -1, 179.056112),
    ("C6H12O6", "[M+Cl]-", None, "C:6 H:12 O:6 Cl:1", -1, 215.032789),
    ("C6H12O6", "[M-H2O-H]-", None, "C:6 H:9 O:5", -1, 161.045547),
    ("C6H12O6", "[M+OAc]-", None, "C:8 H:15 O:8", -1, 239.077241),
    ("C6H12O6", "[M+FA-H]-", None, "C:7 H:13 O:8", -1, 225.061591),
    ("C6H12O6", "[2M+H]+", None, "C:12 H:25 O:12", 1, 361.134053),
    ("C6H12O6", "[M+H+2Na]3+", None, "C:6 H:13 O:6 Na:2", 3, 75.683035),
    ("C6H12O6", "[M]+.", None, "C:6 H:12 O:6", 1, 180.062840),
    ("C6H12O6", "M+Fe", 2, "C:6 H:12 O:6 Fe:1", 2, 117.998614),
    ("C5H14NO+", "[M]+", None, "C:5 H:14 N:1 O:1", 1, 104.106990),
    ("C19H19O6B", "[M+H]+", None, "C:19 H:20 O:6 B:1", 1, 355.134745),
    ("FeC10H10", "[M]+", None, "Fe:1 C:10 H:10", 1, 186.012638),
]
REFUSED = [
    ("CCl4", "[M-H]-", None),
    ("C6H12O6", "M-H2O", None),
    ("C6H12O6", "[M+H]+", -1),
    ("C5H14NO+", "[M+H]+", None),
    ("C6H12O6", "[M+FA]-", None),
    ("C6H12O6", "M+2H2+", None),
    ("C6H12O6", "M+10H", -1),
    ("C6H12O6", "M+Fe", None),
    ("C6H12O6", "[M+Ac]-", None),
    ("C6H12O6", "[M+13C]+", None),
    ("C6H12O6", "[0M+H]+", None),
    ("C6H12O6", "[M+H", None),
    ("C6H12O6", "[M+H]+x", None),
    ("C6H12O6", "M+H", 0),
    ("NH4+", None, 2),
    ("C6H12O6", "[M+7Li]+", None),
    ("C27H46O", "M-18", None),
    ("C27H46O", "[M-18]+", None),
    ("C27H46O", "M+H-1", None),
    ("C27H46O", "M+23", 1),
    ("C27H46O", "MH-", None),
    ("C27H46O", "[MH2]2+", None),
    ("C27H46O", "[M+NH4Ac+H]+", None),
    ("C2H6O", "[M3C13+H]+", None),
    ("C6H12O6", "[M+Fe(III)-2H]+", None),
    ("C30H50O", "[M+H-H20]+", None),
    ("C6H12O6", "M+2H+", None),
]


@pytest.mark.parametrize(("molecule", "adduct", "given", "atoms", "charge", "mz"), IONS)
def test_an_ion_has_its_atoms_charge_and_mz(molecule, adduct, given, atoms, charge, mz):
    peaks = pattern(molecule, adduct=adduct, charge=given, k=20, compositions=True)
    assert (dict(peaks.formula.atoms), peaks.charge) == (atoms_of(atoms), charge)
    (monoisotopic,) = [i for i, label in enumerate(peaks.labels()) if "monoisotopic" in label]
    assert peaks.mz[monoisotopic] == pytest.approx(mz, abs=1e-6)
    assert peaks.formula.monoisotopic_mass / abs(charge) == pytest.approx(mz, abs=1e-6)
    assert same_peaks(peaks) == same_peaks(pattern(atoms_of(atoms), charge=charge, k=20))


@pytest.mark.parametrize(("molecule", "adduct", "given"), REFUSED)
def test_an_impossible_or_unclear_ion_is_refused(molecule, adduct, given):
    with pytest.raises(FormulaError):
        pattern(molecule, adduct=adduct, charge=given, k=1)


@pytest.mark.parametrize(
    ("adduct", "ion"),
    [
        ("M+NH4+", "CH8N+"), ("(M + Na)+", "CH4Na+"), ("M+2H 2+", "[CH6]2+"), ("[M+H]1+", "CH5+"),
        ("[M-H]+", "CH3+"), ("M+•", "CH4+"), ("[M+2H]²⁺", "[CH6]2+"), ("M+H-e", "[CH5]2+"),
        ("[M+[37Cl]]-", "CH4[37Cl]-"),
        ("[M+D]+", "CH4D+"), ("M+ACN+H", "C3H8N+"), ("M+HCOO", "C2H5O2-"),
        ("[M+(CH3)3Si]+", "C4H13Si+"), ("[M+2H]+2", "[CH6]2+"), ("M+2H+2", "[CH6]2+"),
        ("[M+41K]+", "CH4[41K]+"), ("[M3+Na]+", "C3H12Na+"), ("M2+", "[CH4]2+"), ("-H", "CH3-"),
        ("[2MC132H2+H]+", "[13C]2D4H5+"), ("[M3D-H]", "CD3-"), ("[MC'+Na]", "[13C]H4Na+"),
        ("[MH-H2]+", "CH3+"), ("MNH4+", "CH8N+"), ("[MH2+H]", "CH4D+"),
    ],
)  # fmt: skip
def test_adducts_are_read_by_grammar(adduct, ion):
    assert pattern("CH4", adduct=adduct, k=1).formula == Formula(ion)


def test_a_charge_that_the_carriers_do_not_explain_warns():
    with pytest.warns(UserWarning, match="implies a charge of 1"):
        assert pattern("CH4", adduct="M+H", charge=2, k=1).charge == 2


def test_a_small_bare_number_is_read_as_the_charge_with_a_warning():
    with pytest.warns(UserWarning, match="read as the charge"):
        assert pattern("CH4", adduct="M+2", k=1).charge == 2


def test_carriers_on_a_charged_molecule_warn():
    with pytest.warns(UserWarning, match="charged already"):
        assert pattern("NH4+", adduct="M+H", k=1).charge == 2


def test_an_adduct_that_cancels_the_molecules_charge_says_so():
    with pytest.raises(FormulaError, match="leaves it neutral"):
        pattern("NH4+", adduct="M-H", k=1)
