import random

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
    ],
)
def test_a_modification_adds_its_atoms(sequence, added):
    assert Formula.from_peptide(sequence) == Formula.from_peptide("PEMK") + Formula(added)


def test_a_modifications_labels_are_kept():
    assert Formula.from_peptide("K[Label:13C(6)15N(2)]") == Formula("[13C]6H14[15N]2O2")
    assert Formula.from_peptide("K[Label:2H(4)]") == Formula("C6H10D4N2O2")
    assert Formula.from_peptide("<13C>UO").atoms["13C"] == 15


@pytest.mark.parametrize(
    ("sequence", "words"),
    [
        ("PEM[+15.995]K", "only as a mass"),
        ("PE[+1]M[-1]K", "only as a mass"),
        ("PEXK", "any residue"),
        ("PEBK", "D or N"),
        ("PEZM[Oxidation]", "E or Q"),
        ("PEM[Nonsense]K", "ProForma"),
        ("PEM[Formula:Xx]K", "Xx"),
        ("PEmK", "lower-case"),
        ("GLY-ALA", "three-letter"),
        ("ala gly ser", "three-letter"),
        ("PEPC(CAM)K", "parentheses"),
        ("<[Oxidation]@m>PEMK", "targets"),
        ("PEK[Formula:Zn1:z+2]", "own charge"),
        ("PEK/3[+2Na+]", "carriers"),
        ("PEK+PEK", "several"),
        ("K.PEPTIDE.R", "ProForma"),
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
