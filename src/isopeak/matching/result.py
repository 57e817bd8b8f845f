"""The `Match` type."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from isopeak.chemistry.notation.formula import Formula, FormulaLike
from isopeak.matching.pairing import ABSENT, Expected, Spectrum
from isopeak.peaks.display import html_table
from isopeak.pictures.axes import new_axes
from isopeak.pictures.fits import draw_mirror
from isopeak.pictures.lettering import typeset
from isopeak.pictures.picture import Mirror
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import Ints

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_LEAST_EXPECTED = 1e-3
_SHOWN_AROUND = 1.5  # Nucleons.
_KEPT = ("_score", "_name", "_table", "_mirror", "formula")


class Evidence(NamedTuple):
    ion: Formula
    measured: Spectrum
    expected: Expected
    names: list[str]  # Of each expected peak's tallest isotopologue.
    anchor: int
    strays: Ints


class Match:
    """How a candidate agrees with a spectrum. `isopeak.match` and `isopeak.rank` make these."""

    __module__ = "isopeak"
    _molecule: "FormulaLike | None" = None  # Pickles of format 1 have only the ion.

    def __init__(
        self, score: float, molecule: FormulaLike, explain: Callable[[], Evidence]
    ) -> None:
        self._score, self._molecule, self._explain = score, molecule, explain

    @property
    def score(self) -> float:
        """From 0, where no peak is found, to 1, where all agree in m/z and height."""
        return self._score

    @cached_property
    def formula(self) -> Formula:
        """The candidate as it was given, without the adduct or charge."""
        return Formula(self._molecule or self._name)

    def to_pandas(self) -> "pandas.DataFrame":
        """The expected peaks, each with its `status`: "found", "missing" or "below noise".

        Found ones have a `measured_mz`, a `ppm_error` and an `intensity_ratio` to the expected.
        """
        frame: pandas.DataFrame = require("pandas", "tables", "to_pandas").DataFrame(self._table)
        return frame

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """A mirror plot: measured peaks above, expected below. Needs the `plot` extra."""
        ax = new_axes() if ax is None else ax
        draw_mirror(mirror_of(self), ax)
        return ax

    def __repr__(self) -> str:
        return f"<Match of {self._name}: score {self._score:.3f}>"

    def _repr_html_(self) -> str:
        return html_table(self, self._table, len(self._table["mz"]))

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _KEPT}

    # The rest costs ten times the score, and few candidates are asked for it.

    @cached_property
    def _evidence(self) -> Evidence:
        return self._explain()

    @cached_property
    def _name(self) -> str:
        return str(self._evidence.ion)

    @cached_property
    def _table(self) -> dict[str, Any]:
        _, measured, (mz, height, partners, _), names, _, _ = self._evidence
        relative, found = height / height.max(), partners != ABSENT
        kept = np.flatnonzero(relative >= _LEAST_EXPECTED)
        kept = kept[mz[kept].argsort()]
        due, at = _scale(self._evidence) * relative, np.where(found, measured.mz[partners], np.nan)
        absence = np.where(due < measured.height.min(), "below noise", "missing")
        return {
            "mz": mz[kept],
            "relative": relative[kept],
            "composition": [names[place] for place in kept],
            "status": np.where(found, "found", absence)[kept].tolist(),
            "measured_mz": at[kept],
            "ppm_error": (1e6 * (at - mz) / mz)[kept],
            "intensity_ratio": np.where(found, measured.height[partners] / due, np.nan)[kept],
        }

    @cached_property
    def _mirror(self) -> tuple[Any, ...]:
        (ion, measured, expected, _, _, strays), table = self._evidence, self._table
        margin, ends = _SHOWN_AROUND / max(abs(ion.charge), 1), table["mz"][[0, -1]]
        own = slice(*measured.mz.searchsorted(ends + [-margin, margin]))  # noqa: RUF005
        status = np.full(len(measured.mz), "unrelated", object)
        status[expected.partners[expected.partners != ABSENT]], status[strays] = (
            "found",
            "unexplained",
        )
        scale, height = _scale(self._evidence), measured.height[own]
        shown = measured.mz[own], height / (height.max(initial=0.0) if np.isnan(scale) else scale)
        below = (table[name] for name in ("mz", "relative", "status", "composition"))
        return (*shown, status[own].tolist(), *below)


def _scale(evidence: Evidence) -> float:
    """The measured height that the tallest expected peak should have."""
    _, measured, expected, _, anchor, _ = evidence
    if anchor == ABSENT:
        return np.nan
    return float(
        measured.height[expected.partners[anchor]] * expected.height.max() / expected.height[anchor]
    )


def mirror_of(result: Match, name: str = "") -> Mirror:
    title = f"{name or typeset(result._name)}: score {result.score:.3f}"
    return Mirror(title, *result._mirror, ppm_errors=result._table["ppm_error"])  # type: ignore[misc]


def table_of(result: Match) -> dict[str, Any]:
    return result._table
