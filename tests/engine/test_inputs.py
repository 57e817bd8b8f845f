"""Every way to give molecules reaches the kernels as the same ion, or is refused in its place."""

import math
import warnings

import molmass
import numpy as np
import pandas as pd
import pytest

import isopeak
from isopeak.engine import envelopes
from isopeak.engine.alphabet import alphabet_for
from isopeak.engine.lines import line_of
from isopeak.engine.reading import find_unread
from isopeak.engine.request import make_request
from isopeak.engine.solving import borrow_workspace

ELECTRON = 0.000548579909
MOST = 2_000_000_000


def mz_of(formula, charge):
    return (molmass.Formula(formula).monoisotopic_mass - charge * ELECTRON) / max(1, abs(charge))


@pytest.mark.parametrize("cells_per_block", [1, 4, 1000])
@pytest.mark.parametrize("form", ["columns", "mappings", "text"])
def test_each_row_gets_its_own_charge_and_adduct(monkeypatch, form, cells_per_block):
    monkeypatch.setattr(envelopes, "_CELLS_PER_BLOCK", cells_per_block)
    counts = pd.DataFrame({"O": [1, 2, 0, 1, 0], "H": [4, 4, 6, 2, 3], "C": [1, 2, 2, 0, 1]})
    counts["D"] = [0, 0, 0, 0, 1]
    molecules = {
        "columns": counts,
        "mappings": counts.to_dict("records"),
        "text": ["CH4O", "C2H4O2", "(CH3)2", "H2O", "CH3D"],
    }[form]
    charges, adducts = [None, None, -3, 0, None], ["[2M+Na]+", "[M-H2O+2H]2+", None, None, "M-H"]
    ions = [("C2H8O2Na", 1), ("C2H4O", 2), ("C2H6", -3), ("H2O", 0), ("CH2[2H]", -1)]
    mz, _ = isopeak.envelopes(molecules, 2, charge=charges, adduct=adducts)
    assert mz[:, 0] == pytest.approx([mz_of(*ion) for ion in ions], abs=1e-7)
    batch = isopeak.patterns(molecules, k=1, charge=charges, adduct=adducts)
    assert batch.mz == pytest.approx([mz_of(*ion) for ion in ions], abs=1e-7)


def test_plain_columns_need_no_parser():
    counts = {"C": np.array([2, 0, 1]), "H": np.array([6, 0, 0]), "13C": np.array([1, 0, 0])}
    ions = envelopes.Ions(envelopes.CountColumns(counts, 3), [None], ["M+Na", None, "M-H"])
    request = make_request(nominal=True, isotopes="nist", purity=None)
    found, left = envelopes.plain_envelopes(ions, 3, range(2), request)
    assert left == [1, 2]  # One has no atoms, and the other no hydrogen to lose.
    assert found.mz[0, 0] == pytest.approx(mz_of("C2[13C]H6Na", 1), abs=1e-7)


@pytest.mark.parametrize(
    ("columns", "options", "error", "words"),
    [
        ({}, {}, ValueError, "no columns"),
        ({"Xx": [1]}, {}, isopeak.FormulaError, "'Xx' is no natural element"),
        ({"D": [1], "2H": [1]}, {}, ValueError, "two columns for 2H"),
        (pd.DataFrame([[1, 2]], columns=["C", "C"]), {}, ValueError, "two columns for C"),
        ({"C": [1, 2], "H": [1]}, {}, ValueError, "'H' has 1 rows, and 'C' 2"),
        ({"C": 6}, {}, TypeError, "For one, use pattern"),
        ({"C": [1, None, 2]}, {}, TypeError, "Row 1 of the column 'C' has None"),
        ({"C": np.array([1, 2, True], object)}, {}, TypeError, "Row 2 of the column 'C' has True"),
        ({"C": np.array([1, 2.5], object)}, {}, isopeak.FormulaError, "Row 1 .* has 2.5"),
        ({"C": [0, 1, -1]}, {}, isopeak.FormulaError, "Row 2 .* has -1"),
        ({"C": [MOST, MOST + 1]}, {}, isopeak.FormulaError, "Row 1 .* has 2000000001"),
        ({"C": [1, 0]}, {}, isopeak.FormulaError, r"molecules\[1\]"),
        ({"C": [1, 1]}, {"charge": [1, 1.5]}, ValueError, r"molecules\[1\]: charge"),
        ({"C": [1, 1]}, {"charge": [1, -MOST - 1]}, ValueError, r"molecules\[1\]: .*charge"),
        ({"C": [1, 1]}, {"adduct": ["M+H", 5]}, TypeError, r"molecules\[1\]: .*adduct"),
        ({"C": [1, 1]}, {"adduct": "M-H"}, isopeak.FormulaError, r"molecules\[0\]"),
        (["C", "N"], {"charge": [1, [2]]}, TypeError, r"molecules\[1\]: charge"),
        (["C"], {"start": -MOST - 1}, ValueError, "start must be within"),
    ],
)
def test_a_bad_count_or_ion_is_refused_in_its_place(columns, options, error, words):
    with pytest.raises(error, match=words):
        isopeak.envelopes(columns, 2, **options)


def test_an_element_that_the_table_lacks_is_refused_only_where_it_is_counted(tmp_path):
    path = tmp_path / "carbon.csv"
    path.write_text("element,isotope,mass,abundance\nC,12,12,0.75\nC,13,13,0.25\n")
    mz, probability = isopeak.envelopes({"C": [2], "N": [0]}, 4, start=-1, isotopes=path)
    np.testing.assert_allclose(mz, [[math.nan, 24, 25, 26]])
    np.testing.assert_allclose(16 * probability, [[0, 9, 6, 1]])


@pytest.mark.parametrize(
    ("molecule", "options"),
    [
        ({"C": 1.5}, {}),
        ({"C": True}, {}),
        ({"C": -1, "H": 4}, {}),
        ({"CH": 2}, {}),
        ({"13C]2[15N": 1}, {}),
        ([("C", 1)], {}),
        ("CH4", {"charge": MOST + 1}),
        ("CH4", {"charge": -MOST - 1}),
        ("CH4", {"adduct": 1}),
        (isopeak.Formula("[NH4]+"), {"charge": 2}),
        ({"C": MOST, "13C": 1}, {}),
        ({"C": MOST // 2 + 1}, {"adduct": "[2M+H]+"}),
    ],
)
def test_what_only_spells_like_an_ion_is_refused(molecule, options):
    with pytest.raises((TypeError, ValueError)):
        isopeak.pattern(molecule, k=1, **options)


def is_left_to_the_parser(molecule, charge=None, adduct=None):
    line, space = line_of(molecule, charge, adduct), borrow_workspace()
    alphabet = alphabet_for(line, make_request(k=1, isotopes="nist", purity=None))
    return bool(find_unread(line, space.readers, alphabet, False, space.sizes[:1]))


@pytest.mark.parametrize(
    ("plain", "doubtful"),
    [
        ("CO1", "CO"),  # A word.
        ("C2HC2", "C2NC2"),  # SMILES.
        ("H3C2", "H3C1"),  # These look like Cl, propyl and 10.
        ("CH3I", "H3CI"),
        ("Pt2H", "Pr2H"),
        ("C2OH6", "C1OH4"),
        ("C2OH8", "C2OH9"),  # Here an O may be a zero.
        ("C2O2H4O2", "C2OH4O2"),
        ("HS19", "HS20"),  # Here a zero may be an O.
        ("C5S22", "C5S23"),
        ("Fe200", "Fe201"),
        ("C200", "C201"),
    ],
)
def test_text_that_may_be_mistyped_goes_to_the_parser(plain, doubtful):
    assert is_left_to_the_parser(doubtful)
    assert not is_left_to_the_parser(plain)


@pytest.mark.parametrize(
    ("molecule", "charge", "adduct"),
    [
        ({"Fe": 201, "H": 0}, -MOST, None),
        ({"C": MOST, "N": MOST}, 0, None),
        ({"C": MOST - 1, "13C": 1}, None, None),
        ("Na2S40", 12, None),
        ("C2H6", None, "[3M-H2+Na+[13C]]+"),
        (isopeak.Formula("[CO]+"), None, None),
    ],
)
def test_a_sound_ion_needs_no_parser(molecule, charge, adduct):
    with warnings.catch_warnings(action="error"):
        assert not is_left_to_the_parser(molecule, charge, adduct)


@pytest.mark.parametrize(
    ("molecule", "isotopes"),
    [
        ("BrH3B2", "10B 11B 79Br 81Br 1H 2H"),
        ("BrH3[13C]", "13C 1H 2H 79Br 81Br"),
        ("[14C]F2[13C]C2[3H]", "12C 13C 14C 3H 19F"),
    ],
)
def test_compositions_have_each_isotope_once_in_hill_order(molecule, isotopes):
    assert isopeak.pattern(molecule, k=1, compositions=True).isotopes == tuple(isotopes.split())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"nominal": True, "resolution": 1e4}, "only one of nominal and resolution"),
        ({"nominal": True, "compositions": True}, "no compositions"),
        ({"resolution": 1e4, "method": "neutronstar"}, "no choice of method"),
        ({"k": 1, "analyzer": "tof"}, "resolution"),
        ({"k": 1, "reference_mz": 200}, "resolution"),
        ({"k": 1, "errors": "ignore"}, "'collect'"),
        ({"k": 1, "executor": 4}, "executor must be"),
    ],
)
def test_options_that_do_not_fit_together_are_refused(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        isopeak.patterns(["CH4"], **options)


def test_a_request_is_not_mistaken_for_an_earlier_one_that_equals_it():
    assert len(isopeak.pattern("CH4", k=1, threads=10**30, max_memory=10**30)) == 1
    with pytest.raises(TypeError):
        isopeak.pattern("CH4", k=True, threads=10**30, max_memory=10**30)


@pytest.mark.parametrize(("heavy", "peaks"), [(1.1e-4, 2), (0.9e-4, 1)])
def test_merged_peaks_end_at_a_ten_thousandth_by_default(heavy, peaks):
    table = isopeak.IsotopeTable.named("nist").replace({"C": {12: 1 - heavy, 13: heavy}})
    assert len(isopeak.nominal("C", isotopes=table)) == peaks
