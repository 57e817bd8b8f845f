"""The binary arrays of mzML and mzXML, built byte by byte from the formats' definitions."""

import base64
import io
import math
import struct
import zlib

import numpy as np
import pyarrow
import pytest

import isopeak
from isopeak.measured.runs import arrays, elements

DOUBLE, PLAIN, ZLIB = "MS:1000523", "MS:1000576", "MS:1000574"
LINEAR, INTEGERS, LOGS = "MS:1002312", "MS:1002313", "MS:1002314"
SCALE = struct.pack(">d", 4.0)  # MS-Numpress's fixed point.


def doubles(*values):
    return np.array(values, "<f8").tobytes()


def zstd(data):
    return pyarrow.compress(data, "zstd", asbytes=True)


def shuffled(values, kind):
    return np.array(values, kind).view(np.uint8).reshape(len(values), -1).T.tobytes()


def dictionary(values, places, kind="<u1", stated=None):
    head = struct.pack("<QQ", 16 + 8 * len(values), stated or len(values))
    return zstd(head + shuffled(values, "<f8") + shuffled(places, kind))


def array(data, *accessions):
    terms = "".join(one if "<" in one else f'<cvParam accession="{one}"/>' for one in accessions)
    text = base64.b64encode(data).decode()
    return f"<binaryDataArray>{terms}<binary>{text}</binary></binaryDataArray>"


def mzml(data, accessions, points):
    mz = array(doubles(*range(100, 100 + points)), "MS:1000514", DOUBLE, PLAIN)
    heights = array(data, "MS:1000515", *accessions)
    return f'<mzML><spectrum id="scan=3">{heights}{mz}</spectrum></mzML>'


def peaks(values, kind=">f4", attributes="", pack=bytes):
    text = base64.b64encode(pack(np.array(values, kind).tobytes())).decode()
    return f"<peaks {attributes}>{text}</peaks>"


def mzxml(content):
    return f'<mzXML><scan num="3">{content}</scan></mzXML>'


def read(text, **options):
    return [column.tolist() for column in isopeak.read_spectrum(io.StringIO(text), **options)]


def refusal(text):
    with pytest.raises(ValueError) as caught:
        read(text)
    return str(caught.value).removeprefix("the open file")


# 40 and 48, then residuals of +3, -2 and 0 from the line through the last two.
LINE = SCALE + struct.pack("<II", 40, 48) + bytes.fromhex("73fe80")
ON_LINE = [10, 12, 59 / 4, 68 / 4, 77 / 4]
# A count of leading zeros or (above 8) of leading f's, then the other half-bytes, least first.
PACKED = bytes.fromhex("8" "75" "5321" "087654321" "91234567" "71")  # fmt: skip
UNPACKED = [0, 5, 0x123, 0x12345678, 0xF7654321, 1]
LOGGED = SCALE + struct.pack("<HHH", 8, 0, 2)
UNLOGGED = [math.exp(2) - 1, 0, math.exp(0.5) - 1]


@pytest.mark.parametrize(
    ("data", "accessions", "heights"),
    [
        *(
            (np.array([7, 300], kind).tobytes(), [f"MS:1000{number}"], [7, 300])
            for number, kind in enumerate(["<i4", "<f2", "<f4", "<i8", "<f8"], 519)
        ),
        (doubles(7, 3), [DOUBLE, PLAIN, "MS:1000786"], [7, 3]),
        # Each number is stored as the first, plus its distance from what was predicted.
        (zlib.compress(doubles(10, 13, 14, 8)), [DOUBLE, "MS:1003089"], [10, 13, 17, 15]),
        (zlib.compress(doubles(10, 13, 14, 7)), [DOUBLE, "MS:1003090"], [10, 13, 17, 15]),
        (dictionary([2.5, 7], [1, 0, 1]), [DOUBLE, "MS:1003782"], [7, 2.5, 7]),
        (dictionary(range(256), [255, 3]), [DOUBLE, "MS:1003782"], [255, 3]),
        (dictionary(range(257), [256, 3], "<u2"), [DOUBLE, "MS:1003782"], [256, 3]),
        (LINE, [LINEAR], ON_LINE),
        (LINE[:12], [LINEAR], [10]),
        (LINE[:16], [LINEAR], [10, 12]),
        (LINE[:17], [LINEAR], ON_LINE[:3]),
        (zlib.compress(LINE), [LINEAR, ZLIB], ON_LINE),
        (zlib.compress(LINE), ["MS:1002746"], ON_LINE),
        (zstd(LINE), ["MS:1003783"], ON_LINE),
        (PACKED, [INTEGERS], UNPACKED),
        (bytes.fromhex("6210"), [INTEGERS], [0x12]),
        (bytes.fromhex("6218"), [INTEGERS], [0x12, 0]),
        (zlib.compress(PACKED), ["MS:1002747"], UNPACKED),
        (zstd(PACKED), ["MS:1003784"], UNPACKED),
        (LOGGED, [LOGS], UNLOGGED),
        (zlib.compress(LOGGED), ["MS:1002748"], UNLOGGED),
        (zstd(LOGGED), ["MS:1003785"], UNLOGGED),
    ],
    ids=lambda value: "data" if isinstance(value, bytes) else None,
)
def test_each_encoding_gives_its_numbers(data, accessions, heights):
    assert read(mzml(data, accessions, len(heights)))[1] == pytest.approx(heights, rel=1e-14)


NOT_ONE = "an array does not name one type of number and one compression"
CUT_SHORT = "an array in MS-Numpress is cut short"


@pytest.mark.parametrize(
    ("data", "accessions", "cause"),
    [
        (doubles(1, 2, 3), [DOUBLE], "it has 2 m/z and 3 intensities"),
        (b"", [DOUBLE, ZLIB], "it has 2 m/z and 0 intensities"),
        (zlib.compress(b""), [LINEAR, ZLIB], "it has 2 m/z and 0 intensities"),
        (SCALE, [LINEAR], "it has 2 m/z and 0 intensities"),
        (doubles(1, 2), [PLAIN], NOT_ONE),
        (doubles(1, 2), [DOUBLE, ZLIB, "MS:1003780"], NOT_ONE),
        (doubles(1, 2), [DOUBLE, LINEAR, LOGS], NOT_ONE),
        (doubles(1, 2), [DOUBLE, "X:1"], "an array has 'X:1', which is no known compression"),
        (
            doubles(1, 2),
            [DOUBLE, PLAIN, '<cvParam accession="X:1" name="new encoding"/>'],
            "an array has 'new encoding', which is no known compression",
        ),
        (zlib.compress(doubles(1, 2))[:-2], [DOUBLE, ZLIB], "a compressed array is cut short"),
        (LINE[:15], [LINEAR], CUT_SHORT),
        (bytes.fromhex("7562"), [INTEGERS], CUT_SHORT),
        (
            dictionary([2, 7], [1, 0], stated=3),
            [DOUBLE, "MS:1003782"],
            "an array's dictionary is damaged",
        ),
    ],
    ids=lambda value: "data" if isinstance(value, bytes) else None,
)
def test_a_bad_array_is_refused_with_its_scan_and_its_fault(data, accessions, cause):
    assert refusal(mzml(data, accessions, 2)) == f", scan 3 cannot be read: {cause}."


def test_damaged_zstd_is_a_fault_of_the_scan_and_not_of_the_disk():
    assert ", scan 3 cannot be read: ZSTD" in refusal(mzml(b"no zstd", [DOUBLE, "MS:1003780"], 2))


@pytest.mark.parametrize(
    "content",
    [
        peaks([100, 7, 101, 3]),
        peaks([100, 7, 101, 3], ">f8", 'precision="64" compressionType="zlib"', zlib.compress),
        peaks([7, 3], attributes='contentType="intensity"')
        + peaks([100, 101], attributes='contentType="m/z"'),
    ],
)
def test_mzxml_has_its_peaks_in_pairs_or_in_two_arrays(content):
    assert read(mzxml(content)) == [[100, 101], [7, 3]]


@pytest.mark.parametrize(
    ("attributes", "cause"),
    [
        ('contentType="m/z"', "its peaks are m/z, and not m/z and intensity"),
        ('compressionType="lzma"', "an array has 'lzma', which is no known compression"),
        ('precision="16"', "an array has a precision of '16'"),
    ],
)
def test_mzxml_peaks_of_an_unknown_form_are_refused(attributes, cause):
    text = mzxml(peaks([100, 7], attributes=attributes))
    assert refusal(text) == f", scan 3 cannot be read: {cause}."


def test_a_scan_with_no_data_is_empty_but_one_with_a_single_array_is_bad():
    spectrum = '<mzML><spectrum id="scan=3">{}</spectrum></mzML>'.format
    for text in (mzxml("<peaks/>"), spectrum(""), spectrum(array(b"", "MS:1000514", DOUBLE))):
        assert refusal(text) == ", scan 3 has no peaks."
    lone = spectrum(array(doubles(100), "MS:1000514", DOUBLE))
    assert refusal(lone) == ", scan 3 cannot be read: it lacks an array of m/z or of intensity."


@pytest.mark.parametrize(
    "of_size",
    [
        lambda size: mzml(zlib.compress(doubles(*[1] * size)), [DOUBLE, ZLIB], size),
        lambda size: mzml(zstd(doubles(*[1] * size)), [DOUBLE, "MS:1003780"], size),
        lambda size: mzxml(peaks([1, 1] * size)),
        lambda size: mzxml(
            peaks([1, 1] * size, ">f8", 'precision="64" compressionType="zlib"', zlib.compress)
        ),
    ],
)
def test_a_spectrum_may_have_the_most_points_and_no_more(monkeypatch, of_size):
    monkeypatch.setattr(arrays, "MOST_POINTS", 5)
    monkeypatch.setattr(arrays, "_MOST_BYTES", 80)
    assert read(of_size(5))[1] == [1] * 5
    assert refusal(of_size(6)) == ", scan 3 cannot be read: A spectrum has at most 5 points."


@pytest.mark.parametrize(("limit", "most"), [("_MOST_CHARACTERS", 200), ("_MOST_ELEMENTS", 20)])
def test_the_limits_on_xml_hold_for_each_scan_and_not_for_the_run(monkeypatch, limit, most):
    monkeypatch.setattr(elements, "_BYTES_AT_ONCE", 16)
    monkeypatch.setattr(elements, limit, most)
    scans = "".join(f'<scan num="{n}">{peaks([100, n])}</scan>' for n in range(1, 41))
    assert read(f"<mzXML>{scans}</mzXML>", scan=40) == [[100], [40]]
    assert "A spectrum has at most" in refusal(mzxml("<remark/>" * 40))
