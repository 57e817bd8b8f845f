"""The ions that a row's cells and the caller's options make together."""

import io

import pandas as pd
import pytest
from pyteomics.mass import calculate_mass

import isopeak
from isopeak.errors import holding_warnings
from isopeak.runtime.audience import Audience, reporting_to

ELECTRON, HYDROGEN, SODIUM = 0.000548580, 1.007825032, 22.989769282
GLUCOSE, CHOLINE = "C6H12O6", "C5H14NO"
MASS = calculate_mass(formula=GLUCOSE)
PROTON = HYDROGEN - ELECTRON
BOTH = ["[M+H]+", "[M+2H]2+", "[M-H]-"]


class Listener(Audience):
    shows_bad_rows = True

    def __init__(self):
        self.notes, self.causes = [], []

    def note(self, text):
        self.notes.append(text)

    def bad_row(self, row):
        self.causes.append(row.cause)


def run(text, protons=False, **options):
    """Return each ion's charge and mass, the warnings, and the listener."""
    output, listener = io.BytesIO(), Listener()
    with holding_warnings() as warnings, reporting_to(listener):
        molecules = isopeak.read_molecules(io.StringIO(text), protons=protons)
        if not isopeak.write_patterns(molecules, output, k=1, **options).patterns:
            return [], list(warnings), listener
    table = pd.read_csv(io.BytesIO(output.getvalue()), sep="\t")
    sizes = (table["mass"] / table["mz"]).round().fillna(0) if "mz" in table else 0 * table["mass"]
    return list(zip(sizes, table["mass"], strict=True)), list(warnings), listener


def ion(charge, gained=0.0, mass=MASS):
    """The electrons in the mass show the sign of the charge."""
    return abs(charge), pytest.approx(mass + gained - charge * ELECTRON, abs=1e-5)


def protonated(charge, mass=MASS):
    return ion(charge, charge * HYDROGEN, mass)


CATION = ion(1, mass=calculate_mass(formula=CHOLINE))
WATER = calculate_mass(formula="H2O")
OTHER_POLARITY = "other polarity"
CASES = [
    # Headings, a row of glucose, options, its ions, and words of each warning.
    ("z", "2", {}, [ion(2)], []),
    ("z", "-1", {}, [ion(-1)], ["leaves a radical"]),
    ("z", "NA", {"charge": 2}, [ion(2)], []),
    ("z", "0", {"charge": 2}, [ion(0)], []),
    ("z", "", {"charge": -2}, [ion(-2)], []),
    ("z", "", {"charge": -2, "protons": True}, [protonated(-2)], []),
    ("z", "", {"charge": 1, "protons": True, "adduct": "M+Na"}, [ion(1, SODIUM)], []),
    ("z", "2", {"protons": True}, [protonated(2)], []),
    ("charge", "1", {}, [ion(1)], ["all radicals"]),
    ("charge", "2", {}, [ion(2)], []),
    ("charge", "0", {"charge": 2}, [ion(2)], []),
    ("charge", "-1", {"protons": True}, [protonated(-1)], []),
    ("formal charge", "1", {"protons": True}, [ion(1)], []),
    ("net charge", "1", {"protons": True}, [ion(1)], []),
    ("net charge,adduct", "1,", {"protons": True}, [protonated(1)], []),
    ("ion charge", "1", {}, [ion(1)], ["leaves a radical"]),
    ("charge state", "1", {}, [ion(1)], ["leaves a radical"]),
    ("precursor charge", "1", {}, [ion(1)], ["leaves a radical"]),
    ("z,polarity", "2,neg", {}, [ion(-2)], []),
    ("z,polarity", "2,pos", {}, [ion(2)], []),
    ("z,polarity", "-2,neg", {}, [ion(-2)], []),
    ("z,polarity", "+2,neg", {}, [ion(2)], [OTHER_POLARITY]),
    ("z,polarity", "2,odd", {}, [ion(2)], ["'odd' is not understood"]),
    ("charge,polarity", "2,neg", {}, [ion(-2)], []),
    ("formal charge,polarity", "2,neg", {}, [ion(2)], []),
    ("polarity", "neg", {}, [ion(0)], ["read as neutral"]),
    ("polarity", "both", {}, [ion(0)], []),
    ("polarity", "neg", {"charge": -2}, [ion(-2)], []),
    ("adduct,z", "M-2H,2", {}, [protonated(-2)], []),
    ("adduct,z", "[M+H]+,0", {}, [protonated(1)], []),
    ("adduct,z", "deprotonated,2", {}, [protonated(-2)], []),
    ("adduct,z,polarity", "M-H2O,2,neg", {}, [ion(-2, -WATER)], []),
    ("adduct,z", "M-H2O,2", {}, [ion(2, -WATER)], []),
    ("adduct,polarity", "M-H2O,neg", {}, [ion(-1, -WATER)], []),
    ("adduct,polarity", "M-H2O,pos", {"charge": 2}, [ion(2, -WATER)], []),
    ("adduct,polarity", "M+2H,pos", {}, [protonated(2)], []),
    ("adduct,polarity", "[M+H]+,neg", {}, [protonated(1)], [OTHER_POLARITY]),
    ("adduct", "M+Na|M-H", {"adduct": "[M+H]+"}, [ion(1, SODIUM), protonated(-1)], []),
    ("mods", "x", {}, [ion(0)], ["'mods' is not used"]),
    # A row's charge and polarity choose among the caller's adducts.
    ("z", "", {"adduct": BOTH}, [protonated(1), protonated(2), protonated(-1)], []),
    ("z", "1", {"adduct": BOTH}, [protonated(1), protonated(-1)], []),
    ("z", "-1", {"adduct": BOTH}, [protonated(-1)], []),
    ("z", "+3", {"adduct": BOTH}, [protonated(1), protonated(2)], []),
    ("charge", "2", {"adduct": BOTH}, [protonated(2)], []),
    ("polarity", "neg", {"adduct": [*BOTH, "M-H2O"]}, [protonated(-1), ion(-1, -WATER)], []),
    ("polarity", "neg", {"adduct": "[M+H]+"}, [protonated(1)], [OTHER_POLARITY]),
    ("z", "-2", {"adduct": "M-H2O"}, [ion(-2, -WATER)], []),
    ("formal charge", "0", {"adduct": "[M+H]+"}, [protonated(1)], []),
    # The row's own m/z may show that its charge counts protons, and their sign.
    ("charge,mz", f"2,{MASS / 2 + PROTON + 0.045}", {}, [protonated(2)], []),
    ("charge,mz", f"2,{MASS / 2 + PROTON - 0.055}", {}, [ion(2)], ["not the one computed"]),
    ("charge,mz", f"2,{MASS / 2 - PROTON}", {}, [protonated(-2)], []),
    ("charge,mz", "2,91.1", {}, [protonated(2)], []),
    ("charge,mz", "2,90.9", {}, [ion(2)], ["not the one computed"]),
    ("charge,mz", "2,91", {}, [ion(2)], ["not the one computed"]),
    ("charge,mass", f"2,{MASS / 2 - PROTON}", {}, [ion(2)], ["not the one computed"]),
    ("charge,mz", f"+2,{MASS / 2 - PROTON}", {}, [ion(2)], ["not the one computed"]),
    ("charge,polarity,mz", f"2,pos,{MASS / 2 - PROTON}", {}, [ion(2)], ["not the one computed"]),
    ("formal charge,mz", f"2,{MASS / 2 - PROTON}", {}, [ion(2)], ["not the one computed"]),
]


@pytest.mark.parametrize(("headings", "cells", "options", "ions", "words"), CASES)
def test_a_rows_cells_and_the_options_give_its_ions(headings, cells, options, ions, words):
    found, warnings, _ = run(f"formula,{headings}\n{GLUCOSE},{cells}", **options)
    assert found == ions
    assert all(part in warning for part, warning in zip(words, warnings, strict=True))


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (f"charge\n{CHOLINE},1", {"protons": True}),
        (f"z\n{CHOLINE},1", {"protons": True}),
        (f"z\n{CHOLINE}+,1", {"protons": True}),
        (f"charge\n{CHOLINE}+,1", {"protons": True}),
        (f"polarity\n{CHOLINE}+,pos", {}),
        (f"charge\n{CHOLINE},1", {"adduct": "[M]+"}),
    ],
)
def test_a_cation_by_nature_is_given_no_proton(table, options):
    assert run(f"formula,{table}", **options)[:2] == ([CATION], [])


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (f"charge\n{CHOLINE},1", {"adduct": "[M+H]+"}),
        (f"charge\n{CHOLINE}+,0", {}),
        (f"formal charge\n{GLUCOSE},1", {"adduct": "[M+H]+"}),
        (f"adduct,z\n{GLUCOSE},[M-H]-,+1", {}),
        (f"adduct\n{GLUCOSE},[M+H]+", {"charge": 2}),
    ],
)
def test_a_row_whose_charges_contradict_each_other_is_bad(table, options):
    ions, _, listener = run(f"formula,{table}", **options)
    (cause,) = listener.causes
    assert not ions and "charge" in cause


def test_a_peptides_charge_always_counts_protons():
    ions, warnings, _ = run("sequence,net charge,polarity\nAGK,2,\nAGK,1,neg")
    assert (ions, warnings) == ([protonated(z, calculate_mass("AGK")) for z in (2, -1)], [])


@pytest.mark.parametrize(
    ("others", "follows"),
    [
        ([f"{GLUCOSE},1,,{MASS + PROTON}"], True),
        ([f"{GLUCOSE},1,neg,{MASS - PROTON}", f"{CHOLINE},1,,104.107", f"{GLUCOSE},0,,5"], True),
        ([f"{GLUCOSE},1,,{MASS + PROTON}", f"{GLUCOSE},1,,{MASS}"], False),
        ([f"{CHOLINE},1,,104.107"], False),
    ],
)
def test_a_row_with_no_mz_counts_protons_if_all_the_others_do(others, follows):
    ions, _, _ = run("\n".join(["formula,charge,polarity,mz", f"{GLUCOSE},2,,", *others]))
    assert ions[0] == (protonated(2) if follows else ion(2))


def test_one_true_ion_shows_that_a_lists_radicals_are_meant():
    assert run(f"formula,charge\n{GLUCOSE},1\n{CHOLINE},1")[1] == []
    assert "all radicals" in run(f"formula,charge\nCH3,0\n{GLUCOSE},2\n{GLUCOSE},-1")[1][0]


@pytest.mark.parametrize(
    ("text", "options", "notes"),
    [
        ("sequence\nAGK", {"charge": 2}, ['For those, give adduct="[M+2H]2+".']),
        ("sequence\nAGK", {"charge": 2, "protons": True}, []),
        ("formula\nCH4", {"charge": 2}, []),
        ("formula,adduct\nCH4,", {"adduct": "M+H"}, ["only the rows whose adduct is empty."]),
        ("formula,adduct\nCH4,", {}, []),
        ("formula\nCH4", {"adduct": "M+H"}, []),
    ],
)
def test_an_option_that_may_not_do_what_is_meant_draws_a_note(text, options, notes):
    heard = run(text, **options)[2].notes[1:]
    assert all(note.endswith(end) for note, end in zip(heard, notes, strict=True))


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"charge": 1.5}, (TypeError, ValueError), "charge"),
        ({"adduct": "[M+Xx]+"}, isopeak.FormulaError, "Xx"),
        ({"adduct": "[M+H]+", "charge": 2}, ValueError, "charge"),
    ],
)
def test_a_bad_option_is_refused_before_any_row(options, error, words):
    with pytest.raises(error, match=words):
        run("formula\nCH4", **options)


def test_the_callers_charge_need_not_suit_an_adduct_if_rows_have_their_own():
    assert run(f"formula,z\n{GLUCOSE},2", adduct="M+H", charge=1)[0] == [protonated(1)]
    assert len(run(f"formula,z\n{GLUCOSE},", adduct="[M+H]+", charge=2)[2].causes) == 1
