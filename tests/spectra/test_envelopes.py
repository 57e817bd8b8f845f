import random

import numpy as np
import pandas as pd
import pytest
from oracle import TITIN

import isopeak
from isopeak.chemistry.isotopes.nuclides import split_name

CASES = [
    ("C6H12O6", {}),
    ("C34H32FeN4O4", {"adduct": "[M+2Na]2+"}),
    ("B10C2H12", {"charge": -1}),
    ("C4H12Sn3Se", {}),
    ("Cl4", {}),
    ("F2", {}),
    ("[13C]3C3[15N]D2H9O2", {}),
    ("[13C]3C3[18O]H9O2", {"purity": {"13C": 0.9, "18O": 0.8}}),
    ("C5N3", {"isotopes": isopeak.IsotopeTable.named("nist").replace({"N": {15: 1.0}})}),
]


def summed_by_nucleons(text, options):
    """The fine structure's probability and mean m/z, by nucleons above the monoisotopic peak."""
    fine = isopeak.pattern(text, coverage=1, compositions=True, **options)
    atoms = fine.formula.atoms.items()
    first = sum(
        n * (split_name(a)[1] or round(isopeak.Formula(a).monoisotopic_mass)) for a, n in atoms
    )
    steps = fine.counts @ [split_name(name)[1] for name in fine.isotopes] - first
    frame = pd.DataFrame({"p": fine.probability, "moment": fine.probability * fine.mz})
    sums = frame.groupby(steps).sum()
    return pd.DataFrame({"mz": sums["moment"] / sums["p"], "probability": sums["p"]})


@pytest.mark.parametrize(("text", "options"), CASES)
def test_envelopes_and_nominal_peaks_are_the_fine_structure_summed(text, options):
    expected = summed_by_nucleons(text, options)
    (mz,), (probability,) = isopeak.envelopes([text], 30, **options)
    np.testing.assert_allclose(mz, expected["mz"].reindex(range(30)), 1e-14)
    np.testing.assert_allclose(
        probability, expected["probability"].reindex(range(30)).fillna(0), 1e-12
    )
    for limits in [{"coverage": 1}, {"k": 4}, {"coverage": 0.999}, {"min_relative": 1e-9}]:
        peaks = isopeak.nominal(text, **options, **limits)
        tallest = expected.nlargest(len(peaks), "probability").sort_index()
        np.testing.assert_allclose(peaks.mz, tallest["mz"], 1e-14)
        np.testing.assert_allclose(peaks.probability, tallest["probability"], 1e-12)


@pytest.mark.parametrize("text", ["C2934H4615N781O897S39", "Sn700Fe90", "C30000H50000"])
def test_a_large_molecules_envelope_is_that_part_of_its_nominal_peaks(text):
    (mz,), (probability,) = isopeak.envelopes([text], 8)
    peaks = isopeak.nominal(text, min_probability=0.5 * probability.min())
    first = abs(peaks.mass - isopeak.Formula(text).monoisotopic_mass).argmin()
    if "Sn" in text:  # There, the mean at a number lies well off the monoisotopic mass.
        first = abs(peaks.mass - mz[0]).argmin()
    np.testing.assert_allclose(mz, peaks.mass[first : first + 8], 1e-13)
    np.testing.assert_allclose(probability, peaks.probability[first : first + 8], 1e-10)


def test_a_probability_below_the_floats_is_zero():
    mz, probability = isopeak.envelopes([TITIN], 3)
    assert np.isnan(mz).all() and not probability.any()


@pytest.mark.filterwarnings("ignore:.*a zero may have been typed")
def test_columns_text_and_threads_give_the_same_bits():
    rng, size = np.random.default_rng(1), 6000
    most = {"O": 40, "C": 3000, "H": 5000, "Fe": 2, "13C": 3, "D": 2, "S": 3}
    counts = pd.DataFrame(
        {atom: rng.integers(atom == "H", n + 1, size) for atom, n in most.items()}
    )
    adducts = random.Random(1).choices([None, "M+H", "[2M-H]-", "M+2Na", "[M+Cl]-"], k=size)
    texts = [str(isopeak.Formula(row)) for row in counts.to_dict("records")]
    options = {"adduct": adducts, "purity": {"13C": 0.99}}
    expected = isopeak.envelopes(texts, 50, threads=1, **options)
    for given in (counts, {atom: counts[atom].astype(float).tolist() for atom in most}, texts):
        np.testing.assert_array_equal(isopeak.envelopes(given, 50, threads=3, **options), expected)
    for row in range(0, size, 500):
        alone = isopeak.envelopes([texts[row]], 50, adduct=adducts[row], purity={"13C": 0.99})
        np.testing.assert_array_equal(np.array(alone)[:, 0], np.array(expected)[:, row])
    batch = isopeak.patterns(counts[:9], k=3, adduct=adducts[:9])
    assert batch.mz.tolist() == isopeak.patterns(texts[:9], k=3, adduct=adducts[:9]).mz.tolist()


def test_any_spelling_is_read_and_nothing_gives_nothing():
    mz, _ = isopeak.envelopes(["EtOH", {"C": 2, "H": 6, "O": 1}, isopeak.Formula("C2H6O")], 2)
    assert mz[:, 0] == pytest.approx([46.041865] * 3)
    assert isopeak.envelopes([], 4)[0].shape == isopeak.envelopes({"C": []}, 4)[1].shape == (0, 4)


@pytest.mark.parametrize(
    ("molecules", "options", "words"),
    [
        ({"C": [1, 2], "H": [4]}, {}, "'H' has 1 rows"),
        ({"C": [1, -2]}, {}, "Row 1 of the column 'C'"),
        ({"C": [1.5]}, {}, "Row 0 of the column 'C'"),
        ({"C": [1, np.nan]}, {}, "Row 1"),
        ({"C": [1, None]}, {}, "Row 1"),
        ({"C": [1], "name": ["a"]}, {}, "column 'name'"),
        ({"C": [1], "Tc": [1]}, {}, "column 'Tc'"),
        ({"C": 6, "H": 6}, {}, "For one"),
        ({"C": [1, 0], "H": [4, 0]}, {"adduct": "M+H"}, r"molecules\[1\].*empty"),
        ({"C": [1, 1], "H": [4, 0]}, {"adduct": "M-H"}, r"molecules\[1\].*removes"),
        ({"C": [1, 1]}, {"adduct": ["M+H", "oops"]}, r"molecules\[1\].*adduct"),
        ({"C": [1, 1]}, {"charge": [1, 1.5]}, r"molecules\[1\].*whole"),
        (["CH4", "Xx"], {}, r"molecules\[1\].*Xx"),
        (["CH4", None], {}, r"molecules\[1\]"),
        (["CH4"], {"charge": [1, 2]}, "2 entries"),
    ],
)
def test_bad_input_is_named_by_row_or_column(molecules, options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        isopeak.envelopes(molecules, 3, **options)


@pytest.mark.parametrize(("molecules", "size"), [(["C"] * 10, 10**12), (["Sn1000000000"], 3)])
def test_what_cannot_fit_is_refused(molecules, size):
    with pytest.raises(isopeak.TooManyPeaksError):
        isopeak.envelopes(molecules, size)
