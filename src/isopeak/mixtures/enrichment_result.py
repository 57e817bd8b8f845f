"""The `Enrichment` type."""

from typing import TYPE_CHECKING

import numpy as np

from isopeak.matching.candidates import Candidate
from isopeak.mixtures.pools import Pools, unexplained_share, without_far_strays
from isopeak.mixtures.populations import Populations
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


class Enrichment:
    """The populations in a labelled envelope. `isopeak.fit_enrichment` makes these.

    Attributes:
        enrichment: For each population, ascending, the share of the positions that holds the
            tracer. Natural atoms of it count too, so an unlabelled population has 0.0107 of 13C.
        fractions: Each population's share of the ions that were explained.
        unexplained: The summed misfit, as a share of the envelope's measured intensity.
    """

    __module__ = "isopeak"

    def __init__(
        self,
        candidate: Candidate,
        tracer: str,
        populations: Populations,
        pools: Pools,
        noise: float,
    ) -> None:
        parts = pools.expected * populations.amounts
        pools = without_far_strays(pools, parts.sum(axis=1))
        self.enrichment: Floats = populations.chances
        self.fractions: Floats = populations.amounts / populations.amounts.sum()
        self.unexplained = unexplained_share(pools, parts.sum(axis=1), noise)
        # Plain values only, so that a pickle outlives changes to the internal types.
        self._label = (candidate.written, candidate.adduct or "", tracer)
        self._drawn = (pools.mz, pools.measured, parts, *pools.strays)

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the table of `isopeak enrichment`, with a row for each population.

        The columns are `formula`, `adduct`, `tracer`, `enrichment`, `fraction` and `unexplained`.
        """
        return data_frame([enrichment_table(self)])

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the populations stacked, under the measured peaks. Needs the `plot` extra."""
        ax = new_axes() if ax is None else ax
        draw_fit(fit_of(self), ax)
        return ax

    def __repr__(self) -> str:
        populations = ", ".join(_populations_in_words(self, self._label[2]))
        return f"<Enrichment: {populations}; {self.unexplained:.1%} unexplained>"

    def _repr_html_(self) -> str:
        columns = {"enrichment": self.enrichment, "fraction": self.fractions}
        return html_table(repr(self), columns, len(self.fractions))


def _populations_in_words(result: Enrichment, tracer: str) -> list[str]:
    pairs = zip(result.fractions, result.enrichment, strict=True)
    return [f"{share:.1%} of the ions at {level:.1%} {tracer}" for share, level in pairs]


def enrichment_table(result: Enrichment) -> Chunk:
    rows = len(result.fractions)
    formula, adduct, tracer = ([text] * rows for text in result._label)
    return {
        "formula": formula,
        "adduct": adduct,
        "tracer": tracer,
        "enrichment": result.enrichment,
        "fraction": result.fractions,
        "unexplained": np.full(rows, result.unexplained),
    }


def fit_of(result: Enrichment) -> Fit:
    text, adduct, tracer = result._label
    title = f"{caption(text, adduct)}, with {result.unexplained:.1%} unexplained"
    return Fit(title, _populations_in_words(result, typeset(f"[{tracer}]")), *result._drawn)
