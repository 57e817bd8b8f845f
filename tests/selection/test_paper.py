"""The figures in the paper's tables, which hold under IsoSpec's isotope table."""

import pytest
from oracle import ALLOY, BRCA2, METHODS

import isopeak

COVERAGES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99]
PEAKS = {
    BRCA2: [155717, 436377, 868708, 1514835, 2484628, 3984714, 6465410, 11135622, 22935591],
    ALLOY: [9134, 25806, 52855, 95387, 162857, 274344, 473917, 890269, 2074266, 13466926],
    "Xe50": [2510, 6711, 12909, 21919, 35243, 55890, 91046, 159438, 332449, 1564230],
}
ROWS = [(f, c, k) for f, sizes in PEAKS.items() for c, k in zip(COVERAGES, sizes, strict=False)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("formula", "coverage", "k"), ROWS)
def test_each_coverage_gives_the_papers_k(method, formula, coverage, k):
    assert len(isopeak.pattern(formula, coverage=coverage, isotopes="isospec", method=method)) == k


@pytest.mark.parametrize("method", METHODS)
def test_top_peaks_cover_what_is_known(method):
    def covered(formula, k):
        return isopeak.pattern(formula, k=k, isotopes="isospec", method=method).coverage

    assert covered(BRCA2, 10_000) == pytest.approx(0.01092977, abs=5e-9)
    assert covered("Sn20Xe20Nd20Dy20", 100) == pytest.approx(1.99399e-10, abs=5e-16)
