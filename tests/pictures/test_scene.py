"""What a picture shows, whichever library draws it. The pictures are small enough to work out."""

import numpy as np
import pytest
from pytest import approx

from isopeak.pictures.lettering import caption, percent, typeset, typeset_isotopes
from isopeak.pictures.picture import (
    Elution,
    Fit,
    Mirror,
    Picture,
    Stack,
    error_labels,
    mirror_spans,
    outline,
    skyline,
    stack_parts,
    tallest,
)
from isopeak.pictures.scene import scene_labels, scene_of


def curve(points):
    return np.array(list(points), float), np.array(list(points.values()), float)


def scene(peaks, charge=1, names=None, **more):
    def names_of(places):
        return [names[place] if names else "" for place in places]

    picture = Picture("", charge, *curve(peaks), names_of, **more)
    return scene_of(picture, picture.mz.argsort())


def mirror(peaks, errors=None):
    mz, height = curve(peaks)
    found = ["found"] * len(mz)
    errors = np.zeros(len(mz)) if errors is None else np.array(errors)
    return Mirror("", mz, height, found, mz, height, found, found, errors)


@pytest.mark.parametrize(
    ("letter", "given", "text"),
    [
        (typeset, ["[2M+2H]2+"], "[2M+2H]²⁺"),
        (typeset, ["[13C]2Ca(OH)2[25Mg]"], "¹³C₂Ca(OH)₂²⁵Mg"),
        (typeset_isotopes, ["13C12 34S1"], "¹³C₁₂ ³⁴S"),
        (caption, ["C2H6O", "[M+H]+"], "C₂H₆O [M+H]⁺"),
        (caption, ["C1CCCCC1", ""], "C1CCCCC1"),
        (caption, ["c1ccccc1", ""], "c1ccccc1"),
        (percent, [1 - 1e-15], "all"),
        (percent, [0.99999], "over 99.99%"),
        (percent, [0.99961], "99.96%"),
        (percent, [0.12345], "12.3%"),
    ],
)
def test_text_is_typeset_only_where_its_digits_are_counts(letter, given, text):
    assert letter(*given) == text


@pytest.mark.parametrize("charge", [1, -3])
def test_a_cluster_is_summed_at_its_mean(charge):
    step = 1 / abs(charge)
    drawn = scene({100 + 1.1 * step: 0.3, 100: 0.4, 100 + 0.9 * step: 0.2}, charge)
    (bars,) = drawn.bars
    assert bars.mz == approx([100, 100 + 1.02 * step])
    assert bars.height == approx([0.8, 1])
    assert drawn.height == approx([0.8, 0.4, 0.6])
    assert drawn.span() == approx((100 - step / 2, 100 + 1.6 * step))


def test_a_mixture_is_summed_where_its_peaks_lie_close():
    drawn = scene({100: 0.1, 100.02: 0.3, 100.3: 0.2, 120: 0.1}, is_mixture=True)
    assert drawn.sums.mz == approx([100.015, 100.3, 120])
    assert drawn.sums.height == approx([1, 0.5, 0.25])


@pytest.mark.parametrize(("second", "bars"), [(0.004, 0), (0.006, 1)])
def test_sums_are_drawn_if_they_exceed_the_sticks_by_a_hundredth(second, bars):
    assert len(scene({100: 0.5, 101: 0.1, 101.01: second}).bars) == bars


def test_the_span_holds_what_is_visible_and_a_margin():
    assert scene({100: 0.5, 200: 0.002, 300: 0.0005}).span() == approx((93, 207))
    assert scene({100: 0.5}, profile=curve({90: 0.1, 190: 0.5})).span() == approx((83, 197))


@pytest.mark.parametrize(
    ("stick", "behind", "factor"),
    [
        (0.09, "envelope", 1),
        (0.07, "envelope", 5),
        (0.04, "envelope", 10),
        (0.02, "envelope", 20),
        (0.02, "profile", 1),
        (0.008, "profile", 50),
    ],
)
def test_low_sticks_are_magnified_by_a_round_factor_to_half_at_most(stick, behind, factor):
    drawn = scene({100: stick / 2}, **{behind: curve({100: 0.5})})
    assert drawn.height == approx([stick * factor])
    assert drawn.name == ("peaks" if factor == 1 else f"peaks, × {factor}")


def test_low_sticks_are_not_magnified_beside_their_tall_sum():
    drawn = scene({100 + n / 1000: 0.01 for n in range(20)})
    assert drawn.height == approx([0.05] * 20)


def test_a_cluster_is_named_for_a_stick_that_is_half_of_it_and_else_for_its_mean():
    peaks = {100: 0.2, 101: 0.1, 101.01: 0.3, 102: 0.11, 102.01: 0.1, 102.02: 0.11, 103: 1e-4}
    drawn = scene(peaks, names=["monoisotopic", "15N1", "13C1", "a", "b", "c", "d"])
    labels = [
        (101.01, approx(1), ["101.0100", "¹³C"]),
        (approx(102.01), approx(0.8), ["102.010"]),
        (100, approx(0.5), ["100.0000", "mono"]),
    ]
    assert scene_labels(drawn, 8) == labels
    assert scene_labels(drawn, 2) == labels[:2]


def test_a_magnified_stick_is_no_greater_a_part_of_its_cluster():
    drawn = scene({100: 0.001, 100.01: 0.001, 100.02: 0.001}, profile=curve({100: 0.5}))
    assert [label.lines for label in scene_labels(drawn, 8)] == [["100.010"]]


def test_an_envelope_that_dwarfs_the_sticks_is_labelled_at_its_top():
    envelope = curve({100: 0.2, 101: 0.5, 102: 0.3})
    assert scene_labels(scene({100: 0.2}, envelope=envelope), 8) == [(101, 1, ["101.000"])]
    assert scene_labels(scene({102: 0.3}, envelope=envelope), 8) == [(102, 0.6, ["102.0000"])]


def test_thinning_keeps_the_extremes_of_each_column():
    mz = np.array([10, 10.5, 11.5, 12, 13, 13.5, 18])  # Five columns are 2 wide, and two are empty.
    height = np.array([0.2, 0.5, 0.3, 0.9, 0.4, 0.1, 0.6])
    assert skyline(mz, height, 5).tolist() == [1, 3, 6]
    assert skyline(mz[::-1], height, 7).tolist() == [6, 5, 4, 3, 2, 1, 0]
    assert len(skyline(np.full(7, 10.0), height, 5)) == 1
    assert outline(mz, height, 5)[0].tolist() == [10, 10.5, 12, 13.5, 18]
    assert outline(mz, height, 7)[0].tolist() == mz.tolist()
    assert tallest(height, 3).tolist() == [3, 6, 1]
    assert tallest(height[:3], 5).tolist() == [1, 2, 0]


def test_mirrors_within_one_unit_share_a_span():
    plots = [mirror({100: 1, 104: 1}), mirror({104.8: 1, 110: 1}), mirror({111.2: 1})]
    assert np.ravel(mirror_spans(plots)) == approx([99.3, 110.7, 99.3, 110.7, 111, 111.4])


@pytest.mark.parametrize(
    ("mz", "height", "is_labelled"),
    [(100.8, 0.95, False), (101.2, 0.95, True), (100.8, 0.5, True), (100.4, 0.5, False)],
)
def test_an_error_gives_way_to_that_of_a_taller_peak(mz, height, is_labelled):
    plot = mirror({mz: height, 100: 1, 120: 0.1}, errors=[1.5, -2.5, np.nan])
    labels = [(100, 1, "−2.5 ppm"), (mz, height, "+1.5 ppm")]
    assert error_labels(plot, across=20) == labels[: 1 + is_labelled]  # Each is 1 wide.


def test_an_error_stands_on_the_measured_peak_that_has_it():
    mz, height = curve({99.9996: 0.2, 100: 0.3, 100.0004: 0.7})
    plot = mirror({100: 1}, errors=[4.0])._replace(measured_mz=mz, measured_height=height)
    assert error_labels(plot, across=10) == [(100, 0.7, "+4.0 ppm")]


def test_only_unrelated_peaks_and_neighbours_run_off_the_top():
    plot = mirror({100: 1.5, 101: 9})._replace(measured_status=["unexplained", "unrelated"])
    assert (plot.top, mirror({100: 0.4}).top) == (1.5, 1)
    heights = np.array([[90.0, 20, 50, 80], [0, 30, 10, 0]])
    assert Elution("", np.arange(4.0), np.ones(2), heights, 0.5, 2.5).top == approx(55)


def test_a_fit_is_scaled_and_loses_what_is_too_small_to_see():
    mz, measured = curve({100: 200, 101: 0.2, 102: 0, 104: 50})
    parts = np.array([[150, 30], [0.1, 0.1], [0.3, 0.3], [0, 40]])
    fit = Fit("", ["a", "b"], mz, measured, parts, *curve({103: 20})).visible()
    assert (fit.mz.tolist(), fit.measured.tolist()) == ([100, 102, 104], [1, 0, 0.25])
    assert fit.parts.ravel() == approx([0.75, 0.15, 0.0015, 0.0015, 0, 0.2])
    assert fit.stray_height == approx([0.1])
    widths = [fit._replace(mz=mz).bar_width for mz in (fit.mz, np.ones(1), np.arange(51.0))]
    assert widths == approx([4 / 40, 1 / 40, 50 / 102])


def parts_of(*samples):
    stack = Stack("", [], [f"M+{n}" for n in range(len(samples[0]))], np.array(samples))
    return {name: (colour, shares.tolist()) for name, colour, shares in stack_parts(stack)}


def test_a_species_has_the_same_colour_in_every_stack_of_up_to_13():
    full = parts_of([0.0] + [1 / 12] * 12)
    sparse = parts_of([0.5, 0, 0.5] + [0] * 10, [0.2, 0.0005, 0.8] + [0] * 10)
    assert sparse == {"M+0": ("#cccccc", [0.5, 0.2]), "M+2": (full["M+2"][0], [0.5, 0.8])}
    assert len({colour for colour, _ in full.values()}) == 12


def test_species_past_the_twelve_greatest_are_summed():
    parts = parts_of([0.06, 0.01, 0.02] + [0.08] * 11)
    assert list(parts) == ["M+0", *(f"M+{n}" for n in range(3, 14)), "others"]
    assert parts["others"][1] == approx([0.03])
    assert len({colour for colour, _ in parts.values()}) == 13
