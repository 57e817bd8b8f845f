"""The `Enrichment` type."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from isopeak.mixtures.pools import Pools
from isopeak.mixtures.populations import Populations
from isopeak.peaks.display import html_table
from isopeak.pictures.axes import new_axes
from isopeak.pictures.fits import draw_fit
from isopeak.pictures.lettering import caption, typeset, with_note
from isopeak.pictures.picture import Fit
from isopeak.runtime.kernel import Floats
from isopeak.writers.frames import data_frame
from isopeak.writers.tables import Chunk

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


class Estimate(NamedTuple):
    """The populations that were fitted, and how sure they are."""

    populations: Populations
    uncertainty: Floats
    unexplained: float
    note: str


class Enrichment:
    """The populations in a labelled envelope. `isopeak.fit_enrichment` makes these.

    Attributes:
        enrichment: For each population, ascending, the share of the positions that holds the
            tracer. Natural atoms of it count too, so an unlabelled population has 0.0107 of 13C.
        uncertainty: The standard error of each enrichment, from the scatter of the peaks about the
            fit. It is NaN if the data cannot fix the value, or no peak is left over to check it.
        fractions: Each population's share of the ions that were explained.
        unexplained: The summed misfit, as a share of the envelope's measured intensity.
    """

    __module__ = "isopeak"

    def __init__(self, label: tuple[str, str, str], estimate: Estimate, pools: Pools) -> None:
        chances, amounts = estimate.populations
        self.enrichment: Floats = chances
        self.uncertainty: Floats = estimate.uncertainty
        self.fractions: Floats = amounts / amounts.sum()
        self.unexplained = estimate.unexplained
        # Plain values only, so that a pickle outlives changes to the internal types.
        self._label = label  # The molecule as it was written, its adduct and the tracer.
        self._note = estimate.note
        self._drawn = (pools.mz, pools.measured, pools.expected * amounts, *pools.strays)

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the table of `isopeak enrichment`, with a row for each population.

        The columns are `formula`, `adduct`, `tracer`, `enrichment`, `fraction`, `unexplained`,
        `uncertainty` and `note`, which repeats any warning.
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

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open a pickle. One from before there was an uncertainty has NaN."""
        self.uncertainty = np.full(len(state["enrichment"]), np.nan)
        self._note = ""
        vars(self).update(state)

    def _repr_html_(self) -> str:
        columns = {
            "enrichment": self.enrichment,
            "uncertainty": self.uncertainty,
            "fraction": self.fractions,
        }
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
        "uncertainty": result.uncertainty,
        "note": [result._note] * rows,
    }


def fit_of(result: Enrichment) -> Fit:
    text, adduct, tracer = result._label
    title = f"{caption(text, adduct)}, with {result.unexplained:.1%} unexplained"
    populations = _populations_in_words(result, typeset(f"[{tracer}]"))
    errors = ["" if np.isnan(one) else f" (± {100 * one:.2g}%)" for one in result.uncertainty]
    legend = [words + error for words, error in zip(populations, errors, strict=True)]
    return Fit(with_note(title, result._note, wide=True), legend, *result._drawn)
