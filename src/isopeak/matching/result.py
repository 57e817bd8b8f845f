"""The `Match` type."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np

from isopeak.chemistry.notation.formula import Formula
from isopeak.matching.candidates import Candidate
from isopeak.matching.details import MatchDetails
from isopeak.matching.verdicts import VERDICTS
from isopeak.peaks.display import html_table
from isopeak.pictures.axes import new_axes
from isopeak.pictures.fits import draw_mirror
from isopeak.pictures.lettering import caption, typeset, with_note
from isopeak.pictures.picture import Mirror
from isopeak.writers.frames import data_frame

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

    from isopeak.measured.following import RunPeak

Verdict = Literal["match", "mass only", "mismatch", "not found"]

# What a pickle holds. They are plain values, which outlive changes to the internal types.
_PICKLED = (
    "_score", "_evidence", "_verdict", "_name", "_label", "_scan", "_table", "_mirror", "formula",
    "_remark", "_peak_notes",
)  # fmt: skip
# The command and the page show these under a ranking.
EXPLANATIONS = (
    "score: how alike the measured and the theoretical pattern are, from 0 to 1.",
    "evidence: log10 of the odds that the candidate is there and not background; ranks go by it.",
    'verdict: "match", "mass only" if the pattern could not be checked, "mismatch" or "not found".',
)
_OLD_MATCHING_SCORE = 0.5  # Older pickles have a score of another kind, and no verdict.


class Match:
    """How a candidate agrees with a spectrum. `isopeak.match` and `isopeak.rank` make these."""

    __module__ = "isopeak"
    _scan: tuple[str, float] | None = None  # In a run, the scan's name and its retention time.
    _peak_notes: tuple[str, ...] = ()  # In a run, what is unusual about its chromatographic peak.

    def __init__(
        self,
        score: float,
        evidence: float,
        verdict: int,
        candidate: Candidate,
        find_details: Callable[[Candidate], MatchDetails],
    ) -> None:
        self._score = score
        self._evidence = evidence
        self._verdict = VERDICTS[verdict]
        self._candidate = candidate
        self._find_details = find_details

    @property
    def score(self) -> float:
        """How alike the measured and the theoretical pattern are, from 0 to 1."""
        return self._score

    @property
    def evidence(self) -> float:
        """Log10 of the odds that the candidate is there and not background. `rank` goes by it.

        It is minus infinity for a candidate that is not found.
        """
        return self._evidence

    @property
    def verdict(self) -> Verdict:
        """One of "match", "mass only", "mismatch" and "not found".

        "mass only" means that the isotope peaks, or a major one of them, could not be checked.
        """
        return cast(Verdict, self._verdict)

    @property
    def reason(self) -> str:
        """Why the verdict is not "match", as in "M+2 is at 10%, where 33% is expected.".

        Heights are in percent of the base peak. It is empty for a match.
        """
        return "" if self._verdict == "match" else self._remark

    @cached_property
    def formula(self) -> Formula:
        """The candidate as it was given, without the adduct or charge."""
        return Formula(self._candidate.molecule)

    def to_pandas(self) -> "pandas.DataFrame":
        """Return the theoretical peaks, with a `status`: "found", "missing" or "below noise".

        In a file, one may also be "not scanned", or "hidden" by another ion. Found ones have a
        `measured_mz`, a `ppm_error`, and an `intensity_ratio` to the theoretical.
        """
        return data_frame([self._table])

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the measured peaks above the theoretical ones. Needs the `plot` extra."""
        ax = new_axes() if ax is None else ax
        draw_mirror(mirror_of(self), ax)
        return ax

    def __repr__(self) -> str:
        return f"<Match of {self._name}: {_in_brief(self)}>"

    def _repr_html_(self) -> str:
        return html_table(repr(self), self._table, len(self._table["mz"]))

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _PICKLED}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open a pickle. One from before there was evidence keeps its score, and has NaN."""
        self.formula = Formula(state["_name"])
        self._evidence = math.nan
        self._verdict = _old_verdict(state["_score"], state["_table"]["status"])
        self._label = (str(state.get("formula", self.formula)), "", "")
        self._remark = ""
        vars(self).update(state)

    @cached_property
    def _label(self) -> tuple[str, str, str]:
        """The candidate as it was written, its adduct and its name."""
        return self._candidate.written, self._candidate.adduct or "", self._candidate.name

    # The details cost ten times the score, and few candidates are asked for them.

    @cached_property
    def _details(self) -> MatchDetails:
        return self._find_details(self._candidate)

    @cached_property
    def _name(self) -> str:
        return self._details.ion_name

    @cached_property
    def _remark(self) -> str:
        return self._details.remark

    @cached_property
    def _table(self) -> dict[str, Any]:
        return self._details.table

    @cached_property
    def _mirror(self) -> tuple[Any, ...]:
        return self._details.mirror_fields()


def _old_verdict(score: float, statuses: list[str]) -> Verdict:
    if "found" not in statuses:
        return "not found"
    if score < _OLD_MATCHING_SCORE:
        return "mismatch"
    return "match" if statuses.count("found") > 1 else "mass only"


def _in_brief(result: Match) -> str:
    if not math.isfinite(result.evidence):
        return f"{result.verdict}, score {result.score:.3f}"
    return f"{result.verdict}, score {result.score:.3f}, evidence {result.evidence:.1f}"


def mirror_of(result: Match, as_written: bool = False) -> Mirror:
    """Return the match's picture. Its title has the ion, or the candidate as it was written."""
    text, adduct, _ = result._label
    name = caption(text, adduct) if as_written else typeset(result._name)
    title = with_note(f"{name}: {_in_brief(result)}", note_of(result), wide=True)
    return Mirror(title, *result._mirror, ppm_errors=result._table["ppm_error"])  # type: ignore[misc]


def in_a_run(result: Match, peak: "RunPeak") -> Match:
    """Tell a new match the chromatographic peak over which it was judged, and return it."""
    result._scan = (peak.scan_name, peak.seconds)
    result._peak_notes = peak.notes
    return result


def not_in_a_run(result: Match, reason: str) -> Match:
    """Tell a new match why a run does not show its candidate, and return it."""
    result._scan = ("", math.nan)
    result._remark = reason
    return result


def note_of(result: Match) -> str:
    """Return the reason or what could not be checked, and what is unusual about a run's peak."""
    return " ".join(filter(None, [result._remark, *result._peak_notes]))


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
