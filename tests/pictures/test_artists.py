"""What is put on Matplotlib's axes, read from its artists."""

import itertools

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from pytest import approx

import isopeak
from isopeak.pictures.axes import new_axes, new_axes_pair
from isopeak.pictures.drawing import draw_pattern
from isopeak.pictures.fits import draw_fit, draw_hit, draw_mirror, draw_stack
from isopeak.pictures.picture import PALETTE, Elution, Fit, HitPicture, Mirror, Picture, Stack

NAME = "$x^$"  # As mathematics, this cannot be drawn.


def curve(points):
    return np.array(list(points), float), np.array(list(points.values()), float)


def bare_axes():
    """Axes of 720 by 360 points, with no layout to work out."""
    figure = Figure((10, 5), dpi=100)
    figure.draw_without_rendering = lambda: None
    return FigureCanvasAgg(figure).figure.add_axes((0, 0, 1, 1))


def drawn(peaks, charge=1, ax=None, name=None, **more):
    ax = ax or bare_axes()
    picture = Picture(NAME, charge, *curve(peaks), lambda places: [""] * len(places), **more)
    draw_pattern(picture, ax, name=name)
    return ax


def tips(line):
    x, y = line.get_data()
    assert (x[::3] == x[1::3]).all() and not y[::3].any() and np.isnan(y[2::3]).all()
    return dict(zip(x[1::3].round(6).tolist(), y[1::3].round(6).tolist(), strict=True))


def bars(container):
    """The middle, foot and height of each."""
    return np.ravel([(bar.get_center()[0], bar.get_y(), bar.get_height()) for bar in container])


def texts(artists):
    return [text.get_text() for text in artists]


def entries(ax):
    return texts(ax.get_legend().get_texts())


def assert_legible(ax):
    box = ax.get_legend()
    names = [ax.title, *box.get_texts()]
    assert not any(text.get_parse_math() for text in names)
    assert all(text.get_fontsize() >= 7 for text in [*names, *ax.texts, *ax.get_xticklabels()])
    assert all(line.get_linewidth() >= 0.5 and line.get_alpha() != 0 for line in ax.lines)
    assert all(line.get_markersize() >= 3 for line in ax.lines)
    assert all(patch.get_alpha() != 0 and patch.get_width() > 0 for patch in ax.patches)
    assert all(0.5 <= line.get_linewidth() <= 6 for line in box.get_lines())
    assert box.handlelength > 0 and not box.get_frame_on()  # A frame would hide peaks.
    assert [side for side in ax.spines if ax.spines[side].get_visible()] == ["left", "bottom"]


def test_new_axes_are_a_wide_figure_of_one_or_two():
    from matplotlib import pyplot

    with rc_context({"backend": "agg"}):
        one, (left, right) = new_axes(), new_axes_pair()
        for ax in (one, left):
            pyplot.close(ax.figure)
    assert left.figure.axes == [left, right] and left.bbox.x1 < right.bbox.x0
    assert one.figure.get_figwidth() > one.figure.get_figheight() > 4


def test_a_pattern_has_its_sticks_over_its_sums_and_profile():
    profile = curve({90: 0, 99: 0, 100: 0.5, 101: 0.3, 102: 0, 110: 0})
    ax = drawn({100: 0.4, 101: 0.01, 101.031: 0.3}, profile=profile, profile_name="profile")
    sticks, sums, outline = ax.lines[:3]
    assert tips(sticks) == {100: 0.8, 101: 0.02, 101.031: 0.6}
    assert tips(sums) == {100: 0.8, 101.03: 0.62}
    assert outline.get_xydata().tolist() == [[99, 0], [100, 1], [101, 0.6], [102, 0]]
    assert sticks.zorder > outline.zorder > sums.zorder
    assert sticks.get_color() == sums.get_color() != outline.get_color()
    assert entries(ax) == ["peaks", "sum of each cluster", "profile"]
    assert [*ax.get_xlim(), *ax.get_ylim()] == approx([99.5, 101.531, 0, 1.3])
    assert ax.get_yticks() == approx([0, 0.2, 0.4, 0.6, 0.8, 1])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("m/z", "relative intensity")
    assert not ax.xaxis.get_major_formatter().get_useOffset()
    assert_legible(ax)


def test_sticks_alone_need_no_legend_and_two_patterns_have_an_entry_each():
    ax = drawn({100: 0.6, 101: 0.3})
    assert ax.get_legend() is None and texts(ax.texts) == ["100.0000", "101.0000"]
    ax = drawn({100: 0.6, 101: 0.3}, name="first")
    drawn({90: 0.2, 91: 0.1}, ax=ax, profile=curve({90: 0.2}), profile_name="profile")
    assert entries(ax) == ["first", NAME] and ax.get_title() == ""
    assert texts(ax.texts) == ["100.0000", "90.0000"]
    assert ax.get_xlim() == approx((89.5, 101.5))
    first, second = ax.get_legend().get_lines()
    assert first.get_color() != second.get_color()


@pytest.mark.parametrize(("last", "width"), [(150, 0.6 * 720 / 57 / 2), (101, 9), (900, 0.6)])
def test_a_bar_takes_six_tenths_of_a_cluster_within_bounds(last, width):
    ax = drawn({100: 0.4, 100.01: 0.02, last: 0.3}, charge=2)
    assert ax.lines[1].get_linewidth() == approx(width)


def test_crowded_sticks_are_thinner():
    few, many = (drawn({100 + n / 1e4: 1e-3 for n in range(size)}, name="a") for size in (9, 1000))
    assert few.lines[0].get_linewidth() > many.lines[0].get_linewidth() > 0


@pytest.mark.parametrize(
    ("peaks", "more", "shown"),
    [
        ({100: 0.5, 101: 0.2, 101.01: 0.03}, {}, {101: 1, 101.01: 0.15}),
        ({100: 0.5, 101: 0.2, 101.01: 0.01}, {}, None),
        ({100: 0.5, 101: 0.002, 101.01: 0.002}, {}, None),
        ({100: 0.5, 101: 0.2, 101.001: 0.1}, {"is_mixture": True}, None),
        ({100: 0.5, 101: 0.2, 101.01: 0.1}, {"name": "a"}, None),
        ({100: 0.3, 100.01: 0.04, 101: 0.1, 101.01: 0.05}, {}, {101: 1, 101.01: 0.5}),
        ({100: 0.4, 100.25: 0.2, 100.26: 0.1, 100.5: 0.2}, {"charge": 4}, {100.25: 1, 100.26: 0.5}),
        ({100 + n / 1e4: 1e-3 for n in range(600)}, {}, None),
    ],
)
def test_the_inset_is_of_the_visible_cluster_whose_second_peak_is_tallest(peaks, more, shown):
    insets = drawn(peaks, **more).child_axes
    assert [tips(inset.lines[0]) for inset in insets] == ([shown] if shown else [])


def test_an_inset_frames_its_visible_sticks_and_covers_no_tall_one():
    ax = drawn({100: 0.5, 101: 0.1, 101.04: 0.2, 101.2: 0.001, 102: 0.3, 103: 0.05})
    (inset,) = ax.child_axes
    assert [*inset.get_xlim(), *inset.get_ylim()] == approx([100.99, 101.05, 0, 1.45])
    assert inset.get_title() == "fine structure near 101.04"
    assert texts(inset.texts) == ["101.0400", "101.0000"]
    assert min(text.get_fontsize() for text in [inset.title, *inset.get_xticklabels()]) >= 7
    assert not inset.xaxis.get_major_formatter().get_useOffset()
    assert 3 <= len(inset.get_xticks()) <= 6 and inset.lines[0].get_linewidth() > 1
    assert ax.get_xlim() == approx((99.5, 99.5 + 2.5 / 0.58))  # The last tall stick is at 102.
    assert inset.bbox.x0 > ax.transData.transform((102, 0))[0]
    assert inset.bbox.y0 > ax.transData.transform((0, 0.42))[1]
    assert inset.bbox.x1 < ax.bbox.x1 and inset.bbox.y1 < ax.bbox.y1
    assert inset.bbox.width > ax.bbox.width / 4 and inset.bbox.height > ax.bbox.height / 4


@pytest.mark.parametrize(
    ("valley", "crest", "top"), [(0.1, 0.3, 1.5), (0.2, 0.3, 1), (0.1, 0.9, 1)]
)
def test_an_inset_has_the_profile_unless_that_is_flat_or_dwarfs_the_sticks(valley, crest, top):
    profile = curve({101: crest, 101.02: valley, 101.04: crest})
    ax = drawn({101: 0.1, 101.04: 0.2}, profile=profile, profile_name="profile")
    (inset,) = ax.child_axes
    solid = [line for line in inset.lines if line.get_linestyle() == "-" and line.get_linewidth()]
    assert len(solid) == (2 if top > 1 else 1)
    assert inset.get_ylim()[1] == approx(1.45 * top)


@pytest.mark.parametrize("seed", range(4))
def test_a_label_lies_within_the_axes_just_above_all_that_is_under_it(seed):
    random = np.random.default_rng(seed)
    mz = 100 + random.choice(40, 14, replace=False)
    heights = random.uniform(0.05, 1, 14)
    ax = drawn(dict(zip(mz, heights / 20, strict=True)))
    x, y = ax.transData.transform(np.column_stack([mz, heights / heights.max()])).T
    boxes = [text.get_window_extent() for text in ax.texts]
    gap = ax.bbox.height / 70
    assert len(boxes) >= 3 and ax.texts[0].get_text() == f"{mz[heights.argmax()]:.4f}"
    for n, (text, box, leader) in enumerate(zip(ax.texts, boxes, ax.lines[1:], strict=True)):
        (own,) = np.flatnonzero(mz == float(text.get_text()))
        assert box.intervalx.mean() == approx(x[own], abs=0.5) and box.y1 <= ax.bbox.y1
        under = [*y[abs(x - x[own]) < box.width / 2 + gap]]
        under += [other.y1 for other in boxes[:n] if box.padded(2 * gap, 1e4).overlaps(other)]
        assert box.y0 == approx(max(under) + gap, abs=0.5)
        assert box.y0 - y[own] <= ax.bbox.height / 3
        ends = ax.transData.transform(leader.get_xydata()).ravel()
        assert ends == approx([x[own], y[own], x[own], box.y0], abs=0.5)
        assert not any(other.x0 < x[own] < other.x1 for other in boxes[:n])
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_a_label_at_an_edge_moves_inwards():
    ax = bare_axes()
    ax.set_position((0.1, 0, 0.3, 1))
    drawn({10_000: 0.5, 10_100: 0.3}, ax=ax)
    left, right = (text.get_window_extent() for text in ax.texts)
    gap = ax.bbox.height / 70
    assert (left.x0, right.x1) == approx((ax.bbox.x0 + gap, ax.bbox.x1 - gap), abs=0.5)


@pytest.mark.parametrize(("height", "count"), [(0.6, 2), (0.4, 1)])
def test_a_label_is_left_out_if_it_would_stand_far_above_its_stick(height, count):
    # The second is so near the first that its label must go above that one's.
    ax = drawn({100: 0.02, 150: 0.8 / 4, 154: height / 4, 200: 1 / 4})
    assert sum(text.startswith("15") for text in texts(ax.texts)) == count


def test_a_label_is_left_out_if_it_would_lie_under_the_legend():
    with rc_context({"legend.borderpad": 6}):
        assert not drawn({100: 0.5, 200: 0.1}, name="a").texts
    assert drawn({100: 0.5, 200: 0.1}, name="a").texts


@pytest.mark.parametrize(("k", "has_envelope"), [(3, True), (4, False)])
def test_peaks_of_under_99_percent_stand_before_the_whole_envelope(k, has_envelope):
    ax = isopeak.pattern("Cl4", k=k).plot(ax=bare_axes())  # They cover 95.3% and 99.7%.
    assert ("whole envelope" in [line.get_label() for line in ax.lines]) == has_envelope


def test_a_mirror_has_margins_and_room_for_twelve_errors_across():
    side = (*curve({100: 1, 100.9: 0.99, 101.1: 0.98, 112: 0.5}), ["found"] * 4)
    ax = bare_axes()
    draw_mirror(Mirror("", *side, *side, [""] * 4, np.zeros(4)), ax)
    assert [text.xy[0] for text in ax.texts] == [100, 101.1, 112]
    assert ax.get_xlim() == approx((99.16, 112.84))


def test_a_hit_has_its_chromatograms_beside_its_mirror():
    heights = np.array([[1, 20, 3], [0, 5, 1]])
    elution = Elution(NAME, np.arange(3.0), np.array([100, 102.5]), heights, 0.5, 2)
    measured = (*curve({100.0002: 2, 110: 0.5}), ["found", "unexplained"])
    expected = (*curve({100: 1, 102: 0.25}), ["found", "missing"])
    mirror = Mirror(NAME, *measured, *expected, ["", ""], np.array([2, np.nan]))
    left, right = bare_axes(), bare_axes()
    draw_hit(HitPicture(elution, mirror), (left, right))

    assert [line.get_ydata().tolist() for line in left.lines] == heights.tolist()
    assert entries(left) == ["m/z 100.0000", "m/z 102.5000"]
    assert [(band.get_x(), band.get_width()) for band in left.patches] == [(0.5, 1.5)]
    assert left.get_ylim() == approx((0, 22))

    sticks = [tips(line) for line in right.lines if line.get_label() in entries(right)]
    assert sticks == [{100.0002: 2}, {110: 0.5}, {100: -1}, {102: -0.25}]
    crosses = [line.get_xydata().tolist() for line in right.lines if line.get_marker() == "x"]
    assert crosses == [[[110, 0.5]], [[102, -0.25]]]
    assert list(right.lines[-1].get_ydata()) == [0, 0]
    (error,) = right.texts
    assert (error.get_text(), error.xy) == ("+2.0 ppm", (100, 2))
    assert error.xyann[0] == 0 < error.xyann[1]
    assert [*right.get_xlim(), *right.get_ylim()] == approx([98.502, 111.498, -1.1, 2.3])
    assert right.yaxis.get_major_formatter()(-0.5) == "0.50"
    assert_legible(left)
    assert_legible(right)


@pytest.mark.parametrize(("part", "top"), [(150, 1.25), (210, 1.5)])
def test_a_fit_stacks_its_species_under_the_measured_peaks(part, top):
    ax = bare_axes()
    parts = np.array([[part, 30], [10, 40]])
    draw_fit(Fit(NAME, [NAME, "b"], *curve({100: 200, 104: 0}), parts, *curve({103: 20})), ax)
    first, second = map(bars, ax.containers)
    assert first == approx([100, 0, part / 200, 104, 0, 0.05])
    assert second == approx([100, part / 200, 0.15, 104, 0.05, 0.2])
    sticks, dots, strays = ax.lines
    assert (tips(sticks), tips(strays)) == ({100: 1, 104: 0}, {103: 0.1})
    assert dots.get_xydata().tolist() == [[100, 1]]
    assert ax.get_ylim() == approx((0, top))
    assert_legible(ax)


def test_fractions_are_stacked_in_the_order_of_their_legend():
    ax = bare_axes()
    fractions = np.array([[0.9, 0.1], [0.3, 0.7]])
    draw_stack(Stack(NAME, [NAME, "b"], ["M+0", "M+1"], fractions), ax)
    first, second = map(bars, ax.containers)
    assert [*first, *second] == approx([0, 0, 0.9, 1, 0, 0.3, 0, 0.9, 0.1, 1, 0.3, 0.7])
    assert entries(ax) == ["M+1", "M+0"] and ax.get_title() == NAME
    assert [*ax.get_xlim(), *ax.get_ylim()] == approx([-0.6, 1.6, 0, 1])
    name = ax.get_xticklabels()[0]
    assert (name.get_text(), name.get_rotation(), name.get_parse_math()) == (NAME, 90, False)
    box = ax.get_legend().get_window_extent()
    assert box.x0 > ax.bbox.x1 and ax.bbox.y0 < box.y0 < box.y1 < ax.bbox.y1
    assert_legible(ax)


def test_of_over_30_samples_every_other_is_named():
    ax, samples = bare_axes(), [f"s{n}" for n in range(31)]
    draw_stack(Stack("", samples, ["M+0"], np.zeros((31, 1))), ax)
    assert texts(ax.get_xticklabels()) == samples[::2] and ax.get_legend() is None


def test_patterns_take_the_colours_in_turn_whatever_else_the_axes_hold():
    ax = bare_axes()
    ax.axhline(0.5)
    drawn({100: 0.5}, ax=ax, name="a")
    assert ax.get_title().startswith(NAME) and ax.get_xlim() == approx((99.5, 100.5))
    drawn({101: 0.5}, ax=ax, name="b")
    assert tuple(line.get_color() for line in ax.get_legend().get_lines()) == PALETTE[:2]
