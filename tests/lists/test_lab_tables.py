"""Tables as labs and search engines have them. Peptides' masses are from pyteomics."""

import io
from pathlib import Path

import pandas as pd
import pytest
from pyteomics.mass import calculate_mass

GLUCOSE, PROTON = 180.063388, 1.007276
OXYGEN, ACETYL, CARBAMIDOMETHYL = 15.994915, 42.010565, 57.021464


@pytest.fixture
def batch(command):
    def run(content, *words):
        Path("in").write_bytes(content if isinstance(content, bytes) else content.encode())
        result = command("batch", "in", "-k", 1, *words)
        result.rows = pd.read_csv(io.StringIO(result.stdout), sep="\t") if result.stdout else None
        return result

    return run


def mz_of(result):
    return pytest.approx(result.rows["mz"].fillna(result.rows["mass"]).tolist(), abs=2e-5)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("formula,z,form\nC6H12O6,-1,[M-H]\nC6H12O6,1,[M+H]\nC6H12O6,NA,NA", [-1, 1, 0]),
        ("formula,what\nC6H12O6,\nC6H12O6,M-H", [0, -1]),
        ("formula,Precursor Ion,charge\nC6H12O6,(M+H)+,0\nC6H12O6,[M–H]–,1", [1, -1]),
        ("formula,sex,isotopologue\nC6H12O6,M,M+1", [0]),
        ("formula,adduct,ion mode\nC6H11O6,M,neg\nC6H13O6,[M],POSITIVE", [-1, 1]),
        ("formula,charge,polarity\nC6H11O6,1,-\nC6H13O6,1,+", [-1, 1]),
        ("formula,net charge,polarity\nC6H13O6,1,negative", [1]),
        ("Molecule Formula,Precursor Adduct,Product Adduct\nC6H12O6,[M-H],[M+Na]", [-1]),
        ("Peptides\n\nname,formula\nglucose,C6H12O6", [0]),
        ('id,InChI\n7,"InChI=1S/C6H12O6/c7-1-2-3(8)4(9)5(10)6(11)12-2/h2-11H,1H2"', [0]),
        ("InChI=1S/C6H12O6/c7-1-2-3(8)4(9)5(10)6(11)12-2/h2-11H,1H2", [0]),
        (pd.DataFrame({"formula": [b"C6H12O6"], "x": [b"[M+H]+"]}).to_parquet(), [1]),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_each_row_is_the_ion_that_its_cells_mean(batch, content, expected):
    result = batch(content)
    assert [GLUCOSE + protons * PROTON for protons in expected] == mz_of(result)
    assert "Warning" not in result.stderr


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("formula,charge,polarity\nCH3,+1,negative", "other polarity"),
        ("formula,charge,polarity\nCH3,1,minus?", "not understood"),
        ("formula,precursor charge\nCH4,1", "radical"),
        ("formula,formal charge,adduct\nC5H14NO,1,[M+H]+", "charged already"),
        ("ion formula,adduct\nCH5,[M+H]+", "has them already"),
        ("formula,notes\nCH4,\nCH4,[M+Na]+\nCH4,", "'notes' is not used"),
        ("sequence,other\nAMK,AM*K", "'other' is not used"),
        ("Modified Sequence,Isotope Label Type\nAMK,heavy", "Type' is not used"),
    ],
)
def test_a_table_that_may_mean_something_else_says_so(batch, content, words):
    assert words in batch(content).stderr


def test_each_row_takes_the_flags_adducts_of_its_polarity(batch):
    rows = batch("formula,mode\nCH4,pos\nCH4,ESI-\nCH4,", "--adduct", "M+H", "--adduct", "M-H").rows
    assert rows["adduct"].tolist() == ["M+H", "M-H", "M+H", "M-H"]


PEPTIDES = {
    "MaxQuant": "Sequence\tModifications\tModified sequence\tCharge\tMass\n"
    "ACMK\tAcetyl,Oxidation\t_(Acetyl (Protein N-term))ACM(Oxidation (M))K_\t2\t566.21925\n",
    "MaxQuant, by m/z": "Modified sequence\tCharge\tm/z\n_(ac)ACM(ox)K_\t2\t284.1169\n",
    "Sage": "peptide\tcharge\n[+42.0106]-AC[+57.0215]M[+15.9949]K\t2\n",
    "FragPipe": "Peptide\tModified Peptide\tCharge\tAssigned Modifications\n"
    "ACMK\tn[43]ACM[147]K\t2\t2C(57.0214), 3M(15.9949), N-term(42.0106)\n",
    "DIA-NN": "Modified.Sequence\tStripped.Sequence\tPrecursor.Charge\n"
    "(UniMod:1)AC(UniMod:4)M(UniMod:35)K\tACMK\t2\n",
    "Skyline": "Peptide,Peptide Modified Sequence,Precursor Charge,Product Charge,Product Mz\n"
    "ACMK,A[+42.010565]C[+57]M[+16]K,2,1,147.1\n",
    "ProForma": 'peptidoform,charge\n"<[Carbamidomethyl]@C,U>[Acetyl]-ACM[Oxidation]K/2",2\n',
}


@pytest.mark.parametrize("program", PEPTIDES)
def test_a_search_engines_table_needs_no_flags(batch, program):
    result = batch(PEPTIDES[program])
    mass = calculate_mass(sequence="ACMK") + OXYGEN + ACETYL + CARBAMIDOMETHYL
    assert [mass / 2 + PROTON] == mz_of(result)
    assert "not the one computed" not in result.stderr and "not used" not in result.stderr


def test_cysteines_stay_free_where_the_mass_says_so(batch):
    mass = calculate_mass(sequence="ACMK")
    assert [mass] == mz_of(batch(f"Modified sequence,Mass\n_ACMK_,{mass}\n"))


def test_the_charge_flag_still_adds_no_protons(batch):
    mass = calculate_mass(sequence="ACMK")
    assert [mass / 2 - 0.000549] == mz_of(batch("ACMK\n", "--peptide", "--charge", 2))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("m/z\nC6H12O6,179,06", "These fit [M-H]-"),
        ("m/z\nC6H12O6,203", "These fit [M+Na]+"),
        ("exact mass\nC6H12O6,198.074", "with water"),
        ("MW\nC6H12O6,280.06", "100.00 higher"),
        ("MW\nC6H12O6,180.16", None),
        ("mass\nC12H4Cl6,359.8415", None),
        ("mass\nC57H110O6,890", None),
        ("m/z\nC6H12O6,n.d.", None),
    ],
)
def test_a_list_is_held_to_its_own_masses(batch, cells, words):
    told = batch("formula;" + cells.replace(",", ";", 1)).stderr
    assert words in told if words else "Warning" not in told


def test_an_sd_file_gives_its_structures(batch):
    from rdkit import Chem

    blocks = [Chem.MolToMolBlock(Chem.MolFromSmiles(own)) for own in ("[13CH3][NH3+]", "*C")]
    blocks.append(Chem.MolToV3KMolBlock(Chem.MolFromSmiles("c1ccccc1")))
    result = batch("".join(f"{own}> <NAME>\nx{i}\n\n$$$$\n" for i, own in enumerate(blocks)))
    rows = result.rows[["row", "name", "formula"]].values.tolist()
    assert rows == [[1, "x0", "[[13C]H6N]+"], [3, "x2", "C6H6"]] and "R group" in result.stderr


def test_an_msp_library_is_a_list(batch):
    result = batch(
        "NAME: a\nFORMULA: C6H12O6\nPRECURSORTYPE: [M-H]-\nNum Peaks: 1\n59.01\t100\n"
        "Name: b\nSMILES: OCC1OC(O)C(O)C(O)C1O\nAdduct: M+H\nNum Peaks: 0\n\n"
        "Name: c\nNum Peaks: 0\n"
    )
    assert mz_of(result) == [GLUCOSE - PROTON, GLUCOSE + PROTON]
    assert "Line 11, 'c': It has no formula" in result.stderr


def test_a_smiles_list_may_have_names(batch):
    rows = batch("SMILES Name\nCCO\tethanol\nC methane\n", "--smiles").rows
    assert rows["formula"].tolist() == ["C2H6O", "CH4"] and rows["name"][0] == "ethanol"
