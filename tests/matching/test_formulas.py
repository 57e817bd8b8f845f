import itertools

import molmass
import numpy as np
import pytest

import isopeak

VALENCES = {"C": 4, "H": 1, "N": 3, "O": 2, "S": 2, "Cl": 1, "P": 3, "F": 1}
MASS = {symbol: molmass.Formula(symbol).monoisotopic_mass for symbol in VALENCES}
IONS = {None: (1, 0, 0), "M+H": (1, 1, 1), "M-H": (1, -1, -1), "M+2H": (1, 2, 2), "2M+H": (2, 1, 1)}


@pytest.mark.parametrize("seed", range(40))
def test_formulas_are_those_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    others = rng.choice(list(VALENCES)[2:], rng.integers(0, 4), replace=False).tolist()
    ranges = {"C": range(rng.integers(2), 13), "H": range(31)}
    ranges |= {symbol: range(rng.integers(2), rng.integers(2, 6)) for symbol in others}
    adduct, ppm, mz = list(IONS)[seed % 5], rng.uniform(2000, 9000), rng.uniform(70, 160)
    (copies, hydrogens, charge), expected = IONS[adduct], []
    for counts in itertools.product(*ranges.values()):
        atoms = {symbol: n for symbol, n in zip(ranges, counts, strict=True) if n}
        mass = copies * sum(MASS[symbol] * n for symbol, n in atoms.items())
        error = abs((mass + hydrogens * MASS["H"] - charge * 0.00054858) / (abs(charge) or 1) - mz)
        bonds = sum(VALENCES[symbol] * n for symbol, n in atoms.items())
        is_molecule = bonds % 2 == 0 and bonds // 2 >= sum(counts) - 1
        if error <= 1e-6 * ppm * mz and is_molecule and atoms.get("H", 0) >= -hydrogens:
            expected.append((error, atoms))
    elements = " ".join(f"{symbol}{span[0]}-{span[-1]}" for symbol, span in ranges.items())
    found = isopeak.formulas(mz, elements=elements, ppm=ppm, adduct=adduct)
    expected.sort(key=lambda entry: entry[0])
    assert [formula.atoms for formula in found] == [atoms for _, atoms in expected]


def test_a_metal_or_a_label_can_be_sought():
    assert isopeak.Formula("C10H10Fe") in isopeak.formulas(186.0126, elements="CHFe1", charge=1)
    assert isopeak.formulas(186.0835, elements="13C6 H O") == [isopeak.Formula("[13C]6H12O6")]


@pytest.mark.parametrize(
    ("mz", "elements", "words"),
    [
        (5000, "C H N O P S F Cl Br", "bound their counts"),
        (1e300, "C H", "bound their counts"),
        (100, "C Xx", "Xx"),
        (100, "C5-2", "least to its most"),
        (100, "", "Expected an element"),
        (-1, "C", "mz"),
    ],
)
def test_a_bad_or_boundless_search_is_refused(mz, elements, words):
    with pytest.raises(ValueError, match=words):
        isopeak.formulas(mz, elements=elements)
