"""What a tracer table is taken to say, and what its reader is told about that."""

import io
import math
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

import isopeak
from isopeak.errors import holding_warnings
from isopeak.runtime.audience import Audience, reporting_to
from isopeak.tracing.areas import are_areas, areas_in, mark_of_areas
from isopeak.tracing.species_names import is_maven_label, labels_in

HEAD = "compound,formula,isotopologue,s\n"
ROWS = "a,CF4,13C0,90\na,CF4,13C1,30\n"
NAMED = "compound,isotopologue,s\na,13C0,90\na,13C1,30\n"
MAVEN = "metaGroupId,medRt,compound,formula,adduct,isotopeLabel,parent,s\n"
NAN = math.nan


class Listener(Audience):
    def __init__(self):
        self.notes, self.progress_shown = [], []

    def note(self, text):
        self.notes.append(text)

    @contextmanager
    def progress(self, label):
        yield self.progress_shown.append


def read(table, formulas=None, **options):
    """Return the tidy table, and a listener that also holds the warnings."""
    heard = Listener()
    with reporting_to(heard), holding_warnings() as warnings:
        source = io.StringIO(table) if isinstance(table, str) else table
        formulas = io.StringIO(formulas) if isinstance(formulas, str) else formulas
        found = isopeak.correct_table(source, formulas=formulas, **options)
    heard.warnings = list(warnings)
    return found, heard


def rows_of(found, *columns):
    return list(found[list(columns)].itertuples(index=False, name=None))


def assert_each_says(messages, facts):
    assert len(messages) == len(facts), messages
    for message, fact in zip(messages, facts, strict=True):
        assert fact in message


@pytest.mark.parametrize(
    ("text", "tracers", "labels"),
    [
        ("C13N15-label-2-1", ["13C", "15N"], {"13C": 2, "15N": 1}),
        ("c13d2_label_3_4", ["2H", "13C"], {"13C": 3, "2H": 4}),
        ("D-label-5", ["2H"], {"2H": 5}),
        ("13C2 D3", ["13C", "2H"], {"13C": 2, "2H": 3}),
        ("[15]N 13C0", ["15N"], {"15N": 1, "13C": 0}),
        ("M+3", ["15N"], {"15N": 3}),
        ("2.0", ["18O"], {"18O": 2}),
        ("unlabeled", ["13C", "15N"], {}),
    ],
)
def test_a_species_name_gives_each_tracers_count(text, tracers, labels):
    assert labels_in(text, tracers) == labels


@pytest.mark.parametrize(
    ("text", "tracers", "cause"),
    [
        ("C13N15-label-2", ["13C", "15N"], "one count for each"),
        ("13C1 13C2", ["13C"], "one count for each"),
        ("13C1 15N2", ["13C"], "has 15N, which is not among"),
        ("2", ["13C", "15N"], "as in 13C1 15N1"),
        ("M+2", ["34S"], "as in 34S1"),
        ("13C1 heavy", ["13C"], "is no isotopologue"),
    ],
)
def test_an_unclear_species_name_is_refused(text, tracers, cause):
    with pytest.raises(ValueError, match=cause):
        labels_in(text, tracers)


def test_only_mavens_own_labels_mark_a_block():
    texts = ["C12  parent", "N15-label-1", "M", "0", "parent ion", "malate"]
    assert [text for text in texts if is_maven_label(text)] == texts[:2]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", "x"], True),
        (["1", "x", "y"], False),
        (["1", "2", "3", "x", "y"], True),
        (["n.d.", "<LOQ", "x"], True),
        (["1", "NA", "NA", "", ""], True),
        (["", ""], False),
    ],
)
def test_a_column_holds_areas_if_half_of_its_filled_cells_are_numbers(cells, expected):
    assert are_areas(cells) == expected


@pytest.mark.parametrize(
    ("cells", "mark", "areas"),
    [
        (["12", "0.5", "3e2"], ".", [12, 0.5, 300]),
        (["1,5", "2.000", "0"], ",", [1.5, 2000, 0]),
        (["2.000", "7"], ",", [2000, 7]),
        (["1.234.567", "2.000"], ",", [1234567, 2000]),
        (["", "NA", "0.25"], ".", [NAN, NAN, 0.25]),
    ],
)
def test_areas_are_read_with_their_decimal_mark(cells, mark, areas):
    np.testing.assert_array_equal(areas_in(dict(zip("xyz", cells, strict=False)), mark), areas)


@pytest.mark.parametrize(
    ("cells", "mark"), [(["2.5", "3.000"], "."), (["2,5", "3"], ","), (["1.234.567", "3"], ",")]
)
def test_the_decimal_mark_is_found_from_all_areas(cells, mark):
    assert mark_of_areas(cells) == mark


@pytest.mark.parametrize("cells", [["1e234", "5"], ["5", "-1e234"]])
def test_an_id_that_looks_like_a_vast_number_is_no_area(cells):
    with pytest.raises(ValueError, match="1e234' is no area"):
        areas_in(dict(zip("xy", cells, strict=True)), ".")


@pytest.mark.parametrize(
    ("table", "formulas", "options", "warnings"),
    [
        (HEAD + ROWS, None, {}, []),
        (HEAD + ROWS.replace("\na", "\n" + HEAD + "a"), None, {}, []),
        (HEAD.replace("\n", ",mass,who\n") + ROWS.replace("\n", ",88,me\n"), None, {},
         ["'mass' was not taken", "'who' was not taken"]),
        (HEAD.replace("\n", ",purity,tracer\n") + ROWS.replace("\n", ",1,13C\n"), None, {},
         ["purity is not read. purity=", "tracer is not read. tracer=", "'purity'", "'tracer'"]),
        ("Ion Formula," + HEAD + ROWS.replace("a,", "CF3,a,"), None, {}, ["'Ion Formula'"]),
        ("id,compoundId,formula,isotope,s\n" + ROWS.replace("a,", "1,a,"), None, {}, ["'id'"]),
        (HEAD.replace("compound", "molecule") + ROWS, None, {}, []),
        (MAVEN + "1,2,a,CF4,,C12 PARENT,88,90\n1,2,a,CF4,,C13-label-1,88,30\n", None, {}, []),
        (HEAD + ROWS + "a,CF4,13C2,5\n", None, {"positions": {"13C": 1}}, ["are left out"]),
        (HEAD + ROWS + "w,H2O,13C0,5\nw,H2O,13C1,5\n", None, {}, ["labels that H2O cannot take"]),
        (HEAD + ROWS + "w,H2O,13C0,5\n", None, {}, []),
        (HEAD + ROWS, "name,formula\na,C9\n", {}, ["as CF4 is, and not a file's"]),
        (HEAD + ROWS, "name,formula\nb,C9\n", {}, []),
        (NAMED, "derivative,formula\na,CF4\n", {}, []),
        (NAMED, "name,formula,charge\nb,C,1,2\na,CF4,NA\n", {}, []),
        ("compound,13C#,Expected?,s\na,0,1,90\na,1,0,30\n", "name,formula\na,CF4\n", {},
         ["marked as not expected"]),
    ],
)  # fmt: skip
def test_these_tables_say_the_same_with_just_these_warnings(table, formulas, options, warnings):
    found, heard = read(table, formulas, **options)
    expected = [("s", "a", "CF4", 0, 90), ("s", "a", "CF4", 1, 30)]
    assert rows_of(found, "sample", "compound", "formula", "13C", "area") == expected
    assert_each_says(heard.warnings, warnings)


def test_not_detected_is_zero_and_an_empty_cell_is_not_measured():
    found, heard = read("compound,formula,isotope,z,q1,t\na,CF4,13C0,9,,0\na,CF4,13C1,n.d.,4,\n")
    assert found["sample"].tolist() == ["z", "z", "q1", "q1", "t", "t"]
    np.testing.assert_array_equal(found["area"], [9, 0, NAN, 4, 0, NAN])
    assert_each_says(heard.warnings, ["'n.d.' was read as an area of zero", "cells in q1, so"])


@pytest.mark.parametrize(
    ("rows", "formulas", "line", "cause"),
    [
        ("b,CF4,13C0,1\nb,CF4,13C1,2,3\n", None, 5, "It has 5 cells under 4 headings"),
        ("b,CF4,13C0,1\nb,CF4,13C1\n", None, 5, "It has 3 cells under 4 headings"),
        ("b,,13C0,1\nb,,13C1,2\n", None, 4, "It needs one formula, and has none"),
        ("b,C4096,13C0,1\n", None, 4, "It has over 4,096 labelled species. Give positions="),
        ("b,CF4,13C0,1\nb,CF4,13C1 13C1,2\n", None, 5, "'13C1 13C1' needs one count"),
        ("b,,13C0,1\n", "name,formula\nb,C,9\n", 4, "It has 3 cells under 2 headings"),
    ],
)
def test_a_bad_compound_is_left_out_with_its_line(rows, formulas, line, cause):
    found, heard = read(HEAD + ROWS + rows, formulas)
    assert set(found["compound"]) == {"a"}
    assert_each_says(heard.warnings, [f"Line {line}, 'b' is left out: "])
    assert cause in heard.warnings[0]
    assert heard.progress_shown == [0.5, 1]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Measurements/Samples,s\na_C0,9\nb,9\n", "'b' is no measurement"),
        ("Measurements/Samples,s\na_C0,9\nb_C1.x,9\n", "_C1.x is no count of labels"),
        ("Measurements/Samples,s\na_C0,9\nb_C1.C2,9\n", "_C1.C2 is no count of labels"),
        ("Measurements/Samples,s\na_C0,9\nb_C0,9,9\n", "3 cells under 2 headings"),
        ("compound,13C#,s\na,0,9\nb,-1,9\n", "'-1' under 13C# is no count"),
        ("compound,13C#,s\na,0,9\nb,x,9,9\n", "4 cells under 3 headings"),
        ("compound,isotope,s,resolution\na,13C0,9,70k\nb,13C0,9,99\n", "'99' is no resolution"),
        ("compound,isotope,s,resolution\na,13C0,9,100\nb,13C0,9,hi\n", "'hi' is no resolution"),
        ("compound,isotope,s,resolution\na,13C0,9,1e5\nb,13C0,9,\n", "no resolution in 's'"),
    ],
)
def test_a_dialects_bad_row_costs_only_its_compound(table, cause):
    found, heard = read(table, "name,formula\na,CF4\nb,CF4\n")
    assert set(found["compound"]) == {"a"}
    assert heard.warnings[-1].startswith("Line 3, 'b' is left out") and cause in heard.warnings[-1]


@pytest.mark.parametrize(
    ("table", "options", "error", "cause"),
    [
        (HEAD, {}, ValueError, "no rows"),
        ("compound,formula,isotope,s,s\na,C,13C0,1,2\n", {}, ValueError, "are headed 's'"),
        ("compound,formula,isotope,who\na,C,13C0,me\n", {}, ValueError, "no column of areas"),
        ("compound,formula,isotope,sample,s\na,C,13C0,x,1\n", {}, ValueError, "one headed area"),
        ("x,y\n1,2\n", {"formulas": "name,formula\na,C\n"}, ValueError, "headed compound and"),
        (HEAD + "a,Xx,13C0,1\n", {}, ValueError, "No compound could be corrected"),
        (HEAD + ROWS, {"positions": {"15N": 1}}, ValueError, "given for 15N, which is not"),
        (HEAD + ROWS, {"positions": {"13C": -1}}, ValueError, "13C must be at least 0"),
        (HEAD + ROWS, {"positions": {"13C": 0}}, ValueError, "No compound has an atom"),
        (HEAD + ROWS, {"adduct": ["M+H"]}, TypeError, "adduct must be one text"),
        (HEAD + ROWS, {"adduct": "M+Xx"}, ValueError, "Xx"),
        (HEAD + ROWS, {"purity": 0.99}, TypeError, "purity"),
        (HEAD + ROWS, {"reference_mz": 200}, ValueError, "need a resolution"),
        (HEAD.replace("\n", ",resolution\n") + "a,C,13C0,1,1e5\n", {"analyzer": "orbitrap"},
         ValueError, "reference_mz"),
        (NAMED, {"formulas": {"a": "CF4"}}, TypeError, "formulas must be a path"),
        (NAMED, {"formulas": pd.DataFrame({"name": ["a"]})}, ValueError, "of formulas needs"),
    ],
)  # fmt: skip
def test_a_mistake_in_the_whole_table_or_an_option_is_raised(table, options, error, cause):
    with pytest.raises(error, match=cause):
        read(table, **options)


def test_formulas_on_several_sheets_are_refused_without_the_advice_to_choose_one(tmp_path):
    with pd.ExcelWriter(tmp_path / "two.xlsx") as workbook:
        for sheet in "xy":
            listed = pd.DataFrame({"name": ["a"], "formula": ["CF4"]})
            listed.to_excel(workbook, sheet_name=sheet, index=False)
    with pytest.raises(ValueError, match=r"Save the formulas by themselves\.$"):
        read(NAMED, tmp_path / "two.xlsx")


def test_a_named_index_is_a_column():
    table = pd.read_csv(io.StringIO(NAMED)).set_index(["compound", "isotopologue"])
    found, heard = read(table, pd.DataFrame({"name": ["a"], "formula": ["CF4"]}).set_index("name"))
    assert rows_of(found, "compound", "formula", "area") == [("a", "CF4", 90), ("a", "CF4", 30)]
    assert heard.notes[0] == "Reading the data frame: 1 sample ('s')." and not heard.warnings


def test_empty_cells_are_filled_down_until_another_ion_starts():
    found, _ = read(
        "compound,formula,adduct,charge,derivative,isotope,s\n"
        ",CH4,M+H,,F2,13C0,1\n,,,,,13C1,2\n"  # With no name, the formula serves.
        ",CF4,,-1,,13C0,3\n,CF4,,,,13C1,4\n"
        "b,CO,M+Na,,,13C0,5\nb,CO,,,,13C1,6\n"
        "b,CO,,,,M+0,7\nb,,,,,13C1,8\n"
    )
    ions = [("CH4", "CH4", "F2", "M+H"), ("CF4", "CF4", "", ""), ("b", "CO", "", "M+Na")]
    ions.append(("b", "CO", "", ""))
    assert rows_of(found[::2], "compound", "formula", "derivative", "adduct") == ions
    assert found["area"].tolist() == [1, 2, 3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize("unlabelled", ["C12 PARENT", "M+0", "13C0"])
@pytest.mark.parametrize(("mz", "warnings"), [(87.9936, []), (99.9936, ["Line 2: m/z 99.9936"])])
def test_the_unlabelled_mz_checks_the_formula_however_it_is_named(unlabelled, mz, warnings):
    table = f"compound,formula,isotope,mz,s\na,CF4,{unlabelled},{mz},9\na,CF4,13C1,88.997,3\n"
    assert_each_says(read(table)[1].warnings, warnings)


@pytest.mark.parametrize(
    ("charge", "adduct"), [("1", "[M+H]+"), ("-1", "[M-H]-"), ("3", "[M+3H]3+"), ("0", "")]
)
def test_accucor2s_charge_counts_protons(charge, adduct):
    found, _ = read("compound,13C#,s\na,0,9\na,1,3\n", f"name,formula,charge\na,CH4,{charge}\n")
    assert set(found["adduct"]) == {adduct}


def test_the_tables_own_adduct_stands_above_that_of_the_formulas():
    table = "compound,adduct,charge,isotope,s\na,M+Na,,13C0,1\nb,,,13C0,1\nc,,-1,13C0,1\n"
    formulas = "name,formula,adduct\n" + "".join(f"{name},CH4,M+K\n" for name in "abc")
    assert read(table, formulas)[0]["adduct"][::2].tolist() == ["M+Na", "M+K", ""]
    found, heard = read(table, formulas.replace("M+K", ""), adduct="M+Na")
    assert found["adduct"][::2].tolist() == ["M+Na"] * 3 and not heard.warnings


def test_a_labelled_row_joins_its_groups_parent_or_else_the_nearest_in_time():
    peaks = [(1, 2.0, "M+H", 0, 10), (2, 9.0, "M+Na", 0, 20), (1, 8.9, "", 1, 11)]
    peaks += [(0, 8.0, "", 2, 22), (0, 3.0, "", 2, 12), (3, 2.1, "", 1, 31)]
    rows = [
        f"{group},{time},a,C2H6,{adduct},{f'C13-label-{n}' if n else 'C12 PARENT'},30,{area}\n"
        for group, time, adduct, n, area in peaks
    ]
    # Other compounds stand between the rows, so that no adduct is filled down.
    other = "".join(f"{row}9,1,w{i},H2O,,C12 PARENT,18,1\n" for i, row in enumerate(rows))
    found, _ = read(MAVEN + other)
    assert rows_of(found[::3], "compound", "adduct") == [
        ("a (peak 1, at 2.0)", "M+H"),
        ("a (peak 2, at 9.0)", "M+Na"),
        ("a (peak 3, at 2.1)", ""),
    ]
    assert found["area"].tolist() == [10, 11, 12, 20, 0, 22, 0, 31, 0]


RESOLVED = HEAD.replace("\n", ",resolution\n") + ROWS.replace("\n", ",70000\n")
ORBITRAP = {"analyzer": "orbitrap", "reference_mz": 200}


@pytest.mark.parametrize(
    ("table", "options", "purity", "resolution"),
    [
        (HEAD + ROWS, {}, "1", "unit resolution"),
        (HEAD + ROWS, {"resolution": math.inf}, "1", "unlimited resolution"),
        (HEAD + ROWS, {"purity": {"13C": 0.98}}, "0.98", "unit resolution"),
        (HEAD + ROWS, {"resolution": 5e4, **ORBITRAP}, "1", "resolution 50,000 at m/z 200"),
        (RESOLVED, {}, "1", "the table's resolution at each ion's m/z"),
        (RESOLVED, ORBITRAP, "1", "the table's resolution at m/z 200"),
        (RESOLVED, {"resolution": 5e4}, "1", "resolution 50,000"),
        ("Measurements/Samples,s\nb_C0,9\nb_C1,3\n", {}, "1", "unlimited resolution"),
        ("Measurements/Samples,s\nb_0,9\nb_1,3\n", {}, "1", "unit resolution"),
    ],
)  # fmt: skip
def test_the_notes_say_how_the_table_is_corrected(table, options, purity, resolution):
    _, heard = read(table, "name,formula\nb,C1F4LabC1\n", **options)
    assert heard.notes[1:] == [
        f"Correcting for 13C at a purity of {purity}, with {resolution}.",
        "An absent row counts as zero, and an empty cell as not measured.",
        "No adduct is given, so the formulas' own atoms are used.",
    ]
    is_overruled = table == RESOLVED and "resolution" in options
    assert_each_says(heard.warnings, ["given resolution is used"] * is_overruled)


def test_the_notes_say_what_accucor2_leaves_unmeasured():
    table = "compound,13C#,s\na,0,9\nb,0,9\n"
    _, heard = read(table, "name,formula,charge\na,CH4,1\nb,CH4,\n")
    assert heard.notes[2:] == ["An absent row counts as not measured, and so does an empty cell."]
    assert_each_says(heard.warnings, ["absent rows or empty cells in s"] * 2)
    assert len(read(HEAD + ROWS, adduct="M+H")[1].notes) == 3


@pytest.mark.parametrize(("count", "shown"), [(12, "abcdefghijkl"), (13, "abcdef.hijklm")])
def test_of_many_samples_the_first_and_last_six_are_named(count, shown):
    names = [f"s{letter}" for letter in "abcdefghijklm"[:count]]
    _, heard = read(f"compound,formula,isotope,{','.join(names)}\na,C,13C0{',1' * count}\n")
    listed = ", ".join("..." if letter == "." else f"'s{letter}'" for letter in shown)
    assert heard.notes[0].endswith(f": {count} samples ({listed}).")


@pytest.mark.parametrize(("count", "ending"), [(10, "."), (11, ", ....")])
def test_ten_of_the_compounds_passed_over_are_named(count, ending):
    _, heard = read(HEAD + ROWS + "".join(f"w{i},H2O,13C0,1\n" for i in range(count)))
    names = ", ".join(f"'w{i}'" for i in range(10))
    assert heard.notes[-1].startswith(f"Passed over {count} compounds")
    assert heard.notes[-1].endswith(f": {names}{ending}")


def test_an_element_that_a_listing_does_not_mark_takes_no_label():
    found, heard = read(NAMED, "name,formula\na,C2N1LabC1\n", tracer=["13C", "15N"])
    assert found["isotopologue"].tolist() == ["13C0 15N0", "13C1 15N0"]
    assert_each_says(heard.warnings, ["corrected without the tracer 15N"])


@pytest.mark.parametrize(
    "table",
    [
        "Measurements/Samples,s,t\na_C0,1,3\na_C1,2,4\n",
        "compound,s,13C#,t\na,1,0,3\na,2,1,4\n",
        "a,s,t\nC12 PARENT,1,3\nC13-label-1,2,4\n",
        "metaGroupId,medRt,compound,isotopeLabel,parent,s,t\n"
        "1,2,a,C12 PARENT,88,1,3\n1,2,a,C13-label-1,88,2,4\n",
    ],
)
def test_each_dialect_keeps_every_samples_areas(table):
    found, heard = read(table, "name,formula\na,CF4\n")
    assert rows_of(found, "sample", "area") == [("s", 1), ("s", 2), ("t", 3), ("t", 4)]
    assert not heard.warnings
