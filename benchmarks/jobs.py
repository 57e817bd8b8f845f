"""Each job that isopeak offers, beside the fastest peer for it: the first table of the docs.

A job yields, for each of its cases, the peer's time over ours.
"""

import math
import os
import random
import statistics
import timeit
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pyopenms
from IsoSpecPy import IsoStochastic, IsoThreshold, IsoTotalProb

import isopeak
from benchmarks.batch import RESIDUES, tryptic_formulas
from benchmarks.calls import small_molecules
from benchmarks.contenders import (
    ALBUMIN,
    ALLOY,
    BRCA2,
    INSULIN,
    LYSOZYME,
    TITIN,
    arrays,
    isospec,
    ours,
    relatives,
)
from benchmarks.measure import Answer, check_same, race, race_over
from benchmarks.paper import PAPER
from benchmarks.peers import ANTIBODY, SMALL
from benchmarks.processes import best_in_turns
from benchmarks.report import heading, row, times
from benchmarks.spectra import race_centroids

OTHER_LARGE = [
    ("Au25S18C144H162Gd3Yb3Nd2", 0.99), ("Au25S18C144H162Er4", 0.99999), (ANTIBODY, 0.99),
    ("Au25S18C144H162Gd2Dy2", 0.9999), ("Sn12C48H116O22", 0.99), (LYSOZYME, 0.9999),
    ("Hg10Se4C120H100Cl4", 0.9), ("Pt38C44O44", 0.99),
]  # fmt: skip
MANY_ISOTOPES = [
    ("Hg10Br20C10", 0.9), ("Hg10Br20C10", 0.999), ("Mo12O40P", 0.999), ("Ru10C25O24", 0.99),
    ("Sn12C48H116O22", 0.99), ("Cd10S4C96H80", 0.99), ("W18O62P2", 0.999), ("Te8Ge4", 0.999),
]  # fmt: skip
THRESHOLDS = [
    (INSULIN, 1e-9), (ALBUMIN, 0.03), (LYSOZYME, 1e-8), (ALBUMIN, 0.005), (ALBUMIN, 1e-3),
    (ANTIBODY, 0.01), (ALBUMIN, 1e-5), (BRCA2, 0.1), (ALLOY, 0.1),
]  # fmt: skip


def _ratio(our_work, their_work, check=check_same, **options):
    fast, peer = race(our_work, their_work, **options)
    check(fast, peer)
    return peer.seconds / fast.seconds


def _close(fast, peer):
    """Check a peer that has its own isotope table, or its own random numbers."""
    assert math.isclose(fast.answer.mean_mass, peer.answer.mean_mass, rel_tol=1e-3), (fast, peer)


def _equal(fast, peer):
    np.testing.assert_allclose(fast.answer, peer.answer, rtol=1e-6)


def _as_arrays(peaks):
    return peaks.mass, peaks.probability


def _paper_rows(quick, formulas=(BRCA2, ALLOY, "Xe50"), **options):
    for formula in formulas:
        for coverage, k, _ in PAPER[formula]:
            if k < (3e5 if quick else 3e7):
                work = ours(formula, coverage=coverage, threads=1, **options)
                yield _ratio(work, isospec(formula, coverage), rounds=2)


def small_calls(quick):
    for _, formula, coverage in SMALL[:: 3 if quick else 1]:
        yield _ratio(ours(formula, coverage=coverage), isospec(formula, coverage))


def _by_coverage(quick, cases):
    for formula, coverage in cases[:: 3 if quick else 1]:
        yield _ratio(ours(formula, coverage=coverage, threads=1), isospec(formula, coverage))


def thresholds(quick):
    for formula, least in THRESHOLDS[:: 3 if quick else 1]:
        yield _ratio(
            ours(formula, min_relative=least, threads=1),
            lambda formula=formula, least=least: arrays(IsoThreshold(least, formula=formula)),
        )


def sorted_orders(quick):
    for formula, coverage in [(INSULIN, 0.999999), (ALBUMIN, 0.95), (BRCA2, 0.3), (ALLOY, 0.8)]:
        for order, sort in [("mass", "sort_by_mass"), ("probability", "sort_by_prob")]:

            def peer(formula=formula, coverage=coverage, sort=sort):
                peaks = IsoTotalProb(coverage, formula=formula)
                getattr(peaks, sort)()
                return arrays(peaks)

            yield _ratio(ours(formula, coverage=coverage, order=order, threads=1), peer)


def flank_of_titin(quick):
    """The peaks in one dalton, two standard deviations down each flank, against the top million."""
    mean = isopeak.Formula(TITIN).average_mass
    for low in (mean - 100, mean + 100):

        def check(fast, top, low=low):
            assert (fast.answer.size, top.answer.size) == (1000, 10**6)
            assert low < fast.answer.mean_mass < low + 1

        in_range = ours(TITIN, k=1000, mz_range=(low, low + 1), threads=1)
        yield _ratio(in_range, ours(TITIN, k=10**6, threads=1), check)


def clusters(quick):
    """The peer is given the threshold of the last peak, which a user would have to guess."""
    for formula, cluster in [(INSULIN, 10), (LYSOZYME, 20), (ALBUMIN, 60), (ALBUMIN, 5)]:
        low = isopeak.Formula(formula).monoisotopic_mass + cluster - 0.5
        work = ours(formula, k=20, mz_range=(low, low + 1))
        least = work()[1].min() * (1 - 1e-7)

        def peer(formula=formula, low=low, least=least):
            mass, probability = arrays(IsoThreshold(least, formula=formula, absolute=True))
            inside = (mass >= low) & (mass <= low + 1)
            return mass[inside], probability[inside]

        yield _ratio(work, peer)


def binning(quick):
    for formula, k, width in [(ALBUMIN, 10**5, 0.01), (ALLOY, 10**5, 0.1), (BRCA2, 10**6, 0.001)]:
        peaks = isopeak.pattern(formula, k=k, isotopes="isospec")
        work = lambda peaks=peaks, width=width: _as_arrays(peaks.binned(width))  # noqa: E731
        yield _ratio(work, ours(formula, k=k, threads=1), _close)


def distances(quick):
    for formula, coverage in [(INSULIN, 0.9999), (ALBUMIN, 0.95), (BRCA2, 0.3)]:
        both = [formula, str(isopeak.Formula(formula) + isopeak.Formula("H"))]
        options = {"coverage": coverage, "order": "mass", "isotopes": "isospec"}
        patterns = [isopeak.pattern(text, **options) for text in both]
        peers = [IsoTotalProb(coverage, formula=text) for text in both]
        for peer in peers:
            peer.normalize()
            peer.sort_by_mass()
        yield _ratio(
            lambda patterns=patterns: isopeak.distance(*patterns),
            lambda peers=peers: peers[0].wassersteinDistance(peers[1]),
            _equal,
            summarise=float,
        )


def _sampling(formulas):
    for formula in formulas:
        for ions in (1000, 10**6):
            yield _ratio(
                lambda f=formula, n=ions: _as_arrays(isopeak.sample(f, n, isotopes="isospec")),
                lambda f=formula, n=ions: arrays(IsoStochastic(n, formula=f)),
                _close,
            )


def formulas_as_text(quick):
    from find_mfs import FormulaFinder

    finder = FormulaFinder("CHNOPS")
    rules = {"error_ppm": 5, "filter_rdbe": (0, 1000), "check_octet": True}
    finder.find_formulae(mass=100.0, **rules)

    def same_truth(fast, peer):
        """The two have other rules for what is plausible, and must share most formulas."""
        assert len(fast.answer & peer.answer) >= 0.7 * len(fast.answer) > 0

    for mass in (194.0804, 354.1467, 500.2, 733.4612, 1000.5):
        yield _ratio(
            lambda mass=mass: [str(found) for found in isopeak.formulas(mass)],
            lambda mass=mass: [c.formula.formula for c in finder.find_formulae(mass=mass, **rules)],
            same_truth,
            summarise=set,
        )


def averagines(quick):
    with warnings.catch_warnings(action="ignore"):
        from ms_deisotope.averagine import peptide

    def peer(mass):
        peaks = peptide.isotopic_cluster(mass, 1, truncate_after=0.999)
        return np.array([p.mz for p in peaks]), np.array([p.intensity for p in peaks])

    def envelope(mass):
        return _as_arrays(isopeak.nominal(isopeak.Formula.averagine(mass), coverage=0.999))

    for least in (1000, 3000, 20_000):
        fast, slow = race_over([least + 7.3 * step for step in range(20)], envelope, peer)
        _close(fast, slow)
        yield slow.seconds / fast.seconds


def small_nominal(quick):
    generator = pyopenms.CoarseIsotopePatternGenerator(4)

    def peer(text):
        peaks = pyopenms.EmpiricalFormula(text).getIsotopeDistribution(generator).getContainer()
        return np.array([p.getMZ() for p in peaks]), np.array([p.getIntensity() for p in peaks])

    for formulas in (small_molecules(50), tryptic_formulas(50)):
        fast, slow = race_over(formulas, lambda text: _as_arrays(isopeak.nominal(text, k=4)), peer)
        _close(fast, slow)
        yield slow.seconds / fast.seconds


def peptide_envelopes(quick):
    from alphabase.peptide.precursor import calc_precursor_isotope_intensity, update_precursor_mz

    chance = random.Random(3)
    sequences = [
        "".join(chance.choices(list(RESIDUES), RESIDUES.values(), k=chance.randint(7, 22)))
        for _ in range(10_000 if quick else 100_000)
    ]
    table = pd.DataFrame({"sequence": sequences, "mods": "", "mod_sites": "", "charge": 2})
    table = update_precursor_mz(table).sort_index()
    calc_precursor_isotope_intensity(table[:10].copy(), 6)

    def peer():
        found = calc_precursor_isotope_intensity(table.copy(), 6)
        return found[[f"i_{place}" for place in range(6)]].to_numpy()

    def envelopes():
        peptides = isopeak.read_molecules(sequences, kind="peptide")
        return isopeak.envelopes(peptides, 6, adduct="[M+2H]2+", threads=1)[1]

    def check(fast, slow):
        assert math.isclose(fast.answer, slow.answer, abs_tol=0.01), (fast, slow)

    yield _ratio(envelopes, peer, check, summarise=lambda rows: (rows[:, 0] / rows.sum(1)).mean())


def _first_of(batch):
    return Answer.of(_as_arrays(batch[0]))


def _centroiding(quick, sets):
    for formulas, charge in sets(50 if quick else 300):
        fast, peer = race_centroids(formulas, charge)
        yield peer.seconds / fast.seconds


def _small_ions(size):
    return [(small_molecules(size), 1), (tryptic_formulas(size), 2)]


def _proteins(_):
    """cpyMSpec refuses albumin at its default threshold, as having too many isotopologues."""
    return [(relatives(INSULIN, 6), 5), (relatives(LYSOZYME, 6), 10)]


def batch_on_two_threads(quick):
    for formulas in (small_molecules(1000) * 100, tryptic_formulas(10_000) * 10):
        two, one = (
            lambda formulas=formulas, n=n: isopeak.patterns(formulas, coverage=0.999, threads=n)
            for n in (2, 1)
        )
        yield _ratio(two, one, summarise=_first_of)


def whole_script(quick):
    script = f"import isopeak; isopeak.pattern({INSULIN!r}, coverage=0.99).mass"
    seconds, bare = best_in_turns([["-c", script], ["-c", "import numpy"]])
    yield bare / seconds


def enrichments(quick):
    for sequence, tracer in [("YGGFL", "2H"), ("SAMPLEK", "15N"), ("YGGAVDPTVLGGVK", "13C")]:
        peptide = isopeak.Formula.from_peptide(sequence)
        symbol, number = tracer[-1], int(tracer[:-1])
        table = isopeak.IsotopeTable.named("nist").replace({symbol: {number: 0.3}})
        options = {"charge": 2, "resolution": 6e4}
        seen = isopeak.centroids(peptide, isotopes=table, **options)

        def fit(seen=seen, peptide=peptide, tracer=tracer, options=options):
            return isopeak.fit_enrichment(
                seen.mz, seen.probability, peptide, tracer=tracer, **options
            )

        def calls(peptide=peptide):
            for _ in range(200):
                isopeak.nominal(peptide, charge=2)

        assert abs(fit().enrichment[0] - 0.3) < 0.002
        seconds = [min(timeit.repeat(work, number=1, repeat=50)) for work in (calls, fit)]
        yield seconds[0] / seconds[1]


JOBS = [
    ("the paper's rows, to 3e7 peaks", "`IsoTotalProb`", _paper_rows),
    ("the alloy's rows among those", "`IsoTotalProb`", partial(_paper_rows, formulas=[ALLOY])),
    ("many-isotope elements", "`IsoTotalProb`", partial(_by_coverage, cases=MANY_ISOTOPES)),
    ("other large molecules", "`IsoTotalProb`", partial(_by_coverage, cases=OTHER_LARGE)),
    ("everyday molecules, one call", "`IsoTotalProb`", small_calls),
    ("a threshold, 1e4 to 1e6 peaks", "`IsoThreshold`", thresholds),
    ("mass and probability order", "`IsoTotalProb` and its sorts", sorted_orders),
    ("the top 20 of a protein's cluster", "`IsoThreshold` and a mask", clusters),
    ("1,000 peaks in a dalton of titin's flank", "its top million", flank_of_titin),
    ('`method="neutronstar"`', "`IsoTotalProb`", lambda q: _paper_rows(q, method="neutronstar")),
    ("`distance` in mass order", "`wassersteinDistance`", distances),
    ("`sample`, small molecules", "`IsoStochastic`", lambda _: _sampling(["C6H12O6", SMALL[7][1]])),
    ("`sample`, proteins", "`IsoStochastic`", lambda _: _sampling([INSULIN, ALBUMIN])),
    ("`formulas`, as text", "find-mfs", formulas_as_text),
    ("an averagine's envelope", "ms_deisotope", averagines),
    ("`nominal`, 4 peaks", "pyOpenMS's coarse generator", small_nominal),
    ("envelopes from peptide sequences", "alphabase", peptide_envelopes),
    ("`fit_enrichment` of a peptide", "200 calls of `nominal`", enrichments),
    ("`Pattern.binned`", "making that pattern", binning),
    ("centroids of small ions and peptides", "cpyMSpec", partial(_centroiding, sets=_small_ions)),
    ("centroids of proteins", "cpyMSpec", partial(_centroiding, sets=_proteins)),
    ("a batch on two threads", "one thread", batch_on_two_threads),
    ("a whole script", "`import numpy` alone", whole_script),
]


def jobs(quick):
    yield heading("job", "against", "speed-up: least", "geometric mean", "cases")
    for name, peer, job in JOBS:
        if os.environ.get("ISOPEAK_JOB", "") not in name:
            continue
        ratios = list(job(quick))
        mean = statistics.geometric_mean(ratios)
        yield row(name, peer, times(min(ratios)), times(mean), len(ratios))
