import pickle

import pytest

from isopeak import Formula, FormulaError


@pytest.mark.parametrize(
    ("text", "hill"),
    [("HOCH2CH3", "C2H6O"), ("K4[Fe(CN)6]", "C6FeK4N6"), ("H2SO4", "H2O4S"), ("ClCH3", "CH3Cl")],
)
def test_text_is_written_in_hill_order(text, hill):
    assert str(Formula(text)) == hill


def test_arithmetic_keeps_count_of_atoms():
    assert 2 * Formula("C6H12O6") - Formula("H2O") == Formula("C12H22O11")
    assert Formula("CH4") + Formula({"O": 1}) == Formula("CH3OH")
    with pytest.raises(FormulaError, match="-2 atoms of H"):
        Formula("CO2") - Formula("H2O")


def test_a_formula_is_an_immutable_key():
    water = Formula("H2O")
    assert {water: 1}[pickle.loads(pickle.dumps(Formula("OH2")))] == 1
    with pytest.raises(AttributeError):
        water.charge = 1
    with pytest.raises(TypeError):
        water.atoms["H"] = 1


def test_masses_agree_with_molmass():
    import molmass

    for text in ["C254H377N65O75S6", "FeC10H10", "SnB2Se"]:
        ours, theirs = Formula(text), molmass.Formula(text)
        assert ours.monoisotopic_mass == pytest.approx(theirs.monoisotopic_mass, rel=1e-14)
        assert ours.average_mass == pytest.approx(theirs.mass, rel=1e-4)


def test_an_error_points_at_the_character():
    with pytest.raises(FormulaError) as caught:
        Formula("C6Xx2")
    assert str(caught.value).splitlines()[:3] == ["There is no element Xx.", "  C6Xx2", "    ^"]
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("molecule", "words"),
    [
        ("", "empty"),
        ({}, "empty"),
        ("TcO4", r"\[99Tc\]"),
        ("(CH4", "never closed"),
        ("(CH4]", "closes nothing"),
        ({"C": 1.5}, "whole number"),
        ({"C": -1}, "-1 atoms"),
        ({"Xx": 1}, "no element"),
    ],
)
def test_a_bad_molecule_is_refused(molecule, words):
    with pytest.raises(FormulaError, match=words):
        Formula(molecule)
