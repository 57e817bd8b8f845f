"""Mascot's CSV export. It lists only variable modifications, so the mass shows the fixed ones."""

from isopeak.lists.dialects.dialect import Dialect

MASCOT = Dialect(
    "Mascot",
    signature=("pep_seq", "pep_calc_mr"),
    columns={
        "formula": ("pep_seq",),
        "modifications": ("pep_var_mod",),
        "charge": ("pep_exp_z",),
        "mass": ("pep_calc_mr",),
    },
)
