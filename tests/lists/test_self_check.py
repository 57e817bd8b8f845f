"""A list of formulas is held to its own masses."""

import io

import pytest
from molmass import Formula as Peer
from pyteomics.mass import calculate_mass

import isopeak
from isopeak.errors import holding_warnings
from isopeak.lists.self_check import is_at

PROTON, SODIUM_ION = 1.007276467, 22.989221
FORMULA = "C20H30Br2O4"  # Its monoisotopic, tallest and average masses lie well apart.
MASS, AVERAGE = calculate_mass(formula=FORMULA), Peer(FORMULA).mass
TALLEST = calculate_mass(formula="C20H30Br[79]Br[81]O4")


def warnings_of(header, *rows, **options):
    with holding_warnings() as warnings:
        isopeak.read_molecules(io.StringIO("\n".join([header, *rows])), **options).to_pandas()
    return list(warnings)


def disagrees(heading, value, adduct=""):
    return bool(warnings_of(f"formula,adduct,{heading}", f"{FORMULA},{adduct},{value}"))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("mass", "within"), [(MASS, 0.05), (AVERAGE, 0.02), (TALLEST, 0.001)])
def test_a_monoisotopic_average_or_tallest_value_fits_within_its_bound(mass, within, sign):
    for heading, adduct, value in [("mass", "", mass), ("mz", "[M+2H]2+", mass / 2 + PROTON)]:
        values = [value + sign * within * share for share in (0.9, 1.1)]
        assert [disagrees(heading, one, adduct) for one in values] == [False, True]


@pytest.mark.parametrize(
    ("formula", "fitting", "others"),
    [
        # These weigh 492.051, or 494.258 on average.
        (FORMULA, "492.4 491.7 492.00 492 494 494.3 494.24 0 NA", "492.5 491.6 492.11 493 5e2"),
        (FORMULA, "494.28", "491 494.29 494.4 494.23 495"),
        ("C57H110O6", "890 891", "889 893"),  # 890.830, or 891.48
        ("C63H122O6", "974", "973"),  # 974.924
        ("C67H130O6", "1031", "1030"),  # 1030.987
    ],
)
def test_a_value_with_few_places_has_more_leeway(formula, fitting, others):
    cells = f"{fitting} {others}".split()
    assert [
        cell for cell in cells if is_at(cell, isopeak.Formula(formula + "+"))
    ] == fitting.split()


def test_only_a_neutral_formula_may_be_any_usual_ion():
    neutral, cation = isopeak.Formula(FORMULA), isopeak.Formula(FORMULA + "+")
    assert is_at(str(MASS + SODIUM_ION), neutral)
    assert not is_at(str(MASS + PROTON), cation)
    assert not is_at(str(MASS + calculate_mass(formula="H2O")), neutral)
    assert not is_at(str(MASS), isopeak.Formula(f"[{FORMULA}]2+"))


@pytest.mark.parametrize(
    ("heading", "fitting"),
    [("mass", [0, 2, 3]), ("MH+", [1]), ("mz", [3])],
)
def test_a_heading_says_which_of_an_ions_values_may_be_listed(heading, fitting):
    values = [MASS, MASS + PROTON, MASS + 2 * SODIUM_ION, MASS / 2 + SODIUM_ION]
    found = [disagrees(heading, value, "[M+2Na]2+") for value in values]
    assert [place for place, is_off in enumerate(found) if not is_off] == fitting


def test_any_of_a_rows_adducts_may_be_the_one_listed():
    assert not disagrees("mz", MASS + SODIUM_ION, "M+H|M+Na")
    assert not disagrees("mz", TALLEST + SODIUM_ION, "M+H|M+Na")
    assert not disagrees("MH+", TALLEST + PROTON)


def test_the_warning_counts_the_rows_and_names_the_commonest_gap():
    values = [MASS, MASS + 7, "", MASS - 0.25, "NA", TALLEST, 0, MASS - 0.25]
    rows = [*(f"{FORMULA},{value}" for value in values), "Xx,5", "NA,5"]
    assert warnings_of("formula,mass", *rows) == [
        "In 3 of 5 rows checked, the list's own mass or m/z is not the one computed: "
        "line 3, 5, 9. It is 0.25 lower in 2 of them."
    ]
    assert warnings_of("formula,mass", *rows, check_masses=False) == []


def test_twelve_lines_are_named_at_most():
    (warning,) = warnings_of("formula,mz,adduct", *[f"{FORMULA},{MASS / 2 + 1.5},M+2H"] * 13)
    assert "line 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, .... It is 0.49 higher in 13 of" in warning


ADVICE = " Give adduct=, or a column of adducts."


@pytest.mark.parametrize(
    ("gaps", "ending"),
    [
        ([SODIUM_ION], "These fit [M+Na]+." + ADVICE),
        ([-PROTON, 7], "Some fit [M-H]-." + ADVICE),
        ([18.0106], "These fit the formula with water."),
        ([-18.0106], "These fit the formula without water."),
        ([35.9767, 57.0215, 57.0215], "the formula with carbamidomethyl or the formula with HCl."),
        (
            [-2.0157, *[PROTON, -PROTON, SODIUM_ION] * 2],
            "Some fit [M+H]+ or [M-H]- or [M+Na]+." + ADVICE,
        ),
    ],
)
def test_the_usual_slips_are_named(gaps, ending):
    (warning,) = warnings_of("formula,mz", *(f"{FORMULA},{MASS + gap}" for gap in gaps))
    assert warning.endswith(ending)


def test_an_mz_that_lacks_its_adduct_is_named_so():
    (warning,) = warnings_of("formula,mz,adduct", f"{FORMULA},{MASS},M+Na")
    assert warning.endswith(
        "22.99 lower in 1 of them. These fit the formula as it stands, with no adduct."
    )


def test_salts_are_named_only_where_ions_are_made_of_them():
    formulas = ["C4H11N5·HCl", "CH4", "CuSO4.5H2O", "InChI=1S/ClH.Na/h1H;/q;+1/p-1", "Cp*H"]
    rows = [f"{formula}\t" for formula in formulas]
    for header, options in [("formula\tadduct", {}), ("formula\tnote", {"protons": True})]:
        (warning,) = warnings_of(header, *rows, **options)
        assert "counter-ion and all, in 2 rows: line 2, 4. " in warning
    assert warnings_of("formula\tnote", *rows) == []
    assert warnings_of("smiles\tadduct", "CCN.Cl\t") == []
    (warning,) = warnings_of("formula,adduct", *["CH5N·HCl,"] * 11)
    assert "11 rows: line 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, ..." in warning


def test_a_slip_is_explained_by_its_own_rows_formula():
    rows = ["C6H12O6,162.0528", "CH4,34.0419"]  # The second has no water to lose.
    (warning,) = warnings_of("formula,mass", *rows)
    assert warning.endswith("These fit the formula without water or the formula with water.")
