"""MSFragger's own table of PSMs. FragPipe's is read by its usual headings."""

from isopeak.lists.dialects.dialect import Dialect

MSFRAGGER = Dialect(
    "MSFragger",
    signature=("peptide", "modification_info"),
    columns={
        "formula": ("peptide",),
        "modifications": ("modification_info",),
        "charge": ("charge",),
        "mass": ("calc_neutral_pep_mass",),
    },
)
