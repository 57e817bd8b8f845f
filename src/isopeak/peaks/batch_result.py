"""The `Patterns` type."""

import operator
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex, overload

import numpy as np

from isopeak.chemistry.isotopes.nuclides import split_name
from isopeak.chemistry.notation.formula import Formula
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

    Attributes:
        mass: The masses of all the peaks, end to end.
        probability: Their probabilities.
        offsets: Where each molecule's peaks start, and then where the last one's end.
    """

    __module__ = "isopeak"
    mass: Floats
    probability: Floats
    offsets: Ints
    # Older pickles lack these two.
    _composed: Sequence[tuple[Any, ...]] = ()
    _names: list[str] | None = None

    def __init__(self, collected: Collector, names: list[str] | None = None) -> None:
        # Plain values only, so that a pickle outlives changes to the internal types.
        options = collected.request.options
        self.mass = collected.mass[: collected.peaks]
        self.probability = collected.probability[: collected.peaks]
        self.offsets = np.concatenate([[0], collected.sizes[: collected.done]]).cumsum()
        self._charges = collected.charges[: collected.done]
        self._entries = tuple(collected.entries.part(0, collected.done))
        self._names = names
        self._order = (ORDERS[options.order], options.alpha)
        self._compositions = collected.request.compositions  # Whether they were asked for.
        self._errors = {index: str(cause) for index, cause in collected.errors.items()}
        # For an entry that was solved alone: its identity, then the last fields of its `Peaks`.
        self._details = collected.details
        # For entries that were solved together: the first one's index, then their `Compositions`.
        self._composed = collected.compositions

    @property
    def errors(self) -> list[Failure]:
        """The `(index, message)` of each bad entry, under `errors="collect"`."""
        return [Failure(index, message) for index, message in self._errors.items()]

    @cached_property
    def mz(self) -> Floats:
        """The masses over the size of the charge. For a neutral molecule they are the masses."""
        mz: Floats = self.mass / np.maximum(abs(self._charges), 1).repeat(np.diff(self.offsets))
        return mz

    @cached_property
    def log_probability(self) -> Floats:
        """The probabilities' natural logarithms, which are right even where those underflow."""
        with np.errstate(divide="ignore"):
            logs = np.log(self.probability)
        for index in self._details:
            logs[self.offsets[index] : self.offsets[index + 1]] = self[index].log_probability
        return logs

    def to_pandas(self) -> "pandas.DataFrame":
        """Return a long table: `molecule`, which is its index, and then the peak columns.

        With compositions, it also has `composition` and one column for each isotope. If the
        molecules came with names, from a list or a data frame's index, it ends with their `name`,
        `formula` and `adduct`.
        """
        molecule = np.arange(len(self)).repeat(np.diff(self.offsets))
        columns = {"molecule": molecule, **batch_columns(self)}
        if not self._charges.any():
            del columns["mz"]
        if self._compositions:
            columns |= self._isotope_columns()
        for heading, texts in self._name_columns().items():
            columns[heading] = np.array(texts, object)[molecule]
        frame: pandas.DataFrame = require("pandas", "tables", "to_pandas").DataFrame(columns)
        return frame

    def _isotope_columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        for pattern, start in zip(self, self.offsets.tolist(), strict=False):
            if pattern.isotopes is None or pattern.counts is None:
                continue
            for isotope, counts in zip(pattern.isotopes, pattern.counts.T, strict=True):
                if isotope not in columns:
                    columns[isotope] = np.zeros(len(self.mass), np.int32)
                columns[isotope][start : start + len(pattern)] = counts
        return {isotope: columns[isotope] for isotope in sorted(columns, key=_hill_rank)}

    def _name_columns(self) -> dict[str, list[str]]:
        if self._names is None:
            return {}
        molecules, _, adducts = self._entries
        formulas = [
            molecule if isinstance(molecule, str) or index in self._errors else Formula(molecule)
            for index, molecule in enumerate(molecules)
        ]
        return {
            "name": self._names,
            "formula": list(map(str, formulas)),
            "adduct": [adduct or "" for adduct in adducts],
        }

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, position: SupportsIndex) -> Pattern: ...
    @overload
    def __getitem__(self, position: slice) -> "Patterns": ...
    def __getitem__(self, position: SupportsIndex | slice) -> "Pattern | Patterns":
        if isinstance(position, slice):
            return self._part(range(len(self))[position])
        index = operator.index(position)
        if not -len(self) <= index < len(self):
            raise IndexError(f"There is no pattern {index} among {len(self)}.")
        index %= len(self)
        places = slice(self.offsets[index], self.offsets[index + 1])
        identity, *other_fields = self._detail(index)
        peaks = Peaks(self.mass[places], self.probability[places], *other_fields)
        order, alpha = self._order
        return Pattern(peaks, Identity(*identity), Options(ORDERS.index(order), alpha))

    def _part(self, kept: range) -> "Patterns":
        part = object.__new__(Patterns)
        molecules = np.array(kept, np.int64)
        sizes = self.offsets[molecules + 1] - self.offsets[molecules]
        part.offsets = np.concatenate([[0], sizes]).cumsum()
        shifts = self.offsets[molecules] - part.offsets[:-1]
        peaks = np.arange(part.offsets[-1]) + shifts.repeat(sizes)
        part.mass = self.mass[peaks]
        part.probability = self.probability[peaks]
        part._charges = self._charges[molecules]
        part._entries = tuple([column[i] for i in kept] for column in self._entries)
        part._names = None if self._names is None else [self._names[i] for i in kept]
        part._order = self._order
        part._compositions = self._compositions
        errors = [(kept.index(i), cause) for i, cause in self._errors.items() if i in kept]
        part._errors = dict(sorted(errors))
        part._details = {}
        detailed = kept if self._compositions else [i for i in self._details if i in kept]
        for index in detailed:
            identity, *other_fields = self._detail(index)
            part._details[kept.index(index)] = (tuple(identity), *other_fields)
        return part

    def _detail(self, index: int) -> tuple[Any, ...]:
        """Return an entry's identity, and then the fields of `Peaks` that the flat arrays lack."""
        if index in self._details:
            return self._details[index]
        if index in self._errors:
            return (Identity(""),)
        columns = counts = None
        if self._compositions:
            piece = bisect_right(self._composed, index, key=operator.itemgetter(0)) - 1
            first_index, *arrays = self._composed[piece]
            columns, counts = Compositions(*arrays).of(index - first_index)
        molecule, _, adduct = (column[index] for column in self._entries)
        identity = identity_of(molecule, int(self._charges[index]), adduct, columns)
        return identity, None, counts

    def __iter__(self) -> Iterator[Pattern]:
        return map(self.__getitem__, range(len(self)))

    def _repr_html_(self) -> str:
        first = list(self[:ROWS_SHOWN])
        columns: dict[str, Any] = {
            "molecule": range(len(first)),
            "formula": [name_of(peaks) or self._errors.get(i, "") for i, peaks in enumerate(first)],
            "peaks": list(map(len, first)),
            "coverage": [peaks.coverage for peaks in first],
        }
        if self._names is not None:
            columns["name"] = self._names[:ROWS_SHOWN]
        return html_table(repr(self), columns, len(self))

    def __repr__(self) -> str:
        failed = f", {len(self._errors):,} failed" if self._errors else ""
        return f"<Patterns: {len(self):,} molecules, {len(self.mass):,} peaks{failed}>"


def _hill_rank(isotope: str) -> tuple[bool, str, int]:
    symbol, number = split_name(isotope)
    return symbol not in ("C", "H"), symbol, number


def batch_columns(patterns: Patterns) -> dict[str, Any]:
    """Return the peak columns of a long table. Neutral molecules have no m/z."""
    sizes = np.diff(patterns.offsets)
    probability = patterns.probability
    tallest = np.maximum.reduceat(probability, patterns.offsets[:-1][sizes > 0])
    columns: dict[str, Any] = {
        "mass": patterns.mass,
        "mz": np.where((patterns._charges != 0).repeat(sizes), patterns.mz, np.nan),
        "probability": probability,
        "relative": probability / tallest.repeat(sizes[sizes > 0]),
    }
    if patterns._compositions:
        columns["composition"] = [
            label for peaks in patterns if len(peaks) for label in peaks.labels()
        ]
    return columns
