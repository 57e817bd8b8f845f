"""The `Correction` type."""

import copy
import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from isopeak.chemistry.tracers import Tracer, species_name
from isopeak.errors import warn
from isopeak.peaks.display import html_table
from isopeak.pictures.axes import new_axes
from isopeak.pictures.fits import draw_stack
from isopeak.pictures.lettering import typeset_isotopes
from isopeak.pictures.picture import Stack
from isopeak.runtime.kernel import Floats, IntRows
from isopeak.text import brief, counted, first_few
from isopeak.writers.frames import data_frame
from isopeak.writers.tables import Chunk, Repeated

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_POOR_RESIDUAL = 0.05  # Of a sample's whole area. Sound areas are within 0.02 or so.
_MOST_NAMED = 5


class Correction:
    """What the tracers alone account for. `isopeak.correct` makes these.

    Attributes:
        areas: The whole area of each labelled species, with all its natural isotopologues.
        fractions: Those areas as shares of their sum. NaN for a sample of all zeros.
        residuals: Measured less fitted, as a share of the sample's whole measured area.
        enrichment: The mean share of the positions that is labelled. Its last axis goes by tracer.
    """

    __module__ = "isopeak"
    _measured: Floats | None = None  # Older pickles lack it.

    def __init__(
        self, tracers: list[Tracer], measured: Floats, areas: Floats, fitted: Floats
    ) -> None:
        label_axes = tuple(range(-len(tracers), 0))
        labels_by_tracer = np.indices(areas.shape[-len(tracers) :])
        self._tracers = [tracer.nuclide for tracer in tracers]
        self._measured = measured.copy()
        self.areas = areas
        with np.errstate(invalid="ignore"):
            self.fractions: Floats = areas / np.nansum(areas, label_axes, keepdims=True)
            measured_total = np.nansum(measured, label_axes, keepdims=True)
            self.residuals: Floats = (measured - fitted) / measured_total
            total = np.nansum(areas, label_axes)
            means = [
                np.nansum(areas * labels, label_axes) / total / tracer.positions
                for labels, tracer in zip(labels_by_tracer, tracers, strict=True)
            ]
        self.enrichment: Floats = np.stack(means, axis=-1)

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a row for each sample and labelled species, with the columns of `correct_table`.

        Samples are numbered from 0.
        """
        samples = np.arange(self._sample_count).repeat(self.areas.size // self._sample_count)
        return data_frame([{"sample": samples, **species_columns(self, self._tracers)}])

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each sample's fractions as a stacked bar. Needs the `plot` extra."""
        ax = new_axes() if ax is None else ax
        samples = [str(number) for number in range(self._sample_count)]
        draw_stack(stack_of(self, f"Labelled with {' and '.join(self._tracers)}", samples), ax)
        return ax

    @property
    def _sample_count(self) -> int:
        return math.prod(self.enrichment.shape[:-1])

    @property
    def _labels(self) -> IntRows:
        """The number of labelled atoms, as tracers by species."""
        tracers = len(self._tracers)
        return np.indices(self.areas.shape[-tracers:]).reshape(tracers, -1)

    def __repr__(self) -> str:
        samples = counted(self._sample_count, "sample")
        return f"<Correction for {' and '.join(self._tracers)}: {samples}>"

    def _repr_html_(self) -> str:
        has_samples = self.areas.ndim > len(self._tracers)
        axis_names = ["sample", *self._tracers] if has_samples else self._tracers
        places = np.indices(self.areas.shape).reshape(len(axis_names), -1)
        columns = {
            **dict(zip(axis_names, places, strict=True)),
            "area": self.areas.ravel(),
            "fraction": self.fractions.ravel(),
            "residual": self.residuals.ravel(),
        }
        return html_table(repr(self), columns, self.areas.size)


def joined_by_sample(parts: list[Correction], places: list[list[int]]) -> Correction:
    """Return corrections of one compound as one. `places` says where each part's samples go."""
    order = np.concatenate(places).argsort()
    whole = copy.copy(parts[0])
    for name in ("_measured", "areas", "fractions", "residuals", "enrichment"):
        setattr(whole, name, np.concatenate([getattr(part, name) for part in parts])[order])
    return whole


def species_columns(correction: Correction, tracers: list[str]) -> Chunk:
    """Return a row for each sample and species. `tracers` may name more than the molecule has."""
    rows = correction.areas.size
    species_count = rows // correction._sample_count
    sample, species = np.divmod(np.arange(rows), species_count)
    known_labels = dict(zip(correction._tracers, correction._labels, strict=True))
    labels = {name: known_labels.get(name, np.zeros(species_count, np.int64)) for name in tracers}
    names = [species_name(tracers, counts) for counts in zip(*labels.values(), strict=True)]
    unknown = np.full(rows, np.nan)
    columns = {
        "isotopologue": Repeated(names, species),
        **{name: counts[species] for name, counts in labels.items()},
        "area": unknown if correction._measured is None else correction._measured.ravel(),
        "corrected_area": correction.areas.ravel(),
        "fraction": correction.fractions.ravel(),
        "residual": correction.residuals.ravel(),
    }
    by_sample = correction.enrichment.reshape(correction._sample_count, -1)
    enrichment = dict(zip(correction._tracers, by_sample[sample].T, strict=True))
    for name in tracers:
        heading = f"enrichment_{name}" if len(tracers) > 1 else "enrichment"
        columns[heading] = enrichment.get(name, unknown)
    return columns


def stack_of(correction: Correction, title: str, samples: list[str]) -> Stack:
    names = []
    for counts in correction._labels.T:
        labels = zip(correction._tracers, counts, strict=True)
        composition = " ".join(f"{nuclide}{count}" for nuclide, count in labels if count)
        names.append(typeset_isotopes(composition) or "unlabelled")
    fractions = np.nan_to_num(correction.fractions.reshape(len(samples), -1))
    samples = _without_their_folder(samples)
    poor = poor_fits(correction)
    if not poor:
        return Stack(title, samples, names, fractions)
    marked = [f"{name} *" if place in poor else name for place, name in enumerate(samples)]
    remark = f"* fits badly, with a residual of up to {max(poor.values()):.2f}"
    return Stack(f"{title}\n{remark}", marked, names, fractions)


def _without_their_folder(samples: list[str]) -> list[str]:
    """Return the samples' names. Those of runs lose their folder, if they still differ."""
    if not all(re.search(r"(?i)\.(mzX?ML|mgf)(\.gz)?\Z", sample) for sample in samples):
        return samples
    short = [re.sub(r".*[/\\]", "", sample) for sample in samples]
    return short if len(set(short)) == len(samples) else samples


def poor_fits(correction: Correction) -> dict[int, float]:
    """Return the size of the largest residual of each sample that fits badly, by its place."""
    sizes = np.nan_to_num(abs(correction.residuals)).reshape(correction._sample_count, -1)
    largest = sizes.max(axis=1, initial=0.0).tolist()
    return {place: size for place, size in enumerate(largest) if size > _POOR_RESIDUAL}


def warn_of_poor_fits(correction: Correction, name: str, samples: Sequence[str] = ()) -> None:
    """Warn if a compound fits badly, and name the samples in which it does, if they have names."""
    poor = poor_fits(correction)
    if not poor:
        return
    named = [brief(sample) for place, sample in enumerate(samples) if place in poor]
    where = f" in {first_few(named, _MOST_NAMED)}" if named else ""
    warn(
        f"{brief(name)!r} fits badly{where}, with a residual of up to {max(poor.values()):.2f}, so "
        "its fractions are unsure. Another ion may overlap it, or its formula or the resolution "
        "may be wrong."
    )
