import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from oracle import BRCA2, INSULIN

import isopeak
from isopeak.pictures.picture import skyline

NAME = "</script><script>window.forged=1</script><b>$x^$"


def new_axes():
    return Figure((10, 4.8), layout="constrained").subplots()


@pytest.mark.parametrize("formula", [INSULIN, "Sn4Cl8", "C5H12NO2S+", "CH4"])
@pytest.mark.parametrize("resolution", [None, 2e5])
def test_labels_name_the_tallest_peak_and_never_overlap(formula, resolution):
    peaks, ax = isopeak.pattern(formula, k=2000, compositions=True), new_axes()
    assert peaks.plot(ax=ax, resolution=resolution) is ax
    ax.figure.draw_without_rendering()
    (inset,) = ax.child_axes
    assert ax.texts[0].get_text() == peaks.labels()[0] and inset.texts
    boxes = [text.get_window_extent() for text in [*ax.texts, *inset.texts]]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_one_peak_and_none_can_be_drawn():
    assert (
        isopeak.pattern("F2", k=5).plot(ax=new_axes(), resolution=100).texts[0].get_text()
        == "37.9968"
    )
    assert not isopeak.pattern("Sn", min_probability=0.9).plot(ax=new_axes(), resolution=100).lines


def test_thinning_loses_no_tall_peak():
    peaks = isopeak.pattern(BRCA2, k=3_000_000)
    sticks = peaks.plot(ax=new_axes()).lines[0]
    cluster = np.rint((peaks.mass - peaks.mass[0]) / 1.0027)
    assert len(sticks.get_xdata()) <= 12_000
    kept = skyline(peaks.mass, peaks.probability, 4000)
    for own in np.unique(cluster):
        assert (
            peaks.probability[kept][cluster[kept] == own].max()
            == peaks.probability[cluster == own].max()
        )


def test_a_mirror_plot_has_measured_above_and_expected_below():
    ax = isopeak.match([78.9178, 80.9157], [9, 4], "Br+", resolution=1e4).plot(ax=new_axes())
    heights = {line.get_label(): list(line.get_ydata()[1::3]) for line in ax.lines}
    assert heights["measured: found"] == pytest.approx([1, 4 / 9])
    assert heights["expected: found"] == pytest.approx([-1, -0.4931 / 0.5069])


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.PDF", b"%PDF")]
)
def test_the_extension_picks_the_pictures_format(command, name, start):
    assert command("peaks", "CH3Cl", "--plot", name, "--name", NAME).exit_code == 0
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.skipif(not shutil.which("chromium"), reason="the page's test needs chromium on PATH")
def test_the_page_draws_zooms_and_shows_a_composition_offline(command):
    from playwright.sync_api import sync_playwright

    command(
        "spectrum",
        "C5H11NO2S",
        "--adduct",
        "M+H",
        "--resolution",
        1e5,
        "--name",
        NAME,
        "-o",
        "a.html",
    )
    where = """([x, y]) => {
        const {xaxis, yaxis} = plot0._fullLayout, box = plot0.getBoundingClientRect();
        return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)] }"""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, trouble = browser.new_context(offline=True).new_page(), []
        page.on("pageerror", trouble.append)
        page.on(
            "request", lambda request: request.url.startswith("http") and trouble.append(request)
        )
        page.goto(Path("a.html").resolve().as_uri())
        page.wait_for_selector(".scatterlayer .js-line", state="attached")
        assert NAME in page.text_content(".gtitle") and NAME in page.title()
        assert page.evaluate("window.forged") is None
        page.mouse.move(*page.evaluate(where, [151.9, 0.5]))
        page.mouse.down()
        page.mouse.move(*page.evaluate(where, [152.2, 0.5]), steps=5)
        page.mouse.up()
        page.wait_for_function("plot0.layout.yaxis.range[1] < 0.06")
        assert page.evaluate("plot0.layout.xaxis.range") == pytest.approx([151.9, 152.2], abs=0.01)
        page.mouse.move(*page.evaluate(where, [152.054122, 0.0447]), steps=3)
        assert "34S1" in page.text_content(".hovertext")
        assert not trouble
