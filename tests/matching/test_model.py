"""Seeded properties of the score and the evidence."""

import warnings
from collections import Counter

import numpy as np
import pytest
from matching import twin

import isopeak

pytestmark = pytest.mark.filterwarnings("ignore:.*too tight")


def random_molecule(rng, most_carbons):
    carbons = int(np.exp(rng.uniform(np.log(3), np.log(most_carbons))))
    atoms = {"C": carbons, "H": int(carbons * rng.uniform(0.8, 1.9)) + 1}
    atoms |= {symbol: int(rng.integers(carbons // 3 + 1)) for symbol in "NO"}
    for symbol in rng.choice(
        ["B", "Sn", "Br", "Fe", "Cl", "S", "Si"], rng.integers(3), replace=False
    ):
        atoms[str(symbol)] = int(rng.integers(1, 4))
    return isopeak.Formula(atoms)


def random_case(seed):
    rng = np.random.default_rng(seed)
    molecule = random_molecule(rng, 2000)
    charge = 1 + int(rng.integers(molecule.atoms["C"] // 40 + 1))
    options = {"adduct": f"M+{charge}H", "resolution": float(10 ** rng.uniform(2.7, 6))}
    return rng, molecule, options, isopeak.centroids(molecule, **options)


@pytest.mark.parametrize("seed", range(150))
def test_a_molecule_explains_its_own_centroids_best(seed):
    _, molecule, options, peaks = random_case(seed)
    truth = isopeak.match(peaks.mz, peaks.probability, molecule, **options)
    assert truth.score >= 0.98
    assert truth.verdict in ("match", "mass only")
    swaps = [("H", ""), ("H2", ""), ("CH4", "O"), ("N2", "CO"), ("S", "O2"), ("H4S", "C3")]
    swaps += [("Cl", "H3O2"), ("B", "C"), ("Si", "CO"), ("F", "H3O"), ("Fe", "C3H4O")]
    rivals = []
    for gained, lost in [*swaps, *(swap[::-1] for swap in swaps)]:
        atoms = Counter(molecule.atoms)
        atoms.update(isopeak.Formula(gained).atoms if gained else {})
        atoms.subtract(isopeak.Formula(lost).atoms if lost else {})
        if min(atoms.values()) >= 0:
            rivals.append(atoms)
    for rival in isopeak.rank(peaks.mz, peaks.probability, rivals, **options):
        if rival.evidence > truth.evidence:  # Then the instrument must see the two alike.
            seen = isopeak.centroids(rival.formula, min_relative=0.02, **options)
            twins = abs(seen.mz[:, None] - peaks.mz).argmin(axis=1)
            within = max(5e-6, 0.05 / options["resolution"])
            np.testing.assert_allclose(seen.mz, peaks.mz[twins], rtol=within)
            np.testing.assert_allclose(seen.relative, peaks.relative[twins], atol=0.02)


@pytest.mark.parametrize("seed", range(40))
def test_far_peaks_change_nothing(seed):
    rng, molecule, options, peaks = random_case(seed)
    below, above = rng.uniform(3, 30, (2, 100))
    mz = np.r_[peaks.mz, abs(peaks.mz[0] - below), peaks.mz[-1] + above]
    heights = np.r_[peaks.probability, 10 ** rng.uniform(-8, -1, 200) * peaks.probability.max()]
    alone = isopeak.match(peaks.mz, peaks.probability, molecule, **options)
    crowded = isopeak.match(mz, heights, molecule, **options)
    assert crowded.score == pytest.approx(alone.score, abs=1e-3)


def test_the_kernel_agrees_with_its_plain_twin():
    verdicts = Counter()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        molecule = random_molecule(rng, 40)
        charge = int(rng.integers(1, 3))
        options = {"adduct": f"M+{charge}H", "resolution": 10 ** rng.uniform(3, 5.7)}
        shown = molecule + isopeak.Formula("Cl") if seed % 7 == 0 else molecule
        peaks = isopeak.centroids(shown, min_relative=10 ** rng.uniform(-3, 0), **options)
        mz = peaks.mz - (shown.monoisotopic_mass - molecule.monoisotopic_mass) / charge
        mz = mz * (1 + 1e-6 * (rng.normal(0, 5 if seed % 5 else 100) + rng.normal(0, 1, len(mz))))
        heights = peaks.relative * rng.lognormal(0, rng.choice([0.02, 0.3]), len(mz))
        others = rng.integers(0, 30) if seed % 3 else 0
        steps = rng.integers(-3, 4, others) + rng.normal(0, 0.01, others)
        mz = np.r_[mz, rng.choice(mz, others) + steps]
        heights = np.r_[heights, 10 ** rng.uniform(-2.5, -0.5, others)][mz.argsort()]
        mz = np.sort(mz)
        fine = isopeak.pattern(molecule, adduct=options["adduct"], min_relative=1e-4, order="mass")
        base_mz = fine.mz[fine.probability.argmax()]
        fwhm = base_mz / options["resolution"]
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            found = isopeak.match(mz, heights, molecule, **options)
        if len(fine) >= 1000 or any("profile" in str(warning.message) for warning in told):
            continue
        expected = twin.judge(
            mz, heights, (fine.mz, fine.probability), fwhm, 5e-6 * base_mz, charge
        )
        assert (found.evidence, found.score) == pytest.approx(expected[:2], abs=1e-6), seed
        assert found.verdict == expected.verdict, seed
        verdicts[found.verdict] += 1
    assert min(verdicts[name] for name in ("match", "mass only", "mismatch", "not found")) >= 2
