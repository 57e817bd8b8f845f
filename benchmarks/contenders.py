"""Each tool's call, from a formula's text to arrays of masses and probabilities."""

import IsoSpecPy

import isopeak

BRCA2 = "C16802H26738N4640O5411S121"
ALLOY = "Au2Ca10Ga10Pd76"
HEAVY = "Sn20Xe20Nd20Dy20"
INSULIN = "C254H377N65O75S6"
NAMES = {BRCA2: "BRCA2", INSULIN: "insulin"}


def ours(formula, **options):
    def work():
        peaks = isopeak.pattern(formula, isotopes="isospec", **options)
        return peaks.mass, peaks.probability

    return work


def _arrays(distribution):
    return distribution.np_masses(), distribution.np_probs()


def isospec(formula, coverage, **options):
    return lambda: _arrays(IsoSpecPy.IsoTotalProb(coverage, formula=formula, **options))
