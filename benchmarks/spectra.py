"""Nominal peaks and profiles."""

import math

import molmass
import numpy as np

import isopeak
from benchmarks.contenders import BRCA2, TITIN, ours
from benchmarks.measure import measure, race
from benchmarks.report import heading, row, timed, times


def _nominal(formula):
    peaks = isopeak.nominal(formula, min_probability=1e-16)
    return peaks.mass, peaks.probability


def _by_molmass():
    rows = molmass.Formula(BRCA2).spectrum(min_fraction=1e-16).values()
    return np.array([(own.mass, own.fraction) for own in rows]).T


def spectra(quick):
    yield heading("work", "isopeak", "against", "its time", "ratio")
    fast, peer = race(lambda: _nominal(BRCA2), _by_molmass)
    assert math.isclose(fast.answer.mean_mass, peer.answer.mean_mass, rel_tol=1e-9)
    assert math.isclose(fast.answer.coverage, peer.answer.coverage, rel_tol=1e-6)
    ratio = f"{times(peer.seconds / fast.seconds)} faster"
    yield row("`nominal`, BRCA2", timed(fast), "molmass", timed(peer), ratio)
    yield row("`nominal`, titin", timed(measure(lambda: _nominal(TITIN))), "", "", "")

    coverage = 0.5 if quick else 0.9
    selecting = measure(ours(BRCA2, coverage=coverage, threads=1))
    peaks = isopeak.pattern(BRCA2, coverage=coverage, isotopes="isospec")
    for shape in ("gaussian", "lorentzian"):
        own = measure(lambda shape=shape: peaks.profile(resolution=1e6, shape=shape))
        assert math.isclose(own.answer.mean_mass, selecting.answer.mean_mass, rel_tol=1e-6)
        work = f"a {shape.capitalize()} profile of {len(peaks):,} peaks of BRCA2 at 1e6"
        ratio = f"{times(own.seconds / selecting.seconds)} the time"
        yield row(work, timed(own), "selecting them", timed(selecting), ratio)
