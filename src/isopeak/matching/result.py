"""The `Match` type."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from isopeak.chemistry.notation.formula import Formula
from isopeak.matching.candidates import Candidate
from isopeak.matching.pairing import ABSENT, Expected
from isopeak.measured.spectrum import Spectrum
from isopeak.peaks.display import html_table
from isopeak.pictures.axes import new_axes
from isopeak.pictures.fits import draw_mirror
from isopeak.pictures.lettering import caption, typeset
from isopeak.pictures.picture import Mirror
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import Ints

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_LEAST_EXPECTED = 1e-3
_SHOWN_AROUND = 1.5  # Nucleons.
_KEPT = ("_score", "_name", "_table", "_mirror", "formula")


class Explanation(NamedTuple):
    ion: Formula
    measured: Spectrum
    expected: Expected
    names: list[str]  # Of each expected peak's tallest isotopologue.
    anchor: int
    strays: Ints


class ScanPlace(NamedTuple):
    name: str
    seconds: float


class CandidateLabel(NamedTuple):
    """What a table says of a candidate."""

    text: str
    adduct: str
    name: str


class Match:
    """How a candidate agrees with a spectrum. `isopeak.match` and `isopeak.rank` make these."""

    __module__ = "isopeak"
    _candidate: Candidate | None = None  # A pickle has only the formula and the label.
    _scan: ScanPlace | None = None  # Where in a run the candidate was found.

    def __init__(
        self, score: float, candidate: Candidate, explain: Callable[[], Explanation]
    ) -> None:
        self._score = score
        self._candidate = candidate
        self._explain = explain

    @cached_property
    def _label(self) -> CandidateLabel:
        if self._candidate is None:
            return CandidateLabel(str(self.formula), "", "")
        candidate = self._candidate
        return CandidateLabel(candidate.written, candidate.adduct or "", candidate.name)

    @property
    def score(self) -> float:
        """From 0, where no peak is found, to 1, where all agree in m/z and height."""
        return self._score

    @cached_property
    def formula(self) -> Formula:
        """The candidate as it was given, without the adduct or charge."""
        return Formula(self._candidate.molecule if self._candidate else self._name)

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
        return html_table(repr(self), self._table, len(self._table["mz"]))

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _KEPT}

    # The rest costs ten times the score, and few candidates are asked for it.

    @cached_property
    def _explanation(self) -> Explanation:
        return self._explain()

    @cached_property
    def _name(self) -> str:
        return str(self._explanation.ion)

    @cached_property
    def _table(self) -> dict[str, Any]:
        _, measured, (mz, height, partners, _), names, _, _ = self._explanation
        relative, found = height / height.max(), partners != ABSENT
        kept = np.flatnonzero(relative >= _LEAST_EXPECTED)
        kept = kept[mz[kept].argsort()]
        due, at = (
            _scale(self._explanation) * relative,
            np.where(found, measured.mz[partners], np.nan),
        )
        absence = np.where(due < measured.intensity.min(), "below noise", "missing")
        return {
            "mz": mz[kept],
            "relative": relative[kept],
            "composition": [names[place] for place in kept],
            "status": np.where(found, "found", absence)[kept].tolist(),
            "measured_mz": at[kept],
            "ppm_error": (1e6 * (at - mz) / mz)[kept],
            "intensity_ratio": np.where(found, measured.intensity[partners] / due, np.nan)[kept],
        }

    @cached_property
    def _mirror(self) -> tuple[Any, ...]:
        (ion, measured, expected, _, _, strays), table = self._explanation, self._table
        margin, ends = _SHOWN_AROUND / max(abs(ion.charge), 1), table["mz"][[0, -1]]
        own = slice(*measured.mz.searchsorted(ends + [-margin, margin]))  # noqa: RUF005
        status = np.full(len(measured.mz), "unrelated", object)
        status[expected.partners[expected.partners != ABSENT]], status[strays] = (
            "found",
            "unexplained",
        )
        scale, height = _scale(self._explanation), measured.intensity[own]
        shown = measured.mz[own], height / (height.max(initial=0.0) if np.isnan(scale) else scale)
        below = (table[name] for name in ("mz", "relative", "status", "composition"))
        return (*shown, status[own].tolist(), *below)


def _scale(explanation: Explanation) -> float:
    """The measured height that the tallest expected peak should have."""
    _, measured, expected, _, anchor, _ = explanation
    if anchor == ABSENT:
        return np.nan
    return float(
        measured.intensity[expected.partners[anchor]]
        * expected.height.max()
        / expected.height[anchor]
    )


def mirror_of(result: Match, as_written: bool = False) -> Mirror:
    label = result._label
    name = caption(label.text, label.adduct) if as_written else typeset(result._name)
    title = f"{name}: score {result.score:.3f}"
    return Mirror(title, *result._mirror, ppm_errors=result._table["ppm_error"])  # type: ignore[misc]


def peak_table(result: Match) -> dict[str, Any]:
    return result._table


def summary_row(result: Match) -> dict[str, Any]:
    """Return how many peaks were found and missing, and the tallest one's m/z and error."""
    table = result._table
    tallest = [table["relative"].argmax()]
    return {
        "found": np.array([table["status"].count("found")]),
        "missing": np.array([table["status"].count("missing")]),
        "mz": table["mz"][tallest],
        "ppm_error": table["ppm_error"][tallest],
    }
