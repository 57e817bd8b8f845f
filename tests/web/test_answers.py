"""The page's questions, asked with no server. Masses and abundances are NIST's."""

import csv
import io
import json
import math

import numpy as np
import openpyxl
import pytest
from pytest import approx

import isopeak
from isopeak.web.answers import answer

BR79, BR81, ELECTRON, PROTON = 78.9183376, 80.9162897, 0.00054858, 1.00727647
LIGHT, HEAVY = 0.5069, 0.4931
BROMINE = f"{BR79 - ELECTRON} {LIGHT}\n{BR81 - ELECTRON} {HEAVY}\n"
AREAS = "compound,formula,isotopologue,a\nx,CF4,0,9\nx,CF4,1,4\n"


def ask(question, upload="", second="", status=200, **fields):
    if second:
        fields["first_bytes"] = len(upload)
    content = upload if isinstance(upload, bytes) else (upload + second).encode()
    code, body = answer(question, {name: str(text) for name, text in fields.items()}, content)
    assert code == status, body
    return json.loads(body)


def shown(body, heading):
    table = body["table"]
    place = table["headings"].index(heading)
    cells = table["columns"][place]
    return list(map(float, cells)) if table["numeric"][place] else cells


def downloaded(body, heading, read=float):
    return [read(row[heading]) for row in csv.DictReader(io.StringIO(body["csv"]))]


def title(figure):
    return figure["layout"]["title"]["text"].replace("<br>", " ")


@pytest.mark.parametrize(
    ("question", "fields", "field", "words"),
    [
        ("pattern", {"molecule": "Xx"}, "molecule", "Xx"),
        ("pattern", {"molecule": "PEPTIDE"}, "molecule", "“Peptide”"),
        ("pattern", {"threshold": 0}, "threshold", "above 0"),
        ("pattern", {"threshold": 101}, "threshold", "at most 100%"),
        ("pattern", {"pixels": "inf"}, "pixels", "inf"),
        ("pattern", {"adducts": "M+H " * 9}, "adducts", "up to 8"),
        ("pattern", {"adducts": "M-Na"}, "adducts", "Na"),
        ("pattern", {"adducts": "[M+H]+", "charge": 2}, "charge", "charge"),
        ("pattern", {"kind": "pizza"}, "molecule", "kind"),
        ("pattern", {"table": "all"}, "table", "table"),
        ("pattern", {"table": "centroids"}, "resolution", "Centroids need"),
        ("pattern", {"csv": "profile"}, "resolution", "A profile needs"),
        ("pattern", {"resolution": -5}, "resolution", "resolution"),
        ("pattern", {"resolution": 1e4, "analyzer": "orbitrap"}, "reference", "m/z"),
        ("pattern", {"resolution": 1e4, "analyzer": "eye"}, "resolution", "analyzer"),
        ("pattern", {"isotopes": "mine"}, "isotopes", "mine"),
        ("pattern", {"abundance": "81Br=1% 81Br=2%"}, "abundance", "twice"),
        ("list", {"purity": "99%"}, "purity", "name the label"),
        ("list", {"rt_unit": "days"}, "list", "unit"),
        ("match", {"molecule": ""}, "mz", "Type a molecule"),
        ("match", {"rivals": "CH4, Xx"}, "rivals", "Xx"),
        ("match", {"ppm": 0}, "ppm", "above 0"),
        ("formulas", {"mz": 100, "elements": "Xx"}, "elements", "Xx"),
        ("formulas", {"mz": 12.5, "elements": "C"}, "mz", "widen the elements"),
        ("screen", {"rt_tolerance": -1}, "rt_tolerance", "above 0"),
        ("correct", {"adducts": "M+H M-H"}, "adducts", "one adduct"),
        ("correct", {"tracer": "Xx"}, "tracer", "Xx"),
        ("correct", {"tracer": "13C", "positions": "many"}, "positions", "many"),
    ],
)
def test_an_error_is_shown_under_its_field(question, fields, field, words):
    body = ask(question, status=400, **{"molecule": "Br"} | fields)
    assert body["field"] == field and words in body["error"] and "menu" not in body


def test_nominal_peaks_are_listed_as_they_are_drawn_in_percent():
    body = ask("pattern", molecule="Br2", table="seen")
    percent = [100 * LIGHT / (2 * HEAVY), 100, 100 * HEAVY / (2 * LIGHT)]
    assert shown(body, "mass") == approx([2 * BR79, BR79 + BR81, 2 * BR81], abs=1e-6)
    assert shown(body, "relative_percent") == approx(percent, abs=0.01)
    assert shown(body, "abundance_percent") == approx([25.69, 49.99, 24.31], abs=0.01)
    assert [name.split()[0] for name in shown(body, "main_isotopologues")[1:]] == ["81Br1", "81Br2"]
    sticks, tips = body["figure"]["data"]
    assert (sticks["name"], title(body["figure"])) == ("nominal peaks", "Br₂")
    assert tips["y"] == approx(percent)


@pytest.mark.parametrize(
    ("fields", "heading", "peaks"),
    [
        ({}, "probability", 4),
        ({"threshold": "31.5 %"}, "probability", 3),  # The last two are 32.0% and 31.1%.
        ({"threshold": 100}, "probability", 1),
        ({"table": "nominal"}, "probability", 3),
        ({"table": "centroids", "resolution": "10k"}, "probability", 3),
        ({"table": "centroids", "resolution": 1e6}, "probability", 4),
        ({"table": "seen", "threshold": 30}, "relative_percent", 2),
        ({"table": "seen", "resolution": 1e6}, "relative_percent", 4),
        ({"table": "seen", "resolution": 1e6, "analyzer": "tof"}, "relative_percent", 4),
        (
            {"table": "seen", "resolution": 1e6, "analyzer": "orbitrap", "reference": 0.01},
            "relative_percent",
            3,
        ),
    ],
)
def test_the_view_threshold_and_instrument_choose_the_peaks(fields, heading, peaks):
    body = ask("pattern", molecule="BrCl", **fields)  # Its two M+2 peaks are 0.0009 apart.
    assert len(shown(body, heading)) == body["table"]["size"] == peaks


def test_the_usual_threshold_is_a_hundredth_of_a_percent():
    sizes = [ask("pattern", molecule=one)["table"]["size"] for one in ("H", "He")]
    assert sizes == [2, 1]  # 2H is 0.0115%, and 3He 0.0001%.


def test_the_fine_structure_is_listed_tallest_first_with_its_compositions():
    body = ask("pattern", molecule="Br2", charge="2-", csv=1)
    assert downloaded(body, "composition", str) == ["81Br1", "monoisotopic", "81Br2"]
    assert downloaded(body, "relative") == approx([1, LIGHT / HEAVY / 2, HEAVY / LIGHT / 2])
    assert downloaded(body, "mz")[1] == approx(BR79 + ELECTRON, abs=1e-6)


@pytest.mark.parametrize(("table", "top"), [("seen", 100), ("peaks", 1)])
def test_a_drawn_profile_has_the_peaks_heights_and_returns_to_the_foot(table, top):
    curve = ask("pattern", molecule="Br", resolution=1000, table=table)["figure"]["data"][0]
    mz, height = np.array(curve["x"]), np.array(curve["y"]) / top
    gaussians = [2 ** -((2000 * (mz - at) / at) ** 2) for at in (BR79, BR81)]
    assert curve["name"] == "profile, resolution 1,000"
    assert height == approx(gaussians[0] + gaussians[1] * HEAVY / LIGHT, abs=0.03)
    is_high = np.pad(height > 2e-4, 1)
    assert not is_high[1] and not is_high[-2]
    assert (is_high[:-2] | is_high[1:-1] | is_high[2:]).all() and height.max() > 0.99


def test_a_downloaded_profile_is_in_percent():
    body = ask("pattern", molecule="Br+", resolution=1000, csv="profile")
    mz, percent = downloaded(body, "mz"), downloaded(body, "relative_percent")
    assert max(percent) == approx(100) and mz[np.argmax(percent)] == approx(BR79, abs=0.01)


def test_several_adducts_share_a_table_and_have_a_line_of_summary_each():
    body = ask("pattern", molecule="CF4", adducts="[M+H]+, M+2H [M+H]+", threshold=50)
    mass = 12 + 4 * 18.99840316
    assert shown(body, "adduct") == ["[M+H]+", "M+2H"]
    assert shown(body, "mz") == approx([mass + PROTON, mass / 2 + PROTON], abs=1e-6)
    first, _, analysis = body["summary"].splitlines()
    assert first.startswith(f"[M+H]⁺: [CHF₄]⁺, m/z: monoisotopic {mass + PROTON:.5f}")
    assert analysis == "CF₄ by mass: C 13.65%, F 86.35%; unsaturation (RDBE) 0"


def test_peaks_of_over_20_kilodaltons_are_not_named():
    fields = {"molecule": "Au60", "table": "seen"}
    assert "main_isotopologues" in ask("pattern", adducts="M+H", **fields)["table"]["headings"]
    both = ask("pattern", adducts="M+H 2M+H", **fields)["table"]["headings"]
    assert both == ["adduct", "mz", "relative_percent", "abundance_percent"]


def test_purity_and_abundance_reach_the_peaks_and_the_analysis():
    body = ask("pattern", molecule="[13C]F4", purity="13C = 80 %")
    assert shown(body, "probability") == [0.8, 0.2]
    carbon = 0.8 * 13.00335 + 0.2 * 12
    assert f"by mass: ¹³C {carbon / (carbon + 4 * 18.99840):.2%}, F" in body["summary"]
    assert shown(ask("pattern", molecule="Br", abundance="81Br=90%"), "probability") == [0.9, 0.1]


def test_only_a_sequence_with_a_bare_charge_draws_a_note():
    assert ask("pattern", molecule="CH4", charge=1)["notes"] == []
    (note,) = ask("pattern", molecule="GG", kind="peptide", charge=2)["notes"]
    assert "[M+2H]2+" in note


@pytest.mark.parametrize(("typed", "pixels"), [("", 1000), (50, 200), (700, 700), (9000, 4000)])
def test_a_pictures_width_is_kept_within_bounds(typed, pixels):
    figure = ask("pattern", molecule="Sn20", charge=8, pixels=typed)["figure"]
    low, high = figure["layout"]["xaxis"]["range"]
    bar = figure["data"][0]["line"]["width"]
    assert bar == approx(min(12, 0.6 * pixels / (high - low) / 8))


def test_a_long_table_shows_200_rows_and_says_its_size():
    table = ask("pattern", molecule="Sn20")["table"]
    assert (len(table["columns"][0]), table["size"]) == (200, 2000)


def test_formulas_are_listed_nearest_first_with_signed_errors():
    body = ask("formulas", mz=28.0, elements="C N O", ppm=300)
    masses = [12 + 15.99491462, 2 * 14.00307400]
    assert shown(body, "formula") == ["CO", "N2"] and shown(body, "adduct") == ["", ""]
    assert downloaded(body, "mz") == approx(masses)
    assert downloaded(body, "ppm_error") == approx([181.65, -219.52], abs=0.01)
    assert shown(body, "unsaturation") == [2, 2]
    assert body["summary"].startswith("2 formulas within 300 ppm. With no adduct or charge")


@pytest.mark.parametrize(
    ("fields", "mz"), [({"adducts": "M+2H"}, 39.023475 + PROTON), ({"charge": -2}, 39.024024)]
)
def test_formulas_are_sought_as_ions_within_5_ppm(fields, mz):
    body = ask("formulas", mz=mz * (1 - 4e-6), elements="C H", **fields)
    assert (shown(body, "formula"), body["summary"]) == (["C6H6"], "1 formula within 5 ppm")
    assert shown(body, "ppm_error") == approx([-4], abs=0.05)
    assert shown(body, "adduct") == [fields.get("adducts", "")]


@pytest.mark.parametrize(
    ("typed", "rank", "name"), [("", 1, "Br+"), (-1, 1, "Br+"), (2, 2, "Br2++"), (9, 3, "F+")]
)
def test_the_mirror_is_of_the_row_that_is_chosen(typed, rank, name):
    fields = {"molecule": "F+", "rivals": "Br2++; Br+", "resolution": "10k"}
    body = ask("match", BROMINE, rank=typed, **fields)
    assert shown(body, "rank") == downloaded(body, "rank") == [1, 2, 3] and body["rank"] == rank
    assert title(body["figure"]).startswith(name.replace("2", "₂"))
    low, high = body["figure"]["layout"]["xaxis"]["range"]
    assert high - low < 4 and not any("best" in note for note in body["notes"])


def test_only_the_best_candidates_are_listed(monkeypatch):
    monkeypatch.setattr("isopeak.web.answers.MOST_CANDIDATES", 1)
    body = ask("match", BROMINE, rivals="F+ Br+", resolution="10k")
    assert shown(body, "formula") == ["Br+"]
    assert "The best 1 of 2 candidates are listed." in body["notes"]


def test_a_spectrum_is_matched_by_an_mz_alone():
    spectrum = f"{78.04695 - ELECTRON} 100\n{79.0503 - ELECTRON} 6.5\n"
    body = ask("match", spectrum, mz=78.0464, elements="C H", charge=1, resolution="10k")
    assert shown(body, "verdict") == ["match"] and "C6H6" in shown(body, "formula")[0]


@pytest.mark.parametrize(
    ("fields", "peaks", "has_compositions"),
    [
        ({}, 4, True),
        ({"resolution": "10k"}, 4, True),
        ({"threshold": 50}, 2, True),
        ({"table": "seen"}, 3, False),
        ({"table": "seen", "resolution": 1e6}, 4, False),
        ({"table": "nominal", "resolution": 1e6}, 3, False),
    ],
)
def test_a_list_takes_the_same_views(fields, peaks, has_compositions):
    body = ask("list", "formula\nBrCl\n", **fields)
    assert (body["summary"], body["table"]["size"]) == (f"{peaks} peaks", peaks)
    assert ("composition" in body["table"]["headings"]) == has_compositions


def test_bad_rows_end_the_download_and_are_counted_apart():
    body = ask("list", "name,formula\na,Xx\nb,F\n", bad_rows=1, adducts="M+Na")
    good, bad = csv.DictReader(io.StringIO(body["csv"]))
    assert float(good["mz"]) == approx(18.99840316 + 22.98976928 - ELECTRON) and not good["error"]
    assert bad.pop("error").startswith("Line 2: There is no element Xx")
    assert {"row": "1", "name": "a", "formula": "Xx"}.items() <= bad.items()
    assert not (bad["mz"] or bad["probability"] or bad["composition"])
    assert body["summary"] == "1 peak; 1 row failed" and body["badRows"]["count"] == 1
    assert body["badRows"]["first"][0].startswith("Line 2, 'a': There is no element Xx")
    assert "error" not in ask("list", "formula\nF\n", bad_rows=1)["csv"]


@pytest.mark.parametrize(("bad", "last"), [(29, "Line 31, 'Xx'"), (32, "And 3 more.")])
def test_past_30_notes_the_rest_are_counted(bad, last):
    notes = ask("list", "formula\nF\n" + "Xx\n" * bad)["notes"]  # The first is on the columns.
    assert len(notes) == min(bad + 1, 31) and notes[-1].startswith(last)


def test_a_list_of_no_good_row_or_too_many_is_refused(monkeypatch):
    assert "No row" in ask("list", "formula\nXx\n", status=400)["error"]
    monkeypatch.setattr("isopeak.web.replies.MOST_ROWS", 2)
    assert ask("list", "formula\nBr\n")["summary"] == "2 peaks"
    assert "at most 2 rows" in ask("list", "formula\nBr\nF\n", status=400)["error"]


def test_a_menu_offers_the_columns_and_its_choice_is_read():
    menu = ask("list", "a,,b\n1,,2\n", status=400)["menu"]
    assert (menu["field"], menu["options"]) == ("formula_column", ["a", "b"])
    assert shown(ask("list", "a,b\nF,Na\n", formula_column="a"), "formula") == ["F"]


def test_a_menu_offers_the_sheets_and_its_choice_is_read():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for formula in ("F", "Na"):
        sheet = book.create_sheet(f"of {formula}")
        sheet["A1"], sheet["A2"] = "formula", formula
    book.save(file)
    menu = ask("list", file.getvalue(), status=400)["menu"]
    assert (menu["field"], menu["options"]) == ("sheet", ["of F", "of Na"])
    assert shown(ask("list", file.getvalue(), sheet="of Na"), "formula") == ["Na"]


def run_of_bromine():
    """One chromatographic peak, at 20 seconds."""
    scan = "BEGIN IONS\nMSLEVEL=1\nRTINSECONDS={}\n78.91779 {}\n80.91574 {}\nEND IONS\n"
    heights = [1e6 * math.exp(-((second - 20) ** 2) / 18) for second in range(40)]
    return "".join(scan.format(n, one * LIGHT, one * HEAVY) for n, one in enumerate(heights))


@pytest.mark.parametrize(("pixels", "lines"), [(600, 1), (610, 2)])
def test_a_hit_comes_with_two_figures_which_share_a_wide_window(pixels, lines):
    listed = f"name,formula,rt\nnone,F+,0.5\n{'a ' * 22},Br+,0.5\n"
    body = ask("screen", listed, run_of_bromine(), resolution="30k", rt_unit="min", pixels=pixels)
    assert shown(body, "verdict") == ["match", "not found"]
    assert downloaded(body, "rt_error", str)[0] == "-10.0"
    assert body["summary"].startswith("Rows: 1 match, 1 not found.")
    ((elution, mirror),) = body["figuresByRow"]
    assert elution["layout"]["title"]["text"].count("<br>") == lines
    assert title(elution).endswith("20.0 s in the run") and title(mirror).startswith("match")


def test_tracer_areas_are_corrected_and_drawn():
    body = ask("correct", AREAS + "y,Xx,0,1\n", tracer="13C")
    unlabelled = 9 / 0.9893 / 13  # 1.07% of those molecules show as M+1.
    assert body["table"]["headings"][:4] == ["sample", "compound", "isotopologue", "fraction"]
    assert shown(body, "fraction") == approx([unlabelled, 1 - unlabelled], abs=1e-6)
    assert (body["summary"], body["table"]["size"]) == ("1 compound corrected", 2)
    assert downloaded(body, "compound", str) == ["x", "x", "y"]
    ((name, figure),) = body["figuresByName"]
    assert name.startswith("x") and figure["data"][0]["y"] == approx([unlabelled])


def test_tracer_data_takes_a_file_of_formulas_an_adduct_and_a_purity():
    areas, formulas = "compound,isotopologue,a\nx,0,9\nx,1,4\n", "name,formula\nx,CF4\n"
    body = ask("correct", areas, formulas, tracer="13C", adducts="M+Na", purity="80%")
    labelled = (4 / 13 - 0.0107) / (0.8 - 0.0107)
    assert shown(body, "fraction") == approx([1 - labelled, labelled], abs=1e-6)
    assert shown(body, "adduct") == ["M+Na"] * 2


def test_tracer_data_of_no_good_compound_gives_its_causes():
    body = ask("correct", AREAS.replace("CF4", "Xx"), tracer="13C", status=400)
    assert body["field"] == "areas" and "no element Xx" in body["notes"][-1]


def test_a_zoom_far_narrower_than_a_cluster_misses_no_peak():
    albumin = "C2934H4615N781O897S39"
    listing = isopeak.pattern(albumin, k=3_000_000, order="probability")
    low, high = 66_440.0061, 66_440.0062
    expected = listing[(listing.mass >= low) & (listing.mass <= high)]
    body = ask("pattern", molecule=albumin, table="peaks", **{"from": low, "to": high})
    assert shown(body, "mass")[: len(expected)] == approx(expected.mass[:200], abs=1e-6)
    assert len(expected) > 20 and min(shown(body, "probability")) < 1e-13
