"""The `Pattern` type."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.checks import positive_number, real_number
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.labels import composition_labels
from isopeak.engine.request import Request
from isopeak.engine.single import Identity, solve_one
from isopeak.engine.views import NOMINAL
from isopeak.peaks.display import ROWS_SHOWN, html_table
from isopeak.pictures.axes import new_axes
from isopeak.pictures.drawing import draw_pattern
from isopeak.pictures.lettering import typeset
from isopeak.pictures.picture import Picture
from isopeak.pictures.scene import NEARLY_ALL
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import CountRows, Floats, Ints
from isopeak.selection.layers import layer_ends_in, regular_layer_ends
from isopeak.selection.ordering import needs_sort
from isopeak.selection.problem import (
    BY_MASS,
    BY_PROBABILITY,
    IN_LAYERS,
    ORDERS,
    Limits,
    Options,
    Peaks,
)
from isopeak.spectra.instrument import Instrument, Resolution, checked_instrument
from isopeak.spectra.profile import centroids, profile
from isopeak.spectra.tallest import Sticks

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_ROWS_AT_ONCE = 1 << 20


class Pattern:
    """Isotope peaks, as parallel NumPy arrays. The library's functions make these."""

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
        """In daltons, the electrons lost or gained included."""
        return self._peaks.mass

    @property
    def probability(self) -> Floats:
        return self._peaks.probability

    @cached_property
    def mz(self) -> Floats:
        """`mass / |charge|`; the mass itself for a neutral molecule."""
        return self.mass / abs(self.charge) if abs(self.charge) > 1 else self.mass

    @cached_property
    def relative(self) -> Floats:
        """The probabilities over the tallest one's."""
        if self._peaks.log_probability is not None:
            return np.exp(self.log_probability - float(self.log_probability.max(initial=-np.inf)))
        return self.probability / float(self.probability.max(initial=0.0))

    @cached_property
    def log_probability(self) -> Floats:
        """Natural logarithms, right even where `probability` underflows."""
        logs = self._peaks.logs()
        if self._options.order == BY_PROBABILITY or self._options[:2] == (IN_LAYERS, 1):
            return np.minimum.accumulate(logs)  # A vectorised log need not be monotone.
        return logs

    @cached_property
    def coverage(self) -> float:
        """The sum of the probabilities."""
        return min(1.0, float(self.probability.sum()))

    @property
    def charge(self) -> int:
        return self._identity.charge

    @cached_property
    def formula(self) -> Formula:
        """The molecule or ion as understood."""
        if self._mixture:
            raise ValueError("A mixture has no one formula.")
        return self._identity.formula()

    @cached_property
    def layer_ends(self) -> Ints | None:
        """No peak before an end is less probable than one after it. None in mass order."""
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
        """Atoms of each isotope, peaks by isotopes. None without `compositions=True`."""
        return self._peaks.counts

    def labels(self) -> list[str]:
        """Each peak's atoms that are not their element's commonest natural isotope: "13C2 34S1".

        The monoisotopic peak says so.
        """
        if self.counts is None or self.isotopes is None:
            raise ValueError("This pattern has no compositions. Ask with compositions=True.")
        return composition_labels(self.counts, self.isotopes, self.formula)

    def profile(
        self,
        *,
        resolution: Resolution,
        analyzer: str | None = None,
        reference_mz: float | None = None,
        shape: str = "gaussian",
    ) -> tuple[Floats, Floats]:
        """The curve `(mz, intensity)` that an instrument would record.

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
        return profile(sticks_of(self), self.charge, instrument)

    def centroids(
        self,
        *,
        resolution: Resolution,
        analyzer: str | None = None,
        reference_mz: float | None = None,
        shape: str = "gaussian",
    ) -> "Pattern":
        """The peaks that `profile` tells apart, in mass order, with probability conserved."""
        instrument = checked_instrument(resolution, analyzer, reference_mz, shape)
        peaks = Peaks(*centroids(sticks_of(self), self.charge, instrument)[:2])
        return self._with(peaks, Options(BY_MASS))

    def binned(self, width: float, *, centre: float = 0.0) -> "Pattern":
        """The sum in each bin of m/z that holds a peak, at the bin's middle, in mass order.

        The middles are `centre` plus multiples of `width`. A peak on an edge goes up.
        """
        width, centre = positive_number(width, "width"), real_number(centre, "centre")
        with np.errstate(over="ignore", invalid="ignore"):
            bins = np.floor((self.mz + (0.5 * width - centre)) / width)
        if not np.isfinite(bins).all():
            raise ValueError(f"Bins of width {width} round {centre} cannot be counted.")
        used, which = np.unique(bins, return_inverse=True)
        mass = (used * width + centre) * (abs(self.charge) or 1)
        return self._with(
            Peaks(mass, np.bincount(which, self.probability).astype(float)), Options(BY_MASS)
        )

    def _with(self, peaks: Peaks, options: Options) -> "Pattern":
        """Other peaks of the same molecule."""
        identity = (
            self._identity if peaks.counts is not None else self._identity._replace(isotopes=None)
        )
        other = Pattern(peaks, identity, options, self._request)
        other._mixture = self._mixture
        return other

    def plot(
        self,
        *,
        ax: "Axes | None" = None,
        resolution: Resolution | None = None,
        analyzer: str | None = None,
        reference_mz: float | None = None,
        shape: str = "gaussian",
        color: Any = None,
        label: str | None = None,
    ) -> "Axes":
        """Draw the sticks, the clusters' sums, the fine structure and any resolution's profile.

        With a `color` or a `label` for the legend, patterns can share axes. Needs the `plot` extra.
        """
        instrument = None
        if any(own is not None for own in (resolution, analyzer, reference_mz)):
            instrument = checked_instrument(resolution, analyzer, reference_mz, shape)
        ax = new_axes() if ax is None else ax
        draw_pattern(picture_of(self, instrument), ax, color, label)
        return ax

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns `mass`, `mz` (ions only), `probability` and `relative`.

        With compositions, also `composition` and one column for each isotope.
        """
        columns = peak_columns(self)
        if self.counts is not None and self.isotopes is not None:
            columns |= dict(zip(self.isotopes, self.counts.T, strict=True))
        frame: pandas.DataFrame = require("pandas", "tables", "to_pandas").DataFrame(columns)
        return frame

    def __len__(self) -> int:
        return len(self._peaks.mass)

    def __getitem__(self, which: Any) -> "Pattern":
        """The peaks at an index, a slice, a mask or a list of indices, in that order."""
        if isinstance(which, slice):
            keeps_order = which.indices(len(self))[2] > 0
        else:
            given = np.asarray(which)
            if (
                given.ndim > 1
                or (given.size and given.dtype.kind not in "biu")
                or type(which) is bool
            ):
                raise TypeError(f"Peaks are chosen by index, slice or mask, not by {which!r}.")
            which = (
                np.arange(len(self))[given]
                if given.dtype == bool
                else given.astype(int).reshape(-1)
            )
            keeps_order = bool((np.diff(which % max(len(self), 1)) > 0).all())
        peaks, options = self._peaks.pick(which), self._options
        if options.order == BY_MASS and keeps_order:
            return self._with(peaks, options)
        if not keeps_order or self.layer_ends is None:  # One layer is true of any order.
            return self._with(
                peaks._replace(layer_ends=np.array([len(peaks.mass)])), Options(alpha=math.inf)
            )
        places = (
            np.arange(*which.indices(len(self)))
            if isinstance(which, slice)
            else which % max(len(self), 1)
        )
        ends = np.unique(places.searchsorted(self.layer_ends))
        return self._with(peaks._replace(layer_ends=ends[ends > 0]), options)

    # Indexing would make it a sequence to NumPy and pandas, which must hold it as one object.
    __iter__ = None

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        held = np.empty((), object)
        held[()] = self
        return held

    def _repr_html_(self) -> str:
        first = Pattern(self._peaks.pick(slice(ROWS_SHOWN)), self._identity, self._options)
        return html_table(self, peak_columns(first, self.probability.max(initial=0.0)), len(self))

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


def name_of(pattern: Pattern) -> str:
    """Empty for a bad entry."""
    return pattern._mixture or (str(pattern.formula) if pattern._identity.molecule else "")


def sticks_of(pattern: Pattern) -> Sticks:
    return Sticks(pattern.mass, pattern.probability)


def labels_of(pattern: Pattern, which: Ints) -> list[str]:
    """The labels of just these peaks; empty ones if the pattern has no compositions."""
    if pattern.counts is None or pattern.isotopes is None:
        return [""] * len(which)
    return composition_labels(pattern.counts[which], pattern.isotopes, pattern.formula)


def picture_of(pattern: Pattern, instrument: Instrument | None) -> Picture:
    title = " + ".join(map(typeset, name_of(pattern).split(" + ")))
    peaks, names = (pattern.mz, pattern.probability), partial(labels_of, pattern)
    picture = Picture(title, pattern.charge, *peaks, names, is_mixture=bool(pattern._mixture))
    if pattern._request is not None and pattern.coverage < NEARLY_ALL:
        picture = picture._replace(envelope=_envelope(pattern.formula, pattern._request))
    if instrument is None:
        return picture
    curve = profile(sticks_of(pattern), pattern.charge, instrument)
    return picture._replace(profile=curve, profile_name=f"profile, {instrument}")


def _envelope(ion: Formula, request: Request) -> tuple[Floats, Floats]:
    limits = Limits(min_relative=1e-3)
    view = request.view._replace(kind=NOMINAL)
    whole = Request(
        limits, Options(BY_MASS, 1.0), view, False, request.table, request.purity, "cuts"
    )
    peaks, _ = solve_one(ion, None, None, whole)
    return peaks.mass / (abs(ion.charge) or 1), peaks.probability


def peak_columns(pattern: Pattern, tallest: float | None = None) -> dict[str, Any]:
    """The columns of every peak table. `tallest` is a probability, if it lies in another chunk."""
    columns: dict[str, Any] = {"mass": pattern.mass}
    if pattern.charge:
        columns["mz"] = pattern.mz
    columns["probability"] = pattern.probability
    columns["relative"] = pattern.probability / (tallest or pattern.probability.max(initial=0.0))
    if pattern.counts is not None:
        columns["composition"] = pattern.labels()
    return columns


def table_chunks(pattern: Pattern, tallest: float | None = None) -> Iterator[dict[str, Any]]:
    """`peak_columns` a slice at a time, as the derived columns can outweigh the pattern."""
    tallest = tallest or float(pattern.probability.max(initial=0.0))
    rows = _ROWS_AT_ONCE if pattern.counts is None else _ROWS_AT_ONCE // 8
    for start in range(0, max(1, len(pattern)), rows):
        peaks = pattern._peaks.pick(slice(start, start + rows))
        yield peak_columns(Pattern(peaks, pattern._identity, pattern._options), tallest)
