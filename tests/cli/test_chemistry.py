from pathlib import Path

import pytest


def table(result):
    header, *rows = (line.split("\t") for line in result.stdout.splitlines())
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_repeated_adducts_add_a_column(command):
    rows = table(command("peaks", "C6H12O6", "-k", 1, "--adduct", "M+H", "--adduct", "[M-H]-"))
    assert [row["adduct"] for row in rows] == ["M+H", "[M-H]-"]
    assert [float(row["mz"]) for row in rows] == pytest.approx([181.070665, 179.056112], abs=1e-6)


def test_the_summary_names_each_mass(command):
    summary = command("peaks", "Br2", "--order", "mass").stderr
    assert (
        "monoisotopic 157.836675, average 159.807056, most abundant isotopologue 159.834627"
        in summary
    )


def test_enrichment_flags_reach_the_peaks(command):
    Path("toy.csv").write_text("isotope,abundance\n14N,2\n15N,98\n")
    for words in (
        ["N2", "--abundance", "15N=0.98"],
        ["[15N]2", "--purity", "15N=98%"],
        ["N2", "--isotopes", "toy.csv"],
    ):
        result = command("peaks", *words)
        assert float(table(result)[0]["probability"]) == pytest.approx(0.98**2)
        assert "average 29.9603" in result.stderr


def test_a_bare_charge_on_a_sequence_points_to_adducts(command):
    result = command("peaks", "--peptide", "GG", "--charge", 2)
    assert "adds no protons" in result.stderr and "[M+2H]2+" in result.stderr
    assert "[C4H8N2O3]2+" in result.stderr


@pytest.mark.parametrize(
    "words",
    [
        ["--averagine", "heavy"],
        ["--dna", "--rna", "ACG"],
        ["C", "--purity", "13C"],
        ["C", "--abundance", "13C=-1"],
        ["C", "--abundance", "13C=0.5", "--abundance", "12C=0.4"],
        ["C", "--isotopes", "missing.csv"],
    ],
)
def test_bad_chemistry_exits_with_2(command, words):
    result = command("peaks", *words)
    assert (result.exit_code, result.stdout) == (2, "") and "Error" in result.stderr
