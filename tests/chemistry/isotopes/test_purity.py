import random
from fractions import Fraction

import numpy as np
import pytest
from oracle import METHODS, assert_top_peaks, combined, group, multinomial, ranked, same_peaks
from scipy import stats
from scipy.signal import convolve2d

import isopeak
from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.isotopes.table import abundances_of


def labelled_group(nuclide, atoms, purity):
    symbol, number = split_name(nuclide)
    others = [isotope for isotope in abundances_of("nist").of(symbol) if isotope.number != number]
    scale = (1 - Fraction(purity)) / sum(Fraction(isotope.abundance) for isotope in others)
    names = [(nuclide, abundances_of("nist").nuclide_mass(nuclide))]
    names += [(f"{isotope.number}{symbol}", isotope.mass) for isotope in others]
    shares = [purity, *(scale * Fraction(isotope.abundance) for isotope in others)]
    return [(list(zip(names, n, strict=True)), p) for n, p in multinomial(shares, atoms)]


def brute_force(text, purity):
    groups = [
        labelled_group(atom, n, purity.get(atom, 1))
        if atom[0].isdigit()
        else group(atom, n, "nist")
        for atom, n in isopeak.Formula(text).atoms.items()
    ]
    return ranked(combined(groups))


CASES = [
    ("[13C]2C4H12O6", {"13C": 0.99}),
    ("[13C]2C4[15N]N2D2H", {"13C": 0.9, "2H": 0.5}),
    ("[18O]2[17O]2O2", {"18O": 0.95, "17O": 0.7}),
    ("[14C]2[13C]C2", {"14C": 0.3, "13C": 0.99}),
    ("[12C]2[13C]2", {"12C": 0.999, "13C": 0.99}),
    ("[12C]2[13C]2C", {"13C": 0.99}),
    ("[118Sn]Sn2[18F]F", {"118Sn": 0.9, "18F": 0.1}),
    ("[13C]3C200", {"13C": 0.99}),
    ("[16O]3[17O]2[18O]2O", {"16O": 0.6, "17O": 0.2, "18O": 0.99}),
    ("[13C]9C4", {"13C": 0.001}),
    ("[3H]3[2H]3", {"3H": 0.5, "2H": 0.5}),
    ("[35S]2[32S][34S]2S2", {"35S": 0.01, "32S": 0.5, "34S": 0.9}),
]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("text", "purity"), CASES)
def test_impure_labels_equal_brute_force(text, purity, method):
    expected = brute_force(text, purity)
    assert isopeak.count(text, purity=purity, coverage=1) == len(expected)
    for k in (1, 7, len(expected)):
        peaks = isopeak.pattern(text, purity=purity, k=k, method=method, compositions=True)
        assert_top_peaks(peaks, expected, min(k, len(expected)))
    found = [{n: c for n, c in zip(peaks.isotopes, row, strict=True) if c} for row in peaks.counts]
    masses = {frozenset(row[3].items()): row[0] for row in expected}
    assert [masses.pop(frozenset(counts.items())) for counts in found] == pytest.approx(peaks.mass)


def test_thousands_of_atoms_with_two_purities_give_their_tallest_peak():
    """Against the three groups' tables of (17O, 18O) counts, convolved in floats."""
    shares = {i.number: i.abundance for i in abundances_of("nist").of("O")}
    joint, corner = np.ones((1, 1)), np.zeros(2, int)
    for label, purity, atoms in [(18, 0.97, 1000), (17, 0.9, 1000), (16, shares[16], 500)]:
        enriched = {n: (1 - purity) * p / (1 - shares[label]) for n, p in shares.items()}
        enriched[label] = purity
        table = np.zeros((atoms + 1, atoms + 1))
        a, b = np.indices(table.shape)
        held = np.column_stack([count[a + b <= atoms] for count in (a, b, atoms - a - b)])
        table[a + b <= atoms] = stats.multinomial.pmf(
            held, atoms, [enriched[17], enriched[18], enriched[16]]
        )
        kept = np.argwhere(table > 1e-20)
        (top, left), (bottom, right) = kept.min(0), kept.max(0) + 1
        joint, corner = convolve2d(joint, table[top:bottom, left:right]), corner + kept.min(0)
    purity = {"18O": 0.97, "17O": 0.9}
    peaks = isopeak.pattern("[18O]1000[17O]1000O500", purity=purity, k=20, compositions=True)
    expected = joint[tuple((peaks.counts[:, 1:] - corner).T)]
    np.testing.assert_allclose(peaks.probability, expected, 1e-10)
    np.testing.assert_allclose(np.sort(expected), np.sort(joint, None)[-20:], 1e-10)
    alone = isopeak.pattern("[18O]1000[17O]1000O500", purity=purity, k=1, max_memory=10**6)
    assert alone.probability[0] == peaks.probability[0]


def test_takes_of_a_labelled_protein_equal_one_call():
    rng, text, purity = (
        random.Random(1),
        "[13C]60C2900H4600[18O]5O890S39",
        {"13C": 0.98, "18O": 0.9},
    )
    stream = isopeak.stream(text, purity=purity)
    takes = [stream.take(rng.randint(1, 30_000)) for _ in range(8)]
    whole = isopeak.pattern(text, purity=purity, k=sum(map(len, takes)))
    assert same_peaks(*takes) == same_peaks(whole)


def test_a_label_throughout_has_its_purity_to_the_power_of_its_atoms():
    peaks = isopeak.pattern("[13C]6", purity={"13C": 0.98}, coverage=1, compositions=True)
    assert peaks.probability[0] == pytest.approx(0.98**6, rel=1e-13)
    assert peaks.labels()[0] == "13C6 (monoisotopic)"
    assert peaks.labels()[np.argmin(peaks.mass)] == "unlabelled"


def test_a_pure_label_has_no_peak_below_the_monoisotopic():
    peaks = isopeak.pattern("[13C]2C4[15N]H11O5", coverage=1)
    assert peaks.mass.min() == pytest.approx(peaks.formula.monoisotopic_mass, rel=1e-15)


@pytest.mark.parametrize("purity", [{"13C": 99}, {"13C": 0}, {"C": 0.9}, {"99Tc": 0.9}])
def test_a_bad_purity_is_refused(purity):
    with pytest.raises(ValueError, match=next(iter(purity))):
        isopeak.pattern("[13C][99Tc]", purity=purity, k=1)


def test_a_purity_without_its_label_warns():
    with pytest.warns(UserWarning, match="changes nothing"):
        isopeak.pattern("C6", purity={"13C": 0.99}, k=1)
