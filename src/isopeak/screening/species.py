"""Where the labelled species of an ion are measured, and what pattern they make together."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from isopeak.chemistry.isotopes.enrichment import named_masses
from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula, assemble
from isopeak.chemistry.tracers import Tracer, with_labels
from isopeak.matching.isotopologues import MOST_LISTED
from isopeak.matching.judging import LEAST_TOLERANCE_IN_FWHM, Precision
from isopeak.matching.targets import reach_at
from isopeak.measured.following import Target, shift_of_labels
from isopeak.measured.spectrum import MeasuredSpectrum, Spectrum, Window
from isopeak.mixtures.distributions import mix
from isopeak.peaks.batch import patterns
from isopeak.peaks.result import Pattern
from isopeak.peaks.single import pattern
from isopeak.runtime.kernel import FloatRows, Floats, Ints
from isopeak.settings import IsotopeSettings
from isopeak.tracing.fitting import TOLD_APART, amounts
from isopeak.tracing.matrix import (
    Species,
    check_resolved,
    merging_reach,
    request_for,
    species_matrix,
)

_MOVES_A_CENTROID = 0.01  # Of its species' tallest. A lesser isotopologue widens no window.
_MUST_SHOW = 0.01  # Of the tallest species.
_CARBON_STEP, _MOST_PER_CARBON = 1.003355, 0.02  # An M+1 has 0.011, but noise and size vary.
_TELLING_LOSS = 0.05  # Of the tallest isotopologue.
_LEAST_AMOUNT = 1e-3  # Of all the species. The pattern is made of those above it.
_LEAST_RELATIVE = 1e-4
_SHARPER = 5  # Where the isotopologues are too many, centroids so much sharper stand in.
# A window's margin is the tolerance, kept between these. They are in FWHM.
_LEAST_MARGIN, _MOST_MARGIN = 0.15, TOLD_APART / 2

Bools = NDArray[np.bool_]


class Labelling(NamedTuple):
    """An ion, and the tracers that can label it."""

    ion: Formula
    tracers: list[Tracer]

    @property
    def species(self) -> Species:
        shape = [tracer.positions + 1 for tracer in self.tracers]
        return Species(self.ion, self.tracers, np.indices(shape).reshape(len(shape), -1).T)

    @property
    def shifts(self) -> Window:
        """The least and the most m/z that labels can add. A tracer such as 10B takes some away."""
        added = [one.positions * one.step / mz_divisor(self.ion.charge) for one in self.tracers]
        return Window(sum(min(0.0, one) for one in added), sum(max(0.0, one) for one in added))


class SpeciesWindows:
    """The ranges of m/z in which one instrument shows an ion's species, the unlabelled one first.

    A window reaches as far as the isotopologues that `correct` counts for that species' peak, and
    no further. A wider one would catch other ions, and a narrower one miss a merged peak.

    Attributes:
        mz: Each species' own m/z.
        targets: By which to follow each through a run.
    """

    def __init__(
        self, labelling: Labelling, span: Window, precision: Precision, isotopes: IsotopeSettings
    ) -> None:
        """Raise `ValueError` if the instrument cannot tell two of the species apart."""
        ion, tracers = labelling
        self._species = labelling.species
        self._isotopes = isotopes
        self._request = request_for(isotopes)
        self._merging_reach = merging_reach(ion, self._request, precision.instrument)
        shifts = self._species.labels @ [tracer.step for tracer in tracers]
        check_resolved(self._species, shifts, self._merging_reach)
        unlabelled_mass, _ = named_masses(ion, self._request.table, {})
        natural_peaks = pattern(ion, min_relative=_MOVES_A_CENTROID, k=MOST_LISTED, **isotopes)
        masses = unlabelled_mass + shifts
        counted = np.sort(np.append(np.add.outer(shifts, natural_peaks.mass), masses))
        divisor = mz_divisor(ion.charge)
        self.mz: Floats = masses / divisor
        self._lows = counted[counted.searchsorted(masses - self._merging_reach)] / divisor
        self._highs = (
            counted[counted.searchsorted(masses + self._merging_reach, "right") - 1] / divisor
        )

        self._natural = natural_peaks
        self._fwhm = float(precision.instrument.fwhm(self.mz[0]))
        tolerance = max(1e-6 * precision.ppm * self.mz.max(), LEAST_TOLERANCE_IN_FWHM * self._fwhm)
        self._margin = self._fwhm * min(max(tolerance / self._fwhm, _LEAST_MARGIN), _MOST_MARGIN)
        self._reach = reach_at(self.mz.max(), precision)
        shift = shift_of_labels([tracer.nuclide for tracer in tracers])
        sign = int(np.sign(ion.charge))
        self.targets = [
            Target(
                ((low + high) / 2,), (high - low) / 2 + self._reach, sign, span, self._fwhm, shift
            )
            for low, high in zip(self._lows.tolist(), self._highs.tolist(), strict=True)
        ]

    def tracing_target(self, species: int) -> Target:
        """Return the target for averaging a species' peak, in which centroids are traced apart."""
        return self.targets[species]._replace(reach=self._reach)

    def name(self, species: int) -> str:
        return self._species.name(species)

    def offset_at(self, species: int, centroids: Spectrum) -> float | None:
        """Return how far a species' tallest centroid lies outside its window, if it has one."""
        (centre,), reach = self.targets[species][:2]
        heights = centroids.intensity * (abs(centroids.mz - centre) <= reach)
        if not heights.any():
            return None
        mz = centroids.mz.item(heights.argmax())
        return float(mz - min(max(mz, self._lows[species]), self._highs[species]))

    def heights_in(self, centroids: Spectrum, offset: float) -> Floats:
        """Return the summed centroids in each window, once their shared error is taken off.

        An Orbitrap draws a tall ion's near isotopologues together. So an empty window in which the
        other species must have natural isotopes takes what cannot be told apart from it.
        """
        heights = self._sums_within(self._margin, centroids, offset)
        if not heights.any():
            return heights
        (found,), _ = amounts(self._matrix, heights[np.newaxis])
        is_missed = (heights == 0) & (self._matrix @ found > _MUST_SHOW * heights.max())
        wider = self._sums_within(_MOST_MARGIN * self._fwhm, centroids, offset)
        return np.where(is_missed, wider, heights)

    def _sums_within(self, margin: float, centroids: Spectrum, offset: float) -> Floats:
        nearest, is_within = self._windows_of(centroids.mz - offset, margin)
        return np.bincount(nearest, centroids.intensity * is_within, len(self.mz)).astype(float)

    def _windows_of(self, mz: Floats, margin: float) -> tuple[Ints, Bools]:
        """Return each m/z's nearest species, and whether it lies in that one's window."""
        order: Ints = self.mz.argsort()
        midpoints = (self.mz[order][1:] + self.mz[order][:-1]) / 2
        nearest = order[midpoints.searchsorted(mz)]
        return nearest, (self._lows[nearest] - margin <= mz) & (mz <= self._highs[nearest] + margin)

    def are_isotope_peaks(
        self, heights: Floats, measured: MeasuredSpectrum, offset: float
    ) -> Bools:
        """Tell which species are no more than the 13C peak of an ion that was not counted."""
        ion = self._species.ion
        step = _CARBON_STEP / mz_divisor(ion.charge)
        own, others = measured.centroids, measured.others
        is_stray = ~self._windows_of(own.mz - offset, self._margin)[1]
        strays = Spectrum(
            step + np.r_[own.mz[is_stray], others.mz],
            np.r_[own.intensity[is_stray], others.intensity],
        )
        most = (
            _MOST_PER_CARBON
            * ion.atoms.get("C", 0)
            * self._sums_within(self._margin, strays, offset)
        )
        is_already_parted = self._sums_within(self._margin, others, offset) > 0
        return (heights > 0) & (heights <= most) & ~is_already_parted

    @cached_property
    def is_partly_resolved(self) -> bool:
        """Whether a centroid's apex would lack much of what `correct` counts for its species."""
        mz, probability = self._natural.mz, self._natural.probability
        distances = abs(mz[:, np.newaxis] - self.mz).min(axis=1) / self._fwhm
        lost = (1 - 0.5 ** (4 * distances**2)) * (distances <= TOLD_APART)
        return bool(lost @ probability > _TELLING_LOSS * probability.max())

    def shares_of(self, heights: Floats) -> Floats:
        """Return each species' share, without the natural isotopes of the others."""
        (found,), _ = amounts(self._matrix, heights[np.newaxis])
        shares: Floats = found / found.sum()
        return shares

    def pattern_of(self, shares: Floats) -> Pattern:
        """Return the isotopologues of the species together, or their stand-ins if they are many."""
        ion, tracers, labels = self._species
        present = np.flatnonzero(shares >= _LEAST_AMOUNT * shares.max())
        forms = [
            assemble(with_labels(ion, tracers, labels[one].tolist()), ion.charge) for one in present
        ]
        batch = patterns(
            forms, k=MOST_LISTED, min_relative=_LEAST_RELATIVE, threads=1, **self._isotopes
        )
        mixed = mix(batch, shares[present])
        if len(mixed) >= MOST_LISTED:
            mixed = mixed.centroids(resolution=_SHARPER * self.mz[0] / self._fwhm)
        tallest = mixed.probability.argsort()[::-1][: MOST_LISTED - 1]
        return mixed[np.sort(tallest)]

    @cached_property
    def _matrix(self) -> FloatRows:
        return species_matrix(self._species, self._request, self._merging_reach)
