import gzip
import io
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import isopeak

LIST = 'name,formula,charge\n"2,4-D é",C8H6Cl2O3,0\ncholine,C5H14NO,1\n'
FASTA = ">sp|P1 first\nMKAAAAAAR\nGGGGGGKPGGK*\n>empty\n>sp|P3 third\nAAAXAAAKCCCCCCR\n"


def table(result):
    return pd.read_csv(io.StringIO(result.stdout), sep="\t", keep_default_na=False)


def run(command, content, *words):
    Path("in").write_bytes(content if isinstance(content, bytes) else content.encode())
    return command("batch", "in", "-k", 1, *words)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


CELLS = [["Name", "Formula", "Charge"], ["2,4-D é", "C8H6Cl2O3", 0], ["choline", "C5H14NO", 1.0]]
SAVED_AS = {
    **{name: LIST.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "gzip": gzip.compress(LIST.encode()),
    "old Mac": LIST.replace("\n", "\r"),
    "semicolons": "sep=;\r\nNAME;Molecular Formula;Net charge\r\n"
    "2,4-D é;C8H6Cl2O3;\r\n;;\r\ncholine;C5H14NO;1+",
    "title": "Suspects, sorted by their formula\n\n" + LIST.replace("\nch", "\n\nch"),
    "tabs": "z\tCompound\tMF\n0\t2,4-D é\t C8H6Cl2O3 \n+1.0E+00\tcholine\tC5H14NO\n",
    "xlsx": workbook(notes=[["see list"]], list=[["Suspects"], [], *CELLS]),
    "parquet": pd.DataFrame(CELLS[1:], columns=CELLS[0]).to_parquet(),
}


@pytest.mark.parametrize("saved", SAVED_AS)
def test_a_list_reads_the_same_however_it_was_saved(command, saved):
    result = run(command, SAVED_AS[saved])
    rows = table(result)
    assert result.exit_code == 0 and "formula from" in result.stderr
    assert rows[["row", "name"]].values.tolist() == [[1, "2,4-D é"], [2, "choline"]]
    assert rows["mass"].tolist() == pytest.approx([219.969399, 104.106990], abs=1e-6)


def test_another_code_page_is_found_and_named(command):
    result = run(command, "name,formula\nуксусная кислота,C2H4O2\nглюкоза,C6H12O6".encode("cp1251"))
    assert table(result)["name"][1] == "глюкоза" and "cp1251" in result.stderr


def test_bare_formulas_come_from_standard_input(command):
    result = command("batch", "-", "-k", 1, input="H2O\n\n# note\nC6 H6\n")
    assert table(result)[["row", "formula"]].values.tolist() == [[1, "H2O"], [2, "C6 H6"]]


def test_a_charge_is_the_ions_beside_an_adduct_column(command):
    rows = table(run(command, "formula,adduct,charge\nC6H12O6,M+Fe,2\nC6H12O6,,0\n"))
    assert rows["mz"].tolist()[1] == "" and float(rows["mz"][0]) == pytest.approx(117.998614)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("formula,ms ready formula\nC,N\n", "could each be the formula"),
        ("formula,charge,z\nC,1,2\n", "--charge-column"),
        ("a,b\nwater,wet\n", "no column for the formula"),
        ("x,C6H6\nname,formula\nw,CH4\n", "above the header"),
        ("name,formula\n", "lists no molecules"),
        ("", "lists no molecules"),
        (workbook(a=CELLS, b=CELLS), "--sheet"),
        (b"PK\x03\x04 and no more", "cannot be read"),
        (gzip.compress(LIST.encode())[:-12], "cut short"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "binary",
)
def test_an_unclear_file_gets_a_message(command, content, words):
    result = run(command, content)
    assert result.exit_code == 2 and words in result.stderr


def test_flags_choose_the_columns(command):
    words = ["--formula-column", "B", "--name-column", "a", "--charge-column", ""]
    rows = table(run(command, "a,b,z\nwater,H2O,9\n", *words))
    assert rows[["name", "formula", "mz"]].values.tolist() == [["water", "H2O", ""]]


def test_an_unclosed_quote_costs_only_its_own_row(command):
    result = run(command, 'name,formula\n"oops,C\nwater,H2O\n"two\nlines",N2\n2,4-D,C8H6\n')
    assert table(result)["row"].tolist() == [2, 3]
    assert "Line 2" in result.stderr and "Line 6" in result.stderr and result.exit_code == 1


def test_every_fasta_record_is_written_or_reported(command):
    result = run(command, gzip.compress((FASTA + ">gene\nACGTACGTACGTACGT\n").encode()))
    whole = isopeak.Formula.from_peptide("MKAAAAAARGGGGGGKPGGK")
    assert table(result)[["name", "formula"]].values.tolist() == [["sp|P1 first", str(whole)]]
    assert all(words in result.stderr for words in ("Line 4, 'empty'", "Line 5", "nucleotides"))


def test_trypsin_cuts_after_k_and_r_but_not_before_p(command):
    result = run(command, FASTA, "--digest", "trypsin", "--missed-cleavages", 1, "--max-length", 11)
    assert table(result)["name"].tolist() == [
        "sp|P1 MKAAAAAAR", "sp|P1 AAAAAAR", "sp|P1 GGGGGGKPGGK", "sp|P3 CCCCCCR",
    ]  # fmt: skip
    assert "AAAXAAAK" in result.stderr


def test_the_peptide_named_peptide_is_no_header(command):
    assert table(run(command, "PEPTIDE\nELVISK\n", "--peptide"))["row"].tolist() == [1, 2]


def test_words_that_happen_to_spell_atoms_are_reported(command):
    result = run(command, "NaN\nPFOS C8HF17O3S\nCH3 COOH\n")
    assert table(result)["row"].tolist() == [3] and "2 failed" in result.stderr


def test_an_unused_column_that_may_matter_is_named(command):
    assert "'Modifications' is not used" in run(command, "formula,Modifications\nC,ox\n").stderr
