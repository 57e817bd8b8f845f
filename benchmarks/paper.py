"""The tables of the NeutronStar paper, run again."""

from benchmarks.contenders import ALLOY, BRCA2, HEAVY, NAMES, isospec, ours
from benchmarks.measure import check_same, measure, race
from benchmarks.report import duration, heading, mebibytes, row, spread, timed, times

# Coverage, peaks, and the seconds that the paper reports for its C++ program.
PAPER = {
    BRCA2: [
        (0.1, 155717, 0.0168335),
        (0.2, 436377, 0.0310062),
        (0.3, 868708, 0.053721),
        (0.4, 1514835, 0.0862687),
        (0.5, 2484628, 0.135625),
        (0.6, 3984714, 0.212852),
        (0.7, 6465410, 0.344733),
        (0.8, 11135622, 0.577102),
        (0.9, 22935591, 1.11614),
        (0.99, 110918381, 5.38021),
        (0.999, 310931441, 14.2249),
    ],
    ALLOY: [
        (0.1, 9134, 0.0039866),
        (0.2, 25806, 0.0050412),
        (0.3, 52855, 0.0128452),
        (0.4, 95387, 0.0185391),
        (0.5, 162857, 0.0280916),
        (0.6, 274344, 0.0432593),
        (0.7, 473917, 0.0720034),
        (0.8, 890269, 0.114372),
        (0.9, 2074266, 0.212619),
        (0.99, 13466926, 0.918616),
        (0.999, 47409787, 2.55547),
    ],
    "Xe50": [
        (0.1, 2510, 0.0041821),
        (0.2, 6711, 0.0079587),
        (0.3, 12909, 0.0113697),
        (0.4, 21919, 0.0175081),
        (0.5, 35243, 0.0284915),
        (0.6, 55890, 0.0395307),
        (0.7, 91046, 0.0672331),
        (0.8, 159438, 0.115158),
        (0.9, 332449, 0.242873),
        (0.99, 1564230, 1.15485),
    ],
    HEAVY: [
        (1e-12, 1, 0.000158),
        (1e-11, 50, 0.0002998),
        (1.99685e-10, 100, 0.0003539),
        (5.28451e-05, 100000000, 7.4452),
    ],
}


def paper(quick):
    yield heading(
        "molecule", "coverage", "peaks", "isopeak", "IsoSpecPy", "speed-up", "`neutronstar`",
        "in the paper", "MiB: isopeak", "IsoSpecPy", "`neutronstar`",
    )  # fmt: skip
    ratios = []
    for formula, rows in PAPER.items():
        for coverage, k, reported in rows:
            if quick and (k > 3e6 or coverage in (0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.99)):
                continue
            limit = {"k": k} if formula == HEAVY else {"coverage": coverage}
            if formula == HEAVY:  # The paper's coverages do not give these rows' k.
                fast = measure(ours(formula, threads=1, **limit))
                coverage = fast.answer.coverage * (1 - 1e-3 / k)
            fast, peer = race(
                ours(formula, threads=1, **limit), isospec(formula, coverage), rounds=2
            )
            published = measure(ours(formula, threads=1, method="neutronstar", **limit))
            if published.failure or abs(fast.answer.size - k) > k * 2e-7 * (k > 1e8):
                raise SystemExit(f"{formula}: {fast}, {published}, but the paper has {k} peaks")
            check_same(fast, peer, published)
            ratio = peer.seconds / fast.seconds
            ratios += [ratio] * (formula != HEAVY)
            yield row(
                NAMES.get(formula, formula), f"{coverage:.4g}", fast.answer.size, timed(fast),
                timed(peer), times(ratio), timed(published), duration(reported),
                mebibytes(fast), mebibytes(peer), mebibytes(published),
            )  # fmt: skip
    yield f"\nSpeed-up on BRCA2, the alloy and Xe50: {spread(ratios)}."


def alpha(quick):
    yield heading("alpha", "isopeak", "`neutronstar`")
    for step in range(0, 21, 10 if quick else 1):
        options = {"k": 1_000_000, "alpha": 1 + step / 20, "threads": 1}
        fast, published = race(
            ours(BRCA2, **options), ours(BRCA2, method="neutronstar", **options), rounds=1
        )
        check_same(fast, published)
        yield row(f"{options['alpha']:.2f}", timed(fast), timed(published))
