"""What every fit of one measured cluster needs: its spectrum, its instrument and its pools."""

import numpy as np

from isopeak.chemistry.notation.formula import Formula
from isopeak.measured.picking import is_profile, unrounded
from isopeak.measured.spectrum import Spectrum
from isopeak.mixtures.pools import Pools, SpeciesPeaks, Widths, pooled
from isopeak.peaks.merged import centroids, nominal
from isopeak.settings import IsotopeSettings
from isopeak.spectra.instrument import Instrument
from isopeak.spectra.profile import checked_grid

_SHARPER = 3  # Theoretical centroids have so many times the instrument's resolution.
_LEAST_RELATIVE = 1e-6
_POOLED_IN_FWHM = 2.0  # Pools are made at this many times the peak width, to be on the safe side.
# Of the share of a species' pattern that the others cannot mimic.
ALIKE_BELOW = 0.02
NEARLY_ALIKE_BELOW = 0.1
# Of the share of the cluster that is unexplained.
UNSURE_ABOVE = 0.2
NO_FIT_FROM = 0.9
_CLEARLY_BETTER = 1.5  # Times less unexplained.
_ROUNDING = 1e-4  # Two fits that leave less than this unexplained are both exact.


class Cluster:
    """A measured spectrum, near the m/z of the species that are to be fitted.

    Attributes:
        measured: Its centroids, or the area under each point of a profile.
        noise: The least of those.
    """

    def __init__(
        self, spectrum: Spectrum, instrument: Instrument, ppm: float, mz: float, charge: int
    ) -> None:
        self.fwhm = float(instrument.fwhm(mz))
        self.is_profile = is_profile(spectrum, instrument, charge)
        self.measured = (
            _areas_of_points(unrounded(spectrum), instrument) if self.is_profile else spectrum
        )
        self.noise = float(self.measured.intensity[self.measured.intensity > 0].min())
        self._mz = mz
        self._tolerance = 1e-6 * ppm * mz

    def pools(self, species: SpeciesPeaks, widest: float = np.inf) -> Pools:
        flank = 2 * self.fwhm if self.is_profile else self.fwhm  # A profile has points down each.
        width = min(widest, max(_POOLED_IN_FWHM * self.fwhm, self._tolerance))
        return pooled(species, self.measured, Widths(pool=width, reach=self._tolerance + flank))

    def no_fit_error(self, subject: str) -> ValueError:
        cause = f"No measured peaks fit {subject}, near m/z {self._mz:.4f}."
        return ValueError(f"{cause} Check the adduct, or raise ppm.")


def is_clearly_better(unexplained: float, other_unexplained: float) -> bool:
    return _CLEARLY_BETTER * unexplained + _ROUNDING < other_unexplained


def sharp_centroids(
    ion: Formula, instrument: Instrument, table: IsotopeSettings, fwhm: float | None = None
) -> Spectrum:
    """Return centroids that are sharper than the instrument's, or than those of this `fwhm`.

    Any molecule has few of those.
    """
    tallest = nominal(ion, k=1, **table)
    mass = tallest.mass.item()
    checked_grid(mass, mass, mass, ion.charge, instrument)
    resolution = _SHARPER * tallest.mz.item() / (fwhm or instrument.fwhm(tallest.mz.item()))
    peaks = centroids(ion, resolution=max(1, resolution), min_relative=_LEAST_RELATIVE, **table)
    return Spectrum(peaks.mz, peaks.probability)


def _areas_of_points(profile: Spectrum, instrument: Instrument) -> Spectrum:
    """Return the area under each point, in peak widths so that areas add up as heights do."""
    fwhm = np.maximum(instrument.fwhm(profile.mz), 1e-12)
    steps = np.diff(profile.mz, prepend=-np.inf, append=np.inf)
    before, after = steps[:-1], steps[1:]
    is_at_a_gap = np.maximum(before, after) > fwhm  # A profile may skip its empty stretches.
    width = np.where(is_at_a_gap, np.minimum(before, after).clip(max=fwhm), (before + after) / 2)
    return Spectrum(profile.mz, profile.intensity * width / fwhm)
