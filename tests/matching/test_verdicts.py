"""The spectra on which a score can mislead, each with what a chemist would say of it."""

import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from oracle import INSULIN

import isopeak

DICLOFENAC = "C14H11Cl2NO2"
CLUSTER = [296.0240, 297.0272, 298.0212, 299.0243, 300.0189], [100, 15.7, 65.6, 10.2, 11.2]
TETRABROMOBISPHENOL = (
    "538.74981 17612\n539.75316 2881\n540.74776 68532\n541.75111 11211\n542.74571 100000\n"
    "543.74906 16359\n544.74366 64852\n545.74702 10609\n546.74161 15772\n"
)


def match(spectrum, formula, adduct="M+H", resolution=3e4, **options):
    return isopeak.match(*spectrum, formula, adduct=adduct, resolution=resolution, **options)


def table(result, status=0):
    assert result.exit_code == status, result.output
    return pd.read_csv(io.StringIO(result.stdout), sep="\t")


def test_each_verdict():
    whole = match(CLUSTER, DICLOFENAC)
    lone = match(([296.0240], [100]), DICLOFENAC)
    bare = match(([295.5, 296.0240], [1, 100]), DICLOFENAC)  # The small peak shows the noise.
    absent = match(CLUSTER, "C6H12O6")
    verdicts = [result.verdict for result in (whole, lone, bare, absent)]
    assert verdicts == ["match", "mass only", "mismatch", "not found"]
    assert whole.evidence > lone.evidence + 5 and lone.evidence > bare.evidence + 5
    assert (absent.score, absent.evidence) == (0, -np.inf)


def test_a_halogen_peak_that_the_candidate_lacks_is_a_mismatch():
    spectrum = [216.1010, 217.1044, 218.0981], [100, 9, 32]  # Atrazine.
    assert match(spectrum, "C8H14ClN5", resolution=1e5).verdict == "match"
    assert match(spectrum, "C13H13NO2", resolution=1e5).verdict == "mismatch"


def test_a_labelled_standard_alongside_does_no_harm():
    spectrum = [412.9664, 413.9698, 414.9707, 416.9798, 417.9832], [100, 8.7, 0.41, 200, 8.7]
    found = match(spectrum, "C8HF15O2", "M-H", 6e4)
    assert found.score > 0.99 and found.verdict == "match"


def test_a_peak_below_the_monoisotopic_one_counts():
    spectrum = [251.08628, 252.08291, 253.08592, 254.08849], [23.8, 100, 15.7, 1.75]
    assert match(spectrum, "C14H10BNO3").evidence > match(spectrum, "C16H10FNO").evidence + 2


def test_a_missing_peak_is_listed_with_its_own_values():
    ion = "C11H30NO2Si3+"
    peaks = isopeak.centroids(ion, resolution=3e5, min_relative=0.03)
    listed = isopeak.match(peaks.mz, peaks.relative, ion, resolution=3e5).to_pandas()
    fine = isopeak.pattern(ion, min_relative=1e-3, compositions=True).to_pandas()
    unseen = listed[listed["status"] != "found"].merge(fine, on="composition")
    assert len(unseen) > 5
    np.testing.assert_allclose(unseen["mz_x"], unseen["mz_y"], atol=4e-4, rtol=0)
    assert (unseen["relative_x"] / unseen["relative_y"]).between(0.99, 2).all()


def test_a_tolerance_that_is_too_tight_is_told():
    mz, heights = CLUSTER
    with pytest.warns(isopeak.IsopeakWarning, match=r"\+30 ppm off"):
        assert match((np.multiply(mz, 1 + 30e-6), heights), DICLOFENAC).verdict == "not found"
    with pytest.warns(isopeak.IsopeakWarning, match="too tight for this resolution, so 100 ppm"):
        assert match((np.round(mz, 1), heights), DICLOFENAC, resolution=500).verdict == "match"


def test_a_range_of_charges_and_a_list_give_a_row_for_each(command):
    charged = [isopeak.centroids(INSULIN, adduct=f"M+{z}H", resolution=6e4) for z in (4, 5)]
    both = isopeak.mix(charged)
    np.savetxt("spectrum.txt", np.c_[both.mz, both.relative])
    Path("list.csv").write_text(f"name,formula\ninsulin,{INSULIN}\ntypo,Xx\n")
    words = ["match", "spectrum.txt", "list.csv", "--adduct", "[M+3-5H]", "--resolution", "60k"]
    rows = table(command(*words), status=1).set_index("adduct")
    verdicts = {"[M+3H]3+": "not found", "[M+4H]4+": "match", "[M+5H]5+": "match"}
    assert rows["verdict"].to_dict() == verdicts and set(rows["name"]) == {"insulin"}
    ranking = isopeak.rank(both.mz, both.relative, [INSULIN], adduct="[M+3-5H]", resolution=6e4)
    assert ranking.to_pandas().set_index("adduct")["verdict"].to_dict() == verdicts


@pytest.mark.parametrize("mz", ["538.7498", "542.7457", "543.7491"])
def test_any_tall_peak_of_a_cluster_finds_its_formula(command, mz):
    Path("cluster.txt").write_text(TETRABROMOBISPHENOL)
    words = ["--elements", "C H O Br0-6", "--adduct", "M-H", "--resolution", "60k"]
    assert table(command("match", "cluster.txt", "--mz", mz, *words))["formula"][0] == "C15H12Br4O2"


def test_a_bare_charge_finds_radical_and_even_electron_ions():
    found = [isopeak.formulas(mz, elements="CHNO", charge=1) for mz in (57.0335, 58.0413, 18.0338)]
    assert [list(map(str, formulas)) for formulas in found] == [["C3H5O"], ["C3H6O"], ["H4N"]]


def test_a_pickle_from_before_there_was_evidence_keeps_its_score():
    state = match(CLUSTER, DICLOFENAC).__getstate__()
    old = isopeak.Match.__new__(isopeak.Match)
    old.__setstate__(
        {name: state[name] for name in ("_name", "_table", "_mirror")} | {"_score": 0.9}
    )
    again = pickle.loads(pickle.dumps(old))
    assert (again.score, again.verdict, str(again.formula)) == (0.9, "match", "[C14H12Cl2NO2]+")
    assert np.isnan(again.evidence)
