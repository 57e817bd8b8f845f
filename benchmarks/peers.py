"""Everyday molecules, metal complexes and thresholds, against IsoSpecPy and pyOpenMS."""

import math

from IsoSpecPy import IsoThreshold, IsoTotalProb

from benchmarks.contenders import (
    ALBUMIN,
    ALLOY,
    BRCA2,
    INSULIN,
    NAMES,
    TITIN,
    arrays,
    openms,
    relatives,
)  # fmt: skip
from benchmarks.measure import Answer, check_same, race_over
from benchmarks.report import heading, row, spread, timed, times
from isopeak import pattern

ANTIBODY = "C6470H10012N1726O2013S42"
SMALL = [
    ("glucose", "C6H12O6", 0.999),
    ("ATP", "C10H16N5O13P3", 0.9999),
    ("diclofenac", "C14H11Cl2NO2", 0.9999),
    ("bromhexine", "C14H20Br2N2", 0.9999),
    ("vancomycin", "C66H75Cl2N9O24", 0.999),
    ("cisplatin", "PtCl2N2H6", 0.9999),
    ("thimerosal", "C9H9HgNaO2S", 0.9999),
    ("angiotensin II", "C50H71N13O12", 0.999),
    ("glucagon", "C153H225N43O49S", 0.999),
    ("insulin", INSULIN, 0.99),
    ("insulin", INSULIN, 0.9999),
]
MIDDLING = [
    ("insulin", INSULIN, 0.999999),
    ("lysozyme", "C613H951N193O185S10", 0.9999),
    ("albumin", ALBUMIN, 0.7),
    ("albumin", ALBUMIN, 0.9),
    ("albumin", ALBUMIN, 0.999),
    ("an antibody", ANTIBODY, 0.5),
    ("an antibody", ANTIBODY, 0.99),
    ("titin", TITIN, 0.0001),
    ("titin", TITIN, 0.001),
    ("a platinum carbonyl", "Pt38C44O44", 0.99),
    ("a mercury cluster", "Hg10Se4C120H100Cl4", 0.9),
    ("a tin oxo cage", "Sn12C48H116O22", 0.99),
    ("phosphomolybdate", "PMo12O40H3", 0.999),
    ("a ruthenium carbonyl", "Ru10C25O24", 0.999),
]
THRESHOLDS = [
    (INSULIN, 1e-9), (ALBUMIN, 1e-3), (BRCA2, 0.1), (BRCA2, 0.01), (BRCA2, 0.001),
    (ANTIBODY, 1e-4), (ALBUMIN, 1e-7),
    (ALLOY, 1e-3), (ALLOY, 1e-5), ("Xe50", 1e-4), ("Xe50", 1e-5),
]  # fmt: skip


def _ours(**options):
    def call(formula):
        peaks = pattern(formula, isotopes="isospec", threads=1, **options)
        return peaks.mass, peaks.probability

    return call


def _summary(result):
    return Answer.of(result) if isinstance(result, tuple) else Answer(result.size(), 0, 0)


def _by_coverage(rows, formulas_a_row):
    yield heading("molecule", "coverage", "peaks", "isopeak", "IsoSpecPy", "speed-up", "pyOpenMS")
    ratios = []
    for name, formula, coverage in rows:
        calls = [_ours(coverage=coverage), lambda f, p=coverage: arrays(IsoTotalProb(p, formula=f))]
        calls += [openms(coverage)] * (formula != TITIN)
        formulas = relatives(formula, formulas_a_row)
        fast, peer, *third = race_over(formulas, *calls, summarise=_summary)
        check_same(fast, peer)
        other = ""
        for found in third:  # It has its own isotope table, whose platinum does not sum to one.
            comparable = found.failure or 0.7 < found.answer.size / fast.answer.size < 1.4
            other = timed(found) if comparable else "other peaks"
        ratios.append(peer.seconds / fast.seconds)
        size = round(fast.answer.size)
        yield row(name, coverage, size, timed(fast), timed(peer), times(ratios[-1]), other)
    yield f"\nSpeed-up: {spread(ratios)}."


def small(quick):
    return _by_coverage(SMALL[::3] if quick else SMALL, 12)


def middling(quick):
    return _by_coverage(MIDDLING[::3] if quick else MIDDLING, 3)


def threshold(quick):
    yield heading(
        "molecule", "`min_relative`", "peaks", "`IsoThreshold`", "isopeak", "speed-up",
        "with `alpha=math.inf`", "speed-up",
    )  # fmt: skip
    for formula, least in THRESHOLDS[::5] if quick else THRESHOLDS:
        layered, unordered, peer = race_over(
            relatives(formula, 2),
            _ours(min_relative=least),
            _ours(min_relative=least, alpha=math.inf),
            lambda text, least=least: arrays(IsoThreshold(least, formula=text)),
        )
        check_same(layered, unordered, peer)
        name = "an antibody" if formula == ANTIBODY else NAMES.get(formula, formula)
        yield row(
            name, least, round(layered.answer.size), timed(peer), timed(layered),
            times(peer.seconds / layered.seconds), timed(unordered),
            times(peer.seconds / unordered.seconds),
        )  # fmt: skip
