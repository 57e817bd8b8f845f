"""Spectra as columns of text, in the shapes in which programs save them."""

import io

import pytest

import isopeak
from isopeak.measured.curves import read_curve

PEAKS = [[100.5, 101.25], [800, 40]]


def read(text):
    return [column.tolist() for column in isopeak.read_spectrum(io.StringIO(text))]


@pytest.mark.parametrize(
    "text",
    [
        "100.5 800\n101.25   40",
        "101.25,40\n100.5,800",
        "100.5, 800\n101.25, 40",
        "100,5;800\n101,25;40",
        "100,5 800\n101,25 40",
        "100.5|800%\n101.25|40%",
        '"100,5","800"\n"101,25","40"',
        "\t100.5\t\t800\n\t101.25\t\t40",
        "\t\tmz\tintensity\n\t\t100.5\t800\n\t\t101.25\t40",
        "100.5:800 101.25:4e1",
        "100.5,800\n# a remark, 1, 2\n,,\n\n101.25,40",
        "Scan 5\n100.5 800\n101.25 40",
        "RT: 5.2\n100.5 800\n101.25 40",
        "A; title\nof; three\nlines; here\n100.5,800\n101.25,40",
        "sample 7 of 9 today\n100.5 800\n101.25 40",
        "intensity,other\n800,100.5\n40,101.25",
        "other,m/z\n800,100.5\n40,101.25",
        "# intensity m/z\n800 100.5\n40 101.25",
        "No.  Peak height  Peak position\n1  800  100.5\n2  40  101.25",
        "name,mz,intensity\nM,100.5,800\nM+1,101.25,40",
        "relative,intensity,mz\n100,800,100.5\n5,40,101.25",
        "mz,intensity\n0,100.5,800\n1,101.25,40",
        '"mz" "intensity"\n"1" 100.5 800\n"2" 101.25 40',
        "mz,intensity,note\n100.5,800\n101.25,40,weak",
        "100.5 800 100\n101.25 40 5.9",
        "100.5 800 1\n101.25 40 0.05",
        "My spectrum\n100.5,800,100\n101.25,40,5",
        "NAME: 1 2\nPK$PEAK: m/z int. rel.int.\n  100.5 800 999\n  101.25 40 1\n//",
    ],
)
def test_every_layout_gives_the_same_peaks(text):
    assert read(text) == PEAKS


@pytest.mark.parametrize(
    ("text", "peaks"),
    [
        ("0 5\n100 0", [[0, 100], [5, 0]]),
        ("100,5;1.200\n101,5;7,5", [[100.5, 101.5], [1200, 7.5]]),
        ("100.5;1,200\n101.5;7.5", [[100.5, 101.5], [1200, 7.5]]),
        ("intensity,mz\n1,100\n2,101", [[100, 101], [1, 2]]),
        ("other,mz\n1,100", [[100], [1]]),
        ("other,mz\n2,100\n3,101", [[100, 101], [2, 3]]),
        ("mz,other\n1,100\n2,101", [[1, 2], [100, 101]]),
    ],
)
def test_numbers_are_read_by_their_column(text, peaks):
    assert read(text) == peaks


UNCLEAR = " has 3 numbers on a line, and which are meant is unclear."


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("mz\n100\n101", " has no lines with an m/z and its intensity."),
        ("# remark\n\n100,8\n101,x", ", line 4: 'x' is no intensity."),
        ("mz,intensity\n99,x\n1oo,8\n101,4", ", line 2: 'x' is no intensity."),
        ("100,8\n101,", ", line 2: '' is no intensity."),
        ("nan,8\n101,4", ", line 1: 'nan' is no m/z."),
        ("100,8\n101,-4", ", line 2: '-4' is no intensity."),
        ("100,8\n101,1e999", ", line 2: '1e999' is no intensity."),
        ("100,8\n101,4k", ", line 2: '4k' is no intensity."),
        (f"100,8\n101,{'x' * 99}", f", line 2: '{'x' * 40}' is no intensity."),
        ("100,8\n101,4,5", ", line 2: it has more numbers than the lines before it."),
        ("100 800 100\n101 40 6.1", UNCLEAR),
        ("100 800 100\n101 40 3.9", UNCLEAR),
        ("100 800 100", UNCLEAR),
        ("100 800 0\n101 40 0", UNCLEAR),
        ("100 0 100\n101 0 5", UNCLEAR),
        ("100 800 100\n101 40 x", UNCLEAR),
        ("a,b,c\n100,800,100\n101,40,5", UNCLEAR),
        ("mz,b,c\n100,800,100\n101,40,5", UNCLEAR),
        ("mz,mz,intensity\n100,800,100\n101,40,5", UNCLEAR),
        ("mz intensity of peak\n100 800 100\n101 40 5", UNCLEAR),
        ("mz,intensity\n5,100,800\n9,101,40", UNCLEAR),
        ("mz,charge\n100,1\n101,1", " has no column of intensity among 'mz, charge'."),
        ("other,mz\n1,100\n2,101", " has no column of intensity among 'other, mz'."),
        ("PK$PEAK:\n1 2\n//\nPK$PEAK:\n3 4\n//", " holds 2 MassBank records. Give one."),
    ],
)
def test_a_doubtful_list_is_refused_with_the_place_and_the_cause(text, cause):
    with pytest.raises(ValueError) as caught:
        read(text)
    assert str(caught.value).startswith(f"the open file{cause}")


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "####"])
def test_a_spreadsheets_error_is_left_out_with_a_warning(error):
    with pytest.warns(isopeak.IsopeakWarning, match=f"line 2: {error} stands in place of a peak"):
        assert read(f"100.5,800\n{error},7\n101.25,40") == PEAKS


def test_a_curve_of_resolution_may_count_in_thousands_and_millions(tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("resolution,mz\n1.5M,100\n60k,200\n45000,400\n")
    assert read_curve(str(path)) == ([100, 200, 400], [1_500_000, 60_000, 45_000])
