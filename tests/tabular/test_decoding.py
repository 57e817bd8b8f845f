import io
import sys

import pytest

from isopeak import IsopeakWarning
from isopeak.tabular import decoding
from isopeak.tabular.decoding import text_lines

pytestmark = pytest.mark.filterwarnings("error::isopeak.IsopeakWarning")

LINES = ["name,formula\r\n", "β-alanine,C3H7NO2\r", "café,C\n", "last"]
RUSSIAN = "уксусная кислота,C2H4O2\nглюкоза,C6H12O6\n"


def lines_of(content, encoding=None):
    file = io.BytesIO(content)
    file.seek(0, io.SEEK_END)  # The reading must start from the top all the same.
    return list(text_lines(file, "list.csv", encoding))


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_is_found_with_or_without_a_mark(encoding, mark):
    assert lines_of((mark + "".join(LINES)).encode(encoding)) == LINES


@pytest.mark.parametrize("encoding", ["utf-32-le", "utf-32-be"])
def test_marked_utf32_is_not_taken_for_utf16(encoding):
    assert lines_of(("\ufeff" + "".join(LINES)).encode(encoding)) == LINES


def test_the_marks_of_joined_files_and_of_dos_are_dropped():
    assert lines_of("a\n\ufeffb\nc\x1a".encode()) == ["a\n", "b\n", "c"]


def test_a_quarter_of_the_bytes_must_be_zeros_on_one_side_for_utf16():
    assert lines_of("abαβ".encode("utf-16-le")) == ["abαβ"]
    for content in ("aαβγ".encode("utf-16-le"), bytes(8), b"formula\0\n"):
        with pytest.raises(ValueError, match=r"list\.csv is not a text file"):
            lines_of(content)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Äpfelsäure,C4H6O5\n", "cp1252"),
        ("café", "cp1252"),  # Its last byte could start a character of UTF-8.
        ("CH4\n" * 20_000 + "café\n", "cp1252"),
        (RUSSIAN, "cp1251"),
        ("a name in plain English,CH4\n" * 200 + RUSSIAN, "cp1251"),
    ],
    ids=["western", "last byte", "late", "russian", "mostly english"],
)
def test_a_code_page_is_found_and_named(text, encoding):
    with pytest.warns(IsopeakWarning, match=f"list.csv is not UTF-8, and was read as {encoding}"):
        assert "".join(lines_of(text.encode(encoding))) == text


def test_without_the_detector_a_code_page_is_western(monkeypatch):
    monkeypatch.setitem(sys.modules, "charset_normalizer", None)
    with pytest.warns(IsopeakWarning, match="read as cp1252"):
        assert lines_of("àéîõü".encode("cp1252")) == ["àéîõü"]


def test_western_bytes_past_the_checked_part_are_read_with_a_warning(monkeypatch):
    monkeypatch.setattr(decoding, "_MOST_BLOCKS_CHECKED", 1)
    content = "β\n".encode() + b"CH4\n" * 20_000 + "5 € café\n".encode("cp1252")
    with pytest.warns(IsopeakWarning, match="Late in the input.*cp1252.*encoding="):
        lines = lines_of(content)
    assert (lines[0], lines[-1]) == ("β\n", "5 € café\n")


def test_a_given_encoding_is_followed_strictly():
    assert lines_of("Łódź".encode("cp1250"), "cp1250") == ["Łódź"]
    with pytest.raises(ValueError, match=r"list\.csv is not text in the encoding utf-8"):
        lines_of(b"caf\xe9 noir", "utf-8")
    with pytest.raises(ValueError, match="no encoding 'klingon'"):
        lines_of(b"CH4", "klingon")


def test_a_line_has_at_most_ten_million_characters():
    longest = b"x" * 10_000_000
    assert list(map(len, lines_of(b"a\n" + longest))) == [2, 10_000_000]
    with pytest.raises(ValueError, match=r"10,000,000 .* line 2 of list\.csv has more: 'yx{29}'"):
        lines_of(b"a\ny" + longest)


def test_the_callers_file_stays_open():
    file = io.BytesIO(b"a\nb\n")
    assert list(text_lines(file, "list")) == list(text_lines(file, "list")) == ["a\n", "b\n"]
