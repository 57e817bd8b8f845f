"""Nominal peaks, envelopes, centroids and profiles."""

import math
from functools import partial
from itertools import cycle, islice, pairwise

import brainpy
import cpyMSpec
import numpy as np
import pyopenms

import isopeak
from benchmarks.batch import tryptic_formulas
from benchmarks.calls import small_molecules
from benchmarks.contenders import ALBUMIN, BRCA2, INSULIN, LYSOZYME, ours, relatives
from benchmarks.measure import Answer, measure, race, race_over
from benchmarks.report import duration, heading, row, timed, times

# With as many peaks as hold 0.9999 or so. The peers count them from the monoisotopic one.
ENVELOPES = [
    ("glucose", "C6H12O6", 4),
    ("a peptide", "C50H71N13O12", 6),
    ("insulin", INSULIN, 14),
    ("albumin", ALBUMIN, 66),
]
ORBITRAP = {"resolution": 100_000, "analyzer": "orbitrap", "reference_mz": 200}
KILODALTONS = [6, 9, 13, 20, 30, 45, 67, 100, 150]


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


def race_centroids(formulas, charge):
    """Race on protonated ions. cpyMSpec knows no adducts, so it gets the ions' atoms."""
    protons = isopeak.Formula({"H": charge})
    ions = {text: str(isopeak.Formula(text) + protons) for text in formulas}
    adduct = f"[M+{charge}H]{charge}+"
    # It works in masses, and not in m/z.
    instrument = cpyMSpec.InstrumentModel("orbitrap", ORBITRAP["resolution"], 200 * charge)

    def our_centroids(text):
        peaks = isopeak.centroids(text, adduct=adduct, **ORBITRAP)
        return peaks.mz, peaks.probability

    def peer(text):
        peaks = cpyMSpec.isotopePattern(ions[text], threshold=1e-4).centroids(instrument)
        peaks.addCharge(charge)
        return np.array(peaks.masses) / charge, np.array(peaks.intensities)

    fast, slow = race_over(formulas, our_centroids, peer)
    # It gives each peak's top where we give its sum, and it has its own isotope table.
    our_mass, its_mass = (charge * found.answer.mean_mass for found in (fast, slow))
    assert abs(our_mass - its_mass) < 0.05 + 1e-5 * our_mass, (fast, slow)
    assert math.isclose(fast.answer.size, slow.answer.size, rel_tol=0.3), (fast, slow)
    return fast, slow


def centroids(quick):
    yield heading("on an Orbitrap at 100,000", "`centroids`", "cpyMSpec", "speed-up")
    for name, formulas, charge in [
        ("small ions", small_molecules(300), 1),
        ("tryptic peptides, 2+", tryptic_formulas(300), 2),
        ("insulin, 5+", relatives(INSULIN, 6), 5),
        ("lysozyme, 10+", relatives(LYSOZYME, 6), 10),
    ]:
        fast, peer = race_centroids(formulas, charge)
        yield row(name, timed(fast), timed(peer), times(peer.seconds / fast.seconds))


def proteins(quick):
    """Each protein has half as much mass again as the last, and a charge for each kilodalton."""
    yield heading("resolution", *(f"{mass} kDa" for mass in KILODALTONS), "largest step")
    for name, instrument in [
        ("Orbitrap, 100,000", ORBITRAP),
        ("Orbitrap, 480,000", ORBITRAP | {"resolution": 480_000}),
        *((f"{power:,}", {"resolution": power}) for power in (30_000, 100_000, 1_000_000)),
    ]:
        seconds = []
        for mass in KILODALTONS:
            protein, adduct = str(isopeak.Formula.averagine(1000 * mass)), f"M+{mass}H"
            ion = isopeak.pattern(protein, k=1, adduct=adduct).formula
            work = partial(isopeak.centroids, protein, adduct=adduct, **instrument)
            (found,) = race(work, summarise=_summary, rounds=1)
            assert found.answer.coverage > 0.999
            assert abs(found.answer.mean_mass - ion.average_mass) < 0.01
            seconds.append(found.seconds)
        step = max(later / earlier for earlier, later in pairwise(seconds))
        yield row(name, *map(duration, seconds), times(step))


def _summary(peaks):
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
