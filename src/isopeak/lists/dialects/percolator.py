"""Percolator's input and its results. A peptide's further proteins go on past the last heading."""

from isopeak.lists.dialects.dialect import Dialect

PERCOLATOR_INPUT = Dialect(
    "Percolator",
    signature=("SpecId", "Label", "Peptide"),
    # Charge1, Charge2 and so on are flags for its classifier, and no charges.
    columns={"formula": ("Peptide",), "charge": (), "name": (), "mass": ("CalcMass",)},
    has_open_end=True,
    skipped_row="DefaultDirection",
)
PERCOLATOR_RESULTS = Dialect(
    "Percolator",
    signature=("PSMId", "peptide", "proteinIds"),
    columns={"formula": ("peptide",)},
    has_open_end=True,
)
