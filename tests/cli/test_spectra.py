import io
import socket
from pathlib import Path

import numpy as np
import pandas as pd
import pyopenms
import pytest

import isopeak

MATCH = ["CH3Cl", "C4H2", "--charge", 1, "--resolution", 5000]
PEAKS = "49.9918 1000000\n50.9952 11200\n51.9888 320000\n"
MGF = "BEGIN IONS\nTITLE=other\n20 1\nEND IONS\nBEGIN IONS\nTITLE=ours\nSCANS=17\n{}END IONS\n"
SAVED_AS = {
    "tabs under a title": "Scan 5, RT 1.2\nm/z\tIntensity\n\n" + PEAKS.replace(" ", "\t"),
    "commas": "mz,intensity\r\n" + PEAKS.replace(" ", ", "),
    "decimal commas": PEAKS.replace(".", ","),
    "semicolons": "49,9918;1.000.000\n50,9952;11.200\n51,9888;3,2E+05\n",
    "thousands": '49.9918,"1,000,000"\n50.9952,"11,200"\n51.9888,"320,000"\n',
    "named columns": "No,Intensity,m/z\n1,1e6,49.9918\n2,11200,50.9952\n3,320000,51.9888\n",
    "Bruker": "m/z\tRes.\tI\tI %\n"
    "49.9918\t9\t1e6\t100\n50.9952\t8\t11200\t1\n51.9888\t7\t320000\t32",
    "a remark": "# by hand\n# m/z z intensity\n" + PEAKS.replace(" ", " 1 "),
    "wide gaps": "m/z  Res.  Abs. Intensity\n" + PEAKS.replace(" ", "  5000  "),
    "swapped": "counts\tm/z\n1e6\t49.9918\n11200\t50.9952\n320000\t51.9888\n",
    "pandas": "\tmz\tintensity\n0\t49.9918\t1e6\n1\t50.9952\t11200\n2\t51.9888\t320000\n",
    "R": '"mz" "intensity"\n"1" 49.9918 1e6\n"2" 50.9952 11200\n"3" 51.9888 320000\n',
    "with relative": "49.9918 1e6 999\n50.9952 11200 11\n51.9888 320000 320\n",
    "pairs": "49.9918:1000000 50.9952:11200 51.9888:320000",
    "MassBank": "PK$ANNOTATION: m/z n\n  49.9918 1\nPK$PEAK: m/z int. rel.int.\n"
    + PEAKS.replace("\n", " 9\n")
    + "//\n",
    "MGF": f"BEGIN IONS\nPEPMASS=50\n{PEAKS}END IONS\n",
}


def table(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout), sep="\t")


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    monkeypatch.setattr(
        socket, "getaddrinfo", lambda *_, **__: pytest.fail("The network was used.")
    )


def test_spectrum_gives_centroids_a_profile_or_nominal_peaks(command):
    words = ["spectrum", "CH3Cl", "--charge", 1]
    peaks = isopeak.pattern("CH3Cl+", coverage=0.9999)
    centroids = table(command(*words, "--resolution", 1e5, "--coverage", 0.9999))
    np.testing.assert_allclose(centroids["mz"], peaks.centroids(resolution=1e5).mz, 1e-14)
    profile = table(command(*words, "--resolution", 1e5, "--profile", "--coverage", 0.9999))
    np.testing.assert_allclose(profile["intensity"], peaks.profile(resolution=1e5)[1], 1e-9)
    assert table(command(*words, "--nominal"))["mz"].round().tolist() == [50, 51, 52, 53]
    assert "--resolution" in command(*words).stderr


def test_mzml_is_read_by_openms_and_by_match(command):
    words = ["--adduct", "M-H", "--adduct", "[M]+", "--resolution", 5000]
    command("spectrum", "CH3Cl", *words, "-o", "out.mzML")
    pyopenms.MzMLFile().load("out.mzML", run := pyopenms.MSExperiment())
    assert run.getNrSpectra() == 2
    assert run[1].get_peaks()[0][0] == pytest.approx(49.991779, abs=1e-6)
    assert table(command("match", "out.mzML", *MATCH))["scan"][0] == 2
    assert table(command("match", "out.mzML", *MATCH, "--scan", 2))["score"][0] > 0.99
    assert "scan 2" in command("match", "out.mzML", *MATCH, "--scan", "[M]+: [CH3Cl]+").stderr
    command("spectrum", "CH3Cl", *words, "--profile", "-o", "out.mzML")
    assert "profile data" in command("match", "out.mzML", *MATCH, "--scan", 1).stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("saved", SAVED_AS)
def test_a_spectrum_reads_the_same_however_it_was_saved(command, saved, encoding):
    Path("in").write_bytes(SAVED_AS[saved].encode(encoding))
    ranking = table(command("match", "in", *MATCH))
    assert ranking.equals(table(command("match", "-", *MATCH, input=PEAKS)))
    assert ranking[["formula", "found"]].values.tolist() == [["CH3Cl", 3], ["C4H2", 0]]


def test_a_scan_is_chosen_by_number_or_title(command):
    Path("in.mgf").write_text(MGF.format(PEAKS))
    for scan in (17, "ours"):
        assert table(command("match", "in.mgf", *MATCH, "--scan", scan))["found"][0] == 3
    assert "0 of them match" in command("match", "in.mgf", *MATCH, "--scan", 2).stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PEAKS + "52.9 high\n", "line 4: 'high' is no intensity"),
        ("mz intensity\nNaN 5\n" + PEAKS, "line 2: 'NaN' is no m/z"),
        ("48.9 n/a\n" + PEAKS, "line 1: 'n/a' is no intensity"),
        (PEAKS + "52,9 5\n", "line 4"),
        ("49,9918,1000\n50,9952,11\n", "decimal commas"),
        ("1 49.9918 1000\n2 50.9952 11\n", "running number"),
        (PEAKS.replace("\n", " "), "6 numbers on a line"),
        ("mz,intensity\n49.9918,100,000\n50.9952,15,200\n", "grouped thousands"),
        ("49.9918 980\n50.9952 15 200\n", "line 2: it has more numbers"),
        ("RT m/z S/N\n1.5 49.9918 100\n", "unclear"),
        ("BEGIN IONS\n49.9918 1\n50.9952\nEND IONS\n", "no intensity"),
        ("no numbers\n", "no lines with"),
        ("", "no lines with"),
        (MGF.format(PEAKS)[:-9], "END IONS"),
        ("<mzML><run>", "cannot be read"),
    ],
)
def test_an_unclear_spectrum_gets_a_message(command, text, words):
    result = command("match", "-", *MATCH, input=text)
    assert result.exit_code == 2 and words in result.stderr
