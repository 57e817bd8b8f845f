"""Natural abundance correction, against IsoCor."""

from functools import partial

import numpy as np
from isocor.mscorrectors import MetaboliteCorrectorFactory

import isopeak
from benchmarks.measure import race
from benchmarks.report import heading, row, timed, times

SECONDS_CAP = 600  # IsoCor needs about the usual cap for the Orbitrap.
INSTRUMENTS = {
    "unit": ({}, {}),
    "Orbitrap, 140,000": (
        {"resolution": 140_000, "analyzer": "orbitrap", "reference_mz": 200},
        {"resolution": 140_000, "mz_of_resolution": 200, "charge": 1},
    ),
}


def experiment(metabolites, samples):
    """Formulas of 3 to 21 carbons, each with areas of which about half are small."""
    rng = np.random.default_rng(0)
    for _ in range(metabolites):
        c, n, o, p, s = rng.integers([3, 0, 2, 0, 0], [22, 6, 14, 3, 2]).tolist()
        atoms = {"C": c, "H": c + int(rng.integers(1, c + 3)), "N": n, "O": o, "P": p, "S": s}
        yield str(isopeak.Formula(atoms)), 1e6 * rng.random((samples, c + 1)) ** 4


def tracing(quick):
    size = (20, 20) if quick else (200, 100)
    data, purity = list(experiment(*size)), {"13C": 0.99}
    isopeak.correct("C", [1, 1], tracer="13C")  # Both tools have SciPy loaded before they start.
    work = "{} metabolites in {} samples".format(*size)
    yield heading(work, "`correct`", "IsoCor", "speed-up", "largest difference")
    for name, (ours, theirs) in INSTRUMENTS.items():

        def our_correction(options=ours):
            found = (
                isopeak.correct(*each, tracer="13C", purity=purity, **options) for each in data
            )
            return [each.fractions for each in found]

        def isocor(options=theirs):
            found = []
            for formula, areas in data:
                corrector = MetaboliteCorrectorFactory(
                    formula, "13C", tracer_purity=[0.01, 0.99], correct_NA_tracer=True, **options
                )
                found.append([corrector.correct(sample)[1] for sample in areas.tolist()])
            return found

        fast, peer = race(
            our_correction, isocor, summarise=partial(np.concatenate, axis=1), cap=SECONDS_CAP
        )
        if fast.failure or peer.failure:
            raise SystemExit(f"{name}: isopeak {timed(fast)}, IsoCor {timed(peer)}")
        difference = abs(fast.answer - peer.answer).max()
        assert difference < 5e-3, difference
        ratio = times(peer.seconds / fast.seconds)
        yield row(name, timed(fast), timed(peer), ratio, f"{difference:.0e}")
