"""Stripping natural abundance from the areas of a tracer experiment."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from isopeak.chemistry.isotopes.enrichment import named_masses
from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.chemistry.notation.formula import Formula, FormulaLike
from isopeak.chemistry.notation.ions import ion_of
from isopeak.engine.request import Request, checked_request
from isopeak.engine.single import solve_one
from isopeak.errors import warn
from isopeak.peaks.display import html_table
from isopeak.runtime.kernel import FloatRows, Floats
from isopeak.spectra.instrument import Resolution, checked_instrument
from isopeak.spectra.profile import checked_grid
from isopeak.spectra.tallest import Sticks
from isopeak.text import counted
from isopeak.tracing.fitting import TOLD_APART, amounts, closest_pair, window_sums
from isopeak.tracing.tracers import Tracer, species_name, tracer_names, tracers_of, with_labels

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

MOST_SPECIES = 4096
_LIMITS = (None, 1 - 1e-12, None, None)
_SAME_MASS = 1e-8
_HALF_A_NUCLEON = 0.5


class Correction:
    """What the tracers alone account for. `isopeak.correct` makes these.

    Attributes:
        areas: The whole area of each labelled species, with all its natural isotopologues.
        fractions: Those areas as shares of their sum. NaN for a sample of all zeros.
        residuals: Measured less fitted, as a share of the sample's whole measured area.
        enrichment: The mean share of the positions that is labelled. Its last axis goes by tracer.
    """

    __module__ = "isopeak"

    def __init__(self, tracers: list[Tracer], measured: Any, areas: Any, fitted: Any) -> None:
        axes = tuple(range(-len(tracers), 0))
        self._tracers = [tracer.nuclide for tracer in tracers]
        self.areas: Floats = areas
        with np.errstate(invalid="ignore"):
            self.fractions: Floats = areas / np.nansum(areas, axes, keepdims=True)
            self.residuals: Floats = (measured - fitted) / np.nansum(measured, axes, keepdims=True)
            labels = np.indices(areas.shape[axes[0] :])
            means = [
                np.nansum(areas * own, axes) / np.nansum(areas, axes) / tracer.positions
                for own, tracer in zip(labels, tracers, strict=True)
            ]
        self.enrichment: Floats = np.stack(means, axis=-1)

    def __repr__(self) -> str:
        samples = counted(math.prod(self.enrichment.shape[:-1]), "sample")
        return f"<Correction for {' and '.join(self._tracers)}: {samples}>"

    def _repr_html_(self) -> str:
        names = ["sample"] * (self.areas.ndim > len(self._tracers)) + self._tracers
        places = np.indices(self.areas.shape).reshape(len(names), -1)
        values = {"area": self.areas, "fraction": self.fractions, "residual": self.residuals}
        columns = dict(zip(names, places, strict=True)) | {n: v.ravel() for n, v in values.items()}
        return html_table(self, columns, self.areas.size)


class _Species(NamedTuple):
    """The ion with each number of labels."""

    ion: Formula
    tracers: list[Tracer]
    labels: NDArray[np.int64]  # Species by tracers.

    def name(self, index: int) -> str:
        return species_name((own.nuclide for own in self.tracers), self.labels[index])


def correct(
    molecule: FormulaLike,
    areas: "ArrayLike",
    *,
    tracer: str | Iterable[str],
    resolution: Resolution | None = None,
    analyzer: str | None = None,
    reference_mz: float | None = None,
    positions: Mapping[str, int] | None = None,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> Correction:
    """The amounts of a molecule with 0, 1, 2, ... labelled atoms. Needs the `fit` extra.

    Args:
        molecule: Unlabelled, with any derivative's atoms.
        areas: One last axis for each tracer, by the number of labelled atoms; before those, perhaps
            one by sample. NaN is an area that was not measured: that species is left out.
        tracer: Such as "13C", or several, such as `("13C", "15N")`.
        resolution: As in `Pattern.profile`. None is unit resolution, and `math.inf` resolves all.
        positions: How many atoms can be labelled, as in `{"13C": 2}`. By default all of the
            molecule's, and none of the adduct's.
        purity: Of the tracers, as in `{"13C": 0.99}`. They are otherwise pure.

    The other arguments are `pattern`'s.
    """
    is_unit = resolution is None
    request = checked_request(_LIMITS, ("mass", 1, 1, None), isotopes, purity, view=(is_unit,))
    ion, copies = ion_of(molecule, charge, adduct), parse_adduct(adduct).copies if adduct else 1
    names = tracer_names(tracer)
    tracers = tracers_of(names, copies * Formula(molecule), ion, positions, request.table)
    _check_purity(ion, names, request)
    measured = _checked_areas(areas, tracers)
    shape = measured.shape[-len(tracers) :]
    rows = measured.reshape(-1, math.prod(shape))
    used = np.flatnonzero(~np.isnan(rows).all(axis=0))
    if len(used) > MOST_SPECIES:
        raise ValueError(
            f"{len(used):,} labelled species are more than the {MOST_SPECIES:,} that can be "
            "fitted. Give fewer positions."
        )
    reach = _reach(ion, request, resolution, analyzer, reference_mz)
    found, fitted = np.full((2, *rows.shape), np.nan)
    if len(used):
        species = _Species(ion, tracers, np.column_stack(np.unravel_index(used, shape)))
        found[:, used], fitted[:, used] = amounts(_matrix(species, request, reach), rows[:, used])
    return Correction(tracers, measured, *(own.reshape(measured.shape) for own in (found, fitted)))


def _check_purity(ion: Formula, tracers: list[str], request: Request) -> None:
    for name, share in request.purity:
        symbol, number = split_name(name)
        natural = sum(own.abundance for own in request.table.of(symbol) if own.number == number)
        if name not in tracers and name not in ion.atoms:
            warn(f"{name} is not a tracer here, so its purity changes nothing.")
        elif name in tracers and share <= natural:
            raise ValueError(
                f"At a purity of {share}, {name} cannot be told from natural {symbol}."
            )


def _checked_areas(given: "ArrayLike", tracers: list[Tracer]) -> Floats:
    try:
        areas, axes = np.asarray(given, float), len(tracers)
    except (TypeError, ValueError) as error:
        raise type(error)(f"areas must be an array of numbers, by labels: {error}") from None
    if isinstance(given, np.ndarray) and hasattr(given, "mask"):
        areas = np.where(given.mask, np.nan, areas)
    if not axes <= areas.ndim <= axes + 1 or not all(areas.shape[-axes:]):
        raise ValueError(
            f"areas has the shape {areas.shape}. It needs one axis for each of the {axes} tracers, "
            "and may have one for samples before those."
        )
    for length, (name, symbol, positions, _, _) in zip(areas.shape[-axes:], tracers, strict=True):
        if length - 1 > positions:
            raise ValueError(
                f"The areas go up to {length - 1} of {name}, but only {positions} {symbol} can be "
                "labelled."
            )
        if length - 1 < positions:
            warn(
                f"The areas stop at {length - 1} of {name}, and {positions} {symbol} can be "
                "labelled. The rest count as not measured. To say so, pad with NaN."
            )
    if len(bad := np.argwhere((areas < 0) | np.isinf(areas))):
        value = areas[tuple(bad[0])]
        raise ValueError(f"areas{bad[0].tolist()} is {value}; it must be finite, and not negative.")
    return areas


def _reach(ion: Formula, request: Request, resolution: Any, *analyzer: Any) -> float | None:
    """The mass within which the instrument merges peaks. None at unit resolution."""
    if resolution is None:
        if any(own is not None for own in analyzer):
            raise ValueError("analyzer and reference_mz need a resolution.")
        return None
    if np.isscalar(resolution) and resolution == math.inf:
        return _SAME_MASS
    instrument, size = checked_instrument(resolution, *analyzer), abs(ion.charge) or 1
    mass = named_masses(ion, request.table, {})[0]
    checked_grid(mass, mass, mass, ion.charge, instrument)
    return min(TOLD_APART * size * float(instrument.fwhm(mass / size)), _HALF_A_NUCLEON)


def _matrix(species: _Species, request: Request, reach: float | None) -> FloatRows:
    """Row i of column j: the share of species j that is measured as species i."""
    ion, tracers, labels = species
    origin = named_masses(ion, request.table, {})[0]
    shifts = labels @ [own.step for own in tracers]
    places = labels @ [float(own.nucleons) for own in tracers] if reach is None else shifts
    _check_resolved(species, places, reach)

    def each() -> Iterator[Sticks]:
        for own, shift, place in zip(labels.tolist(), shifts, places, strict=True):
            peaks, _ = solve_one(with_labels(ion, tracers, own), ion.charge, None, request)
            steps = peaks.mass - (origin + shift)
            yield Sticks(place + (steps.round() if reach is None else steps), peaks.probability)

    return window_sums(each(), places, reach or _HALF_A_NUCLEON)


def _check_resolved(species: _Species, places: Floats, reach: float | None) -> None:
    pair, gap = closest_pair(places)
    if gap > (reach or _HALF_A_NUCLEON):
        return
    both = f"{species.name(pair[0])} and {species.name(pair[1])} of {species.ion}"
    if reach is None:
        raise ValueError(f"Unit resolution cannot tell {both} apart. Give the resolution.")
    raise ValueError(
        f"This resolution cannot tell {both} apart: they differ by {1e3 * gap:.3g} mDa, and peaks "
        f"within {1e3 * reach:.3g} merge. Give fewer positions, or mark one as not measured."
    )
