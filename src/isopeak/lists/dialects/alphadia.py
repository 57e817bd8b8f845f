"""AlphaDIA's precursors, whose headings changed with its second version."""

from isopeak.lists.dialects.dialect import Dialect

ALPHADIA_1 = Dialect(
    "AlphaDIA",
    signature=("sequence", "mods", "mod_sites"),
    columns={
        "formula": ("sequence",),
        "modifications": ("mods",),
        "charge": ("charge",),
        "mass": ("mz_library", "precursor_mz"),
    },
    calculated="mz",
)
ALPHADIA_2 = Dialect(
    "AlphaDIA",
    signature=("precursor.sequence", "precursor.mods"),
    columns={
        "formula": ("precursor.sequence",),
        "modifications": ("precursor.mods",),
        "charge": ("precursor.charge",),
        "name": (),
        "mass": ("precursor.mz.library",),
    },
    calculated="mz",
)
