import itertools
import math
import pickle
from collections import Counter

import molmass
import numpy as np
import pytest
from isocor.mscorrectors import MetaboliteCorrectorFactory

import isopeak

ORBITRAP = {"resolution": 1.4e5, "analyzer": "orbitrap", "reference_mz": 200}


def isotopes_of(symbol):
    return {
        n: (isotope.mass, isotope.abundance)
        for n, isotope in molmass.ELEMENTS[symbol].isotopes.items()
    }


def atom(symbol, label=None, purity=1.0):
    """Shares by (nucleons, mass) above the commonest isotope."""
    isotopes = isotopes_of(symbol)
    base = max(isotopes, key=lambda n: isotopes[n][1])
    shares = {n: share for n, (_, share) in isotopes.items()}
    if label:
        rest = 1 - shares[label]
        shares = {n: purity if n == label else (1 - purity) * s / rest for n, s in shares.items()}
    return {
        (n - base, isotopes[n][0] - isotopes[base][0]): share
        for n, share in shares.items()
        if share
    }


def atom_by_atom(atoms):
    whole = {(0, 0): 1.0}
    for atom_shares in atoms:
        grown = Counter()
        for ((a, x), p), ((b, y), q) in itertools.product(whole.items(), atom_shares.items()):
            grown[a + b, x + round(y * 1e11)] += p * q
        whole = {key: p for key, p in grown.items() if p > 1e-19}
    return [(nucleons, shift / 1e11, p) for (nucleons, shift), p in whole.items()]


def forward(atoms, tracers, fractions, reach):
    """The areas that these fractions give. Tracers are (symbol, mass number, purity)."""
    steps = np.array([next(iter(atom(symbol, label))) for symbol, label, _ in tracers])
    areas = np.zeros(fractions.shape)
    for labels in np.ndindex(fractions.shape):
        natural = Counter(atoms) - Counter({t[0]: n for t, n in zip(tracers, labels, strict=True)})
        parts = [atom(symbol) for symbol in natural.elements()]
        parts += [atom(*t) for t, n in zip(tracers, labels, strict=True) for _ in range(n)]
        nucleons, shift, probability = np.array(atom_by_atom(parts)).T
        for row in np.ndindex(fractions.shape):
            whole, mass = np.array(row) @ steps
            seen = nucleons == whole if reach is None else abs(shift - mass) <= reach
            areas[row] += fractions[labels] * probability[seen].sum()
    return areas


@pytest.mark.parametrize("seed", range(18))
def test_known_fractions_come_back(seed):
    rng = np.random.default_rng(seed)
    atoms = dict(zip("CHNOS", rng.integers([2, 3, 1, 1, 1], [5, 7, 3, 4, 3]).tolist(), strict=True))
    names = [["13C"], ["2H"], ["18O"], ["34S"], ["13C", "15N"], ["15N", "34S"]][seed % 6]
    resolution = [None if len(names) == 1 else 1e6, 2e5, math.inf][seed // 6]
    tracers = [(name[-1], int(name[:-1]), rng.uniform(0.9, 1)) for name in names]
    ion = atoms | {"H": atoms["H"] + 4, "N": atoms["N"] + 1}
    mz = isopeak.Formula(ion).monoisotopic_mass
    reach = resolution and max(1.66 * mz / resolution, 1e-8)
    fractions = rng.random([atoms[symbol] + 1 for symbol, *_ in tracers]) ** 3
    fractions.flat[1] = 0
    fractions /= fractions.sum()
    areas = 1e6 * forward(ion, tracers, fractions, reach)
    purity = {name: tracer[2] for name, tracer in zip(names, tracers, strict=True)}
    found = isopeak.correct(
        atoms,
        [areas, 3 * areas],
        tracer=names,
        purity=purity,
        resolution=resolution,
        adduct="M+NH4",
    )
    np.testing.assert_allclose(found.fractions, [fractions] * 2, atol=1e-9, rtol=0)
    np.testing.assert_allclose(found.areas[1], 3e6 * fractions, atol=1e-2, rtol=0)
    assert abs(found.residuals).max() < 1e-9 and found.fractions.min() >= 0
    means = [(fractions * labels).sum() / labels.max() for labels in np.indices(fractions.shape)]
    np.testing.assert_allclose(found.enrichment, [means] * 2, atol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_isocor_agrees_on_random_metabolites_with_a_derivative(seed):
    rng = np.random.default_rng(seed)
    c, h, n, o = rng.integers([3, 5, 1, 2], [9, 14, 4, 8]).tolist()
    formula, derivative = f"C{c}H{h}N{n}O{o}{'S' * (seed % 3 == 0)}", "C3H8Si"
    tracer, positions = [("13C", c), ("15N", n), ("2H", h)][seed // 2 % 3]
    high = {"resolution": 1.4e5, "mz_of_resolution": 200, "resolution_formula_code": "orbitrap"}
    peer = MetaboliteCorrectorFactory(
        formula,
        tracer,
        derivative_formula=derivative,
        tracer_purity=[0.01, 0.99],
        correct_NA_tracer=True,
        **(high | {"charge": 1} if seed % 2 else {}),
    )
    areas = 1e5 * rng.random(positions + 1) ** 2
    corrected, fractions, residuals, enrichment = peer.correct(areas.tolist())
    found = isopeak.correct(
        formula + derivative,
        areas,
        tracer=tracer,
        positions={tracer: positions},
        purity={tracer: 0.99},
        **(ORBITRAP if seed % 2 else {}),
    )
    within = 1e-6
    np.testing.assert_allclose(found.fractions, fractions, atol=within)
    np.testing.assert_allclose(found.residuals, residuals, atol=within)
    assert found.enrichment == pytest.approx([enrichment], abs=within)
    assert found.areas.sum() == pytest.approx(sum(corrected), rel=2 * within)


def test_an_unmeasured_species_is_left_out_and_an_empty_sample_has_no_fractions():
    areas = forward({"C": 3, "H": 6, "O": 3}, [("C", 13, 1)], np.array([0.6, 0, 0, 0.4]), None)
    samples = [areas * [1, 1, np.nan, 1], np.zeros(4), np.full(4, np.nan)]
    found = pickle.loads(pickle.dumps(isopeak.correct("C3H6O3", samples, tracer="13C")))
    np.testing.assert_allclose(found.fractions[0], [0.6, 0, np.nan, 0.4], atol=1e-9)
    assert np.isnan(found.fractions[1:]).all() and np.isnan(found.enrichment[1:]).all()
    assert found.enrichment[0] == pytest.approx([0.4]) and not found.areas[1].any()


def test_a_masked_area_is_not_measured():
    found = isopeak.correct("C2", np.ma.array([1, 99, 1], mask=[0, 1, 0]), tracer="13C")
    assert np.isnan(found.fractions[1]) and found.fractions[0] == pytest.approx(0.5, abs=0.01)


def test_the_adduct_bounds_the_positions():
    assert isopeak.correct("CH2O2", [1, 1], tracer="D", adduct="M-H").fractions.shape == (2,)
    assert isopeak.correct("CH2O2", [1, 1, 1], tracer="13C", adduct="2M+H").areas.shape == (3,)
    with pytest.warns(UserWarning, match="stop at 1 of 13C, and 3 C"):
        isopeak.correct("C3H6O3", [1, 1], tracer="13C")


@pytest.mark.parametrize(
    ("areas", "options", "cause"),
    [
        ([1], {"tracer": "34S"}, "no S for the tracer 34S"),
        (["1", "two", "3"], {}, "areas must be an array of numbers"),
        ([1] * 4, {}, "up to 3 of 13C, but only 2 C"),
        ([1] * 4, {"positions": {"13C": 3}}, "3 atoms cannot be 13C"),
        ([[1, 1, 1], [1, -2, 1]], {}, r"areas\[1, 1\] is -2"),
        ([1] * 3, {"tracer": "12C"}, "no tracer"),
        ([1] * 3, {"tracer": ("13C", "15N")}, "one axis for each"),
        ([1] * 3, {"purity": {"13C": 0.01}}, "cannot be told from natural"),
        (np.ones((3, 2)), {"tracer": ("13C", "15N")}, "Unit resolution cannot tell"),
        (np.ones((3, 2)), {"tracer": ("13C", "15N"), "resolution": 1e4}, "differ by 6.32 mDa"),
    ],
)
def test_bad_input_names_its_cause(areas, options, cause):
    with pytest.raises(ValueError, match=cause):
        isopeak.correct("C2H5NO2", areas, **{"tracer": "13C"} | options)


@pytest.mark.parametrize("tracer", [("C", 13, 0.98), ("N", 15, 1.0)])
def test_an_ion_listed_in_halves_gives_known_fractions_back(monkeypatch, tracer):
    monkeypatch.setattr("isopeak.tracing.halving._MOST_LISTED_WHOLE", 10)
    atoms = {"C": 4, "H": 7, "N": 3, "O": 3, "S": 2}
    symbol, number, purity = tracer
    fractions = np.random.default_rng(0).dirichlet(np.ones(atoms[symbol] + 1))
    reach = 1.66 * isopeak.Formula(atoms).monoisotopic_mass / 6e4
    areas = forward(atoms, [tracer], fractions, reach)
    name = f"{number}{symbol}"
    found = isopeak.correct(atoms, areas, tracer=name, purity={name: purity}, resolution=6e4)
    np.testing.assert_allclose(found.fractions, fractions, atol=1e-9, rtol=0)


def test_albumin_is_corrected_with_a_warning_that_its_labels_are_hidden():
    atoms = {"C": 2932, "H": 4614, "N": 780, "O": 898, "S": 39}
    by_nucleons = np.ones(1)
    for symbol in Counter(atoms).elements():
        shares = np.zeros(5)
        for (nucleons, _), share in atom(symbol).items():
            shares[nucleons] = share
        by_nucleons = np.convolve(by_nucleons, shares)[:11]
    with pytest.warns(isopeak.IsopeakWarning, match="millionfold"):
        found = isopeak.correct(
            atoms, by_nucleons, tracer="13C", positions={"13C": 10}, resolution=1e5
        )
    assert found.fractions[0] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("resolution", "cause"), [(1e5, "too many isotopologues"), (None, "gives no signal")]
)
def test_an_ion_that_is_too_large_is_refused(resolution, cause):
    giant = "C29320H46140N7800O8980S390"
    with pytest.raises(ValueError, match=cause):
        isopeak.correct(giant, [1, 2], tracer="13C", positions={"13C": 1}, resolution=resolution)


@pytest.mark.parametrize("charge", [1, 2, -3])
def test_the_width_that_merges_peaks_is_one_of_mass_whatever_the_charge(charge):
    # Within 1.66 FWHM, or 8 mDa, one 15N falls on a 13C peak, and two do not.
    resolution = 1.66 * 104.0 / 0.008
    carbon, nitrogen = 0.0107 / 0.9893, 0.00364 / 0.99636
    areas = [
        math.comb(4, n) * carbon**n + (n and math.comb(4, n - 1) * carbon ** (n - 1) * 4 * nitrogen)
        for n in range(5)
    ]
    found = isopeak.correct("C4N4", areas, tracer="13C", charge=charge, resolution=resolution)
    assert found.fractions == pytest.approx([1, 0, 0, 0, 0], abs=1e-6)
