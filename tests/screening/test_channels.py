"""Runs that take turns between methods, or slice their scans. The true area is always the same."""

import math

import numpy as np
import pytest
from made_runs import FLOOR, array, bell, file_of, ion, spectrum, term

import isopeak

FORMULA = "C15H13N3O"
AREA = 1e6 * 5 * math.sqrt(2 * math.pi)
TIMES = range(20, 100)


def peaks_at(seconds, share=1.0):
    return ion(FORMULA, share * 1e6 * bell(seconds)) + FLOOR


def rows_of(spectra):
    return isopeak.screen(file_of(spectra), [FORMULA], resolution=2e4).to_pandas()


def assert_found_once(spectra):
    rows = rows_of(spectra)
    assert rows[["verdict", "note"]].values.tolist() == [["match", ""]]
    assert rows["area"].item() == pytest.approx(AREA, rel=0.01)


def thermo_filter(text):
    return {"terms": term("MS:1000512", text)}


@pytest.mark.parametrize(
    "methods",
    [
        [{"terms": term("MS:1001581", volts)} for volts in (-40, -55, -70)],
        [{"terms": term("MS:1003371", volts)} for volts in (2.5, 0, 7)],
        [thermo_filter(f"FTMS + p NSI cv=-{volts}.00 Full ms [100-1000]") for volts in (4, 5, 6)],
        [thermo_filter(f"{analyzer} + c ESI Full ms") for analyzer in ("ITMS", "FTMS", "TQMS")],
        [{"scan": f'instrumentConfigurationRef="IC{number}"'} for number in range(3)],
        [{"window": window} for window in [(100, 900), (100, 1000), (200, 1000)]],
    ],
    ids=["FAIMS", "SelexION", "a filter's voltage", "analyzers", "configurations", "windows"],
)
@pytest.mark.parametrize("shares", [(0, 1, 0), (0.3, 0.02, 1)])
def test_a_peak_is_reported_once_from_the_channel_where_it_is_tallest(methods, shares):
    assert_found_once(spectrum(t, peaks_at(t, shares[t % 3]), **methods[t % 3]) for t in TIMES)


def test_isomers_that_pass_at_different_voltages_each_get_a_row():
    rows = rows_of(
        spectrum(t, peaks_at(t - 25 * (t % 2)), term("MS:1001581", t % 2)) for t in range(20, 130)
    )
    assert sorted(rows["retention_time"]) == [60, 85]


@pytest.mark.parametrize(
    "marked",
    [
        lambda place: term("MS:1002476", 20 + place),
        lambda place: term("MS:1002815", 1 + place / 10),
        lambda place: f'<userParam name="drift time" value="{place}"/>',
        lambda place: (
            f'<userParam name="scanning quadrupole position lower bound" value="{place}"/>'
        ),
    ],
    ids=["drift time", "inverse mobility", "an older converter", "SONAR"],
)
def test_the_slices_of_a_frame_are_summed_over_the_union_of_their_windows(marked):
    assert_found_once(
        spectrum(
            t,
            peaks_at(t, share) if share else FLOOR[:1],
            marked(place),
            (100, 900.2 + t % 2 if share else 150.1),
        )
        for t in TIMES
        for place, share in enumerate([0.25, 0.5, 0.25, 0])
    )


@pytest.mark.parametrize(
    "kind",
    [
        term("MS:1003006"),
        term("MS:1003153"),
        term("MS:1000786", "Ion Mobility"),
        term("MS:1000786", "drift time"),
    ],
)
def test_a_frame_is_known_by_its_array_of_mobility(kind):
    frames = ((t, peaks_at(t, 0.6) + peaks_at(t, 0.4)) for t in TIMES)
    assert_found_once(
        spectrum(t, peaks, more_arrays=array(np.ones(len(peaks)), kind)) for t, peaks in frames
    )


@pytest.mark.parametrize(("first_window", "share"), [((500, 2000), 0), ((200, 2000), 1)])
def test_a_later_function_serves_only_the_ions_outside_the_first_ones_range(first_window, share):
    # At high energy, a fragment with this m/z may be the taller.
    first = {"window": first_window, "name": "function=1 process=0 "}
    second = {"window": (100, 1000), "name": "function=2 process=0 "}
    assert_found_once(
        spectrum(t, peaks_at(t, 1 + 2 * share), **second)
        if t % 2
        else spectrum(t, peaks_at(t, share), **first)
        for t in TIMES
    )


def test_windows_that_only_tell_where_a_scan_has_peaks_make_one_channel():
    assert_found_once(spectrum(t, peaks_at(t), window=(100 + t % 11, 900 + t % 7)) for t in TIMES)


def test_many_narrow_windows_stay_apart():
    windows = [(245 + 20 * place, 260 + 20 * place) for place in range(12)]
    assert_found_once(
        spectrum(t + place / 12, peaks_at(t, place == 0), window=window)
        for t in TIMES
        for place, window in enumerate(windows)
    )


def test_a_range_that_changes_within_a_peak_does_not_part_it():
    assert_found_once(spectrum(t, peaks_at(t), window=(100, 500 + 500 * (t > 58))) for t in TIMES)


def test_many_overlapping_ranges_that_take_turns_stay_apart():
    assert_found_once(
        spectrum(
            t + place / 10, peaks_at(t, place == 0), window=(200 + 50 * place, 310 + 50 * place)
        )
        for t in TIMES
        for place in range(10)
    )


def test_a_channel_that_has_the_whole_pattern_is_taken_before_one_a_little_taller():
    def in_turn(t):
        low, high, share = (100, 252.6, 1.1) if t % 2 else (245, 600, 1)
        peaks = [peak for peak in peaks_at(t, share) if low < peak[0] < high]
        return spectrum(t, [*peaks, (low + 0.1, 500)], window=(low, high))

    assert_found_once(map(in_turn, TIMES))


def test_ms2_scans_between_the_slices_of_a_frame_do_not_part_it():
    fragments = spectrum(0, FLOOR).replace(term("MS:1000511", 1), term("MS:1000511", 2))
    slices = (spectrum(t, peaks_at(t, 0.5), term("MS:1002476", n)) for t in TIMES for n in (1, 2))
    assert_found_once(text for one in slices for text in (one, fragments))
