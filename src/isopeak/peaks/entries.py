"""The ways to give many molecules, brought to one form."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

from isopeak.chemistry.notation.charge_ranges import each_adduct
from isopeak.chemistry.notation.formula import Formula, FormulaLike
from isopeak.engine.counts import CountColumns, are_columns, checked_columns

_EMPTY_CELLS = {"nan", "<NA>", ""}  # As a data frame has them.


class Listing(NamedTuple):
    """Molecules with their ions. `charges` and `adducts` have one for each, or one for all."""

    molecules: list[Any] | CountColumns
    charges: list[Any]
    adducts: list[Any]
    names: list[str] | None = None
    texts: list[str] | None = None  # How the molecules were written, as sequences for instance.
    faults: Mapping[int, str] = {}  # By place, why a row of a file gave no molecule.
    times: list[str] | None = None  # The retention times, as they were written.
    time_unit: Literal["s", "min"] | None = None

    @property
    def size(self) -> int:
        return len(self.molecules) if isinstance(self.molecules, list) else self.molecules.size

    def one_by_one(self) -> tuple[list[Any], list[Any], list[Any]]:
        """Return the molecules, charges and adducts as three lists of one length."""
        molecules = self.molecules if isinstance(self.molecules, list) else self.molecules.rows()
        return molecules, _broadcast(self.charges, self.size), _broadcast(self.adducts, self.size)

    def refuse_faults(self) -> None:
        """Raise `ValueError` for the first row that gave no molecule, if there is one."""
        if self.faults:
            raise ValueError(next(iter(self.faults.values())))


class MoleculeList(ABC):
    """A list that brings its own names, adducts and charges. `read_molecules` makes one."""

    @abstractmethod
    def _listing(self, charge: int | None, adducts: Sequence[str]) -> Listing:
        """Return every ion. The charge and each of the adducts serve the rows that have none."""


MoleculesLike: TypeAlias = "Iterable[FormulaLike] | Mapping[str, Any] | MoleculeList | Listing"


def listing_of(molecules: MoleculesLike, charge: Any, adduct: Any) -> Listing:
    """Return what the `molecules`, `charge` and `adduct` of a public function mean together."""
    if isinstance(molecules, Listing):
        return molecules
    if isinstance(molecules, MoleculeList):
        return molecules._listing(charge, each_adduct(adduct))
    if isinstance(molecules, str | bytes | Formula):
        raise TypeError(
            "molecules must be a list or a column of molecules. For one, use pattern. For a file, "
            "use read_molecules."
        )
    listed = checked_columns(molecules) if are_columns(molecules) else _as_list(molecules)
    size = len(listed) if isinstance(listed, list) else listed.size
    return Listing(
        listed,
        charges=_one_or_each(charge, size, "charge"),
        adducts=_one_or_each(adduct, size, "adduct"),
        names=index_names(molecules),
    )


def index_names(table: Any) -> list[str] | None:
    """Return the index of a pandas frame or series, unless it only numbers the rows."""
    index: Any = getattr(table, "index", None)
    if not hasattr(index, "dtype") or (index.dtype.kind in "iu" and index.name is None):
        return None
    return list(map(str, index))


def _broadcast(values: list[Any], size: int) -> list[Any]:
    return values * size if len(values) == 1 else values


def _as_list(values: Any) -> list[Any]:
    # An array's own conversion is quicker, and gives plain numbers and text.
    return list(values.tolist() if hasattr(values, "tolist") else values)


def _one_or_each(given: Any, size: int, name: str) -> list[Any]:
    """Return a list of one value for all molecules, or of one for each. Empty cells become None."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    values = _as_list(given)
    if len(values) != size:
        raise ValueError(f"{name} has {len(values)} entries for {size} molecules.")
    try:  # A long column has few distinct values, so only those are turned into text.
        distinct: Iterable[Any] = set(values)
    except TypeError:  # Some value cannot be hashed.
        distinct = values
    if _EMPTY_CELLS.isdisjoint(map(str, distinct)):
        return values
    return [None if str(value) in _EMPTY_CELLS else value for value in values]
