"""Reading mzML and mzXML through psims and pyteomics, with their own vocabulary and no network."""

import zlib
from base64 import b64decode
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from typing import IO, Any

import numpy as np

from isopeak.errors import MissingExtraError
from isopeak.runtime.extras import require
from isopeak.tabular.bounds import MOST_POINTS, SPECTRUM_LIMIT
from isopeak.writers.mzml import offline_vocabularies

_VOCABULARY = "http://purl.obolibrary.org/obo/ms/psi-ms.obo"  # A name only; it is never fetched.
_ENDS = (b"</spectrum>", b"</chromatogram>", b"</offset>", b"</scan>")


class _BoundedXml:
    """A file that is refused where too much of it lies within one spectrum."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._within = 0  # Bytes since a spectrum last ended.
        self.seek = file.seek
        self.tell = file.tell

    def read(self, size: int) -> bytes:
        block = self._file.read(size)
        ends = any(end in block for end in _ENDS)
        self._within = len(block) if ends else self._within + len(block)
        if self._within > SPECTRUM_LIMIT.characters:
            raise ValueError(f"A spectrum has at most {SPECTRUM_LIMIT.characters:,} characters.")
        return block


def decoded(array: Any) -> Any:
    """Return an array's numbers. Its size is checked first, as it could unpack to any size."""
    if not hasattr(array, "decode"):
        return array
    if not array.data:
        return np.empty(0)
    if "Numpress" in str(array.compression) and not find_spec("pynumpress"):
        raise MissingExtraError(
            "This file is compressed with MS-Numpress, which needs pynumpress. That has no wheel "
            "for every platform. With a C++ compiler at hand, run: pip install pynumpress. Or "
            "convert the file again, with zlib compression only."
        )
    most = 16 * MOST_POINTS  # mzXML packs m/z and intensity together.
    packed = b64decode(array.data) if "zlib" in str(array.compression) else b""
    if len(zlib.decompressobj().decompress(packed, most + 1)) > most:
        raise ValueError(f"A spectrum has at most {MOST_POINTS:,} points.")
    return array.decode()


def read_mzml(file: IO[bytes]) -> Iterator[dict[str, Any]]:
    """Yield the spectra. Their arrays are decoded only on `.decode()`."""
    vocabulary = offline_vocabularies().load(_VOCABULARY)
    reader = require("pyteomics.mzml", "tables", "mzML").MzML
    yield from reader(
        _BoundedXml(file), cv=vocabulary, use_index=False, decode_binary=False, huge_tree=True
    )


def read_mzxml(file: IO[bytes]) -> Iterator[dict[str, Any]]:
    reader = require("pyteomics.mzxml", "tables", "mzXML").MzXML

    class Reader(reader):  # type: ignore[misc, valid-type]
        def _decode_peaks(self, info: dict[str, Any]) -> None:
            with suppress(KeyError):  # The library looks for arrays in an empty scan too.
                super()._decode_peaks(info)

    yield from Reader(_BoundedXml(file), use_index=False, decode_binary=False, huge_tree=True)
