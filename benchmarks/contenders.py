"""Each tool's call, from a formula's text to arrays of masses and probabilities."""

import IsoSpecPy
import numpy as np
import pyopenms

import isopeak
from isopeak.runtime.workers import share_out

BRCA2 = "C16802H26738N4640O5411S121"
ALLOY = "Au2Ca10Ga10Pd76"
HEAVY = "Sn20Xe20Nd20Dy20"
INSULIN = "C254H377N65O75S6"
LYSOZYME = "C613H951N193O185S10"
ALBUMIN = "C2934H4615N781O897S39"
TITIN = "C169719H270466N45688O52238S911"
NAMES = {BRCA2: "BRCA2", INSULIN: "insulin", ALBUMIN: "albumin", TITIN: "titin"}


def ours(formula, **options):
    def work():
        peaks = isopeak.pattern(formula, isotopes="isospec", **options)
        return peaks.mass, peaks.probability

    return work


def arrays(distribution):
    return distribution.np_masses(), distribution.np_probs()


def isospec(formula, coverage, **options):
    return lambda: arrays(IsoSpecPy.IsoTotalProb(coverage, formula=formula, **options))


def isospec_threshold(formula, min_relative):
    return lambda: arrays(IsoSpecPy.IsoThreshold(min_relative, formula=formula))


def openms(coverage):
    """Its peaks are left in C++: reading them out one by one would cost more than making them."""
    generator = pyopenms.FineIsotopePatternGenerator(1 - coverage, True)
    return lambda formula: pyopenms.EmpiricalFormula(formula).getIsotopeDistribution(generator)


def relatives(formula, size):
    """The formula and others a few atoms from it, so that no call repeats the one before."""
    base = isopeak.Formula(formula)
    return [str(base + isopeak.Formula({"C": i % 3, "H": i}) if i else base) for i in range(size)]


def floor(size, threads=1):
    """What any tool must do: fill two new float64 arrays."""

    def work():
        arrays = np.empty(size), np.empty(size)
        parts = [part for array in arrays for part in np.array_split(array, threads)]
        share_out(lambda part: part.fill(1.0), parts, threads)
        return arrays

    return work
