"""Protein sequences on their way to becoming molecules: telling them from genes, and digestion."""

from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from isopeak.errors import warn
from isopeak.lists.modifications import has_modifications
from isopeak.lists.records import ListRecord
from isopeak.messages import Message, Remedy
from isopeak.runtime.extras import require
from isopeak.text import first_few

Enzyme = Literal["trypsin", "trypsin/p", "lys-c", "arg-c", "asp-n", "glu-c", "chymotrypsin"]

# Each enzyme's name in the PSI-MS vocabulary.
ENZYMES: dict[Enzyme, str] = {
    "trypsin": "Trypsin",
    "trypsin/p": "Trypsin/P",
    "lys-c": "Lys-C",
    "arg-c": "Arg-C",
    "asp-n": "Asp-N",
    "glu-c": "V8-E",
    "chymotrypsin": "Chymotrypsin",
}
_SHORTEST_GENE = 12  # A shorter run of A, C, G and T may well be a peptide.
_MOST_ROWS_NAMED = 10


class Digest(NamedTuple):
    enzyme: Enzyme
    missed_cleavages: int = 0
    min_length: int = 6
    max_length: int = 50

    def __str__(self) -> str:
        return (
            f"{self.enzyme}: up to {self.missed_cleavages} missed cleavages, "
            f"{self.min_length} to {self.max_length} residues"
        )


def without_nucleotides(records: Iterable[ListRecord]) -> Iterator[ListRecord]:
    """Make bad rows of genes. A, C, G and T are amino acids too, so they would pass as proteins."""
    for record in records:
        if len(record.molecule) >= _SHORTEST_GENE and not record.molecule.upper().strip("ACGTUN"):
            fault = Message("It looks like nucleotides.", Remedy.SAY_WHICH_SEQUENCE)
            record = record._replace(fault=fault)
        yield record


def digested(proteins: Iterable[ListRecord], digest: Digest) -> Iterator[ListRecord]:
    """Yield each protein's distinct peptides, named by its first word and their sequence."""
    parser = require("pyteomics.parser", "proteins", "Digestion")
    rule = parser.psims_rules[ENZYMES[digest.enzyme]]
    barren_rows = []
    for protein in proteins:
        sequence = "".join(protein.molecule.split())
        if sequence.islower():
            sequence = sequence.upper()
        if protein.fault or not sequence.isalpha() or has_modifications(protein.modifications):
            fault = protein.fault or "Only a sequence of plain letters can be digested."
            yield protein._replace(fault=fault)
            continue
        cuts = parser.icleave(
            sequence,
            rule,
            digest.missed_cleavages,
            digest.min_length,
            digest.max_length,
            regex=True,
        )
        peptides = dict.fromkeys(peptide for _, peptide in sorted(cuts))
        accession = "".join(protein.name.split()[:1])
        for peptide in peptides:
            yield protein._replace(
                molecule=peptide, name=f"{accession} {peptide}".lstrip(), mass=""
            )
        if not peptides:
            barren_rows.append(protein.row)
    if barren_rows:
        warn(
            f"{len(barren_rows):,} of the proteins gave no peptide in the range of lengths: "
            f"row {first_few(barren_rows, _MOST_ROWS_NAMED)}."
        )
