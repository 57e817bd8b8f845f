"""What single cells and columns of them mean: ions, formulas and retention times."""

import pytest

from isopeak.lists import cells
from isopeak.lists.times import listed_time, unit_named_by


@pytest.mark.parametrize(
    ("meant", "spellings"),
    [
        (1, "+;1;+1;P;pos.;Positive ion mode;ESI (+);HESI_pos;+ve"),
        (-1, "-;−;-1;N;NEG;negative ions;APCI-;-ve"),
        (0, ";NA;both;+/-;pos / neg;Unknown"),
        (None, "2;0;polar;north"),
    ],
)
def test_a_polarity_has_many_spellings(meant, spellings):
    assert {cells.polarity_in(cell) for cell in spellings.split(";")} == {meant}


@pytest.mark.parametrize(
    ("cell", "charge", "adducts"),
    [
        ("--", "", []),
        ("N/A", "1", []),
        ("Protonated", "", ["[M+H]+"]),
        ("protonated", "0", ["[M+H]+"]),
        ("de-protonated", "2", ["[M-2H]2-"]),
        ("de protonated", "-3", ["[M-3H]3-"]),
        ("sodiated", "2", ["[M+2Na]2+"]),
        ("potassiated", "1", ["[M+K]+"]),
        ("ammoniated", "", ["[M+NH4]+"]),
        ("radical", "2", ["[M]"]),
        ("[M+H]+; [2M+Na]+ ,[M-H]- | M+K", "", ["[M+H]+", "[2M+Na]+", "[M-H]-", "M+K"]),
        ("M+H;1+", "", ["M+H;1+"]),
    ],
)
def test_a_cell_lists_adducts_in_symbols_or_words(cell, charge, adducts):
    assert cells.adducts_in(cell, charge) == adducts


@pytest.mark.parametrize(
    ("judge", "passing", "failing"),
    [
        (
            cells.are_adducts,
            ["[M+H]+;M−H;x", "+Na;NA", "MH+;[2M+Na]+;;", "[M6C13+H];M+."],
            ["M+H;x", "M+H;;", "", "M;MeOH"],
        ),
        (cells.are_polarities, ["pos;;NA;negative"], ["", "+;-", "pos;-1", "pos;both", "pos;x1x"]),
        (
            cells.are_formulas,
            ["CH4", "CH4;C2H5Cl;x"],
            ["CH4;CH4;CH4;x;x", "HCN", "Q10", "C6 acid", "ch4"],
        ),
    ],
)
def test_a_column_is_judged_by_most_of_its_cells(judge, passing, failing):
    assert [column for column in passing + failing if judge(column.split(";"))] == passing


def test_a_modified_form_repeats_its_sequence_with_something_added():
    modified = ["AM[+16]K", "_AM(ox)K_2", "K.AmK.A", "[K].AM*K.[S]", "[Acetyl]-AMK"]
    others = ["AMK", "K.AMK.A", "_AMK_2", "AM[+16]R", ""]
    found = [one for one in modified + others if cells.are_modified_forms(["", one], ["G", "AMK"])]
    assert found == modified
    assert not cells.are_modified_forms(["12"], [""])


@pytest.mark.parametrize(
    ("formulas", "sequences", "are_parts"),
    [
        ("C6H11N3O4", "GGG", False),  # No peptide has fewer carbons for its length.
        ("C5H11N3O4", "GGG", True),
        ("C5Cl", "GGG", True),
        ("CH3C4COOH", "G[Acetyl]GG", False),
        ("O", "GG", False),
        ("O", "none", False),
        ("O C9", "AMK GGG", False),
        ("O O C9 C9", "AMK AMK GGG GG", True),
    ],
)
def test_a_formula_with_under_two_carbons_a_residue_is_a_part(formulas, sequences, are_parts):
    assert cells.are_parts_of(formulas.split(), sequences.split()) == are_parts


@pytest.mark.parametrize(
    ("unit", "texts"),
    [
        ("min", "RT [min];rt (Minutes);RTINMINUTES;2.5 min."),
        ("s", "RT (s);95s;RTINSECONDS;rt_sec"),
        (None, "RT;times;RT [ms];msec;milliseconds;min RT"),
    ],
)
def test_a_unit_of_time_ends_a_heading_or_cell(unit, texts):
    assert set(map(unit_named_by, texts.split(";"))) == {unit}


def test_a_cells_own_unit_comes_before_the_usual_one():
    times = [listed_time(cell, "s") for cell in ["0.5", "2,5 min", "0", "-1", "n.d.", ""]]
    assert times == [(0.5, "s", None), (2.5, "min", None), None, None, None, None]


@pytest.mark.parametrize("cell", ["3/4", "1e999", "2 h"])
def test_a_time_that_is_no_number_is_refused(cell):
    with pytest.raises(ValueError, match=f"'{cell}' is no number"):
        listed_time(cell, None)
