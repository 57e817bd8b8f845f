"""Everyday molecules, metal complexes and thresholds, against IsoSpecPy and pyOpenMS."""

from benchmarks.contenders import (
    ALBUMIN,
    ALLOY,
    BRCA2,
    INSULIN,
    NAMES,
    TITIN,
    isospec,
    isospec_threshold,
    openms,
    ours,
)  # fmt: skip
from benchmarks.measure import check_same, measure, race
from benchmarks.report import heading, row, spread, timed, times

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
    (BRCA2, 0.1), (BRCA2, 0.01), (BRCA2, 0.001), (ANTIBODY, 1e-4), (ALBUMIN, 1e-7),
    (ALLOY, 1e-3), (ALLOY, 1e-5), ("Xe50", 1e-4), ("Xe50", 1e-5),
]  # fmt: skip


def _by_coverage(rows):
    yield heading("molecule", "coverage", "peaks", "isopeak", "IsoSpecPy", "speed-up", "pyOpenMS")
    ratios = []
    for name, formula, coverage in rows:
        fast, peer = race(ours(formula, coverage=coverage, threads=1), isospec(formula, coverage))
        check_same(fast, peer)
        other = ""
        if formula != TITIN and fast.answer.size < 3e6:
            found = measure(openms(formula, coverage), lambda peaks: peaks.size())
            # It has its own isotope table, whose platinum does not sum to one.
            comparable = found.failure or 0.7 < found.answer / fast.answer.size < 1.4
            other = timed(found) if comparable else "other peaks"
        ratios.append(peer.seconds / fast.seconds)
        yield row(
            name, coverage, fast.answer.size, timed(fast), timed(peer), times(ratios[-1]), other
        )
    yield f"\nSpeed-up: {spread(ratios)}."


def small(quick):
    return _by_coverage(SMALL[::3] if quick else SMALL)


def middling(quick):
    return _by_coverage(MIDDLING[::3] if quick else MIDDLING)


def threshold(quick):
    yield heading("molecule", "`min_relative`", "peaks", "isopeak", "`IsoThreshold`", "speed-up")
    for formula, least in THRESHOLDS[::5] if quick else THRESHOLDS:
        fast, peer = race(
            ours(formula, min_relative=least, threads=1), isospec_threshold(formula, least)
        )
        check_same(fast, peer)
        name = "an antibody" if formula == ANTIBODY else NAMES.get(formula, formula)
        yield row(
            name,
            least,
            fast.answer.size,
            timed(fast),
            timed(peer),
            times(peer.seconds / fast.seconds),
        )
