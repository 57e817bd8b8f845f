"""Listed modifications, whose meaning is written here in ProForma."""

import re

import pytest

from isopeak.lists.modifications import (
    fixed_modifications_in,
    modifications_in,
    with_modifications,
)

PEPTIDE = "MCSCK"


def proforma(cell):
    return with_modifications(PEPTIDE, modifications_in(cell, len(PEPTIDE)))


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        *((cell, PEPTIDE) for cell in ["", "-", "0", "Unmodified", "NA", "No modifications"]),
        ("1M(15.99), 5k(-1.03), N-term(42.01),", "[+42.01]-M[+15.99]CSCK[-1.03]"),
        ("S3(Phospho); S3(Label:13C(6), x)", "MCS[Phospho][Label:13C(6), x]CK"),
        ("n-Term(Prot)(Acetyl); C-Term( Amidated )", "[Acetyl]-MCSCK-[Amidated]"),
        ("2xMethyl [C2; C4]; 1xAcetyl [N-Term]", "[Acetyl]-MC[Methyl]SC[Methyl]K"),
        ("2xMethyl [C2; C]", "[Methyl][Methyl]?MCSCK"),
        ("1xMethyl [S3/T]", "[Methyl]?MCSCK"),
        ("1xMethyl [S3(99.5)]", "MCS[Methyl]CK"),
        ("3_V_79.97,1_S_229.16_n,5_V_-0.98_c", "[+229.16]-MCS[+79.97]CK-[-0.98]"),
        ("0-UNIMOD:1,5-MOD:00064,6-UNIMOD:2", "[UNIMOD:1]-MCSCK[MOD:00064]-[UNIMOD:2]"),
        ("2[MS,MS:1,p,0.8]|4-UNIMOD:4|[MS,MS:2,loss,64]", "MC[UNIMOD:4]SCK"),
        ("null-UNIMOD:35, UNIMOD:21", "[UNIMOD:35][UNIMOD:21]?MCSCK"),
        ("1-CHEMMOD:15.99,2-CHEMMOD:-1.01", "M[+15.99]C[-1.01]SCK"),
        ("1-CHEMMOD:+NH4,3-CHEMMOD:-H2O", "M[Formula:N1H4]CS[Formula:H-2O-1]CK"),
        ("Acetyl@Protein_N-term;Two_words@M", "[Two words]?[Acetyl]-MCSCK"),
        ("Amidated@Any C-term", "MCSCK-[Amidated]"),
        ("2 Methyl (C);Phospho (STY)", "[Methyl][Methyl][Phospho]?MCSCK"),
        ("Acetyl (Protein N-term),Methyl (C2 C4)", "[Acetyl]-MC[Methyl]SC[Methyl]K"),
    ],
)
def test_each_programs_spelling_gives_the_right_places(cell, meant):
    assert proforma(cell) == meant


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("M1(Oxidation); oxidised", "'oxidised' is not understood"),
        ("1-CHEMMOD:+h2o", "'CHEMMOD:+h2o' is not understood"),
        ("M2(Oxidation)", "Oxidation on M2 is no modification"),
        ("K6(Methyl)", "Methyl on K6 is no modification"),
        ("7-UNIMOD:4", "UNIMOD:4 on 7 is no modification"),
        ("Oxidation@W", "Oxidation on W is no modification"),
        ("1001 Methyl (C)", "'1001 Methyl (C)' lists too many"),
    ],
)
def test_a_modification_that_cannot_be_placed_is_refused(cell, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        proforma(cell)


def test_a_thousand_of_a_kind_may_be_listed():
    assert proforma("1000 Methyl (C)") == "[Methyl]" * 1000 + "?MCSCK"


@pytest.mark.parametrize(
    ("fixed", "variable", "added"),
    [
        ("none", "", PEPTIDE),
        ("Methyl (CK)", "", "MC[Methyl]SC[Methyl]K[Methyl]"),
        ("Methyl (C)", "C2(Methyl)", "MCSC[Methyl]K"),
        ("Methyl (C); Phospho (S)", "Methyl (C)", "MCS[Phospho]CK"),
        ("TMT (N-term), Amidated (C-term)", "", "[TMT]-MCSCK-[Amidated]"),
        ("TMT (N-term); TMT (K)", "N-term(Acetyl)", "MCSCK[TMT]"),
        ("C4(Methyl); 6-UNIMOD:2", "", "MCSC[Methyl]K-[UNIMOD:2]"),
    ],
)
def test_a_fixed_modification_takes_the_sites_that_are_free(fixed, variable, added):
    listed = modifications_in(variable, len(PEPTIDE))
    assert with_modifications(PEPTIDE, fixed_modifications_in(fixed, PEPTIDE, listed)) == added
