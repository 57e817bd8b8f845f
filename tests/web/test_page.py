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
CLIPPED = """() => {
    const texts = document.querySelectorAll("label, button, .hint, #plots svg text");
    const cut = [...texts].filter((one) => {
        const box = one.getBoundingClientRect();
        const room = (one.closest("#plots > div") ?? document.body).getBoundingClientRect();
        const overflows = one instanceof HTMLElement && one.scrollWidth > one.clientWidth + 1;
        return box.width && (overflows || box.left < room.left - 1 || box.top < room.top - 1
            || box.right > Math.min(room.right, innerWidth) + 1 || box.bottom > room.bottom + 1) });
    return cut.map((one) => one.textContent) }"""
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
    heights = list(map(float, columns.get("relative") or columns["relative (%)"]))
    row = heights.index(max(heights))
    return float(columns.get("m/z", columns.get("mass"))[row] or columns["mass"][row])


def fine_structure(page):
    table(page)
    page.get_by_role("button", name="Fine structure").click()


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
    fine_structure(page)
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
    before, peer = table(page), molmass.Formula("C5H12NO2S+").spectrum()
    expected = [100 * peer[150 + n].fraction for n in range(3)]
    assert list(map(float, before["abundance (%)"][:3])) == pytest.approx(expected, rel=5e-4)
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
    fine_structure(page)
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
    fine_structure(page)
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
    expect(page.locator("#bad-rows summary")).to_have_text("1 row could not be used")
    expect(page.locator("#bad-rows li")).to_be_hidden()
    assert (
        "Line 4" in page.text_content("#bad-rows") and not page.locator("main img, main b").count()
    )
    saved = list(csv.DictReader(downloaded(page, "#csv").decode().splitlines()))
    assert [row["name"] for row in saved] == [MARKUP] * 3 + ["'=1+1"] * 2 + ["bad"]
    assert [row["error"][:6] for row in saved] == [""] * 5 + ["Line 4"]
    assert float(saved[0]["probability"]) == pytest.approx(0.7576**2)


def test_the_picture_and_the_table_download(page):
    page.fill("#molecule", "Cl2")
    table(page)
    assert downloaded(page, "#png").startswith(b"\x89PNG")
    assert "71.9348" in downloaded(page, "#svg").decode()
    saved = list(csv.DictReader(downloaded(page, "#csv").decode().splitlines()))
    expected = [0.7576**2, 2 * 0.7576 * 0.2424, 0.2424**2]
    assert [float(row["abundance_percent"]) / 100 for row in saved] == pytest.approx(expected)
    page.select_option("#preset", label="Orbitrap, 60,000")
    assert len(table(page)["mass"]) == 3 and page.input_value("#analyzer") == "orbitrap"
    curve = list(csv.DictReader(downloaded(page, "#profile").decode().splitlines()))
    top = max(curve, key=lambda point: float(point["relative_percent"]))
    assert len(curve) > 30 and float(top["mz"]) == pytest.approx(69.9377, abs=2e-4)


def test_the_tables_rows_are_the_drawn_peaks(page):
    for formula in ("C8H10N4O2", "C24H54OSn2", "C2934H4615N781O897S39"):
        for resolution in ("", "60k"):  # On one page, as loading it takes longer than this does.
            assert_rows_are_drawn(page, formula, resolution)


def assert_rows_are_drawn(page, formula, resolution):
    page.fill("#resolution", resolution)
    page.fill("#charge", "1")
    page.fill("#molecule", formula)
    rows = table(page)
    mz, heights = (list(map(float, rows[heading])) for heading in ("m/z", "relative (%)"))
    name = "centroids" if resolution else "nominal peaks"
    drawn = page.evaluate("name => plot.data.find(trace => trace.name === name)", name)
    assert mz == sorted(mz) == pytest.approx(drawn["x"][1::3], abs=1e-6)
    assert heights == pytest.approx(drawn["y"][1::3], rel=1e-3) and max(heights) == 100
    if not resolution:
        peer = molmass.Formula(f"{formula}+").spectrum(min_intensity=0.01)
        assert heights == pytest.approx([peak.intensity for peak in peer.values()], rel=1e-3)


def test_the_summary_has_both_most_abundant_masses_where_they_differ(page):
    page.fill("#molecule", "C8H10N4O2")
    page.fill("#threshold", "5%")
    assert len(table(page)["mass"]) == 2
    summary = page.text_content("#summary")
    assert "most abundant isotopologue 194.08038" in summary and "abundant mass" not in summary
    assert "C 49.48%, H 5.19%, N 28.85%, O 16.48%; unsaturation (RDBE) 6" in summary
    page.fill("#molecule", "C2934H4615N781O897S39")
    top = tallest(page)
    summary = page.text_content("#summary")
    assert "isotopologue 66426.96" in summary and f"most abundant mass {top:.3f}"[:-1] in summary


def test_a_saved_address_shows_what_it_did(page, address):
    page.goto(f"{address}#molecule=C8H10N4O2&resolution=60k")
    expect(page.locator("#fine")).to_have_attribute("aria-pressed", "true")
    assert table(page)["composition"][:2] == ["monoisotopic", "13C1"]
    page.goto(f"{address}#molecule=Cl2&table=nominal")
    expect(page.locator("#molecule")).to_have_value("Cl2")
    assert list(table(page)) == ["mass", "probability", "relative"]


def test_back_undoes_a_molecule_a_zoom_and_a_tab(page):
    page.keyboard.type("Cl2")
    page.fill("#molecule", "Br2")
    table(page)
    page.locator("#plot").press("+")
    assert len(table(page)["mass"]) == 1
    page.click("#list-tab")
    page.go_back()
    expect(page.locator("#pattern-tab")).to_have_attribute("aria-selected", "true")
    assert len(table(page)["mass"]) == 1
    page.go_back()
    expect(page.locator("#from")).to_have_value("")
    assert len(table(page)["mass"]) == 3
    page.go_back()
    expect(page.locator("#molecule")).to_have_value("Cl2")
    assert tallest(page) == mz_of("Cl2")
    page.go_back()
    expect(page.locator("#molecule")).to_have_value("")


def test_on_a_phone_the_picture_is_in_sight_and_nothing_is_clipped(page, address):
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(address)
    page.get_by_role("link", name="diclofenac").click()
    expect(page.locator("#rows td").first).to_be_visible()
    for click in ("#seen", "#fine"):
        page.click(click)
        table(page)
        page.evaluate("scrollTo(0, 0)")
        box = page.locator("#plot").bounding_box()
        assert box["y"] + box["height"] <= 844 and box["height"] > 300
        assert page.evaluate(CLIPPED) == []
    for tab in page.get_by_role("tab").all():
        tab.click()
        table(page)
        assert page.evaluate(CLIPPED) == []


def test_every_field_has_a_line_of_help(page):
    unhelped = page.eval_on_selector_all(
        "input:not([type=hidden], [type=file]), textarea, select:not(#compound)",
        "all => all.map(one => one.id).filter(id => !document.getElementById(`${id}-help`))",
    )
    assert unhelped == []


def test_formulas_are_found_with_no_spectrum(page):
    page.click("#formulas-tab")
    page.get_by_role("button", name="+H").click()
    page.fill("#elements", "C H N O")
    page.fill("#mz", "195.0877")
    rows = table(page)
    assert (rows["formula"][0], rows["unsaturation"][0]) == ("C8H10N4O2", "6")
    assert float(rows["m/z"][0]) == mz_of("C8H11N4O2+")


def test_a_column_in_doubt_is_chosen_from_a_menu(page):
    page.click("#list-tab")
    page.fill("#molecules", f"{MARKUP},other\nCl2,Br2\nF2,I2\nN2,O2\n")
    page.get_by_label("The column with the formula").select_option("other")
    assert set(table(page)["formula"]) == {"Br2", "I2", "O2"}
    page.get_by_label("The column with the formula").select_option(MARKUP)
    assert set(table(page)["formula"]) == {"Cl2", "F2", "N2"}


def test_a_run_is_screened_and_each_hit_is_drawn(page):
    def scan(seconds):
        early, late = (1e5 * 2 ** -((seconds - apex) ** 2 / 4) for apex in (20, 40))
        peaks = f"150 50\n195.0877 {early}\n196.0906 {early / 10}\n"
        peaks += "".join(
            f"{mz} {late * int(h) / 1e5}\n" for mz, h in map(str.split, CLUSTER.splitlines())
        )
        kept = [line for line in peaks.splitlines() if float(line.split()[1]) >= 50]
        return "\n".join(["BEGIN IONS", f"RTINSECONDS={seconds}", "CHARGE=1+", *kept, "END IONS\n"])

    page.click("#screen-tab")
    page.get_by_role("button", name="+H").click()
    page.select_option("#preset", label="Q-TOF, 25,000")
    listed = f"name,formula\n{MARKUP},C8H10N4O2\ndrug,C14H11Cl2NO2\nabsent,C9H8O4\nbad,Xx\n"
    page.evaluate(DROP, ["list.csv", listed])
    page.evaluate(DROP, ["run.mgf", "".join(map(scan, range(60)))])
    expect(page.locator("#summary")).to_contain_text("2 match, 1 not found, 1 bad row")
    rows = table(page)
    assert rows["name"][:2] == ["drug", MARKUP]
    assert list(map(float, rows["retention time"][:2])) == [40, 20]
    page.get_by_label("Draw hit 2", exact=True).click()
    expect(page.locator("#plot .gtitle")).to_contain_text("<img src=x")
    expect(page.locator("#plot .legend")).to_contain_text("m/z 195.0877")
    expect(page.locator("#second-plot .gtitle")).to_contain_text("match")
    assert not page.locator("main img, main b").count() and page.evaluate(CLIPPED) == []
    saved = list(csv.DictReader(downloaded(page, "#csv").decode().splitlines()))
    assert (saved[-1]["verdict"], saved[-1]["note"][:6]) == ("bad row", "Line 5")


def test_a_tracer_table_is_corrected(page):
    carbon = molmass.ELEMENTS["C"].isotopes
    areas = [0.6 * carbon[12].abundance, 0.6 * carbon[13].abundance + 0.4]
    rows = [f"{MARKUP},CF4,{labels},{area}" for labels, area in enumerate(areas)]
    rows += ["other,CF4,0,1", "other,CF4,1,1", "bad,Xx,0,1"]
    page.click("#correct-tab")
    page.fill("#areas", "\n".join(["compound,formula,isotopologue,=liver", *rows]))
    expect(page.locator("#areas-error")).to_contain_text("Give the tracer")
    page.fill("#tracer", "13C")
    found = table(page)
    assert found["compound"][0] == MARKUP and not page.locator("main img, main b").count()
    assert list(map(float, found["fraction"][:2])) == pytest.approx([0.6, 0.4], abs=1e-5)
    expect(page.locator(".gtitle")).to_contain_text("<img src=x")
    page.select_option("#compound", "other")
    expect(page.locator(".gtitle")).to_have_text("other")
    saved = list(csv.DictReader(downloaded(page, "#csv").decode().splitlines()))
    assert saved[0]["sample"] == "'=liver"
    assert (saved[-1]["compound"], saved[-1]["error"][:6]) == ("bad", "Line 6")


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
    assert table(page)["main isotopologues"] == ["81Br1 (100%)"]
    page.keyboard.press("0")
    assert len(table(page)["m/z"]) == 3
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    tab_to("#csv")
    with page.expect_download():
        page.keyboard.press("Enter")
