"""Spectronaut's reports. Of each row the precursor is read, and not the fragment."""

from isopeak.lists.dialects.dialect import Dialect

SPECTRONAUT = Dialect(
    "Spectronaut",
    signature=("EG.ModifiedSequence", "FG.Charge"),
    columns={
        "formula": ("FG.LabeledSequence", "EG.ModifiedSequence"),
        "modifications": (),
        "charge": ("FG.Charge",),
        "mass": ("FG.PrecMz",),
    },
    calculated="mz",
)
