"""From a line to a molecule in numbers, in O(length * groups)."""

from typing import Annotated

from isopeak.chemistry.isotopes.nuclides import ELECTRON_MASS, LONGEST_TEXT, MOST_ATOMS
from isopeak.engine.codes import END, FIELD, LETTERS, SYMBOLS, TRUSTED, Alphabet, code_of
from isopeak.runtime.kernel import Ints, entry_point, kernel
from isopeak.runtime.records import Record, Records
from isopeak.selection.problem import MOST_ELEMENTS, MOST_ISOTOPES, Group, Molecule

_A, _Z, _SMALL_A, _SMALL_Z, _ZERO, _NINE, _MINUS, _OPEN, _CLOSE = b"AZaz09-[]"
_ONE, _I = b"1I"
_CARBON, _HYDROGEN, _PRASEODYMIUM = map(code_of, ("C", "H", "Pr"))
_MOST_GROUPS = 1 << 12  # More than the elements and nuclides together.


class Reader(Record):
    at: int  # The next byte.
    charge: int
    group_count: int
    atoms_named: int
    counts_given: int
    has_look_alike: int  # Of Cl, or of a propyl group.
    width: int
    groups: Annotated[Records[Group], _MOST_GROUPS]
    columns: Annotated[Ints, MOST_ELEMENTS * MOST_ISOTOPES]


@kernel
def _skips(lines: bytes, reader: Reader, byte: int) -> bool:
    found = lines[reader.at] == byte
    reader.at += found
    return found


@kernel
def _number(lines: bytes, reader: Reader) -> int:
    """0 if there is none. It stops at a leading zero, and past the limit on atoms."""
    number = 0
    while _ZERO + (number == 0) <= lines[reader.at] <= _NINE and number <= MOST_ATOMS:
        number, reader.at = 10 * number + (int(lines[reader.at]) - _ZERO), reader.at + 1
    return number


@kernel
def _atom_code(lines: bytes, reader: Reader) -> int:
    """Below 0 if there is no atom here."""
    is_label = _skips(lines, reader, _OPEN)
    number = _number(lines, reader) if is_label else 0
    if not _A <= lines[reader.at] <= _Z or (is_label and number == 0):
        return -1
    code, reader.at = number * SYMBOLS + (int(lines[reader.at]) - _A) * LETTERS, reader.at + 1
    if _SMALL_A <= lines[reader.at] <= _SMALL_Z:
        code, reader.at = code + (int(lines[reader.at]) - _SMALL_A + 1), reader.at + 1
    return -1 if is_label and not _skips(lines, reader, _CLOSE) else code


@kernel
def _add_atoms(reader: Reader, kind: Group, atoms: int) -> bool:
    """Keeps the groups in order. False if that leaves too many atoms, or too few."""
    groups, place = reader.groups[:], 0
    while place < reader.group_count and (
        (groups[place].element, groups[place].first) < (kind.element, kind.first)
    ):
        place += 1
    if place == reader.group_count or groups[place].first != kind.first:
        for later in range(reader.group_count, place, -1):
            groups[later] = groups[later - 1]
        groups[place], reader.group_count = kind, reader.group_count + 1
    groups[place].atoms += atoms
    return 0 <= groups[place].atoms <= MOST_ATOMS


@kernel
def _read_atoms(lines: bytes, reader: Reader, alphabet: Alphabet, sign: int) -> bool:
    """Add or remove the atoms of one field."""
    while lines[reader.at] < FIELD:
        code, low, size = _atom_code(lines, reader), 0, len(alphabet.atoms)
        while size > 1:
            low += size // 2 * (alphabet.atoms[low + size // 2].code <= code)
            size -= size // 2
        is_like_l = lines[reader.at] == _ONE or lines[reader.at] == _I
        is_later_carbon = code == _CARBON and reader.atoms_named > 0
        reader.has_look_alike |= (is_later_carbon and is_like_l) or code == _PRASEODYMIUM
        atom, count = alphabet.atoms[low], _number(lines, reader)
        reader.atoms_named += 1
        reader.counts_given += count > 0
        if atom.code != code or not _add_atoms(reader, atom.group, sign * max(1, count)):
            return False
    return True


@kernel
def is_within_limits(reader: Reader, alphabet: Alphabet) -> bool:
    """Also drops the groups that an adduct has emptied. An element's limit counts its labels."""
    groups, kept, total = reader.groups[: reader.group_count], 0, 0
    for group in groups:
        if group.atoms:
            groups[kept], kept, total = group, kept + 1, total + group.atoms
    reader.group_count = kept
    for group in groups[: kept * (total > MOST_ATOMS)]:
        symbol, atoms = alphabet.isotopes[group.first].nuclide % SYMBOLS, 0
        for other in groups[:kept]:
            atoms += other.atoms * (alphabet.isotopes[other.first].nuclide % SYMBOLS == symbol)
        if atoms > MOST_ATOMS:
            return False
    return kept > 0


@kernel
def _is_beyond_doubt(reader: Reader, alphabet: Alphabet) -> bool:
    """False for all that `chemistry/notation/doubts.py` warns of, and for little else."""
    carbons = hydrogens = most = 0
    for group in reader.groups[: reader.group_count]:
        symbol = alphabet.isotopes[group.first].nuclide % SYMBOLS
        carbons += group.atoms * (symbol == _CARBON)
        hydrogens += group.atoms * (symbol == _HYDROGEN)
        most = max(most, group.atoms * (symbol != _CARBON))
    is_a_word = reader.counts_given == 0 and reader.atoms_named >= 2
    repeats = reader.atoms_named > reader.group_count and hydrogens == 0
    is_lopsided = carbons + hydrogens > 0 and most >= max(20, 4 * carbons + 3)
    is_a_number = reader.group_count == 1 and most + carbons > 200
    return not (is_a_word or repeats or is_lopsided or is_a_number or reader.has_look_alike)


@kernel
def _read_ion(lines: bytes, reader: Reader, alphabet: Alphabet) -> bool:
    is_trusted, start = _skips(lines, reader, TRUSTED), reader.at
    reader.group_count = reader.atoms_named = reader.counts_given = reader.has_look_alike = 0
    if not _read_atoms(lines, reader, alphabet, 1) or not 0 < reader.at - start <= LONGEST_TEXT:
        return False
    if not (_skips(lines, reader, FIELD) and (is_trusted or _is_beyond_doubt(reader, alphabet))):
        return False
    copies = _number(lines, reader)
    for group in reader.groups[: reader.group_count]:
        group.atoms *= copies
        if group.atoms > 2 * MOST_ATOMS:
            return False
    reader.at += 1
    reader.charge = (-1 if _skips(lines, reader, _MINUS) else 1) * _number(lines, reader)
    _skips(lines, reader, _ZERO)
    for sign in (1, -1):
        if not (_skips(lines, reader, FIELD) and _read_atoms(lines, reader, alphabet, sign)):
            return False
    return is_within_limits(reader, alphabet)


@kernel
def _hill_rank(nuclide: int, has_carbon: bool) -> int:
    symbol = nuclide % SYMBOLS
    is_ahead = has_carbon and (symbol == _CARBON or symbol == _HYDROGEN)  # noqa: SIM109
    return (symbol - SYMBOLS * is_ahead) * SYMBOLS + nuclide // SYMBOLS


@kernel
def _find_columns(reader: Reader, alphabet: Alphabet) -> None:
    """Each nuclide once: elements in Hill order, and their isotopes by mass number."""
    groups, columns, has_carbon = reader.groups[: reader.group_count], reader.columns[:], False
    for group in groups:
        has_carbon |= alphabet.isotopes[group.first].nuclide % SYMBOLS == _CARBON
    for group in groups:
        for isotope in alphabet.isotopes[group.first : group.stop]:
            place, rank = reader.width, _hill_rank(isotope.nuclide, has_carbon)
            while place and _hill_rank(columns[place - 1], has_carbon) > rank:
                place -= 1
            if place == 0 or columns[place - 1] != isotope.nuclide:
                for later in range(reader.width, place, -1):
                    columns[later] = columns[later - 1]
                columns[place], reader.width = isotope.nuclide, reader.width + 1


@kernel
def read_line(lines: bytes, reader: Reader, alphabet: Alphabet, compositions: bool) -> bool:
    """Whether the next line could be read. The reader moves past it either way."""
    is_read, reader.width = _read_ion(lines, reader, alphabet), 0
    if is_read and compositions:
        _find_columns(reader, alphabet)
    while not _skips(lines, reader, END):
        reader.at += 1
    return is_read


@kernel
def molecule_read(reader: Reader, alphabet: Alphabet) -> Molecule:
    groups, electrons = reader.groups[: reader.group_count], -reader.charge * ELECTRON_MASS
    return Molecule(alphabet.isotopes, groups, electrons, reader.columns[: reader.width])


@entry_point
def find_unread(
    lines: bytes, readers: Records[Reader], alphabet: Alphabet, compositions: bool, unread: Ints
) -> int:
    """List the lines that cannot be read, and return how many. The reader keeps the last line."""
    reader, found = readers[0], 0
    reader.at = 0
    for line in range(len(unread)):
        unread[found] = line
        found += not read_line(lines, reader, alphabet, compositions)
    return found
