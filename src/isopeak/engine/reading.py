"""Kernels that read a line of bytes as a molecule in numbers, in O(length * groups).

A line is a formula such as C6H12O6, then four fields that each start with the byte `FIELD`: copies,
charge, atoms gained and atoms lost. `codes.py` has the details. A group is the atoms of one natural
element or of one label. Its isotopes are the rows `first` to `stop` of the alphabet's.
"""

from typing import Annotated

from isopeak.chemistry.isotopes.nuclides import ELECTRON_MASS, LONGEST_TEXT, MOST_ATOMS
from isopeak.engine.codes import END, FIELD, LETTERS, SYMBOLS, TRUSTED, Alphabet, code_of
from isopeak.runtime.kernel import Ints, entry_point, kernel
from isopeak.runtime.records import Record, Records
from isopeak.selection.problem import MOST_ELEMENTS, MOST_ISOTOPES, Group, Molecule

_A, _Z, _SMALL_A, _SMALL_Z = b"AZaz"
_ZERO, _ONE, _NINE = b"019"
_MINUS, _OPEN, _CLOSE = b"-[]"
_I = ord("I")
_CARBON, _HYDROGEN, _OXYGEN, _PRASEODYMIUM = map(code_of, ("C", "H", "O", "Pr"))
_MOST_GROUPS = 1 << 12  # More than the elements and nuclides together.
_NO_ATOM = -1

# Counts from which `chemistry/notation/doubts.py` may suspect a typing error.
_LOPSIDED_COUNT = 20  # Beside carbon or hydrogen, it may have a zero for an O.
_MOST_OF_ONE_ELEMENT = 200  # Alone, a larger count may have a zero for an O, as in Fe203.
_SPARE_HYDROGENS = 4  # With more than two for each carbon and these, an O may be a zero: C2OH42.


class Reader(Record):
    """A place in the lines, and the molecule that was last read there."""

    at: int  # The next byte.
    charge: int
    group_count: int
    atoms_named: int  # The symbols in the text.
    counts_given: int  # The symbols that a number follows.
    has_look_alike: int  # Of Cl, of a propyl group, or of the number 10.
    has_o_after_count: int  # An O with no count of its own, which may be a zero.
    width: int  # How many of `columns` are in use.
    groups: Annotated[Records[Group], _MOST_GROUPS]
    columns: Annotated[Ints, MOST_ELEMENTS * MOST_ISOTOPES]  # Its nuclides, in Hill order.


@kernel
def _take(lines: bytes, reader: Reader, byte: int) -> bool:
    """Move past the next byte if it is this one, and return whether it was."""
    found = lines[reader.at] == byte
    reader.at += found
    return found


@kernel
def _read_number(lines: bytes, reader: Reader) -> int:
    """Read a number, or return 0. Reading stops at a leading zero, and past the limit on atoms."""
    if lines[reader.at] == _ZERO:
        return 0
    number = 0
    while _ZERO <= lines[reader.at] <= _NINE and number <= MOST_ATOMS:
        number = 10 * number + (int(lines[reader.at]) - _ZERO)
        reader.at += 1
    return number


@kernel
def _read_atom_code(lines: bytes, reader: Reader) -> int:
    """Read a symbol such as Cl or [13C], and return its code, or _NO_ATOM if there is none."""
    is_label = _take(lines, reader, _OPEN)
    mass_number = _read_number(lines, reader) if is_label else 0
    if not _A <= lines[reader.at] <= _Z or (is_label and mass_number == 0):
        return _NO_ATOM
    code = mass_number * SYMBOLS + (int(lines[reader.at]) - _A) * LETTERS
    reader.at += 1
    if _SMALL_A <= lines[reader.at] <= _SMALL_Z:
        code += int(lines[reader.at]) - _SMALL_A + 1
        reader.at += 1
    if is_label and not _take(lines, reader, _CLOSE):
        return _NO_ATOM
    return code


@kernel
def _place_in(alphabet: Alphabet, code: int) -> int:
    """Return the place of the atom with this code, or of some other atom if there is none."""
    low = 0
    size = len(alphabet.atoms)
    while size > 1:
        half = size // 2
        low += half * (alphabet.atoms[low + half].code <= code)  # Bisection with no branch.
        size -= half
    return low


@kernel
def _symbol_of(group: Group, alphabet: Alphabet) -> int:
    """Return the code of a group's element, whether its atoms are natural or labelled."""
    return alphabet.isotopes[group.first].nuclide % SYMBOLS


@kernel
def _add_atoms(reader: Reader, kind: Group, atoms: int) -> bool:
    """Add atoms to their group, and keep the groups in order.

    Return False if that leaves the group with too many atoms, or with fewer than none.
    """
    groups = reader.groups[:]
    place = 0
    while place < reader.group_count and (
        (groups[place].element, groups[place].first) < (kind.element, kind.first)
    ):
        place += 1
    if place == reader.group_count or groups[place].first != kind.first:
        for later in range(reader.group_count, place, -1):
            groups[later] = groups[later - 1]
        groups[place] = kind
        reader.group_count += 1
    groups[place].atoms += atoms
    return 0 <= groups[place].atoms <= MOST_ATOMS


@kernel
def _read_atoms(lines: bytes, reader: Reader, alphabet: Alphabet, sign: int) -> bool:
    """Add or remove the atoms of one field, and return whether it could be read."""
    previous_count = 0
    while lines[reader.at] < FIELD:  # Only FIELD and END are not below it.
        code = _read_atom_code(lines, reader)
        kind = alphabet.atoms[_place_in(alphabet, code)]
        # Cl is easily mistyped as C1 or CI, and Pr may be meant as propyl.
        is_like_l = lines[reader.at] == _ONE or lines[reader.at] == _I
        is_later_carbon = code == _CARBON and reader.atoms_named > 0
        reader.has_look_alike |= (is_later_carbon and is_like_l) or code == _PRASEODYMIUM
        count = _read_number(lines, reader)
        is_lone_oxygen = (code == _OXYGEN) & (count == 0)
        reader.has_o_after_count |= is_lone_oxygen & (previous_count > 0)
        reader.has_look_alike |= is_lone_oxygen & (previous_count == 1)
        previous_count = count
        reader.atoms_named += 1
        reader.counts_given += count > 0
        if kind.code != code or not _add_atoms(reader, kind.group, sign * max(1, count)):
            return False
    return True


@kernel
def compact_and_check(reader: Reader, alphabet: Alphabet) -> bool:
    """Drop the empty groups. Return whether atoms are left, and no element has too many.

    An element's limit counts its labels too.
    """
    groups = reader.groups[: reader.group_count]
    kept = total = 0
    for group in groups:
        if group.atoms:
            total += group.atoms
            groups[kept] = group
            kept += 1
    reader.group_count = kept
    if total > MOST_ATOMS:  # Otherwise no element can have too many.
        for group in groups[:kept]:
            atoms_of_element = 0
            for other in groups[:kept]:
                if _symbol_of(other, alphabet) == _symbol_of(group, alphabet):
                    atoms_of_element += other.atoms
            if atoms_of_element > MOST_ATOMS:
                return False
    return kept > 0


@kernel
def _is_beyond_doubt(reader: Reader, alphabet: Alphabet) -> bool:
    """Return False for all that `chemistry/notation/doubts.py` warns of, and for little else."""
    carbons = hydrogens = oxygens = most_of_another = 0
    for group in reader.groups[: reader.group_count]:
        symbol = _symbol_of(group, alphabet)
        if symbol == _CARBON:
            carbons += group.atoms
        else:
            most_of_another = max(most_of_another, group.atoms)
        if symbol == _HYDROGEN:
            hydrogens += group.atoms
        if symbol == _OXYGEN:
            oxygens += group.atoms
    may_be_a_word = reader.counts_given == 0 and reader.atoms_named >= 2
    has_every_count = reader.counts_given == reader.atoms_named
    may_be_a_glycan = carbons + oxygens == 0 and hydrogens >= 3 and has_every_count
    may_be_smiles = reader.atoms_named > reader.group_count and hydrogens == 0
    # Carbons have four bonds each, so this many atoms of another element are too many for them.
    lopsided_from = max(_LOPSIDED_COUNT, 4 * carbons + 3)
    is_lopsided = carbons + hydrogens > 0 and most_of_another >= lopsided_from
    has_huge_lone_count = (
        reader.group_count == 1 and most_of_another + carbons > _MOST_OF_ONE_ELEMENT
    )
    may_repeat_oxygen = oxygens > 1 and reader.atoms_named > reader.group_count
    is_overfull = carbons > 0 and hydrogens > 2 * carbons + _SPARE_HYDROGENS
    may_have_o_for_zero = reader.has_o_after_count > 0 and (may_repeat_oxygen or is_overfull)
    return not (
        may_be_a_word
        or may_be_a_glycan
        or may_have_o_for_zero
        or may_be_smiles
        or is_lopsided
        or has_huge_lone_count
        or reader.has_look_alike
    )


@kernel
def _read_ion(lines: bytes, reader: Reader, alphabet: Alphabet) -> bool:
    """Read the molecule and the fields that `codes.py` describes. Return whether that worked."""
    is_trusted = _take(lines, reader, TRUSTED)
    start = reader.at
    reader.group_count = reader.atoms_named = reader.counts_given = reader.has_look_alike = 0
    reader.has_o_after_count = 0
    if not _read_atoms(lines, reader, alphabet, 1) or not 0 < reader.at - start <= LONGEST_TEXT:
        return False
    if not (_take(lines, reader, FIELD) and (is_trusted or _is_beyond_doubt(reader, alphabet))):
        return False

    copies = _read_number(lines, reader)
    for group in reader.groups[: reader.group_count]:
        group.atoms *= copies
        if group.atoms > 2 * MOST_ATOMS:  # No loss could bring this back within the limit.
            return False

    reader.at += 1  # Past the FIELD before the charge.
    charge_sign = -1 if _take(lines, reader, _MINUS) else 1
    reader.charge = charge_sign * _read_number(lines, reader)
    _take(lines, reader, _ZERO)  # `_read_number` leaves a charge of 0 unread.

    for sign in (1, -1):  # The atoms gained, then those lost.
        if not (_take(lines, reader, FIELD) and _read_atoms(lines, reader, alphabet, sign)):
            return False
    return compact_and_check(reader, alphabet)


@kernel
def _hill_rank(nuclide: int, has_carbon: bool) -> int:
    """Return a key that sorts elements in Hill order, and their isotopes by mass number."""
    mass_number = nuclide // SYMBOLS
    symbol = nuclide % SYMBOLS
    is_ahead = has_carbon and (symbol == _CARBON or symbol == _HYDROGEN)  # noqa: SIM109
    element_rank = symbol - SYMBOLS if is_ahead else symbol
    return element_rank * SYMBOLS + mass_number


@kernel
def _find_columns(reader: Reader, alphabet: Alphabet) -> None:
    """List each of the molecule's nuclides once in `reader.columns`, sorted by insertion."""
    groups = reader.groups[: reader.group_count]
    columns = reader.columns[:]
    has_carbon = False
    for group in groups:
        has_carbon |= _symbol_of(group, alphabet) == _CARBON
    for group in groups:
        for isotope in alphabet.isotopes[group.first : group.stop]:
            rank = _hill_rank(isotope.nuclide, has_carbon)
            place = reader.width
            while place and _hill_rank(columns[place - 1], has_carbon) > rank:
                place -= 1
            if place == 0 or columns[place - 1] != isotope.nuclide:
                for later in range(reader.width, place, -1):
                    columns[later] = columns[later - 1]
                columns[place] = isotope.nuclide
                reader.width += 1


@kernel
def read_line(lines: bytes, reader: Reader, alphabet: Alphabet, compositions: bool) -> bool:
    """Return whether the next line could be read. The reader moves past it either way."""
    is_read = _read_ion(lines, reader, alphabet)
    reader.width = 0
    if is_read and compositions:
        _find_columns(reader, alphabet)
    while not _take(lines, reader, END):
        reader.at += 1
    return is_read


@kernel
def last_molecule(reader: Reader, alphabet: Alphabet) -> Molecule:
    """Return the molecule last read. Its arrays are the reader's, until the next line."""
    groups = reader.groups[: reader.group_count]
    electron_mass = -reader.charge * ELECTRON_MASS
    return Molecule(alphabet.isotopes, groups, electron_mass, reader.columns[: reader.width])


@entry_point
def find_unread(
    lines: bytes, readers: Records[Reader], alphabet: Alphabet, compositions: bool, unread: Ints
) -> int:
    """List the lines that cannot be read, and return how many. The reader keeps the last line."""
    reader = readers[0]
    reader.at = 0
    found = 0
    for line in range(len(unread)):
        if not read_line(lines, reader, alphabet, compositions):
            unread[found] = line
            found += 1
    return found
