"""The unit of the measured heights changes no result, however far it is from any real one."""

import io

import numpy as np
import pandas as pd
import pytest

import isopeak

pytestmark = [
    pytest.mark.parametrize("scale", [1e200, 1e-200, 1e305, 1e-305]),
    pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::isopeak.IsopeakWarning"),
]

DICLOFENAC = {"molecule": "C14H11Cl2NO2", "adduct": "M+H"}
MZ, HEIGHTS = np.array([296.0240, 297.0273, 298.0210]), np.array([100, 15.4, 60])


def test_a_match_keeps_its_score(scale):
    for mz, heights in [(MZ, HEIGHTS), isopeak.profile(**DICLOFENAC, resolution=3e4)]:
        usual, scaled = (
            isopeak.match(mz, heights * factor, **DICLOFENAC, resolution=3e4)
            for factor in (1, scale)
        )
        assert scaled.verdict == "match"
        assert (scaled.score, scaled.evidence) == pytest.approx((usual.score, usual.evidence))


def test_a_distance_is_that_of_the_shares(scale):
    one, other = ([100, 101], np.array([900, 300]) * scale), ([100, 103], np.array([1, 1]) / scale)
    assert isopeak.distance(one, other) == pytest.approx(0.25 * 1 + 0.5 * 2)


def test_weights_are_shares(scale):
    parts = [isopeak.pattern(element, k=1) for element in ("F", "P")]
    mixed = isopeak.mix(parts, [1500 * scale, 500 * scale])
    assert mixed.probability.tolist() == pytest.approx([0.75, 0.25])


def test_fits_keep_their_shares(scale):
    mz, heights = [128.0620, 129.0688, 130.0730], np.array([628, 337, 32.5]) * scale
    mixture = isopeak.unmix(mz, heights, ["C10H8+", "C10H9+"], resolution=5e3)
    assert mixture.fractions == pytest.approx([0.7, 0.3], abs=0.002)
    mz, heights = [61.0396, 62.0367, 63.0337], np.array([49, 42, 9]) * scale
    fit = isopeak.fit_enrichment(mz, heights, "CH4N2O", tracer="15N", adduct="M+H", resolution=1e5)
    assert fit.enrichment == pytest.approx([0.3], abs=1e-5)


def test_a_screening_scales_only_its_heights_and_areas(scale):
    def screened(factor):
        scan = "BEGIN IONS\nRTINSECONDS={}\n195.0877 {}\n196.0906 {}\nEND IONS\n"
        heights = factor * np.array([0, 0, 0, 0, 10, 60, 100, 0, 60, 10, 0, 0, 0, 0])
        run = io.StringIO("".join(scan.format(time, h, h / 10) for time, h in enumerate(heights)))
        return isopeak.screen(run, ["C8H10N4O2"], adduct="M+H", resolution=3e4).to_pandas()

    scaled = screened(scale)
    scaled[["height", "area"]] /= scale
    assert scaled[["verdict", "height"]].values.tolist() == [["match", pytest.approx(100)]]
    pd.testing.assert_frame_equal(scaled, screened(1.0))
