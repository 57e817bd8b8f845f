"""The tallest peaks within a range of m/z, against brute force and against nominal peaks."""

import io
import json
import math
import random
import re
from collections import Counter
from itertools import pairwise

import mpmath
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from oracle import (
    ALLOY,
    BRCA2,
    INSULIN,
    TITIN,
    assert_layer_order,
    brute_force,
    random_case,
    same_peaks,
)

import isopeak
from isopeak.chemistry.isotopes.nuclides import ELECTRON_MASS
from isopeak.chemistry.isotopes.table import abundances_of
from isopeak.selection.ranges.tilted import TiltedHalves

ALBUMIN = "C2934H4615N781O897S39"
EVERY = 10**15


def ranges_of(mz, rng):
    """Return ranges of each kind, for peaks that come by descending probability."""
    ascending = np.sort(mz)
    some, other = sorted(rng.choices(mz.tolist(), k=2))
    gap = np.diff(ascending, append=math.inf).argmin() if rng.random() < 0.5 else len(mz) // 2
    after = ascending[gap + 1] if gap + 1 < len(mz) else ascending[gap] + 1
    third = (after - ascending[gap]) / 3
    return {
        "top": (mz[0] - 1.3, mz[0] + 0.6),
        "light flank": (-math.inf, (ascending[0] + mz[0]) / 2 + 0.01),
        "heavy flank": ((ascending[-1] + mz[0]) / 2 - 0.01, math.inf),
        "within a cluster": (some - 0.0021, some + 0.0013),
        "between two peaks": (ascending[gap] + third, after - third),
        "between clusters": (mz[0] + 0.081, mz[0] + 0.12),
        "beyond": (ascending[-1] + 0.001, ascending[-1] + 9),
        "borders on peaks": (some, other),
        "one peak": (other, other),
        "the lightest": (0, ascending[0]),
        "the heaviest": (ascending[-1], 1e9),
    }


def check_ranges(molecule, options, mz, logs, rng):
    """`mz` and `logs` are those of every isotopologue, by descending probability."""
    for kind, (low, high) in ranges_of(mz, rng).items():
        inside = (mz >= low * (1 - 1e-15)) & (mz <= high * (1 + 1e-15))
        true_mz, expected = mz[inside], logs[inside]
        last = rng.randrange(len(expected)) if len(expected) else None
        limit = {"k": rng.choice([1, 3, 30, EVERY])}
        if last is not None and rng.random() < 0.5:
            limit |= rng.choice(
                [
                    {"min_relative": math.exp(expected[last] - expected[0])},
                    {"min_probability": math.exp(expected[last])},
                ]
            )
            expected = expected[expected > expected[last] - 1e-11]
        expected = expected[: limit["k"]]
        asked = {"mz_range": (low, high), **limit, **options}
        order = rng.choice(["layers", "probability", "mass"])
        found = isopeak.pattern(molecule, order=order, **asked)
        descending = np.sort(found.log_probability)[::-1]
        np.testing.assert_allclose(descending, expected, 1e-13, 1e-12, err_msg=kind)
        assert isopeak.count(molecule, **asked) == len(expected), kind
        if not len(found):
            continue
        assert low <= found.mz.min() and found.mz.max() <= high, kind
        is_true = (abs(found.mz[:, None] - true_mz) <= 3e-15 * true_mz) & (
            abs(found.log_probability[:, None] - logs[inside]) < 1e-11
        )
        assert is_true.any(axis=1).all() and is_true.any(axis=0).sum() >= len(found), kind
        if order == "mass":
            assert (np.diff(found.mz) >= 0).all()
        else:
            assert_layer_order(found, 1.05 if order == "layers" else 1.0)
        stream = isopeak.stream(molecule, **asked)
        assert same_peaks(stream.take(1), stream.take(2), *stream) == same_peaks(found), kind


def check_random_molecule(seed):
    rng = random.Random(seed)
    atoms, table = random_case(rng)
    charge = rng.choice([0, 1, -2, 3])
    mass, logs = np.array([row[:2] for row in brute_force(atoms, table)]).T
    mz = (mass - charge * ELECTRON_MASS) / max(1, abs(charge))
    check_ranges(atoms, {"isotopes": table, "charge": charge or None}, mz, logs, rng)


@pytest.mark.parametrize("seed", range(30))
def test_every_kind_of_range_equals_brute_force(seed):
    check_random_molecule(seed)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("C9[13C]4H6[18O]2OS", {"purity": {"13C": 0.9, "18O": 0.8}, "adduct": "M+2H"}),
        ("C3[14C]2[13C]2[2H]3H2[15N]", {"purity": {"13C": 0.99, "14C": 0.6, "2H": 0.98}}),
        ("[12C]5C2HCl2F", {"purity": {"12C": 0.999}, "adduct": "[2M-H]-"}),
        ("Sn7C2", {}),
        ("Xe9", {"charge": 2}),
    ],
)
def test_labels_adducts_and_split_elements_have_their_whole_patterns_peaks(formula, options):
    whole = isopeak.pattern(formula, coverage=1, order="probability", compositions=True, **options)
    rng = random.Random(1)
    for low, high in ranges_of(whole.mz, rng).values():
        expected = whole[(whole.mz >= low) & (whole.mz <= high)][:300]
        found = isopeak.pattern(
            formula, k=300, mz_range=(low, high), order="probability", compositions=True, **options
        )
        np.testing.assert_allclose(found.log_probability, expected.log_probability, 1e-12)
        assert found.isotopes == whole.isotopes
        mz_by_label = dict(zip(expected.labels(), expected.mz, strict=True))
        assert dict(zip(found.labels(), found.mz, strict=True)) == pytest.approx(mz_by_label, 1e-14)


def isotopologues_with(extra_nucleons, formula):
    """Count them, as a coefficient of a generating function. No element may run out of atoms."""
    ways = [1] + [0] * extra_nucleons
    for step in [1, 1, 1, 1, 2, 1, 2, 4]:  # 13C, 2H, 15N, 17O, 18O, 33S, 34S, 36S.
        for total in range(step, extra_nucleons + 1):
            ways[total] += ways[total - step]
    assert min(isopeak.Formula(formula).atoms.values()) >= extra_nucleons
    return ways[-1]


@pytest.mark.parametrize(
    ("formula", "cluster"), [(INSULIN, 0), (INSULIN, 6), (ALBUMIN, 5), (ALBUMIN, 22)]
)
def test_a_clusters_peaks_sum_to_its_nominal_peak(formula, cluster):
    (mz,), (probability,) = (x[:, -1] for x in isopeak.envelopes([formula], cluster + 1, charge=7))
    asked = {"charge": 7, "mz_range": (mz - 0.4 / 7, mz + 0.4 / 7), "k": EVERY}
    peaks = isopeak.pattern(formula, **asked)
    assert len(peaks) == isopeak.count(formula, **asked) == isotopologues_with(cluster, formula)
    assert peaks.coverage == pytest.approx(probability, rel=1e-12, abs=0)
    assert abs((peaks.mz - mz) @ peaks.probability / peaks.coverage) < 2e-15 * mz


@pytest.mark.parametrize("formula", [BRCA2, TITIN, ALLOY, "Sn20Xe20Nd20Dy20"])
def test_a_giants_flanks_are_those_of_a_long_listing(formula):
    listing = isopeak.pattern(formula, k=400_000, order="probability")
    for share in (0.02, 0.98):
        centre = np.quantile(listing.mz, share)
        low, high = centre - 0.7, centre + 0.002
        expected = listing[(listing.mz >= low) & (listing.mz <= high)][:200]
        found = isopeak.pattern(formula, k=len(expected), mz_range=(low, high), order="probability")
        np.testing.assert_allclose(found.probability, expected.probability, 1e-11)
        np.testing.assert_allclose(found.mass, expected.mass, 2e-15)


def test_peaks_too_rare_for_a_float_keep_their_logarithms():
    peaks = isopeak.pattern("C1000", k=5, mz_range=(12_900, 12_905), order="probability")
    heavy = np.arange(897, 902)
    ways = [math.log(math.comb(1000, n)) for n in heavy]
    expected = ways + heavy * math.log(0.0107) + (1000 - heavy) * math.log(0.9893)
    np.testing.assert_allclose(peaks.log_probability, expected, 1e-13)
    assert not peaks.probability.any()


@pytest.fixture
def lengths(monkeypatch):
    """The lengths of all the halves that are listed."""
    listed = []
    list_to = TiltedHalves.list_to

    def noting(halves, *arguments):
        list_to(halves, *arguments)
        listed.append(halves.length)

    monkeypatch.setattr(TiltedHalves, "list_to", noting)
    return listed


@pytest.mark.parametrize(
    ("formula", "low", "high"),
    [
        (ALBUMIN, 42.4, 42.8),
        (TITIN, 5.2, 5.9),
        (TITIN, -90, -1),
        (TITIN, 1e6, 2e6),
        (ALLOY, 40.4, 40.6),
    ],
)
def test_an_empty_range_lists_nothing(formula, low, high, lengths):
    mass = isopeak.Formula(formula).monoisotopic_mass
    asked = {"k": 9, "mz_range": (mass + low, mass + high)}
    peaks = isopeak.pattern(formula, compositions=True, **asked)
    assert peaks.counts.shape == (0, len(peaks.isotopes)) and peaks.coverage == 0
    assert isopeak.count(formula, **asked) == 0 and not list(isopeak.stream(formula, **asked))
    assert lengths == []


@pytest.mark.parametrize(
    ("formula", "low", "high", "k", "most"),
    [
        (TITIN, 2150, 2151, 1000, 6000),
        (TITIN, 2700, 1e9, 1000, 6000),
        (ALBUMIN, 4.5, 5.5, EVERY, 8000),
        (ALBUMIN, 42.1, 42.1001, 50, 40_000),
        (TITIN, 9.5, 10.5, EVERY, 40_000),
    ],
)
def test_the_work_follows_the_peaks_that_are_asked_for(formula, low, high, k, most, lengths):
    mass = isopeak.Formula(formula).monoisotopic_mass
    assert len(isopeak.pattern(formula, k=k, mz_range=(mass + low, mass + high))) >= 50
    assert sum(lengths) < most and len(lengths) < 7


@pytest.mark.parametrize(
    ("formula", "low", "high"),
    [
        ("Sn100", 11871.49, 11871.5),
        ("Mo132O372", 18617.3, 18617.4),
        (TITIN, 3815989.42, 3815989.43),
        (ALBUMIN, 66432.75, 66432.85),
        (ALBUMIN, 66431.964, 66431.964),
    ],
)
def test_the_edges_of_clusters_need_only_short_halves(formula, low, high, lengths):
    peaks = isopeak.pattern(formula, k=10, mz_range=(low, high), compositions=True)
    assert sum(lengths) < 300_000
    table = {name: isopeak.Formula(f"[{name}]").monoisotopic_mass for name in peaks.isotopes}
    assert peaks.mass == pytest.approx(peaks.counts @ list(table.values()), rel=3e-15)
    for counts, log_probability in zip(peaks.counts, peaks.log_probability, strict=True):
        assert log_probability == pytest.approx(log_multinomial(peaks.isotopes, counts), rel=2e-12)


def log_multinomial(names, counts):
    total, atoms = mpmath.mpf(0), Counter()
    with mpmath.workdps(30):
        for name, count in zip(names, counts.tolist(), strict=True):
            number, symbol = re.fullmatch(r"(\d+)(\D+)", name).groups()
            isotopes = abundances_of("nist").elements[symbol]
            whole = mpmath.fsum(isotope.abundance for isotope in isotopes.values())
            total += count * mpmath.log(isotopes[int(number)].abundance / whole)
            total -= mpmath.loggamma(count + 1)
            atoms[symbol] += count
        return float(total + sum(mpmath.loggamma(n + 1) for n in atoms.values()))


def test_the_last_few_peaks_of_a_giants_cluster_are_all_found(lengths):
    # Of an antibody's M+90, the heaviest has only deuterium. The next has one 17O or 13C.
    antibody = "C6500H10000N1700O2000S46"
    heaviest = isopeak.Formula(antibody).monoisotopic_mass + 90 * 1.00627674589
    asked = {"k": 50, "mz_range": (heaviest - 0.003, heaviest + 0.001), "compositions": True}
    labels = isopeak.pattern(antibody, order="mass", **asked).labels()
    assert labels == ["13C1 2H89", "2H89 17O1", "2H90"] and sum(lengths) < 300_000


@pytest.mark.parametrize("high", [math.inf, 1e300, 1e15])
def test_a_range_may_reach_far_past_the_molecule(high):
    formula = "C20H30N4O5S2"
    assert isopeak.count(formula, k=10**6, mz_range=(-high, high)) == 21 * 31 * 5 * 21 * 10
    assert isopeak.count(formula, k=10**6, mz_range=(high, math.inf)) == 0


@pytest.mark.filterwarnings("error")
def test_peaks_too_rare_for_a_float_are_drawn_by_their_ratios():
    peaks = isopeak.pattern(ALBUMIN, k=20, mz_range=(68_000, 68_000.95))
    ax = peaks.plot(ax=Figure().add_subplot())
    assert "under 1e-200" in ax.get_title() and np.nanmax(ax.lines[0].get_ydata()) == 1


def test_many_peaks_in_a_range_are_counted_and_not_made():
    mass = isopeak.Formula(BRCA2).average_mass
    borders = [0, mass - 20.003, mass, math.inf]
    parts = [
        isopeak.count(BRCA2, min_probability=1e-13, mz_range=ends, max_memory="20M")
        for ends in pairwise(borders)
    ]
    assert sum(parts) == isopeak.count(BRCA2, min_probability=1e-13) > 10**8


def test_a_stream_of_a_range_goes_on_after_a_refused_take():
    mass = isopeak.Formula(BRCA2).average_mass
    asked = {"mz_range": (mass + 30, mass + 31), "compositions": True}
    stream = isopeak.stream(BRCA2, max_memory="30M", **asked)
    first = stream.take(70_000)
    with pytest.raises(isopeak.TooManyPeaksError, match="Holding"):
        stream.take(10**7)
    takes = [first, stream.take(5), stream.take(90_000)]
    assert same_peaks(*takes) == same_peaks(isopeak.pattern(BRCA2, k=160_005, **asked))
    assert first.probability.min() >= takes[1].probability.max()


@pytest.mark.parametrize("call", [isopeak.pattern, isopeak.count])
def test_a_range_with_too_many_peaks_is_refused(call):
    with pytest.raises(isopeak.TooManyPeaksError, match=r"100 MiB.*change the range"):
        call(TITIN, k=10**30, mz_range=(3.816e6, 3.817e6), max_memory="100M")


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"mz_range": (17, 16)}, ValueError, "from 17.0 to 16.0"),
        ({"mz_range": (math.nan, 16)}, ValueError, "low to high"),
        ({"mz_range": 16}, TypeError, "two numbers"),
        ({"mz_range": "16"}, TypeError, "two numbers"),
        ({"mz_range": (1, 2, 3)}, TypeError, "two numbers"),
        ({"mz_range": (None, 17)}, TypeError, "Each end"),
        ({"mz_range": (16, 17), "coverage": 1}, ValueError, "cannot limit a range"),
        ({"mz_range": (16, 17), "method": "neutronstar"}, ValueError, '"cuts"'),
    ],
)
@pytest.mark.parametrize("call", [isopeak.pattern, isopeak.stream])
def test_a_bad_range_is_refused(call, options, error, words):
    with pytest.raises(error, match=words):
        call("CH4", k=3, **options)


def test_a_range_may_be_a_list_or_an_array():
    for ends in ([17, 17.5], np.array([17, 17.5], np.float32)):
        peaks = isopeak.pattern("CH4", k=9, mz_range=ends, compositions=True)
        assert peaks.labels() == ["13C1", "2H1"]


@pytest.mark.parametrize("typed", ["152-152.1", "1.52e2:152.1", "152 – 1521e-1"])
def test_the_commands_take_a_range(command, typed):
    words = ["C5H11NO2S", "--adduct", "M+H", "--mz-range", typed]
    rows = pd.read_table(io.StringIO(command("peaks", *words, "-k", 2, "--compositions").stdout))
    assert rows["composition"].tolist() == ["34S1", "18O1"]
    assert rows["relative"].tolist() == pytest.approx([1, 2 * 0.00205 / 0.99757 * 0.9499 / 0.0425])
    # Two of 13C, 2H, 15N, 17O and 33S, but not of the one N or S; or else 18O or 34S.
    assert command("count", *words).stdout == f"{15 - 2 + 2}\n"


@pytest.mark.parametrize("typed", ["152", "1-2-3", "152,0-152,1", "a-b"])
def test_a_mistyped_range_is_refused(command, typed):
    result = command("peaks", "CH4", "--mz-range", typed)
    assert result.exit_code == 2 and "is not a range such as" in result.stderr


@pytest.mark.parametrize(("low", "high"), [(5743.5, 5743.8), (5740, 5746)])
def test_a_ranges_picture_shows_that_range(low, high):
    ax = isopeak.pattern(INSULIN, k=30, mz_range=(low, high)).plot(ax=Figure().add_subplot())
    left, right = ax.get_xlim()
    assert low - 1 < left < right < high + 1


def test_one_clusters_picture_is_filled_by_its_fine_structure():
    peaks = isopeak.pattern("C5H11NO2S", k=3, mz_range=(150.5, 151.5), compositions=True)
    ax = peaks.plot(ax=Figure().add_subplot())
    assert ax.get_xlim() == pytest.approx((151.04685 - 0.002, 151.05776 + 0.002), abs=1e-5)
    assert not ax.child_axes and len(ax.texts) == 3


def test_an_open_range_is_recorded_as_json_allows(command, tmp_path):
    command("peaks", "CH4", "--mz-range", "17-inf", "-o", "peaks.json")
    written = json.loads((tmp_path / "peaks.json").read_text(), parse_constant=pytest.fail)
    assert written["about"]["mz_range"] == [17, None] and len(written["mass"]) == 9
