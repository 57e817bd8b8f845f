"""The page in Chromium, which can resolve no name. Expected numbers are molmass's."""

import csv
import re
import shutil
from pathlib import Path

import molmass
import pytest
from playwright.sync_api import expect, sync_playwright

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on PATH")

MARKUP = "<img src=x onerror=window.forged=1><b>x"
CLUSTER = "296.0237 100000\n297.0270 15200\n298.0207 64500\n299.0241 9900\n300.0178 10300\n"
WHERE = """([x, y]) => {
    const plot = document.getElementById("plot"), {xaxis, yaxis} = plot._fullLayout;
    const box = plot.getBoundingClientRect();
    return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)] }"""
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true})) }"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=offline)


@pytest.fixture
def page(browser, address):
    expect.set_options(timeout=20_000)
    page, trouble = browser.new_page(viewport={"width": 1300, "height": 900}), []
    page.on("pageerror", trouble.append)
    page.on("console", lambda said: "Content Security" in said.text and trouble.append(said.text))
    page.on("request", lambda to: to.url.startswith((address, "blob:")) or trouble.append(to.url))
    page.goto(address)
    yield page
    assert not trouble and page.evaluate("window.forged") is None
    page.close()


def table(page):
    """By heading, once the page has caught up."""
    expect(page.locator("body")).not_to_have_attribute("aria-busy", "true")
    expect(page.locator(".error:not(:empty)")).to_have_count(0)
    rows = page.eval_on_selector_all(
        "tr", "all => all.map(r => [...r.cells].map(c => c.innerText))"
    )
    return {heading: cells for heading, *cells in zip(*rows, strict=True)}


def tallest(page):
    columns = table(page)
    return float(columns.get("m/z", [""])[0] or columns["mass"][0])


def mz_of(text):
    ion = molmass.Formula(text)
    return pytest.approx(ion.monoisotopic_mass / (abs(ion.charge) or 1), abs=2e-6)


def downloaded(page, button):
    with page.expect_download() as started:
        page.click(button)
    return Path(started.value.path()).read_bytes()


def test_the_table_and_the_picture_follow_the_fields(page):
    page.keyboard.type("C6H12O6")
    assert tallest(page) == mz_of("C6H12O6")
    page.get_by_role("button", name="+Na").click()
    assert tallest(page) == mz_of("C6H12O6Na+")
    assert "[C₆H₁₂NaO₆]⁺" in page.text_content(".gtitle")
    page.fill("#molecule", "[13C]6H12O6")
    page.fill("#purity", "13C=90%")
    assert tallest(page) == mz_of("[13C]6H12O6Na+")
    assert float(table(page)["relative"][1]) == pytest.approx(6 * 0.1 / 0.9, abs=1e-6)
    page.fill("#purity", "")
    page.fill("#adducts", "[M+2H]2+")
    for kind, text, ion in [
        ("peptide", "GAM[Oxidation]", "C10H21N3O5S"),
        ("smiles", "CCO", "C2H8O"),
    ]:
        page.select_option("#kind", kind)
        page.fill("#molecule", text)
        assert tallest(page) == mz_of(f"[{ion}]2+")
    page.fill("#adducts", "[M + H]+, M-H")
    assert set(table(page)["adduct"]) == {"[M + H]+", "M-H"}


def test_an_instrument_gives_a_profile_and_centroids_and_the_address_keeps_it_all(page):
    page.fill("#molecule", "C5H11NO2S")
    page.fill("#adducts", "M+H")
    page.fill("#resolution", "5k")
    page.select_option("#analyzer", "orbitrap")
    page.select_option("#table", "centroids")
    before, peer = table(page), molmass.Formula("C5H12NO2S+").spectrum()
    expected = [peer[150 + n].fraction for n in range(3)]
    assert list(map(float, before["probability"][:3])) == pytest.approx(expected, rel=1e-4)
    assert "profile, resolution 5,000 at m/z 200" in page.text_content(".legend")
    bookmark = page.url
    page.goto("about:blank")
    page.goto(bookmark)
    expect(page.locator("#rows td").first).to_be_visible()
    assert table(page) == before and page.input_value("#analyzer") == "orbitrap"


def test_an_error_shows_its_caret_under_the_field_as_text(page):
    page.fill("#molecule", f"C6H12{MARKUP}")
    error = page.locator("#molecule-error")
    expect(error).to_contain_text("<img src=x")
    quoted, caret = error.locator(".pointer").text_content().splitlines()
    assert quoted[caret.index("^")] == "<"
    assert 0 < error.bounding_box()["y"] - page.locator("#molecule").bounding_box()["y"] < 60
    page.fill("#molecule", "CH4")
    page.fill("#adducts", "M+Qq")
    expect(page.locator("#adducts-error")).to_contain_text("^")
    expect(error).to_be_empty()


def test_a_zoom_fetches_the_fine_structure_and_hovering_names_it(page):
    page.fill("#molecule", "C5H11NO2S")
    table(page)
    page.mouse.move(*page.evaluate(WHERE, [150.9, 0.5]))
    page.mouse.down()
    page.mouse.move(*page.evaluate(WHERE, [151.2, 0.5]), steps=5)
    page.mouse.up()
    expect(page.locator("#from")).not_to_have_value("")
    assert tallest(page) == mz_of("C5H11NO2[34S]") and "2H2" in table(page)["composition"]
    page.mouse.move(*page.evaluate(WHERE, [tallest(page), 1]), steps=3)
    expect(page.locator(".hovertext")).to_contain_text("³⁴S")
    page.keyboard.press("0")  # The drag gave the picture the focus.
    expect(page.locator("#from")).to_have_value("")
    assert tallest(page) == mz_of("C5H11NO2S")
    for show_all in (page.locator("#whole").click, page.locator("#plot").dblclick):
        page.fill("#from", "150.9")
        page.fill("#to", "151.2")
        assert tallest(page) == mz_of("C5H11NO2[34S]")
        show_all()
        expect(page.locator("#from")).to_have_value("")
        assert tallest(page) == mz_of("C5H11NO2S")


def test_titin_can_be_zoomed_far_from_its_tallest_peaks(page):
    page.get_by_role("link", name="titin").click()
    expect(page.locator("#summary")).to_contain_text("average")
    average = molmass.Formula("C169719H270466N45688O52238S911").mass
    assert tallest(page) == pytest.approx(average, rel=2e-5)
    page.fill("#from", "3816100")
    page.fill("#to", "3816101")
    found = table(page)
    assert 3816100 < tallest(page) < 3816101 and len(found["mass"]) == 200
    labels = found["composition"][0].split()
    atoms = {"C": 169719, "H": 270466, "N": 45688, "O": 52238, "S": 911}
    mass = 0
    for label in labels:
        number, symbol, count = re.fullmatch(r"(\d+)(\D)(\d+)", label).groups()
        mass += int(count) * molmass.ELEMENTS[symbol].isotopes[int(number)].mass
        atoms[symbol] -= int(count)
    mass += sum(n * molmass.Formula(symbol).monoisotopic_mass for symbol, n in atoms.items())
    assert tallest(page) == pytest.approx(mass, abs=1e-5)


@pytest.mark.parametrize("way", ["paste", "drop"])
def test_a_spectrum_is_ranked_and_mirrored(page, way):
    page.fill("#adducts", "M+H")
    page.fill("#resolution", "30k")
    if way == "drop":
        page.evaluate(DROP, [f"{MARKUP}.txt", CLUSTER])
    else:
        page.click("#match-tab")
        page.fill("#spectrum", CLUSTER)
    page.fill("#elements", "C H N O S Cl0-4")
    page.fill("#mz", "296.0237")
    found = table(page)
    assert (found["formula"][0], found["ppm error"][0]) == ("C14H11Cl2NO2", "-0.88")
    assert "−0.9 ppm" in page.text_content(".infolayer") and len(found["rank"]) > 5
    page.get_by_label("Draw candidate 2", exact=True).click()
    expect(page.locator(".gtitle")).to_contain_text(f"score {found['score'][1]}")


def test_a_dropped_list_comes_back_as_a_table_whose_names_stay_text(page):
    rows = f"name,formula\n{MARKUP},Cl2\n=1+1,Br\nbad,{MARKUP}\n"
    page.evaluate(DROP, ["list.csv", rows])
    expect(page.locator("#summary")).to_have_text("5 peaks; 1 row failed")
    assert table(page)["name"] == [MARKUP] * 3 + ["=1+1"] * 2 and tallest(page) == mz_of("Cl2")
    assert "Line 4" in page.text_content("#notes") and not page.locator("main img, main b").count()
    saved = list(csv.DictReader(downloaded(page, "#csv").decode().splitlines()))
    assert [row["name"] for row in saved] == [MARKUP] * 3 + ["'=1+1"] * 2
    assert float(saved[0]["probability"]) == pytest.approx(0.7576**2)


def test_the_picture_and_the_table_download(page):
    page.fill("#molecule", "Cl2")
    table(page)
    assert downloaded(page, "#png").startswith(b"\x89PNG")
    assert "³⁷Cl" in downloaded(page, "#svg").decode()
    saved = list(csv.DictReader(downloaded(page, "#csv").decode().splitlines()))
    expected = [0.7576**2, 2 * 0.7576 * 0.2424, 0.2424**2]
    assert [float(row["probability"]) for row in saved] == pytest.approx(expected)


def test_it_works_by_keyboard_in_a_narrow_window(page):
    page.set_viewport_size({"width": 360, "height": 700})

    def tab_to(selector):
        for _ in range(40):
            page.keyboard.press("Tab")
            if page.evaluate("s => document.activeElement.matches(s)", selector):
                return
        pytest.fail(f"Tab never reaches {selector}")

    page.keyboard.type("Br2")
    tab_to("[value='[M]+']")
    page.keyboard.press("Enter")
    assert len(table(page)["m/z"]) == 3
    tab_to("#plot")
    page.keyboard.press("+")
    assert table(page)["composition"] == ["81Br1"]
    page.keyboard.press("0")
    assert len(table(page)["m/z"]) == 3
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    tab_to("#csv")
    with page.expect_download():
        page.keyboard.press("Enter")
