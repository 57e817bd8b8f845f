"""The steps behind profiles, centroids and samples, each against its own definition."""

import math

import numpy as np
import pytest
from oracle import INSULIN, TITIN
from scipy import stats

import isopeak
from isopeak.engine.request import make_request
from isopeak.engine.single import numbers_of
from isopeak.runtime.memory import Budget
from isopeak.selection.problem import Limits
from isopeak.spectra import gaussians, listings, nodes, sampling, tails, transform, whole
from isopeak.spectra.instrument import checked_instrument, fwhm_at, width_range
from isopeak.spectra.tallest import Sticks

ALBUMIN = "C2934H4615N781O897S39"


def numbers(formula):
    return numbers_of(formula, None, None, make_request(k=1, isotopes="nist", purity=None))[0]


CURVE = ([400, 100, 200, 200], [1e4, 4e4, 7e4, 9e4])  # The two at 200 are averaged.


@pytest.mark.parametrize(
    ("arguments", "words", "widths"),
    [
        ((5e4, None, None), "resolution 50,000", {50: 0.001, 800: 0.016}),
        ((5e4, "orbitrap", 200), "resolution 50,000 at m/z 200", {50: 0.0005, 800: 0.032}),
        ((5e4, "fticr", 400), "resolution 50,000 at m/z 400", {50: 0.000125, 800: 0.032}),
        ((CURVE, None, None), "measured resolution", {40: 0.001, 150: 0.0025, 800: 0.08}),
    ],
)
def test_an_instruments_width_follows_its_law(arguments, words, widths):
    instrument = checked_instrument(*arguments)
    assert str(instrument) == words
    for mz, width in widths.items():
        assert [instrument.fwhm(-mz), fwhm_at(instrument, -mz)] == pytest.approx([width] * 2)


def test_a_curves_narrowest_and_widest_peaks_may_lie_within_a_range():
    instrument = checked_instrument(([100, 200, 300, 400], [1e4, 1e5, 3e3, 2e4]), None, None)
    assert width_range(instrument, 100.0, 400.0) == pytest.approx((0.002, 0.1))
    assert width_range(instrument, 50.0, 100.0) == pytest.approx((0.005, 0.01))
    assert instrument.resolution == 1.5e4


@pytest.mark.parametrize(
    ("resolution", "options", "words"),
    [
        (([100, 100], [1e4, 2e4]), {}, "two different m/z"),
        (([10, 0], [1e4, 2e4]), {}, "m/z at index 1 is 0"),
        (([[1, 2]], [[3, 4]]), {}, "two columns"),
        (([1, 2], [3, 4], [5, 6]), {}, "two columns"),
        (([10, 90], [1e4, 1e4]), {"reference_mz": 200}, "no analyzer or reference_mz"),
        (1e4, {"reference_mz": 200}, "needs an analyzer"),
        (1e4, {"analyzer": "fticr"}, "needs the m/z"),
        (2, {"analyzer": "fticr", "reference_mz": 1}, "At m/z 16.03.* between 1 and 1e"),
        (1e11, {"analyzer": "fticr", "reference_mz": 400}, "At m/z 16.03.* between 1 and 1e"),
    ],
)
def test_an_impossible_instrument_is_refused(resolution, options, words):
    with pytest.raises(ValueError, match=words):
        isopeak.centroids("CH4", resolution=resolution, **options)


@pytest.mark.parametrize("shape", ["gaussian", "lorentzian"])
@pytest.mark.parametrize("adduct", ["M+", "[M]3+"])
def test_a_lone_peak_is_drawn_as_far_and_as_finely_as_is_stated(shape, adduct):
    (centre,) = isopeak.pattern("Au3", adduct=adduct, k=1).mz
    mz, height = isopeak.profile("Au3", adduct=adduct, resolution=1e4, shape=shape)
    distances = (mz - centre) / (centre / 1e4)
    assert np.diff(distances) == pytest.approx(1 / 24)
    reach = 2.5 if shape == "gaussian" else 50
    assert reach <= -distances[0] < 1.05 * reach and reach <= distances[-1] < 1.06 * reach
    assert height.max() == pytest.approx(1, abs=1e-4)


def test_a_grid_for_valleys_is_the_same_for_nearly_equal_ranges():
    grids = [
        gaussians.ProfileGrid(1000.3 + shift, 0.0102 + shift / 1e4, 60, 2.0) for shift in (0, 2)
    ]
    one, other = map(gaussians.valley_grid, grids)
    assert one.step == other.step == 21 / 2048 and one.mz_divisor == 2
    assert one.origin % one.step == other.origin % one.step == 0
    assert 0 <= 1000.3 - one.origin < one.step
    assert one.reach == math.ceil(60 * 0.0102 / one.step)


@pytest.mark.parametrize("size", [50, 9000])
def test_weights_on_nodes_keep_their_first_four_moments(size):
    rng = np.random.default_rng(size)
    points, weights = rng.uniform(-3, 40, size), rng.random(size)
    places, values = nodes.onto_nodes(points, weights, origin=1.5, step=0.25)
    assert len(places) <= 43 * 4 + 4
    for power in range(4):
        assert values @ (1.5 + 0.25 * places) ** power == pytest.approx(weights @ points**power)


def test_a_cubic_is_read_back_from_its_nodes():
    places, positions = np.arange(-5, 9), np.array([-3.7, 0.0, 0.4, 5.99])
    cubic = np.polynomial.Polynomial([2, -3, 0.5, 0.25])
    assert nodes.from_nodes(nodes.Nodes(places, cubic(places)), positions) == pytest.approx(
        cubic(positions)
    )


@pytest.mark.parametrize(
    ("atoms", "share", "step"), [(3000, 0.0107, 1.00335484), (4, 0.0107, 1.00335484)]
)
def test_the_spread_holds_all_but_1e_15_and_little_more(atoms, share, step):
    spread = transform.spread_of(numbers(f"C{atoms}"))
    law = stats.binom(atoms, share)
    assert spread.mean == pytest.approx(12 * atoms + step * law.mean())
    lowest, highest = ((end - 12 * atoms) / step for end in (spread.low, spread.high))
    assert law.cdf(lowest - 1e-6) < 1e-15 and law.sf(highest + 1e-6) < 1e-15
    assert lowest > -1e-6 and highest < atoms + 1e-6 and law.sf(highest - 5) > 1e-15


def test_the_transform_keeps_the_moments_and_smears_a_stick_over_20_nodes():
    spread = transform.spread_of(numbers("Cl"))
    mass, values = transform.on_nodes(spread, 0.005, Budget(None))
    assert values.sum() == pytest.approx(1, abs=1e-12)
    assert values @ (mass - spread.mean) == pytest.approx(0, abs=1e-10)
    variance = 0.7576 * 0.2424 * 1.99704991**2
    assert values @ (mass - spread.mean) ** 2 == pytest.approx(variance)
    distances = np.minimum(mass - spread.low, spread.high - mass) / 0.005
    assert abs(values[abs(distances) > 21]).max(initial=0) < 1e-9
    assert transform.step_within(spread, 1.0) == pytest.approx(1.99704991 / 256)
    with pytest.raises(isopeak.TooManyPeaksError, match=r"A grid of 2,0..,... points"):
        transform.on_nodes(spread, 1e-6, Budget(100 << 20))


@pytest.mark.parametrize("least", [1, 100, 257, 1000, 123_457])
def test_a_transforms_size_is_smooth_and_barely_larger(least):
    size = transform._smooth_size(least)
    assert least < size <= 1.21 * least + 1 and (45 << 30) % size == 0


def test_a_cell_that_a_border_crosses_is_cut_at_it():
    cells = Sticks(np.array([10.0, 12.0, 14.0, 20.0]), np.array([1.0, 8.0, 2.0, 4.0]))
    mass, probability = transform.cut_at(cells, 2.0, np.array([11.5, 17.0, 25.0]))
    assert sorted(zip(mass, probability, strict=True)) == [
        (10, 1), (11.25, 2), (12.25, 6), (14, 2), (20, 4)
    ]  # fmt: skip
    negative = cells._replace(probability=-cells.probability)
    heights = [transform.height_at(negative, 2.0, np.array(b)) for b in ([], [7], [17], [9], [30])]
    assert heights == [0, 1, 4, 8, 0]


@pytest.mark.parametrize(
    ("limits", "left_out"),
    [
        (Limits(k=3), 1e-6),
        (Limits(min_relative=0.1), 1e-6),
        (Limits(min_relative=1e-7), 1e-9),
        (Limits(min_probability=1e-8), 1e-10),
        (Limits(coverage=1 - 1e-6), 1e-8),
        (Limits(min_relative=1e-12), 0),
        (Limits(), 0),
    ],
)
def test_a_first_listing_leaves_out_far_less_than_the_least_peak_wanted(limits, left_out):
    assert 1 - listings.first_listing(limits).coverage == pytest.approx(left_out, rel=1e-4, abs=0)


def test_listings_deepen_to_everything_in_twenty_steps():
    shares = [1e-6]
    while shares[-1]:
        shares.append(listings.deeper_than(shares[-1]))
    assert len(shares) <= 21 and shares[1:3] == pytest.approx([1e-9, 1e-12], rel=1e-9, abs=0)
    assert listings.listing_for(1e-20, 1e5) == Limits(min_probability=1e-20 / 1e5)


@pytest.mark.parametrize(
    ("formula", "resolution", "least", "most"),
    [
        (INSULIN, 1e5, 0, 0),
        ("C900H1400N250O270S9", 3e7, 0, 0),
        ("Sn20Xe20Nd20Dy20", 1e6, 1, 4),
        (ALBUMIN, 4e5, 1, 1),
        (TITIN, 1e5, 0, 0),
        (TITIN, 6e6, 2, 4),
    ],
)
def test_a_transform_is_made_only_where_it_is_quicker_and_as_often_as_is_needed(
    formula, resolution, least, most, monkeypatch
):
    steps = []
    on_nodes = whole.on_nodes
    monkeypatch.setattr(whole, "on_nodes", lambda *a: steps.append(a[1]) or on_nodes(*a))
    isopeak.centroids(formula, resolution=resolution)
    assert least <= len(steps) <= most
    assert steps == [steps[0] / 2**n for n in range(len(steps))]


@pytest.mark.parametrize("centre", [0.5, 3.0, 40.0, 199.5])
def test_a_tilt_moves_the_mean_where_it_is_asked(centre):
    tilting = tails._by_nucleons(numbers("Cl100"))
    tilt = tilting.tilt_to(centre)
    heavy = 0.2424 * math.exp(2 * tilt)
    share = heavy / (heavy + 0.7576)
    assert 200 * share == pytest.approx(centre, abs=0.25)
    assert tilting.moments(tilt) == pytest.approx((200 * share, 400 * share * (1 - share)))


def test_a_whole_tail_takes_few_windows(monkeypatch):
    centres = []
    trusted = tails._trusted
    monkeypatch.setattr(tails, "_trusted", lambda *a: centres.append(a[2]) or trusted(*a))
    peaks = isopeak.nominal("Br1000", coverage=1)
    law = stats.binom(1000, 0.4931)
    np.testing.assert_allclose(peaks.log_probability, law.logpmf(np.arange(1001)), 1e-10)
    assert peaks.mass == pytest.approx(78918.3376 + 1.9979521 * np.arange(1001), abs=1e-6)
    assert len(centres) < 20 and min(centres[1:]) < 500 < 1500 < max(centres[1:])


@pytest.mark.parametrize(
    ("atoms", "share"), [(10, 0.3), (5000, 0.0107), (10**6, 0.9), (10**5, 1e-6)]
)
def test_a_sample_considers_every_count_with_a_real_chance_and_few_more(atoms, share):
    counts, law = sampling._likely(atoms, share), stats.binom(atoms, share)
    assert law.cdf(counts[0] - 1) + law.sf(counts[-1]) < 1e-20
    assert counts[0] >= 0 and counts[-1] <= atoms and len(counts) < 20 * law.std() + 83


@pytest.mark.parametrize("width", [1.0, 0.25, 1e-7])
def test_bins_are_centred_and_a_peak_on_an_edge_goes_up(width):
    peaks = isopeak.pattern("C2", coverage=1)  # The first is at 24 exactly.
    binned = peaks.binned(width, centre=24 + width / 2)
    expected = 24 + width * (np.floor((peaks.mass - 24) / width) + 0.5)
    if width != 1e-7:
        assert binned.mass[0] == 24 + width / 2
    assert binned.mass == pytest.approx(expected, abs=1.1e-7)
    assert binned.probability.tolist() == peaks.probability.tolist()
    with pytest.raises(ValueError, match="cannot be counted"):
        peaks.binned(1e-320)
