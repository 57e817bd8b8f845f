"""mzML and mzXML, through psims and pyteomics, with their own vocabulary and no network."""

import io
import zlib
from base64 import b64decode
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from isopeak.errors import MissingExtraError
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import Floats
from isopeak.tabular.bounds import MOST_POINTS, SPECTRUM_LIMIT
from isopeak.text import one_line
from isopeak.version import VERSION
from isopeak.writers.atomic import whole_file

_VOCABULARY = "http://purl.obolibrary.org/obo/ms/psi-ms.obo"  # A name only; it is never fetched.
_ENDS = (b"</spectrum>", b"</chromatogram>", b"</offset>", b"</scan>")


class Simulated(NamedTuple):
    title: str
    mz: Floats
    intensity: Floats
    charge: int
    is_profile: bool


def _offline_vocabularies() -> Any:
    module = require("psims.controlled_vocabulary.controlled_vocabulary", "tables", "mzML")
    return module.OBOCache(enabled=False, use_remote=False)


class _BoundedXml:
    """A file that is refused where too much of it lies within one spectrum."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._within = file, 0
        self.seek, self.tell = file.seek, file.tell

    def read(self, size: int) -> bytes:
        block = self._file.read(size)
        ends = any(end in block for end in _ENDS)
        self._within = len(block) if ends else self._within + len(block)
        if self._within > SPECTRUM_LIMIT.characters:
            raise ValueError(f"A spectrum has at most {SPECTRUM_LIMIT.characters:,} characters.")
        return block


def decoded(array: Any) -> Any:
    """It is measured first, as compressed numbers can unpack to any size."""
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
    """The spectra. Their arrays are decoded only on `.decode()`."""
    vocabulary = _offline_vocabularies().load(_VOCABULARY)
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


def write_mzml(spectra: Sequence[Simulated], path: Path) -> None:
    vocabularies = _offline_vocabularies()
    writer = require("psims.mzml.writer", "tables", "mzML").MzMLWriter
    text = io.BytesIO()  # In the library's hands, an error of the disk would lose its cause.
    with writer(text, close=False, vocabulary_resolver=vocabularies) as out:
        _describe(out)
        with out.run(id="simulated"), out.spectrum_list(count=len(spectra)):
            for number, own in enumerate(spectra, start=1):
                title = one_line(own.title)
                out.write_spectrum(
                    own.mz,
                    own.intensity,
                    id=f"scan={number}",
                    polarity=int(np.sign(own.charge)) or None,
                    centroided=not own.is_profile,
                    scan_start_time=0.0,
                    params=["MS1 spectrum", {"ms level": 1}, {"spectrum title": title}],
                    encoding={"m/z array": np.float64, "intensity array": np.float64},
                )
    with whole_file(path) as file:
        file.write(text.getbuffer())


def _describe(out: Any) -> None:
    out.controlled_vocabularies()
    out.state_machine.transition("file_description")
    with out.element("fileDescription"):  # The library's own has an empty list, which is invalid.
        out.FileContent(["MS1 spectrum"]).write(out.writer)
    tool = [{"custom unreleased software tool": "isopeak"}]
    out.software_list([{"id": "isopeak", "version": VERSION, "params": tool}])
    parts = [
        out.Source(1, ["ionization type"]),
        out.Analyzer(2, ["mass analyzer type"]),
        out.Detector(3, ["detector type"]),
    ]
    instrument = out.InstrumentConfiguration("none", parts, ["instrument model"])
    out.instrument_configuration_list([instrument])
    method = out.ProcessingMethod(1, "isopeak", ["Conversion to mzML"])
    out.data_processing_list([out.DataProcessing([method], id="simulation")])
