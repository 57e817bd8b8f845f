"""Evening out how a formula was typed. Every character keeps its place, for the caret."""

import re
from collections.abc import Iterator
from itertools import islice

from isopeak.chemistry.isotopes.nuclides import ATOMIC_NUMBERS, LONGEST_TEXT, MOST_ATOMS, is_natural
from isopeak.errors import FormulaError, warn
from isopeak.text import brief

_LOOK_ALIKES = {
    " ": "\t\n\r\xa0\u2002\u2003\u2007\u2009\u200a\u200b\u202f\u2060\u3000\ufeff",
    "-": "−‐‑‒–—－",
    "+": "＋",
    "·": "*•∙⋅‧・∗˙",
    "'": "′’",
    '"': "″”",
}
_EVENED = {ord(odd): plain for plain, odds in _LOOK_ALIKES.items() for odd in odds}
_ON_THE_LINE = str.maketrans("₀₁₂₃₄₅₆₇₈₉⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "01234567890123456789+-")

_MOST_DIGITS = 20  # Longer text is refused unconverted, as `int` has a limit of its own.

_LETTERS = re.compile(r"(?![nmx](?<=[)\]}].)(?![a-z]))[A-Za-z]+")  # Not a polymer's n.
_ONE_LETTER = {symbol for symbol in ATOMIC_NUMBERS if len(symbol) == 1} | {"D", "T"}
_REPAIRED_TO = {symbol for symbol in ATOMIC_NUMBERS if is_natural(symbol)} | {"D"}


def evened(text: str) -> str:
    """Return the text with one kind each of space, minus, plus, raised dot and prime."""
    if len(text) > LONGEST_TEXT:
        cause = f"A formula has at most {LONGEST_TEXT:,} characters."
        raise FormulaError(cause, text, LONGEST_TEXT, "Sum the counts of each element.")
    return text.translate(_EVENED)


def on_the_line(text: str) -> str:
    """Return the text with subscripts and superscripts as ordinary characters."""
    return text.translate(_ON_THE_LINE)


def number_at(digits: str, text: str, position: int) -> int:
    """Return the value of the digits. An error points at `position` in `text`."""
    plain = on_the_line(digits)
    if len(plain) > _MOST_DIGITS or abs(int(plain)) > MOST_ATOMS:
        cause = f"This number is too large: the limit is {MOST_ATOMS:,}."
        raise FormulaError(cause, text, position, "Check the count.")
    return int(plain)


def with_case_repaired(text: str) -> str:
    """Return the text in the only case that spells symbols, as NaCl2 for nacl2.

    Only text all in one case is repaired, and only if a digit shows that it is no name.
    """
    if not (text.islower() or text.isupper()) or not re.search("[0-9₀-₉]", text):
        return text

    def repair(run: re.Match[str]) -> str:
        if _ONE_LETTER.issuperset(run[0]):
            return run[0]
        readings = list(islice(_readings(run[0]), 2))
        if len(readings) == 2:
            rest = text[run.end() :]
            one, other = (brief(text[: run.start()] + reading + rest) for reading in readings)
            cause = f'"{brief(run[0])}" could be {brief(readings[0])} or {brief(readings[1])}.'
            raise FormulaError(cause, text, run.start(), f"Mind the case: {one} or {other}.")
        return readings[0] if readings else run[0]

    return _LETTERS.sub(repair, text)


def warn_of_repair(text: str, repaired: str) -> None:
    warn(f'Read "{brief(text.strip())}" as {brief(repaired.strip())}: symbols have a fixed case.')


def _readings(letters: str) -> Iterator[str]:
    """Yield each way to cut the letters into symbols, in linear time for each."""
    lengths_at = _symbol_lengths(letters)
    symbols: list[str] = []
    # A depth-first search. A choice is a symbol's start, its length, and how many precede it.
    choices = [(0, length, 0) for length in reversed(lengths_at[0])]
    while choices:
        start, length, depth = choices.pop()
        end = start + length
        symbols[depth:] = [letters[start:end].capitalize()]
        if end == len(letters):
            yield "".join(symbols)
        else:
            choices += [(end, following, depth + 1) for following in reversed(lengths_at[end])]


def _symbol_lengths(letters: str) -> list[list[int]]:
    """Return, for each place, the lengths of the symbols there that leave a readable rest."""
    size = len(letters)
    lengths_at: list[list[int]] = [[] for _ in range(size)]
    for start in reversed(range(size)):
        for end in (start + 1, start + 2):
            rest_is_readable = end == size or (end < size and lengths_at[end])
            if rest_is_readable and letters[start:end].capitalize() in _REPAIRED_TO:
                lengths_at[start].append(end - start)
    return lengths_at
