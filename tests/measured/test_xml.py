"""The shortcuts in reading XML give what a plain parser gives, and leave unusual files to it."""

import base64
import io
import re
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest
from made_runs import mzml, spectrum, term

import isopeak
from isopeak.measured.reading import read_scans
from isopeak.measured.runs import abridging, elements
from isopeak.tabular.inputs import Source

LEVEL_1, LEVEL_2 = term("MS:1000511", 1), term("MS:1000511", 2)
IN_LATIN_1 = '<?xml version="1.0" encoding="latin-1"?>'


def varied_spectra(random, count=30):
    """Return spectra that differ now in nothing that is read, and now in one thing that is."""
    spectra = []
    for number in range(count):
        peaks = random.uniform(100, 900, (random.integers(0, 6), 2))
        terms = random.choice(
            ["", term("MS:1001581", number % 2), term("MS:1000796", f"t{number}")]
        )
        terms += term("MS:1000927", random.uniform())
        terms += term("MS:1000512", f"FTMS + p {random.choice(['Full', 'SIM'])} ms")
        text = spectrum(number / 7, peaks.tolist(), terms, (100, random.choice([900, 1000])))
        spectra.append(text.replace(LEVEL_1, LEVEL_2) if number % 5 == 4 else text)
    return spectra


def scans_in(data, needs_msn=True):
    data = data.encode() if isinstance(data, str) else data
    with Source(io.BytesIO(data), "run").open() as given:
        scans = list(read_scans(given, needs_msn=needs_msn))
    wanted = [scan for scan in scans if needs_msn or scan.level == 1]
    return [scan._replace(arrays=[list(values) for values in scan.arrays()]) for scan in wanted]


def plain_arrays(text):
    return [
        [
            list(np.frombuffer(zlib.decompress(base64.b64decode(binary.text))))
            for binary in element.iter("{urn:x}binary")
        ]
        for element in ElementTree.fromstring(text).iter("{urn:x}spectrum")
    ]


@pytest.mark.parametrize("block", [37, 1000, 1 << 18])
@pytest.mark.parametrize("seed", range(3))
def test_abridged_spectra_are_read_as_they_are_in_full(monkeypatch, seed, block):
    text = mzml(varied_spectra(np.random.default_rng(seed), 80))
    monkeypatch.setattr(elements, "_BYTES_AT_ONCE", block)
    quick, without_msn = scans_in(text), scans_in(text, needs_msn=False)
    monkeypatch.setattr(abridging.Abridger, "__call__", lambda self, markup: markup)
    assert quick == scans_in(text)
    assert [scan.arrays for scan in quick] == plain_arrays(text)
    assert without_msn == [scan for scan in quick if scan.level == 1]


def test_most_of_a_plain_run_is_abridged():
    text = mzml(
        [spectrum(t, [(100, t)]) for t in range(9)] + [spectrum(9, []).replace(LEVEL_1, LEVEL_2)]
    )
    terms = abridging.ReadTerms("MS:1000016", "MS:1000796", ["MS:1000511"])
    layout = elements.Layout(frozenset({"spectrum", "like", "leftOut"}), "binary", b"<binary>")
    found = elements.records(io.BytesIO(text.encode()), layout, abridging.Abridger(terms, False))
    assert [record.tag for record in found] == ["spectrum", *["like"] * 8, "leftOut"]


def in_a_comment(text):
    first, rest = text.split("\n", 1)
    one = rest.split("\n")[0]
    return f"{first}<!-- {one} {one.replace(LEVEL_1, LEVEL_2)} --><?note {one} ?>{rest}"


@pytest.mark.parametrize(
    "rewritten",
    [
        in_a_comment,
        lambda text: text.replace("<binary>eJ", "<binary>e<!-- a remark -->J"),
        lambda text: text.replace("<binary>eJ", "<binary>&#101;J"),
        lambda text: text.replace("<binary>eJ", "<binary>\n  e\r\nJ"),
        lambda text: re.sub("<binary>(.*?)<", r"<binary><![CDATA[\1]]><", text),
        lambda text: text.replace('"', "'"),
        lambda text: text.replace("<", "<m:").replace("<m:/", "</m:").replace("xmlns", "xmlns:m"),
        lambda text: text.replace("scan=", "sc&#97;n="),
        lambda text: text.replace(" accession=", "\n\taccession = "),
        lambda text: re.sub(r'>\n<spectrum (id="scan=\d*[16]")', r" ><spectrum\n\1", text),
        lambda text: text.encode("utf-16"),
        lambda text: (IN_LATIN_1 + text.replace("a term", "é")).encode("latin-1"),
        lambda text: f"<?xml version='1.0'?><!-- not <mzXML> {'remark ' * 50_000}-->{text}",
    ],
    ids=[
        "spectra in comments", "a comment in an array", "an entity", "wrapped lines", "CDATA",
        "single quotes", "a prefix", "an entity in an id", "spaces in a tag", "other end tags",
        "UTF-16", "Latin-1", "a long prolog",
    ],
)  # fmt: skip
@pytest.mark.parametrize("needs_msn", [True, False])
def test_other_spellings_of_the_same_xml_give_the_same_scans(rewritten, needs_msn):
    text = mzml(varied_spectra(np.random.default_rng(5)))
    assert scans_in(rewritten(text), needs_msn) == scans_in(text, needs_msn)


def test_a_bad_time_in_an_abridged_spectrum_fails_that_scan_alone():
    text = mzml(spectrum(t, [(100, 7)]) for t in (1, 2, "soon", 4))
    with pytest.raises(ValueError, match=r"scan 3 cannot be read: could not convert .*'soon'"):
        isopeak.read_spectrum(io.StringIO(text), scan=3)
    assert isopeak.read_spectrum(io.StringIO(text), scan=4).intensity.tolist() == [7]


def test_the_level_of_a_precursor_does_not_make_a_scan_msn():
    text = spectrum(1, [(100, 7)]).replace(
        "</scanList>", f"</scanList><precursor>{LEVEL_2}</precursor>"
    )
    assert len(scans_in(mzml([text] * 3), needs_msn=False)) == 3


@pytest.mark.parametrize("needs_msn", [True, False])
def test_the_limit_on_text_holds_for_no_run_of_msn_but_for_arrays_in_comments(
    monkeypatch, needs_msn
):
    monkeypatch.setattr(elements, "_BYTES_AT_ONCE", 4000)
    monkeypatch.setattr(elements, "_MOST_CHARACTERS", 10_000)
    msn = spectrum(1, [(100 + n, n) for n in range(40)]).replace(LEVEL_1, LEVEL_2)
    assert len(scans_in(mzml([msn] * 200), needs_msn)) == 200 * needs_msn
    hidden = f"<!-- <binary>{'A' * 500}</binary> --><spectrum/>"
    with pytest.raises(ValueError, match="A spectrum has at most"):
        scans_in(mzml([hidden] * 200), needs_msn)


def test_a_very_compressible_array_is_unpacked_whole():
    text = mzml([spectrum(1, [(100, 7)] * 50_000)])
    assert isopeak.read_spectrum(io.StringIO(text)).intensity.sum() == 350_000
