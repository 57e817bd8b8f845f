import math
import operator
import re

import pytest
from carets import assert_refused
from rdkit import Chem
from rdkit.Chem.rdMolDescriptors import CalcMolFormula

from isopeak import Formula, FormulaError
from isopeak.chemistry.notation.structures import molfile_atoms

SULFATE, AMMONIUM = Formula("[SO4]2-"), Formula("NH4+")


def test_arithmetic_keeps_count_of_charge():
    assert str(3 * SULFATE + AMMONIUM) == "[H4NO12S3]5-"
    assert str(Formula("NH4HSO4") - SULFATE) == "[H5N]2+"
    assert Formula("SO4") != SULFATE != "[O4S]2-"


@pytest.mark.parametrize(
    ("operate", "other"), [(operator.add, "H"), (operator.sub, 1), (operator.mul, 1.5)]
)
def test_arithmetic_with_other_types_is_refused(operate, other):
    with pytest.raises(TypeError):
        operate(SULFATE, other)


@pytest.mark.parametrize(
    ("atoms", "text"),
    [
        ({"Br": 1, "D": 2, "2H": 1.0, "13C": 1, "N": 0}, "[13C][2H]3Br"),
        ({"H": 1, "Br": 1, "C": 0}, "BrH"),
        ({"18O": 1, "17O": 2, "O": 3}, "O3[17O]2[18O]"),
        ({"H": 2_000_000_000, "C": 2_000_000_000}, "C2000000000H2000000000"),
    ],
)
def test_a_mapping_is_summed_and_put_in_hill_order(atoms, text):
    assert repr(Formula(atoms)) == f"Formula('{text}')"


def test_a_formula_refuses_even_its_own_slots():
    with pytest.raises(AttributeError, match="cannot be changed"):
        Formula("H2O")._charge = 1


def test_averagine_is_senkos_residue_scaled():
    # A thousand of C4.9384 H7.7583 N1.3577 O1.4773 S0.0417, with hydrogens for the rounding.
    atoms = dict(Formula.averagine(111_125.4).atoms)
    assert atoms.pop("H") == pytest.approx(7758, abs=12)
    assert atoms == {"C": 4938, "N": 1358, "O": 1477, "S": 42}
    # Rounding gives C3NO, which weighs 66, so a carbon has to go.
    assert Formula.averagine(57) == Formula("C2H3NO")


@pytest.mark.parametrize(
    ("mass", "error"),
    [(True, TypeError), ("500", TypeError), (49.9, ValueError), (math.inf, ValueError)],
)
def test_averagine_needs_a_finite_mass_of_at_least_fifty(mass, error):
    with pytest.raises(error, match=f"mass must be .*, not {mass!r}"):
        Formula.averagine(mass)


@pytest.mark.parametrize(
    ("names", "chloride"),
    [
        ("Me", "CCl"), ("Et", "CCCl"), ("nPr iPr i-Pr", "CCCCl"), ("cPr", "C1CC1Cl"),
        ("Bu nBu iBu sBu tBu", "CCCCCl"), ("Cy", "C1CCCCC1Cl"), ("Ph", "c1ccccc1Cl"),
        ("Bn Tol", "c1ccccc1CCl"), ("Mes", "Cc1cc(C)cc(C)c1Cl"), ("Cp", "C1=CC=CC1Cl"),
        ("Trt", "c1ccccc1C(c1ccccc1)(c1ccccc1)Cl"), ("Ac", "CC(=O)Cl"), ("Bz", "c1ccccc1C(=O)Cl"),
        ("Piv", "CC(C)(C)C(=O)Cl"), ("Cbz", "c1ccccc1COC(=O)Cl"), ("Alloc", "C=CCOC(=O)Cl"),
        ("Ms", "CS(=O)(=O)Cl"), ("Ts Tos", "Cc1ccc(cc1)S(=O)(=O)Cl"), ("TMS", "C[Si](C)(C)Cl"),
        ("TBDMS", "CC(C)(C)[Si](C)(C)Cl"),
    ],
)  # fmt: skip
def test_a_group_has_the_atoms_of_its_structure(names, chloride):
    for name in names.split():
        assert str(Formula(f"({name})1Cl")) == CalcMolFormula(Chem.MolFromSmiles(chloride))


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        ("CCO▸ ethanol", "' ' cannot stand here"),
        ("CC▸é", "'é' cannot stand here"),
        ("▸C1CC", "cannot be read as SMILES"),
        ("▸*CC", "an R group"),
        ("▸CC(C)(C)(C)C", "This structure cannot be"),
        ("▸c1cccc1", "This structure cannot be"),
        ("▸C[99C]", "no nuclide 99C"),
    ],
)
def test_a_bad_smiles_is_refused_for_its_own_fault(marked, words):
    assert_refused(Formula.from_smiles, marked, words)


@pytest.mark.parametrize(
    ("smiles", "formula"), [("F[C](F)(F)(F)F", "CF5"), ("FCl(F)F", "ClF3"), ("[H][H]", "H2")]
)
def test_an_odd_valence_passes_where_no_hydrogens_hang_on_it(smiles, formula):
    assert Formula.from_smiles(smiles) == Formula(formula)


def test_an_inchis_parts_are_multiplied_and_checked_against_its_layers():
    salt = "InChI=1S/2Na.H2O4S/c;;1-5(2,3)4/h;;(H2,1,2,3,4)/q2*+1;/p-2"
    assert Formula(f" {salt}") == Formula("Na2SO4")
    assert_refused(Formula.from_inchi, "InChI=1S/C2H6O/c1-2-3▸", "do not add up")


@pytest.mark.parametrize("read", [Formula.from_smiles, Formula.from_peptide, Formula.from_dna])
def test_a_structure_or_a_sequence_must_be_text(read):
    with pytest.raises(TypeError, match="is text, not 7"):
        read(7)


def molfile(smiles, lines=""):
    block = Chem.MolToMolBlock(Chem.MolFromSmiles(smiles))
    return block.replace("M  END", f"{lines}M  END")


def test_a_molfile_keeps_its_labels_and_may_call_an_atom_by_its_own_symbol():
    atoms, charge = molfile_atoms(molfile("C([2H])[O-]", "A    1\nC\n"))
    assert (atoms, charge) == ({"C": 1, "H": 2, "2H": 1, "O": 1}, -1)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("A    1\nBoc\n", "an atom stands for 'Boc'"),
        ("M  STY  1   1 SRU\nM  SAL   1  1   2\n", "a polymer or a mixture"),
        ("M  ALS   1  2 F C   N   \n", "left open"),
    ],
)
def test_a_molfile_with_no_one_formula_is_refused(lines, words):
    with pytest.raises(FormulaError, match=re.escape(words)):
        molfile_atoms(molfile("CCO", lines))
