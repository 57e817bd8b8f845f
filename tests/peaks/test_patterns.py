import multiprocessing
import pickle
import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from oracle import BRCA2, INSULIN

import isopeak

ODD = ["CH3CH2OH", "C1000", "F", "Sn4", "Xe9", "C6 H6", "[13C]2C4H12O6", "CH5N0", {"C": 2, "H": 6}]
ODD += [INSULIN, BRCA2, "CuSO4.5H2O", isopeak.Formula("PtCl2N2H6"), "HSn12C48O22"]


def molecules(size):
    rng = random.Random(6)
    plain = [
        "".join(f"{symbol}{rng.randint(1, most)}" for symbol, most in rng.sample(elements, n))
        for elements in [
            [("C", 200), ("H", 300), ("N", 40), ("O", 50), ("S", 3), ("Cl", 4), ("P", 2)]
        ]
        for n in rng.choices(range(1, 8), k=size)
    ]
    return rng.sample(plain + ODD, size + len(ODD))


def assert_identical(one, other):
    for name in ("mass", "mz", "probability", "log_probability", "layer_ends", "counts"):
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name))
    assert (one.formula, one.charge, one.isotopes) == (other.formula, other.charge, other.isotopes)


@pytest.mark.parametrize(
    "options",
    [
        {"coverage": 0.999, "k": 100_000},
        {"k": 1100},
        {"k": 30, "order": "mass", "adduct": "[2M+Na+Cl+H]+"},
        {"min_relative": 1e-3, "k": 9000, "order": "probability", "charge": -2},
        {"min_probability": 0.05, "alpha": 1},
        {"k": 300, "alpha": 2, "isotopes": "isospec", "threads": 1},
        {"k": 9, "compositions": True, "adduct": "[M+D]+", "purity": {"2H": 0.9}},
        {"k": 9, "method": "neutronstar"},
    ],
)
def test_each_pattern_equals_a_single_call_bit_for_bit(options):
    listed = molecules(150 if "method" in options else 600)
    batch = isopeak.patterns(listed, **options)
    singles = [isopeak.pattern(molecule, **options) for molecule in listed]
    for one, other in zip(batch, singles, strict=True):
        assert_identical(one, other)
    for name in ("mass", "mz", "probability"):
        assert getattr(batch, name).tolist() == [x for p in singles for x in getattr(p, name)]
    np.testing.assert_allclose(
        batch.log_probability, np.hstack([p.log_probability for p in singles])
    )
    assert np.diff(batch.offsets).tolist() == list(map(len, singles))


def test_charge_and_adduct_may_differ_by_molecule():
    adducts, charges = ["M-H", None, "M+Fe", float("nan"), "M-H"], [None, 2.0, 2, None, None]
    batch = isopeak.patterns(["CH4"] * 4 + ["HCl"], adduct=adducts, charge=charges, k=1)
    assert [str(p.formula) for p in batch] == ["[CH3]-", "[CH4]2+", "[CH4Fe]2+", "CH4", "[Cl]-"]
    assert batch.mz[4] == pytest.approx(34.969401, abs=1e-6)
    with pytest.raises(ValueError, match="1 entries for 2 molecules"):
        isopeak.patterns(["C", "N"], charge=[1], k=1)


BAD = ["Xx", "", None, "C\nH?", "CCl4", "C3000000000H", "C2000000000HC", "TcH", "Sn9000H", "C٣H"]


def test_bad_entries_are_collected_in_place():
    listed = [entry for bad in BAD for entry in ("H2O", bad)]
    batch = isopeak.patterns(listed, coverage=0.9, adduct="M-H", errors="collect")
    assert [index for index, _ in batch.errors] == list(range(1, len(listed), 2))
    assert list(map(len, batch)) == [1, 0] * len(BAD)
    assert "no element Xx" in batch.errors[0].message and "0 peaks" in repr(batch[-1])
    assert batch.to_pandas()["molecule"].tolist() == list(range(0, len(listed), 2))


def test_the_first_bad_entry_is_raised_with_its_index():
    with pytest.raises(isopeak.FormulaError, match=r"molecules\[900\]: There is no element Xx"):
        isopeak.patterns(["C"] * 900 + ["Xx"] + ["Yy"] * 900, k=1, threads=3)


def test_one_formula_is_no_list():
    with pytest.raises(TypeError, match="For one, use pattern"):
        isopeak.patterns("CO", k=1)


def test_an_empty_list_gives_an_empty_result():
    batch = isopeak.patterns([], k=1)
    assert (len(batch), batch.offsets.tolist(), len(batch.to_pandas())) == (0, [0], 0)


def test_the_total_is_held_to_max_memory():
    with pytest.raises(isopeak.TooManyPeaksError, match="fewer molecules"):
        isopeak.patterns([INSULIN] * 1000, k=1000, max_memory=5_000_000)


def test_executors_and_pickles_change_nothing():
    listed = [*molecules(20), "Xx"]
    options = {"k": 5, "errors": "collect", "compositions": True}
    here = isopeak.patterns(listed, **options)
    spawned = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    for pool in (ThreadPoolExecutor(2), spawned):
        with pool:
            there = pickle.loads(pickle.dumps(isopeak.patterns(listed, executor=pool, **options)))
        assert there.errors == here.errors and there.to_pandas().equals(here.to_pandas())
