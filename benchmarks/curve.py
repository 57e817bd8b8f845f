"""The plot of time against k."""

from functools import partial
from pathlib import Path

from benchmarks.contenders import (
    ALLOY,
    BRCA2,
    NAMES,
    floor,
    isospec,
    isospec_threshold,
    openms,
    ours,
)
from benchmarks.measure import check_same, measure

PICTURE = Path(__file__).parents[1] / "build/time_against_k.png"


def _times_at(formula, k):
    fast = measure(ours(formula, k=k, threads=1))
    _, probability = ours(formula, k=k)()
    coverage = fast.answer.coverage - 0.5 * probability.min()
    runs = {
        "isopeak": fast,
        "the published method": measure(ours(formula, k=k, method="neutronstar")),
        "IsoSpecPy, IsoTotalProb": measure(isospec(formula, coverage)),
        "IsoSpecPy, IsoThreshold": measure(
            isospec_threshold(formula, probability.min() / probability[0])
        ),
    }
    check_same(*runs.values(), spare_peaks=2)
    if k <= 10**7:
        runs["pyOpenMS"] = measure(partial(openms(coverage), formula), lambda peaks: peaks.size())
    return runs | {"floor: filling two arrays": measure(floor(k))}


def curve(quick):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.4), layout="constrained")
    sizes = [10**n for n in range(1, 6 if quick else 9)]
    for ax, formula in zip(figure.subplots(1, 2, sharey=True), (BRCA2, ALLOY), strict=True):
        runs = {k: _times_at(formula, k) for k in sizes}
        for name in runs[sizes[0]]:
            points = [(k, run[name].seconds) for k, run in runs.items() if name in run]
            style = {"isopeak": "ko-", "floor: filling two arrays": "k:"}.get(name, ".-")
            ax.loglog(*zip(*points, strict=True), style, label=name)
        ax.set(title=NAMES.get(formula, formula), xlabel="peaks")
        ax.grid(alpha=0.3)
    figure.axes[0].set_ylabel("seconds, one thread")
    figure.axes[0].legend()
    PICTURE.parent.mkdir(exist_ok=True)
    figure.savefig(PICTURE, dpi=110)
    yield f"![Time against the number of peaks, for each tool]({PICTURE.name})"
