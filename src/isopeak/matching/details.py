"""A match peak by peak: its table and its mirror plot."""

from typing import Any

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.matching.judging import JudgingRoom
from isopeak.matching.model import ABSENT, STATUSES
from isopeak.matching.reasons import remark_in_words
from isopeak.matching.verdicts import Judgement
from isopeak.measured.spectrum import MeasuredSpectrum
from isopeak.peaks.result import Pattern, labels_of

_LEAST_LISTED = 1e-3  # Of the tallest theoretical peak.
_SHOWN_AROUND = 1.5  # Nucleons.


class MatchDetails:
    """One candidate's pairing.

    Attributes:
        ion_name: The ion's formula.
        remark: Why the verdict is not "match", or what a match could not check.
        table: The columns of the table of theoretical peaks, in m/z order.
    """

    def __init__(
        self,
        ion: Formula,
        spectrum: MeasuredSpectrum,
        isotopologues: Pattern,
        result: Judgement,
        room: JudgingRoom,
    ) -> None:
        records: Any = room.peaks[: result.peak_count]
        sticks: Any = room.sticks
        tallest = records["height"].max()
        self.ion_name = str(ion)
        self.remark = remark_in_words(result, ion)
        self._measured = measured = spectrum.centroids
        self._others = spectrum.others
        self._margin = _SHOWN_AROUND / mz_divisor(isotopologues.charge)
        self._partners = records["partner"][records["partner"] != ABSENT]
        self._strays = result.strays[result.strays != ABSENT]
        # Heights are shown to the scale of the tallest theoretical peak that was found.
        found = records[records["partner"] != ABSENT]
        self._scale = np.nan
        if len(found):
            base = found[found["height"].argmax()]
            self._scale = measured.intensity[base["partner"]] * tallest / base["height"]

        peaks = records[records["height"] >= _LEAST_LISTED * tallest]
        peaks = peaks[peaks["mz"].argsort()]
        mz = peaks["mz"].copy()
        relative = peaks["height"] / tallest
        expected = self._scale * relative
        is_found = peaks["partner"] != ABSENT
        measured_mz = np.where(is_found, measured.mz[peaks["partner"]], np.nan)
        measured_height = np.where(is_found, measured.intensity[peaks["partner"]], np.nan)
        self.table: dict[str, Any] = {
            "mz": mz,
            "relative": relative,
            "composition": labels_of(isotopologues, sticks["isotopologue"][peaks["stick"]]),
            "status": [STATUSES[status] for status in peaks["status"].tolist()],
            "measured_mz": measured_mz,
            "ppm_error": 1e6 * (measured_mz - mz) / mz,
            "intensity_ratio": measured_height / expected,
        }

    def mirror_fields(self) -> tuple[Any, ...]:
        """Return the fields of a `Mirror`, from its measured m/z to its compositions."""
        mz, heights = map(np.concatenate, zip(self._measured, self._others, strict=True))
        status = np.full(len(mz), "unrelated", object)
        status[self._strays] = "unexplained"
        status[self._partners] = "found"
        status[len(self._measured.mz) :] = "another ion"
        ends = [self.table["mz"][0] - self._margin, self.table["mz"][-1] + self._margin]
        order = mz.argsort(kind="stable")
        shown = order[slice(*mz[order].searchsorted(ends))]
        scale = heights[shown].max(initial=0.0) if np.isnan(self._scale) else self._scale
        theoretical = (self.table[name] for name in ("mz", "relative", "status", "composition"))
        return (mz[shown], heights[shown] / scale, status[shown].tolist(), *theoretical)
