"""What each part of a modified peptide adds, what the user is told, and where errors point."""

import re

import pytest
from carets import assert_refused
from pyteomics.mass import Composition

from isopeak import Formula, FormulaError, IsopeakWarning
from isopeak.chemistry.sequences.by_mass import mass_of
from isopeak.chemistry.sequences.residues import plain_peptide_formula
from isopeak.chemistry.sequences.vocabularies import _terms, psi_mod, resid, uniprot, xl_mod

pytestmark = pytest.mark.filterwarnings("error::isopeak.IsopeakWarning")


def expected_atoms(residues, change):
    """From "AK" and "C:2 H:-1"."""
    atoms = dict(Composition(sequence=residues))
    for atom, count in (word.split(":") for word in change.split()):
        atoms[atom] = atoms.get(atom, 0) + int(count)
    return {atom: count for atom, count in atoms.items() if count}


@pytest.mark.parametrize(
    ("text", "residues", "change", "charge"),
    [
        ("K.AK.R/2", "AK", "H:2", 2),
        ("Ac-AK-NH₂/-2", "AK", "C:2 H:1 N:1", -2),
        ("(>>>all)(>>ion)(>chain)AK", "AK", "", 0),
        ("A(?DQ)K", "ADQK", "", 0),
        (".[Acetyl]AK.[Amidated]", "AK", "C:2 H:3 N:1", 0),
        ("_ApSK_[Amidated]", "ASK", "H:2 P:1 O:2 N:1", 0),
        ("AK[Methyl]^3", "AK", "C:3 H:6", 0),
        ("{Methyl}^2{Oxidation}AK", "AK", "C:2 H:4 O:1", 0),
        ("[Methyl]?[Acetyl]-AK", "AK", "C:3 H:4 O:1", 0),
        ("<[Methyl]@K,K,W>KAK//AK", "KAKAK", "C:3 H:8 O:1", 0),
        ("<[Methyl]@N-term:K,C-term:A>AGK", "AGK", "", 0),
        ("<[+57.02]@C><[+42.011]@N-term:G>AK", "AK", "", 0),
        ("K[X:DSS#XL1]AK[X:DSS#XL1]", "KAK", "C:8 H:10 O:2", 0),
        ("K[Methyl#g1|info:x]AK[#g1]", "KAK", "C:1 H:2", 0),
        ("AK[Methyl|+14.1|Obs:+13.92|142]", "AK", "C:1 H:2", 0),
        ("AK[Methyl|+15]", "AK", "C:1 H:2", 0),  # Within its last digit.
        ("AK[+C2-H3-O]", "AK", "C:2 H:-3 O:-1", 0),
        ("AK[Formula:[13C2]3 D2 H-2 [ 15 N ]]", "AK", "13C:6 2H:2 H:-2 15N:1", 0),
        ("AK[Formula:Zn:z+2]^2", "AK", "Zn:2", 4),
        ("AK[Glycan:Hex{C2H3:z+2}3{O}]", "AK", "C:12 H:19 O:6", 6),
        ("AK[Glycan:HexNAc(2) Fuc3.0]", "AK", "C:34 H:56 N:2 O:22", 0),
        ("AK[MOD:00083]", "AK", "C:3 H:6", 0),  # Listed as the cation.
        ("AK[RESID:AA0074]", "AK", "C:3 H:6", 0),
        ("AK[R:74]", "AK", "C:3 H:6", 0),
        ("AK[U:Acetylation]", "AK", "C:2 H:2 O:1", 0),
        ("AK[Acetylation (K)]", "AK", "C:2 H:2 O:1", 0),
        ("AK[Common Biological:Acetylation on X]", "AK", "C:2 H:2 O:1", 0),
        ("AK-[Less Common:Amidation on K]", "AK", "H:1 N:1 O:-1", 0),
        ("AX[Formula:C2H3NO]K", "AGK", "", 0),
        # A loss comes from the labelled atoms, and a gain is natural.
        ("<15N>AK[Formula:N-1C]", "AK", "N:-3 15N:2 C:1", 0),
        ("<d>G/-1", "G", "H:-5 2H:4", -1),
        ("<13C>G[Formula:[12C-1][15N]]", "G", "C:-2 13C:1 15N:1", 0),
        ("G[Formula:[12C-1][13C2]][Formula:[13C-1]]", "G", "C:-1 13C:1", 0),
        # Charge carriers.
        ("AK/[Cl:z-1^3,Ca:z+2]", "AK", "Cl:3 Ca:1", -1),
        ("AK/1[+2Na+,-H+]", "AK", "Na:2 H:-1", 1),
        ("AK/-3[+2I-,+e-]", "AK", "I:2", -3),
        ("AK/[-2e-]", "AK", "", 2),
        ("AK/[3Ca2+,Fe+3]", "AK", "Ca:3 Fe:1", 9),
    ],
)
def test_each_part_adds_its_atoms_and_its_charge(text, residues, change, charge):
    peptide = Formula.from_peptide(text)
    assert (peptide.atoms, peptide.charge) == (expected_atoms(residues, change), charge)


@pytest.mark.parametrize(
    ("text", "smiles"),
    [
        ("H2N-G-COOH", "NCC(=O)O"),
        ("For-G-OMe", "O=CNCC(=O)OC"),
        ("Boc-G-OEt", "CC(C)(C)OC(=O)NCC(=O)OCC"),
        ("Bz-G-NHMe", "c1ccccc1C(=O)NCC(=O)NC"),
        ("Cbz-G-NHEt", "c1ccccc1COC(=O)NCC(=O)NCC"),
        ("Fmoc-G-amide", "c1ccc2c(c1)c1ccccc1C2COC(=O)NCC(=O)N"),
        ("Myr-G-CONH2", "C" * 14 + "(=O)NCC(=O)N"),
        ("Palm-G", "C" * 16 + "(=O)NCC(=O)O"),
        ("Biotin-G-AMC", "O=C1NC2CSC(C2N1)CCCCC(=O)NCC(=O)Nc1ccc2c(C)cc(=O)oc2c1"),
    ],
)
def test_an_end_group_has_the_atoms_of_its_structure(text, smiles):
    assert Formula.from_peptide(text) == Formula.from_smiles(smiles)


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("AM[+15.995]K", "[+15.995] on M as Oxidation, O."),
        ("AM[+15.9]K", "[+15.9] on M as Oxidation, O."),  # Cut short, not rounded.
        ("AM[+15.99480]K", "[+15.99480] on M as Oxidation, O."),  # Another program's masses.
        ("AM[+15.99505]K", "[+15.99505] on M as Oxidation, O."),
        ("AS[-18.010]K", "[-18.010] on S as Dehydrated, H(-2) O(-1)."),
        ("AM[147.035]K", "[147.035] on M as Oxidation, O."),
        ("AM[131]K", "[131] on M as no change, nothing."),
        ("AS[79.9663]K", "[79.9663] on S as Phospho, H O(3) P."),
        ("AK[42.0106]A", "[42.0106] on K as Acetyl, C(2) H(2) O."),
        ("n[43.018]AK", "[43.018] on the N-terminus as Acetyl, C(2) H(2) O."),
        ("AKc[16.019]", "[16.019] on the C-terminus as Amidated, H N O(-1)."),
        ("A[+42.011]K", "[+42.011] on A as Acetyl, C(2) H(2) O."),
        ("KA[-0.984]", "[-0.984] on A as Amidated, H N O(-1)."),
        ("KA[+26.016]K", "[+26.016] on A as Ala->Pro, C(2) H(2)."),
        ("A(TS)[+79.966]K", "[+79.966] on any of ST as Phospho, H O(3) P."),
        ("[+79.966]?SAK", "[+79.966] on any of AKS as Phospho, H O(3) P."),
        ("[+79.966|Position:S,T]?SAK", "[+79.966] on any of ST as Phospho, H O(3) P."),
        ("<[+57.021]@C>ACK", "[+57.021] on C as Carbamidomethyl, C(2) H(3) N O."),
    ],
)
def test_a_mass_is_reported_with_its_site_its_name_and_its_atoms(text, reading):
    with pytest.warns(IsopeakWarning) as caught:
        Formula.from_peptide(text)
    assert [str(warning.message) for warning in caught] == [f"Read {reading}"]


def test_mixed_case_is_read_as_plain_residues_with_a_warning():
    assert Formula.from_peptide("ak/1") == Formula.from_peptide("AK/1")
    with pytest.warns(IsopeakWarning, match="lower case were read as plain"):
        assert Formula.from_peptide("Ak/1") == Formula.from_peptide("AK/1")


REFUSED = [
    # Masses.
    ("AM[▸+15.99470]K", "Nothing in Unimod fits +15.99470 on M. Nearest: Oxidation (+15.9949), "),
    ("AM[▸+15.996]K", "Nothing in Unimod fits"),
    ("AM[▸+15.993]K", "Nothing in Unimod fits"),
    ("AM[▸+15]K", "Nothing in Unimod fits"),
    ("AM[▸147.3]K", "Nearest: Oxidation (+15.9949), "),
    ("AS[▸-18.012]K", "Nearest: Dehydrated (-18.0106), "),
    ("KA[▸-0.984]K", "Nothing in Unimod fits"),  # Amidation is of the C-terminus alone.
    ("KA[▸+229.163]K", "Nothing in Unimod fits"),
    ("AS[▸+80]K", "2 compositions in Unimod fit +80 on S. Nearest: Phospho (+79.9663), Sulfo"),
    ("AK[▸Methyl|+14.13]", "weighs +14.0157, and not +14.13."),
    ("AK[▸Methyl|+13.90]", "weighs +14.0157, and not +13.90."),
    ("AK[▸Methyl|-14]", "weighs +14.0157, and not -14."),
    ("AK[▸Methyl|Oxidation]", "differ in their atoms: C H(2) and O."),
    # Formulas, glycans and names.
    ("AK[▸Formula:]", "'' is no formula"),
    ("AK[▸Formula:C2?]", "'C2?' is no formula"),
    ("AK[▸Formula:Zn:2]", "'Zn:2' is no formula"),
    ("AK[▸Formula:Tc]", "no natural element or nuclide Tc"),
    ("AK[▸Formula:[99C]]", "no natural element or nuclide 99C"),
    ("AK[▸Glycan:]", "'' is no composition"),
    ("AK[▸Formula]", "No modification is listed as 'Formula'"),
    ("AK[▸U]", "No modification is listed as 'U'"),
    ("AK[▸UniProt:Nonsense on K]", "No modification is listed"),
    ("[▸Common Fixed:Acetyl on K]AK", "is of K, but stands at another"),
    # Residues.
    ("A ▸XK", "X stands for any residue"),
    ("A▸B[Formula:O]", "B stands for D or N"),
    ("[Formula:O]-▸XK", "X stands for any residue"),
    ("A(▸XK)[Formula:O]", "X stands for any residue"),
    ("AK[Formula:O]▸X", "X stands for any residue"),
    ("K.AM▸*.R", "marks a modified residue"),
    ("K.a▸m.R", "marks a modified residue"),
    ("▸GLY ALA", "three-letter"),
    ("▸H-GLY-OH", "three-letter"),
    # Labels of modifications, and of atoms.
    ("S[Phospho#g1]T[▸Phospho#g1]", "named twice"),
    ("K[X:DSS#XL1]K[▸Methyl#XL1]", "named twice"),
    ("AS[▸#g1]", "No modification is named"),
    ("{Methyl▸#g1}AK", "Only a modification with a place"),
    ("<[Methyl▸#g1]@K>AK", "Only a modification with a place"),
    ("AK/[Na:z+1▸#g1]", "Only a modification with a place"),
    ("<13C><▸14C>AK", "not the one label"),
    ("<▸99C>AK", "not the one label"),
    # The grammar.
    ("<▸13C AK", "Expected a label"),
    ("<[Methyl]▸>AK", "needs @ and its targets"),
    ("[Acetyl]-▸/2", "Expected a residue here"),
    ("_AK▸", "the closing underscore"),
    ("AK-▸", "C-terminus's modification"),
    ("AK▸[ ]", "brackets are empty"),
    ("AK▸[Formula:[13C]", "never closed"),
    ("A(▸)K", "A range holds one or more"),
    ("A(S▸(TT)[Methyl])[Methyl]", "A range holds one or more"),
    ("A▸(ST)K", "capitals in parentheses"),
    ("A(ST)[Phospho]▸^2", "'^' cannot stand here"),
    ("AK▸+AK", "several peptides"),
    ("RK▸.AK", "neighbouring residues"),
    ("AK/▸z", "Expected a charge"),
    ("AK/[▸Na]", "A carrier has a charge"),
    ("AK/3[▸+2Na+]", "a charge of 2, not 3."),
]


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case[0])
def test_an_error_gives_its_place_and_its_cause(case):
    assert_refused(Formula.from_peptide, *case)


def test_a_mass_that_fits_nothing_is_shown_the_four_nearest_in_order():
    with pytest.raises(FormulaError) as caught:
        Formula.from_peptide("AK[+24.43]A")
    masses = re.findall(r"\(([+-][0-9]+\.[0-9]{4})\)", str(caught.value))
    distances = [abs(float(mass) - 24.43) for mass in masses]
    assert len(distances) == 4
    assert distances == sorted(distances)


def test_a_substitution_is_not_offered_as_the_nearest():
    with pytest.raises(FormulaError, match="Nothing in Unimod fits") as caught:
        Formula.from_peptide("KA[+26.02999]K")
    assert "Ala->Pro" not in str(caught.value)


@pytest.mark.parametrize("vocabulary", [psi_mod, resid, xl_mod])
def test_a_lists_formulas_weigh_what_the_list_itself_says(vocabulary):
    numbered = [entry for key, entry in vocabulary().items() if key.startswith("#")]
    weighed = [entry for entry in numbered if entry.atoms and entry.mass is not None]
    agreeing = [entry for entry in weighed if abs(mass_of(entry.atoms) - entry.mass) < 0.003]
    assert len(agreeing) > 0.8 * len(weighed) > 40  # Each list has some slips of its own.


def test_an_obsolete_entry_never_hides_a_current_one():
    terms = list(_terms("psi-mod.obo.gz"))
    current = {name.lower(): number for number, name, term in terms if "is_obsolete" not in term}
    assert all(psi_mod()[name] is psi_mod()[f"#{number}"] for name, number in current.items())
    assert all(name.lower() in psi_mod() for _, name, _ in terms)
    for entries in uniprot().values():
        assert all(entry.atoms is not None and entry.name.lower() in current for entry in entries)


@pytest.mark.parametrize("sequence", ["G", "ACDEFGHIKLMNPQRSTVWYUO", "O" * 2999], ids=len)
def test_a_plain_peptides_text_has_its_atoms(sequence):
    assert plain_peptide_formula(sequence) == str(Formula(expected_atoms(sequence, "")))


@pytest.mark.parametrize("sequence", ["", "AXK", "ak", "O" * 3500], ids=len)
def test_other_text_is_left_to_the_full_reader(sequence):
    assert plain_peptide_formula(sequence) is None


@pytest.mark.parametrize("strand", ["", "5'-3'", "/5Phos/", "/5Phos//3Phos/"])
def test_a_strand_with_no_residue_is_refused(strand):
    with pytest.raises(FormulaError, match="The sequence is empty"):
        Formula.from_dna(strand)


@pytest.mark.parametrize(
    ("marked", "words"),
    [("▸*AC", "between two"), ("A▸/5Phos/", "5' end"), ("AC▸TG", "Use A C G U.")],
)
def test_a_bad_strand_is_refused_at_its_first_fault(marked, words):
    assert_refused(Formula.from_rna, marked, words)
