"""Fixed modifications. The expected peptides are written out in full."""

import io

import pytest

import isopeak
from isopeak import Formula

FIXED = ["Carbamidomethyl@C", "TMT6plex@K,N-term"]
CAM, TMT = "[Carbamidomethyl]", "[TMT6plex]"


def formulas(source, **options):
    return isopeak.read_molecules(source, kind="peptide", **options).to_pandas()["formula"].tolist()


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("ACCK", f"{TMT}-AC{CAM}C{CAM}K{TMT}"),
        ("acck*", f"{TMT}-AC{CAM}C{CAM}K{TMT}"),
        ("K.GASP.C", f"{TMT}-GASP"),
        (f"AC{CAM}CK[Acetyl]", f"{TMT}-AC{CAM}C{CAM}K[Acetyl]"),
        ("[Acetyl]-M[Oxidation]C", f"[Acetyl]-M[Oxidation]C{CAM}"),
        ("_(ac)AC(UniMod:4)CM(ox)_", f"[Acetyl]-AC{CAM}C{CAM}M[Oxidation]"),
        (f"<{CAM}@C>AC", f"{TMT}-AC{CAM}"),
        (f"<{TMT}@N-term:A>AG", f"{TMT}-AG"),
        ("A(+229.16)GK(+229.16)", f"{TMT}-AGK{TMT}"),
        ("A[+42.0106]GK", f"[Acetyl]-AGK{TMT}"),
        ("Q[Gln->pyro-Glu]G", "Q[Gln->pyro-Glu]G"),
        ("C(UniMod:385)A", f"C{CAM}[Ammonia-loss]A"),
        ("M[Oxidation]K[Label:13C(6)]", f"{TMT}-M[Oxidation]K[Label:13C(6)]{TMT}"),
        ("(AG)[Oxidation]R", f"{TMT}-AG[Oxidation]R"),
        (f"{TMT}?AKK", f"{TMT}-AK{TMT}K{TMT}"),
    ],
)
def test_they_go_on_every_site_that_is_free(given, meant):
    assert formulas([given], fixed=FIXED) == [str(Formula.from_peptide(meant))]


def test_a_mass_a_c_terminus_and_end_groups_are_understood():
    assert formulas(["ACM[Oxidation]"], fixed=["57.02146@C", "Amidated@C-term"]) == formulas(
        [f"AC{CAM}M[Oxidation]-[Amidated]"]
    )
    assert formulas(["Ac-GCG-NH2"], fixed=FIXED[0]) == formulas([f"Ac-GC{CAM}G-NH2"])


def test_a_table_that_lists_them_too_does_not_get_them_twice():
    table = io.StringIO("sequence,modifications\nACK,C2(Carbamidomethyl)\nACK,\n")
    assert formulas(table, fixed=FIXED[0]) == 2 * [str(Formula.from_peptide(f"AC{CAM}K"))]


@pytest.mark.parametrize(
    ("listed", "meant"),
    [
        ("Acetyl (Protein N-term)", f"[Acetyl]-AK{TMT}C{CAM}"),
        ("1xTMT6plex [N-Term]", f"{TMT}-AK{TMT}C{CAM}"),
        ("Acetyl (K)", f"{TMT}-AK[Acetyl]C{CAM}"),
        ("Carbamidomethyl (C)", f"{TMT}-AK{TMT}C{CAM}"),
    ],
)
def test_a_listed_modification_with_no_position_takes_up_one_site(listed, meant):
    table = io.StringIO(f"sequence,modifications\nAKC,{listed}\n")
    assert formulas(table, fixed=["UNIMOD:4@C", FIXED[1]]) == formulas([meant])


def test_a_first_residue_whose_terminus_may_be_taken_is_a_bad_row():
    rows = isopeak.read_molecules(["S[Acetyl]GK"], kind="peptide", fixed=FIXED).to_pandas()
    assert "unclear" in rows["error"].item()


def test_a_digest_and_the_command_take_them(command):
    peptides = formulas(io.StringIO(">p\nAGCLTEKGGGGGGR\n"), digest="trypsin", fixed=FIXED[0])
    assert peptides == formulas([f"AGC{CAM}LTEK", "GGGGGGR"])
    assert peptides[0] in command("peaks", "--peptide", "AGCLTEK", "--fixed", FIXED[0]).stderr


@pytest.mark.parametrize(
    ("fixed", "words"),
    [("Carbamidomethyl", "of the form"), ("Nonsense@C", "Nonsense"), (["GG@K", *FIXED], "Two")],
)
def test_a_bad_rule_is_refused_at_once(fixed, words):
    with pytest.raises(ValueError, match=words):
        formulas(["GGG"], fixed=fixed)


def test_they_are_refused_for_formulas():
    with pytest.raises(ValueError, match="for peptides"):
        isopeak.read_molecules(["CH4"], fixed=FIXED)
