import itertools
import shutil
from pathlib import Path

import molmass
import numpy as np
import pytest
from matplotlib.figure import Figure
from oracle import BRCA2, INSULIN

import isopeak
from isopeak.matching.result import mirror_of
from isopeak.pictures.picture import mirror_spans, skyline

NAME = "</script><script>window.forged=1</script><b>$x^$"


def new_axes():
    return Figure((10, 4.8), layout="constrained").subplots()


def drawn(ax):
    """Each named line's points: for sticks, their tips."""
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    return {name: xy if "profile" in name else xy[1::3] for name, xy in lines.items()}


@pytest.mark.parametrize(
    ("formula", "first"),
    [(INSULIN, "5732.6109\n¹³C₃"), ("Sn4Cl8", "757.354"), ("C5H12NO2S+", "150.0583\nmono")],
)
@pytest.mark.parametrize("resolution", [None, 2e5])
def test_labels_name_the_tallest_cluster_and_never_overlap(formula, first, resolution):
    peaks, ax = isopeak.pattern(formula, k=2000, compositions=True), new_axes()
    assert peaks.plot(ax=ax, resolution=resolution) is ax
    ax.figure.draw_without_rendering()
    (inset,) = ax.child_axes
    assert ax.texts[0].get_text() == first and inset.texts
    boxes = [text.get_window_extent() for text in [*ax.texts, *inset.texts]]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


@pytest.mark.parametrize("formula", ["CH4", "Cl4", "C12Cl10"])
def test_there_is_no_inset_without_fine_structure_to_see(formula):
    assert not isopeak.pattern(formula, k=50).plot(ax=new_axes()).child_axes


def test_a_few_peaks_show_their_coverage_and_the_whole_envelope():
    ax = isopeak.pattern("C2934H4615N781O897S39", k=20).plot(ax=new_axes())
    assert "C₂₉₃₄H₄₆₁₅" in ax.get_title() and "20 peaks, with 0.884%" in ax.get_title()
    lines = drawn(ax)
    envelope, sticks = lines["whole envelope"], lines["peaks, × 50"]
    assert np.average(envelope[:, 0], weights=envelope[:, 1]) == pytest.approx(66432.4, abs=0.6)
    assert sticks[:, 1].sum() / 50 / envelope[:, 1].sum() == pytest.approx(0.009, abs=5e-4)


def test_sticks_sums_and_profile_share_one_scale():
    peaks = isopeak.pattern("C24H54OSn2", adduct="M+H", coverage=0.9999)
    lines = drawn(peaks.plot(ax=new_axes(), resolution=3000))
    peer = molmass.Formula("C24H55OSn2+").spectrum()
    for name in ("sum of each cluster", "profile, resolution 3,000"):
        top = lines[name][abs(lines[name][:, 0] - 595.2) < 0.4, 1].max()
        assert top == pytest.approx(peer[595].intensity / 100, abs=2e-3)
    assert lines["peaks"][:, 1].sum() == pytest.approx(lines["sum of each cluster"][:, 1].sum())


def test_two_patterns_share_axes():
    ax = isopeak.pattern("C5H11NO2S", k=30).plot(ax=new_axes())
    isopeak.pattern("C9H11NO2", k=30).plot(ax=ax, color="red", label="$b$")
    assert ax.get_xlim()[0] < 149 and ax.get_xlim()[1] > 166 and not ax.child_axes
    assert [line.get_color() for line in ax.lines if line.get_label() == "$b$"] == ["red"]


def test_mirrors_share_a_range_and_show_ppm_errors():
    spectrum = [78.9178, 80.9157 * (1 + 3e-6)], [9, 8]
    both = isopeak.rank(*spectrum, ["Br+", "[79Br]+"], resolution=1e4)
    assert len(set(mirror_spans([mirror_of(match) for match in both]))) == 1
    assert [text.get_text() for text in both[0].plot(ax=new_axes()).texts] == [
        "+0.1 ppm",
        "+2.5 ppm",
    ]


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
    for number in np.unique(cluster):
        assert (
            peaks.probability[kept][cluster[kept] == number].max()
            == peaks.probability[cluster == number].max()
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
        page.wait_for_selector(".annotation:has-text('150.0583')")
        page.mouse.move(*page.evaluate(where, [151.9, 0.5]))
        page.mouse.down()
        page.mouse.move(*page.evaluate(where, [152.2, 0.5]), steps=5)
        page.mouse.up()
        page.wait_for_function("plot0.layout.yaxis.range[1] < 0.06")
        assert page.evaluate("plot0.layout.xaxis.range") == pytest.approx([151.9, 152.2], abs=0.01)
        page.mouse.move(*page.evaluate(where, [152.054122, 0.0447]), steps=3)
        assert "³⁴S" in page.text_content(".hovertext")
        buttons = page.eval_on_selector_all(".modebar-btn", "all => all.map(b => b.dataset.title)")
        assert len(buttons) == 4 and not any(
            "hare" in title or "loud" in title for title in buttons
        )
        assert page.locator("#plot0").bounding_box()["height"] > 0.9 * page.viewport_size["height"]
        assert not trouble
