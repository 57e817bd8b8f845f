"""The k most abundant isotope peaks of any molecule, exactly.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from isopeak.api.batch import envelopes, patterns
from isopeak.api.batch_result import Patterns
from isopeak.api.formulas import formulas
from isopeak.api.match_result import Match
from isopeak.api.matching import match, rank
from isopeak.api.result import Pattern
from isopeak.api.single import count, pattern, warm_up
from isopeak.api.spectra import centroids, nominal, profile
from isopeak.api.streaming import Stream, stream
from isopeak.api.sums import top_sums
from isopeak.chemistry.formula import Formula
from isopeak.chemistry.table import IsotopeTable
from isopeak.errors import FormulaError, IsopeakError, TooManyPeaksError
from isopeak.version import VERSION

__version__ = VERSION

__all__ = [
    "Formula",
    "FormulaError",
    "IsopeakError",
    "IsotopeTable",
    "Match",
    "Pattern",
    "Patterns",
    "Stream",
    "TooManyPeaksError",
    "centroids",
    "count",
    "envelopes",
    "formulas",
    "match",
    "nominal",
    "pattern",
    "patterns",
    "profile",
    "rank",
    "stream",
    "top_sums",
    "warm_up",
]
