"""The `Screening` type."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from isopeak.checks import whole_number
from isopeak.measured.spectrum import Spectrum
from isopeak.messages import Message, Remedy
from isopeak.peaks.display import html_table
from isopeak.pictures.axes import new_axes_pair
from isopeak.pictures.fits import draw_hit
from isopeak.pictures.picture import Elution, HitPicture, Mirror
from isopeak.screening.drawing import feature_picture, hit_picture
from isopeak.screening.hits import Hit
from isopeak.screening.study import Study
from isopeak.screening.suspects import Suspect
from isopeak.screening.tables import areas_table, hits_table, isotopologues_table
from isopeak.writers.frames import data_frame
from isopeak.writers.tables import Chunk

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes


class Screening:
    """What was found of a list in some runs. `isopeak.screen` makes these."""

    __module__ = "isopeak"
    _stored: dict[str, Any] | None = None  # All that one has which was pickled.

    def __init__(
        self, bad_rows: list[Hit], study: Study, suspects: list[Suspect], has_tracers: bool
    ) -> None:
        hits = bad_rows + [hit for its in study.hits_by_run for hit in its]
        self._hits = sorted(hits, key=lambda hit: (-hit.measures.evidence, hit.row, hit.run))
        self._table: Chunk = hits_table(self._hits, study.features)
        self._study = study
        self._suspects = suspects
        self._has_tracers = has_tracers

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a row for each chromatographic peak, by falling evidence.

        The columns are `run`, `name`, `formula`, `adduct`, `mz`, `retention_time`, `start`, `end`,
        `scans`, `height`, `area`, `ppm_error`, `score`, `evidence`, `verdict`, `rt_error`, `row`,
        `note` and `feature`. Times are in seconds. The m/z, height and area are the tallest isotope
        peak's. With a tracer, the m/z is the unlabelled species', and the others are sums over all.
        """
        return data_frame([self._table])

    def areas(self) -> "pandas.DataFrame":
        """Return a row for each feature, which is the same peak of the same ion in every run.

        The columns are `feature`, `name`, `formula`, `adduct`, `mz`, `retention_time`, the best
        `verdict`, and then one of areas for each run. Where a run has no such peak, its signal over
        that time is integrated. A bad run has NaN.
        """
        return data_frame([areas_of(self)])

    def isotopologues(self) -> "pandas.DataFrame":
        """Return the area of each labelled species, as `correct_table` takes it with no options.

        The columns are `sample`, `compound`, `formula`, `adduct`, `isotopologue`, `area` and
        `resolution`, and then `positions` if those limit any compound.

        Raises:
            ValueError: `screen` was given no tracer.
        """
        return data_frame([isotopologues_of(self)])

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
        spectrum = self._spectrum_of(row)
        if spectrum is None:
            raise ValueError("This result was stored by a release that kept no spectra.")
        return Spectrum(spectrum.mz.copy(), spectrum.intensity.copy())

    def _spectrum_of(self, row: int) -> Spectrum | None:
        if self._stored is not None:
            return self._stored["spectra"][row] if "spectra" in self._stored else None
        data = self._hits[row].data
        return data().spectrum if data else None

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
        if self._stored is not None:
            return self._stored
        pictures = (picture_of(self, row) for row in range(len(self)))
        plain = [one and (tuple(one.elution), tuple(one.mirror)) for one in pictures]
        return {
            "table": self._table,
            "pictures": plain,
            "spectra": [self._spectrum_of(row) for row in range(len(self))],
            "areas": areas_of(self),
            "isotopologues": isotopologues_of(self) if self._has_tracers else None,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._stored = state
        self._table = state["table"]


def table_of(result: Screening) -> Chunk:
    return result._table


def areas_of(result: Screening) -> Chunk:
    if result._stored is None:
        return areas_table(result._study)
    if "areas" not in result._stored:
        raise ValueError("This result was stored by a release that had no features.")
    areas: Chunk = result._stored["areas"]
    return areas


def isotopologues_of(result: Screening) -> Chunk:
    table: Chunk | None = None
    if result._stored is not None:
        table = result._stored.get("isotopologues")
    elif result._has_tracers:
        table = isotopologues_table(result._study, result._suspects)
    if table is None:
        raise ValueError(Message("Isotopologues need a tracer.", Remedy.GIVE_TRACER))
    return table


def tally_of(result: Screening) -> str:
    """Return how many rows have each verdict, as in "6 match, 2 not found"."""
    counts: Counter[str] = Counter(result._table["verdict"])
    return ", ".join(f"{count:,} {verdict}" for verdict, count in counts.items()) or "no rows"


def filled_cells_of(result: Screening) -> int:
    """Return how many areas are of no peak, but of the signal at a feature's time."""
    return sum(len(feature.fillings) for feature in result._study.features)


def picture_of(result: Screening, row: int) -> HitPicture | None:
    """Return a row's picture, or None if it has no peak."""
    if result._stored is None:
        return hit_picture(result._hits[row])
    pair = result._stored["pictures"][row]
    return HitPicture(Elution(*pair[0]), Mirror(*pair[1])) if pair else None


def report_of(result: Screening) -> tuple[int, Iterator[HitPicture]]:
    """Return how many pictures a report has, and those by falling evidence.

    They are the hits of a single run, or the features of several.
    """
    run_names, _, _, features = result._study
    if len(run_names) == 1:
        hits = [hit for hit in result._hits if hit.data]
        return len(hits), filter(None, map(hit_picture, hits))
    best_first = sorted(features, key=lambda feature: -feature.best.measures.evidence)
    return len(features), (feature_picture(feature, run_names) for feature in best_first)
