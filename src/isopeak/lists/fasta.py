"""FASTA records, whole or digested."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from isopeak.errors import warn
from isopeak.lists.columns import Plan
from isopeak.lists.records import Record, Source
from isopeak.runtime.extras import require
from isopeak.tabular.bounds import RECORD_LIMIT, BoundedLines

# By their names in the PSI-MS vocabulary.
ENZYMES = {"trypsin": "Trypsin", "trypsin/p": "Trypsin/P", "lys-c": "Lys-C", "arg-c": "Arg-C"}
ENZYMES |= {"asp-n": "Asp-N", "glu-c": "V8-E", "chymotrypsin": "Chymotrypsin"}


class Digest(NamedTuple):
    enzyme: str
    missed_cleavages: int
    min_length: int
    max_length: int


class _Lines:
    """Feeds the library, noting each header's line. It would merge a record with no sequence."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines = BoundedLines(lines, RECORD_LIMIT)
        self.headers: deque[int] = deque()

    def __iter__(self) -> Iterator[str]:
        started = False
        for number, line in enumerate(map(str.strip, self._lines), start=1):
            if line.startswith(">"):
                self.headers.append(number)
                self._lines.start_next_part()
                started = True
                yield from (line, "-")
            elif started and not line.startswith(";"):
                yield line


def fasta_source(lines: Iterable[str], share_read: Callable[[], float]) -> Source:
    fasta, noted = require("pyteomics.fasta", "proteins", "FASTA"), _Lines(lines)
    records = (
        Record(row, noted.headers.popleft(), "", sequence[1:], name.strip())
        for row, (name, sequence) in enumerate(fasta.FASTA(noted), start=1)
    )
    return Source(records, "FASTA", share_read, Plan("sequence", {}))


def without_nucleotides(records: Iterable[Record]) -> Iterator[Record]:
    """A, C, G and T are amino acids too, so a gene would pass for a protein."""
    for record in records:
        if len(record.molecule) >= 12 and not record.molecule.upper().strip("ACGTUN"):
            yield record._replace(
                fault="It looks like nucleotides. Give --dna, --rna or --peptide."
            )
        else:
            yield record


def digested(proteins: Iterable[Record], digest: Digest) -> Iterator[Record]:
    """Each protein's distinct peptides, in its row, named by its first word and their sequence."""
    parser = require("pyteomics.parser", "proteins", "Digestion")
    rule, without = parser.psims_rules[ENZYMES[digest.enzyme]], []
    for protein in proteins:
        sequence = "".join(protein.molecule.split())
        sequence = sequence.upper() if sequence.islower() else sequence
        if protein.fault or not sequence.isalpha():
            fault = protein.fault or "Only a sequence of plain letters can be digested."
            yield protein._replace(fault=fault)
            continue
        found = sorted(parser.icleave(sequence, rule, *digest[1:], regex=True))
        accession = "".join(protein.name.split()[:1])
        for peptide in dict.fromkeys(peptide for _, peptide in found):
            yield protein._replace(molecule=peptide, name=f"{accession} {peptide}".lstrip())
        without += [protein.row] * (not found)
    if without:
        rows = ", ".join(map(str, without[:10])) + ", ..." * (len(without) > 10)
        warn(
            f"{len(without):,} of the proteins gave no peptide in the range of lengths: row {rows}."
        )
