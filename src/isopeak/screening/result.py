"""The `Screening` type."""

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.checks import whole_number
from isopeak.errors import holding_warnings
from isopeak.measured.spectrum import Spectrum
from isopeak.peaks.display import html_table
from isopeak.pictures.axes import new_axes_pair
from isopeak.pictures.fits import draw_hit
from isopeak.pictures.lettering import caption, with_note
from isopeak.pictures.picture import Elution, HitPicture, Mirror
from isopeak.screening.hits import Hit, Measures
from isopeak.text import brief, one_line
from isopeak.writers.frames import data_frame

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

BAD_ROW = "bad row"
BAD_RUN = "bad run"


class Screening:
    """What was found of a list in some runs. `isopeak.screen` makes these."""

    __module__ = "isopeak"

    def __init__(self, hits: list[Hit]) -> None:
        self._hits = sorted(hits, key=lambda hit: (-hit.measures.evidence, hit.row))
        self._table = _table_of(self._hits)
        self._pictures: list[HitPicture | None] | None = None  # Set in one that was pickled.
        self._spectra = [hit.data and hit.data.spectrum for hit in self._hits]

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a row for each chromatographic peak, by falling evidence.

        The columns are `run`, `name`, `formula`, `adduct`, `mz`, `retention_time`, `start`, `end`,
        `scans`, `height`, `area`, `ppm_error`, `score`, `evidence`, `verdict`, `rt_error`, `row`
        and `note`. Times are in seconds. The m/z, height and area are the tallest isotope peak's.
        """
        return data_frame([self._table])

    def plot(self, row: int = 0) -> "tuple[Axes, Axes]":
        """Draw a row's chromatograms beside its mirror plot. Needs the `plot` extra.

        Rows count from 0, as in the index of `to_pandas()`.
        """
        self._check_has_a_peak(row, "picture")
        picture = picture_of(self, row)
        assert picture is not None
        axes = new_axes_pair()
        draw_hit(picture, axes)
        return axes

    def spectrum(self, row: int = 0) -> Spectrum:
        """Return the centroids by which a row was judged, for `rank`, `unmix` or `fit_enrichment`.

        They are those that elute with the ion, averaged over its peak and scaled to its apex. They
        reach from 2 m/z below its pattern to 15% above it, which takes in any labelled form.
        """
        self._check_has_a_peak(row, "spectrum")
        spectrum = self._spectra[row]
        if spectrum is None:
            raise ValueError("This result was stored by a release that kept no spectra.")
        return Spectrum(spectrum.mz.copy(), spectrum.intensity.copy())

    def _check_has_a_peak(self, row: int, wanted: str) -> None:
        if whole_number(row, "row", least=0) >= len(self):
            raise ValueError(f"row must be below {len(self):,}, which is how many there are.")
        if not self._table["scans"][row]:
            raise ValueError(
                f'Row {row} is "{self._table["verdict"][row]}", so it has no {wanted}.'
            )

    def __len__(self) -> int:
        return len(self._table["verdict"])

    def __repr__(self) -> str:
        return f"<Screening: {tally_of(self)}>"

    def _repr_html_(self) -> str:
        return html_table(repr(self), self._table, len(self))

    def __getstate__(self) -> dict[str, Any]:
        """Return plain values, which outlive changes to the internal types."""
        pictures = (picture_of(self, row) for row in range(len(self)))
        plain = [one and (tuple(one.elution), tuple(one.mirror)) for one in pictures]
        return {"table": self._table, "pictures": plain, "spectra": self._spectra}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._table = state["table"]
        self._spectra = state.get("spectra") or [None] * len(self)
        self._pictures = [
            pair and HitPicture(Elution(*pair[0]), Mirror(*pair[1])) for pair in state["pictures"]
        ]


def _table_of(hits: list[Hit]) -> dict[str, Any]:
    measures = np.array([hit.measures for hit in hits]).reshape(len(hits), len(Measures._fields))
    numbers = dict(zip(Measures._fields, measures.T.copy(), strict=True))
    return {
        "run": [hit.run for hit in hits],
        "name": [hit.candidate.name for hit in hits],
        "formula": [hit.candidate.written for hit in hits],
        "adduct": [hit.candidate.adduct or "" for hit in hits],
        **numbers,
        "scans": numbers["scans"].astype(np.int64),
        "verdict": [hit.verdict for hit in hits],
        "rt_error": np.array([hit.rt_error for hit in hits]),
        "row": np.array([hit.row for hit in hits], np.int64),
        "note": [hit.note for hit in hits],
    }


def table_of(result: Screening) -> dict[str, Any]:
    return result._table


def tally_of(result: Screening) -> str:
    """Return how many rows have each verdict, as in "6 match, 2 not found"."""
    counts = Counter(result._table["verdict"])
    return ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items()) or "no rows"


def picture_of(result: Screening, row: int) -> HitPicture | None:
    """Return a row's picture, or None if it has no peak."""
    if result._pictures is not None:
        return result._pictures[row]
    hit = result._hits[row]
    if hit.data is None:
        return None
    with holding_warnings():  # They were given with the score.
        details = hit.data.comparison.details(hit.candidate)
    measures = hit.measures
    ion = caption(hit.candidate.written, hit.candidate.adduct or "")
    name = one_line(brief(hit.candidate.name))
    run_name = one_line(brief(hit.run.replace("\\", "/").rpartition("/")[2]))
    title = f"{name} {ion}\n{measures.retention_time:.1f} s in {run_name}".strip()
    seconds, mz, heights = hit.data.chromatograms
    title = with_note(title, hit.note.removeprefix(details.remark).strip())
    elution = Elution(title, seconds, mz, heights, measures.start, measures.end)
    values = f"score {measures.score:.3f}, evidence {measures.evidence:.1f}"
    verdict = with_note(f"{hit.verdict}\n{values}", details.remark)
    errors = details.table["ppm_error"]
    mirror = Mirror(verdict, *details.mirror_fields(), ppm_errors=errors)  # type: ignore[misc]
    return HitPicture(elution, mirror)
