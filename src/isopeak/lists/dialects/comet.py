"""Comet's text output. Its modified peptide leaves out the static modifications."""

from isopeak.lists.dialects.dialect import Dialect

COMET = Dialect(
    "Comet",
    signature=("plain_peptide", "modifications"),
    columns={
        "formula": ("plain_peptide",),
        "modifications": ("modifications",),
        "charge": ("charge",),
        "mass": ("calc_neutral_mass",),
    },
    has_open_end=True,
)
