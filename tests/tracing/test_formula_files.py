"""Tables that only name their compounds, in the forms of the programs that use them."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from isocor.mscorrectors import MetaboliteCorrectorFactory

import isopeak

# Bare carbon, so that the binomial gives the answer: half is unlabelled, and half has two labels.
A = 0.0107
M0, M1, M2 = 5e4 * (1 - A) ** 2, 1e5 * A * (1 - A), 5e4 * (1 + A * A)
FORMULAS = "compound,formula\na,C2\n"
MOLECULES = "Molecule,MS ion or MS/MS product ion,MS/MS neutral loss\n"
BLOCK = f"C12 PARENT,{M0}\nC13-label-1,{M1}\nC13-label-2,{M2}\n"
NAMED = f"compound,isotopologue,s\na,13C0,{M0}\na,13C1,{M1}\na,13C2,{M2}\n"


def run(command, table, formulas, *words):
    Path("in.csv").write_text(table)
    Path("formulas.csv").write_text(formulas)
    result = command("correct", "in.csv", "--formulas", "formulas.csv", *words)
    return pd.read_csv(io.StringIO(result.stdout or "none"), sep="\t"), result


@pytest.mark.parametrize(
    ("table", "formulas"),
    [
        (NAMED, FORMULAS),
        (NAMED, "name\tformula\tcharge\tinchi\na \tC2\t-1\nb\t\t\nb\tXx\t1\t\na\tC2\t-1\t\n"),
        (f"Measurements/Samples,s\na_0,{M0}\na_1,{M1}\na_2,{M2}\n", MOLECULES + "a,C2LabC2,\n"),
        (f"Measurements/Samples,s\na_C0,{M0}\na_C1,{M1}\na_C2,{M2}\n", MOLECULES + "a,C2LabC2,\n"),
        (f"compound,13C#,Expected?,s\na,0,1,{M0}\nUnknown,1,1,{M1}\na,2.0,1,{M2}\n", FORMULAS),
        ("a,s\n" + BLOCK, FORMULAS),
        (",s\na\n" + BLOCK, FORMULAS),
        ("A title\n\nCompound,s\na,\n" + BLOCK, FORMULAS),
    ],
)
def test_every_programs_form_gives_the_binomials_answer(command, table, formulas):
    found, result = run(command, table, formulas)
    assert result.exit_code == 0 and "Warning" not in result.stderr
    assert found[["sample", "compound", "formula"]].to_numpy().tolist() == [["s", "a", "C2"]] * 3
    np.testing.assert_allclose(found["fraction"], [0.5, 0, 0.5], atol=1e-9)


def test_blocks_are_read_from_a_workbook_and_a_data_frame(command):
    blocks = pd.read_csv(io.StringIO(f"a,s\n{BLOCK}b,s\n{BLOCK}"))
    blocks.to_excel("in.xlsx", index=False)
    formulas = [io.StringIO(FORMULAS), pd.DataFrame({"name": ["b"], "formula": ["C2"]})]
    for source in ("in.xlsx", blocks):
        formulas[0].seek(0)
        found = isopeak.correct_table(source, formulas=formulas)
        assert found["compound"].tolist() == [*"aaabbb"]
        np.testing.assert_allclose(found["fraction"], [0.5, 0, 0.5] * 2, atol=1e-9)


def test_atoms_outside_lab_take_no_label(command):
    areas = (1 - A) ** 2, 2 * A * (1 - A) + (1 - A)
    table = f"Measurements/Samples,s\nmy_a_0,{areas[0]}\nmy_a_1,{areas[1]}\n"
    found, _ = run(command, table, MOLECULES + "my_a,C2LabC1,\n")
    assert found["fraction"].tolist() == pytest.approx([0.5, 0.5])


def test_accucor2_counts_protons_and_leaves_absent_rows_unmeasured(command):
    table = f"compoundId,parent,13C#,15N#,Expected?,s\na,24,0,0,1,{M0}\na,25,1,0,1,{M1}\n"
    found, _ = run(command, table, "compound,formula,charge\na,C2H2,-2\n")
    assert set(found["adduct"]) == {"[M-2H]2-"}
    np.testing.assert_allclose(found["fraction"], [1, 0, np.nan], atol=1e-9)


@pytest.mark.parametrize(
    ("words", "mode", "used"),
    [
        ([], "constant", [2e4, 3e5, 2e4]),
        (["--analyzer", "orbitrap", "--reference-mz", "400"], "orbitrap", [2e4, 3e5, 2e4]),
        (["--resolution", "5e4"], "constant", [5e4] * 3),
        (["--resolution", "1"], "constant", [1e3] * 3),
    ],
)
def test_isocor_agrees_at_each_samples_resolution(command, words, mode, used):
    areas = [9000, 1500, 4000]
    table = "sample,metabolite,derivative,isotopologue,area,resolution\n"
    for sample, resolution in zip("xyz", [20000, 300000, 20000], strict=True):
        table += "".join(f"{sample},Gly,TMS,{n},{areas[n]},{resolution}\n" for n in range(3))
    formulas = "name,formula,charge\nGly,C2H4NO2,-1\nTMS,C3H8Si,\n"
    found, _ = run(command, table, formulas, "--tracer", "13C", *words)
    assert found["sample"].tolist() == [*"xxxyyyzzz"] and set(found["derivative"]) == {"TMS"}
    for fractions, resolution in zip(found["fraction"].to_numpy().reshape(3, 3), used, strict=True):
        peer = MetaboliteCorrectorFactory(
            "C2H4NO2",
            "13C",
            derivative_formula="C3H8Si",
            correct_NA_tracer=True,
            resolution=resolution,
            mz_of_resolution=400,
            resolution_formula_code=mode,
            charge=-1,
        )
        np.testing.assert_allclose(fractions, peer.correct(areas)[1], atol=1e-6)


def test_a_compound_with_no_atom_for_the_tracer_is_passed_over(command):
    found, result = run(command, NAMED + "phosphate,13C0,5\n", FORMULAS + "phosphate,H3PO4\n")
    assert result.exit_code == 0 and set(found["compound"]) == {"a"}
    assert "Passed over 1 compound with no atom for 13C to label: 'phosphate'" in result.stderr


RESOLVED = "compound,isotopologue,s,resolution\na,13C0,9,70000\na,13C1,9,"


@pytest.mark.parametrize(
    ("table", "formulas", "cause"),
    [
        (
            NAMED.replace("a,13", "malat,13"),
            "name,formula\nmalate,C2\n",
            "nearest name is 'malate'",
        ),
        (NAMED, FORMULAS + "a,C3\n", "differs between line 2 of formulas.csv and line 3 of"),
        (NAMED, "compound,formula\na,\n", "On line 2 of formulas.csv: It has no formula"),
        (NAMED, "compound,mass\na,24\n", "formulas.csv needs columns headed compound"),
        (NAMED, MOLECULES + "a,C2LabC3,\n", "LabC3 is more C than C2 has"),
        (NAMED, MOLECULES + "a,C2LabC2,C1O2LabC1\n", "MS/MS"),
        ("compound,derivative,isotopologue,s\na,PFB,13C0,9\n", FORMULAS, "'PFB' is not in"),
        ("Measurements/Samples,s\na_C0,9\na_1.0,9\n", FORMULAS, "MS/MS"),
        ("Measurements/Samples,s\na_C0,9\na_O1,9\n", FORMULAS, "no tracer of O"),
        ("compound,13C#,s\na,0,9\na,1.5,9\n", FORMULAS, "'1.5' under 13C# is no count"),
        ("b,s\n" + BLOCK + "a,t\n" + BLOCK, FORMULAS, "Line 5 names other samples"),
        (RESOLVED + "80000\n", FORMULAS, "two resolutions in 's'"),
        (RESOLVED + "70.000\n", FORMULAS, "'70.000' is no resolution"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(command, table, formulas, cause):
    _, result = run(command, table, formulas)
    assert result.exit_code == 2 and cause in result.stderr


def test_a_file_of_formulas_is_never_overwritten(command):
    _, result = run(command, NAMED, FORMULAS, "-o", "formulas.csv")
    assert result.exit_code == 2 and Path("formulas.csv").read_text() == FORMULAS
