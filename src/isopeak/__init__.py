"""The k most abundant isotope peaks of any molecule, exactly.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from isopeak.version import VERSION

__version__ = VERSION

__all__ = [
    "Correction",
    "Formula",
    "FormulaError",
    "IsopeakError",
    "IsotopeTable",
    "Match",
    "Mixture",
    "Pattern",
    "Patterns",
    "Stream",
    "TooManyPeaksError",
    "centroids",
    "correct",
    "count",
    "distance",
    "envelopes",
    "formulas",
    "match",
    "mix",
    "nominal",
    "pattern",
    "patterns",
    "profile",
    "rank",
    "sample",
    "stream",
    "top_sums",
    "unmix",
    "warm_up",
]

# A name is imported on first use, so that a short script loads only what it calls.
_NAMES_BY_MODULE = {
    "peaks.batch": "envelopes patterns",
    "peaks.batch_result": "Patterns",
    "tracing.correction": "Correction correct",
    "mixtures.distributions": "distance mix sample",
    "matching.formulas": "formulas",
    "matching.result": "Match",
    "matching.ranking": "match rank",
    "peaks.result": "Pattern",
    "peaks.single": "count pattern warm_up",
    "peaks.merged": "centroids nominal profile",
    "peaks.streaming": "Stream stream",
    "peaks.sums": "top_sums",
    "mixtures.unmixing": "Mixture unmix",
    "chemistry.notation.formula": "Formula",
    "chemistry.isotopes.table": "IsotopeTable",
    "errors": "FormulaError IsopeakError TooManyPeaksError",
}

if TYPE_CHECKING:
    from isopeak.chemistry.isotopes.table import IsotopeTable
    from isopeak.chemistry.notation.formula import Formula
    from isopeak.errors import FormulaError, IsopeakError, TooManyPeaksError
    from isopeak.matching.formulas import formulas
    from isopeak.matching.ranking import match, rank
    from isopeak.matching.result import Match
    from isopeak.mixtures.distributions import distance, mix, sample
    from isopeak.mixtures.unmixing import Mixture, unmix
    from isopeak.peaks.batch import envelopes, patterns
    from isopeak.peaks.batch_result import Patterns
    from isopeak.peaks.merged import centroids, nominal, profile
    from isopeak.peaks.result import Pattern
    from isopeak.peaks.single import count, pattern, warm_up
    from isopeak.peaks.streaming import Stream, stream
    from isopeak.peaks.sums import top_sums
    from isopeak.tracing.correction import Correction, correct
else:

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names.split():
                globals()[name] = getattr(import_module(f"isopeak.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'isopeak' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
