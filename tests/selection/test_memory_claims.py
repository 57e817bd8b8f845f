"""A request is refused for lack of memory when it must be, and not before."""

import re

import numpy as np
import pytest
from oracle import BRCA2, INSULIN, METHODS, TITIN, same_peaks

import isopeak
from isopeak.runtime import memory

MIB = 1 << 20


def refusal(call, *arguments, **options):
    """Return the count in a refusal's message."""
    with pytest.raises(isopeak.TooManyPeaksError) as refused:
        call(*arguments, **options)
    return float(re.search(r"[0-9][0-9,.e+]*", str(refused.value))[0].replace(",", ""))


@pytest.mark.parametrize(
    ("options", "bytes_per_peak"),
    [
        ({}, 16),
        ({"order": "mass"}, 16 + 17),
        ({"compositions": True}, 16 + 4 * 13),
        ({"compositions": True, "order": "probability"}, 2 * (16 + 4 * 13) + 17),
    ],
)
@pytest.mark.parametrize("k", [20_000, 200_000])
def test_a_result_needs_its_peaks_bytes_and_those_of_its_sort(options, bytes_per_peak, k):
    needed = k * bytes_per_peak
    assert len(isopeak.pattern(INSULIN, k=k, max_memory=int(1.1 * needed), **options)) == k
    assert refusal(isopeak.pattern, INSULIN, k=k, max_memory=int(0.99 * needed), **options) == k


def test_the_published_method_holds_two_copies_of_its_result():
    options = {"k": 100_000, "method": "neutronstar"}
    assert refusal(isopeak.pattern, "C100000", max_memory=3 * MIB, **options) == 100_000
    for limits in ({"coverage": 0.3}, {"min_relative": 0.1}):
        size = isopeak.count(BRCA2, **limits)
        assert refusal(isopeak.pattern, BRCA2, max_memory=30 * size, method="neutronstar", **limits)


@pytest.mark.parametrize("formula", ["Sn60Xe60Nd60Dy60", "Sn2000"])
def test_a_hopeless_coverage_is_refused_by_the_height_of_the_tallest_peak(formula):
    least = 0.5 / isopeak.pattern(formula, k=1).probability.item()
    told = refusal(isopeak.pattern, formula, coverage=0.5, max_memory="2G")
    assert told == pytest.approx(least, rel=0.01)


def test_a_count_of_peaks_that_is_too_large_is_refused_by_that_count():
    assert refusal(isopeak.pattern, TITIN, k=10**12, max_memory="1G") == 1e12
    assert refusal(isopeak.pattern, "Sn60", coverage=1, max_memory="1G") == 56_672_074_888


def test_long_halves_count_against_the_memory_though_no_peak_is_made():
    size = isopeak.count("Sn12Xe12", coverage=0.99999)
    assert isopeak.count("Sn12Xe12", coverage=0.99999, max_memory=64 * MIB) == size
    assert refusal(isopeak.count, "Sn12Xe12", coverage=0.99999, max_memory=2 * MIB)


@pytest.mark.parametrize("method", METHODS)
def test_a_stream_in_little_memory_gives_the_same_peaks(method):
    stream = isopeak.stream(INSULIN, k=60_000, max_memory=6 * MIB, method=method)
    chunks = list(stream)
    assert max(map(len, chunks)) * 16 < 6 * MIB / 2
    whole = isopeak.pattern(INSULIN, k=60_000, method=method)
    assert same_peaks(*chunks) == same_peaks(whole)


@pytest.mark.parametrize("method", METHODS)
def test_a_refused_take_hands_out_nothing(method):
    stream = isopeak.stream(BRCA2, max_memory=16 * MIB, method=method)
    first = stream.take(100)
    assert refusal(stream.take, 2_000_000) >= 16 * MIB / 32
    expected = isopeak.pattern(BRCA2, k=300, method=method)
    assert same_peaks(first, stream.take(200)) == same_peaks(expected)


def test_a_limit_that_leaves_no_peak_of_a_giant_gives_none():
    peaks = isopeak.pattern("C9[13C]4", purity={"13C": 0.9}, min_probability=0.9, compositions=True)
    assert peaks.counts.shape == (0, 2) and not np.size(peaks.mass)


def test_the_published_method_is_refused_only_for_the_take_in_hand():
    stream = isopeak.stream("C1000000", method="neutronstar", max_memory=24 * MIB)
    assert [len(stream.take(size)) for size in (100_000, 100_000)] == [100_000] * 2
    assert refusal(stream.take, 790_000) == 790_000


def test_a_lorentzian_profile_claims_its_points(monkeypatch):
    monkeypatch.setattr(memory, "free_memory", lambda: 100 * MIB)
    peaks = isopeak.pattern("C2000", k=900)
    points = refusal(peaks.profile, resolution=1e7, shape="lorentzian")
    assert points == pytest.approx(900 * 100 * 24, rel=0.1)
