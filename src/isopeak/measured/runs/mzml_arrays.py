"""The arrays of an mzML spectrum: which they are, and how each is encoded."""

import re
from functools import cached_property, lru_cache
from typing import Any

from isopeak.measured.runs.arrays import COMPRESSIONS, Encoding, decoded

PEAK_ARRAYS = ("MS:1000514", "MS:1000515")  # Of m/z and of intensity.
_NUMBER_TYPES = {
    "MS:1000519": "<i4",
    "MS:1000520": "<f2",
    "MS:1000521": "<f4",
    "MS:1000522": "<i8",
    "MS:1000523": "<f8",
}

Terms = dict[str, dict[str, str]]  # The attributes of each term, by its accession.


class Coding:
    """What an array holds, and how."""

    def __init__(self, terms: Terms) -> None:
        self.terms = terms

    @cached_property
    def type_and_encoding(self) -> tuple[str, Encoding]:
        names = tuple((key, term.get("name") or key) for key, term in self.terms.items())
        return _type_and_encoding(names)


def peak_arrays(codings: list[Coding], texts: list[Any]) -> list[Any]:
    found = []
    for wanted in PEAK_ARRAYS:
        for coding, text in zip(codings, texts, strict=True):
            if wanted in coding.terms:
                found.append(decoded(text, *coding.type_and_encoding))
                break
    if len(found) < 2 and any(texts):
        raise ValueError("it lacks an array of m/z or of intensity")
    return found if len(found) == 2 else [[], []]


@lru_cache(maxsize=64)
def _type_and_encoding(terms: tuple[tuple[str, str], ...]) -> tuple[str, Encoding]:
    """Read an array's accessions and names. Old converters name MS-Numpress and zlib apart."""
    accessions = [accession for accession, _ in terms]
    encodings = [COMPRESSIONS[one] for one in accessions if one in COMPRESSIONS]
    for accession, name in terms:
        is_known = accession in (*COMPRESSIONS, *_NUMBER_TYPES, *PEAK_ARRAYS)
        if not is_known and (not encodings or re.search("compress|encod", name)):
            raise ValueError(f"an array has {name!r}, which is no known compression")
    unpackers = {encoding.unpack for encoding in encodings if encoding.unpack}
    decoders = {encoding.numbers for encoding in encodings if encoding.numbers}
    types = [_NUMBER_TYPES[one] for one in accessions if one in _NUMBER_TYPES]
    if len(unpackers) > 1 or len(decoders) > 1 or (not types and not decoders):
        raise ValueError("an array does not name one type of number and one compression")
    encoding = Encoding(next(iter(unpackers), None), next(iter(decoders), None))
    return types[0] if types else "<f8", encoding
