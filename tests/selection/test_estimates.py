"""The estimates that steer a selection change no peak, so each is held to what it estimates.

A kernel is plain Python, so it is called here as it stands. Work is counted, and never timed.
"""

import math
import random

import numpy as np
import pytest
from oracle import ALLOY, BRCA2, INSULIN
from scipy import stats

import isopeak
from isopeak.engine.request import make_request
from isopeak.engine.single import numbers_of
from isopeak.runtime.memory import Budget
from isopeak.runtime.records import new_records
from isopeak.selection.cuts import depth, root, staircase
from isopeak.selection.cuts.arena import SHARED_LEAVES, SMALL_CAPACITY, new_arena
from isopeak.selection.cuts.halves import Halves
from isopeak.selection.cuts.staircase import Goal, PairGrid, Tile, tally
from isopeak.selection.multinomial import weight_of
from isopeak.selection.problem import NO_COUNT_LIMIT, Limits


def solved(formula, purity=None, **limits):
    """Return the state of the arena, once it holds the halves for these limits."""
    request = make_request(k=1, isotopes="nist", purity=purity)
    molecule, _ = numbers_of(formula, None, None, request)
    halves = Halves(molecule, Budget(None), new_arena(SMALL_CAPACITY))
    halves.solve(Limits(**limits))
    return halves.arena.state[0]


def leaves_of(state):
    return [state.leaves[slot] for slot in state.chain[: state.chain_length]]


def test_the_normal_quantile_is_good_to_three_thousandths():
    for share in [1e-9, 1e-3, 0.1, 0.3, 0.49, 0.51, 0.8, 0.99, 1 - 1e-9]:
        assert depth._normal_quantile(share) == pytest.approx(stats.norm.ppf(share), abs=0.0035)
    assert -40 < depth._normal_quantile(0.0) < -30 and 30 < depth._normal_quantile(1.0) < 40


def test_a_poissons_entropy_is_good_to_seven_hundredths():
    for mean in [1e-4, 0.05, 0.3, 0.69, 0.71, 1.0, 2.0, 7.0, 300.0]:
        tolerance = 0.07 if 0.5 < mean < 2 else 0.01  # Both series are worst where they meet.
        assert abs(depth.poisson_entropy(mean) - stats.poisson.entropy(mean)) < tolerance


@pytest.mark.parametrize(
    ("formula", "isotopes", "minor_share"),
    [("C300", 2, 0.0107), ("S40", 4, 0.0501), ("Cl9", 2, 0.2424), ("Mg30", 3, 0.2101)],
)
def test_an_elements_outline_is_near_its_true_distribution(formula, isotopes, minor_share):
    (atoms,) = isopeak.Formula(formula).atoms.values()
    outline = solved(formula, k=1).outline
    assert outline.total == pytest.approx(math.comb(atoms + isotopes - 1, atoms))
    assert outline.dimensions == isotopes - 1
    assert outline.minor_atoms == pytest.approx(atoms * minor_share)
    peaks = isopeak.pattern(formula, coverage=1)
    deficits = peaks.log_probability.max() - peaks.log_probability
    mean = deficits @ peaks.probability
    assert outline.mean_deficit == pytest.approx(mean, abs=0.05)
    assert outline.variance == pytest.approx((deficits - mean) ** 2 @ peaks.probability, rel=0.45)
    (leaf,) = leaves_of(solved(formula, k=1))
    length = isopeak.count(formula, coverage=0.995)
    assert leaf.outline.log_length == pytest.approx(math.log(length), abs=0.45)


def test_a_molecules_outline_is_the_sum_of_its_elements():
    whole, parts = (
        solved("C300S40P2", k=1).outline,
        [solved(f, k=1).outline for f in ("C300", "S40")],
    )
    for field in ("dimensions", "minor_atoms", "mean_deficit", "variance"):
        assert whole[field] == pytest.approx(sum(part[field] for part in parts))
    assert whole.total == pytest.approx(301 * math.comb(43, 3))


def test_a_mixtures_outline_is_that_of_a_normal_law():
    (leaf,) = leaves_of(solved("O9000[18O]3000", purity={"18O": 0.5}, k=1))
    outline = leaf.outline
    assert outline.total == pytest.approx(math.comb(12_002, 2))
    assert (outline.dimensions, outline.mean_deficit, outline.variance) == (2, 1, 1)
    # The mode of a normal law is 1 / (2 pi sigma sigma'), and its entropy is 1 more than that log.
    spreads = math.sqrt((3000 * 0.25 + 9000 * 0.00205) * 10_500 * 0.00038)
    assert outline.minor_atoms == pytest.approx(spreads, rel=0.1)
    assert outline.log_length == pytest.approx(2 + math.log(math.tau * spreads), abs=0.1)


def random_molecule(rng):
    carbons = round(10 ** rng.uniform(1, 3))
    others = rng.choice(["", f"S{carbons // 30 + 1}", "Cl3", "Br2S"])
    return f"C{carbons}H{2 * carbons}N{carbons // 4}O{carbons // 3}{others}"


def test_most_first_depths_are_deep_enough_and_none_by_far():
    rng = random.Random(3)
    excesses = []
    for _ in range(150):
        coverage = rng.choice([0.5, 0.9, 0.99, 0.999, 0.99999])
        state = solved(random_molecule(rng), coverage=coverage)
        guess = depth.first_depth(state.outline, Goal(NO_COUNT_LIMIT, coverage))
        excesses.append(guess - state.root.last_deficit)
    assert np.mean(np.array(excesses) >= 0) > 0.8 and np.median(excesses) < 0.9
    assert min(excesses) > -1.5 and max(excesses) < 3.5


@pytest.mark.parametrize("variance", [1.0, 4.0, 12.0])
def test_a_first_depth_is_a_gamma_quantile_with_a_margin_that_grows_in_the_tail(variance):
    outline = new_records(depth.Outline, 1)[0]
    outline.total, outline.variance, outline.mean_deficit = 1e9, variance, variance + 0.7
    margins = [
        depth.first_depth(outline, Goal(NO_COUNT_LIMIT, coverage))
        - stats.gamma.ppf(coverage, variance + 0.25, loc=0.7)
        for coverage in (0.2, 0.5, 0.9, 0.99)
    ]
    assert margins == pytest.approx([0.3, 0.3, 0.58, 0.81], abs=0.04)


def test_a_count_or_a_long_half_starts_shallow():
    outline = solved(BRCA2, k=1).outline
    by_count = depth.first_depth(outline, Goal(10**6, math.inf))
    assert 0 < by_count == depth.first_depth(outline, Goal(NO_COUNT_LIMIT, 0.001))
    assert isopeak.count(BRCA2, min_relative=math.exp(-by_count)) < 50
    state = solved("Sn9Xe9", coverage=0.5)
    guess = depth.first_depth(state.outline, Goal(NO_COUNT_LIMIT, 0.5))
    assert 0.4 < guess / state.root.last_deficit < 0.7
    assert depth.first_depth(solved("CH4", k=1).outline, Goal(10, math.inf)) == math.inf


def grid_of(rows, columns, with_coverage=False):
    """Return the pairs of two lists of deficits, whose probabilities sum to 1."""
    tiles = new_records(Tile, [(0, len(rows), 0, len(columns))])
    weights, sums = np.exp(-rows), np.exp(-columns).cumsum()
    scale = 1 / (weights.sum() * sums[-1])
    return PairGrid(rows, columns, tiles, weights, sums if with_coverage else sums[:0], scale)


def power_law(dimensions, with_coverage=False):
    """Return a grid of a normal law in so many dimensions, with 1,000 pairs under a depth of 1."""
    columns = (np.arange(1_000_000) / 1000) ** (2 / dimensions)
    outline = new_records(depth.Outline, 1)[0]
    outline.total, outline.dimensions = 1e30, dimensions
    return grid_of(np.zeros(1), columns, with_coverage), outline


@pytest.mark.parametrize("dimensions", [2, 5])
@pytest.mark.parametrize(
    ("wanted", "least", "most"),
    [(2000, 3000, 3400), (30_000, 31_000, 34_000), (480_000, 19_000, 21_000)],
    ids=["cheap, so well past", "just past", "too far to trust, so well short"],
)
def test_the_next_depth_follows_the_growth_so_far(dimensions, wanted, least, most):
    grid, outline = power_law(dimensions)
    outline.dimensions = min(dimensions + 1, 4)  # What was measured counts for more.
    deeper = depth.next_depth(grid, outline, Goal(wanted, math.inf), 1.0, tally(grid, 1.0))
    assert least < tally(grid, deeper).size < most


def test_with_too_few_peaks_to_measure_the_dimensions_give_the_growth():
    grid, outline = power_law(6)
    found = tally(grid, 0.19)
    assert found.size == 7
    deeper = depth.next_depth(grid, outline, Goal(300, math.inf), 0.19, found)
    assert 440 < tally(grid, deeper).size < 500
    assert depth.next_depth(grid, outline, Goal(8, math.inf), 0.19, found) >= 0.19 * 1.25


@pytest.mark.parametrize(("start", "coverage"), [(3.0, 0.9), (4.0, 0.999), (2.0, 0.7)])
def test_the_next_depth_for_a_coverage_is_just_past_it(start, coverage):
    grid, outline = power_law(5, with_coverage=True)
    deeper = depth.next_depth(
        grid, outline, Goal(NO_COUNT_LIMIT, coverage), start, tally(grid, start)
    )
    assert 1 < deeper / stats.gamma.ppf(coverage, 2.5) < 1.3


def test_a_rows_end_is_found_from_any_later_one():
    columns = np.sort(np.random.default_rng(1).integers(0, 400, 700)).astype(float)
    for cut in (-1.0, 3.0, 17.0, 250.5, 402.0, 999.0):
        for end in (0, 7, 8, 9, 64, 700):
            expected = min(end, columns.searchsorted(cut - 2, "right"))
            assert staircase.row_end(columns, 2.0, cut, end) == expected


@pytest.mark.parametrize("with_coverage", [False, True])
def test_an_edge_takes_far_fewer_counts_than_a_bisection(with_coverage, monkeypatch):
    rng = np.random.default_rng(5)
    cuts = []
    monkeypatch.setattr(staircase, "tally", lambda grid, cut: cuts.append(cut) or tally(grid, cut))
    for share in np.linspace(0.5, 0.99, 12):
        rows, columns = (np.sort(12 * rng.random(size) ** 0.6) for size in (40, 3000))
        grid = grid_of(rows - rows[0], columns - columns[0], with_coverage)
        bound = tally(grid, 9.0)
        sums = np.sort(np.add.outer(grid.rows, grid.columns), axis=None)
        goal = Goal(int(share * bound.size), math.inf)
        expected = goal.size
        if with_coverage:
            goal = Goal(NO_COUNT_LIMIT, share * bound.coverage)
            expected = 1 + (grid.scale * np.exp(-sums)).cumsum().searchsorted(goal.coverage)
        ends = np.empty(40, np.int64)
        assert staircase.select(grid, goal, bound, ends) == (expected, sums[expected - 1])
    assert len(cuts) / 12 < 8  # A bisection takes 15.


@pytest.mark.parametrize("formula", [INSULIN, BRCA2, "C60H80N9O14Cl4Br2SeFe", "Sn6Xe6Nd6Dy6"])
def test_the_halves_are_balanced_and_joined_from_short_to_long(formula):
    state = solved(formula, k=20_000)
    lengths = [leaf.outline.log_length for leaf in leaves_of(state)]
    rows, columns = lengths[: state.row_leaves], lengths[state.row_leaves :]
    assert rows == sorted(rows) and columns == sorted(columns)
    assert 0 <= sum(columns) - sum(rows) <= min(columns)
    assert state.outline.log_length == pytest.approx(sum(columns))


@pytest.mark.parametrize(
    ("formula", "is_split"),
    [("Xe50", True), (ALLOY, True), ("Sn30C8", True), ("Xe2", False), ("Sn30Xe30", False)],
)
def test_an_element_is_split_only_if_it_outweighs_the_rest(formula, is_split):
    state = solved(formula, k=100_000)
    assert bool(state.split) == is_split
    if is_split:
        top = state.root
        rows, columns = top.row_stop - top.row_start, top.column_stop - top.column_start
        assert rows < columns and 4 * rows + columns < 40_000


def test_a_batchs_leaves_are_listed_once():
    request = make_request(k=1, isotopes="nist", purity=None)
    molecule, _ = numbers_of("C100S4", None, None, request)
    arena = new_arena(4096)
    root.find_edge_afresh(arena, molecule, Limits(coverage=0.99), root.ESTIMATED, root.PATIENCE)
    state = arena.state[0]
    top, peaks = state.top, state.root.peaks
    for _ in range(2):
        root.find_edge(arena, molecule, Limits(coverage=0.99), root.ESTIMATED)
        assert (state.top, state.leaves_shared, state.root.peaks) == (top, 2, peaks)
    state.leaves_shared = SHARED_LEAVES - 2  # Two more elements would fill the table.
    root.find_edge(arena, molecule, Limits(coverage=0.99), root.ESTIMATED)
    assert (state.top, state.leaves_shared, state.root.peaks) == (top, 2, peaks)


def test_a_weight_is_the_exponential_to_a_rounding():
    deficits = np.r_[0.0, 1e-17, 0.3465, 0.3467, np.random.default_rng(2).uniform(0, 700, 300)]
    weights = [weight_of(deficit) for deficit in deficits]
    np.testing.assert_allclose(weights, np.exp(-deficits), 3e-16)
    assert weights[0] == 1 and weight_of(740.0) == math.exp(-740) > 0
    assert weight_of(746.0) == weight_of(1e300) == weight_of(math.inf) == 0
