"""`match` on whole runs, which OpenMS writes."""

import io
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pyopenms
import pytest

import isopeak

BETAINE, CHOLINE = "C5H11NO2", "C5H13NO"
WORDS = ["--adduct", "M+H", "--resolution", "30k"]
PEAKS = "118.0863 100\n119.0896 5.6\n"


def scan(number, formula=None, height=1.0, level=1, is_negative=False, is_profile=False):
    spectrum = pyopenms.MSSpectrum()
    spectrum.setNativeID(f"spectrum={number}")
    spectrum.setRT(10.0 * number)
    spectrum.setMSLevel(level)
    settings, polarity = spectrum.getInstrumentSettings(), pyopenms.IonSource.Polarity
    settings.setPolarity(polarity.NEGATIVE if is_negative else polarity.POSITIVE)
    spectrum.setInstrumentSettings(settings)
    if formula and is_profile:
        mz, intensity = isopeak.profile(formula, adduct="M+H", resolution=3e4)
        spectrum.set_peaks((mz[::4], height * intensity[::4]))
    elif formula:
        peaks = isopeak.centroids(formula, adduct="M+H", resolution=3e4)
        spectrum.set_peaks((peaks.mz.copy(), height * peaks.probability))
    return spectrum


def write(name, scans, numpress=False):
    run = pyopenms.MSExperiment()
    run.setSpectra(scans)
    writer = pyopenms.MzXMLFile() if name.endswith("mzXML") else pyopenms.MzMLFile()
    if numpress:
        options, linear, logged = writer.getOptions(), *(pyopenms.NumpressConfig() for _ in "ab")
        linear.setCompression("linear")
        logged.setCompression("slof")
        options.setNumpressConfigurationMassTime(linear)
        options.setNumpressConfigurationIntensity(logged)
        options.setCompression(True)
        writer.setOptions(options)
    writer.store(name, run)
    assert numpress == (b"Numpress" in Path(name).read_bytes())


def table(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout), sep="\t").set_index("formula")


def run_of(**shape):
    return [
        scan(1),
        scan(2, BETAINE, 1e5, **shape),
        scan(3, BETAINE, 5e5, **shape),
        scan(4, BETAINE, 9e5, level=2),
        scan(5, BETAINE, 9e5, is_negative=True),
        scan(6, CHOLINE, 1e5, **shape),
    ]


@pytest.mark.parametrize("is_profile", [False, True])
@pytest.mark.parametrize("name", ["run.mzML", "numpress.mzML", "run.mzXML"])
def test_each_ion_is_matched_where_it_is_tallest(command, name, is_profile):
    write(name, run_of(is_profile=is_profile), "numpress" in name)
    found = table(result := command("match", name, BETAINE, CHOLINE, "C9H20", *WORDS))
    assert found.loc[[BETAINE, CHOLINE], "scan"].tolist() == [3, 6]
    assert found.loc[[BETAINE, CHOLINE], "retention_time"].tolist() == [30, 60]
    assert found["score"][BETAINE] > 0.8 and found["score"]["C9H20"] == 0
    assert np.isnan(found["scan"]["C9H20"]) and ("centroided" in result.stderr) == is_profile
    for time in ("15-25", "0.2-0.4min"):
        assert table(command("match", name, BETAINE, *WORDS, "--rt", time))["scan"].item() == 2


def test_a_chosen_scan_that_cannot_serve_is_told(command):
    write("run.mzML", run_of())
    for number, words in [(1, "no peaks"), (4, "MS2"), (5, "is negative"), (7, "0 of them")]:
        assert words in command("match", "run.mzML", BETAINE, *WORDS, "--scan", number).stderr
    assert "no MS1 scan" in command("match", "run.mzML", BETAINE, *WORDS, "--rt", "900").stderr


def test_formulas_are_sought_in_a_run(command):
    write("run.mzML", run_of(is_profile=True))
    found = table(command("match", "run.mzML", "--mz", "118.086", "--ppm", 200, *WORDS[:2]))
    assert (found.index[0], found["scan"].iloc[0]) == (BETAINE, 3) and len(found) > 1


def test_memory_does_not_grow_with_the_run(command):
    def peak_memory(scans):
        for spectrum in (run := [scan(number) for number in range(1, scans)]):
            spectrum.set_peaks((np.linspace(100, 900, 20_000), np.ones(20_000)))
        write("run.mzML", run)
        tracemalloc.start()
        table(command("match", "run.mzML", BETAINE, *WORDS))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak_memory(5) + 8e6 > peak_memory(100)  # Its arrays take 24 MB.


def mgf(*headings):
    parts = (
        f"BEGIN IONS\n{heading}\n{PEAKS}{200 + i} 1\nEND IONS\n"
        for i, heading in enumerate(headings)
    )
    Path("in.mgf").write_text("".join(parts))


def test_scan_never_picks_another(command):
    mgf("TITLE=a scan=2\nCHARGE=", "TITLE=a scan=3", "TITLE=run.5.5.1")
    for wanted, words in [(2, "to 200."), (5, "to 202."), ("#2", "to 201."), (1, "0 of them")]:
        assert words in command("match", "in.mgf", BETAINE, *WORDS, "--scan", wanted).stderr
    mgf("SCANS=1", "SCANS=1")
    result = command("match", "in.mgf", BETAINE, *WORDS, "--scan", 1)
    assert result.exit_code == 2 and "2 of them" in result.stderr and '"#1"' in result.stderr
