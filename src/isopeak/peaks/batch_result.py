"""The `Patterns` type."""

import operator
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex, overload

import numpy as np

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.engine.blocks import Compositions
from isopeak.engine.collector import Collector
from isopeak.engine.single import Identity, identity_of
from isopeak.peaks.display import ROWS_SHOWN, html_table
from isopeak.peaks.result import Pattern, name_of
from isopeak.runtime.extras import require
from isopeak.runtime.kernel import Floats, Ints
from isopeak.selection.problem import ORDERS, Options, Peaks

if TYPE_CHECKING:
    import pandas


class Failure(NamedTuple):
    index: int  # type: ignore[assignment]
    message: str


class Patterns:
    """Many patterns in flat arrays: molecule i has the peaks `offsets[i] : offsets[i + 1]`.

    Indexing and iterating give each `Pattern`. `isopeak.patterns` makes these.
    """

    __module__ = "isopeak"
    mass: Floats
    probability: Floats
    offsets: Ints
    _composed: Sequence[tuple[Any, ...]] = ()  # Pickles of format 1 have all in `_details`.

    def __init__(self, collected: Collector) -> None:
        # Plain values only, so that a pickle outlives changes to the internal types.
        self.mass = collected.mass[: collected.peaks]
        self.probability = collected.probability[: collected.peaks]
        self.offsets = np.concatenate([[0], collected.sizes[: collected.done]]).cumsum()
        self._charges = collected.charges[: collected.done]
        self._entries = tuple(collected.entries.part(0, collected.done))
        self._order = (ORDERS[collected.request.options.order], collected.request.options.alpha)
        self._compositions = collected.request.compositions
        self._errors, self._details = collected.errors, collected.details
        self._composed = collected.compositions

    @property
    def errors(self) -> list[Failure]:
        """The `(index, message)` of each bad entry, under `errors="collect"`."""
        return [Failure(*error) for error in self._errors.items()]

    @cached_property
    def mz(self) -> Floats:
        """`mass / |charge|`; the mass itself for a neutral molecule."""
        mz: Floats = self.mass / np.maximum(abs(self._charges), 1).repeat(np.diff(self.offsets))
        return mz

    @cached_property
    def log_probability(self) -> Floats:
        """Natural logarithms, right even where `probability` underflows."""
        with np.errstate(divide="ignore"):
            logs = np.log(self.probability)
        for index in self._details:
            logs[self.offsets[index] : self.offsets[index + 1]] = self[index].log_probability
        return logs

    def to_pandas(self) -> "pandas.DataFrame":
        """A long table: `molecule` (its index), then the peak columns.

        With compositions, also `composition` and one column for each isotope of any molecule.
        """
        columns = {"molecule": np.arange(len(self)).repeat(np.diff(self.offsets))}
        columns |= batch_columns(self)
        if not self._charges.any():
            del columns["mz"]
        if self._compositions:
            columns |= self._isotope_columns()
        frame: pandas.DataFrame = require("pandas", "tables", "to_pandas").DataFrame(columns)
        return frame

    def _isotope_columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        for own, start in zip(self, self.offsets.tolist(), strict=False):
            for place, name in enumerate(own.isotopes or ()):
                if name not in columns:
                    columns[name] = np.zeros(len(self.mass), np.int32)
                columns[name][start : start + len(own)] = own.counts[:, place]  # type: ignore[index]
        return {name: columns[name] for name in sorted(columns, key=_hill_rank)}

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, position: SupportsIndex) -> Pattern: ...
    @overload
    def __getitem__(self, position: slice) -> "Patterns": ...
    def __getitem__(self, position: SupportsIndex | slice) -> "Pattern | Patterns":
        if isinstance(position, slice):
            return self._part(range(len(self))[position])
        if not -len(self) <= (index := operator.index(position)) < len(self):
            raise IndexError(f"There is no pattern {index} among {len(self)}.")
        index %= len(self)
        own = slice(self.offsets[index], self.offsets[index + 1])
        identity, *more = self._details.get(index) or self._detail(index)
        peaks = Peaks(self.mass[own], self.probability[own], *more)
        return Pattern(
            peaks, Identity(*identity), Options(ORDERS.index(self._order[0]), self._order[1])
        )

    def _part(self, kept: range) -> "Patterns":
        part, which = object.__new__(Patterns), np.array(kept, np.int64)
        sizes = self.offsets[which + 1] - self.offsets[which]
        part.offsets = np.concatenate([[0], sizes]).cumsum()
        peaks = np.arange(part.offsets[-1]) + (self.offsets[which] - part.offsets[:-1]).repeat(
            sizes
        )
        part.mass, part.probability = self.mass[peaks], self.probability[peaks]
        part._charges = self._charges[which]
        part._entries = tuple([column[i] for i in kept] for column in self._entries)
        part._order, part._compositions = self._order, self._compositions
        part._errors = {kept.index(i): cause for i, cause in self._errors.items() if i in kept}
        part._errors = dict(sorted(part._errors.items()))
        part._details = {}
        for i in kept if self._compositions else filter(kept.__contains__, self._details):
            identity, *more = self._details.get(i) or self._detail(i)
            part._details[kept.index(i)] = (tuple(identity), *more)
        return part

    def _detail(self, index: int) -> tuple[Any, ...]:
        """The identity, and the rest of the peaks, of an entry that was solved with others."""
        if index in self._errors:
            return (Identity(""),)
        columns = counts = None
        if self._compositions:
            place = bisect_right(self._composed, index, key=operator.itemgetter(0)) - 1
            first, *arrays = self._composed[place]
            columns, counts = Compositions(*arrays).of(index - first)
        molecule, _, adduct = (column[index] for column in self._entries)
        return identity_of(molecule, int(self._charges[index]), adduct, columns), None, counts

    def __iter__(self) -> Iterator[Pattern]:
        return map(self.__getitem__, range(len(self)))

    def _repr_html_(self) -> str:
        first = list(self[:ROWS_SHOWN])
        columns = {
            "molecule": range(len(first)),
            "formula": [name_of(own) or self._errors.get(i, "") for i, own in enumerate(first)],
            "peaks": list(map(len, first)),
            "coverage": [own.coverage for own in first],
        }
        return html_table(self, columns, len(self))

    def __repr__(self) -> str:
        failed = f", {len(self._errors):,} failed" if self._errors else ""
        return f"<Patterns: {len(self):,} molecules, {len(self.mass):,} peaks{failed}>"


def _hill_rank(isotope: str) -> tuple[bool, str, int]:
    symbol, number = split_name(isotope)
    return symbol not in ("C", "H"), symbol, number


def batch_columns(patterns: Patterns) -> dict[str, Any]:
    """The peak columns of a long table. Neutral molecules have no m/z."""
    sizes, probability = np.diff(patterns.offsets), patterns.probability
    tallest = np.maximum.reduceat(probability, patterns.offsets[:-1][sizes > 0])
    columns: dict[str, Any] = {
        "mass": patterns.mass,
        "mz": np.where((patterns._charges != 0).repeat(sizes), patterns.mz, np.nan),
        "probability": probability,
        "relative": probability / tallest.repeat(sizes[sizes > 0]),
    }
    if patterns._compositions:
        columns["composition"] = [label for own in patterns if len(own) for label in own.labels()]
    return columns
