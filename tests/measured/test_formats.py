"""The kinds of array, scan and unit that mzML, mzXML and MGF allow."""

import base64
import gc
import io
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pyopenms
import pytest

import isopeak

MZ, HEIGHTS = np.array([118.0863, 119.0896, 120.0905]), np.array([1000.0, 56.0, 4.0])
WORDS = ["C5H11NO2", "--adduct", "M+H", "--resolution", "30k"]
PLAIN, ZLIB = "MS:1000576", "MS:1000574"


def term(accession, value="", more=""):
    return f'<cvParam accession="{accession}" value="{value}" {more}/>'


def array(kind, data, compressions):
    terms = "".join(map(term, ["MS:1000523", kind, *compressions]))
    text = base64.b64encode(data).decode()
    return f"<binaryDataArray>{terms}<binary>{text}</binary></binaryDataArray>"


def spectrum(
    number, scale=1.0, terms="", in_scan="", time=None, pack=bytes, packing=(PLAIN,), mz=MZ
):
    time = time or term("MS:1000016", 10 * number, 'unitAccession="UO:0000010"')
    arrays = array("MS:1000514", pack(mz), packing)
    arrays += array("MS:1000515", pack(scale * HEIGHTS[: len(mz)]), packing)
    scans = f"<scanList><scan>{time}{in_scan}</scan></scanList>"
    return f'<spectrum id="scan={number}">{terms}{scans}{arrays}</spectrum>'


def mzml(*spectra):
    return f"<mzML><run><spectrumList>{''.join(spectra)}</spectrumList></run></mzML>"


def best(command, text, *words):
    Path("run").write_text(text)
    result = command("match", "run", *WORDS, *words)
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout), sep="\t").iloc[0], result.stderr


def zstd(data):
    return pyarrow.compress(bytes(data), "zstd", asbytes=True)


def shuffled(values):
    return values.view(np.uint8).reshape(-1, 8).T.tobytes()


@pytest.mark.parametrize(
    ("pack", "accession"),
    [
        (bytes, PLAIN),
        (zlib.compress, ZLIB),
        (zlib.compress, "MS:1003088"),
        (zstd, "MS:1003780"),
        (lambda values: zstd(shuffled(values)), "MS:1003781"),
    ],
)
def test_lossless_compressions_give_the_numbers_back(pack, accession):
    read = isopeak.read_spectrum(io.StringIO(mzml(spectrum(1, pack=pack, packing=[accession]))))
    np.testing.assert_array_equal(read, [MZ, HEIGHTS])


@pytest.mark.parametrize("kind", ["linear", "pic", "slof"])
@pytest.mark.parametrize("size", [1, 2, 3, 500])
def test_numpress_is_decoded_as_openms_decodes_it(tmp_path, kind, size):
    random = np.random.default_rng(size)
    scan = pyopenms.MSSpectrum()
    scan.set_peaks((np.sort(random.uniform(50, 2000, size)), random.lognormal(8, 2, size)))
    run = pyopenms.MSExperiment()
    run.addSpectrum(scan)
    file, config = pyopenms.MzMLFile(), pyopenms.NumpressConfig()
    config.setCompression(kind)
    config.numpressErrorTolerance = -1
    options = file.getOptions()
    options.setNumpressConfigurationIntensity(config)
    file.setOptions(options)
    file.store(path := str(tmp_path / "run.mzML"), run)
    assert "Numpress" in Path(path).read_text()
    file.load(path, run)
    np.testing.assert_allclose(isopeak.read_spectrum(path), run[0].get_peaks(), rtol=1e-6)


def test_an_unknown_compression_is_refused_by_name():
    text = mzml(spectrum(1, packing=["MS:1999999"])).replace(
        '999"', '999" name="a new compression"'
    )
    with pytest.raises(ValueError, match="a new compression"):
        isopeak.read_spectrum(io.StringIO(text))


@pytest.mark.parametrize(
    "marks",
    [
        {"terms": term("MS:1000804")},  # Electromagnetic radiation.
        {"terms": term("MS:1000582")},  # SIM.
        {"terms": term("MS:1000580")},  # MSn, with no level.
        {"terms": term("MS:1000129")},  # Negative.
        {"in_scan": term("MS:1000129")},
        {"in_scan": term("MS:1000512", "FTMS - p ESI Full ms [100-500]")},
        {"in_scan": term("MS:1000512", "FTMS + p ESI SIM ms [117-121]")},
    ],
)
def test_a_taller_scan_of_another_kind_is_passed_over(command, marks):
    row, _ = best(command, mzml(spectrum(1), spectrum(2, 9.0, **marks), spectrum(3, 2.0)))
    assert row["scan"] == 3


@pytest.mark.parametrize(
    ("unit", "value"), [("UO:0000031", 2), ("UO:0000028", 120_000), ("UO:0000032", 1 / 30)]
)
def test_every_unit_of_time_gives_seconds(command, unit, value):
    time = term("MS:1000016", value, f'unitAccession="{unit}"')
    row, _ = best(command, mzml(spectrum(1), spectrum(2, 2.0, time=time)))
    assert row["retention_time"] == pytest.approx(120)


def test_a_bad_scan_is_named_and_the_run_goes_on(command):
    row, told = best(command, mzml(spectrum(1), spectrum(2, 9.0, packing=[ZLIB]), spectrum(3, 2.0)))
    assert row["scan"] == 3 and "Left out 1 scan: 2" in told


def test_peaks_outside_the_scanned_window_are_not_missing(command):
    limits = term("MS:1000501", 100) + term("MS:1000500", 118.5)
    noise = np.array([118.0863, 118.3, 118.4])
    scans = (spectrum(n, in_scan=f"<scanWindow>{limits}</scanWindow>", mz=noise) for n in (1, 2))
    row, _ = best(command, mzml(*scans))
    assert (row["missing"], row["verdict"]) == (0, "mass only")


def test_memory_does_not_grow_with_the_ms2_scans_of_mzxml(command):
    data = base64.b64encode(np.column_stack([MZ, HEIGHTS]).astype(">f8").tobytes()).decode()
    peaks = f'<peaks precision="64" byteOrder="network">{data}</peaks>'

    def peak_memory(count):
        inner = f'<scan num="2" msLevel="2" retentionTime="PT2S">{peaks}</scan>' * 10
        outer = f'<scan num="1" msLevel="1" retentionTime="PT1S">{peaks}{inner}</scan>'
        Path("run").write_text(f"<mzXML><msRun>{outer * count}</msRun></mzXML>")
        gc.collect()  # It empties Python's lists of free tuples, which hold up to 0.3 MB.
        tracemalloc.start()
        assert command("match", "run", *WORDS).exit_code == 0
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak_memory(2)
    assert peak_memory(1500) < peak_memory(500) + 3e5  # A scan that is kept takes 1 kB.


def test_a_workbook_with_a_vendors_headings_is_a_peak_list(tmp_path):
    table = pd.DataFrame({"Peak Location": MZ, "S/N": 7.0, "Peak Height": HEIGHTS})
    table.to_excel(tmp_path / "peaks.xlsx", index=False)
    np.testing.assert_array_equal(isopeak.read_spectrum(tmp_path / "peaks.xlsx"), [MZ, HEIGHTS])
