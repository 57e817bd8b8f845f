import pytest

from isopeak.web.answers import answer
from isopeak.web.form import Form

LABELLED = "[13C]2[15N]H5O2"


def test_commas_group_the_thousands_of_a_resolution_and_a_count(command):
    grouped = command("spectrum", "C90H150S9", "--resolution", "60,000", "-k", "1,000")
    plain = command("spectrum", "C90H150S9", "--resolution", "60000", "-k", "1000")
    assert grouped.exit_code == 0
    assert grouped.stdout == plain.stdout
    assert Form({"resolution": "60,000"}).instrument()["resolution"] == 60000


def test_a_point_that_may_group_thousands_draws_a_warning(command):
    result = command("spectrum", "CH4", "--resolution", "60.000")
    assert "The resolution 60.000 was read as 60." in result.stderr


@pytest.mark.parametrize("words", [["peaks"], ["count"], ["spectrum", "--nominal"]])
def test_a_bare_purity_holds_for_each_label_with_none_of_its_own(command, words):
    bare = command(*words, LABELLED, "--purity", "99%", "--purity", "15N=0.9")
    named = command(*words, LABELLED, "--purity", "13C=0.99", "--purity", "15N=0.9")
    assert bare.exit_code == 0
    assert bare.output == named.output


@pytest.mark.parametrize("name", ["match", "unmix"])
def test_a_bare_purity_holds_for_each_candidate(command, tmp_path, name):
    (tmp_path / "in.txt").write_text("16.0308\t100\n17.0341\t90\n")
    words = [name, "in.txt", "CH4", "[13C]H4", "-z", 1, "--resolution", "5k", "--purity"]
    bare = command(*words, "90%")
    assert bare.exit_code == 0
    assert bare.stdout == command(*words, "13C=0.9").stdout


def test_a_bare_purity_needs_a_label(command):
    assert "the molecule has none" in command("peaks", "CH4", "--purity", "99%").stderr


def test_a_bare_purity_holds_for_the_candidates_of_a_list(command, tmp_path):
    (tmp_path / "in.txt").write_text("16.0308\t100\n17.0341\t90\n")
    (tmp_path / "list.txt").write_text("CH4\n[13C]H4\n")
    words = ["match", "in.txt", "list.txt", "-z", 1, "--resolution", "5k", "--purity"]
    bare = command(*words, "90%")
    assert bare.exit_code == 0
    assert bare.stdout == command(*words, "13C=0.9").stdout


def test_the_page_takes_a_bare_purity():
    form = Form({"purity": "99 %"})
    form.candidates(LABELLED, "molecule")
    assert form.isotopes()["purity"] == {"13C": 0.99, "15N": 0.99}


def test_the_page_matches_with_a_bare_purity():
    fields = {"molecule": "[13C]H4", "adducts": "[M]+", "resolution": "5000"}
    spectrum = b"16.0308\t10\n17.0341\t90\n"
    bare = answer("match", {**fields, "purity": "90%"}, spectrum)
    assert bare[0] == 200
    assert bare == answer("match", {**fields, "purity": "13C=0.9"}, spectrum)
