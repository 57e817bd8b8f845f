"""Shortening the XML of mzML before it is parsed, since parsing is most of the time of reading.

A run's spectra have nearly all the same markup. One that differs from an earlier one only in its
id, time, title and arrays, and in values that nobody reads, is replaced by a short element:

    <like model="0" id="scan=7" time="12.5" title=""><binary>...</binary>...</like>

An MSn spectrum that is not needed becomes `<leftOut>`. Anything unusual is left as it is.
"""

import re
from collections.abc import Callable, Collection
from operator import itemgetter
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, fromstring

from isopeak.measured.runs.elements import PLACEHOLDER

LIKE, LEFT_OUT = "like", "leftOut"

_MOST_MODELS = 32
_ARRAY_START = f"<binary>{PLACEHOLDER}".encode()
_LEVEL_ABOVE_1 = re.compile(rb'"MS:1000511"[^<>]{0,200}? value="[2-9]"')
_TAG = re.compile(rb"<(\w++)[^<>]*+>")
_ATTRIBUTE = re.compile(rb'\s(\w++)\s*+=\s*+"([^"]*+)"')
_NEVER_READ = {b"index", b"defaultArrayLength", b"encodedLength", b"arrayLength", b"spotID"}


class ReadTerms(NamedTuple):
    """The terms whose values are read, by their accessions or else by their names."""

    time: str
    title: str
    others: Collection[str]


class _Model(NamedTuple):
    """A spectrum's markup, as it is when split at each quotation mark."""

    size: int
    fixed_parts_of: Callable[[list[bytes]], Any]
    fixed_parts: Any
    own_parts_of: Callable[[list[bytes]], tuple[bytes, ...]]
    short_form: bytes  # It takes the own parts.


class Abridger:
    """Shortens the blocks of one file.

    Attributes:
        models: The spectra that others are like, parsed.
    """

    def __init__(self, terms: ReadTerms, needs_msn: bool) -> None:
        self.models: list[Element] = []
        self._terms = terms
        self._needs_msn = needs_msn
        self._models: list[_Model] = []
        self._tries_left = _MOST_MODELS

    def __call__(self, markup: bytes) -> bytes:
        *pieces, unfinished = markup.split(b"</spectrum>")
        parts: list[bytes] = []
        for piece in pieces:
            start = piece.rfind(b"<spectrum ")
            short = self._short_form(piece[start:]) if start >= 0 else None
            parts += (piece[:start], short) if short else (piece, b"</spectrum>")
        return b"".join([*parts, unfinished])

    def _short_form(self, spectrum: bytes) -> bytes | None:
        if b"!" in spectrum or b"?" in spectrum:  # It may have the start or the end of a comment.
            return None
        if spectrum.find(b"<spectrum", 1) > 0:  # Its own end was spelled in another way.
            return None
        head = spectrum[: spectrum.find(b"List")]  # A precursor may state a level too.
        if _LEVEL_ABOVE_1.search(head):
            return None if self._needs_msn else _left_out(spectrum)
        parts = spectrum.split(b'"')
        for model in self._models:
            if model.size == len(parts) and model.fixed_parts_of(parts) == model.fixed_parts:
                return model.short_form % model.own_parts_of(parts)
        if self._tries_left:
            self._tries_left -= 1
            self._learn(spectrum, parts)
        return None

    def _learn(self, spectrum: bytes, parts: list[bytes]) -> None:
        arrays = [place + 1 for place, part in enumerate(parts) if part.endswith(_ARRAY_START)]
        try:
            element = fromstring(spectrum + b"</spectrum>")
        except ParseError:  # It may need the file's encoding, or one of its namespaces.
            return
        has_all_arrays = len(arrays) == len(list(element.iter("binaryDataArray"))) > 0
        # Every attribute must be one that the regular expressions can see.
        seen = sum(len(_ATTRIBUTE.findall(tag[0])) for tag in _TAG.finditer(spectrum))
        has_all_attributes = seen == sum(len(one.attrib) for one in element.iter())
        if not (has_all_arrays and has_all_attributes) or b"'" in spectrum:
            return
        own, unread = _places_of_values(spectrum, self._terms)
        varying = {*own.values(), *unread, *arrays}
        fixed_parts_of = itemgetter(*(place for place in range(len(parts)) if place not in varying))
        attributes = "".join(f' {name}="%s"' for name in own)
        texts = f'<binary>{PLACEHOLDER}"%s"</binary>' * len(arrays)
        short_form = f'<{LIKE} model="{len(self.models)}"{attributes}>{texts}</{LIKE}>'.encode()
        own_parts_of = itemgetter(*own.values(), *arrays)
        self._models.append(
            _Model(len(parts), fixed_parts_of, fixed_parts_of(parts), own_parts_of, short_form)
        )
        self.models.append(element)


def _left_out(spectrum: bytes) -> bytes:
    _, opening, rest = spectrum.rpartition(b"<binary>")
    last_array = opening and b"<binary>%s</binary>" % rest.partition(b"<")[0]
    return b"<leftOut>%s</leftOut>" % last_array


def _places_of_values(spectrum: bytes, terms: ReadTerms) -> tuple[dict[str, int], list[int]]:
    """Return where the id, the time and the title are, and where the values that nobody reads."""
    own: dict[str, int] = {}
    unread = []
    for tag in _TAG.finditer(spectrum):
        found = list(_ATTRIBUTE.finditer(spectrum, *tag.span()))
        places = {one[1]: spectrum.count(b'"', 0, one.start(2)) for one in found}
        values = {one[1]: one[2].decode() for one in found}
        unread += [places[name] for name in places.keys() & _NEVER_READ]
        term = values.get(b"accession") or values.get(b"name", "")
        if tag[1] == b"spectrum" and b"id" in places:
            own["id"] = places[b"id"]
        elif b"value" not in places or term in terms.others or "&" in term:
            continue
        elif term not in (terms.time, terms.title):
            unread.append(places[b"value"])
        elif spectrum.count(term.encode()) == 1:
            own["time" if term == terms.time else "title"] = places[b"value"]
    return own, unread
