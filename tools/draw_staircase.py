"""Draw docs/staircase.png. Run: python tools/draw_staircase.py"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import isopeak


def deficits(formula, k):
    logs = isopeak.pattern(formula, k=k, order="probability").log_probability
    return logs[0] - logs


def main():
    sums = deficits("O75S6", 9)[:, None] + deficits("C254H377N65", 30)
    cuts = [1.5, 2.5, 3.5, 4.5]
    layers = np.ma.masked_equal(np.searchsorted(cuts, sums), len(cuts))
    figure, ax = plt.subplots(figsize=(10, 3.9), layout="constrained")
    ax.imshow(layers, cmap="Blues_r", vmin=-1.6, vmax=len(cuts))
    for (i, j), value in np.ndenumerate(sums):
        colour = "white" if value <= cuts[0] else "black" if value <= cuts[-1] else "0.6"
        ax.text(j, i, f"{value:.1f}", ha="center", va="center", fontsize=7.5, color=colour)
    for cut in cuts:
        ends = (sums <= cut).sum(axis=1)
        edges = np.arange(len(ends) + 1) - 0.5
        ax.stairs(ends - 0.5, edges, orientation="horizontal", baseline=None, color="black")
    ax.set(xlabel="columns: C254H377N65, by deficit", ylabel="rows: O75S6, by deficit")
    ax.set_title(f"Deficits of insulin's peaks, and the layers between cuts at {str(cuts)[1:-1]}")
    figure.savefig(Path(__file__).parents[1] / "docs/staircase.png", dpi=110)


if __name__ == "__main__":
    main()
