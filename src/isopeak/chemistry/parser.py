"""Formula text to atom counts."""

import re
from collections import Counter

from isopeak.chemistry.nuclides import ATOMIC_NUMBERS
from isopeak.errors import FormulaError

_TOKEN = re.compile(
    r"(?:(?P<symbol>[A-Z][a-z]?)|(?P<close>[)\]]))(?P<count>[0-9]{0,99})|(?P<open>[(\[])"
)
DEEPEST_BRACKETS = 100
LONGEST_TEXT = 1_000_000
_PARTNERS = {"(": ")", "[": "]"}


def parse_formula(text: str) -> tuple[dict[str, int], int]:
    """The atoms and the charge."""
    if len(text) > LONGEST_TEXT:
        cause = f"A formula has at most {LONGEST_TEXT:,} characters."
        raise FormulaError(cause, text, LONGEST_TEXT, "Sum the counts of each element.")
    groups: list[tuple[int, Counter[str]]] = [(-1, Counter())]
    position = 0
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None:
            raise FormulaError(f"{text[position]!r} cannot stand here.", text, position)
        if token["open"]:
            groups.append((position, Counter()))
            if len(groups) > DEEPEST_BRACKETS + 1:
                cause = f"Brackets nest more than {DEEPEST_BRACKETS} deep."
                raise FormulaError(cause, text, position, "Multiply them out.")
        elif token["symbol"]:
            if token["symbol"] not in ATOMIC_NUMBERS:
                raise FormulaError(f"There is no element {token['symbol']}.", text, position)
            groups[-1][1][token["symbol"]] += int(token["count"] or 1)
        else:
            opened, inner = groups.pop()
            if opened < 0 or _PARTNERS[text[opened]] != token["close"]:
                raise FormulaError("This bracket closes nothing.", text, position)
            groups[-1][1].update({atom: n * int(token["count"] or 1) for atom, n in inner.items()})
        position = token.end()
    if len(groups) > 1:
        raise FormulaError("This bracket is never closed.", text, groups[-1][0])
    return groups[0][1], 0
