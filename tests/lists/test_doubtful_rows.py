"""Rows that could be taken for another molecule. Masses are from pyteomics."""

import io

import pytest
from pyteomics.mass import calculate_mass

import isopeak

pytestmark = pytest.mark.filterwarnings("ignore::isopeak.IsopeakWarning")

PROTON = 1.007276467
OXIDATION, ACETYL, CARBAMIDOMETHYL = 15.994915, 42.010565, 57.021464
PLAIN = calculate_mass("ACCMMK")
ALKYLATED = PLAIN + 2 * CARBAMIDOMETHYL
MALIC_ACID = calculate_mass(formula="C4H6O5")
MZTAB = "MTD\tmzTab-version\t1.0.0\n"
FIXED = (
    f"{MZTAB}MTD\tfixed_mod[1]\t[UNIMOD, UNIMOD:4, Carbamidomethyl, ]\nMTD\tfixed_mod[1]-site\tC\n"
)
METAMORPHEUS = "Base Sequence,Full Sequence,Peptide Monoisotopic Mass\n"

RIGHT = [
    (
        "Sequence,Fixed modifications\nACCM[Oxidation]MK,Carbamidomethyl (C)",
        [ALKYLATED + OXIDATION],
    ),
    (f"Sequence,Theo MHplus in Da\nACCMMK,{ALKYLATED + PROTON}", [ALKYLATED]),
    (f"Peptide,Mr(calc)\nACCMMK,{ALKYLATED}", [ALKYLATED]),
    (
        f"pep_calc_mr,pep_seq,pep_var_mod\n{ALKYLATED + OXIDATION},ACCMMK,Oxidation (M)",
        [ALKYLATED + OXIDATION],
    ),
    (
        "Sequence,Fixed modifications\nACCMMK,Carbamidomethyl (C)\nAK,Carbamidomethyl (C)",
        [ALKYLATED, calculate_mass("AK")],
    ),
    (
        f"{FIXED}PSH\tsequence\tmodifications\nPSM\tACCMMK\tnull\nPSM\tACCMMK\t2-UNIMOD:4",
        [ALKYLATED] * 2,
    ),
    (
        f"{FIXED}PSH\tsequence\tcharge\tcalc_mass_to_charge\nPSM\tACCMMK\t1\t{PLAIN + PROTON}",
        [PLAIN + PROTON],
    ),
    ("Sequence,Modifications\nACCMMK,Oxidation (M4 M5)", [PLAIN + 2 * OXIDATION]),
    (
        "Sequence,Modifications\nACCM[Oxidation]MK,C2(Carbamidomethyl); M4(Oxidation)",
        [PLAIN + OXIDATION + CARBAMIDOMETHYL],
    ),
    ("Peptide,Assigned Modifications,Observed Modifications\nACCMMK,,Mod1: Unknown", [PLAIN]),
    ("ModifiedPeptide,LabeledPeptide\n_ACCMMK_,_ACCMMK[Label:13C(6)15N(2)]_", [PLAIN + 8.014199]),
    ("Peptide,Score\nK.+42.011ACCM+15.995MK.S,1", [PLAIN + ACETYL + OXIDATION]),
    (f"{METAMORPHEUS}ACCMMK|CACMMK,ACCMMK|CACMMK,{ALKYLATED}|{ALKYLATED}", [ALKYLATED]),
    (f"{MZTAB}SMH\tchemical_formula\nSML\tC4H6O5|C4H6O5", [MALIC_ACID]),
    (
        f"{MZTAB}SMH\tchemical_formula\tmodifications\nSML\tC4H6O5\tCHEMMOD:M+H,CHEMMOD:M-H",
        [MALIC_ACID + PROTON, MALIC_ACID - PROTON],
    ),
    ("formula,charge,m/z\nC4H6O5,1,133.0142", [MALIC_ACID - PROTON]),
    ("formula,charge,m/z\nC4H6O5,-1,133.0142\nC4H6O5,-1,n/a", [MALIC_ACID - PROTON] * 2),
]
SECOND_IS_BAD = [
    "Peptide,Glycan composition\nACCMMK,\nANCTMK,HexNAc(2)Hex(5)",
    "Sequence,Modifications,N-term modification\nACCMMK,Unmodified,\nACCMMK,M4(Oxidation),Acetyl",
    "Sequence,Mass shift\nACCMMK,0.0\nACCMMK,15.9949",
    "Peptide Sequence,Isotope Label Type\nACCMMK,light\nACCMMK,heavy",
    f"{METAMORPHEUS}ACCMMK,ACCMMK,\nACCMMK|AK,ACCMMK|AK,",
]


def patterns_of(text):
    molecules = isopeak.read_molecules(io.BytesIO(text.encode()))
    return isopeak.patterns(molecules, k=1, errors="collect")


@pytest.mark.parametrize(("text", "masses"), RIGHT)
def test_a_row_is_read_with_all_that_its_table_says(text, masses):
    assert list(patterns_of(text).mass) == pytest.approx(masses, abs=1e-4)


@pytest.mark.parametrize("text", SECOND_IS_BAD)
def test_a_row_that_may_be_another_molecule_is_bad(text):
    found = patterns_of(text)
    assert list(found.mass) == pytest.approx([PLAIN], abs=1e-4)
    assert [failure.index for failure in found.errors] == [1]
