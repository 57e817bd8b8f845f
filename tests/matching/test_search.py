"""Which formulas a search finds: the elements' ranges, the valence rule and the limits."""

from itertools import product

import molmass
import numpy as np
import pytest

import isopeak
from isopeak.matching.search import Bounds, TooWideError, counts_between
from isopeak.matching.valences import bounds_in, unsaturation_of

ELECTRON = 0.000548580


def mass(formula):
    return molmass.Formula(formula).monoisotopic_mass


def is_found(formula, mz, **options):
    elements = " ".join(isopeak.Formula(formula).atoms)
    return isopeak.Formula(formula) in isopeak.formulas(mz, elements=elements, **options)


@pytest.mark.parametrize("seed", range(30))
def test_the_counts_in_a_range_of_mass_are_those_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    # Halves are exact, so that sums lie on the ends of the range too.
    masses = (rng.integers(1, 19, 1 + seed % 5) / 2).tolist()
    spans = [range(rng.integers(3), rng.integers(3, 7)) for _ in masses]
    low = float(np.dot(masses, [rng.choice(span) for span in spans])) - seed % 3
    high = low + seed % 4
    expected = [row for row in product(*spans) if low <= np.dot(row, masses) <= high]
    elements = [Bounds(one, span[0], span[-1]) for one, span in zip(masses, spans, strict=True)]
    assert sorted(map(tuple, counts_between(low, high, elements).tolist())) == expected


@pytest.mark.parametrize(("high", "rows"), [(6.5, []), (7.0, [[2, 1]])])
def test_the_least_counts_may_weigh_too_much_already(high, rows):
    counts = counts_between(0.0, high, [Bounds(2.0, 2, 9), Bounds(3.0, 1, 9)])
    assert (counts.tolist(), counts.shape[1]) == (rows, 2)


@pytest.mark.parametrize(
    ("high", "elements"),
    [(4000.0, [Bounds(1.0, 0, 1732)] * 2), (1e9, [Bounds(1.0, 0, 10**9)] * 6)],
    ids=["1733 squared pairs", "more sums than 64 bits can number"],
)
def test_over_three_million_sums_are_refused(high, elements):
    with pytest.raises(TooWideError):
        counts_between(0.0, high, elements)


def test_over_a_hundred_thousand_formulas_are_refused_with_their_number():
    # Every one of these 401 x 251 formulas has a metal and is kept.
    with pytest.raises(ValueError, match=r"^100,651 formulas fit\. This search is too wide"):
        isopeak.formulas(30_000, elements="Fe1-401 Co0-250", ppm=999_999)


@pytest.mark.parametrize(
    ("valence", "symbols"),
    [
        (1, "H F Cl Br I Li Na K Rb Cs"),
        (2, "O S Se Te Zn Be Mg Ca Sr Ba"),
        (3, "N P As B Al"),
        (4, "C Si Ge Sn"),
    ],
)
def test_an_atom_takes_hydrogens_up_to_its_valence_in_pairs(valence, symbols):
    for symbol, hydrogens in product(symbols.split(), range(1, 7)):
        formula = f"{symbol}H{hydrogens}"
        is_molecule = hydrogens in (valence, valence - 2)
        assert is_found(formula, mass(formula)) == is_molecule, formula


@pytest.mark.parametrize(
    ("atoms", "rings"),
    [
        ({"C": 6, "H": 6}, 4),
        ({"C": 8, "H": 10, "N": 4, "O": 2}, 6),
        ({"13C": 2, "2H": 5, "Cl": 1}, 0),
        ({"C": 1, "H": 3}, 0.5),
        ({"N": 1, "H": 4}, -0.5),
        ({"C": 10, "H": 10, "Fe": 1}, None),
    ],
)
def test_rings_and_double_bonds_are_counted(atoms, rings):
    assert unsaturation_of(atoms) == rings


@pytest.mark.parametrize(
    ("formula", "charge", "is_possible"),
    [
        ("CH3", 0, False),
        ("CH3", 1, True),
        ("CH4", 1, True),
        ("CH5", 1, True),
        ("CH6", 1, False),
        ("CH7", 1, False),
        ("CH6", 2, True),
        ("CH3", 2, False),
        ("BH4", -1, True),
        ("BeF4", -2, True),
        ("AlF6", -3, True),
        ("AlF8", -3, False),
        ("H7O", 5, True),
        ("H", 1, True),
        ("C60H122", 0, True),  # No formula of its mass has more hydrogen.
        ("C60H123", 1, True),
        ("C60H124", 0, False),
        ("FeH41", 0, True),
    ],
)
def test_each_bare_charge_allows_one_bond_more_or_less(formula, charge, is_possible):
    mz = (mass(formula) - charge * ELECTRON) / (abs(charge) or 1)
    assert is_found(formula, mz, charge=charge, ppm=0.1) == is_possible


def test_a_metal_excuses_only_the_formulas_that_have_it():
    assert isopeak.formulas(mass("C4H7"), elements="C H Fe Co") == []
    assert isopeak.formulas(mass("C4H7Fe"), elements="C H Fe Co") == [isopeak.Formula("C4H7Fe")]


def test_an_adduct_allows_no_radical_and_no_empty_molecule():
    assert isopeak.formulas(mass("C2H6") - ELECTRON, elements="C H", adduct="M+H") == []
    assert isopeak.formulas(mass("Na") - ELECTRON, elements="C H", adduct="M+Na") == []


@pytest.mark.parametrize(
    ("adduct", "ion", "charge"),
    [
        (None, "C6H12O6", 0),
        ("[M]-", "C6H12O6", -1),
        ("[M+2Na]2+", "C6H12O6Na2", 2),
        ("[3M-2H]2-", "C18H34O18", -2),
        ("[2M+H-H2O]+", "C12H23O11", 1),
    ],
)
@pytest.mark.parametrize("off", [-5.05, -4.95, 4.95, 5.05])
def test_the_tolerance_is_five_ppm_of_the_mz_for_any_adduct(adduct, ion, charge, off):
    mz = (mass(ion) - charge * ELECTRON) / (abs(charge) or 1) * (1 + 1e-6 * off)
    assert is_found("C6H12O6", mz, adduct=adduct) == (abs(off) < 5)


@pytest.mark.parametrize(
    ("adduct", "ion", "elements", "expected"),
    [
        ("[M+H-H2O]+", "C2H5", "C H O", ["C2H6O"]),
        ("[M+H-H2O]+", "C2H5", "C H", []),
        ("[M+H-H2O]+", "C2H5", "C H O0", []),
        ("[2M+H-H2O]+", "C4H11O", "C H O0-1", ["C2H6O"]),
        ("[2M+H-3H2O]+", "C4H7O", "C H O0-2", ["C2H6O2"]),
        ("[M+Cl]-", "C2H6OCl", "C H O", ["C2H6O"]),
    ],
)
def test_the_molecule_has_the_atoms_that_its_adduct_removes(adduct, ion, elements, expected):
    found = isopeak.formulas(mass(ion), elements=elements, adduct=adduct, ppm=30)
    assert list(map(str, found)) == expected


@pytest.mark.parametrize(("adduct", "copies"), [("M", 1), ("2M", 2)])
def test_a_molecule_with_no_oxygen_loses_no_water(adduct, copies):
    mz = copies * mass("C6H14") + mass("H") - mass("H2O") - ELECTRON
    assert isopeak.formulas(mz, elements="C H O", adduct=f"[{adduct}+H-H2O]+") == []


def test_a_count_is_exact_and_a_range_has_both_ends():
    bounds = bounds_in(" C1-60,N0–6S2 [13C]0-3, 15N1 D4-4 O0 H")
    least, most = bounds.pop("H")
    assert least == 0 and most > 10**6
    assert bounds == {
        "C": (1, 60), "N": (0, 6), "S": (2, 2), "13C": (0, 3), "15N": (1, 1), "2H": (4, 4),
        "O": (0, 0),
    }  # fmt: skip


@pytest.mark.parametrize(
    ("elements", "cause", "place"),
    [
        ("C H n", "Expected an element here.", 4),
        ("C1- H", "Expected an element here.", 2),
        ("C Tc", "There is no natural element or nuclide Tc.", 2),
        ("C H 99C", "There is no natural element or nuclide 99C.", 4),
        ("C H C2", "C needs one range, from its least to its most.", 4),
        ("N3-2", "N needs one range, from its least to its most.", 0),
    ],
)
def test_a_fault_in_the_elements_is_pointed_at(elements, cause, place):
    with pytest.raises(isopeak.FormulaError) as raised:
        isopeak.formulas(100, elements=elements)
    first, text, pointer, *_ = str(raised.value).splitlines()
    assert (first, pointer.index("^") - text.index(elements)) == (cause, place)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"elements": ["C", "H"]}, TypeError, "elements must be text"),
        ({"ppm": 0}, ValueError, "ppm"),
        ({"charge": "one"}, TypeError, "charge"),
    ],
)
def test_a_bad_option_is_named(options, error, words):
    with pytest.raises(error, match=words):
        isopeak.formulas(100, **options)


@pytest.mark.parametrize(
    ("elements", "count"),
    [("C6 H6 Cl1-2", 1), ("C H0-5 Cl", 0), ("C H7-9 Cl", 0), ("C H Cl0-1", 0), ("C0-5 H Cl", 0)],
)
def test_no_formula_passes_a_bound_on_any_element(elements, count):
    assert len(isopeak.formulas(mass("C6H6Cl2"), elements=elements, ppm=1)) == count
