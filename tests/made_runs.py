"""Made-up runs as mzML text, with IsoSpec's patterns."""

import base64
import io
import math
import zlib

import numpy as np
from IsoSpecPy import IsoTotalProb

PROTON = 1.007276467
FLOOR = [(150.1, 500.0), (260.3, 500.0), (900.2, 500.0)]  # Steady ions, which show the noise.


def cluster(formula, charge=1):
    """Return the m/z and the relative height of each nominal peak, with protons gained or lost."""
    peaks = IsoTotalProb(0.99999, formula=formula)
    masses, probabilities = peaks.np_masses(), peaks.np_probs()
    nucleons = np.rint(masses - masses.min()).astype(int)
    heights = np.bincount(nucleons, probabilities)
    means = np.bincount(nucleons, probabilities * masses) / heights
    return (means + charge * PROTON) / abs(charge), heights / heights.max()


def bell(seconds, apex=60.0, sigma=5.0):
    return math.exp(-0.5 * ((seconds - apex) / sigma) ** 2)


def ion(formula, height, charge=1):
    """Return an ion's peaks that are over 1,000 high, as pairs of m/z and height."""
    mz, shares = cluster(formula, charge)
    return [(one, top) for one, top in zip(mz, height * shares, strict=True) if top > 1000]


def term(accession, value=""):
    return f'<cvParam cvRef="MS" accession="{accession}" name="a term" value="{value}"/>'


def array(values, *terms):
    text = base64.b64encode(zlib.compress(np.array(values, "<f8").tobytes())).decode()
    kinds = "".join([term("MS:1000523"), term("MS:1000574"), *terms])
    content = f"{kinds}<binary>{text}</binary>"
    return f'<binaryDataArray encodedLength="{len(text)}">{content}</binaryDataArray>'


def spectrum(seconds, peaks, terms="", window=(100, 1000), name="", more_arrays="", scan=""):
    """Return a positive MS1 spectrum. Its number is filled in by `mzml`."""
    mz, heights = np.array(sorted(peaks), float).reshape(-1, 2).T
    limits = term("MS:1000501", window[0]) + term("MS:1000500", window[1])
    arrays = array(mz, term("MS:1000514")) + array(heights, term("MS:1000515")) + more_arrays
    return (
        f'<spectrum id="{name}scan=NUMBER" defaultArrayLength="{len(mz)}">'
        f"{term('MS:1000511', 1)}{term('MS:1000130')}{term('MS:1000285', heights.sum())}"
        f"<scanList><scan {scan}>{term('MS:1000016', seconds)}{terms}"
        f"<scanWindowList><scanWindow>{limits}</scanWindow></scanWindowList></scan></scanList>"
        f"<binaryDataArrayList>{arrays}</binaryDataArrayList></spectrum>\n"
    )


def mzml(spectra):
    numbered = (one.replace("NUMBER", str(number)) for number, one in enumerate(spectra, 1))
    return f'<mzML xmlns="urn:x"><spectrumList>\n{"".join(numbered)}</spectrumList></mzML>'


def file_of(spectra, name="run.mzML"):
    file = io.StringIO(mzml(spectra))
    file.name = name
    return file
