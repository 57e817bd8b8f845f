"""Ligands, solvents, glycans and a user's own groups. Each ligand is held to its structure."""

import pickle
import warnings

import pytest
from rdkit.Chem import MolFromSmiles
from rdkit.Chem.rdMolDescriptors import CalcMolFormula

import isopeak
from isopeak import Formula
from isopeak.chemistry.notation.ligands import ligands

pytestmark = pytest.mark.filterwarnings("error")

P, CY = "P(c1ccccc1)(c1ccccc1)", "P(C1CCCCC1)(C1CCCCC1)"
DIPP, MESITYL = "(c2c(C(C)C)cccc2C(C)C)", "(c2c(C)cc(C)cc2C)"
STRUCTURES = {
    "THF": "C1CCOC1",
    "DMF": "CN(C)C=O",
    "DMSO": "CS(C)=O",
    "DME": "COCCOC",
    "DCM": "ClCCl",
    "ACN": "CC#N",
    "dioxane": "C1COCCO1",
    "THT": "C1CCSC1",
    "py": "c1ccncc1",
    "bipy": "n1ccccc1-c1ccccn1",
    "dtbpy dtbbpy": "n1ccc(C(C)(C)C)cc1-c1cc(C(C)(C)C)ccn1",
    "terpy tpy": "n1ccccc1-c1cccc(n1)-c1ccccn1",
    "ppy": "[c-]1ccccc1-c1ccccn1",
    "dppz": "c1ccc2nc3c4cccnc4c4ncccc4c3nc2c1",
    "DMAP": "CN(C)c1ccncc1",
    "en": "NCCN",
    "dien": "NCCNCCN",
    "tren": "N(CCN)(CCN)CCN",
    "TMEDA": "CN(C)CCN(C)C",
    "cyclam": "N1CCNCCCNCCNCCC1",
    "cyclen": "N1CCNCCNCCNCC1",
    "TACN": "N1CCNCCNCC1",
    "DABCO": "N12CCN(CC1)CC2",
    "ox": "[O-]C(=O)C([O-])=O",
    "hfac": "FC(F)(F)C(=O)[CH-]C(=O)C(F)(F)F",
    "tmhd": "CC(C)(C)C(=O)[CH-]C(=O)C(C)(C)C",
    "salen": "[O-]c1ccccc1C=NCCN=Cc1ccccc1[O-]",
    "COD": "C1=CCCC=CCC1",
    "NBD": "C1=CC2C=CC1C2",
    "COT": "C1=CC=CC=CC=C1",
    "COE": "C1=CCCCCCC1",
    "p-cymene cymene p-cym": "Cc1ccc(C(C)C)cc1",
    "allyl": "C=C[CH2-]",
    "DBA": "O=C(C=Cc1ccccc1)C=Cc1ccccc1",
    "Phen": "c1cnc2c(c1)ccc1cccnc12",
    "dppm": f"{P}C{P}",
    "DPPE": f"{P}CC{P}",
    "dppp": f"{P}CCC{P}",
    "dppb": f"{P}CCCC{P}",
    "dppf": f"{P}[c-]1cccc1.{P}[c-]1cccc1.[Fe+2]",
    "dmpe": "CP(C)CCP(C)C",
    "BINAP": f"{P}c1ccc2ccccc2c1-c1c2ccccc2ccc1{P}",
    "Xantphos XantPhos": f"{P}c1cccc2c1Oc1c(C2(C)C)cccc1{P}",
    "XPhos": f"{CY}c1ccccc1-c1c(C(C)C)cc(C(C)C)cc1C(C)C",
    "SPhos": f"{CY}c1ccccc1-c1c(OC)cccc1OC",
    "IPr": f"[C]1N{DIPP}C=CN1{DIPP}",
    "SIPr": f"[C]1N{DIPP}CCN1{DIPP}",
    "IMes": f"[C]1N{MESITYL}C=CN1{MESITYL}",
    "SIMes": f"[C]1N{MESITYL}CCN1{MESITYL}",
    "18-crown-6": "O1CCOCCOCCOCCOCCOCC1",
}


def test_every_ligand_has_the_atoms_of_its_structure():
    known = {name.lower(): one for names, one in STRUCTURES.items() for name in names.split()}
    for name in ligands():
        expected = CalcMolFormula(MolFromSmiles(known[name.lower()])).partition("-")[0]
        assert Formula(f"Pt({name})2") == Formula("Pt") + 2 * Formula(expected), name


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("[Fe(THF)6]2+", "[C24H48FeO6]2+"),
        ("[Ru(η6-p-cymene)Cl2]2", "C20H28Cl4Ru2"),
        ("MgCl2·2thf", "C8H16Cl2MgO2"),
        ("Fe2(μ-CO)3(CO)6", "C9Fe2O9"),
        ("CH3COD", "C2H3DO"),
        ("Co(SCN)2", "C2CoN2S2"),
        ("Ca(OD)2", "CaD2O2"),
        ("(CD3)2CO", "C3D6O"),
        ("Hex3HexNAc2", "C34H58N2O26"),
        ("HexNAc(2)Hex(5)", "C46H78N2O36"),
        ("N2H4", "H4N2"),
    ],
)
def test_these_draw_no_warning(text, plain):
    assert Formula(text) == Formula(plain)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        *((text, "abbreviation") for text in ["Zn(TPP)", "Au(NHC)Cl", "Ru(PNP)", "C6H5(COD)"]),
        *((text, "glycan") for text in ["H5N4F1", "H5N2", "N4H5S2"]),
    ],
)
def test_these_are_read_as_atoms_with_a_warning(text, word):
    for read in (Formula, lambda text: isopeak.patterns([text], k=1)):
        with pytest.warns(isopeak.IsopeakWarning, match=word):
            read(text)


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("PC 34:1", "lipid"),
        ("TG(16:0/18:1/18:2)", "lipid"),
        ("C2H5NxO2", "15N"),
        ("H5N4A2", "glycan"),
        ("Hex3P", "glycan"),
    ],
)
def test_these_are_refused_by_what_they_are(text, word):
    with pytest.raises(isopeak.FormulaError, match=word):
        Formula(text)


def test_a_users_groups_serve_a_formula_a_list_and_a_command(command):
    groups = {"L": "C10H8N2", "L2": "[C5H7O2]-", "l": "O"}
    assert Formula("[CoL3]2+", groups=groups) == Formula("[C30H24CoN6]2+")
    assert Formula("LiCl(L2)2", groups=groups) == Formula("[C10H14ClLiO4]2-")
    molecules = pickle.loads(pickle.dumps(isopeak.read_molecules(["ZnL"], groups=groups)))
    assert isopeak.patterns(molecules, k=1)[0].formula == Formula("C10H8N2Zn")
    with warnings.catch_warnings(action="ignore"):
        assert "C10H8N2Zn" in command("peaks", "ZnL", "--group", "L=C10H8N2").stderr
        for bad in ("L", "2=C", "L=Xx"):
            assert command("peaks", "ZnL", "--group", bad).exit_code == 2
