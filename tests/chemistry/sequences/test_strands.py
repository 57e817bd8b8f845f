"""Modified oligonucleotides, against published formulas and against RDKit."""

import csv
import re
from pathlib import Path

import pytest
from rdkit import Chem
from rdkit.Chem.rdMolDescriptors import CalcMolFormula

import isopeak
from isopeak import Formula, FormulaError


def moe(bases):
    return [f"/i2MOEr{base}/" for base in bases]


def deoxy(bases):
    return ["/iMe-dC/" if base == "C" else base for base in bases]


@pytest.mark.parametrize(
    ("units", "published"),
    [
        pytest.param("GCGTTTGCTCTTCTTCTTGCG", "C204H263N63O114P20S20", id="fomivirsen"),
        pytest.param(moe("TCACTTTCATAATGCTGG"), "C234H340N61O128P17S17", id="nusinersen"),
        pytest.param(
            moe("GCCTC") + deoxy("AGTCTGCTTC") + moe("GCACC"),
            "C230H324N67O122P19S19",
            id="mipomersen",
        ),
        pytest.param(
            moe("TCTTG") + deoxy("GTTACATGAA") + moe("ATCCC"),
            "C230H318N69O121P19S19",
            id="inotersen",
        ),
    ],
)
def test_approved_drugs_have_their_published_formulas(units, published):
    assert Formula.from_dna("*".join(units)) == Formula(published)


def test_the_strands_of_patisiran_have_their_published_formula():
    sense = Formula.from_rna("G mU A A mC mC A A G A G mU A mU mU mC mC A mU dT dT")
    antisense = Formula.from_rna("5'-AUGGAAmUACUCUUGGUmUACdTdT-3'")
    assert sense + antisense == Formula("C412H520N148O290P40")


def test_every_unit_has_the_formula_of_its_structure():
    table = Path(isopeak.__file__).parent / "chemistry/sequences/data/strand_units.tsv"
    _, *rows = csv.reader(table.read_text(encoding="utf-8").splitlines(), delimiter="\t")
    assert len(rows) > 30
    for codes, _, _, structure in rows:
        for code in [code for code in codes.split() if "Phos" not in code]:
            assert Formula.from_dna(code) == Formula(CalcMolFormula(Chem.MolFromSmiles(structure)))


@pytest.mark.parametrize(
    ("text", "structure"),
    [
        ("/5Phos/A", "Nc1ncnc2c1ncn2C1CC(O)C(COP(=O)(O)O)O1"),
        ("mU*/3Phos/", "COC1C(OP(=S)(O)O)C(CO)OC1n1ccc(=O)[nH]c1=O"),
        ("/5AmMC6/ t", "NCCCCCCOP(=O)(O)OCC1OC(n2cc(C)c(=O)[nH]c2=O)CC1O"),
    ],
)
def test_end_groups_are_joined_by_a_phosphate(text, structure):
    assert Formula.from_dna(text) == Formula(CalcMolFormula(Chem.MolFromSmiles(structure)))


@pytest.mark.parametrize(
    ("text", "at", "words"),
    [
        ("AC/iCy9/G", 2, "no known modification"),
        ("AC+UG", 2, "no known modification"),
        ("ACmcG", 2, "needs a capital"),
        ("AC/5Phos/G", 2, "at the 5' end"),
        ("A/3Phos/G", 1, "at the 3' end"),
        ("/5PhosACG", 0, "at each end"),
        ("5'-AC*-3'", 5, "between two"),
        ("A**C", 2, "between two"),
        ("A*U", 2, "no residue of DNA"),
    ],
)
def test_a_bad_code_is_refused_with_its_place(text, at, words):
    with pytest.raises(FormulaError, match=re.escape(words)) as raised:
        Formula.from_dna(text)
    assert str(raised.value).splitlines()[2] == " " * (2 + at) + "^"


def test_lists_take_modified_strands():
    listed = isopeak.read_molecules(["+A*C", "/5Phos/GATC"], kind="dna").to_pandas()
    assert listed["formula"].tolist() == ["C20H25N8O9PS", "C39H51N15O25P4"]
