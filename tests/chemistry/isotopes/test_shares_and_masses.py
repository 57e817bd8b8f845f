import re

import molmass
import pytest

import isopeak
from isopeak import Formula, FormulaError, IsotopeTable
from isopeak.chemistry.isotopes.enrichment import named_masses
from isopeak.chemistry.isotopes.nuclides import count_electrons, is_natural
from isopeak.chemistry.isotopes.shares import (
    each_once,
    enriched,
    for_each_label,
    label_share,
    nuclide_share,
)
from isopeak.chemistry.isotopes.table import abundances_of

NIST = IsotopeTable.named("nist")
ELECTRON = 0.00054858


def read(tmp_path, rows, header="element,isotope,mass,abundance"):
    path = tmp_path / "own.csv"
    path.write_text("\n".join([header, *rows.split()]))
    return IsotopeTable.read(path)


def isotopes(table, symbol):
    return sorted(abundances_of(table).of(symbol))


def test_elements_have_their_atomic_numbers_and_only_the_primordial_ones_are_natural():
    for element in molmass.ELEMENTS:
        assert count_electrons({element.symbol: 3}) == 3 * element.number
        is_primordial = element.number in {*range(1, 84), 90, 91, 92} - {43, 61}
        assert is_natural(element.symbol) == is_primordial
    assert not is_natural("Xx")


@pytest.mark.parametrize(
    "nuclide",
    ["99Tc", "147Pm", "210Po", "211At", "222Rn", "226Ra", "227Ac", "237Np", "239Pu", "241Am"],
)
def test_an_element_with_no_natural_isotopes_is_offered_its_best_known_nuclide(nuclide):
    with pytest.raises(FormulaError, match=re.escape(f"as in [{nuclide}].")):
        Formula({nuclide[-2:]: 1})


@pytest.mark.parametrize("symbol", ["Fr", "Cm", "Cf", "Lr", "Og"])
def test_the_nuclide_that_is_offered_exists(symbol):
    with pytest.raises(FormulaError) as caught:
        Formula({symbol: 1})
    offered = re.search(r"\[(\w+)\]", str(caught.value))[1]
    assert Formula(f"[{offered}]").atoms == {offered: 1}


def test_named_masses_follow_the_table_the_purity_and_the_charge(tmp_path):
    # These abundances sum to 1.0008, and are in the ratio 1 : 3.
    table = abundances_of(read(tmp_path, "C,12,12.1,0.2502 C,13,13.2,0.7506"))
    masses = named_masses(Formula("[C2[13C]3]2-"), table, {"13C": 0.9})
    natural, label = 0.25 * 12.1 + 0.75 * 13.2, 0.1 * 12.1 + 0.9 * 13.2
    expected = [2 * 12.1 + 3 * 13.2 + 2 * ELECTRON, 2 * natural + 3 * label + 2 * ELECTRON]
    assert list(masses) == pytest.approx(expected, abs=1e-8)


def test_an_element_that_a_table_lacks_has_no_isotopes_and_no_mass():
    table = abundances_of("nist")
    assert table.of("Tc") == []
    without_carbon = type(table)("hydrogen", {"H": table.elements["H"]})
    with pytest.raises(ValueError, match="hydrogen has no abundances for C"):
        named_masses(Formula("CH4"), without_carbon, {})


def test_of_two_equally_common_isotopes_the_lighter_counts_as_the_commonest():
    table = abundances_of(NIST.replace({"Br": {79: 0.5, 81: 0.5}}))
    assert [isotope.number for isotope in table.of("Br")] == [81, 79]


def test_a_bare_purity_is_for_each_label_that_has_none_of_its_own():
    purity = each_once([label_share("98%"), label_share(" D =0.5")], "--purity")
    atoms = Formula("C[13C]HD[15N]").atoms
    assert for_each_label(purity, atoms) == {"13C": 0.98, "2H": 0.5, "15N": 0.98}


def test_typed_abundances_are_gathered_by_element():
    typed = dict(map(nuclide_share, ["16O=25%", "15N=0.5", "18O=0.75"]))
    assert enriched(NIST, typed) == NIST.replace({"O": {16: 0.25, 18: 0.75}, "N": {15: 0.5}})
    assert enriched(NIST, {}) == NIST


def with_purity(purity):
    return isopeak.pattern("[13C]", purity=purity, k=1)


@pytest.mark.parametrize(
    ("call", "arguments", "error", "words"),
    [
        (nuclide_share, ["13C"], ValueError, "'13C' is not of the form 13C=0.99"),
        (nuclide_share, ["C=0.5"], ValueError, "no nuclide 'C'"),
        (for_each_label, [{"": 0.9}, ["C", "H"]], ValueError, "the molecule has none"),
        (each_once, [[("2H", 0.1), ("2H", 0.2)], "--purity"], ValueError, "--purity names a"),
        (with_purity, [0.99], TypeError, "purity must be a mapping"),
        (with_purity, [{"13C": True}], TypeError, "purity of 13C must be a number, not True"),
        (with_purity, [{"13C": "0.9"}], TypeError, "purity of 13C must be a number, not '0.9'"),
        (with_purity, [{"13C": 1e-201}], ValueError, "0 or at least 1e-200, not 1e-201"),
        (IsotopeTable, [], TypeError, "IsotopeTable.named"),
        (IsotopeTable.named, ["iupac"], ValueError, "'iupac'. Choose from nist, ciaaw2021"),
        (abundances_of, [3], TypeError, "a path or an IsotopeTable, not 3"),
        (NIST.replace, [[("C", {13: 1})]], TypeError, "abundances must be a mapping"),
        (NIST.replace, [{"C": [13]}], TypeError, "of C must map mass numbers"),
        (NIST.replace, [{"C": {12: 0.5, "13": 0.5}}], TypeError, "of C must map mass numbers"),
        (NIST.replace, [{"C": {12: 0.5, 13: 0.5011}}], ValueError, "sum to 1.0011, not 1"),
        (NIST.replace, [{"C": {12: 0.5, 13: 0.4989}}], ValueError, "sum to 0.9989, not 1"),
    ],
)
def test_a_bad_share_or_table_is_refused(call, arguments, error, words):
    with pytest.raises(error, match=re.escape(words)):
        call(*arguments)


@pytest.mark.parametrize("heavy", [0.4991, 0.5009])
def test_abundances_may_miss_one_by_under_a_thousandth(heavy):
    table = NIST.replace({"C": {12: 0.5, 13: heavy}})
    assert [isotope.abundance for isotope in isotopes(table, "C")] == [0.5, heavy]


def test_one_isotope_is_scaled_against_others_of_which_some_are_absent():
    table = NIST.replace({"O": {16: 0.5, 17: 0, 18: 0.5}}).replace({"O": {18: 0.25}})
    assert table == NIST.replace({"O": {16: 0.75, 18: 0.25}})
    assert repr(table) == "<IsotopeTable nist, 16O=0.5, 17O=0.0, 18O=0.5, 18O=0.25>"


def test_tables_are_keys_by_their_isotopes_and_not_their_names():
    assert {NIST: "found"}[NIST.replace({"F": {19: 1}})] == "found"
    assert NIST != "nist"


def test_a_built_in_name_wins_over_a_file_and_an_edited_file_is_read_again(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, mass in [("nist", 12.1), ("own", 12.2), ("own", 12.25)]:
        (tmp_path / name).write_text(f"isotope,mass,abundance\n12C,{mass},1")
        assert isotopes(tmp_path / name, "C") == [(12, mass, 1)]
    assert isotopes("own", "C") == [(12, 12.25, 1)]
    assert isotopes("nist", "C")[0] == (12, 12, 0.9893)


@pytest.mark.parametrize(
    "rows",
    [
        "H,1,1.1,0.75 H,2,2.2,0.25",
        "#note,,, ,H-1,1.1(2),75(1) ,[2]H,2.2(3#),25%",
        "h,1.0,1.1,0.75 H,2h,2.2,0.25 H,3,3.3,0",
        "H,,1.1,0.75 D,2,2.2,0.25",  # Here D is hydrogen's own isotope,
        "H,1,1.1,0.75 H,2,2.2,0.25 D,2H,2.2,1",  # and here a label.
        "H,1,1.1,75 H,2,2.2,25 D,2H,2.2,100 [15]N,15N,15,100",
    ],
)
def test_every_spelling_of_a_table_gives_the_same_isotopes(rows, tmp_path):
    table = read(tmp_path, rows)
    assert isotopes(table, "H") == [(1, 1.1, 0.75), (2, 2.2, 0.25)]
    assert isotopes(table, "N") == isotopes(NIST, "N")


def many_isotopes(count):
    return " ".join(f"Sn,{number},{number},{1 / count}" for number in range(100, 100 + count))


def test_an_element_may_have_64_isotopes(tmp_path):
    assert len(isotopes(read(tmp_path, many_isotopes(64)), "Sn")) == 64


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        pytest.param(many_isotopes(65), "line 66: An element has at most 64", id="65"),
        ("C,12,11.49,1", "line 2: 11.49 cannot be the mass of 12C"),
        ("C,12,12.51,1", "line 2: 12.51 cannot be the mass of 12C"),
        ("C,,0.2,1", "line 2: 0.2 cannot be the mass of 0C"),
        ("C,99,,1", "line 2: No mass is given or known for 99C"),
        ("C,14N,14,1", "line 2: '14N' is no isotope of C"),
        (",heavy,14,1", "line 2: 'heavy' is no isotope of an element"),
        ("C,12,x,1", "line 2: The mass must be a number, 0 or more, not 'x'"),
        ("C,12,12,1,,7", "line 2: It has more cells"),
        ("C,12,12,1.0011", "C sum to 1.0011, not 1."),
        ("C,12,12,1.0005", "12C must be a fraction from 0 to 1"),
        ("C,12,12,9", "C sum to 9, not 1."),
        ("C,12,12,11", "C sum to 11, not 100."),
        ("C,12,12,1 F,19,19,100 P,31,31,1", "F sum to 100, not 1."),  # Most elements decide.
    ],
)
def test_a_bad_row_or_sum_is_refused_with_its_facts(rows, words, tmp_path):
    with pytest.raises(ValueError, match=re.escape(words)):
        read(tmp_path, rows)


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("element,isotope,mass,notes", "needs a header"),
        ("x,y,mass,abundance", "needs a header"),
        ("element,isotope,mass,abundance 2", "needs a header"),
        ("element,isotope,abundance,abundance", "several columns for the abundance"),
    ],
)
def test_a_header_that_lacks_or_repeats_a_column_is_refused(header, words, tmp_path):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, "C,12,12,1", header)
