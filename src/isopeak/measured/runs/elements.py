"""Reading a large XML file one element at a time."""

from collections.abc import Iterator
from typing import IO, Any
from xml.etree.ElementTree import Element, XMLPullParser

from isopeak.tabular.bounds import MOST_POINTS

_BYTES_AT_ONCE = 1 << 16
# Two arrays of 64-bit numbers in base64, and room for a third.
_MOST_CHARACTERS = 32 * MOST_POINTS
_MOST_ELEMENTS = 1_000_000


def events(file: IO[bytes], record_tags: tuple[str, ...]) -> Iterator[tuple[bool, Element]]:
    """Yield each element twice: with True where it starts, and with False where it ends.

    Tags lose their namespace. The caller gets a record whole, and then it is dropped.
    """
    parser: Any = XMLPullParser(["start", "end"])
    ancestors: list[Element] = []
    characters = elements = 0  # Since a record last ended.
    is_closed = False
    while not is_closed:
        block = file.read(_BYTES_AT_ONCE)
        characters += len(block)
        if characters > _MOST_CHARACTERS or elements > _MOST_ELEMENTS:
            raise ValueError(f"A spectrum has at most {MOST_POINTS:,} points.")
        is_closed = not block
        if is_closed:
            parser.close()
        else:
            parser.feed(block)
        for event, element in parser.read_events():
            if event == "start":
                element.tag = element.tag.rpartition("}")[2]
                ancestors.append(element)
                elements += 1
                yield True, element
                continue
            ancestors.pop()
            yield False, element
            if element.tag in record_tags and ancestors:
                ancestors[-1].remove(element)
                characters = elements = 0
