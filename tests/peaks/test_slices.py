"""Every slice of a result works wherever the result does, and as a copy of those peaks would."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import isopeak

SLICES = [slice(None, None, -1), slice(None, None, 2), slice(-2, 0, -3), slice(2, 9), slice(1)]
RESULTS = {
    "layers": lambda: isopeak.pattern("C14H11Cl2NO2", adduct="M+H", k=20, compositions=True),
    "mass": lambda: isopeak.pattern("C14H11Cl2NO2", adduct="M+2H", k=20, order="mass"),
    "underflow": lambda: isopeak.pattern("C400", charge=1, coverage=1, order="probability"),
    "nominal": lambda: isopeak.nominal("C14H11Cl2NO2", adduct="M+H", k=12),
    "batch": lambda: isopeak.patterns(["CH4", "SnCl2", "S8"], charge=1, k=15)[::-1][1],
    "mixture": lambda: isopeak.mix([isopeak.pattern(f, charge=1, k=9) for f in ("SnH", "Sn")]),
}


def arrays(peaks):
    return [peaks.mz, peaks.probability]


USES = {
    "centroids": lambda p: arrays(p.centroids(resolution=2e4)),
    "lorentzian": lambda p: arrays(p.centroids(resolution=2e4, shape="lorentzian")),
    "profile": lambda p: p.profile(resolution=5e3),
    "binned": lambda p: arrays(p.binned(1.0)),
    "distance": lambda p: [isopeak.distance(p, ([100.0], [1.0]))],
    "mix": lambda p: arrays(isopeak.mix([p, p])),
    "pickle": lambda p: arrays(pickle.loads(pickle.dumps(p))),
    "table": lambda p: [p.to_pandas()["relative"], p.relative, p.log_probability],
    "slice": lambda p: arrays(p[::-1].centroids(resolution=1e3)),
}


@pytest.mark.parametrize("result", RESULTS)
def test_a_slice_is_as_good_as_a_list_of_its_places(result, tmp_path):
    whole = RESULTS[result]()
    for which in SLICES:
        part, listed = whole[which], whole[list(range(len(whole))[which])]
        assert part.mass.tolist() == whole.mass.tolist()[which]
        for name, use in USES.items():
            for found, expected in zip(use(part), use(listed), strict=True):
                np.testing.assert_array_equal(found, expected, err_msg=f"{name} of {which}")
        part.write(tmp_path / "part.csv")
        assert len((tmp_path / "part.csv").read_text().splitlines()) == 1 + len(part)
    assert whole[::-2].plot(ax=Figure().add_subplot(), resolution=1e4).has_data()


def test_reversed_peaks_have_the_same_centroids():
    peaks = isopeak.pattern("C14H11Cl2NO2", k=20)
    found, expected = (p.centroids(resolution=1e4) for p in (peaks[::-1], peaks))
    np.testing.assert_allclose(arrays(found), arrays(expected), 1e-14)


@pytest.mark.filterwarnings("error")
def test_a_slice_of_peaks_too_rare_for_a_float_keeps_their_ratios():
    tail = isopeak.pattern("C400", coverage=1, order="probability")[-2:]
    ratio = 0.0107 / (400 * 0.9893)  # Of 13C400 to 13C399.
    assert tail.probability.tolist() == [0, 0]
    assert tail.to_pandas()["relative"].tolist() == pytest.approx([1, ratio])
    moved = isopeak.distance(tail, ([tail.mass[0]], [1.0]))
    assert moved == pytest.approx(1.00335484 * ratio / (1 + ratio))


@pytest.mark.filterwarnings("error")
def test_an_empty_slice_gives_empty_results():
    empty = isopeak.pattern("CH3Cl", k=5, compositions=True)[3:1:2]
    assert len(empty.centroids(resolution=1e4)) == len(empty.binned(1.0)) == 0
    assert len(empty.profile(resolution=1e4)[0]) == len(empty.to_pandas()) == 0
    assert empty.labels() == [] and empty.coverage == 0
