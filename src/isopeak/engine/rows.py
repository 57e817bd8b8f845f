"""The kernels that fill rows of envelopes. Each lists the rows that it skipped."""

from typing import NamedTuple

from isopeak.chemistry.isotopes.nuclides import MOST_ATOMS
from isopeak.engine.codes import Alphabet
from isopeak.engine.reading import Reader, compact_and_check, last_molecule, read_line
from isopeak.runtime.kernel import FloatRows, IntRows, Ints, entry_point, kernel
from isopeak.runtime.records import Records
from isopeak.selection.problem import Group
from isopeak.spectra.nominal import write_envelope
from isopeak.spectra.tallest import Sticks
from isopeak.spectra.windows import Store, forget

# The places in a row of `CountTable.endings`.
_COPIES, _CHARGE, _FIRST_CHANGE = range(3)


class Envelopes(NamedTuple):
    mz: FloatRows
    probability: FloatRows
    start: int  # The first column's nucleons above the monoisotopic peak.


class CountTable(NamedTuple):
    """Molecules as counts of each kind of atom. An ending is what a charge and an adduct do."""

    counts: IntRows  # A column for each molecule: its ending's place, then its count of each kind.
    endings: IntRows  # A row for each ending: its copies and charge, then its change in each kind.
    kinds: Records[Group]


@kernel
def _fill(store: Store, reader: Reader, alphabet: Alphabet, out: Envelopes, row: int) -> bool:
    """Write the last molecule's envelope into a row. Return whether the store had room."""
    envelope = Sticks(out.mz[row], out.probability[row])
    molecule = last_molecule(reader, alphabet)
    return write_envelope(store, molecule, reader.charge, out.start, envelope)


@kernel
def _read_counts(table: CountTable, row: int, reader: Reader, alphabet: Alphabet) -> bool:
    """Put one molecule's ion into the reader, as `read_line` would. Return whether it is sound."""
    ending = table.endings[table.counts[0, row]]
    reader.charge = ending[_CHARGE]
    reader.group_count = len(table.kinds)
    reader.width = 0
    atoms_in_molecule = 0
    for kind in range(len(table.kinds)):
        count = table.counts[kind + 1, row]
        atoms_in_molecule += count
        atoms = ending[_COPIES] * count + ending[_FIRST_CHANGE + kind]
        has_no_isotopes = table.kinds[kind].stop == 0
        if not 0 <= atoms <= MOST_ATOMS or (atoms and has_no_isotopes):
            return False
        reader.groups[kind] = table.kinds[kind]
        reader.groups[kind].atoms = atoms
    return atoms_in_molecule > 0 and compact_and_check(reader, alphabet)


@entry_point
def envelopes_of_lines(
    lines: bytes,
    readers: Records[Reader],
    alphabet: Alphabet,
    store: Store,
    out: Envelopes,
    skipped: Ints,
) -> int:
    """Fill a row for each line. List the rows skipped, and return how many they are."""
    reader = readers[0]
    reader.at = 0
    forget(store.shelf[0])
    skipped_count = 0
    for row in range(len(skipped)):
        is_read = read_line(lines, reader, alphabet, False)
        if not (is_read and _fill(store, reader, alphabet, out, row)):
            skipped[skipped_count] = row
            skipped_count += 1
    return skipped_count


@entry_point
def envelopes_of_counts(
    table: CountTable,
    readers: Records[Reader],
    alphabet: Alphabet,
    store: Store,
    out: Envelopes,
    skipped: Ints,
) -> int:
    """Fill a row for each molecule. List the rows skipped, and return how many they are."""
    reader = readers[0]
    forget(store.shelf[0])
    skipped_count = 0
    for row in range(len(skipped)):
        is_read = _read_counts(table, row, reader, alphabet)
        if not (is_read and _fill(store, reader, alphabet, out, row)):
            skipped[skipped_count] = row
            skipped_count += 1
    return skipped_count
