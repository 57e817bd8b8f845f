"""The compiled reader against the parser, which knows every spelling."""

import random
import warnings

import numpy as np
import pytest

import isopeak
from isopeak.chemistry.notation.ions import ion_of
from isopeak.engine import single

WORDS = ["C", "H", "N", "O", "S", "Cl", "Co", "Na", "Tc", "D", "Xx", "c", "l", "[13C]", "[2H]"]
WORDS += ["[99Tc]", "[013C]", "[13C", "13C]", "[500C]", "[C]", "(", ")", " ", "+", "é", "\0"]
COUNTS = [""] * 6 + ["1", "2", "3", "12", "0", "07", "1999999999", "2000000001", "9" * 25]
ADDUCTS = [None, None, "M+H", "[2M-H]-", "[M+2Na-H]+", "[M-H2O+D]+", "[M-Cl]+", "M+Co"]


def outcome(molecule, charge, adduct):
    try:
        peaks = isopeak.pattern(molecule(), charge=charge, adduct=adduct, k=1, compositions=True)
    except isopeak.FormulaError as error:
        return str(error)
    return peaks.formula, peaks.charge, peaks.isotopes, peaks.mass.tolist(), peaks.counts.tolist()


@pytest.mark.filterwarnings("ignore")
def test_any_text_gives_what_its_parsed_ion_gives():
    rng, read = random.Random(11), 0
    for _ in range(4000):
        words = rng.choices(WORDS, [9] * 8 + [1] * (len(WORDS) - 8), k=rng.randint(1, 4))
        given = "".join(word + rng.choice(COUNTS) for word in words)
        given = (given, rng.choice([None, None, None, 0, 1, -2]), rng.choice(ADDUCTS))
        direct = outcome(lambda given=given: given[0], *given[1:])
        assert direct == outcome(lambda given=given: ion_of(*given), None, None), given
        read += not isinstance(direct, str)
    assert 500 < read < 3500


@pytest.mark.parametrize(
    ("molecule", "options"),
    [
        ("C6H12O6", {"order": "mass", "compositions": True}),
        ("CH3CH2OH", {"charge": -2}),
        ({"C": 5, "13C": np.int64(1), "H": 6}, {"adduct": "[2M+Na]+"}),
        (isopeak.Formula("[C5H14NO]+"), {}),
        ("[13C]6[15N]2C40H80", {"purity": {"13C": 0.99}}),
    ],
)
def test_a_small_call_crosses_into_compiled_code_once(molecule, options, monkeypatch):
    crossings, solve = [], single.solve_lines
    monkeypatch.setattr(single, "solve_lines", lambda *a: crossings.append(a) or solve(*a))
    monkeypatch.setattr(single, "cuts", None)
    assert len(isopeak.pattern(molecule, k=5, **options)) == 5 and len(crossings) == 1


def test_a_warning_comes_with_every_call():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for _ in range(3):
            isopeak.pattern("C6H12O6", adduct="M+H", charge=2, k=1)
    assert len(caught) == 3


def test_a_mapping_changed_later_does_not_change_the_pattern():
    atoms = {"C": 2, "H": 6}
    peaks = isopeak.pattern(atoms, k=1)
    atoms["C"] = 9
    assert str(peaks.formula) == "C2H6"
