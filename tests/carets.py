"""Checking what a `FormulaError` says, and where it points."""

import pytest

from isopeak import FormulaError


def assert_refused(read, marked, *facts):
    """Check that the text is refused with these facts, and a caret under what follows the ▸."""
    text = marked.replace("▸", "")
    with pytest.raises(FormulaError) as caught:
        read(text)
    message = str(caught.value)
    assert message.split("\n")[1:3] == [f"  {text}", " " * (2 + marked.index("▸")) + "^"], message
    for fact in facts:
        assert fact in message
