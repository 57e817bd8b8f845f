import contextlib
import random
import warnings

import pytest

from isopeak import Formula, FormulaError


def sequences(letters):
    rng = random.Random(5)
    return ["".join(rng.choices(letters, k=rng.randint(1, 60))) for _ in range(100)]


def test_peptides_agree_with_pyteomics():
    from pyteomics.mass import Composition

    for sequence in sequences("ACDEFGHIKLMNPQRSTVWYUOJ"):
        assert Formula.from_peptide(sequence) == Formula(dict(Composition(sequence=sequence)))


@pytest.mark.parametrize(("kind", "letters"), [("dna", "ACGT"), ("rna", "ACGU")])
def test_strands_agree_with_molmass_but_for_its_terminal_phosphate(kind, letters):
    import molmass

    for sequence in sequences(letters):
        theirs = Formula(molmass.Formula(f"ss{kind}({sequence})").formula)
        assert getattr(Formula, f"from_{kind}")(sequence) + Formula("HPO3") == theirs


def test_a_sequence_may_be_pasted():
    assert Formula.from_dna("5'-acg T\n-3'") == Formula.from_dna("ACGT")
    assert Formula.from_peptide("pep tide*\n") == Formula.from_peptide("PEPTIDE")


@pytest.mark.parametrize(
    ("sequence", "added"),
    [
        ("PEM[Oxidation]K", "O"),
        ("PEM[UNIMOD:35]K", "O"),
        ("PEM[Formula:O]K", "O"),
        ("[Acetyl]-PEM[U:Oxidation]K", "C2H2O2"),
        ("<[Oxidation]@M>PEMK", "O"),
        ("<[Acetyl]@E, K,N-term>PEMK", "C6H6O3"),
        ("<[Methyl]@C-term>PEMK", "CH2"),
        ("P(EM)[Oxidation]K", "O"),
        ("PEMK/1[+Na+]", "Na+"),
        ("PEMK/2", "[H2]2+"),
        ("PEMK/[Na:z+1^2,H:z+1]", "[HNa2]3+"),
        ("PEMK[Formula:Zn:z+2]/1", "[HZn]3+"),
        ("<[Acetyl]@N-term:P><[Methyl]@N-term:A,C-term:K>PEMK", "C3H4O"),
        ("[Phospho]^2?{Glycan:Hex}PEMK", "H2P2O6C6H10O5"),
        ("PE[#g1(0.1)]M[oxidation#g1(0.9)]K[INFO:see #2]", "O"),
        ("(>a name (long))PEM[Oxidation|Obs:+16.01|MOD:00719]K", "O"),
        ("PEM[RESID:AA0581]K[N6,N6,N6-trimethyl-L-lysine]", "OC3H6"),
        ("PEMK[U:Acetyl:2H(3)]", "C2D3H-1O"),
        ("PEMK[Glycan:HexPen2dHex{C2H2O}2]", "C6H10O5(C5H8O4)2C6H10O4C4H4O2"),
        ("PE[X:DSS#XL1]//MK[#XL1]", "C8H10O2H2O"),
        ("PEX[Formula:C5H9NOS]K[Formula:O]", "O"),
        ("_(ac)PEM(ox)K_", "C2H2O2"),
        ("_(Acetyl (Protein N-term))PEM(Oxidation (M))K(GlyGly (K))_", "C2H2O2C4H6N2O2"),
        ("(UniMod:1)PEM(UniMod:35)K", "C2H2O2"),
        ("PEM[Oxidation (M)]K", "O"),
    ],
)
def test_a_modification_adds_its_atoms(sequence, added):
    whole = Formula(f"{Formula.from_peptide('PEMK')}.{added}")
    assert Formula.from_peptide(sequence) == whole


@pytest.mark.parametrize(
    ("written", "named"),
    [
        ("M[147]AC[160]K", "M[Oxidation]AC[Carbamidomethyl]K"),
        ("n[42.0106]AM[15.9949]Kc[17]", "[Acetyl]-AM[Oxidation]K"),
        ("Q[-17.027]AE[+57.0214]-[-0.984016]", "Q[Gln->pyro-Glu]AE[Carbamidomethyl]-[Amidated]"),
        ("A[+229.16293]K[+8.014]", "[TMT6plex]-AK[Label:13C(6)15N(2)]"),
        ("AS[+79.966]Y[+79.957]", "AS[Phospho]Y[Sulfo]"),
        ("C[143.00]AN(+.98)K[+8.0]", "C[Pyro-carbamidomethyl]AN[Deamidated]K[Label:13C(6)15N(2)]"),
        ("[+304.2072]-AK", "[TMTpro]-AK"),
        ("<[+57.02]@C>CC", "C[Carbamidomethyl]C[Carbamidomethyl]"),
    ],
)
def test_a_mass_takes_the_one_composition_that_fits_and_says_so(written, named):
    with pytest.warns(UserWarning, match="Read .* as"):
        assert Formula.from_peptide(written) == Formula.from_peptide(named)


@pytest.mark.filterwarnings("ignore")
def test_unimods_entries_have_the_atoms_that_psims_reads():
    from psims.controlled_vocabulary import OBOCache

    listed = OBOCache(enabled=False, use_remote=False).resolve(
        "http://www.unimod.org/obo/unimod.obo"
    )
    big = Formula.from_peptide("CM" * 40)
    for entry in random.Random(1).sample(list(listed.mods), 300):
        found = Formula.from_peptide(f"{'CM' * 40}[UNIMOD:{entry.id}]")
        gain = found.monoisotopic_mass - big.monoisotopic_mass
        assert gain == pytest.approx(entry.monoisotopic_mass, abs=1e-3)
        assert found.atoms["C"] - big.atoms["C"] == entry.composition["C"]


def test_no_character_of_a_modified_peptide_is_passed_over():
    text, rng = "<15N>[Acetyl]-PE(M[Oxidation]S)[Phospho]K[Formula:C2H-1]/2", random.Random(2)
    whole = Formula.from_peptide(text)
    for at in range(len(text) + 1):
        for extra in rng.sample("AC[]()<>{}#@?^+-/|,.!9", 8):
            with contextlib.suppress(FormulaError), warnings.catch_warnings(action="ignore"):
                changed = text[:at] + extra + text[at:]
                assert Formula.from_peptide(changed) != whole or extra in "?+", changed


def test_a_modifications_labels_are_kept():
    assert Formula.from_peptide("K[Label:13C(6)15N(2)]") == Formula("[13C]6H14[15N]2O2")
    assert Formula.from_peptide("K[Label:2H(4)]") == Formula("C6H10D4N2O2")
    assert Formula.from_peptide("<13C>UO").atoms["13C"] == 15


@pytest.mark.parametrize(
    ("sequence", "words"),
    [
        ("PEM[+24.43]K", "Nothing in Unimod fits .24.43 on M. Nearest"),
        ("PES[+80]K", "2 compositions.*Phospho.*Sulfo"),
        ("PEK[Oxidation|+80]", "weighs"),
        ("PES[Phospho|Sulfo]", "differ"),
        ("PES[#g1]K", "No modification is named"),
        ("PEK[X:DSS-d12]", "contradicts itself"),
        ("PEK[MOD:00427]", "No one formula"),
        ("<[Nonsense]@W>PEK", "Nonsense"),
        ("<13C><14C>PEK", "one label"),
        ("PEK[Formula:C-99]", "would have"),
        ("PEX[Oxidation]K", "any residue"),
        ("PEK[Glycan:HexFoo]", "no composition"),
        ("PEK[Oxidation", "never closed"),
        ("PEK[Oxidation]-", "C-terminus"),
        ("PEK/[Na]", "carrier has a charge"),
        ("PEXK", "any residue"),
        ("PEBK", "D or N"),
        ("PEZM[Oxidation]", "E or Q"),
        ("PEM[Nonsense]K", "No modification is listed"),
        ("PEM[Formula:Xx]K", "Xx"),
        ("PEmK", "lower-case"),
        ("GLY ALA", "three-letter"),
        ("ala gly ser", "three-letter"),
        ("PEPC(AMT)K", "parentheses"),
        ("<[Oxidation]@m>PEMK", "targets"),
        ("PEK/3[+2Na+]", "carriers"),
        ("PEK+PEK", "several"),
        ("KR.PEPTIDE", "neighbouring"),
        ("", "empty"),
    ],
)
def test_a_peptide_with_no_one_formula_is_refused(sequence, words):
    with pytest.raises(FormulaError, match=words):
        Formula.from_peptide(sequence)


def test_a_base_of_the_other_kind_is_refused():
    with pytest.raises(FormulaError, match="'U' is no residue of DNA"):
        Formula.from_dna("ACGU")


def test_averagine_has_the_mass_asked_for():
    for mass in [*range(50, 400, 7), 1e4, 3e6]:
        assert abs(Formula.averagine(mass).average_mass - mass) < 0.51
    assert Formula.averagine(111_125.4).atoms["C"] == 4938


def test_a_glycan_with_no_composition_is_refused_by_its_own_name():
    with pytest.raises(FormulaError, match="listed for G00002XH"):
        Formula.from_peptide("N[GNO:G00002XH]K")
