"""Stripping natural abundance from the areas of a tracer experiment."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Unpack

import numpy as np

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.isotopes.table import TableLike
from isopeak.chemistry.notation.adducts import parse_adduct
from isopeak.chemistry.notation.formula import Formula, FormulaLike
from isopeak.chemistry.notation.ions import ion_of
from isopeak.chemistry.tracers import Tracer, tracer_names, tracers_of
from isopeak.engine.request import Request
from isopeak.errors import warn
from isopeak.runtime.kernel import Floats
from isopeak.settings import Analyzer, InstrumentSettings, IonSettings, IsotopeSettings
from isopeak.spectra.instrument import Resolution, optional_instrument
from isopeak.tracing.fitting import amounts
from isopeak.tracing.matrix import MOST_SPECIES, Species, merging_reach, request_for, species_matrix
from isopeak.tracing.result import Correction, warn_of_poor_fits

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_SAME_MASS = 1e-8  # At unlimited resolution, only peaks this close are one.


class CorrectionSettings(InstrumentSettings, IonSettings, IsotopeSettings):
    """The options of `correct`."""

    tracer: str | Iterable[str]
    positions: Mapping[str, int] | None


def correct(
    molecule: FormulaLike,
    areas: "ArrayLike",
    *,
    tracer: str | Iterable[str],
    resolution: Resolution | None = None,
    analyzer: Analyzer | None = None,
    reference_mz: float | None = None,
    positions: Mapping[str, int] | None = None,
    isotopes: TableLike = "nist",
    charge: int | None = None,
    adduct: str | None = None,
    purity: Mapping[str, float] | None = None,
) -> Correction:
    """Find how much of a molecule has 0, 1, 2, ... labelled atoms. Needs the `fit` extra.

    Args:
        molecule: Unlabelled, with any derivative's atoms. The options not named here are those of
            `centroids`.
        areas: One last axis for each tracer, by the number of labelled atoms; before those, perhaps
            one by sample. NaN is an area that was not measured: that species is left out.
        tracer: Such as "13C", or several, such as `("13C", "15N")`.
        resolution: None is unit resolution, and `math.inf` resolves all.
        positions: How many atoms can be labelled, as in `{"13C": 2}`. By default all of the
            molecule's, and none of the adduct's.
        purity: Of the tracers, as in `{"13C": 0.99}`. They are otherwise pure.

    Returns:
        A `Correction`, whose arrays have the shape of `areas`. A poor fit draws a warning.

    Raises:
        ValueError: The areas do not fit the tracers, or the resolution cannot tell species apart.

    Example:
        >>> isopeak.correct("C3H6O3", [960, 33, 6, 500], tracer="13C").fractions.round(2)
        array([0.66, 0.  , 0.  , 0.34])
    """
    correction = correction_of(
        molecule,
        areas,
        tracer=tracer,
        resolution=resolution,
        analyzer=analyzer,
        reference_mz=reference_mz,
        positions=positions,
        isotopes=isotopes,
        charge=charge,
        adduct=adduct,
        purity=purity,
    )
    warn_of_poor_fits(correction, str(Formula(molecule)))
    return correction


def correction_of(
    molecule: FormulaLike, areas: "ArrayLike", **settings: Unpack[CorrectionSettings]
) -> Correction:
    """Do the work of `correct`. The caller, who knows the compound's name, tells of a poor fit."""
    resolution, adduct = settings["resolution"], settings["adduct"]
    table = IsotopeSettings(isotopes=settings["isotopes"], purity=settings["purity"])
    request = request_for(table, is_nominal=resolution is None)
    ion = ion_of(molecule, settings["charge"], adduct)
    copies = parse_adduct(adduct).copies if adduct else 1
    names = tracer_names(settings["tracer"])
    positions = settings["positions"]
    tracers = tracers_of(names, copies * Formula(molecule), ion, positions, request.table)
    _check_purity(ion, names, request)
    measured = _checked_areas(areas, tracers)
    shape = measured.shape[-len(tracers) :]
    by_sample = measured.reshape(-1, math.prod(shape))
    used = np.flatnonzero(~np.isnan(by_sample).all(axis=0))  # The species that any sample has.
    if len(used) > MOST_SPECIES:
        raise ValueError(
            f"{len(used):,} labelled species are more than the {MOST_SPECIES:,} that can be "
            "fitted. Give fewer positions."
        )
    instrument = InstrumentSettings(
        resolution=resolution, analyzer=settings["analyzer"], reference_mz=settings["reference_mz"]
    )
    reach = _merging_reach(ion, request, instrument)
    corrected, fitted = np.full((2, *by_sample.shape), np.nan)
    if len(used):
        species = Species(ion, tracers, np.column_stack(np.unravel_index(used, shape)))
        matrix = species_matrix(species, request, reach)
        corrected[:, used], fitted[:, used] = amounts(matrix, by_sample[:, used])
    return Correction(
        tracers, measured, corrected.reshape(measured.shape), fitted.reshape(measured.shape)
    )


def _check_purity(ion: Formula, tracers: list[str], request: Request) -> None:
    for name, purity in request.purity:
        symbol, number = split_name(name)
        natural = sum(
            share for nucleons, _, share in request.table.of(symbol) if nucleons == number
        )
        if name not in tracers and name not in ion.atoms:
            warn(f"{name} is not a tracer here, so its purity changes nothing.")
        elif name in tracers and purity <= natural:
            raise ValueError(
                f"At a purity of {purity}, {name} cannot be told from natural {symbol}."
            )


def _checked_areas(given: "ArrayLike", tracers: list[Tracer]) -> Floats:
    try:
        areas = np.asarray(given, float)
    except (TypeError, ValueError) as error:
        raise type(error)(f"areas must be an array of numbers, by labels: {error}") from None
    axes = len(tracers)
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
    bad = np.argwhere((areas < 0) | np.isinf(areas))
    if len(bad):
        value = areas[tuple(bad[0])]
        raise ValueError(f"areas{bad[0].tolist()} is {value}; it must be finite, and not negative.")
    return areas


def _merging_reach(ion: Formula, request: Request, settings: InstrumentSettings) -> float | None:
    """Return the mass within which the instrument merges peaks, or None at unit resolution."""
    resolution = settings["resolution"]
    if np.isscalar(resolution) and resolution == math.inf:
        return _SAME_MASS
    instrument = optional_instrument(**settings)
    return instrument and merging_reach(ion, request, instrument)
