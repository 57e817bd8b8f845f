import pickle
from string import ascii_letters

import pytest

from isopeak import FormulaError, IsopeakWarning
from isopeak.errors import holding_warnings, warn
from isopeak.messages import PYTHON_WORDING, Message, Remedy, message_of, prefixed, worded

LONG = ascii_letters * 2
NO_SCAN = Message("No scan.", Remedy.CHOOSE_SCAN, place=4)
FLAGS = {Remedy.CHOOSE_SCAN: "Try --scan {place}."}


@pytest.mark.parametrize(
    ("text", "place", "shown", "column"),
    [
        ("a\tb\nc", 4, "  a b c", 6),
        ("abc", 3, "  abc", 5),
        (LONG[:80], 40, f"  {LONG[:80]}", 42),
        (LONG[:81], 40, f"  {LONG[:80]}...", 42),
        (LONG[:81], 41, f"  ...{LONG[1:81]}", 45),
        (LONG, 50, f"  ...{LONG[10:90]}...", 45),
    ],
)
def test_an_error_shows_forty_characters_each_side_of_its_caret(text, place, shown, column):
    lines = str(FormulaError("Cause.", text, place, "Advice.")).split("\n")
    assert lines == ["Cause.", shown, " " * column + "^", "Advice."]


def test_an_error_shows_only_the_parts_that_it_has():
    assert str(FormulaError("Cause.")) == "Cause."
    assert str(FormulaError("Cause.", advice="Advice.")) == "Cause.\nAdvice."
    assert str(FormulaError("Cause.", "abc")) == "Cause.\n  abc\n  ^"


def test_new_advice_replaces_the_old_unless_it_is_empty():
    error = FormulaError("Cause.", "abc", 1, "Old.")
    assert str(error.with_advice("New.")) == "Cause.\n  abc\n   ^\nNew."
    assert str(error.with_advice("")) == "Cause.\n  abc\n   ^\nOld."


def test_a_remedy_survives_an_error_a_pickle_and_a_prefix():
    error = pickle.loads(pickle.dumps(FormulaError("Cause.", "abc", 2, NO_SCAN)))
    message = prefixed("Row 3: ", message_of(error))
    assert worded(message, FLAGS) == "Row 3: Cause.\n  abc\n    ^\nNo scan. Try --scan 4."
    assert worded(message, PYTHON_WORDING) == message
    assert message.endswith('as in "#4".')


def test_a_front_end_with_no_remedy_shows_the_cause_alone():
    assert worded(NO_SCAN, {Remedy.CHOOSE_SCAN: ""}) == "No scan."


def test_plain_text_and_other_errors_pass_unchanged():
    assert worded(prefixed("Row 3: ", "{bad}"), FLAGS) == "Row 3: {bad}"
    assert message_of(ValueError()) == ""
    assert message_of(KeyError("name")) == "'name'"
    assert message_of(OSError(2, "Gone")) == "[Errno 2] Gone"


def test_warnings_are_held_once_each_in_order_and_shown_again_afterwards():
    with pytest.warns(IsopeakWarning) as shown:
        with holding_warnings() as outer:
            warn("b")
            with holding_warnings() as inner:
                warn("c")
            warn("a")
            warn("b")
        warn("d")
    assert (list(outer), list(inner)) == (["b", "a"], ["c"])
    assert [(str(one.message), one.filename) for one in shown] == [("d", __file__)]
