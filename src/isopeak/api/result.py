"""The `Pattern` type."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.chemistry.formula import Formula
from isopeak.chemistry.labels import composition_labels
from isopeak.engine.single import Identity
from isopeak.pictures.drawing import draw_pattern, new_axes
from isopeak.pictures.picture import Picture
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import CountRows, Floats, Ints
from isopeak.selection.layers import layer_ends_in, regular_layer_ends
from isopeak.selection.ordering import needs_sort
from isopeak.selection.problem import BY_MASS, BY_PROBABILITY, IN_LAYERS, ORDERS, Options, Peaks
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

    def __init__(self, peaks: Peaks, identity: Identity, options: Options) -> None:
        self._peaks = peaks
        self._identity = identity
        self._options = options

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
        return Pattern(peaks, self._identity._replace(isotopes=None), Options(BY_MASS))

    def plot(
        self,
        *,
        ax: "Axes | None" = None,
        resolution: Resolution | None = None,
        analyzer: str | None = None,
        reference_mz: float | None = None,
        shape: str = "gaussian",
    ) -> "Axes":
        """Draw the sticks, an inset of fine structure and, given a resolution, the profile.

        The tallest peaks are labelled by composition, or by m/z if the pattern has none.
        Needs the `plot` extra.
        """
        instrument = None
        if any(own is not None for own in (resolution, analyzer, reference_mz)):
            instrument = checked_instrument(resolution, analyzer, reference_mz, shape)
        ax = new_axes() if ax is None else ax
        draw_pattern(picture_of(self, instrument), ax)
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

    def __repr__(self) -> str:
        if not self._identity.molecule:
            return "<Pattern of a bad entry: 0 peaks>"
        peaks = "1 peak" if len(self) == 1 else f"{len(self):,} peaks"
        return f"<Pattern of {self.formula}: {peaks}, coverage {self.coverage:.6g}>"

    def __getstate__(self) -> dict[str, Any]:
        # Plain values only, so that a pickle outlives changes to the internal types.
        formula = self.formula if self._identity.molecule else ""
        identity = {"formula": formula, "charge": self.charge, "isotopes": self.isotopes}
        order = {"order": ORDERS[self._options.order], "alpha": self._options.alpha}
        return self._peaks._asdict() | identity | order

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._peaks = Peaks(*(state[name] for name in Peaks._fields))
        self._identity = Identity(state["formula"], state["charge"], state["isotopes"])
        self._options = Options(ORDERS.index(state["order"]), state["alpha"])


def sticks_of(pattern: Pattern) -> Sticks:
    return Sticks(pattern.mass, pattern.probability)


def labels_of(pattern: Pattern, which: Ints) -> list[str]:
    """The labels of just these peaks; empty ones if the pattern has no compositions."""
    if pattern.counts is None or pattern.isotopes is None:
        return [""] * len(which)
    return composition_labels(pattern.counts[which], pattern.isotopes, pattern.formula)


def picture_of(pattern: Pattern, instrument: Instrument | None) -> Picture:
    peaks, title = (pattern.mz, pattern.probability), str(pattern.formula)
    picture = Picture(title, pattern.charge, *peaks, partial(labels_of, pattern))
    if instrument is None:
        return picture
    curve = profile(sticks_of(pattern), pattern.charge, instrument)
    return picture._replace(profile=curve, profile_name=f"profile, {instrument}")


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
