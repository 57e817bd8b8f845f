"""mzML, through psims and pyteomics, with the vocabulary that they carry and no network."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from isopeak.files.atomic import whole_file
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import Floats
from isopeak.text import one_line
from isopeak.version import VERSION

_VOCABULARY = "http://purl.obolibrary.org/obo/ms/psi-ms.obo"  # A name only; it is never fetched.


class Simulated(NamedTuple):
    title: str
    mz: Floats
    intensity: Floats
    charge: int
    is_profile: bool


def _offline_vocabularies() -> Any:
    module = require("psims.controlled_vocabulary.controlled_vocabulary", "tables", "mzML")
    return module.OBOCache(enabled=False, use_remote=False)


def read_mzml(file: IO[bytes]) -> Iterator[dict[str, Any]]:
    """The spectra. Their arrays are decoded only on `.decode()`."""
    vocabulary = _offline_vocabularies().load(_VOCABULARY)
    reader = require("pyteomics.mzml", "tables", "mzML").MzML
    yield from reader(file, cv=vocabulary, use_index=False, decode_binary=False, huge_tree=True)


def write_mzml(spectra: Sequence[Simulated], path: Path) -> None:
    vocabularies = _offline_vocabularies()
    writer = require("psims.mzml.writer", "tables", "mzML").MzMLWriter
    with (
        whole_file(path) as file,
        writer(file, close=False, vocabulary_resolver=vocabularies) as out,
    ):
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


def _describe(out: Any) -> None:
    out.controlled_vocabularies()
    out.file_description(["MS1 spectrum"])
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
