"""Proteome Discoverer's peptide groups and PSMs, also with the headings that it writes for R."""

from isopeak.lists.dialects.dialect import Dialect

PROTEOME_DISCOVERER = Dialect(
    "Proteome Discoverer",
    signature=("Modifications", "Master Protein Accessions"),
    columns={
        # The annotated one marks modified residues, and so shows a list that is incomplete.
        "formula": ("Annotated Sequence", "Sequence"),
        "plain_sequence": ("Sequence",),
        "modifications": ("Modifications",),
        "charge": ("Charge",),
        "mass": ("Theo. MH+ [Da]", "Theo MHplus in Da", "Theo.MH.Da"),
    },
    calculated="mh",
)
