"""Writing simulated spectra as mzML."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from isopeak.runtime.extras import require
from isopeak.runtime.kernel import Floats
from isopeak.text import one_line
from isopeak.version import VERSION
from isopeak.writers.atomic import whole_file


class SimulatedSpectrum(NamedTuple):
    title: str
    mz: Floats
    intensity: Floats
    charge: int
    is_profile: bool


def offline_vocabularies() -> Any:
    """Return the controlled vocabularies that psims carries, so that it fetches none."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "hdf5plugin")  # It speaks of a format that is not used.
        module = require("psims.controlled_vocabulary.controlled_vocabulary", "tables", "mzML")
    return module.OBOCache(enabled=False, use_remote=False)


def write_mzml(spectra: Sequence[SimulatedSpectrum], path: Path) -> None:
    vocabularies = offline_vocabularies()
    writer = require("psims.mzml.writer", "tables", "mzML").MzMLWriter
    text = io.BytesIO()  # In the library's hands, an error of the disk would lose its cause.
    with writer(text, close=False, vocabulary_resolver=vocabularies) as out:
        _describe(out)
        with out.run(id="simulated"), out.spectrum_list(count=len(spectra)):
            for number, spectrum in enumerate(spectra, start=1):
                title = one_line(spectrum.title)
                out.write_spectrum(
                    spectrum.mz,
                    spectrum.intensity,
                    id=f"scan={number}",
                    polarity=int(np.sign(spectrum.charge)) or None,
                    centroided=not spectrum.is_profile,
                    scan_start_time=0.0,
                    params=["MS1 spectrum", {"ms level": 1}, {"spectrum title": title}],
                    encoding={"m/z array": np.float64, "intensity array": np.float64},
                )
    with whole_file(path) as file:
        file.write(text.getbuffer())


def _describe(out: Any) -> None:
    """Write the parts that the standard demands before the spectra."""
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
