"""Nominal peaks, envelopes, centroids and profiles."""

import math
from itertools import cycle, islice

import brainpy
import numpy as np
import pyopenms

import isopeak
from benchmarks.batch import tryptic_formulas
from benchmarks.calls import small_molecules
from benchmarks.contenders import ALBUMIN, BRCA2, INSULIN, TITIN, ours, relatives
from benchmarks.measure import Answer, measure, race, race_over
from benchmarks.report import heading, row, timed, times

# With as many peaks as hold 0.9999 or so. The peers count them from the monoisotopic one.
ENVELOPES = [
    ("glucose", "C6H12O6", 4),
    ("a peptide", "C50H71N13O12", 6),
    ("insulin", INSULIN, 14),
    ("albumin", ALBUMIN, 66),
]
ORBITRAP = {"resolution": 120_000, "analyzer": "orbitrap", "reference_mz": 200}


def _brainpy(composition, size):
    peaks = brainpy.isotopic_variants(composition, npeaks=size)
    return np.array([peak.mz for peak in peaks]), np.array([peak.intensity for peak in peaks])


def _check_close(ours, peer):
    """The peers have isotope tables of their own, and brainpy normalises what it returns."""
    assert math.isclose(ours.answer.mean_mass, peer.answer.mean_mass, rel_tol=3e-6), (ours, peer)


def nominal(quick):
    yield heading("molecule", "peaks", "`nominal`", "brainpy", "speed-up", "pyOpenMS", "speed-up")
    for name, formula, size in ENVELOPES:
        generator = pyopenms.CoarseIsotopePatternGenerator(size)

        def our_nominal(text, size=size):
            peaks = isopeak.nominal(text, k=size)
            return peaks.mass, peaks.probability

        def coarse(text, generator=generator):
            peaks = pyopenms.EmpiricalFormula(text).getIsotopeDistribution(generator).getContainer()
            return np.array([p.getMZ() for p in peaks]), np.array([p.getIntensity() for p in peaks])

        def brain(text, size=size):
            return _brainpy(brainpy.parse_formula(text), size)

        fast, *peers = race_over(relatives(formula, 12), our_nominal, brain, coarse)
        cells = []
        for peer in peers:
            _check_close(fast, peer)
            cells += [timed(peer), times(peer.seconds / fast.seconds)]
        yield row(name, size, timed(fast), *cells)


def envelopes(quick):
    size = 100_000 if quick else 1_000_000
    distinct = tryptic_formulas(size // 10)
    texts = list(islice(cycle(distinct), size))
    atoms = [dict(isopeak.Formula(text).atoms) for text in distinct]
    columns = {
        symbol: np.tile([counts.get(symbol, 0) for counts in atoms], 10) for symbol in "CHNOS"
    }

    def bare_loop():
        for composition in islice(cycle(atoms), size):
            brainpy.isotopic_variants(composition, npeaks=6)

    def mean_mass(found):
        pairs = zip(*found, strict=True) if found else (_brainpy(counts, 6) for counts in atoms)
        return Answer(*np.mean([Answer.of(pair) for pair in islice(pairs, 1000)], axis=0))

    def call(molecules, **options):
        return lambda: isopeak.envelopes(molecules, 6, threads=1, **options)

    tenth = {symbol: column[: size // 10] for symbol, column in columns.items()}
    works = [bare_loop, call(texts), call(distinct), call(columns), call(tenth)]
    peer, *found = race(*works, summarise=mean_mass)
    yield heading(f"{size:,} peptides", "`envelopes`", "brainpy", "speed-up", "against a tenth")
    for name, whole, part in [("as text", *found[:2]), ("as columns", *found[2:])]:
        _check_close(whole, peer)
        ratios = peer.seconds / whole.seconds, whole.seconds / part.seconds
        yield row(name, timed(whole), timed(peer), *map(times, ratios))


def centroids(quick):
    yield heading("work", "`centroids`", "against", "its time", "ratio")
    ion, fine = {"adduct": "[M+H]+"}, {"min_relative": 1e-4}
    sets = {"small ions": small_molecules(1000), "tryptic peptides": tryptic_formulas(1000)}
    for name, formulas in sets.items():
        singly = race_over(
            formulas,
            lambda text: isopeak.centroids(text, **ion, **ORBITRAP),
            lambda text: isopeak.pattern(text, **ion, **fine),
            summarise=_summary,
        )
        in_bulk = race(
            lambda batch=formulas * 10: isopeak.patterns(batch, threads=1, **ion, **ORBITRAP),
            lambda batch=formulas * 10: isopeak.patterns(batch, threads=1, **ion, **fine),
            summarise=_summary,
        )
        for work, (merged, plain) in [(f"{name}, one call", singly), ("10,000 of them", in_bulk)]:
            assert math.isclose(merged.answer.mean_mass, plain.answer.mean_mass, rel_tol=1e-5)
            ratio = times(merged.seconds / plain.seconds)
            yield row(work, timed(merged), "their `pattern`", timed(plain), ratio)
    selecting = measure(ours(TITIN, k=10**7, threads=1))
    for resolution in (1e5, 1e7):
        centroiding = measure(lambda r=resolution: isopeak.centroids(TITIN, resolution=r), _summary)
        assert centroiding.answer.coverage > 0.999
        assert abs(centroiding.answer.mean_mass - isopeak.Formula(TITIN).average_mass) < 0.01
        work, ratio = f"titin at {resolution:,.0f}", times(centroiding.seconds / selecting.seconds)
        yield row(work, timed(centroiding), "selecting 1e7 peaks", timed(selecting), ratio)


def _summary(found):
    """Summarise a pattern, or the first pattern of a batch."""
    peaks = found[0] if isinstance(found, isopeak.Patterns) else found
    return Answer.of((peaks.mass, peaks.probability))


def spectra(quick):
    yield heading("work", "isopeak", "against", "its time", "ratio")
    coverage = 0.5 if quick else 0.9
    selecting = measure(ours(BRCA2, coverage=coverage, threads=1))
    peaks = isopeak.pattern(BRCA2, coverage=coverage, isotopes="isospec")
    for shape in ("gaussian", "lorentzian"):
        drawing = measure(lambda shape=shape: peaks.profile(resolution=1e6, shape=shape))
        assert math.isclose(drawing.answer.mean_mass, selecting.answer.mean_mass, rel_tol=1e-6)
        work = f"a {shape.capitalize()} profile of {len(peaks):,} peaks of BRCA2 at 1e6"
        ratio = f"{times(drawing.seconds / selecting.seconds)} the time"
        yield row(work, timed(drawing), "selecting them", timed(selecting), ratio)
