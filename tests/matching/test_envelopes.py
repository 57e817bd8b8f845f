"""Wide envelopes, whose isotope peaks the instrument merges wholly or in part."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import isopeak
from isopeak.measured.picking import picked
from isopeak.measured.spectrum import Spectrum

pytestmark = pytest.mark.filterwarnings("ignore:.*too tight", "ignore:This is profile data")

ENVELOPES = {
    "unresolved": ("C1682H2609N454O505S11", "M+26H", 8700),
    "unresolved, though not by much": ("C5262H8158N1420O1579S35", "M+41H", 34300),
    "rippled": ("C2503H3881N675O751S16", "M+25H", 47000),
    "rippled and large": ("C4593H7121N1240O1378S30", "M+66H", 113000),
    "with much fine structure": ("C132H206N35O40Pt3S2", "M+2H", 629000),
}


def ranking(result):
    assert result.exit_code == 0, result.output
    return pd.read_csv(io.StringIO(result.stdout), sep="\t")


@pytest.mark.parametrize("kind", ENVELOPES)
def test_an_envelope_explains_its_profile_and_its_centroids(kind):
    molecule, adduct, resolution = ENVELOPES[kind]
    options = {"adduct": adduct, "resolution": resolution}
    sums = isopeak.centroids(molecule, **options)
    for spectrum in (isopeak.profile(molecule, **options), (sums.mz, sums.probability)):
        assert isopeak.match(*spectrum, molecule, **options).score >= 0.98


def test_an_unresolved_protein_is_found_in_a_run(command):
    molecule, adduct, resolution = ENVELOPES["unresolved"]
    (mz,) = isopeak.centroids(molecule, adduct=adduct, resolution=resolution).mz
    scans = [f"BEGIN IONS\nMSLEVEL=1\nSCANS={n}\n{mz:.4f} {n}00\nEND IONS\n" for n in (1, 2)]
    Path("run.mgf").write_text("".join(scans))
    words = [molecule, "--adduct", adduct, "--resolution", str(resolution)]
    row = ranking(command("match", "run.mgf", *words)).iloc[0]
    assert (row["verdict"], row["scan"]) == ("mass only", 2)


def test_the_tallest_peak_of_ten_bromines_finds_its_formula(command):
    peaks = isopeak.centroids("C12Br10O+", resolution=6e4, min_relative=1e-3)
    np.savetxt("cluster.txt", np.c_[peaks.mz, peaks.relative])
    words = ["--elements", "C O Br0-10", "--charge", "1", "--resolution", "60k"]
    rows = ranking(command("match", "cluster.txt", "--mz", "959.167", *words))
    assert rows["formula"][0] == "C12Br10O"


def test_a_point_beside_a_gap_makes_no_giant_centroid():
    profile = Spectrum(np.array([100.0, 100.5, 100.51, 100.52]), np.array([0.5, 1.0, 0.3, 0.01]))
    assert picked(profile).intensity.tolist() == [1.0]
