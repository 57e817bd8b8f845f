"""The k most abundant isotope peaks of any molecule, exactly.

The names in `__all__` are the public interface. Every submodule is internal.
"""

from isopeak.api.result import Pattern
from isopeak.api.single import pattern, warm_up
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
    "Pattern",
    "TooManyPeaksError",
    "pattern",
    "warm_up",
]
