"""The kinds of small call that people make, each on a thousand different formulas."""

import random

from IsoSpecPy import IsoTotalProb

from benchmarks.batch import tryptic_formulas
from benchmarks.contenders import arrays
from benchmarks.measure import Answer, check_same, race_over
from benchmarks.report import heading, row, timed, times
from isopeak import Formula, pattern
from isopeak.chemistry.isotopes.nuclides import ELECTRON_MASS

COVERAGE = 0.999
HEAVY_LYSINE = Formula("[13C]6[15N]2"), Formula("C6N2")
PURITY = {"13C": 0.99, "15N": 0.99}
_ODDS = {"N": 1, "S": 8, "P": 12, "F": 12, "Cl": 8, "Br": 30}  # Against having any, to two.


def small_molecules(size):
    rng, formulas = random.Random(3), {}
    while len(formulas) < size:
        carbons = rng.randint(4, 35)
        atoms = {"C": carbons, "H": rng.randint(carbons // 2, 2 * carbons), "O": rng.randint(1, 10)}
        atoms |= {symbol: rng.choice([0] * odds + [1, 2]) for symbol, odds in _ODDS.items()}
        formulas[str(Formula(atoms))] = None
    return list(formulas)


def _ours(given=None, **options):
    def call(formula):
        molecule = given[formula] if given else formula
        return pattern(molecule, coverage=COVERAGE, isotopes="isospec", **options)

    return call


def _peer(given=None, by_mass=False, **options):
    def call(formula):
        peaks = IsoTotalProb(COVERAGE, formula=given[formula] if given else formula, **options)
        if by_mass:
            peaks.sort_by_mass()
        return arrays(peaks)

    return call


def _summary(found):
    """IsoSpecPy knows no electrons."""
    if isinstance(found, tuple):
        return Answer.of(found)
    return Answer.of((found.mass + found.charge * ELECTRON_MASS, found.probability))


def _kinds(formulas):
    """For a charge or an adduct the peer has only its plain call, on the ion's atoms."""
    mappings = {formula: dict(Formula(formula).atoms) for formula in formulas}
    ions = {formula: str(Formula(formula) + Formula("H")) for formula in formulas}
    return {
        "plain": (_ours(), _peer()),
        "by mass": (_ours(order="mass"), _peer(by_mass=True)),
        "a mapping": (_ours(mappings), _peer(mappings)),
        "a charge": (_ours(charge=2), _peer()),
        "an adduct": (_ours(adduct="[M+H]+"), _peer(ions)),
        "compositions": (_ours(compositions=True), _peer(get_confs=True)),
    }


def calls(quick):
    size = 200 if quick else 1000
    sets = [small_molecules(size), tryptic_formulas(size)]
    yield heading(
        "call", "small molecules", "IsoSpecPy", "speed-up", "peptides", "IsoSpecPy", "speed-up"
    )
    kinds = list(map(_kinds, sets))
    for kind in kinds[0]:
        cells = []
        for formulas, calls_by_kind in zip(sets, kinds, strict=True):
            fast, peer = race_over(formulas, *calls_by_kind[kind], summarise=_summary)
            check_same(fast, peer)
            cells += [timed(fast), timed(peer), times(peer.seconds / fast.seconds)]
        yield row(kind, *cells)


def labels(quick):
    formulas = tryptic_formulas(200 if quick else 1000)
    heavy = {text: str(Formula(text) + HEAVY_LYSINE[0] - HEAVY_LYSINE[1]) for text in formulas}
    ways = [_ours(), _ours(heavy), _ours(heavy, purity=PURITY)]
    plain, pure, impure = race_over(formulas, *ways, summarise=_summary)
    published = _ours(heavy, purity=PURITY, method="neutronstar")
    check_same(*race_over(formulas[:10], ways[2], published, summarise=_summary))
    yield heading("tryptic peptides", "peaks", "time", "against the first")
    for name, result in [("unlabelled", plain), ("a heavy lysine", pure), ("99% pure", impure)]:
        yield row(
            name, round(result.answer.size), timed(result), times(result.seconds / plain.seconds)
        )
