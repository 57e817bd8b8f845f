import pytest

from isopeak.tabular import rows
from isopeak.tabular.bounds import SizeLimit
from isopeak.tabular.rows import Row, delimited_rows, split_cells

UNCLOSED = "A quote is never closed."


def rows_of(text, *delimiters):
    found = delimited_rows(text.splitlines(True), lambda cells: "id" in cells, *delimiters)
    return found and list(found)


@pytest.mark.parametrize("delimiter", "\t,;|")
def test_rows_have_their_first_line_and_bare_cells(delimiter):
    text = 'title\n\nid , x\n\n , \n1, "a,b"\n"two\nlines",""""\n3\n'.replace(",", delimiter)
    assert rows_of(text) == [
        (3, ["id", "x"], ""),
        (6, ["1", f"a{delimiter}b"], ""),
        (7, ["two\nlines", '"'], ""),
        (9, ["3"], ""),
    ]


def test_the_delimiter_that_gives_most_cells_wins_but_a_space_comes_last():
    assert rows_of("id,a;b;id")[0].cells == ["id,a", "b", "id"]
    assert rows_of("id,a,b;id")[0].cells == ["id", "a", "b;id"]
    assert rows_of("id ,a b c", " ,")[0].cells == ["id", "a b c"]
    assert rows_of("id  a b", ", ")[0].cells == ["id", "a", "b"]


def test_a_header_is_sought_in_fifty_lines():
    assert rows_of("x\n" * 49 + "id\n1") == [(50, ["id"], ""), (51, ["1"], "")]
    assert rows_of("x\n" * 50 + "id\n1") is None


def test_an_unclosed_quote_costs_its_own_line_and_a_stray_one_nothing():
    assert rows_of('id,x\n"a,1\nb,2\nc,3\n"d"e,4\nf,"5')[1:] == [
        (2, ["a,1"], UNCLOSED),
        (3, ["b", "2"], ""),
        (4, ["c", "3"], ""),
        (5, ["de", "4"], ""),
        (6, ["f", "5"], UNCLOSED),
    ]
    assert rows_of('id,x\n5" tube,"a\nb,2')[1:] == [
        (2, ['5" tube', "a"], UNCLOSED),
        (3, ["b", "2"], ""),
    ]


def test_a_cell_too_long_to_read_costs_its_own_line():
    assert rows_of(f"id\n{'x' * 200_000}\nb")[1:] == [
        (2, ["x" * 200], "It is too long."),
        (3, ["b"], ""),
    ]


def test_a_line_is_split_at_up_to_a_hundred_thousand_delimiters():
    assert split_cells(' a , "b,c"\n', ",") == ["a", "b,c"]
    assert len(split_cells("," * 100_000, ",")) == 100_001
    assert split_cells("," * 100_001, ",") == []


def test_each_row_of_several_lines_is_held_to_the_limit_of_a_record(monkeypatch):
    monkeypatch.setattr(rows, "RECORD_LIMIT", SizeLimit("A record", lines=3, characters=10))
    largest = '"a\nbbb\nccc\n"\n'  # Past its first line, it has 3 lines and 10 characters.
    assert [row.line for row in rows_of("id\n" + largest * 2)] == [1, 2, 6]
    for larger in ('"a\nbbbb\nccc\n"\n', '"a\n\n\n\n"\n'):
        with pytest.raises(ValueError, match="the one from line 6 has more"):
            rows_of("id\n" + largest + larger)


def test_a_cell_past_the_end_of_a_row_is_empty():
    assert list(map(Row(1, ["a", "b"]).cell, range(4))) == ["a", "b", "", ""]
