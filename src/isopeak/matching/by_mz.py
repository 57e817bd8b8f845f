"""Finding the candidates for a measured peak, which need not be the monoisotopic one."""

import math
from typing import NamedTuple

import numpy as np

from isopeak.chemistry.notation.charges import mz_divisor
from isopeak.chemistry.notation.formula import Formula
from isopeak.chemistry.notation.ions import ion_charge
from isopeak.matching.candidates import Candidate
from isopeak.matching.formulas import USUAL_ELEMENTS, formulas
from isopeak.measured.measurement import Measurement
from isopeak.measured.spectrum import Spectrum
from isopeak.peaks.batch import patterns
from isopeak.runtime.audience import audience
from isopeak.tabular.numbers import plain_number, rounding_of
from isopeak.text import counted

_MOST_ROUNDING = 0.5  # In m/z.
# The peak may be so many nucleons from the monoisotopic one: below it, as for tin, or above it.
_NUCLEONS_TRIED = range(-4, 11)
_LEAST_STEP, _MOST_STEP = 0.9963, 1.0034  # For each nucleon, from 10B to 13C.
_LEAST_MONOISOTOPIC = 0.003  # Of the peak's height. With ten bromines it is 0.0045.
_LEAST_RELATIVE = 0.1  # The peak must be at least this tall in a candidate's pattern.


class FormulaSearch(NamedTuple):
    """Stands for every formula that fits an m/z."""

    mz: str  # As typed, since its last place shows how exact it is.
    elements: str | None
    adduct: str | None
    charge: int | None

    def fitting(self, mz: float, ppm: float) -> list[Formula]:
        elements = self.elements or USUAL_ELEMENTS
        return formulas(mz, elements=elements, ppm=ppm, adduct=self.adduct, charge=self.charge)


class TypedPeak(NamedTuple):
    """Where the peak lies that a search is for."""

    mz: float
    tolerance: float
    charge: int


def typed_mz(text: str) -> str:
    """Return the text, if it is an m/z."""
    number = plain_number(text.strip(), ".") if "," not in text else None
    if number is None or not 0 < float(number) < math.inf:
        raise ValueError(f"{text!r} is no m/z.")
    return number


def peak_of_search(search: FormulaSearch, ppm: float) -> TypedPeak:
    mz = float(search.mz)
    search.fitting(mz, ppm)  # A search that is too wide must fail before a whole run is read.
    charge = ion_charge(search.adduct, 0, search.charge) if search.adduct else search.charge or 0
    rounding = min(rounding_of(search.mz), _MOST_ROUNDING)  # As typed, it may be cut short.
    return TypedPeak(mz, 1e-6 * ppm * mz + rounding, charge)


def no_peak_error(search: FormulaSearch, typed: TypedPeak) -> ValueError:
    return ValueError(f"There is no peak within {typed.tolerance:.2g} of m/z {search.mz}.")


def candidates_at(
    search: FormulaSearch, typed: TypedPeak, spectrum: Spectrum, measurement: Measurement
) -> list[Candidate]:
    """Return the formulas that account for the tallest measured peak that the m/z may mean."""
    heights_near = np.where(abs(spectrum.mz - typed.mz) <= typed.tolerance, spectrum.intensity, 0)
    if not heights_near.any():
        raise no_peak_error(search, typed)
    peak = int(heights_near.argmax())
    peak_mz = float(spectrum.mz[peak])
    as_monoisotopic = search.fitting(peak_mz, measurement.ppm)
    others = [
        formula
        for mz in _possible_monoisotopics(spectrum, peak, typed.charge, measurement.ppm)
        for formula in search.fitting(mz, measurement.ppm)
    ]
    others = _with_a_peak_at(peak_mz, list(dict.fromkeys(others)), search, measurement)
    note = f"m/z {peak_mz:.5f} as {search.adduct}" if search.adduct else f"m/z {peak_mz:.5f}"
    note += f": {counted(len(as_monoisotopic), 'formula')}"
    if others:
        note += f", and {len(others):,} in which it is not the monoisotopic peak"
    audience().note(note)
    return [
        Candidate(formula, search.charge, search.adduct) for formula in as_monoisotopic + others
    ]


def _possible_monoisotopics(spectrum: Spectrum, peak: int, charge: int, ppm: float) -> list[float]:
    """Return the m/z of the measured peaks that lie a whole number of nucleons from this one."""
    divisor = mz_divisor(charge)
    steps = (spectrum.mz[peak] - spectrum.mz) * divisor
    nucleons = steps.round()
    margin = 2e-6 * ppm * spectrum.mz[peak] * divisor
    is_possible = np.isin(nucleons, _NUCLEONS_TRIED) & (nucleons != 0)
    is_possible &= abs(steps) >= _LEAST_STEP * abs(nucleons) - margin
    is_possible &= abs(steps) <= _MOST_STEP * abs(nucleons) + margin
    is_possible &= spectrum.intensity >= _LEAST_MONOISOTOPIC * spectrum.intensity[peak]
    possible: list[float] = spectrum.mz[is_possible].tolist()
    return possible


def _with_a_peak_at(
    mz: float, molecules: list[Formula], search: FormulaSearch, measurement: Measurement
) -> list[Formula]:
    """Return the molecules that have a tall nominal peak at the nucleon number of this m/z."""
    if not molecules:
        return []
    peaks = patterns(
        molecules,
        adduct=search.adduct,
        charge=search.charge,
        nominal=True,
        min_relative=_LEAST_RELATIVE,
        isotopes=measurement.isotopes["isotopes"],
    )
    is_there = abs(peaks.mass - mz * mz_divisor(peaks[0].charge)) < 0.5
    has_it = np.logical_or.reduceat(is_there, peaks.offsets[:-1])
    return [molecule for molecule, is_kept in zip(molecules, has_it, strict=True) if is_kept]
