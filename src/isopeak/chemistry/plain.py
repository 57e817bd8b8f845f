"""The quick path for plain formulas: symbols and counts, each symbol once.

Anything else is left to the full parser, which must read plain text in just the same way.
"""

import re
from collections.abc import Mapping

_split = re.compile(r"([A-Z][a-z]?)([1-9][0-9]{0,8})?").split
_LONGEST = 1000


def plain_elements(text: str, places: Mapping[str, tuple[int, int]]) -> list[int] | None:
    """Flat triples of first row, rows and atoms, in table order; None if the text is not plain."""
    parts = _split(text) if len(text) < _LONGEST else [text]
    if any(parts[::3]):
        return None
    found = {}
    for i in range(1, len(parts), 3):
        place = places.get(parts[i])
        if place is None or place in found:
            return None
        found[place] = int(parts[i + 1] or 1)
    flat: list[int] = []
    for place in sorted(found):
        flat += place
        flat.append(found[place])
    return flat or None
