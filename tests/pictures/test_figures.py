"""Plotly's figures, read as the dictionaries that they are."""

import json
import re

import numpy as np
import pytest
from pytest import approx

from isopeak.pictures.figures import (
    elution_figure,
    fit_figure,
    mirror_figure,
    pattern_figure,
    stack_figure,
)
from isopeak.pictures.page import page, report_page
from isopeak.pictures.picture import Elution, Fit, HitPicture, Mirror, Picture, SeenPeaks, Stack
from isopeak.pictures.seen_figure import seen_figure
from isopeak.pictures.traces import new_figure, with_wrapped_title


def curve(points):
    return np.array(list(points), float), np.array(list(points.values()), float)


def picture(peaks, title="a", charge=1, **more):
    return Picture(title, charge, *curve(peaks), lambda places: ["13C2"] * len(places), **more)


def seen(peaks, title="a", charge=1, **more):
    return SeenPeaks(title, "centroids", charge, *curve(peaks), ["13C2"] * len(peaks), **more)


MIRROR = Mirror(
    "mirror",
    *curve({100.0002: 1.5, 103: 9}),
    ["found", "unrelated"],
    *curve({100: 1, 102: 0.25}),
    ["found", "missing"],
    ["12C1", "37Cl1"],
    np.array([2, np.nan]),
)
ELUTION = Elution(
    "elution", np.arange(3.0), np.array([100, 102.5]), np.array([[1, 20.26, 3], [0, 5, 1]]), 0.5, 2
)
FIT = Fit(
    "fit",
    ["<a>", "b"],
    *curve({100: 200, 104: 50}),
    np.array([[150, 30], [0, 40]]),
    *curve({103: 20}),
)
STACK = Stack("stack", ["1", "<2>"], ["M+0", "M+1"], np.array([[0.9, 0.1], [0.3, 0.7]]))
WITH_PROFILE = {"profile": curve({99.9: 0.1, 100: 0.5}), "profile_name": "profile"}
FINE = picture({100: 0.4, 101: 0.1, 101.01: 0.2}, **WITH_PROFILE)


def points(figure):
    """The points of each trace that is seen: for sticks, their tips."""
    found = {}
    for trace in figure["data"]:
        x, y = trace["x"], trace["y"]
        if None in y:
            assert (x[::3], set(y[::3]), set(x[2::3] + y[2::3])) == (x[1::3], {0}, {None})
            x, y = x[1::3], y[1::3]
        if "text" not in trace:
            found[trace["name"]] = dict(zip(x, y, strict=True))
    return found


def hovers(figure):
    tips = [trace for trace in figure["data"] if "text" in trace]
    return [tip for one in tips for tip in zip(one["x"], one["y"], one["text"], strict=True)]


def labels(figure):
    return [(note["x"], note["y"], note["text"]) for note in figure["layout"]["annotations"]]


def in_legend(figure):
    return [trace["name"] for trace in figure["data"] if trace.get("showlegend", True)]


def colours(figure):
    return [(trace.get("line") or trace["marker"])["color"] for trace in figure["data"]]


def ranges(figure):
    return [*figure["layout"]["xaxis"]["range"], *figure["layout"]["yaxis"]["range"]]


def titles(figure):
    layout = figure["layout"]
    return [part["title"]["text"] for part in (layout, layout["xaxis"], layout["yaxis"])]


@pytest.mark.parametrize(
    "figure",
    [
        lambda: pattern_figure([FINE._replace(envelope=curve({100: 0.4, 101: 0.45}))]),
        lambda: seen_figure([seen({100: 100}, **WITH_PROFILE)], None, 1000),
        lambda: mirror_figure(MIRROR, (99, 104)),
        lambda: elution_figure(ELUTION),
        lambda: fit_figure(FIT),
    ],
)
def test_every_trace_is_visible_and_every_text_legible(figure):
    figure = figure()
    layout = figure["layout"]
    for trace in figure["data"]:
        width = trace.get("line", trace)["width"]
        assert (width == 0) if "text" in trace else (width > 0)
        assert trace.get("opacity", 1) > 0.1
    for text in [layout["title"], *layout.get("annotations", [])]:
        assert text["font"]["size"] >= 10 and not text.get("showarrow")
    for axis in (layout["xaxis"], layout["yaxis"]):
        assert axis["showline"] and axis["automargin"]
    assert layout["showlegend"] and min(layout["margin"].values()) >= 10
    assert layout["legend"]["y"] == 0  # At the foot, clear of the title.
    assert layout["yaxis"]["fixedrange"]  # So that a drag zooms in m/z alone.
    assert not layout["xaxis"]["showgrid"] and not layout["xaxis"]["zeroline"]  # Like sticks.


def test_a_pattern_has_its_sticks_sums_and_profile_on_one_scale():
    figure = pattern_figure([FINE])
    assert points(figure) == {
        "sum of each cluster": {100: 0.8, 101.0066667: 0.6},
        "profile": {99.9: 0.2, 100: 1},
        "peaks": {100: 0.8, 101: 0.2, 101.01: 0.4},
    }
    assert hovers(figure)[1] == (101, 0.2, "¹³C₂<br>probability 0.1")
    assert in_legend(figure) == ["sum of each cluster", "profile", "peaks"]
    assert titles(figure)[:2] == ["a<br>3 peaks, with 70% of the probability", "m/z"]
    assert ranges(figure) == approx([99.4, 101.51, 0, 1.15])
    assert labels(figure) == [
        (100, 1, "100.0000<br>¹³C₂"),
        (101.01, approx(0.6), "101.0100<br>¹³C₂"),
    ]
    assert colours(figure)[0] == colours(figure)[2] != colours(figure)[1]


def test_patterns_that_share_axes_have_a_colour_a_scale_and_an_entry_each():
    figure = pattern_figure([FINE, picture({110: 0.01}, "b")])
    assert in_legend(figure) == ["a", "b"] and titles(figure)[0] == ""
    assert [trace["legendgroup"] for trace in figure["data"]] == list("aaaabb")
    assert len(set(colours(figure)[:4])) == 1 and len(set(colours(figure))) == 2
    assert points(figure)["b"] == {110: 1}
    assert ranges(figure)[:2] == approx([99.4, 110.5])


def test_a_pattern_of_no_peaks_has_empty_axes():
    figure = pattern_figure([picture({}, charge=0)])
    assert (figure["data"], labels(figure), ranges(figure)[:2]) == ([], [], [0, 1])
    assert titles(figure)[1] == "mass (Da)"


@pytest.mark.parametrize(("pixels", "width"), [(2280, 6), (9000, 12), (200, 0.8)])
def test_a_bar_takes_six_tenths_of_a_cluster_within_bounds(pixels, width):
    wide = picture({100: 0.4, 100.01: 0.2, 200: 0.3}, charge=2)  # Its span is 114.
    bars = pattern_figure([wide], pixels=pixels)["data"][0]
    assert (bars["line"]["width"], bars["meta"]) == (approx(width), {"spacing": 0.5})


def test_a_crowded_pattern_keeps_its_tallest_peaks_in_order():
    random = np.random.default_rng(1)
    mz, heights = 100 + random.permutation(20_400) / 1000, random.uniform(1, 2, 20_400) * 1e-5
    crowd = Picture("", 1, mz, heights, lambda places: [""] * len(places))
    kept = pattern_figure([crowd])["data"][-1]["x"]
    assert kept == sorted(kept) and set(mz[heights.argsort()[400:]].round(7)) <= set(kept)


# A unit of m/z is 10 pixels here, and a label about 55 wide.
@pytest.mark.parametrize(
    ("mz", "height", "is_labelled"),
    [(104, 98, False), (107, 98, True), (93, 98, True), (104, 50, True), (102, 50, False)],
)
def test_a_label_covers_no_stick_and_no_other_label(mz, height, is_labelled):
    peaks = {100: 100, mz: height, 200: 20}
    fine = pattern_figure([picture({x: y / 400 for x, y in peaks.items()})], pixels=1140)
    expected = [100, mz, 200] if is_labelled else [100, 200]
    for figure in (fine, seen_figure([seen(peaks)], None, 1280)):
        assert [x for x, _, _ in labels(figure)] == expected


def test_seen_peaks_are_drawn_in_percent_under_their_profile():
    profile = {99.9: 10.25, 100.01: 102}
    ion = seen({100: 100, 110: 25, 120: 0.1}, profile=curve(profile), profile_name="profile")
    figure = seen_figure([ion], None, 1000)
    assert points(figure) == {"profile": profile, "centroids": {100: 100, 110: 25, 120: 0.1}}
    assert hovers(figure)[1] == (110, 25, "25%<br>¹³C₂")
    assert in_legend(figure) == ["profile", "centroids"] and len(set(colours(figure))) == 2
    assert titles(figure) == ["a", "m/z", "relative abundance (%)"]
    assert ranges(figure) == approx([99.9 - 1.414, 110 + 1.414, 0, 1.12 * 102])
    assert labels(figure) == [(100, 102, "100.0000"), (110, 25, "110.0000")]


def test_several_ions_have_a_colour_and_an_entry_each():
    ions = [seen({100: 100}, "a", -2, **WITH_PROFILE), seen({100.1: 100}, "b")]
    figure = seen_figure(ions, None, 1000)
    assert in_legend(figure) == ["a", "b"] and titles(figure)[0] == ""
    assert len(set(colours(figure)[:3])) == 1 and len(set(colours(figure))) == 2
    assert ranges(figure)[:2] == approx([99.75, 100.35])


def test_the_ten_tallest_are_labelled_if_they_are_whole_in_view():
    ion = seen({100 + 10 * n: 45 + 5 * n for n in range(12)}, charge=0)
    figure = seen_figure([ion], None, 2000)
    assert [x for x, _, _ in labels(figure)] == list(range(210, 110, -10))
    assert titles(figure)[1] == "mass (Da)"
    # The margins are 22 pixels, which is under half a label.
    narrow = seen_figure([seen({100: 100, 150: 50, 200: 70})], None, 200)
    assert labels(narrow) == [(150, 50, "150.0000")]


def test_a_mirror_has_measured_peaks_above_and_expected_ones_below():
    figure = mirror_figure(MIRROR, (99, 104))
    assert points(figure) == {
        "measured: unrelated": {103: 9},
        "measured: found": {100.0002: 1.5},
        "expected: found": {100: -1},
        "expected: missing": {102: -0.25},
    }
    assert [text for _, _, text in hovers(figure)] == ["measured", "measured", "¹²C", "³⁷Cl"]
    assert ranges(figure) == approx([99, 104, -1.1, 1.8])
    assert labels(figure) == [(100, 1.5, "+2.0 ppm")]
    axis = figure["layout"]["yaxis"]
    assert axis["tickvals"] == sorted(axis["tickvals"])
    assert list(map(abs, axis["tickvals"])) == list(map(float, axis["ticktext"]))


@pytest.mark.parametrize(("pixels", "count"), [(400, 2), (1600, 3)])
def test_a_wider_mirror_has_room_for_more_errors(pixels, count):
    side = (*curve({100: 1, 101: 0.98, 110: 0.5}), ["found"] * 3)
    plot = Mirror("", *side, *side, [""] * 3, np.zeros(3))
    assert len(labels(mirror_figure(plot, (99, 111), pixels))) == count


def test_chromatograms_have_a_band_over_their_peak():
    figure = elution_figure(ELUTION)
    curves = {"m/z 100.0000": {0: 1, 1: 20.3, 2: 3}, "m/z 102.5000": {0: 0, 1: 5, 2: 1}}
    assert points(figure) == curves
    (band,) = figure["layout"]["shapes"]
    assert [band[end] for end in ("x0", "x1", "y0", "y1")] == [0.5, 2, 0, 1]
    assert 0 < band["opacity"] < 0.5 and not band["line"]["width"]
    assert figure["layout"]["yaxis"]["range"] == approx([0, 1.1 * 20.26])


def test_fits_and_fractions_are_stacked_bars_with_names_that_are_no_markup():
    fit, stack = fit_figure(FIT), stack_figure(STACK)
    assert points(fit) == {
        "&lt;a&gt;": {100: 0.75, 104: 0},
        "b": {100: 0.15, 104: 0.2},
        "measured": {100: 1, 104: 0.25},
        "of no species": {103: 0.1},
    }
    assert len(set(colours(fit))) == 4
    assert points(stack) == {
        "M+0": {"1": 0.9, "&lt;2&gt;": 0.3},
        "M+1": {"1": 0.1, "&lt;2&gt;": 0.7},
    }


def test_a_long_title_is_wrapped_and_given_room():
    figure = new_figure([], "<one> two's three four five\nsix", "", "")
    layout = with_wrapped_title(figure, 120)["layout"]  # That holds 20 letters.
    title = layout["title"]
    assert title["text"] == "&lt;one&gt; two's three<br>four five<br>six"
    assert title["y"] == 1 and title["pad"]["t"] > 0
    assert layout["margin"]["t"] >= title["pad"]["t"] + 3 * title["font"]["size"]


@pytest.fixture
def figures_in(monkeypatch):
    monkeypatch.setattr("plotly.offline.get_plotlyjs", lambda: "")
    return lambda text: json.loads(re.search(r"const figures = (.*), config = ", text)[1])


def test_a_page_has_a_plot_for_each_picture_and_two_to_a_screen(figures_in):
    text = page([FIT, MIRROR, STACK, FINE])
    assert [titles(figure)[0][:3] for figure in figures_in(text)] == ["fit", "mir", "sta", "a<b"]
    assert re.findall(r'id="plot(\d)"', text) == list("0123")
    assert "<title>fit</title>" in text and "2rem) / 2)" in text
    assert "2rem) / 1)" in page([FIT])
    config = json.loads(re.search(r", config = (.*);", text)[1])
    assert config["responsive"] and not config["displaylogo"] and not config["showTips"]


def test_a_report_has_each_hits_chromatograms_beside_its_mirror(figures_in):
    text = report_page([HitPicture(ELUTION, MIRROR)] * 2, "No hits.")
    assert [titles(figure)[0] for figure in figures_in(text)] == ["elution", "mirror"] * 2
    assert ranges(figures_in(text)[1])[:2] == approx([99.79, 103.21])
    assert "No hits." not in text and "No hits." in report_page([], "No hits.")
