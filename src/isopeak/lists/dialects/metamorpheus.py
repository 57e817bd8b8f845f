"""MetaMorpheus's tables. Their columns of formulas are those of the modifications alone."""

from isopeak.lists.dialects.dialect import Dialect

METAMORPHEUS = Dialect(
    "MetaMorpheus",
    signature=("Base Sequence", "Full Sequence"),
    columns={
        "formula": ("Full Sequence",),
        "plain_sequence": (),
        "modifications": (),
        "charge": ("Precursor Charge",),
        "mass": ("Peptide Monoisotopic Mass", "Monoisotopic Mass"),
    },
    has_alternatives=True,
)
