"""The kernels that fill rows of envelopes. Each lists the rows that it passed over."""

from typing import NamedTuple

from isopeak.chemistry.isotopes.nuclides import MOST_ATOMS
from isopeak.engine.codes import Alphabet
from isopeak.engine.reading import Reader, is_within_limits, molecule_read, read_line
from isopeak.runtime.kernel import FloatRows, IntRows, Ints, entry_point, kernel
from isopeak.runtime.records import Records
from isopeak.selection.problem import Group
from isopeak.spectra.nominal import write_envelope
from isopeak.spectra.tallest import Sticks
from isopeak.spectra.windows import Store, forget


class Envelopes(NamedTuple):
    mz: FloatRows
    probability: FloatRows


class CountTable(NamedTuple):
    counts: IntRows  # For each molecule: the number of its ending, then its count of each kind.
    endings: IntRows  # Each one's copies and charge, then its change in each kind.
    kinds: Records[Group]


@kernel
def _fill(store: Store, reader: Reader, alphabet: Alphabet, out: Envelopes, row: int) -> bool:
    own = Sticks(out.mz[row], out.probability[row])
    return write_envelope(store, molecule_read(reader, alphabet), reader.charge, own)


@kernel
def _read_counts(table: CountTable, row: int, reader: Reader, alphabet: Alphabet) -> bool:
    ending, own_atoms = table.endings[table.counts[0, row]], 0
    reader.charge, reader.group_count, reader.width = ending[1], len(table.kinds), 0
    for kind in range(len(table.kinds)):
        count = table.counts[kind + 1, row]
        atoms, own_atoms = ending[0] * count + ending[kind + 2], own_atoms + count
        if not 0 <= atoms <= MOST_ATOMS or (atoms and table.kinds[kind].stop == 0):
            return False
        reader.groups[kind] = table.kinds[kind]
        reader.groups[kind].atoms = atoms
    return own_atoms > 0 and is_within_limits(reader, alphabet)


@entry_point
def envelopes_of_lines(
    lines: bytes,
    readers: Records[Reader],
    alphabet: Alphabet,
    store: Store,
    out: Envelopes,
    passed: Ints,
) -> int:
    reader, count = readers[0], 0
    reader.at = 0
    forget(store.shelf[0])
    for row in range(len(passed)):
        passed[count], is_read = row, read_line(lines, reader, alphabet, False)
        count += not (is_read and _fill(store, reader, alphabet, out, row))
    return count


@entry_point
def envelopes_of_counts(
    table: CountTable,
    readers: Records[Reader],
    alphabet: Alphabet,
    store: Store,
    out: Envelopes,
    passed: Ints,
) -> int:
    reader, count = readers[0], 0
    forget(store.shelf[0])
    for row in range(len(passed)):
        passed[count], is_read = row, _read_counts(table, row, reader, alphabet)
        count += not (is_read and _fill(store, reader, alphabet, out, row))
    return count
