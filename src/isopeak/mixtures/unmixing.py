"""The shares of overlapping species in a measured cluster."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from isopeak.checks import positive_number
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.formula import Formula, FormulaLike
from isopeak.chemistry.notation.ions import ion_of
from isopeak.errors import holding_warnings, warn
from isopeak.matching.pairing import Spectrum
from isopeak.matching.ranking import checked_spectrum
from isopeak.measured.picking import is_profile
from isopeak.mixtures.pools import Pools, fitted_amounts, least_distinct, pooled
from isopeak.peaks.display import html_table
from isopeak.peaks.merged import centroids, nominal
from isopeak.pictures.axes import new_axes
from isopeak.pictures.fits import draw_fit
from isopeak.pictures.lettering import typeset
from isopeak.pictures.picture import Fit
from isopeak.runtime.kernel import Floats
from isopeak.spectra.instrument import Instrument, Resolution, checked_instrument
from isopeak.spectra.profile import checked_grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

_SHARPER = 3
_ALIKE, _NEARLY_ALIKE = 0.02, 0.1
_POORLY_EXPLAINED, _UNEXPLAINED = 0.2, 0.9


class Mixture:
    """Species fitted to a measured cluster. `isopeak.unmix` makes these.

    Attributes:
        fractions: Each species' share of the ions that were explained, in the order given.
        unexplained: The summed misfit, as a share of the cluster's measured intensity.
    """

    __module__ = "isopeak"

    def __init__(self, ions: list[Formula], pools: Pools, amounts: Floats, noise: float) -> None:
        parts, strays = pools.expected * amounts, pools.strays.height.sum()
        due = parts.sum(axis=1)
        misfit = abs(pools.measured - due)[(pools.measured > 0) | (due >= noise)].sum()
        self.fractions: Floats = amounts / amounts.sum()
        self.unexplained = min(1.0, float((misfit + strays) / (pools.measured.sum() + strays)))
        # Plain values only, so that a pickle outlives changes to the internal types.
        self._ions, self._drawn = list(map(str, ions)), (pools.mz, pools.measured, parts)
        self._strays = tuple(pools.strays)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """The species stacked, under the measured peaks. Needs the `plot` extra."""
        ax = new_axes() if ax is None else ax
        draw_fit(fit_of(self), ax)
        return ax

    def __repr__(self) -> str:
        shares = (f"{own:.1%} {ion}" for own, ion in zip(self.fractions, self._ions, strict=True))
        return f"<Mixture of {', '.join(shares)}: {self.unexplained:.1%} unexplained>"

    def _repr_html_(self) -> str:
        return html_table(self, {"ion": self._ions, "fraction": self.fractions}, len(self._ions))


def fit_of(mixture: Mixture, names: list[str] | None = None) -> Fit:
    named = zip(names or map(typeset, mixture._ions), mixture.fractions, strict=True)
    title = f"A mixture, with {mixture.unexplained:.1%} unexplained"
    return Fit(title, [f"{n}: {own:.1%}" for n, own in named], *mixture._drawn, *mixture._strays)


def unmix(
    mz: "ArrayLike",
    intensity: "ArrayLike",
    molecules: Iterable[FormulaLike],
    *,
    resolution: Resolution,
    analyzer: str | None = None,
    reference_mz: float | None = None,
    ppm: float = 5.0,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> Mixture:
    """Fit the molecules' patterns to measured centroids or a profile. Needs the `fit` extra.

    The options are `match`'s. Species that the resolution cannot tell apart are refused.
    """
    instrument = checked_instrument(resolution, analyzer, reference_mz)
    if isinstance(molecules, str | Mapping | Formula):
        raise TypeError("molecules must be a list of the species.")
    if not (ions := [ion_of(own, charge, adduct) for own in molecules]):
        raise ValueError("molecules lists no species.")
    if neutral := [ion for ion in ions if not ion.charge]:
        warn(f"{neutral[0]} is neutral, and a spectrum shows ions. Give its adduct or its charge.")
    with holding_warnings():  # A purity is idle for the species that lack its label.
        species = [_sticks(ion, instrument, isotopes=isotopes, purity=purity) for ion in ions]
    highest = max(own.mz[own.height.argmax()] for own in species)
    fwhm, tolerance = instrument.fwhm(highest), 1e-6 * positive_number(ppm, "ppm") * highest
    measured = checked_spectrum(mz, intensity)
    if was_profile := is_profile(measured, instrument, max(abs(ion.charge) for ion in ions)):
        measured = _areas_of_points(measured, instrument)
    pools = pooled(species, measured, fwhm, tolerance, tolerance + fwhm * (1 + was_profile))
    _check_distinct(pools, ions)
    noise = float(measured.height[measured.height > 0].min())
    mixture = None
    if pools.measured.any():
        mixture = Mixture(ions, pools, fitted_amounts(pools, noise), noise)
    if mixture is None or not mixture.unexplained < _UNEXPLAINED:
        raise ValueError(
            f"No measured peaks fit these species, near m/z {highest:.4f}. "
            "Check the adduct, or raise ppm."
        )
    if mixture.unexplained > _POORLY_EXPLAINED:
        warn(
            f"{mixture.unexplained:.0%} of the cluster is unexplained, so the shares are unsure. "
            "A species may be missing, ppm too low, or a baseline left in."
        )
    return mixture


def _sticks(ion: Formula, instrument: Instrument, **chemistry: Any) -> Spectrum:
    """Centroids that are sharper than the instrument's, which any molecule has few of."""
    top = nominal(ion, k=1, **chemistry)
    mass = top.mass.item()
    checked_grid(mass, mass, mass, ion.charge, instrument)
    resolution = _SHARPER * top.mz.item() / instrument.fwhm(top.mz.item())
    peaks = centroids(ion, resolution=resolution, min_relative=1e-6, **chemistry)
    return Spectrum(peaks.mz, peaks.probability)


def _areas_of_points(profile: Spectrum, instrument: Instrument) -> Spectrum:
    """In widths, so that they add up as heights do. A profile may skip its empty stretches."""
    fwhm = np.maximum(instrument.fwhm(profile.mz), 1e-12)
    steps = np.diff(profile.mz, prepend=-np.inf, append=np.inf)
    before, after = steps[:-1], steps[1:]
    is_at_a_gap = np.maximum(before, after) > fwhm
    width = np.where(is_at_a_gap, np.minimum(before, after).clip(max=fwhm), (before + after) / 2)
    return Spectrum(profile.mz, profile.height * width / fwhm)


def _check_distinct(pools: Pools, ions: list[Formula]) -> None:
    worst, other, distinct = least_distinct(pools.expected)
    pair = f"{ions[worst]} from {ions[other]}{' and the others' * (len(ions) > 2)}"
    if distinct < _ALIKE:
        raise ValueError(
            f"This resolution and tolerance cannot tell {pair}. Leave one out: the rest then "
            "stand for it too."
        )
    if distinct < _NEARLY_ALIKE:
        warn(f"This resolution barely tells {pair}, so small errors move their shares a lot.")
