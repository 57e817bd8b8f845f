"""What is known of a scan of mzML, mzXML or MGF, before its peaks are read."""

import io
import math

import pytest

from isopeak.measured.reading import read_scans
from isopeak.tabular.inputs import as_source

ANYWHERE = (0, math.inf)
UNSTATED = {
    "number": "",
    "level": 0,
    "polarity": 0,
    "seconds": math.nan,
    "kind": "full",
    "window": ANYWHERE,
    "mobility": "",
    "is_damaged": False,
}
LEVEL, FILTER, TIME = "MS:1000511", "MS:1000512", "MS:1000016"
POSITIVE, NEGATIVE = "MS:1000130", "MS:1000129"


def scans_in(text):
    with as_source(io.StringIO(text)).open() as given:
        return list(read_scans(given))


def assert_states_only(text, stated):
    (scan,) = scans_in(text)
    found = {name: getattr(scan, name) for name in UNSTATED}
    expected = UNSTATED | stated
    assert found.pop("seconds") == pytest.approx(expected.pop("seconds"), nan_ok=True)
    assert found == expected


def term(accession, value="", more=""):
    return f'<cvParam accession="{accession}" value="{value}" {more}/>'


def window(low, high):
    return f"<scanWindow>{term('MS:1000501', low)}{term('MS:1000500', high)}</scanWindow>"


def array(terms):
    return f"<binaryDataArray>{terms}</binaryDataArray>"


@pytest.mark.parametrize(
    ("content", "stated"),
    [
        ("", {}),
        (term(LEVEL, 1), {"level": 1}),
        (term(LEVEL, 3) + term("MS:1000582"), {"level": 3, "kind": "MS2"}),
        (term(LEVEL, "one"), {"is_damaged": True}),
        ("<precursor/>", {"kind": "MS2"}),
        (term("MS:1000580"), {"kind": "MS2"}),
        (term(LEVEL, 1) + term("MS:1000580") + "<precursor/>", {"level": 1}),
        *((term(f"MS:1000{n}"), {"kind": "MS2"}) for n in (325, 326, 341, 343, 581, 583, 790)),
        (term("MS:1000582"), {"kind": "SIM"}),
        (term("MS:1000928"), {"kind": "calibration"}),
        (term("MS:1000804"), {"kind": "no mass spectrum"}),
        (array(term("MS:1000617")), {"kind": "no mass spectrum"}),
        (term(POSITIVE), {"polarity": 1}),
        (term(NEGATIVE) + term(FILTER, "FTMS + p Full ms"), {"polarity": -1}),
        (term(FILTER, "FTMS - p ESI SIM ms [150-160]"), {"polarity": -1, "kind": "SIM"}),
        ('<userParam name="filter string" value="+ p Full ms [1-2]"/>', {"polarity": 1}),
        ('<userParam name="remark" value="+ p Full ms"/>', {}),
        ('<referenceableParamGroupRef ref="g"/>' + term(LEVEL, 1), {"polarity": -1, "level": 1}),
        ('<referenceableParamGroupRef ref="none"/>', {}),
        (f"<scan>{term(TIME, 7)}</scan><scan>{term(TIME, 9)}</scan>", {"seconds": 7}),
        (term(TIME, 2.5, 'unitAccession="UO:0000031"'), {"seconds": 150}),
        (term(TIME, 2.5, 'unitAccession="X:1" unitName="hour"'), {"seconds": 9000}),
        (term(TIME, 2500, 'unitName="millisecond"'), {"seconds": 2.5}),
        (term(TIME, 2.5e6, 'unitAccession="UO:0000029"'), {"seconds": 2.5}),
        (term(TIME, 2.5e9, 'unitAccession="UO:0000150"'), {"seconds": 2.5}),
        (term(TIME, 2.5, 'unitAccession="X:1"'), {"is_damaged": True}),
        (window(150, 900), {"window": (150, 900)}),
        (window(400, 900) + window(150, 300), {"window": (150, 900)}),
        (window(150, 150), {}),
        (window(100, 200) + window(150, ""), {}),
        (term("MS:1002476", 4.5), {"mobility": "slice"}),
        (array(term("MS:1002816", "", 'name="mean ion mobility array"')), {"mobility": "frame"}),
    ],
)
def test_an_mzml_scan_is_described_by_its_terms(content, stated):
    group = f'<referenceableParamGroup id="g">{term(NEGATIVE)}</referenceableParamGroup>'
    text = f'<mzML xmlns="urn:x">{group}<spectrum id="scan=012">{content}</spectrum></mzML>'
    assert_states_only(text, {"number": "12"} | stated)


@pytest.mark.parametrize(
    ("functions", "full"),
    [
        ("1+ 2+ 3+ 1+", "1+ 1+"),
        ("1+ 2- 3+ 4- 2-", "1+ 2- 2-"),
        ("3+ 2- 1+ 4-", "1+ 4-"),
        ("1+ 2- 1-", "1+ 2- 1-"),
    ],
)
def test_waters_full_scans_are_function_1_and_the_next_of_the_other_polarity(functions, full):
    spectra = "".join(
        f'<spectrum id="merged=5 function={number} scan=1">'
        f"{term(POSITIVE if sign == '+' else NEGATIVE)}</spectrum>"
        for number, sign in functions.split()
    )
    pairs = list(zip(functions.split(), scans_in(f"<mzML>{spectra}</mzML>"), strict=True))
    assert [name for name, scan in pairs if scan.kind == "full"] == full.split()
    assert {scan.kind for _, scan in pairs} <= {"full", "another function"}


def test_a_later_function_keeps_a_kind_that_it_states():
    text = f'<mzML><spectrum id="function=2">{term("MS:1000928")}</spectrum></mzML>'
    assert_states_only(text, {"kind": "calibration"})


@pytest.mark.parametrize(
    ("attributes", "content", "stated"),
    [
        ("", "", {}),
        ('msLevel="1"', "<precursorMz/>", {"level": 1}),
        ('msLevel="2"', "", {"level": 2, "kind": "MS2"}),
        ('msLevel="x"', "", {"is_damaged": True}),
        ("", "<precursorMz/>", {"kind": "MS2"}),
        ('scanType="SIM"', "", {"kind": "SIM"}),
        ('scanType="MRM"', "", {"kind": "MS2"}),
        ('filterLine="FTMS - p SIM ms"', "", {"kind": "SIM", "polarity": -1}),
        ('polarity="+" filterLine="FTMS - p Full ms"', "", {"polarity": 1}),
        ('polarity="-"', "", {"polarity": -1}),
        ('startMz="150" endMz="900"', "", {"window": (150, 900)}),
        ('endMz="900"', "", {"window": (0, 900)}),
        ('startMz="0.5"', "", {}),
        ('retentionTime="PT1M30.5S"', "", {"seconds": 90.5}),
        ('retentionTime="P0Y0M2DT3H4M5.S"', "", {"seconds": 172_800 + 10_800 + 240 + 5}),
        ('retentionTime="-PT2.5e1S"', "", {"seconds": -25}),
        ('retentionTime=" 12.5 "', "", {"seconds": 12.5}),
        ('retentionTime="soon"', "", {"is_damaged": True}),
    ],
)
def test_an_mzxml_scan_is_described_by_its_attributes(attributes, content, stated):
    text = f'<mzXML><scan num="07" {attributes}>{content}</scan></mzXML>'
    assert_states_only(text, {"number": "7"} | stated)


@pytest.mark.parametrize(
    ("lines", "stated"),
    [
        ("", {}),
        ("MSLEVEL=2", {"level": 2, "kind": "MS2"}),
        ("MSLEVEL=1\nPEPMASS=200", {"level": 1}),
        ("PEPMASS=200\nFORMULA=CH4", {"kind": "MS2"}),
        ("PEPMASS=200\nFORMULA=CH4\nROW=1", {}),
        ("scans = 012\nTITLE=scan=5", {"number": "12"}),
        ("SCANS=3-4\nTITLE=index=2 scan=5", {"number": "5"}),
        ("TITLE=Spectrum #44 of a.7.7.2", {"number": "44"}),
        ("TITLE=run.812.812.2", {"number": "812"}),
        ("TITLE=run.812.813.2", {}),
        ("IONMODE=Positive\nCHARGE=1-", {"polarity": 1}),
        ("ION_MODE=negative", {"polarity": -1}),
        ("POLARITY=+", {"polarity": 1}),
        ("POLARITY=-", {"polarity": -1}),
        ("IONMODE=N/A", {}),
        ("CHARGE=2-", {"polarity": -1}),
        ("CHARGE=2+", {}),
        ("RTINSECONDS=12,5-14\nRTINMINUTES=9", {"seconds": 12.5}),
        ("RTINMINUTES=1.5e1", {"seconds": 900}),
        ("#MSLEVEL=2\n;remark\n\n!remark\n/remark", {}),
    ],
)
def test_an_mgf_scan_is_described_by_its_parameters(lines, stated):
    text = f"BEGIN IONS\n{lines}\n100 7 1+\nEND IONS\n"
    assert_states_only(text, stated)
    assert scans_in(text)[0].arrays() == [[100], [7]]


def test_an_mgf_scan_has_the_files_parameters_but_none_of_the_scan_before():
    first = "BEGIN IONS\nCHARGE=1+\nMSLEVEL=2\n100 7\nEND IONS\n"
    scans = scans_in(f"CHARGE=1-\n{first}50 1\nEND IONS\nBEGIN IONS\n200 9\nEND IONS\n")
    assert [(scan.place, scan.polarity, scan.level, scan.arrays()) for scan in scans] == [
        (1, 0, 2, [[100], [7]]),
        (2, -1, 0, [[200], [9]]),
    ]


@pytest.mark.parametrize(
    "text",
    [
        '<mzXML><scan num="4"><scan num="5"/><scan num="6"/></scan><scan num="9"/></mzXML>',
        "<indexedmzML>"
        + "".join(f'<spectrum id="scan={n}"/><chromatogram/>' for n in (4, 5, 6, 9))
        + "</indexedmzML>",
    ],
)
def test_scans_are_counted_from_1_in_the_order_in_which_they_start(text):
    places = [(scan.place, scan.number) for scan in scans_in(text)]
    assert places == [(1, "4"), (2, "5"), (3, "6"), (4, "9")]
