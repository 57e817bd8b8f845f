"""The `Mixture` type."""

from typing import TYPE_CHECKING

import numpy as np

from isopeak.matching.candidates import Candidate
from isopeak.mixtures.pools import Pools, unexplained_share
from isopeak.peaks.display import html_table
from isopeak.pictures.axes import new_axes
from isopeak.pictures.fits import draw_fit
from isopeak.pictures.lettering import caption, typeset
from isopeak.pictures.picture import Fit
from isopeak.runtime.kernel import Floats
from isopeak.writers.frames import data_frame
from isopeak.writers.tables import Chunk

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


class Mixture:
    """Species fitted to a measured cluster. `isopeak.unmix` makes these.

    Attributes:
        fractions: Each species' share of the ions that were explained, in the order given.
        unexplained: The summed misfit, as a share of the cluster's measured intensity.
    """

    __module__ = "isopeak"
    _labels: list[tuple[str, str, str]] | None = None  # Older pickles have only the ions.

    def __init__(
        self, species: list[Candidate], pools: Pools, amounts: Floats, noise: float
    ) -> None:
        parts = pools.expected * amounts
        self.fractions: Floats = amounts / amounts.sum()
        self.unexplained = unexplained_share(pools, parts.sum(axis=1), noise)
        # Plain values only, so that a pickle outlives changes to the internal types.
        self._ions = [str(candidate.ion()) for candidate in species]
        self._labels = [(one.written, one.adduct or "", one.name) for one in species]
        self._drawn = (pools.mz, pools.measured, parts)
        self._strays = tuple(pools.strays)

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the table of `isopeak unmix`: `formula`, `adduct`, `fraction` and `unexplained`.

        If the species came with names, it ends with `name`.
        """
        return data_frame([mixture_table(self)])

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the species stacked, under the measured peaks. Needs the `plot` extra."""
        ax = new_axes() if ax is None else ax
        draw_fit(fit_of(self), ax)
        return ax

    def __repr__(self) -> str:
        pairs = zip(self.fractions, self._ions, strict=True)
        shares = ", ".join(f"{fraction:.1%} {ion}" for fraction, ion in pairs)
        return f"<Mixture of {shares}: {self.unexplained:.1%} unexplained>"

    def _repr_html_(self) -> str:
        columns = {"ion": self._ions, "fraction": self.fractions}
        return html_table(repr(self), columns, len(self._ions))


def mixture_table(mixture: Mixture) -> Chunk:
    labels = mixture._labels or [(ion, "", "") for ion in mixture._ions]
    texts, adducts, names = map(list, zip(*labels, strict=True))
    table = {
        "formula": texts,
        "adduct": adducts,
        "fraction": mixture.fractions,
        "unexplained": np.full(len(texts), mixture.unexplained),
    }
    return table | {"name": names} if any(names) else table


def fit_of(mixture: Mixture, as_written: bool = False) -> Fit:
    """Return the mixture's picture. Its legend has the ions, or the species as written."""
    names = list(map(typeset, mixture._ions))
    if as_written and mixture._labels:
        names = [caption(text, adduct) for text, adduct, _ in mixture._labels]
    legend = [f"{name}: {share:.1%}" for name, share in zip(names, mixture.fractions, strict=True)]
    title = f"A mixture, with {mixture.unexplained:.1%} unexplained"
    return Fit(title, legend, *mixture._drawn, *mixture._strays)
