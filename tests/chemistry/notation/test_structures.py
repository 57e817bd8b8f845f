import pytest

from isopeak import Formula, FormulaError

SMILES = [
    ("c1ccc2[nH]ccc2c1", "C8H7N"),
    ("CN(=O)=O", "CH3NO2"),
    ("[2H]C([2H])([2H])[15NH3+]", "[CD3H3[15N]]+"),
    ("[Na+].[O-]S(=O)(=O)[O-]", "[NaSO4]-"),
    ("[CH3]", "CH3"),
    ("Cl[Pt](Cl)([NH3])[NH3]", "PtCl2N2H6"),
    (" FS(F)(F)(F)(F)F\n", "SF6"),
]


@pytest.mark.parametrize(("smiles", "formula"), SMILES)
def test_a_smiles_has_its_atoms_labels_and_charge(smiles, formula):
    assert Formula.from_smiles(smiles) == Formula(formula)


@pytest.mark.parametrize(
    ("inchi", "formula"),
    [
        ("InChI=1S/C6H6/c1-2-4-6-5-3-1/h1-6H", "C6H6"),
        ("InChI=1S/H3N/h1H3/p+1", "NH4+"),
        ("InChI=1S/CH4O/c1-2/h2H,1H3/i1+1D3", "[13C]D3OH"),
        ("InChI=1S/H2O/h1H2/i/hD2", "D2O"),
        ("InChI=1S/C2H4O2.Na/c1-2(3)4;/h1H3,(H,3,4);/q;+1/p-1", "C2H3NaO2"),
    ],
)
def test_an_inchi_has_its_atoms_labels_and_charge(inchi, formula):
    assert Formula.from_inchi(inchi) == Formula(inchi) == Formula(formula)


@pytest.mark.parametrize(
    "text", ["*CC", "C1CC", "CC(C)(C)(C)C", "c1cccc1", "CCO ethanol", "CCé", "[99C]", "", "C[Tc]"]
)
def test_a_structure_with_no_one_formula_is_refused(text):
    with pytest.raises(FormulaError):
        Formula.from_smiles(text)


@pytest.mark.parametrize(
    "text", ["InChI=1S/", "InChI=1S/C2H6O/c1-2-3", "InChI=1S/C2H6O", "InChI=1S/CH4/h1H4/zzz"]
)
def test_an_inchi_that_is_cut_short_or_damaged_is_refused(text):
    with pytest.raises(FormulaError):
        Formula.from_inchi(text)
