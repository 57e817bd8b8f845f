"""Comparing a measured spectrum with a candidate."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.analysis.scoring import Comparison, Spectrum, compare, is_profile
from isopeak.api.result import labels_of, sticks_of
from isopeak.api.single import count, pattern
from isopeak.api.spectra import nominal
from isopeak.checks import positive_number
from isopeak.chemistry.formula import Formula, FormulaLike
from isopeak.chemistry.ions import ion_of
from isopeak.chemistry.table import IsotopeTable
from isopeak.errors import warn
from isopeak.pictures.drawing import draw_mirror, new_axes
from isopeak.pictures.picture import Mirror
from isopeak.runtime.extras import require
from isopeak.spectra.instrument import Instrument, Resolution, checked_instrument
from isopeak.spectra.profile import centroids

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_COVERAGE = 0.99999
_MOST_ISOTOPOLOGUES = 2_000_000  # Past this the fine structure is a continuum.
_LEAST_EXPECTED = 1e-3
_SHOWN_AROUND = 1.5  # Nucleons.

PROFILE_DATA = (
    "This is profile data, with many points across each peak. A match needs centroids: "
    "export those, or pick peaks first (in msconvert, with the peakPicking filter). "
    "If these are centroids, the resolution given is too low."
)


class Match:
    """How a candidate agrees with a spectrum. `isopeak.match` makes these."""

    __module__ = "isopeak"

    def __init__(
        self, score: float, name: str, table: dict[str, Any], mirror: tuple[Any, ...]
    ) -> None:
        self._score, self._name, self._table, self._mirror = score, name, table, mirror

    @property
    def score(self) -> float:
        """From 0, where no peak is found, to 1, where all agree in m/z and height."""
        return self._score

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


def mirror_of(result: Match, name: str = "") -> Mirror:
    return Mirror(f"{name or result._name}: score {result.score:.3f}", *result._mirror)


def table_of(result: Match) -> dict[str, Any]:
    return result._table


def match(
    mz: "ArrayLike",
    intensity: "ArrayLike",
    molecule: FormulaLike,
    *,
    resolution: Resolution,
    analyzer: str | None = None,
    reference_mz: float | None = None,
    ppm: float = 5.0,
    isotopes: str | IsotopeTable = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> Match:
    """Compare measured centroids with those that a candidate would give.

    `ppm` is the tolerance in m/z. The instrument's options are those of `Pattern.profile`, and
    the rest are `pattern`'s.
    """
    instrument = checked_instrument(resolution, analyzer, reference_mz)
    ppm, measured = positive_number(ppm, "ppm"), Spectrum(*_checked(mz, intensity))
    ion = ion_of(molecule, charge, adduct)
    if not ion.charge:
        warn(f"{ion} is neutral, and a spectrum shows ions. Give its adduct or its charge.")
    expected, names = _expected(ion, instrument, {"isotopes": isotopes, "purity": purity})
    if is_profile(measured, expected.mz[expected.height.argmax()], instrument, ion.charge):
        raise ValueError(PROFILE_DATA)
    measured = Spectrum(*(column[measured.height > 0] for column in measured))
    comparison = compare(measured, expected, instrument, ppm, ion.charge)
    table = _table(measured, expected, names, comparison)
    shown = _shown(measured, expected, comparison, ion.charge)
    return Match(comparison.score, str(ion), table, (*shown, *expected, table["status"], names))


def _checked(mz: "ArrayLike", intensity: "ArrayLike") -> tuple[Any, Any]:
    columns = np.asarray(mz, float), np.asarray(intensity, float)
    if columns[0].ndim != 1 or columns[0].shape != columns[1].shape:
        raise ValueError("mz and intensity must be one-dimensional, and of one length.")
    for name, column in zip(("mz", "intensity"), columns, strict=True):
        if len(bad := np.flatnonzero(~np.isfinite(column) | (column < 0))):
            raise ValueError(f"{name}[{bad[0]}] is {column[bad[0]]}; it must be finite, 0 or more.")
    if not columns[1].any():
        raise ValueError("The spectrum has no peaks.")
    order = columns[0].argsort(kind="stable")
    return columns[0][order], columns[1][order]


def _expected(
    ion: Formula, instrument: Instrument, chemistry: dict[str, Any]
) -> tuple[Spectrum, list[str]]:
    """The centroids, and the composition of each one's tallest isotopologue."""
    if count(ion, coverage=_COVERAGE, k=_MOST_ISOTOPOLOGUES, **chemistry) < _MOST_ISOTOPOLOGUES:
        peaks = pattern(
            ion, coverage=_COVERAGE, order="probability", compositions=True, **chemistry
        )
    else:
        peaks = nominal(ion, coverage=_COVERAGE, order="probability", **chemistry)
    mass, probability, borders = centroids(sticks_of(peaks), ion.charge, instrument)
    tallest = np.unique(borders.searchsorted(peaks.mass), return_index=True)[1]
    mz = mass / (abs(ion.charge) or 1)
    height = probability / probability.max()
    kept = height >= _LEAST_EXPECTED
    return Spectrum(mz[kept], height[kept]), labels_of(peaks, tallest[kept])


def _table(
    measured: Spectrum, expected: Spectrum, names: list[str], comparison: Comparison
) -> dict[str, Any]:
    partners, due = comparison.partners, comparison.scale * expected.height
    found = partners >= 0
    measured_mz = np.where(found, measured.mz[partners], np.nan)
    absence = np.where(due < comparison.noise, "below noise", "missing")
    return {
        "mz": expected.mz,
        "relative": expected.height,
        "composition": names,
        "status": np.where(found, "found", absence).tolist(),
        "measured_mz": measured_mz,
        "ppm_error": 1e6 * (measured_mz - expected.mz) / expected.mz,
        "intensity_ratio": np.where(found, measured.height[partners] / due, np.nan),
    }


def _shown(
    measured: Spectrum, expected: Spectrum, comparison: Comparison, charge: int
) -> tuple[Any, Any, list[str]]:
    """The measured peaks around the cluster, for the mirror plot."""
    margin = _SHOWN_AROUND / max(abs(charge), 1)
    own = slice(*measured.mz.searchsorted([expected.mz[0] - margin, expected.mz[-1] + margin]))
    status = np.full(len(measured.mz), "unrelated", object)
    status[comparison.partners[comparison.partners >= 0]] = "found"
    status[comparison.unexplained] = "unexplained"
    height = measured.height[own]
    scale = height.max(initial=0.0) if np.isnan(comparison.scale) else comparison.scale
    return measured.mz[own], height / scale, status[own].tolist()
