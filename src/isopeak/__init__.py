"""The k most abundant isotope peaks of any molecule, exactly.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from isopeak.version import VERSION

__version__ = VERSION

__all__ = [
    "Correction",
    "Enrichment",
    "Formula",
    "FormulaError",
    "IsopeakError",
    "IsopeakWarning",
    "IsotopeTable",
    "Match",
    "MissingExtraError",
    "Mixture",
    "Molecules",
    "Pattern",
    "Patterns",
    "Screening",
    "Spectrum",
    "Stream",
    "TooManyPeaksError",
    "centroids",
    "correct",
    "correct_table",
    "count",
    "distance",
    "envelopes",
    "fit_enrichment",
    "formulas",
    "match",
    "mix",
    "nominal",
    "pattern",
    "patterns",
    "profile",
    "rank",
    "read_molecules",
    "read_spectrum",
    "sample",
    "screen",
    "stream",
    "top_sums",
    "unmix",
    "warm_up",
    "write_patterns",
]

# A name is imported on first use, so that a short script loads only what it calls.
_NAMES_BY_MODULE = {
    "chemistry.isotopes.table": "IsotopeTable",
    "chemistry.notation.formula": "Formula",
    "errors": "FormulaError IsopeakError IsopeakWarning MissingExtraError TooManyPeaksError",
    "lists.molecules": "Molecules read_molecules",
    "lists.writing": "write_patterns",
    "matching.formulas": "formulas",
    "matching.ranking": "match rank",
    "matching.result": "Match",
    "measured.reading": "read_spectrum",
    "measured.spectrum": "Spectrum",
    "mixtures.distributions": "distance mix",
    "mixtures.enrichment": "fit_enrichment",
    "mixtures.enrichment_result": "Enrichment",
    "mixtures.sampling": "sample",
    "mixtures.result": "Mixture",
    "mixtures.unmixing": "unmix",
    "peaks.batch": "envelopes patterns",
    "peaks.batch_result": "Patterns",
    "peaks.merged": "centroids nominal profile",
    "peaks.result": "Pattern",
    "peaks.single": "count pattern warm_up",
    "peaks.streaming": "Stream stream",
    "peaks.sums": "top_sums",
    "screening.result": "Screening",
    "screening.screen": "screen",
    "tracing.correction": "correct",
    "tracing.result": "Correction",
    "tracing.table": "correct_table",
}

if TYPE_CHECKING:
    from isopeak.chemistry.isotopes.table import IsotopeTable
    from isopeak.chemistry.notation.formula import Formula
    from isopeak.errors import (
        FormulaError,
        IsopeakError,
        IsopeakWarning,
        MissingExtraError,
        TooManyPeaksError,
    )
    from isopeak.lists.molecules import Molecules, read_molecules
    from isopeak.lists.writing import write_patterns
    from isopeak.matching.formulas import formulas
    from isopeak.matching.ranking import match, rank
    from isopeak.matching.result import Match
    from isopeak.measured.reading import read_spectrum
    from isopeak.measured.spectrum import Spectrum
    from isopeak.mixtures.distributions import distance, mix
    from isopeak.mixtures.enrichment import fit_enrichment
    from isopeak.mixtures.enrichment_result import Enrichment
    from isopeak.mixtures.result import Mixture
    from isopeak.mixtures.sampling import sample
    from isopeak.mixtures.unmixing import unmix
    from isopeak.peaks.batch import envelopes, patterns
    from isopeak.peaks.batch_result import Patterns
    from isopeak.peaks.merged import centroids, nominal, profile
    from isopeak.peaks.result import Pattern
    from isopeak.peaks.single import count, pattern, warm_up
    from isopeak.peaks.streaming import Stream, stream
    from isopeak.peaks.sums import top_sums
    from isopeak.screening.result import Screening
    from isopeak.screening.screen import screen
    from isopeak.tracing.correction import correct
    from isopeak.tracing.result import Correction
    from isopeak.tracing.table import correct_table
else:

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names.split():
                globals()[name] = getattr(import_module(f"isopeak.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'isopeak' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
