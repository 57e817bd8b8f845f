"""The peptide tables of PEAKS. Its column PTM only names what the sequence already gives."""

from isopeak.lists.dialects.dialect import Dialect

PEAKS = Dialect(
    "PEAKS",
    signature=("Peptide", "Mass", "ppm", "PTM"),
    columns={"formula": ("Peptide",), "modifications": (), "charge": ("z",), "mass": ("Mass",)},
)
