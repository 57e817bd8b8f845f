"""Screening runs of a few scans with no noise, so that each number can be worked by hand."""

import base64
import io
import math
import pickle
from contextlib import contextmanager

import molmass
import numpy as np
import pytest

import isopeak
from isopeak.errors import holding_warnings
from isopeak.runtime.audience import Audience, reporting_to
from isopeak.screening.result import picture_of

CAFFEINE, ASPIRIN, DICLOFENAC = "C8H10N4O2", "C9H8O4", "C14H11Cl2NO2"
PROTON = 1.007276467
SHAPE = np.array([0, 0, 0, 0, 1, 6, 10, 5, 2, 0, 0, 0, 0]) * 100.0  # From 60 s, 2 s apart.
STEADY = np.ones(len(SHAPE))
EDGES = [(50.5, STEADY), (899.5, STEADY)]


def cluster(formula, charge=1):
    """Return the m/z and the relative height of each nominal peak."""
    peaks = molmass.Formula(formula).spectrum(min_intensity=0.05).values()
    return [((one.mass + charge * PROTON) / abs(charge), one.intensity / 100) for one in peaks]


MZ = cluster(CAFFEINE)[0][0]


def eluting(formula, shape=SHAPE, charge=1, ppm=0):
    return [(mz * (1 + ppm / 1e6), share * shape) for mz, share in cluster(formula, charge)]


def scans(traces, heading="", edges=EDGES):
    """Return MGF scans. A trace is an m/z, or one for each scan, and a height for each scan."""
    length = len(traces[0][1])
    traces = [*traces, *((mz, np.resize(heights, length)) for mz, heights in edges)]
    rows = [[f"{m} {h}\n" for m, h in np.broadcast(mz, heights)] for mz, heights in traces]
    return [
        f"BEGIN IONS\n{heading}\nRTINSECONDS={60 + 2 * scan}\n{''.join(lines)}END IONS\n"
        for scan, lines in enumerate(zip(*rows, strict=True))
    ]


def file_of(run, name="run"):
    file = io.StringIO("".join(run))
    file.name = name
    return file


def screened(run, listed=f"formula\n{CAFFEINE}", **options):
    options = {"resolution": 30_000, "adduct": "[M+H]+"} | options
    runs = run if isinstance(run, tuple) else file_of(run)
    return isopeak.screen(runs, io.StringIO(listed), **options)


def rows_of(found, *columns):
    return list(found.to_pandas()[list(columns)].itertuples(index=False, name=None))


@contextmanager
def listening():
    listener = Audience()
    listener.notes, listener.shares, listener.bad_rows = [], [], []
    listener.note, listener.bad_row = listener.notes.append, listener.bad_rows.append
    listener.progress = contextmanager(lambda label: iter([listener.shares.append]))
    with holding_warnings() as listener.warnings, reporting_to(listener):
        yield listener


def test_every_column_of_a_hit_a_miss_and_a_bad_row():
    listed = f"name,formula,RT (s)\nodd,Xx,\naspirin,{ASPIRIN},\ncaffeine,{CAFFEINE},75"
    with listening() as heard:
        found = screened(scans(eluting(CAFFEINE, ppm=-2))[::-1], listed)
    hit, bad, miss = found.to_pandas().to_dict("records")
    assert hit.pop("evidence") > 0 and hit.pop("score") > 0.95
    assert hit.pop("ppm_error") == pytest.approx(-2, abs=0.1)
    named = {"run": "run", "name": "caffeine", "formula": CAFFEINE, "adduct": "[M+H]+", "row": 3}
    times = {"retention_time": 72, "start": 66, "end": 78, "rt_error": -3}
    sizes = {"mz": MZ, "feature": 1, "scans": 5, "height": 1000, "area": 2 * SHAPE.sum()}
    assert hit == pytest.approx(named | times | sizes | {"verdict": "match", "note": ""}, abs=1e-6)
    nothing = dict.fromkeys([*times, "ppm_error", "feature"], math.nan) | {"evidence": -math.inf}
    nothing |= dict.fromkeys(["scans", "height", "area", "score"], 0)
    named |= {"name": "aspirin", "formula": ASPIRIN, "row": 2, "mz": cluster(ASPIRIN)[0][0]}
    assert miss == pytest.approx(
        named | nothing | {"verdict": "not found", "note": "No full scan has its m/z."}, nan_ok=True
    )
    assert bad.pop("note").startswith("Line 2: There is no element")
    named |= {"run": "", "name": "odd", "formula": "Xx", "row": 1, "mz": math.nan}
    assert bad == pytest.approx(named | nothing | {"verdict": "bad row"}, nan_ok=True)
    assert repr(found) == "<Screening: 1 match, 1 bad row, 1 not found>"
    assert "caffeine" in found._repr_html_()
    assert heard.notes[-1] == "run: 13 full scans." and [row.line for row in heard.bad_rows] == [2]
    assert list(heard.warnings) == ['The list has 1 bad row, with the verdict "bad row".']
    assert heard.shares == sorted(heard.shares) and heard.shares[-3:] == pytest.approx(
        [0.75, 0.875, 1]
    )


def test_bad_rows_are_told_in_the_lists_order_whatever_their_fault():
    with listening() as heard:
        found = screened(scans(eluting(CAFFEINE)), "formula,RT (s)\nXx,5\nCH4,1x2")
    assert [row.text for row in heard.bad_rows] == ["Xx", "CH4"] and len(found) == 2


# A centroid is extracted within the tolerance, at least 0.05 FWHM, and a quarter of a FWHM more.
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("ppm", "resolution", "reach"), [(5, 25_000, 15), (1, 10_000, 30)])
def test_an_ion_is_extracted_within_its_reach(side, ppm, resolution, reach):
    notes = [
        rows_of(
            screened(
                scans([(MZ * (1 + side * off / 1e6), 1234 * STEADY)]),
                ppm=ppm,
                resolution=resolution,
            ),
            "note",
        )
        for off in (reach - 0.2, reach + 0.2)
    ]
    assert notes == [
        [("Its m/z is in 13 scans, up to 1.23e+03 high, in no peak.",)],
        [("No full scan has its m/z.",)],
    ]


@pytest.mark.parametrize("ppm", [-9, 9])
def test_the_tallest_centroid_within_reach_is_extracted(ppm):
    run = scans([(MZ, 3 * STEADY), (MZ * (1 + ppm / 1e6), 7 * STEADY)])
    assert "up to 7 high" in rows_of(screened(run), "note")[0][0]


TWO_PEAKS = np.concatenate([SHAPE, 3 * SHAPE])  # At 72 and 98 s.


@pytest.mark.parametrize(
    ("seconds", "options", "rows"),
    [
        (57, {}, [(15, "")]),
        (113, {}, [(-15, "")]),
        (84, {}, [(-12, ""), (14, "")]),
        (84, {"rt_tolerance": 13}, [(-12, "")]),
        (56.5, {}, [(math.nan, "Its m/z peaks at another time: 98 s, or 1.63 min.")]),
    ],
)
def test_a_peak_must_be_within_the_tolerance_of_its_listed_time(seconds, options, rows):
    run = scans(eluting(CAFFEINE, TWO_PEAKS))
    found = screened(run, f"formula,RT (s)\n{CAFFEINE},{seconds}", **options)
    np.testing.assert_equal(sorted(rows_of(found, "rt_error", "note")), rows)


@pytest.mark.parametrize(
    ("time", "unit", "error"), [(1.4, "minutes", -12), (1.41, "seconds", 70.59)]
)
def test_bare_times_are_minutes_if_their_median_is_then_within_the_run(time, unit, error):
    listed = f"formula,RT\n{CAFFEINE},{time}\nCH4,0.1\nC2H6,50\nC3H8,900 s"
    with pytest.warns(isopeak.IsopeakWarning, match=f"taken for {unit}"):
        found = screened(scans(eluting(CAFFEINE)), listed, rt_tolerance=99)
    assert rows_of(found, "rt_error")[0] == pytest.approx((error,))


def test_an_ion_that_is_not_found_is_told_why():
    run = scans(eluting(CAFFEINE, ppm=25), "IONMODE=positive")
    listed = f"formula,adduct\n{CAFFEINE},M+H\n{CAFFEINE},M-H\nCH4,M+H\nC80H160,M+H"
    assert rows_of(screened(run, listed, resolution=10_000), "note") == [
        ("Its nearest peak is too far off in m/z.",),
        ("The run has no scans of its polarity.",),
        *[("It is outside the run's range of m/z.",)] * 2,
    ]


def test_neutral_molecules_are_sought_in_each_polarity_with_the_scans_of_none():
    both = eluting(CAFFEINE) + eluting(CAFFEINE, 3 * SHAPE, -1)
    run = scans(both)
    run[0], run[-1] = scans(both, "IONMODE=negative")[0], scans(both, "IONMODE=positive")[-1]
    with listening() as heard:
        found = screened(run, f"name,formula\nc,{CAFFEINE}\nsalt,KI", adduct=None)
    rows = sorted(rows_of(found, "name", "adduct", "height", "note"))
    assert rows[:3] == [
        ("c", "[M+H]+", 1000, ""),
        ("c", "[M-H]-", 3000, ""),
        ("salt", "[M+H]+", 0, "No full scan has its m/z."),
    ]
    assert rows[3][:3] == ("salt", "[M-H]-", 0) and "H" in rows[3][3]
    assert "Note: neutral molecules with no adduct were sought as [M+H]+ and [M-H]-." in heard.notes


def test_isotope_peaks_beyond_the_runs_last_centroid_are_not_missing():
    traces = eluting(DICLOFENAC)[:2]
    verdicts = [
        rows_of(screened(scans(traces, edges=[(280, 1), (last, 1)]), DICLOFENAC), "verdict")
        for last in (297.0, 305.0)
    ]
    assert verdicts[1] == [("mismatch",)] != verdicts[0]


def test_mz_is_averaged_over_the_peak_by_squared_height():
    ppm = np.array([0, 0, 0, 0, 4, 3, -1, 2, -4, 0, 0, 0, 0])
    ((error,),) = rows_of(screened(scans(eluting(CAFFEINE, ppm=ppm))), "ppm_error")
    assert error == pytest.approx(np.average(ppm, weights=SHAPE**2), abs=0.05)


def mirror_of(found):
    """Return the first row's mirror plot, as a pickle keeps it."""
    return picture_of(pickle.loads(pickle.dumps(found)), 0).mirror


@pytest.mark.parametrize(
    ("heights", "own", "other"),
    [
        ([10, 60, 100, 50, 20], 100, None),
        ([15, 55, 100, 45, 30], 1e3 * (15 + 330 + 1000 + 225 + 60) / 16_600, None),
        ([0, 70, 90, 40, 0], 1e3 * (420 + 900 + 200) / 16_100, None),  # Only its own scans count.
        ([10, 60, 100, 50, 900], 100, None),  # Another ion joins it in the last scan.
        ([60, 110, 150, 100, 70], 100, 50),  # It stands on a steady ion.
        ([50, 50, 50, 50, 50], None, 50),
        ([900, 400, 100, 10, 0], None, 1e3 * (900 + 2400 + 1000 + 50) / 16_600),
        ([0, 300, 0, 0, 0], None, 1e3 * 1800 / 16_600),
    ],
)
def test_a_centroid_is_shared_between_the_ion_and_others_by_how_it_elutes(heights, own, other):
    # A height is the slope through the origin, by least squares. The ion's squares add to 16,600.
    found = screened(scans([(MZ, SHAPE), (cluster(CAFFEINE)[1][0], np.pad(heights, 4))]))
    assert found.spectrum().intensity[1:].tolist() == pytest.approx([own] if own else [])
    mirror = mirror_of(found)
    drawn = mirror.measured_height[np.array(mirror.measured_status) == "another ion"]
    assert (1e3 * drawn).tolist() == pytest.approx([other] if other else [])


@pytest.mark.parametrize(
    ("share", "ppm", "verdict", "note"),
    [
        (0.5, 0, "mismatch", "M+2 is under 8.2%, where 66% is expected."),
        (2, 0, "mismatch", "M+2 is under 33%, where 66% is expected."),
        (5, 0, "mass only", "M+2, expected at 66%, cannot be checked: another ion stands there."),
        (5, -37, "mass only", "M+2, expected at 66%, cannot be checked: another ion stands there."),
        (5, 40, "mismatch", "M+2 is under 0.1%, where 66% is expected."),
    ],
)
def test_a_steady_ion_may_hide_a_peak_of_a_quarter_of_its_height(share, ppm, verdict, note):
    # It must be within the tolerance, 5 ppm, and one FWHM, 33.3 ppm.
    traces = eluting(DICLOFENAC)
    mz, heights = traces.pop(2)
    traces += [(mz * (1 + ppm / 1e6), share * heights.max() * STEADY), (mz + 0.5, STEADY)]
    found = screened(scans(traces), DICLOFENAC)
    assert rows_of(found, "verdict", "note") == [(verdict, note)]
    mirror = mirror_of(found)
    assert mirror.expected_status[2] == ("hidden" if verdict == "mass only" else "missing")
    assert note in mirror.title.replace("\n", " ") and "another ion" in mirror.measured_status


def test_a_match_names_a_minor_peak_that_it_could_not_check():
    traces = eluting(DICLOFENAC)
    traces[1] = (traces[1][0], 2000 * STEADY)
    note = "M+1, expected at 16%, cannot be checked: another ion stands there."
    assert rows_of(screened(scans(traces), DICLOFENAC), "verdict", "note") == [("match", note)]


def test_an_isotope_peak_that_is_seen_is_not_hidden_by_a_steady_neighbour():
    traces = eluting(DICLOFENAC)
    crowded = [*traces, (traces[2][0] * (1 + 30e-6), 5000 * STEADY)]
    alone, beside = (
        rows_of(screened(scans(one), DICLOFENAC), "evidence") for one in (traces, crowded)
    )
    assert beside[0] == pytest.approx(alone[0], abs=0.01)


@pytest.mark.parametrize(
    ("distance", "is_missing"), [(-45, True), (-46, False), (54, True), (55, False)]
)
def test_the_least_centroid_round_the_pattern_shows_what_can_be_seen(distance, is_missing):
    # The pattern is from 193 to 201. That touches two stretches of 25, with one more on each side.
    run = scans([(MZ, SHAPE), (MZ + distance, STEADY), (MZ - 10, 900 * STEADY)])
    assert ("missing" in mirror_of(screened(run)).expected_status) is is_missing


def test_a_picture_has_the_four_tallest_chromatograms_and_half_a_peak_on_each_side():
    shape = np.pad(SHAPE, 2)
    run = file_of(scans(eluting(DICLOFENAC, shape)), "day\\one/a.mgf")
    found = screened((run,), f"name,formula\ndrug,{DICLOFENAC}\nother,{ASPIRIN}")
    left, right = pickle.loads(pickle.dumps(found)).plot()
    tallest = [cluster(DICLOFENAC)[place] for place in (0, 1, 2, 4)]
    for line, (mz, share) in zip(left.lines, tallest, strict=True):
        assert float(line.get_label().removeprefix("m/z ")) == pytest.approx(mz, abs=1e-3)
        np.testing.assert_allclose(line.get_data(), [range(64, 90, 2), share * SHAPE])
    titles = [ax.get_title() or ax.get_title("left") for ax in (left, right)]
    assert titles[0].startswith("drug ") and titles[0].endswith("\n76.0 s in a.mgf")
    assert titles[1].startswith("match\nscore ")
    for row, cause in [(1, 'Row 1 is "not found", so it has no'), (2, "below 2,"), (-1, "row")]:
        with pytest.raises(ValueError, match=cause):
            found.plot(row)


@pytest.mark.parametrize(
    ("falloff", "places", "told"),
    [(0, [100, 400], 20_000), (0.5, [100, 400], 10_000), (1, [100, 400], 5_000)],
)
def test_the_resolution_of_profiles_is_told_at_the_middle_mz(falloff, places, told):
    offsets = np.arange(-4, 5) / 4  # In FWHM, so that two points are at half height.
    traces = [
        (mz + offset * mz / (20_000 * (100 / mz) ** falloff), 0.5 ** (2 * offset) ** 2 * STEADY[:2])
        for mz in (*places, 900)
        for offset in offsets
    ]
    run = scans(traces, edges=[])
    with listening() as heard:
        screened(run, resolution=None)
    assert heard.notes[-2:] == [
        "run: 2 full scans, 2 of them profiles that were centroided.",
        f"Note: run has a resolution of {told:,}{' at m/z 400' * bool(falloff)}.",
    ]


def test_centroids_are_taken_to_have_a_resolution_of_30000():
    run = scans(eluting(DICLOFENAC))
    with pytest.warns(isopeak.IsopeakWarning, match="a resolution of 30,000 was assumed"):
        assumed = screened(run, DICLOFENAC, resolution=None)
    assert assumed.to_pandas().equals(screened(run, DICLOFENAC).to_pandas())


def test_of_several_open_runs_a_bad_one_gets_a_row_and_all_are_heard():
    run = scans(eluting(CAFFEINE))
    files = (file_of(run[:1], "a"), file_of(run, "b"))
    with listening() as heard:
        found = screened(files, resolution=None)
    cause = (
        "a is no run: it has 1 MS1 scan with a time. A single spectrum is matched, not screened."
    )
    rows = [("b", 1, "match", ""), ("a", 0, "bad run", cause)]
    assert rows_of(found, "run", "row", "verdict", "note") == rows
    assert heard.shares == [0.5, 1] and heard.notes[-1] == "b: 13 full scans."
    assumed, left_out = heard.warnings
    assert assumed.startswith("b has centroids") and left_out == f"a was not screened. {cause}"


@pytest.mark.parametrize(
    ("names", "options", "cause"),
    [
        ([], {}, "Give at least one run"),
        (["a", "list.CSV"], {}, "list.CSV is a table, not a run"),
        (["a", "b"], {}, "a is no run: it has 0 MS1 scans with a time"),
        (["a"], {"ppm": 0}, "ppm"),
        (["a"], {"rt_tolerance": -1}, "rt_tolerance"),
        (["a"], {"resolution": None, "analyzer": "tof"}, "need a resolution"),
        (["a"], {"resolution": None, "reference_mz": 200}, "need a resolution"),
    ],
)
def test_bad_arguments_and_runs_with_no_times_are_refused(names, options, cause):
    files = tuple(file_of(["BEGIN IONS\n100 1\nEND IONS\n"] * 2, name) for name in names)
    with pytest.raises(ValueError, match=cause):
        screened(files, **options)


@pytest.mark.parametrize(
    ("adduct", "told"), [("M-H", ", 2 of them profiles that were centroided."), ("M-2H", ".")]
)
def test_the_highest_charge_of_the_list_decides_how_dense_a_profile_is(adduct, told):
    heights = [2, 6, 10, 6, 2] + [1] * 30
    run = scans([(100 + 0.3 * n, [height] * 2) for n, height in enumerate(heights)], edges=[])
    with listening() as heard:
        screened(run, adduct=adduct)
    assert heard.notes[-1] == f"run: 2 full scans{told}"


def test_an_ion_is_sought_only_in_the_scans_whose_window_holds_it():
    def scan(low, high, height):
        peaks = base64.b64encode(np.array([50, 1, MZ, height, 900, 1], ">f4")).decode()
        return (
            f'<scan retentionTime="1" startMz="{low}" endMz="{high}"><peaks>{peaks}</peaks></scan>'
        )

    run = [scan(100, 195, 9), scan(195, 300, 2), scan(196, 300, 8), scan(100, 196, 3)] * 3
    notes = rows_of(screened(["<mzXML>", *run, "</mzXML>"]), "note")
    assert notes == [("Its m/z is in 3 scans, up to 3 high, in no peak.",)]


@pytest.mark.parametrize(("resolution", "merged"), [(90, slice(1, 2)), (70, slice(0, 2))])
def test_an_ion_is_followed_at_the_mean_of_its_tallest_peaks_within_one_fwhm(resolution, merged):
    # The peaks of Br2 are 2 apart, as 1.03 : 2 : 0.97. The FWHM is 1.75 or 2.25.
    peaks = np.array([one for one in cluster("Br2") if one[1]])
    mz = np.average(peaks[merged, 0], weights=peaks[merged, 1])
    spread = np.sqrt(np.average((peaks[:, 0] - mz) ** 2, weights=peaks[:, 1]))
    reach = spread + peaks[0, 0] / resolution / 4
    run = scans([(mz + 0.99 * reach, 2 * STEADY), (mz - 1.01 * reach, 3 * STEADY)])
    ((found, note),) = rows_of(screened(run, "Br2", resolution=resolution), "mz", "note")
    assert found == pytest.approx(mz, abs=1e-3) and "up to 2 high" in note


@pytest.mark.parametrize("side", [1, -1])
def test_two_centroids_within_reach_of_each_other_keep_their_own_traces(side):
    mz = cluster(CAFFEINE)[1][0]
    run = scans([(MZ, SHAPE), (mz, 0.1 * SHAPE), (mz * (1 + side * 9e-6), 0.3 * SHAPE)])
    heights = screened(run, resolution=2e5, ppm=10).spectrum().intensity
    assert heights[1:][::side].tolist() == pytest.approx([100, 300])


def test_a_peak_that_is_picked_twice_in_one_scan_does_not_split_its_trace():
    mz = cluster(CAFFEINE)[1][0] * (1 + 1e-6 * np.array([0, 0, 0, 0, 2, 2, -1, 2, 2, 0, 0, 0, 0]))
    run = scans([(MZ, SHAPE), (mz, 0.1 * SHAPE), (mz[6] * (1 + 2e-6), 5 * (SHAPE == 1000))])
    assert screened(run).spectrum().intensity.tolist() == pytest.approx([1000, 100])


def test_neighbouring_ions_each_get_only_their_own_centroids():
    # Their reaches differ, and each has a taller centroid just below its own reach.
    ions = [(cluster(one)[0][0], height) for one, height in [(ASPIRIN, 2), (CAFFEINE, 3)]]
    traces = [(mz, height * STEADY) for mz, height in ions]
    traces += [(mz * (1 - 13.6e-6), 9 * STEADY) for mz, _ in ions]
    notes = rows_of(screened(scans(traces), f"{ASPIRIN}\n{CAFFEINE}"), "note")
    assert notes == [(f"Its m/z is in 13 scans, up to {n} high, in no peak.",) for n in (2, 3)]
