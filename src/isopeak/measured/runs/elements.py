"""Reading a large XML file one record at a time.

Most of a run is the base64 text of its arrays. That is taken out before the XML parser sees it, and
put back into the parsed elements. Text that is not plainly an array's is left to the parser, so
comments, entities and other encodings are read as XML prescribes, only more slowly.
"""

from collections import deque
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser, XMLPullParser

from isopeak.tabular.bounds import MOST_POINTS

_BYTES_AT_ONCE = 1 << 18
_BYTES_OF_A_PROLOG = 1 << 12
# Two arrays of 64-bit numbers in base64, and room for a third.
_MOST_CHARACTERS = 32 * MOST_POINTS
_MOST_ELEMENTS = 1_000_000
PLACEHOLDER = "#"  # With a quoted number, it stands for an array's text. Base64 has no such sign.


class Layout(NamedTuple):
    """What a format calls its elements."""

    records: frozenset[str]  # Such as a scan. The limits on size hold for each.
    array: str  # The element whose text is base64.
    array_opening: bytes  # How that element starts, and no other does.


def root_tag(file: IO[bytes]) -> str:
    """Return the name of an XML file's outermost element, or empty text if it has none."""
    parser: Any = XMLPullParser(["start"])
    try:
        while file.tell() < _MOST_CHARACTERS:
            # A long comment is parsed anew with each block, so the blocks must grow.
            block = file.read(max(_BYTES_OF_A_PROLOG, file.tell()))
            if not block:
                parser.close()
            else:
                parser.feed(block)
            for _, element in parser.read_events():
                return str(element.tag.rpartition("}")[2])
    except (ParseError, ValueError, LookupError):  # The last two are for its encoding.
        pass
    finally:
        file.seek(0)
    return ""


def records(
    file: IO[bytes], layout: Layout, abridge: Callable[[bytes], bytes] = bytes
) -> Iterator[Element]:
    """Yield the records in the order in which they start. Tags lose their namespace.

    A record is whole, except for any records within it. An array's text may be bytes. `abridge` may
    shorten each block of XML, but must keep the last array of what it cuts out.
    """
    builder = TreeBuilder()
    document = builder.start("document", {})  # It shows the tree while that is being built.
    parser = XMLParser(target=builder)
    arrays = _ArrayTexts(layout)
    characters = elements = 0  # Since a record last ended.
    for block in _blocks(file):
        characters += len(block)
        markup = abridge(arrays.taken_out_of(block))
        elements += markup.count(b"<") - markup.count(b"</")
        _refuse_too_large(max(characters, arrays.size), elements)
        parser.feed(markup)
        for part in _finished_parts(document, layout):
            for record in _records_in(part, layout, arrays):
                characters = elements = 0
                yield record
    parser.close()  # It raises if the file is cut short.
    yield from _records_in(document, layout, arrays)


def _refuse_too_large(characters: int, elements: int = 0) -> None:
    if characters > _MOST_CHARACTERS or elements > _MOST_ELEMENTS:
        raise ValueError(f"A spectrum has at most {MOST_POINTS:,} points.")


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    """Yield a file in blocks that end before a tag, so that no array's text is cut in two."""
    held: list[bytes | memoryview] = []
    held_size = 0
    while block := file.read(_BYTES_AT_ONCE):
        cut = block.rfind(b"<")
        if cut < 0:
            held.append(block)
            held_size += len(block)
            _refuse_too_large(held_size)
            continue
        yield b"".join([*held, memoryview(block)[:cut]])
        held = [block[cut:]]
        held_size = len(block) - cut
    yield b"".join(held)


class _ArrayTexts:
    """The texts that were taken out of the XML, until their elements have been parsed.

    Attributes:
        size: The length of all those texts.
    """

    def __init__(self, layout: Layout) -> None:
        self.size = 0
        self._opening = layout.array_opening
        self._closing = f"</{layout.array}>".encode()
        self._waiting: deque[tuple[str, bytes]] = deque()
        self._count = 0

    def taken_out_of(self, block: bytes) -> bytes:
        """Return the block with a placeholder for each array's text."""
        parts: list[bytes] = []
        copied = stop = 0
        while (tag := block.find(self._opening, stop)) >= 0:
            start = block.find(b">", tag) + 1
            stop = block.find(b"<", tag + 1)
            if stop < 0:
                break
            text = block[start:stop]
            is_plain = tag < start < stop and b"&" not in text and b">" not in text
            if is_plain and block.startswith(self._closing, stop):
                self._count += 1
                placeholder = f'{PLACEHOLDER}"{self._count}"'
                self._waiting.append((placeholder, text))
                self.size += len(text)
                parts += block[copied:start], placeholder.encode()
                copied = stop
        return b"".join([*parts, block[copied:]])

    def put_back(self, array: Any) -> None:
        if not (isinstance(array.text, str) and array.text.startswith(PLACEHOLDER)):
            return
        while self._waiting:  # Those before it were in comments, or were abridged.
            placeholder, text = self._waiting.popleft()
            self.size -= len(text)
            if placeholder == array.text:
                array.text = text
                return


def _finished_parts(document: Element, layout: Layout) -> Iterator[Element]:
    """Remove and yield the parts of a growing tree to which the parser will add no more.

    Those are all but the last child of each open element. An open record is left whole.
    """
    parent = document
    while len(parent):
        *finished, last = parent
        del parent[:-1]
        yield from finished
        if _local(last.tag) in layout.records:
            inner = [_local(child.tag) in layout.records for child in last]
            if not any(inner):
                return
            # A record has begun within it, so what comes before that is its own whole content.
            own = Element(last.tag, last.attrib)
            own.extend(last[: inner.index(True)])
            del last[: len(own)]
            last.tag = "yielded"
            yield own
        parent = last


def _records_in(part: Element, layout: Layout, arrays: _ArrayTexts) -> list[Element]:
    found = []
    for element in part.iter():
        element.tag = tag = element.tag.rpartition("}")[2]
        if tag == layout.array:
            arrays.put_back(element)
        elif tag in layout.records:
            found.append(element)
    return found


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]
