"""The k most abundant isotope peaks of any molecule, exactly.

The names in `__all__` are the public interface. Every submodule is internal.
"""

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
