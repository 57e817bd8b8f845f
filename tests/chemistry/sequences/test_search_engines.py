import pytest
from pyteomics.mass import Composition

from isopeak import Formula, FormulaError

pytestmark = pytest.mark.filterwarnings("ignore:Read ")


@pytest.mark.parametrize(
    ("text", "residues", "gained", "lost"),
    [
        ("R.AGLTEK.S", "AGLTEK", "", ""),
        ("-.PEP.K", "PEP", "", ""),
        ("M.PEP.", "PEP", "", ""),
        ("[R].PEPTIDE.[S]", "PEPTIDE", "", ""),
        ("(R)PEPTIDE(-)", "PEPTIDE", "", ""),
        ("H-AGLTEK-OH", "AGLTEK", "", ""),
        ("H-[Amidated]", "H", "NH", "O"),
        ("Ac-AGM[Oxidation]K-NH2", "AGMK", "C2H3NO", ""),
        ("Suc-AAPF-pNA", "AAPF", "C10H8N2O4", ""),
        ("pGlu-HP-NH2", "EHP", "N", "HO2"),
        ("M[42.0106]GLTEK", "MGLTEK", "C2H2O", ""),
        ("K.n[42.0106]AM[15.9949]M[147]K.-", "AMMK", "C2H2O3", ""),
        ("n[-17.0265]QK", "QK", "", "NH3"),
        ("AKc[-0.9840]", "AK", "NH", "O"),
        ("_AC[+C2+H3+N+O]N[+O-H-N]K_", "ACNK", "C2H2O2", ""),
        ("_AC[Carbamidomethyl (C)]K_", "ACK", "C2H3NO", ""),
        ("AC[Common Fixed:Carbamidomethyl on C]K", "ACK", "C2H3NO", ""),
        ("AD[Metal:Sodium on D]K", "ADK", "Na", "H"),
        ("AD[Metal:Fe[III] on D]K", "ADK", "Fe", "H3"),
        ("[UniProt:N-acetylalanine on A]AK", "AK", "C2H2O", ""),
        ("AS[UniProt:Phosphoserine on S]K", "ASK", "HPO3", ""),
        ("AK[UniProt:N6,N6,N6-trimethyllysine on K]", "AK", "C3H6", ""),
        ("AK[Common Biological:Dimethylation on K]", "AK", "C2H4", ""),
        ("AN[Common Artifact:Ammonia loss on N]K", "ANK", "", "NH3"),
        ("[Common Artifact:Water Loss on E]EK", "EK", "", "H2O"),
        ("AC(+57.02)M(+15.99)N(+.98)K", "ACMNK", "C2H2O3", ""),
        ("K.(PEP)[Acetyl]TIDE.R", "PEPTIDE", "C2H2O", ""),
        ("M.[Acetyl]-A(C)[Carbamidomethylation]K.", "ACK", "C4H5NO2", ""),
        ("C[Disulfide#XL1]AGC[#XL1]K", "CAGCK", "", "H2"),
    ],
)
def test_a_search_engines_spelling_is_read(text, residues, gained, lost):
    atoms = Composition(sequence=residues) + Composition(formula=gained) - Composition(formula=lost)
    assert Formula.from_peptide(text) == Formula(dict(atoms))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[K].pEPcTIDE.[-]", "lower-case"),
        ("[K].mk.[-]", "lower-case"),
        ("K.PEPM*.R", "modified residue"),
        ("H-GLY-OH", "three-letter"),
        ("H-GLY-OH", "three-letter"),
        ("AC[Disulfide]K", "No modification is listed"),
        ("AC[Common Fixed:Nonsense on C]K", "No modification is listed"),
        ("AK[Common Fixed:Carbamidomethyl on C]", "another residue"),
        ("AS[80]K", "compositions in Unimod fit"),
    ],
)
def test_a_spelling_with_no_one_meaning_is_refused(text, words):
    with pytest.raises(FormulaError, match=words):
        Formula.from_peptide(text)
