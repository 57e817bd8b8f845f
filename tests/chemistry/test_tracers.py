import re

import pytest

from isopeak import Formula
from isopeak.chemistry.isotopes.table import abundances_of
from isopeak.chemistry.tracers import (
    positions_by_tracer,
    species_name,
    tracer_names,
    tracers_of,
    typed_positions,
    with_labels,
)

ALANINE = Formula("C3H7NO2")
ION = Formula("[C5[13C]H6NO3]-")  # It has more carbon than the molecule, and less hydrogen.


def tracers(names, positions=None):
    return tracers_of(names, ALANINE, ION, positions, abundances_of("nist"))


def test_tracers_get_their_standard_names():
    assert tracer_names("[13C]") == ["13C"]
    assert tracer_names(["D", "15N", "54Fe"]) == ["2H", "15N", "54Fe"]


def test_a_tracer_labels_the_atoms_that_both_the_molecule_and_the_ion_have():
    assert tracers(["13C", "2H", "18O"]) == [
        ("13C", "C", 3, pytest.approx(1.003355), 1),
        ("2H", "H", 6, pytest.approx(1.006277), 1),
        ("18O", "O", 2, pytest.approx(2.004245), 2),
    ]


def test_a_tracer_lighter_than_the_commonest_isotope_steps_down():
    iron = Formula("Fe2")
    found = tracers_of(["54Fe"], iron, iron, None, abundances_of("nist"))
    assert found == [("54Fe", "Fe", 2, pytest.approx(53.939609 - 55.934936), -2)]


def test_given_positions_may_reach_all_the_atoms_of_the_ion():
    found = tracers(["13C", "2H", "15N"], {"13C": 5, "D": 4})
    assert [tracer.positions for tracer in found] == [5, 4, 1]


def test_labels_replace_natural_atoms_and_join_those_already_there():
    atoms = with_labels(ION, tracers(["13C", "2H"]), [2, 5])
    assert atoms == {"C": 3, "13C": 3, "H": 1, "2H": 5, "N": 1, "O": 3}
    assert species_name(["13C", "2H"], [2, 5]) == "13C2 2H5"


@pytest.mark.parametrize(
    ("typed", "given", "positions"),
    [
        (["D = 4", "13C=2"], ["13C", "2H"], {"2H": 4, "13C": 2}),
        (["4"], ["D"], {"2H": 4}),
        (["4", "2H=3"], ["2H"], {"2H": 3}),
    ],
)
def test_typed_positions_go_to_their_tracers(typed, given, positions):
    assert positions_by_tracer(map(typed_positions, typed), given) == positions


@pytest.mark.parametrize(
    ("call", "arguments", "error", "words"),
    [
        (tracer_names, [[]], ValueError, "Name a tracer"),
        (tracer_names, [["17O", "18O"]], ValueError, "17O, 18O must each be of another element"),
        (tracer_names, ["12C"], ValueError, "12C is no tracer"),
        (tracer_names, ["99Tc"], ValueError, "99Tc is no tracer"),
        (tracer_names, ["C13"], ValueError, "no nuclide 'C13'"),
        (typed_positions, ["2H=-4"], ValueError, "'2H=-4' is not of the form"),
        (positions_by_tracer, [[("", 4)], ["13C", "2H"]], ValueError, "Say which tracer"),
        (positions_by_tracer, [[("", 4)], []], ValueError, "Say which tracer"),
        (tracers, [["13C"], 2], TypeError, "must be a mapping"),
        (tracers, [["13C"], {"15N": 1}], ValueError, "names 15N, which is not among"),
        (tracers, [["34S"]], ValueError, "C3H7NO2 has no S for the tracer 34S"),
        (tracers, [["13C"], {"13C": 0}], ValueError, "positions of 13C must be at least 1"),
        (tracers, [["13C"], {"13C": 6}], ValueError, f"6 atoms cannot be 13C: {ION} has 5 C."),
        (tracers, [["34S"], {"34S": 1}], ValueError, "has 0 S."),
    ],
)
def test_a_bad_tracer_or_position_is_refused(call, arguments, error, words):
    with pytest.raises(error, match=re.escape(words)):
        call(*arguments)
