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
    "api.batch": "envelopes patterns",
    "api.batch_result": "Patterns",
    "api.correction": "Correction correct",
    "api.distributions": "distance mix sample",
    "api.formulas": "formulas",
    "api.match_result": "Match",
    "api.matching": "match rank",
    "api.result": "Pattern",
    "api.single": "count pattern warm_up",
    "api.spectra": "centroids nominal profile",
    "api.streaming": "Stream stream",
    "api.sums": "top_sums",
    "api.unmixing": "Mixture unmix",
    "chemistry.formula": "Formula",
    "chemistry.table": "IsotopeTable",
    "errors": "FormulaError IsopeakError TooManyPeaksError",
}

if TYPE_CHECKING:
    from isopeak.api.batch import envelopes, patterns
    from isopeak.api.batch_result import Patterns
    from isopeak.api.correction import Correction, correct
    from isopeak.api.distributions import distance, mix, sample
    from isopeak.api.formulas import formulas
    from isopeak.api.match_result import Match
    from isopeak.api.matching import match, rank
    from isopeak.api.result import Pattern
    from isopeak.api.single import count, pattern, warm_up
    from isopeak.api.spectra import centroids, nominal, profile
    from isopeak.api.streaming import Stream, stream
    from isopeak.api.sums import top_sums
    from isopeak.api.unmixing import Mixture, unmix
    from isopeak.chemistry.formula import Formula
    from isopeak.chemistry.table import IsotopeTable
    from isopeak.errors import FormulaError, IsopeakError, TooManyPeaksError
else:

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names.split():
                globals()[name] = getattr(import_module(f"isopeak.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'isopeak' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
