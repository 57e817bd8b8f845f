import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

# Bare carbon, so that the binomial gives the answer: half is unlabelled, and half has two labels.
A = 0.0107
AREAS = [5e4 * (1 - A) ** 2, 1e5 * A * (1 - A), 5e4 * (1 + A * A)]
LABELS = ["C12 PARENT", "C13-label-1", "C13-label-2"]
SIMPLE = pd.DataFrame(
    {"Compound": "=a", "Formula": "C2", "IsotopeLabel": LABELS, "s 1": AREAS, "blank": 0}
)
MAVEN = SIMPLE.rename(columns=lambda name: name[0].lower() + name[1:])
MAVEN.insert(3, "parent", 24.0)
for name, value in [("medRt", 6.5), ("medMz", 24.0), ("metaGroupId", 1), ("label", "g")]:
    MAVEN.insert(0, name, value)
LONG = SIMPLE.melt(list(SIMPLE)[:3], var_name="sample", value_name="area")
LONG = LONG.rename(columns={"IsotopeLabel": "isotopologue"})


def run(command, table, *words, **saving):
    table.to_csv("in.csv", **{"index": False} | saving)
    result = command("correct", "in.csv", *words)
    return pd.read_csv(io.StringIO(result.stdout or "none"), sep="\t"), result


@pytest.mark.parametrize(
    ("table", "words", "saving"),
    [
        (SIMPLE, [], {}),
        (SIMPLE, [], {"sep": ";", "decimal": ",", "encoding": "utf-16"}),
        (SIMPLE, [], {"index": True}),
        (SIMPLE.assign(Compound=["=a", "", ""], Formula=["C2", "", ""], HMDB="HMDB1"), [], {}),
        (MAVEN, [], {}),
        (MAVEN[[name for name in MAVEN if name != "parent"] + ["parent"]], [], {}),
        (SIMPLE.assign(IsotopeLabel=["C12\xa0PARENT", *LABELS[1:]]), [], {}),
        (SIMPLE.assign(adduct=["[M]+", "", ""], blank="N/F", **{"Calc. MW": 24}), [], {}),
        (LONG.assign(sample=["s 1", "", "", "blank", "", ""]), [], {}),
        (LONG, [], {}),
        (LONG.assign(isotopologue=["M+0", "M+1", "M+2"] * 2), ["--tracer", "13C"], {}),
        (LONG.assign(isotopologue=[0, 1, 2] * 2), ["--tracer", "13C", "--resolution", "inf"], {}),
        (LONG.assign(isotopologue=["13C0", "13C", "[13C]2"] * 2), [], {}),
    ],
)
def test_every_form_gives_the_binomials_answer(command, table, words, saving):
    found, result = run(command, table, *words, **saving)
    assert result.exit_code == 0 and set(found["compound"]) == {"'=a"}
    assert found["sample"].tolist() == ["s 1"] * 3 + ["blank"] * 3
    np.testing.assert_allclose(found["fraction"], [0.5, 0, 0.5] + [np.nan] * 3, atol=1e-9)
    np.testing.assert_allclose(found["corrected_area"], [5e4, 0, 5e4, 0, 0, 0], atol=1e-4)
    assert found["enrichment"][0] == pytest.approx(0.5) and abs(found["residual"][1]) < 1e-9
    assert "13C at a purity of 1, with un" in result.stderr and "absent row" in result.stderr


@pytest.mark.parametrize("slip", ["MALATE", "malate.", "ｍａｌａｔｅ"])
def test_a_name_spelled_two_ways_draws_a_warning(command, slip):
    _, result = run(command, SIMPLE.assign(Compound=["malate", slip, "malate"]))
    assert f"Line 3: {slip!r} is taken as another compound than 'malate'" in result.stderr


def test_a_sample_with_an_empty_cell_is_named_and_marked(command):
    _, result = run(command, SIMPLE.assign(**{"s 2": [None, 1, 5]}), "--plot", "a.html")
    assert "has empty cells in s 2, so" in result.stderr
    page = Path("a.html").read_text()
    assert "s 2 (incomplete)" in page and "s 1 (incomplete)" not in page


@pytest.mark.parametrize(
    ("mz", "words", "fits"),
    [
        (25.0073, [], True),
        (25.0073, ["--adduct", "M+H"], True),
        (25.0073, ["--adduct", "M+Na"], False),
        (145.0073, [], False),
    ],
)
def test_a_parents_mz_checks_the_formula(command, mz, words, fits):
    _, result = run(command, MAVEN.assign(medMz=[mz, mz + 1.0034, mz + 2.0067]), *words)
    assert result.exit_code == 0 and (f"Line 2: m/z {mz} does not fit" not in result.stderr) == fits


def test_a_compound_and_its_derivative_can_be_told_apart(command):
    found, _ = run(
        command, pd.concat([SIMPLE.assign(derivative=formula) for formula in ("", "F2")])
    )
    assert found["derivative"].fillna("").tolist() == [""] * 6 + ["F2"] * 6
    np.testing.assert_allclose(found["fraction"][6:9], [0.5, 0, 0.5], atol=1e-9)


def test_the_tables_adduct_wins_and_says_so(command):
    found, result = run(command, SIMPLE.assign(adduct="[M]+"), "--adduct", "M+H")
    assert set(found["adduct"]) == {"[M]+"} and "own [M]+ is used" in result.stderr


@pytest.mark.parametrize("picture", ["a.svg", "a.html"])
def test_a_workbook_is_read_written_and_drawn(command, picture):
    SIMPLE.assign(Compound="$<b>x$").to_excel("in.xlsx", index=False, startrow=2)
    assert command("correct", "in.xlsx", "-o", "out.xlsx", "--plot", picture).exit_code == 0
    assert pd.read_excel("out.xlsx")["fraction"][2] == pytest.approx(0.5)
    assert "unlabelled" in Path(picture).read_text()


def test_two_tracers_serve_a_compound_that_has_only_one(command):
    labels = ["C12 PARENT", "C13N15-label-1-1", "N15-label-1"]
    dual = SIMPLE.assign(Compound="b", Formula="CN", IsotopeLabel=labels)
    dual["s 1"] = [(1 - A) * (1 - 0.00364), 3, 0]
    found, result = run(command, pd.concat([SIMPLE, dual]), "--resolution", "inf")
    sample = found[found["sample"] == "s 1"].set_index(["compound", "isotopologue"])
    assert sample["fraction"]["b", "13C1 15N1"] == pytest.approx(0.75, abs=1e-4)
    assert sample["enrichment_15N"]["'=a"].isna().all() and "no N" in result.stderr
    assert sample["fraction"]["'=a", "13C2 15N0"] == pytest.approx(0.5)
    assert "cannot tell" in run(command, dual)[1].stderr


def test_a_derivative_adds_atoms_that_take_no_label(command):
    table = SIMPLE.assign(Formula="C", derivative="C")
    table["s 1"] = [(1 - A) ** 2, 2 * A * (1 - A) + (1 - A), A * A + A]
    assert run(command, table)[0]["fraction"][:2].tolist() == pytest.approx([0.5, 0.5])


def test_two_peaks_of_one_compound_stay_apart(command):
    for other in (MAVEN[:1].assign(medRt=9.1), MAVEN[:1].assign(medRt=9.1, metaGroupId=2)):
        found, _ = run(command, pd.concat([MAVEN[:1], other, MAVEN[1:]]))
        means = found.groupby("compound")["enrichment"].first().to_dict()
        assert means == pytest.approx({"'=a (peak 1, at 6.5)": 0.5, "'=a (peak 2, at 9.1)": 0})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"s 1": [1, -1, 1]}, "Line 6, 'b' 'C2': The area -1.0 of 's 1' is negative"),
        ({"s 1": [1, "x", 1]}, "'x' is no area"),
        ({"Formula": "CH4"}, "Line 7, 'b' 'CH4': 'C13-label-2' has 2 13C, and 1 can be"),
        ({"Formula": ["C2", "C3", "C2"]}, "has C2 and C3"),
        ({"Formula": "C2Xx"}, "Xx"),
        ({"IsotopeLabel": LABELS[:1] * 3}, "on line 5 too"),
        ({"IsotopeLabel": ["0", "1", "heavy"]}, "'heavy' is no isotopologue"),
    ],
)
def test_a_bad_compound_is_reported_and_the_others_are_written(command, change, cause):
    table = pd.concat([SIMPLE, SIMPLE.assign(Compound="b", **change)])
    _, result = run(command, table, "-o", "out.csv")
    assert result.exit_code == 1 and cause in result.stderr
    assert len(pd.read_csv("out.csv")) == 6
    assert pd.read_csv("out.csv.errors.csv")["name"].tolist() == ["b"]


@pytest.mark.parametrize(
    ("table", "words", "cause"),
    [
        (SIMPLE.drop(columns="Formula"), [], "Give a file of them with --formulas"),
        (SIMPLE.drop(columns="IsotopeLabel"), [], "needs columns headed formula"),
        (SIMPLE.assign(Formula="H2O"), [], "No compound has an atom for 13C"),
        (SIMPLE, ["--analyzer", "tof"], "--resolution"),
        (SIMPLE.assign(IsotopeLabel=[0, 1, 2]), [], "--tracer"),
        (
            SIMPLE.assign(IsotopeLabel=["M+0", "M+2", "M+4"], Formula="O2"),
            ["--tracer", "18O"],
            "18O1",
        ),
        (SIMPLE.assign(**{"s 1": ["1,234", "5", "6"]}), [], "may group thousands"),
        (SIMPLE.assign(**{"s 1": ["25.000", "950", "6"]}), [], "may group thousands"),
        (SIMPLE, ["--adduct", "[M+H]+", "-z", "2"], "but 2 was given"),
        (SIMPLE, ["--purity", "99"], "fraction from 0 to 1"),
    ],
)
def test_what_is_unclear_is_refused(command, table, words, cause):
    _, result = run(command, table, *words)
    assert result.exit_code == 2 and cause in result.stderr


def test_a_compound_may_have_a_long_name(command):
    name = "Phosphoribosylaminoimidazolesuccinocarboxamide"
    rows = [f"{name},CH4N2O,{label},{area}" for label, area in enumerate([70, 30])]
    Path("in.csv").write_text("\n".join(["compound,formula,isotopologue,S1", *rows]))
    result = command("correct", "in.csv", "--tracer", "13C")
    assert result.exit_code == 0 and result.stdout.count(name) == 2
