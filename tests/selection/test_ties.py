"""Equal abundances make huge runs of ties, and of near-ties that differ only by rounding."""

import math
import random
from functools import reduce

import numpy as np
import pytest
from oracle import METHODS, assert_layer_order, compositions
from scipy.special import gammaln

import isopeak

ISOTOPES = {
    "C": (12, 13),
    "H": (1, 2),
    "N": (14, 15),
    "O": (16, 17, 18),
    "B": (10, 11),
    "S": (32, 33, 34, 36),
    "Cl": (35, 37),
    "Fe": (54, 56, 57, 58),
}
HALVES = {"C": {12: 0.5, 13: 0.5}, "N": {14: 0.5, 15: 0.5}}
MOST_BY_BRUTE_FORCE = 3_000_000
LOG_ROUNDING = 1e-10


def table_of(shares):
    return isopeak.IsotopeTable.named("nist").replace(shares)


def log_probabilities(counts, shares):
    """The multinomial law, for one element's counts as peaks by isotopes."""
    ways = gammaln(counts.sum(axis=1) + 1) - gammaln(counts + 1).sum(axis=1)
    return ways + counts @ np.log(shares)


def every_log_probability(atoms, shares):
    """Descending, or None if there are too many."""
    present = {symbol: [s for s in shares[symbol].values() if s] for symbol in atoms}
    sizes = [math.comb(n + len(present[symbol]) - 1, n) for symbol, n in atoms.items()]
    if math.prod(sizes) > MOST_BY_BRUTE_FORCE:
        return None
    elements = [
        log_probabilities(np.array(list(compositions(n, len(present[symbol])))), present[symbol])
        for symbol, n in atoms.items()
    ]
    return np.sort(reduce(np.add.outer, elements), axis=None)[::-1]


def assert_true_and_distinct(peaks, atoms, shares):
    logs = np.zeros(len(peaks))
    for symbol, n in atoms.items():
        present = {f"{number}{symbol}": share for number, share in shares[symbol].items() if share}
        counts = peaks.counts[:, [peaks.isotopes.index(name) for name in present]]
        assert (counts.sum(axis=1) == n).all()
        logs += log_probabilities(counts, list(present.values()))
    assert abs(peaks.log_probability - logs).max() < LOG_ROUNDING
    hashes = peaks.counts @ np.random.default_rng(0).integers(1 << 50, size=len(peaks.isotopes))
    assert len(np.unique(hashes)) == len(peaks)


def tied_case(rng):
    atoms, shares = {}, {}
    most_atoms = rng.choice([6, 25, 80])
    for symbol in rng.sample(sorted(ISOTOPES), rng.randint(1, 4)):
        weights = [rng.choice([1, 1, 1, 1, 2, 0]) for _ in ISOTOPES[symbol]]
        weights[rng.randrange(len(weights))] = 1
        shares[symbol] = dict(zip(ISOTOPES[symbol], np.divide(weights, sum(weights)), strict=True))
        atoms[symbol] = rng.randint(1, most_atoms)
    return atoms, shares


def check_tied_molecule(seed, most_peaks):
    """Return whether brute force could be had. Without it, the other method is the judge."""
    rng = random.Random(seed)
    atoms, shares = tied_case(rng)
    table = table_of(shares)
    k = round(most_peaks ** rng.uniform(0.5, 1))
    method, other_method = rng.choice([METHODS, METHODS, METHODS[::-1]])
    expected = every_log_probability(atoms, shares)
    is_brute_force = expected is not None
    if expected is None:
        judge = isopeak.pattern(atoms, k=k, isotopes=table, method=other_method)
        expected = np.sort(judge.log_probability)[::-1]
    expected = expected[:k]

    # A threshold lies on a peak, and so on all its ties.
    last = rng.randrange(len(expected))
    with_ties = int((expected > expected[last] - LOG_ROUNDING).sum())
    covered = np.exp(expected[: last + 1])
    limit, size = rng.choice(
        [
            ({}, len(expected)),
            ({}, len(expected)),
            ({"min_relative": math.exp(expected[last] - expected[0] - 1e-11)}, with_ties),
            ({"min_probability": math.exp(expected[last] - 1e-11)}, with_ties),
            ({"coverage": covered.sum() - covered[-1] / 2}, last + 1),
        ]
    )
    if "coverage" in limit and covered[-1] < 1e-11:  # A sum cannot tell so small a peak.
        limit, size = {}, len(expected)
    options = {"k": k, **limit, "isotopes": table}
    assert isopeak.count(atoms, **options) == size

    order = rng.choice(["layers", "layers", "probability", "mass"])
    alpha = rng.choice([1.0, 1.01, 1.02, 1.05, 1.3, 2.0, math.inf])
    how = {"order": order, "alpha": alpha, "method": method}
    for has_compositions in (False, True):
        peaks = isopeak.pattern(atoms, compositions=has_compositions, **how, **options)
        descending = np.sort(peaks.log_probability)[::-1]
        np.testing.assert_allclose(descending, expected[:size], 0, LOG_ROUNDING)
        if order == "mass":
            assert (np.diff(peaks.mass) >= 0).all()
        else:
            assert_layer_order(peaks, alpha if order == "layers" else 1.0)
    assert_true_and_distinct(peaks, atoms, shares)

    stream = isopeak.stream(atoms, alpha=alpha, method=method, **options)
    chunks = [*(stream.take(rng.randint(1, size // 4 + 1)) for _ in range(3)), *stream]
    streamed = np.concatenate([np.sort(chunk.log_probability)[::-1] for chunk in chunks])
    np.testing.assert_allclose(streamed, expected[:size], 0, LOG_ROUNDING)
    return is_brute_force


@pytest.mark.parametrize("first_seed", range(0, 90, 30))
def test_tied_molecules_give_their_top_peaks(first_seed):
    judged = [check_tied_molecule(seed, 30_000) for seed in range(first_seed, first_seed + 30)]
    assert sum(judged) >= 15


@pytest.mark.parametrize(
    ("atoms", "shares", "options"),
    [
        (
            {"C": 74, "B": 4, "N": 6, "S": 54},
            HALVES | {"B": {10: 0.5, 11: 0.5}, "S": dict.fromkeys(ISOTOPES["S"], 0.25)},
            {"k": 20_000},
        ),
        (
            {"C": 24, "H": 123, "N": 13, "O": 20},
            HALVES | {"H": {1: 0.5, 2: 0.5}, "O": {16: 0.5, 18: 0.5}},
            {"k": 100_000, "alpha": 1.02},
        ),
    ],
)
def test_a_layer_among_near_ties_ends(atoms, shares, options):
    options = options | {"isotopes": table_of(shares)}
    peaks = isopeak.pattern(atoms, compositions=True, **options)
    assert_true_and_distinct(peaks, atoms, shares)
    assert_layer_order(peaks, options.get("alpha", 1.05))
    judge = isopeak.pattern(atoms, method="neutronstar", order="probability", **options)
    descending = np.sort(peaks.log_probability)[::-1]
    np.testing.assert_allclose(descending, judge.log_probability, 0, LOG_ROUNDING)


def test_half_labelled_organic_molecules_come_in_fine_layers():
    table = table_of({"C": {13: 0.5}, "N": {15: 0.5}, "H": {2: 0.5}, "O": {16: 0.5, 18: 0.5}})
    for counts in np.random.default_rng(29).integers([20, 30, 2, 2], [90, 160, 25, 30], (160, 4)):
        atoms = dict(zip("CHNO", counts.tolist(), strict=True))
        peaks = isopeak.pattern(atoms, k=100_000, alpha=1.02, isotopes=table)
        assert len(peaks) == isopeak.count(atoms, k=100_000, isotopes=table)
        assert_layer_order(peaks, 1.02)
