from string import ascii_letters, digits

from isopeak.text import brief, counted, first_few, one_line


def test_only_control_characters_become_spaces():
    assert one_line("β\tb\r\nc\u2028d\0") == "β b  c d "


def test_text_over_sixty_characters_is_quoted_by_its_ends():
    text = (ascii_letters + digits)[:61]
    assert brief(text[:60]) == text[:60]
    assert brief(text) == "abcdefghijklmnopqrst...FGHIJKLMNOPQRSTUVWXYZ012345678"


def test_only_a_count_of_one_is_singular():
    assert [counted(n, "peak") for n in (0, 1, 2000)] == ["0 peaks", "1 peak", "2,000 peaks"]


def test_dots_show_only_when_items_are_left_out():
    assert [first_few([7, "b", 9], most) for most in (2, 3, 4)] == ["7, b, ...", *["7, b, 9"] * 2]
