"""The `Pattern` type."""

import math
import os
import sys
from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.checks import positive_number, real_number
from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.labels import composition_labels
from isopeak.engine.request import Request
from isopeak.engine.single import Identity
from isopeak.peaks.display import ROWS_SHOWN, html_table
from isopeak.runtime.deferred import Deferred
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import CountRows, Floats, Ints
from isopeak.selection.layers import layer_ends_in, regular_layer_ends
from isopeak.selection.ordering import needs_sort
from isopeak.selection.problem import (
    BY_MASS,
    BY_PROBABILITY,
    IN_LAYERS,
    ORDERS,
    Options,
    Peaks,
)
from isopeak.settings import Analyzer, Shape
from isopeak.spectra.instrument import Instrument, Resolution, checked_instrument
from isopeak.spectra.tallest import Sticks

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

    from isopeak.peaks import portraits
    from isopeak.pictures import axes, drawing
    from isopeak.pictures.picture import Picture
    from isopeak.spectra import bins
    from isopeak.spectra import profile as profiles
    from isopeak.writers import destinations
else:
    axes = Deferred("isopeak.pictures.axes")
    drawing = Deferred("isopeak.pictures.drawing")
    portraits = Deferred("isopeak.peaks.portraits")
    profiles = Deferred("isopeak.spectra.profile")
    bins = Deferred("isopeak.spectra.bins")
    destinations = Deferred("isopeak.writers.destinations")

_ROWS_AT_ONCE = 1 << 20
_ROWS_WITH_LABELS_AT_ONCE = 1 << 17


class Pattern:
    """Isotope peaks, as parallel NumPy arrays. The library's functions make these.

    `len` counts the peaks. An index, a slice or a mask gives a `Pattern` of some of them.
    """

    __module__ = "isopeak"
    _request: Request | None = None  # With it, a picture can show the rest of the envelope.
    _mixture = ""  # What a mixture is made of.

    def __init__(
        self, peaks: Peaks, identity: Identity, options: Options, request: Request | None = None
    ) -> None:
        self._peaks = peaks
        self._identity = identity
        self._options = options
        self._request = request

    @property
    def mass(self) -> Floats:
        """The masses in daltons, with the electrons that were lost or gained."""
        return self._peaks.mass

    @property
    def probability(self) -> Floats:
        """Each peak's share of all the molecules."""
        return self._peaks.probability

    @cached_property
    def mz(self) -> Floats:
        """The masses over the size of the charge. For a neutral molecule they are the masses."""
        return self.mass / abs(self.charge) if abs(self.charge) > 1 else self.mass

    @cached_property
    def relative(self) -> Floats:
        """The probabilities over the tallest one's."""
        if self._peaks.log_probability is not None:
            return np.exp(self.log_probability - float(self.log_probability.max(initial=-np.inf)))
        return self.probability / float(self.probability.max(initial=0.0))

    @cached_property
    def log_probability(self) -> Floats:
        """The probabilities' natural logarithms, which are right even where those underflow."""
        logs = self._peaks.logs()
        order = self._options.order
        if order == BY_PROBABILITY or (order == IN_LAYERS and self._options.alpha == 1):
            return np.minimum.accumulate(logs)  # A vectorised log need not be monotone.
        return logs

    @cached_property
    def coverage(self) -> float:
        """The sum of the probabilities."""
        return min(1.0, float(self.probability.sum()))

    @property
    def charge(self) -> int:
        """The ion's charge, or 0 for a neutral molecule."""
        return self._identity.charge

    @cached_property
    def formula(self) -> Formula:
        """The molecule or ion as understood."""
        if self._mixture:
            raise ValueError("A mixture has no one formula.")
        return self._identity.formula()

    @cached_property
    def layer_ends(self) -> Ints | None:
        """Where the layers end, or None in mass order. No peak exceeds one in an earlier layer."""
        if self._options.order == BY_MASS:
            return None
        if self._peaks.layer_ends is not None:
            return self._peaks.layer_ends
        alpha = 1.0 if self._options.order == BY_PROBABILITY else self._options.alpha
        if needs_sort(self._options) or alpha == math.inf:
            return regular_layer_ends(len(self), alpha)
        return layer_ends_in(self._peaks.logs(), alpha)

    @property
    def isotopes(self) -> tuple[str, ...] | None:
        """The names of the columns of `counts`, such as "13C". None without `compositions=True`."""
        return self._identity.isotopes

    @property
    def counts(self) -> CountRows | None:
        """The atoms of each isotope, as peaks by isotopes. None without `compositions=True`."""
        return self._peaks.counts

    def labels(self) -> list[str]:
        """Return each peak's composition, such as "13C2 34S1" or "monoisotopic".

        A label names the atoms that are not their element's commonest natural isotope.
        """
        if self.counts is None or self.isotopes is None:
            raise ValueError("This pattern has no compositions. Ask with compositions=True.")
        return composition_labels(self.counts, self.isotopes, self.formula)

    def profile(
        self,
        *,
        resolution: Resolution,
        analyzer: Analyzer | None = None,
        reference_mz: float | None = None,
        shape: Shape = "gaussian",
    ) -> tuple[Floats, Floats]:
        """Return the curve `(mz, intensity)` that an instrument would record of these peaks.

        A lone peak's height is its probability. Stretches with no peak have no points.

        Args:
            resolution: m/z over the full width at half maximum; or a measured curve of that, as
                two arrays `(mz, resolution)`.
            analyzer: None or "tof" for a constant resolution. On an "orbitrap" it falls with the
                square root of m/z, and on "fticr" linearly.
            reference_mz: With an analyzer, the m/z at which `resolution` holds.
            shape: "gaussian" or "lorentzian".
        """
        instrument = checked_instrument(resolution, analyzer, reference_mz, shape)
        return profiles.profile(sticks_of(self), self.charge, instrument)

    def centroids(
        self,
        *,
        resolution: Resolution,
        analyzer: Analyzer | None = None,
        reference_mz: float | None = None,
        shape: Shape = "gaussian",
    ) -> "Pattern":
        """Return the peaks that `profile` tells apart, in mass order. Probability is conserved."""
        instrument = checked_instrument(resolution, analyzer, reference_mz, shape)
        mass, probability, _ = profiles.centroids(sticks_of(self), self.charge, instrument)
        return self._with(Peaks(mass, probability), Options(BY_MASS))

    def binned(self, width: float, *, centre: float = 0.0) -> "Pattern":
        """Return the sum in each bin of m/z that holds a peak, at the bin's middle, in mass order.

        The middles are `centre` plus multiples of `width`. A peak on an edge goes up.
        """
        width, centre = positive_number(width, "width"), real_number(centre, "centre")
        middles, probability = bins.bin_sums(self.mz, self.probability, width, centre)
        mass = middles * mz_divisor(self.charge)
        return self._with(Peaks(mass, probability), Options(BY_MASS))

    def _with(self, peaks: Peaks, options: Options) -> "Pattern":
        """Return a pattern with other peaks of the same molecule."""
        identity = self._identity
        if peaks.counts is None:
            identity = identity._replace(isotopes=None)
        other = Pattern(peaks, identity, options, self._request)
        other._mixture = self._mixture
        return other

    def plot(
        self,
        *,
        ax: "Axes | None" = None,
        resolution: Resolution | None = None,
        analyzer: Analyzer | None = None,
        reference_mz: float | None = None,
        shape: Shape = "gaussian",
        color: Any = None,
        label: str | None = None,
    ) -> "Axes":
        """Draw the sticks, the clusters' sums, the fine structure and any resolution's profile.

        With a `color` or a `label` for the legend, patterns can share axes. Needs the `plot` extra.
        """
        instrument = None
        if resolution is not None or analyzer is not None or reference_mz is not None:
            instrument = checked_instrument(resolution, analyzer, reference_mz, shape)
        ax = axes.new_axes() if ax is None else ax
        drawing.draw_pattern(picture_of(self, instrument), ax, color, label)
        return ax

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a table of `mass`, `mz` (ions only), `probability` and `relative`.

        With compositions, it also has `composition` and one column for each isotope.
        """
        columns = peak_columns(self)
        if self.counts is not None and self.isotopes is not None:
            columns |= dict(zip(self.isotopes, self.counts.T, strict=True))
        frame: pandas.DataFrame = require("pandas", "tables", "to_pandas").DataFrame(columns)
        return frame

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the peaks as `isopeak peaks -o` does, whole or not at all.

        Args:
            path: A file that ends in .csv, .tsv, .json, .npz, .parquet or .xlsx.

        Raises:
            ValueError: The extension is none of those, or the file is read-only.

        Example:
            >>> isopeak.pattern("C6H12O6", k=3).write("glucose.csv")
        """
        settings = {"formula": name_of(self), "order": ORDERS[self._options.order]}
        if self._request is not None:
            settings["isotopes"] = self._request.table.name
        destinations.write_peak_table(table_chunks(self), settings, path)

    def __len__(self) -> int:
        return len(self._peaks.mass)

    def __getitem__(self, which: Any) -> "Pattern":
        """Return the peaks at an index, a slice, a mask or a list of indices, in that order."""
        if isinstance(which, slice):
            peaks = self._peaks.pick(which)
            keeps_order = which.indices(len(self))[2] > 0
        else:
            which = _checked_indices(which, len(self))
            peaks = self._peaks.pick(which)
            which = which % max(len(self), 1)  # Negative ones count from the end.
            keeps_order = bool((np.diff(which) > 0).all())
        if keeps_order and self._options.order == BY_MASS:
            return self._with(peaks, self._options)
        if not keeps_order or self.layer_ends is None:  # One layer is true of any order.
            one_layer = np.array([len(peaks.mass)])
            return self._with(peaks._replace(layer_ends=one_layer), Options(alpha=math.inf))
        places = np.arange(*which.indices(len(self))) if isinstance(which, slice) else which
        ends = np.unique(places.searchsorted(self.layer_ends))
        return self._with(peaks._replace(layer_ends=ends[ends > 0]), self._options)

    # Indexing would make it a sequence to NumPy and pandas, which must hold it as one object.
    __iter__ = None

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        held = np.empty((), object)
        held[()] = self
        return held

    def _repr_html_(self) -> str:
        first = Pattern(self._peaks.pick(slice(ROWS_SHOWN)), self._identity, self._options)
        columns = peak_columns(first, tallest=self.probability.max(initial=0.0))
        return html_table(repr(self), columns, len(self))

    def __repr__(self) -> str:
        if not name_of(self):
            return "<Pattern of a bad entry: 0 peaks>"
        peaks = "1 peak" if len(self) == 1 else f"{len(self):,} peaks"
        return f"<Pattern of {name_of(self)}: {peaks}, coverage {self.coverage:.6g}>"

    def __getstate__(self) -> dict[str, Any]:
        # Plain values only, so that a pickle outlives changes to the internal types.
        formula = self.formula if self._identity.molecule else ""
        identity = {"formula": formula, "charge": self.charge, "isotopes": self.isotopes}
        order = {"order": ORDERS[self._options.order], "alpha": self._options.alpha}
        return self._peaks._asdict() | identity | order | {"mixture": self._mixture}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._peaks = Peaks(*(state[name] for name in Peaks._fields))
        self._identity = Identity(state["formula"], state["charge"], state["isotopes"])
        self._options = Options(ORDERS.index(state["order"]), state["alpha"])
        self._mixture = state.get("mixture", "")


def _checked_indices(which: Any, length: int) -> Ints:
    given = np.asarray(which)
    is_whole = not given.size or given.dtype.kind in "biu"
    if given.ndim > 1 or not is_whole or type(which) is bool:
        raise TypeError(f"Peaks are chosen by index, slice or mask, not by {which!r}.")
    indices: Ints = np.arange(length)[given] if given.dtype == bool else given.astype(int)
    return indices.reshape(-1)


def name_of(pattern: Pattern) -> str:
    """Return the formula, or what a mixture is made of. A bad entry has an empty name."""
    return pattern._mixture or (str(pattern.formula) if pattern._identity.molecule else "")


def sticks_of(pattern: Pattern) -> Sticks:
    return Sticks(pattern.mass, pattern.probability)


def labels_of(pattern: Pattern, which: Ints) -> list[str]:
    """Return the labels of just these peaks. They are empty if the pattern has no compositions."""
    if pattern.counts is None or pattern.isotopes is None:
        return [""] * len(which)
    return composition_labels(pattern.counts[which], pattern.isotopes, pattern.formula)


def picture_of(pattern: Pattern, instrument: Instrument | None) -> "Picture":
    sticks, labels = sticks_of(pattern), partial(labels_of, pattern)
    is_too_rare = len(pattern) > 0 and pattern.probability.max() < portraits.LEAST_HEIGHT
    if is_too_rare:  # Only the ratios are drawn, and they survive where probabilities do not.
        sticks = Sticks(pattern.mass, portraits.LEAST_HEIGHT * pattern.relative)
    picture = portraits.portrait(name_of(pattern), sticks, pattern.charge, labels, instrument)
    if pattern._request is not None:
        picture = portraits.with_envelope(picture, pattern.formula, pattern._request)
    return picture._replace(is_mixture=bool(pattern._mixture))


def peak_columns(pattern: Pattern, tallest: float | None = None) -> dict[str, Any]:
    """Return the columns of a peak table. Give the `tallest` probability if it lies elsewhere."""
    columns: dict[str, Any] = {"mass": pattern.mass}
    if pattern.charge:
        columns["mz"] = pattern.mz
    columns["probability"] = pattern.probability
    tallest = tallest or pattern.probability.max(initial=0.0)
    # In a slice from far out in a tail, only the logarithms hold the ratios.
    has_underflowed = tallest < sys.float_info.min
    columns["relative"] = pattern.relative if has_underflowed else pattern.probability / tallest
    if pattern.counts is not None:
        columns["composition"] = pattern.labels()
    return columns


def table_chunks(pattern: Pattern, tallest: float | None = None) -> Iterator[dict[str, Any]]:
    """Yield the peak table a slice at a time, as its derived columns can outweigh the pattern."""
    tallest = tallest or float(pattern.probability.max(initial=0.0))
    rows = _ROWS_AT_ONCE if pattern.counts is None else _ROWS_WITH_LABELS_AT_ONCE
    if tallest < sys.float_info.min:  # The ratios then come from the whole pattern's logarithms.
        rows = max(rows, len(pattern))
    for start in range(0, max(1, len(pattern)), rows):
        peaks = pattern._peaks.pick(slice(start, start + rows))
        yield peak_columns(Pattern(peaks, pattern._identity, pattern._options), tallest)
