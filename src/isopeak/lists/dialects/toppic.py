"""TopPIC's proteoforms and their spectrum matches."""

from isopeak.lists.dialects.dialect import Dialect

TOPPIC = Dialect(
    "TopPIC",
    signature=("Prsm ID", "Proteoform"),
    columns={
        "formula": ("Proteoform",),
        "modifications": (),
        "fixed": (),
        "charge": ("Charge",),
        "name": ("Protein accession", "Protein name"),
        "mass": ("Proteoform mass", "Adjusted precursor mass"),
    },
)
