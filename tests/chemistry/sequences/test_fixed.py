"""Which sites a fixed modification takes."""

import re

import pytest

from isopeak import FormulaError
from isopeak.chemistry.sequences.chains import peptide_atoms
from isopeak.chemistry.sequences.fixed import checked_fixed, may_change, with_fixed

pytestmark = pytest.mark.filterwarnings("error")

# In the expected texts, ~ stands for [Methyl].
PLACED = [
    ("C", "CAC", "C~AC~"),
    ("C", "ca c*\n", "c~ac~"),
    ("C", "K.CAC.C/2", "C~AC~/2"),
    ("C", "Ac-CA-NH2", "Ac-C~A-NH2"),
    ("C", "Ac-CA-NH2/2", "Ac-C~A-NH2/2"),
    ("C", "Cbz-C-OH", "Cbz-C~-OH"),
    ("H", "H-OH", "H~-OH"),
    ("C", "CA//AC", "C~A//AC~"),
    ("C", "AC[Oxidation]C", "AC[Oxidation]C~"),
    ("C", "[Acetyl]-CA", "[Acetyl]-C~A"),
    ("C", "A(CM)[Oxidation]", "A(C~M)[Oxidation]"),
    ("C,K", "<[Oxidation]@C>CK", "<[Oxidation]@C>CK~"),
    # A label takes no site, nor does a ring that the first residue closes with the terminus.
    ("K", "AK[Label:13C(6)]", "AK~[Label:13C(6)]"),
    ("C", "C[Ammonia-loss]C[Ammonia-loss]", "C~[Ammonia-loss]C[Ammonia-loss]"),
    ("E", "E[Dehydrated]E[Dehydrated]", "E~[Dehydrated]E[Dehydrated]"),
    ("K", "AK[Nonsense]", "AK[Nonsense]"),
    # The termini.
    ("N-term,K,C-term", "KAK", "~-K~AK~-~"),
    ("N-term", "AK//GK", "~-AK//~-GK"),
    ("N-term", "(ST)[Phospho]K", "~-(ST)[Phospho]K"),
    ("N-term", "_pSK_", "_~-pSK_"),
    ("N-term,C-term", "[Acetyl]-AK", "[Acetyl]-AK-~"),
    ("N-term,C-term", "AK-[Amidated]", "~-AK-[Amidated]"),
    ("N-term", "<[Acetyl]@N-term:A>AK//GK", "<[Acetyl]@N-term:A>AK//~-GK"),
    ("C-term", "AK[Formula:[13C2]][Oxidation]/2", "AK[Formula:[13C2]][Oxidation]-~/2"),
    ("C-term", "AK[Acetyl]^2", "AK[Acetyl]^2-~"),
    ("C-term", "A(ST)[Phospho]", "A(ST)[Phospho]-~"),
    ("C-term", "_AM(Oxidation (M))_", "_AM(Oxidation (M))_-~"),
    # A tag on the first residue that can only be its side chain's,
    ("N-term", "M[Oxidation]K", "~-M[Oxidation]K"),
    ("N-term", "S[Phospho]K", "~-S[Phospho]K"),
    ("N-term", "N[Deamidated]K", "~-N[Deamidated]K"),
    ("N-term", "L[Label:13C(6)]K", "~-L[Label:13C(6)]K"),
    ("N-term,K", "K[Methyl]A", "~-K~A"),
    ("N-term", "AK[Acetyl]", "~-AK[Acetyl]"),
    # and one that can only be the terminus's.
    ("N-term", "A[Acetyl]K", "A[Acetyl]K"),
    ("N-term", "S[Methyl]K", "S~K"),
    ("N-term", "Q[Gln->pyro-Glu]K", "Q[Gln->pyro-Glu]K"),
    ("N-term", "E[Glu->pyro-Glu]K", "E[Glu->pyro-Glu]K"),
    ("N-term", "A[Label:13C(3)][Acetyl]K", "A[Label:13C(3)][Acetyl]K"),
    # One with no position stands for a site that would get the same atoms.
    ("K", "[Formula:CH2]^2?KKK", "[Formula:CH2]^2?KKK~"),
    ("K", "[Acetyl]?KK", "[Acetyl]?K~K~"),
    ("N-term,K", "[Methyl]?AK", "~?AK~"),
]


@pytest.mark.parametrize(("sites", "text", "expected"), PLACED)
def test_a_fixed_modification_goes_on_each_free_site(sites, text, expected):
    placed = with_fixed(text, checked_fixed(f"Methyl@{sites}"))
    assert placed == expected.replace("~", "[Methyl]")
    if "Nonsense" not in text:
        peptide_atoms(placed)  # It must still be readable.


@pytest.mark.parametrize(
    ("text", "residues", "expected"),
    [
        ("[Acetyl]?KK", ["K"], "[Acetyl]?KK~"),
        ("[Methyl]?KKR", ["R"], "~?K~K~R"),
        ("K[Acetyl]K", ["K"], "K[Acetyl]K~"),
    ],
)
def test_a_table_may_say_which_residue_an_unplaced_modification_takes(text, residues, expected):
    placed = with_fixed(text, checked_fixed("Methyl@K"), residues)
    assert placed == expected.replace("~", "[Methyl]")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("K[Acetyl]A", "may be that of the N-terminus"),
        ("A[Nonsense]K", "may be that of the N-terminus"),
        ("AK-NH2", "It has end groups"),
    ],
)
def test_a_terminus_that_may_be_taken_is_refused(text, words):
    with pytest.raises(ValueError, match=words):
        with_fixed(text, checked_fixed("Methyl@N-term"))


def test_rules_are_split_by_site_and_a_mass_gets_its_sign():
    rules = checked_fixed([" [Acetyl] @ K, N-TERM", "57.021@C", "Acetyl@K"])
    assert list(map(str, rules)) == ["Acetyl@K", "Acetyl@N-term", "+57.021@C"]
    assert checked_fixed(None) == ()


@pytest.mark.parametrize(
    ("rules", "error", "words"),
    [
        ("Methyl", ValueError, "'Methyl' is not of the form"),
        ([7], ValueError, "'7' is not of the form"),
        (["Methyl@K", "Acetyl@S,K"], ValueError, "Two fixed modifications are given for K."),
        ("Nonsense@K", FormulaError, "'Nonsense'"),
        ("Nonsense@C-term", FormulaError, "'Nonsense'"),
    ],
)
def test_a_bad_rule_is_refused_before_any_peptide_is_read(rules, error, words):
    with pytest.raises(error, match=re.escape(words)):
        checked_fixed(rules)


@pytest.mark.parametrize(("sites", "expected"), [("C,K", True), ("C,R", False), ("C-term", True)])
def test_a_plain_sequence_may_change_if_it_has_any_of_the_sites(sites, expected):
    assert may_change("AK", checked_fixed(f"Methyl@{sites}")) is expected
