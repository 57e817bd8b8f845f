"""What `read_molecules` takes and refuses, and the digestion of proteins."""

import io

import pandas as pd
import pytest

import isopeak
from isopeak import Formula, read_molecules
from isopeak.errors import holding_warnings


def names_of(source, **options):
    return read_molecules(source, **options).to_pandas()["name"].tolist()


def test_a_plain_list_gives_every_column_and_keeps_its_bad_rows():
    molecules = read_molecules(iter([" CH4 ", Formula("[SO4]2-"), {"N": 2}, None, "Xx"]))
    assert repr(molecules) == "<Molecules of the list: a plain list>"
    *rows, (*unknown, cause) = molecules.to_pandas().values.tolist()
    assert rows == [
        [1, "", "CH4", "", 0, ""],
        [2, "", str(Formula("[SO4]2-")), "", -2, ""],
        [3, "", "N2", "", 0, ""],
        [4, "", "None", "", 0, "Line 4: This marks a missing value."],
    ]
    assert unknown == [5, "", "Xx", "", 0] and "Xx" in cause
    assert len(molecules.to_pandas()) == 5 and read_molecules([]).to_pandas().empty


def test_an_index_gives_the_names_unless_a_column_does():
    frame = pd.DataFrame({"formula": ["CH4", None, "N2"]}, index=["a", "b", "c"])
    assert names_of(frame) == names_of(frame["formula"].dropna()) == ["a", "c"]
    assert (
        names_of(frame, columns={"name": ""}) == names_of(frame.reset_index(drop=True)) == [""] * 2
    )
    assert names_of(frame.assign(name=["x", None, "z"])) == ["x", "z"]


def test_a_frames_unread_and_element_columns_are_looked_at():
    counts = pd.DataFrame({"name": ["a"], "C": [1], "H": [4]})
    assert read_molecules(counts).to_pandas().values.tolist() == [[1, "a", "C1H4", "", 0, ""]]
    glycans = pd.DataFrame({"peptide": ["AGK"], "glycan": ["Hex"]})
    assert "may modify it" in read_molecules(glycans).to_pandas()["error"][0]
    with pytest.raises(ValueError, match="no column for the sequence among 'name', 'C', 'H'"):
        read_molecules(counts, kind="peptide")


@pytest.mark.parametrize("source", [{"a": "CH4"}, b"CH4", 5])
def test_what_is_no_list_is_refused_by_its_type(source):
    with pytest.raises(TypeError, match=f"or a plain list, not {type(source).__name__}"):
        read_molecules(source)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"columns": ["formula"]}, TypeError, r"must be a mapping.*not \['formula'\]"),
        ({"columns": {"mass": "x"}}, ValueError, "Each key of columns"),
        ({"kind": "protein"}, ValueError, "kind"),
        ({"rt_unit": "h"}, ValueError, "rt_unit"),
        ({"digest": "pepsin"}, ValueError, "digest"),
        ({"max_length": 9}, ValueError, "max_length needs a digest"),
        ({"digest": "trypsin", "missed_cleavages": -1}, ValueError, "missed_cleavages"),
        ({"digest": "trypsin", "min_length": 51}, ValueError, "from 51 to 50 residues"),
        ({"digest": "trypsin", "kind": "dna"}, ValueError, "Only proteins can be digested"),
    ],
)
def test_a_bad_option_is_refused(options, error, words):
    with pytest.raises(error, match=words):
        read_molecules(["ACG"], **options)


@pytest.mark.parametrize(
    ("enzyme", "peptides"),
    [
        ("trypsin", "AKPGR SDFEGK A"),
        ("trypsin/p", "AK PGR SDFEGK A"),
        ("lys-c", "AKPGRSDFEGK A"),
        ("arg-c", "AKPGR SDFEGKA"),
        ("asp-n", "AKPGRS DFEGKA"),
        ("glu-c", "AKPGRSDFE GKA"),
        ("chymotrypsin", "AKPGRSDF EGKA"),
    ],
)
def test_each_enzyme_cuts_at_its_own_sites(enzyme, peptides):
    assert names_of(["akpgrs dfegka"], digest=enzyme, min_length=1) == peptides.split()


def test_a_digest_keeps_distinct_peptides_of_6_to_50_residues_with_no_missed_cleavage():
    pieces = ["L" * (length - 1) + "K" for length in (5, 50, 6, 51, 6)]
    assert names_of(["".join(pieces)], digest="trypsin") == pieces[1:3]
    exact = {"min_length": 5, "max_length": 5, "missed_cleavages": 0}
    assert names_of(["".join(pieces)], digest="trypsin", **exact) == pieces[:1]


def test_a_digest_reports_the_proteins_that_give_nothing():
    rows = ["P1 x,LLLLLKA,,999", "P2,AK,,", "P3,LLLLM*K,,", "P4,LLLLMK,M5(Oxidation),"]
    text = "\n".join(["name,sequence,mods,mass", *rows, "P5,ACGTACGTACGT,,", *["P6,GK,,"] * 10])
    with holding_warnings() as warnings:
        table = read_molecules(io.StringIO(text), digest="trypsin").to_pandas()
    assert table[["row", "name", "error"]].values.tolist() == [
        [1, "P1 LLLLLK", ""],
        [3, "P3", "Line 4: Only a sequence of plain letters can be digested."],
        [4, "P4", "Line 5: Only a sequence of plain letters can be digested."],
        [5, "P5", 'Line 6: It looks like nucleotides. Give kind="dna", "rna" or "peptide".'],
    ]
    (warning,) = warnings
    assert warning.startswith("11 of the proteins gave no peptide")
    assert warning.endswith("row 2, 6, 7, 8, 9, 10, 11, 12, 13, 14, ....")


def test_twelve_letters_of_a_gene_are_no_peptide_unless_the_user_says_so():
    text = "sequence\nACGTACGTACG\nacgtacgunacg\nACGTAKGTACGT"
    for kind, errors in [(None, [False, True, False]), ("peptide", [False] * 3)]:
        table = isopeak.read_molecules(io.StringIO(text), kind=kind).to_pandas()
        assert ["nucleotides" in error for error in table["error"]] == errors


@pytest.mark.filterwarnings("ignore::isopeak.IsopeakWarning")
def test_the_same_letters_are_read_as_the_kind_says():
    kinds = {"formula": "C3", "smiles": "C3H8", "peptide": "C9H17N3O4S3"}
    tables = {kind: read_molecules(["CCC"], kind=kind).to_pandas() for kind in kinds}
    assert {kind: str(Formula(table["formula"][0])) for kind, table in tables.items()} == kinds


def test_a_list_is_digested_or_given_fixed_modifications_only_as_peptides():
    assert names_of(["LLLLLKA"], digest="trypsin", fixed="Methyl@K") == ["LLLLLK"]
    with pytest.raises(ValueError, match="are for peptides, and the list lists none"):
        read_molecules(["CCC"], kind="smiles", fixed="Methyl@C")
